"""Paloheimo's method (Ricker 1975): Z = M + q times effort, so M is the Z left with no effort.

Arrays are laid out as in `vpa`.
"""

from typing import Any

import numpy as np

from .arrays import Array


def paired_years(effort: Array) -> Any:
    """The positions of the years that have an effort, and one in the next year."""
    return np.flatnonzero(~np.isnan(effort[:-1, 0] + effort[1:, 0]))


def points(catch: Array, effort: Array, ages: slice) -> tuple[Array, Array]:
    """The mean effort of each pair of years, and Z from the first to the second.

    Catch per unit of effort measures abundance. So Z is the log ratio of that of these `ages` to
    that of the same cohorts a year older. The line through the points has the intercept M.
    """
    year = paired_years(effort)
    rate = catch / effort[:, None]
    now, later = rate[year, ages], rate[year + 1, ages.start + 1 : ages.stop + 1]
    return (effort[year] + effort[year + 1]) / 2, np.log(now.sum(axis=1) / later.sum(axis=1))
