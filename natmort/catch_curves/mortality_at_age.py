"""Total mortality age by age, and a schedule of M from the way it rises."""

import numpy as np
import pandas as pd

from .._checks import choice, numbers, positive
from .._result import wald_table
from ..errors import InputError, listed, warn
from ..tables._age_by_year import age_by_year
from ..tables._columns import find_columns, recognise
from ..tables._labels import consecutive_order, read_ages, read_year
from ..tables._meaning import describe_use
from ..tables._options import takes_table


@takes_table
def z_at_age(catch: pd.DataFrame, along: str = "cohorts") -> pd.DataFrame:
    """Z at each age, as the log ratio of its catch to that of the next age.

    Parameters
    ----------
    catch
        Ages by years. A missing cell gives a missing Z; so does a zero, with a warning. A plus
        group is left out, and a last age that looks like one gives a warning.
    along
        ``"cohorts"`` takes the next age from the next year. It needs catch per unit effort and
        steady catchability. ``"years"`` takes it from the same year, and needs steady recruitment.

    Returns
    -------
    DataFrame
        A column per age, and a row per cohort (the year in which it was aged 0) or per year. Its
        ``attrs["used"]`` says what was read.

    Examples
    --------
    >>> rates = pd.DataFrame({2001: [100, 40], 2002: [80, 50]}, index=[1, 2])
    >>> z_at_age(rates).round(3)
    age         1
    cohort
    2000    0.693
    """
    choice(along, ("cohorts", "years"), "along")
    table = age_by_year(catch, gaps=True)
    if table.plus_group:
        warn(f"The plus group {table.ages[-1]}+ was left out, as it holds several cohorts.")
    if (zeros := np.flatnonzero(table.values == 0)).size:
        warn(f"A catch of zero gives no Z: {listed(map(table.place, zeros.tolist()))}.")
    ages = table.ages[: len(table.ages) - 1 - table.plus_group]
    logs = np.log(np.where(table.values > 0, table.values, np.nan))[: len(ages) + 1]
    if not len(ages) or (along == "cohorts" and len(table.years) < 2):
        raise InputError("Z needs at least two ages and, along cohorts, two years.")
    if along == "years":
        z = pd.DataFrame((logs[:-1] - logs[1:]).T, index=table.years, columns=ages)
    else:
        years = np.array([read_year(label)[0] for label in table.years[:-1]])
        ratios = zip(ages, logs[:-1, :-1] - logs[1:, 1:], strict=True)
        z = pd.DataFrame({age: pd.Series(row, index=years - age) for age, row in ratios})
        z = z.sort_index().dropna(how="all").rename_axis(index="cohort", columns="age")
    if not table.plus_group:
        _check_last_age(z)
    z.attrs["used"] = f"Used {table.span()}."
    if isinstance(catch, pd.DataFrame):
        found = find_columns(catch.columns, ("age", "year", "catch"))
        if len(found) == 3:
            z.attrs["used"] = describe_use(found, len(catch), len(catch))
    return z


def _check_last_age(z: pd.DataFrame) -> None:
    """Fish pile up in a plus group, so Z seems to drop sharply just before it."""
    drop = -z.diff(axis=1).iloc[:, -1].dropna()
    if len(drop) >= 4 and drop.mean() > max(0.4, 4 * drop.sem()):
        last = z.columns[-1] + 1
        warn(
            f"Z is {drop.mean():.2f} lower at age {last - 1} than at the age before, so age {last} "
            f"looks like a plus group. If it is, label it {last}+."
        )


@takes_table
def m_schedule(z: pd.DataFrame, M: float, *, shift: int = 0, level: float = 0.95) -> pd.DataFrame:
    """M at age, if F is the same at all ages so that every rise in Z is a rise in M (Rikhter 1991).

    Parameters
    ----------
    z
        Z with a column per age and a row per year or cohort, as from `z_at_age`.
    M
        Natural mortality at the first age of `z`, taken as exact.
    shift
        Add this to the ages in the result. Rikhter's schedule has -1.
    level
        The level of the intervals.

    Returns
    -------
    DataFrame
        By age: mean `Z`; its `increment` over the age before, with `increment_se`; and `M`, with
        `se`, `lower` and `upper`. The errors come from the differences within rows, which are
        taken as independent. A missing Z is left out of its column's mean.

    Examples
    --------
    >>> z = pd.DataFrame({4: [1.0, 1.2, 0.8], 5: [1.3, 1.3, 1.0]})
    >>> m_schedule(z, M=0.2)["M"].round(2).tolist()
    [0.2, 0.4]
    """
    z = z.drop(columns=[x for x in z.columns if recognise(x)[0] == "year" or x == "cohort"])
    ages = read_ages(z.columns)[0]
    order = consecutive_order(ages, "age")
    z = pd.DataFrame({ages[i]: numbers(z.iloc[:, i], f"Z at age {ages[i]}") for i in order})
    rise = z.sub(z.iloc[:, 0], axis=0)
    if (few := rise.count() < 2).any():
        raise InputError(f"Age {few.idxmax()} needs at least two rows of Z beside the first age.")
    mean = z.mean()
    level_m = positive(M, "M") + mean - mean.iloc[0]
    rows = wald_table(level_m, rise.sem(), rise.count() - 1, level)
    table = pd.DataFrame(
        {"Z": mean, "increment": mean.diff(), "increment_se": z.diff(axis=1).sem()}
    ).join(rows.rename(columns={"estimate": "M"}))
    if (negative := table["M"] <= 0).any():
        warn(f"M is not above zero at age {listed(table.index[negative] + shift)}: F must vary.")
    table = table.set_axis((table.index + shift).rename("age"))
    table.attrs["used"] = f"Used Z at ages {ages.min()}–{ages.max()}; {len(z)} rows."
    return table
