"""A confidence set for the intercept method: every M at which an intercept of zero is credible.

The VPA's values of F are not independent, so the regression's own t test does not keep its level.
Each M is tested by a bootstrap instead, which simulates the whole method, VPA included, under it.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array, Mask
from .intercept import Fit, Method
from .simulation import lognormal
from .vpa import share_caught

# The cells (years x ages x simulated stocks) held at a time.
_CELLS = 400_000
# A test is void when fewer than this share of its simulated VPAs converge.
FEWEST_USABLE = 0.5
# A VPA is near its collapse when fishing causes less than this share of the deaths.
_NEAR_COLLAPSE = 0.25


class Noise(NamedTuple):
    """Catchability (ages, stocks), and the log SDs by which F strays from it (stocks)."""

    q: Array
    year_sd: Array
    cell_sd: Array


def measure_noise(method: Method, F: Array, effort: Array) -> Noise:
    """Split ln(F / effort) into a mean for each age, an effect for each year, and the rest.

    The last year and the oldest age are left out, as tuning has set them. The two SDs come from
    the ages that the method averages, or from two ages if it takes only one.
    """
    top = F.shape[1] - 1 - method.tuning.plus_group
    known = np.flatnonzero(~np.isnan(effort[:-1, 0]))
    log_q = np.log(np.where(F[known, :top] > 0, F[known, :top], np.nan) / effort[known, None])
    mean = np.nanmean(log_q, axis=0)
    stop = min(max(method.rows.stop, 2), top)
    residual = np.nan_to_num(log_q - mean)[:, max(min(method.rows.start, stop - 2), 0) : stop]
    years, ages = residual.shape[:2]
    year_effect = residual.mean(axis=1)
    cell = ((residual - year_effect[:, None]) ** 2).sum(axis=(0, 1))
    cell /= (years - 1) * max(ages - 1, 1)
    year = np.maximum((year_effect**2).sum(axis=0) / (years - 1) - cell / ages, 0)
    q = np.exp(mean)
    oldest = np.tile(q[-method.tuning.oldest_from :].mean(axis=0), (F.shape[1] - top, 1))
    return Noise(np.vstack([q, oldest]), np.sqrt(year), np.sqrt(cell))


def p_values(
    method: Method, fit: Fit, effort: Array, M: Array, draws: int, random: np.random.Generator
) -> Array:
    """For each fitted stock, how often its own M gives a t ratio as far from zero as it has.

    Each simulated stock has the fitted recruits, first-year numbers and catchability, the real
    effort, and fresh noise of the measured size. A year with no effort keeps its fitted F. Where
    the fit or most simulations fail, the answer is NaN.
    """
    years, ages, stocks = fit.vpa.F.shape
    effort, M = np.broadcast_to(effort, (years, stocks)), np.broadcast_to(M, stocks)
    noise = measure_noise(method, fit.vpa.F, effort)
    observed = np.abs(fit.t_ratio)
    beyond, usable = np.zeros(stocks), np.zeros(stocks)
    owners = np.repeat(np.flatnonzero(fit.vpa.converged), draws)
    size = max(1, _CELLS // (years * ages))
    for start in range(0, len(owners), size):
        own = owners[start : start + size]
        normal = random.standard_normal((len(own), ages + 1, years)).T
        F = effort[:, None, own] * noise.q[:, own] * lognormal(normal[:, :1], noise.year_sd[own])
        F = np.where(np.isnan(F), fit.vpa.F[..., own], F)
        N = fit.vpa.N[..., own]
        for year in range(1, years):
            survivors = N[year - 1] * np.exp(-F[year - 1] - M[own])
            N[year, 1:] = survivors[:-1]
            N[year, -1] += survivors[-1] * method.tuning.plus_group
        # A cohort that was never caught has no fish; the floor keeps its logarithm finite.
        catch = np.maximum(N, 1e-12 * N.max(axis=(0, 1))) * share_caught(F, M[own])
        catch *= lognormal(normal[:, 1:], noise.cell_sd[own])
        simulated = np.abs(method.fit(catch, effort[:, own], M[own]).t_ratio)
        beyond += np.bincount(own, simulated >= observed[own], stocks)
        usable += np.bincount(own, ~np.isnan(simulated), stocks)
    return np.where(usable >= FEWEST_USABLE * draws, (1 + beyond) / (1 + usable), np.nan)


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
    return np.asarray(fit.vpa.converged & (F / (F + M) < _NEAR_COLLAPSE))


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
