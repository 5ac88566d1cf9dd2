"""The intercept method of Gasyukov & Dorovskikh (1991).

F is proportional to fishing effort, so the line of F on effort should pass through the origin. A
VPA that assumes too low an M blames the fishery for some natural deaths, and the line passes above
it. The estimate is the M at which the intercept is zero. Arrays are laid out as in `vpa`.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .arrays import Array, Mask
from .regression import Line, fit_line
from .tuning import Tuned, Tuning
from .vpa import share_caught

# The ways to weigh the ages in a year's mean F, from their F, M, numbers N and catch C.
WEIGHTS: dict[str, Any] = {
    "abundance": lambda F, M, N, C: N,
    "catch": lambda F, M, N, C: C,
    "per_recruit": lambda F, M, N, C: np.exp(F + M - np.cumsum(F + M, axis=1)) * share_caught(F, M),
    "shepherd": lambda F, M, N, C: np.exp(-F - M) * share_caught(F, M),
    "equal": lambda F, M, N, C: np.ones_like(F),
}


class Fit(NamedTuple):
    """The method's steps for many stocks: the VPA, mean F (years, stocks) and its line."""

    vpa: Tuned
    mean_f: Array
    line: Line

    @property
    def intercept(self) -> Array:
        """NaN where the VPA failed."""
        return np.where(self.vpa.converged, self.line.intercept, np.nan)

    @property
    def t_ratio(self) -> Array:
        """The intercept over its standard error."""
        se = np.maximum(self.line.intercept_se, 1e-9 * self.mean_f.max(axis=0))
        return np.asarray(self.intercept / se)


@dataclass(frozen=True)
class Method:
    """The choices that make one version of the method. `rows` are the ages that are averaged."""

    rows: slice
    weights: str = "abundance"
    functional: bool = False
    tuning: Tuning = field(default_factory=Tuning)

    def fit(self, catch: Array, effort: Array, M: ArrayLike) -> Fit:
        """Tune a VPA, average its F over the ages, and regress that on effort.

        There may be one M for all the stocks, one for each, or many for one stock.
        """
        M = np.asarray(M, dtype=float).reshape(1, 1, -1)
        catch = np.broadcast_to(catch, np.broadcast_shapes(catch.shape, M.shape))
        vpa = self.tuning.run(catch, effort, M)

        F = vpa.F[:, self.rows]
        weight = WEIGHTS[self.weights](F, M, vpa.N[:, self.rows], catch[:, self.rows])
        mean_f = (weight * F).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)

        known = ~np.isnan(effort[:, 0])
        return Fit(vpa, mean_f, fit_line(effort[known], mean_f[known], functional=self.functional))


def crossings(intercepts: Array) -> Mask:
    """Where the sign changes from one M (first axis) to the next. NaN never counts."""
    before, after = intercepts[:-1], intercepts[1:]
    return np.asarray(((before > 0) & (after <= 0)) | ((before <= 0) & (after > 0)))


def roots(
    method: Method, catch: Array, effort: Array, grid: Array, intercepts: Array
) -> tuple[float, ...]:
    """Each M at which one stock's intercept is zero, given its intercepts on a grid of M."""

    def intercept_at(M: float) -> float:
        # The ends keep their known values, so that a root on the grid stays bracketed.
        if M in grid:
            return float(intercepts[grid == M][0])
        return float(method.fit(catch, effort, M).line.intercept[0])

    starts = np.flatnonzero(crossings(intercepts))
    return tuple(float(brentq(intercept_at, *grid[i : i + 2], xtol=1e-8)) for i in starts)


def first_roots(method: Method, catch: Array, effort: Array, grid: Array) -> tuple[Array, Mask]:
    """For speed with many stocks: each one's lowest root, interpolated, and whether it collapsed.

    A stock climbs the grid only until its intercept changes sign or its VPA collapses.
    """
    stocks = catch.shape[-1]
    root = np.full(stocks, np.nan)
    last = np.full(stocks, np.nan)
    collapsed = np.zeros(stocks, bool)
    for below, M in zip(np.r_[np.nan, grid], grid, strict=False):
        active = np.flatnonzero(np.isnan(root) & ~collapsed)
        if not active.size:
            break
        fit = method.fit(catch[..., active], effort[:, active], M)
        before = last[active]
        now = fit.intercept
        crossed = crossings(np.array([before, now]))[0]
        root[active[crossed]] = below + (M - below) * before[crossed] / (before - now)[crossed]
        last[active] = now
        collapsed[active] = fit.vpa.collapsed
    return root, collapsed
