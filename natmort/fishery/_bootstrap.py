"""Test an assumed M by simulating the whole intercept method, VPA included, under it."""

from typing import NamedTuple

import numpy as np

from .._checks import Array, count, upper_tail
from ._vpa_arrays import share_caught
from .f_on_effort import Fit, Method
from .operating_model import lognormal

# The cells (years x ages x simulated stocks) held at a time.
_CELLS = 400_000
# A test is void when fewer than this share of its simulated VPAs converge.
_FEWEST_USABLE = 0.5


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


def t_ratio(fit: Fit) -> Array:
    """The intercept over its standard error; NaN where the VPA failed."""
    ratio = fit.line.intercept / np.maximum(fit.line.se, 1e-9 * fit.mean_f.max(axis=0))
    return np.where(fit.vpa.converged, ratio, np.nan)


def enough_draws(draws: int, level: float) -> int:
    """At least so many draws that the test can still reject when half of them fail: 39 at 95%."""
    one_in = 1 / (2 - 2 * upper_tail(level)) - 1e-9
    count(draws, "draws", minimum=int(np.ceil(one_in - 1)))
    return max(int(draws), int(np.ceil(one_in / _FEWEST_USABLE - 1)))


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
    noise, observed = measure_noise(method, fit.vpa.F, effort), np.abs(t_ratio(fit))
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
        simulated = np.abs(t_ratio(method.fit(catch, effort[:, own], M[own])))
        beyond += np.bincount(own, simulated >= observed[own], stocks)
        usable += np.bincount(own, ~np.isnan(simulated), stocks)
    return np.where(usable >= _FEWEST_USABLE * draws, (1 + beyond) / (1 + usable), np.nan)
