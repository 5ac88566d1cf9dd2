"""Turn the intercept's test at each M into a set of values, or find that it gives none."""

from typing import NamedTuple

import numpy as np

from .._checks import Array, Mask
from .f_on_effort import Fit

# A VPA is near its collapse when fishing causes less than this share of the deaths.
_NEAR_COLLAPSE = 0.25


class ConfidenceSet(NamedTuple):
    """The fields of the same meaning in `InterceptEstimate`, and which M of the grid are inside."""

    pieces: tuple[tuple[float, float], ...]
    open_below: bool
    open_above: bool
    fits: bool
    inside: Mask


def not_rejected(p: Array, level: float) -> Mask:
    return p > 1 - level + 1e-12


def near_collapse(fit: Fit, M: Array | float) -> Mask:
    F = fit.mean_f.mean(axis=0)
    near: Mask = fit.vpa.converged & (F / (F + M) < _NEAR_COLLAPSE)
    return near


def survives_only_by_collapse(p: Array, near: Mask, level: float) -> bool:
    """Whether the test rejects every M until the VPA is near its collapse.

    There F shrinks towards zero and the intercept with it, whatever the data, and the VPA's F
    depends ever more on the tuning. A value that survives there has had no real test.
    """
    clear = ~np.isnan(p) & ~near
    return bool(near.any() and clear.any() and not not_rejected(p[clear], level).any())


def confidence_set(
    grid: Array, p: Array, roots: tuple[float, ...], level: float, fits: bool
) -> ConfidenceSet:
    """`p` is NaN where M could not be tested. A method that does not fit gives no limit."""
    tested = ~np.isnan(p)
    if not (fits and tested.any()):
        return ConfidenceSet((), True, True, fits, np.zeros(len(grid), bool))
    inside = not_rejected(p, level)
    lowest, highest = inside[tested][[0, -1]]
    return ConfidenceSet(_pieces(grid, p, roots, level), bool(lowest), bool(highest), True, inside)


def _pieces(
    grid: Array, p: Array, roots: tuple[float, ...], level: float
) -> tuple[tuple[float, float], ...]:
    """The stretches that are not rejected, with p interpolated along the grid and 1 at a root."""
    M, first = np.unique(np.r_[roots, grid], return_index=True)
    p = np.r_[np.ones(len(roots)), p][first]
    # An untested value at each end closes the stretches that reach it.
    M, p = np.r_[np.nan, M, np.nan], np.r_[np.nan, p, np.nan]

    def limit(inside: int, outside: int) -> float:
        if np.isnan(p[outside]):
            return float(M[inside])
        return float(np.interp(1 - level, p[[outside, inside]], M[[outside, inside]]))

    edges = np.flatnonzero(np.diff(not_rejected(p, level).astype(int))).reshape(-1, 2)
    return tuple((limit(start + 1, start), limit(stop, stop + 1)) for start, stop in edges)
