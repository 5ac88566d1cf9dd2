"""Paloheimo's method: M as the total mortality that would be left with no effort."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._checks import Array, require
from .._result import Result, wald_table
from ..core import paloheimo as core
from ..core.regression import fit_line
from ..errors import InputError, warn
from ..tables.groups import Groups
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from .catch_and_effort import CatchAndEffort, CatchError, EffortError, raised_as, require_contrast


@dataclass(frozen=True, repr=False, eq=False)
class PaloheimoFit(Result):
    """The outcome of `paloheimo`.

    Attributes
    ----------
    M, se
        The line's intercept, per year, and its standard error.
    catchability
        The line's slope: F per unit of effort.
    table
        The points: mean `effort` and `Z` from each year to the next.
    used
        The ages, years and columns that it came from.
    """

    M: float
    se: float
    catchability: float
    table: pd.DataFrame
    used: str = ""

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval for M."""
        row = self._table(level).iloc[0]
        return float(row["lower"]), float(row["upper"])

    def _table(self, level: float) -> pd.DataFrame:
        M, se = pd.Series({"M": self.M}), pd.Series({"M": self.se})
        return wald_table(M, se, len(self.table) - 2, level)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "Paloheimo's regression of Z on effort, with a 95% interval", self._table(0.95)


@table_function
def paloheimo(
    catch: pd.DataFrame,
    effort: Any,
    ages: tuple[int, int] | None = None,
    *,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> PaloheimoFit | Groups[PaloheimoFit]:
    """Regress Z on effort: Z = M + q times effort.

    Z from one year to the next is the log ratio of catch per unit effort, with the fish of `ages`
    set against the same cohorts a year older. It is paired with the mean effort of the two years.
    Those ages, and the one above them, must be equally catchable. The arguments are those of
    `intercept_profile`. Neighbouring points share a year, so the interval is approximate.

    Only neighbouring years that both have effort give a point. Error in effort flattens the line,
    and raises M. So does any fishing that the effort leaves out, such as that of other fleets.

    Examples
    --------
    >>> catch = pd.DataFrame([[100, 200, 300, 100], [30, 120, 140, 50]], index=[3, 4])
    >>> round(paloheimo(catch, effort=[1, 2, 3, 1], ages=(3, 3)).M, 2)
    0.15
    """

    def run(catch: Any, effort: Any) -> PaloheimoFit:
        return _fit(CatchAndEffort.of(catch, effort, plus_group, pool_from, years), ages)

    return for_each(run, [catch, effort], columns, units, missing, group)


def _fit(data: CatchAndEffort, ages: tuple[int, int] | None) -> PaloheimoFit:
    table = data.catch
    catch, effort = data.arrays
    if table.oldest_row < 1:
        message = "Paloheimo's regression needs two ages besides any plus group."
        raise CatchError(message, "too_few_ages")
    rows = data.from_first_effort().rows_of(ages)
    starts = paired_years(effort, rows, table.oldest_row)
    for older in (0, 1):
        total = table.values[rows.start + older : rows.stop + older, starts + older].sum(axis=0)
        places = [f"in {year}" for year in table.years[starts + older]]
        with raised_as(CatchError):
            require(total > 0, total, "The catch of these ages", "above zero", places.__getitem__)
    data.tell_of_missing_effort()

    mean_effort, Z = (values[:, 0] for values in core.points(catch, effort, rows))
    line = fit_line(mean_effort, Z)

    if line.intercept <= 0 or line.slope <= 0:
        message = "Z on effort has a negative intercept or slope, so it gives no usable M."
        warn(message, "negative_m")
    return PaloheimoFit(
        M=float(line.intercept),
        se=float(line.intercept_se),
        catchability=float(line.slope),
        table=pd.DataFrame({"effort": mean_effort, "Z": Z}, index=table.years[starts]),
        used=f"{data.used} Z is that of ages {table.ages[rows][0]}–{table.ages[rows][-1]}.",
    )


def paired_years(effort: Array, rows: slice, oldest_row: int) -> Any:
    """The years that give a point, if the ages and the effort allow a line."""
    if rows.stop > oldest_row:
        message = "The last of the ages must have a true age above it, to follow its fish."
        raise InputError(message, "out_of_range")
    if len(effort) < 4:
        message = f"Paloheimo's regression needs at least four years, not {len(effort)}."
        raise CatchError(message, "too_few_years")
    if len(starts := core.paired_years(effort)) < 3:
        raise EffortError(
            "Paloheimo's regression needs effort in at least three pairs of neighbouring years, "
            f"not {len(starts)}.",
            "too_few_years",
        )
    require_contrast(effort[starts] + effort[starts + 1])
    return starts
