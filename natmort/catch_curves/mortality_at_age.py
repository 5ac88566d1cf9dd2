"""Total mortality age by age, and a schedule of M from the way it rises."""

from functools import partial

import numpy as np
import pandas as pd

from .._checks import choice, numbers, positive
from .._result import wald_table
from ..core import catch_curves as core
from ..core.catch_at_age import cohorts_end_in_plus_group
from ..errors import InputError, listed, warn
from ..tables.age_by_year import from_wide
from ..tables.groups import Groups
from ..tables.headers import describe_use
from ..tables.labels import consecutive_order, read_ages, read_year
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table, as_table
from ..tables.wide_or_long import to_wide


@table_function
def z_at_age(
    catch: pd.DataFrame,
    along: str = "cohorts",
    *,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> pd.DataFrame | Groups[pd.DataFrame]:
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
    table = as_table(catch, "catch")
    return for_each(partial(_z_at_age, along=along), [table], columns, units, missing, group)


def _z_at_age(catch: Table, along: str) -> pd.DataFrame:
    table = from_wide(to_wide(catch)[0], "catch", gaps=True)
    if table.plus_group:
        message = f"The plus group {table.ages[-1]}+ was left out, as it holds several cohorts."
        warn(message, "plus_group_left_out")
    if (zeros := np.flatnonzero(table.values == 0)).size:
        message = f"A catch of zero gives no Z: {listed(map(table.place, zeros.tolist()))}."
        warn(message, "zeros_left_out")
    ages = table.ages[: len(table.ages) - 1 - table.plus_group]
    if not len(ages) or (along == "cohorts" and len(table.years) < 2):
        raise InputError("Z needs at least two ages and, along cohorts, two years.", "too_few_ages")
    Z = core.z_at_age(table.values[: len(ages) + 1], along == "cohorts")
    if along == "years":
        z = pd.DataFrame(Z.T, index=table.years, columns=ages)
    else:
        years = np.array([read_year(label)[0] for label in table.years[:-1]])
        ratios = zip(ages, Z, strict=True)
        z = pd.DataFrame({age: pd.Series(row, index=years - age) for age, row in ratios})
        z = z.sort_index().dropna(how="all").rename_axis(index="cohort", columns="age")
    if not table.plus_group and cohorts_end_in_plus_group(table.values):
        last = table.ages[-1]
        warn(
            f"Z drops sharply just before age {last}, so that looks like a plus group. If it is, "
            f"label it {last}+.",
            "may_be_plus_group",
        )
    z.attrs["used"] = f"Used {table.span()}."
    if len(found := catch.find("age", "year", "catch")) == 3:
        z.attrs["used"] = describe_use(found, len(catch), len(catch))
    return z


@table_function
def m_schedule(
    z: pd.DataFrame,
    M: float,
    *,
    shift: int = 0,
    level: float = 0.95,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> pd.DataFrame | Groups[pd.DataFrame]:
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
    work = partial(_schedule, M=positive(M, "M"), shift=shift, level=level)
    return for_each(work, [as_table(z, "Z")], columns, units, missing, group)


def _schedule(given: Table, M: float, shift: int, level: float) -> pd.DataFrame:
    labels = [x for x in given.headers if given.quantity(x) == "year" or x == "cohort"]
    z = given.drop(labels).cells
    ages = read_ages(z.columns)[0]
    order = consecutive_order(ages, "age")
    z = pd.DataFrame({ages[i]: numbers(z.iloc[:, i], f"Z at age {ages[i]}") for i in order})
    rise = z.sub(z.iloc[:, 0], axis=0)
    if (few := rise.count() < 2).any():
        message = f"Age {few.idxmax()} needs at least two rows of Z beside the first age."
        raise InputError(message, "too_few_years")
    mean = z.mean()
    level_m = pd.Series(core.m_from_z(mean.to_numpy(), M), mean.index)
    rows = wald_table(level_m, rise.sem(), rise.count() - 1, level)
    table = pd.DataFrame(
        {"Z": mean, "increment": mean.diff(), "increment_se": z.diff(axis=1).sem()}
    ).join(rows.rename(columns={"estimate": "M"}))
    if (negative := table["M"] <= 0).any():
        warn(
            f"M is not above zero at age {listed(table.index[negative] + shift)}: F must vary.",
            "negative_m",
        )
    table = table.set_axis((table.index + shift).rename("age"))
    table.attrs["used"] = f"Used Z at ages {ages.min()}–{ages.max()}; {len(z)} rows."
    return table
