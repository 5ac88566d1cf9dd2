"""Paloheimo's method: M as the total mortality that would be left with no effort."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, require
from .._lines import fit_lines
from .._result import RateEstimate
from ..errors import InputError, warn
from ..tables._age_by_year import age_by_year
from .cohorts import stack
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
    """

    M: float
    se: float
    catchability: float
    table: pd.DataFrame

    def _rate(self) -> tuple[str, float, float, float]:
        return "M", self.M, self.se, len(self.table) - 2

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "Paloheimo's regression of Z on effort, with a 95% interval", self._table(0.95)


def paloheimo(
    catch: pd.DataFrame, effort: Any, ages: tuple[int, int] | None = None
) -> PaloheimoFit:
    """Regress Z on effort: Z = M + q times effort.

    Z from one year to the next is the log ratio of catch per unit effort, with the fish of `ages`
    set against the same cohorts a year older. It is paired with the mean effort of the two years.
    Those ages, and the one above them, must be equally catchable. The arguments are those of
    `intercept_profile`. Neighbouring points share a year, so the interval is approximate.

    Examples
    --------
    >>> catch = pd.DataFrame([[100, 200, 300, 100], [30, 120, 140, 50]], index=[3, 4])
    >>> round(paloheimo(catch, effort=[1, 2, 3, 1], ages=(3, 3)).M, 2)
    0.15
    """
    table = age_by_year(catch)
    e = table.by_year(effort, "effort")
    rows = chosen_rows(table, ages)
    if rows.stop > len(table.ages) - 1 - table.plus_group:
        raise InputError("The last of the ages must have a true age above it, to follow its fish.")
    for block, years in ((rows, slice(-1)), (slice(rows.start + 1, rows.stop + 1), slice(1, None))):
        total, labels = table.values[block, years].sum(axis=0), table.years[years]
        require(total > 0, total, "The catch of these ages", "above zero", _in_year(labels))
    x, z = z_on_effort(stack(table.values), e[:, None], rows)
    line = fit_lines(x, z)
    if line.intercept[0] <= 0 or line.slope[0] <= 0:
        warn("Z on effort has a negative intercept or slope, so it gives no usable M.")
    points = pd.DataFrame({"effort": x[:, 0], "Z": z[:, 0]}, index=table.years[:-1])
    return PaloheimoFit(float(line.intercept[0]), float(line.se[0]), float(line.slope[0]), points)


def _in_year(labels: pd.Index) -> Any:
    return lambda position: f"in {labels[position]}"


def z_on_effort(catch: Array, effort: Array, rows: slice) -> tuple[Array, Array]:
    """Paloheimo's points, for arrays laid out as in `_vpa_arrays`."""
    if len(effort) < 4:
        raise InputError(f"Paloheimo's regression needs at least four years, not {len(effort)}.")
    rate = catch / effort[:, None]
    now, later = rate[:-1, rows], rate[1:, rows.start + 1 : rows.stop + 1]
    mean_effort = (effort[:-1] + effort[1:]) / 2
    require_contrast(mean_effort)
    return mean_effort, np.log(now.sum(axis=1) / later.sum(axis=1))
