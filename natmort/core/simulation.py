"""A stock whose true M is known, after Gasyukov & Dorovskikh (1991), with added errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array, Mask
from .vpa import share_caught


def lognormal(normal: Array, sd: Any) -> Array:
    """Standard normal draws turned into multipliers with a mean of one."""
    return np.asarray(np.exp(sd * normal - sd**2 / 2))


def autocorrelated(normal: Array, correlation: float) -> Array:
    """Standard normal draws (runs, years) turned into an AR(1) series of the same variance."""
    series = normal.copy()
    for year in range(1, normal.shape[1]):
        fresh = np.sqrt(1 - correlation**2) * normal[:, year]
        series[:, year] = correlation * series[:, year - 1] + fresh
    return series


@dataclass(frozen=True, kw_only=True)
class Stock:
    """The fields of `OperatingModel`, as arrays by age and by year."""

    M: float
    selectivity: Array
    numbers: Array
    weights: Array
    mature: Mask
    ricker: tuple[float, float] | None
    # What drives the fishery in each year: its effort, or else the weight that it must land.
    effort_or_landings: Array
    by_landings: bool
    max_f: float
    catchability: float
    catchability_trend: float
    catchability_autocorrelation: float
    catchability_sd: float
    recruitment_sd: float
    catch_sd: float
    effort_sd: float

    def simulate(
        self, runs: int, random: np.random.Generator, random_for_effort: np.random.Generator
    ) -> tuple[Array, Array, Array, Array, Mask]:
        """The catch and effort as recorded, the true F and N, and the runs short of landings.

        Each year recruits arrive, the rest survive at the rate exp(-F - M), and F is selectivity
        times catchability q times effort. Arrays are (runs, ages, years).
        """
        ages, years = self.weights.shape
        draws = random.standard_normal((runs, ages + 2, years))
        trend = np.exp(self.catchability_trend * (np.arange(years) - (years - 1) / 2))
        drift = autocorrelated(draws[:, 0], self.catchability_autocorrelation)
        q = self.catchability * trend * lognormal(drift, self.catchability_sd)
        luck = lognormal(draws[:, 1], self.recruitment_sd)
        effort = np.tile(self.effort_or_landings, (runs, 1))
        F, N = np.empty((runs, ages, years)), np.empty((runs, ages, years))
        short = np.zeros(runs, bool)

        last_n, last_f = np.tile(self.numbers, (runs, 1)), np.zeros((runs, ages))
        for year in range(years):
            N[:, 0, year] = self.recruits(last_n * self.weights[:, max(year - 1, 0)])
            N[:, 0, year] *= luck[:, year]
            N[:, 1:, year] = (last_n * np.exp(-last_f - self.M))[:, :-1]
            if self.by_landings:
                biomass = N[..., year] * self.weights[:, year]
                full_f, unmet = self.f_for_landings(biomass, self.effort_or_landings[year])
                effort[:, year] = full_f / q[:, year]
                short |= unmet
            F[..., year] = np.outer(q[:, year] * effort[:, year], self.selectivity)
            last_n, last_f = N[..., year], F[..., year]
        catch = N * share_caught(F, self.M) * lognormal(draws[:, 2:], self.catch_sd)
        effort *= lognormal(random_for_effort.standard_normal((runs, years)), self.effort_sd)
        return catch, effort, F, N, short

    def recruits(self, biomass: Array) -> Any:
        """Ricker's alpha B exp(-beta B) from the spawners' weight B, or else a constant."""
        if not self.ricker:
            return self.numbers[0]
        alpha, beta = self.ricker
        B = biomass[:, self.mature].sum(axis=1)
        return alpha * B * np.exp(-beta * B)

    def f_for_landings(self, biomass: Array, landings: float) -> tuple[Array, Mask]:
        """Bisect for the F that lands this weight; where none does, return the highest allowed."""

        def falls_short(full_f: Array) -> Mask:
            share = share_caught(np.outer(full_f, self.selectivity), self.M)
            return np.asarray((biomass * share).sum(axis=1) < landings)

        low = np.zeros(len(biomass))
        high = low + self.max_f / self.selectivity.max()
        unmet = falls_short(high)
        for _ in range(48):
            middle = (low + high) / 2
            below = falls_short(middle)
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high, unmet
