"""Paloheimo's method: M as the total mortality that would be left with no effort."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, require
from .._lines import fit_lines
from .._result import RateEstimate
from ..errors import InputError, warn
from ..tables._options import takes_table
from ._inputs import CatchError, EffortError, catch_and_effort, raised_as, tell_of_missing_effort
from ._vpa_arrays import stack
from ._vpa_needs import oldest_row
from .f_on_effort import chosen_rows, require_contrast


@dataclass(frozen=True, repr=False, eq=False)
class PaloheimoFit(RateEstimate):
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

    def _rate(self) -> tuple[str, float, float, float]:
        return "M", self.M, self.se, len(self.table) - 2

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "Paloheimo's regression of Z on effort, with a 95% interval", self._table(0.95)


@takes_table
def paloheimo(
    catch: pd.DataFrame,
    effort: Any,
    ages: tuple[int, int] | None = None,
    *,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
) -> PaloheimoFit:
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
    data = catch_and_effort(catch, effort, plus_group=plus_group, pool_from=pool_from, years=years)
    table = data.catch
    if oldest_row(table) < 1:
        raise CatchError("Paloheimo's regression needs two ages besides any plus group.")
    rows = chosen_rows(data.from_first_effort().catch, ages)
    if rows.stop > oldest_row(table):
        raise InputError("The last of the ages must have a true age above it, to follow its fish.")
    starts = _paired_years(data.effort)
    for block, at in ((rows, starts), (slice(rows.start + 1, rows.stop + 1), starts + 1)):
        total = table.values[block, at].sum(axis=0)
        with raised_as(CatchError):
            place = _in_year(table.years[at])
            require(total > 0, total, "The catch of these ages", "above zero", place)
    x, z = z_on_effort(stack(table.values), data.effort[:, None], rows)
    tell_of_missing_effort(data)
    line = fit_lines(x, z)
    M, se, slope = float(line.intercept[0]), float(line.se[0]), float(line.slope[0])
    if M <= 0 or slope <= 0:
        warn("Z on effort has a negative intercept or slope, so it gives no usable M.")
    points = pd.DataFrame({"effort": x[:, 0], "Z": z[:, 0]}, index=table.years[starts])
    used = f"{data.used} Z is that of ages {table.ages[rows][0]}–{table.ages[rows][-1]}."
    return PaloheimoFit(M, se, slope, points, used)


def _in_year(labels: pd.Index) -> Any:
    return lambda position: f"in {labels[position]}"


def _paired_years(effort: Array) -> Any:
    """The positions of the years that have an effort, and one in the next year."""
    starts = np.flatnonzero(~np.isnan(effort[:-1] + effort[1:]))
    if len(effort) < 4:
        raise CatchError(f"Paloheimo's regression needs at least four years, not {len(effort)}.")
    if len(starts) < 3:
        raise EffortError(
            "Paloheimo's regression needs effort in at least three pairs of neighbouring years, "
            f"not {len(starts)}."
        )
    return starts


def z_on_effort(catch: Array, effort: Array, rows: slice) -> tuple[Array, Array]:
    """Paloheimo's points, for arrays laid out as in `_vpa_arrays`."""
    starts = _paired_years(effort[:, 0])
    rate = catch / effort[:, None]
    now, later = rate[starts, rows], rate[starts + 1, rows.start + 1 : rows.stop + 1]
    mean_effort = (effort[starts] + effort[starts + 1]) / 2
    require_contrast(mean_effort)
    return mean_effort, np.log(now.sum(axis=1) / later.sum(axis=1))
