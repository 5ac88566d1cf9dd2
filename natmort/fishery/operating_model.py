"""An operating model: an age-structured stock whose true M is known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, Mask, choice, count, generator, number, positive
from .._result import Result
from ..errors import InputError
from ..tables._age_by_year import AgeByYear
from ..tables._labels import consecutive_order, read_ages, read_year
from ..tables._matching import by_age, by_age_and_year, by_year
from ._vpa_arrays import share_caught

# The cells (runs x ages x years) simulated at a time, which bounds the memory of a long study.
_CELLS = 250_000


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """Runs of an `OperatingModel`. Every array has the run as its first axis.

    Attributes
    ----------
    catch
        The catch in numbers as it is recorded, with its error: (runs, ages, years).
    effort
        The effort as it is recorded, with its error: (runs, years).
    F, N
        The true fishing mortality, and numbers at the start of the year: (runs, ages, years).
    short
        The runs in which some year's landings could not be taken within the model's `max_f`.
    ages, years
        The labels of those axes.
    """

    catch: Array
    effort: Array
    F: Array
    N: Array
    short: Mask
    ages: pd.Index
    years: pd.Index

    def run(self, number: int) -> tuple[pd.DataFrame, pd.Series]:
        """The catch and effort of one run, counted from 0, as `tuned_vpa` takes them."""
        return (
            pd.DataFrame(self.catch[number], index=self.ages, columns=self.years),
            pd.Series(self.effort[number], index=self.years, name="effort"),
        )

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"{len(self.F)} runs, {self.short.sum()} short of their landings. Median true F:"
        return title, pd.DataFrame(np.median(self.F, axis=0), index=self.ages, columns=self.years)


@dataclass(frozen=True, kw_only=True, eq=False)
class OperatingModel:
    """A simulated stock and its fishery, after Gasyukov & Dorovskikh (1991), with added errors.

    F at age is selectivity times catchability times effort. There is no plus group: fish leave
    after the oldest age. Give either `effort` or `landings`. Every error is lognormal with a mean
    of one, and its size is a standard deviation of the log. Vary a model with
    `dataclasses.replace`.

    Attributes
    ----------
    M
        The true natural mortality, per year.
    selectivity
        A Series by age, which also sets the ages.
    numbers
        Numbers at age in the year before the first. They age one year without fishing.
    catchability
        F per unit of effort at a selectivity of one, in the middle of the period.
    effort
        A Series by year, of any length; see `effort_pattern`.
    landings
        A Series by year of the weight to be caught, in the unit of `numbers` times `weights`.
        Effort is then whatever takes it.
    weights
        Weight at age, or ages by years. Needed for `landings` and for `ricker`.
    ricker
        (alpha, beta): recruits average alpha B exp(-beta B), with B the last year's biomass from
        `mature_age` up. Without it they average the youngest of `numbers`.
    mature_age
        The first age that spawns.
    recruitment_sd, catch_sd, catchability_sd
        The error in each year's recruits, each recorded catch at age, and each year's
        catchability.
    catchability_autocorrelation
        The correlation between one year's error in log catchability and the next year's, from -1
        to 1. It leaves the size of the error as it is.
    effort_sd
        The error in each year's recorded effort. The fishery runs on the true effort.
    catchability_trend
        The change in log catchability per year: 0.03 is about 3% a year.
    max_f
        With `landings`, the highest F allowed at the most selected age.

    Examples
    --------
    >>> model = OperatingModel(
    ...     M=0.3, selectivity=pd.Series([0.2, 1, 1, 1, 1], index=range(1, 6)),
    ...     numbers=[1000, 600, 300, 150, 70], catchability=0.4, effort=effort_pattern(12, 4),
    ... )
    >>> model.simulate(100, seed=1).catch.shape
    (100, 5, 12)
    """

    M: float
    selectivity: pd.Series
    numbers: Any
    catchability: float
    effort: pd.Series | None = None
    landings: pd.Series | None = None
    weights: Any = None
    ricker: tuple[float, float] | None = None
    mature_age: int | None = None
    recruitment_sd: float = 0.0
    catch_sd: float = 0.0
    catchability_sd: float = 0.0
    catchability_trend: float = 0.0
    max_f: float = 10.0
    effort_sd: float = 0.0
    catchability_autocorrelation: float = 0.0

    def __post_init__(self) -> None:
        if (self.effort is None) == (self.landings is None):
            raise InputError("Give either effort or landings, and not both.")
        if self.weights is None and (self.landings is not None or self.ricker):
            raise InputError("landings and ricker need the weights at age.")
        for name in ("M", "catchability", "max_f"):
            positive(getattr(self, name), name)
        for name in ("recruitment_sd", "catch_sd", "catchability_sd", "effort_sd"):
            number(getattr(self, name), name, minimum=0)
        number(self.catchability_trend, "catchability_trend")
        correlation = number(self.catchability_autocorrelation, "catchability_autocorrelation")
        if abs(correlation) > 1:
            raise InputError(
                f"catchability_autocorrelation must lie between -1 and 1, not {correlation:g}."
            )
        stock = _Stock(self)
        if self.ricker:
            positive(self.ricker[0], "Ricker's alpha")
            number(self.ricker[1], "Ricker's beta", minimum=0)
            if self.mature_age not in stock.ages:
                raise InputError(
                    f"ricker needs a mature_age among the ages, not {self.mature_age}."
                )

    def simulate(self, runs: int = 1, *, seed: int | None = None) -> Simulation:
        """Simulate the fishery `runs` times. With one seed, more runs only add to the first."""
        return _Stock(self).simulate(count(runs, "runs"), random_streams(seed))


class Streams(NamedTuple):
    """Separate random numbers, so that drawing more of one kind changes none of the others."""

    stock: np.random.Generator
    bootstrap: np.random.Generator
    effort: np.random.Generator


def random_streams(seed: int | None) -> Streams:
    random = generator(seed)
    return Streams(random, *random.spawn(2))


def simulate_in_blocks(model: OperatingModel, runs: int, seed: int | None) -> Iterator[Simulation]:
    """The runs of ``model.simulate(runs, seed=seed)``, a bounded number at a time."""
    stock, streams = _Stock(model), random_streams(seed)
    size = max(1, _CELLS // stock.weights.size)
    for start in range(0, count(runs, "runs"), size):
        yield stock.simulate(min(size, runs - start), streams)


def lognormal(normal: Array, sd: Any) -> Array:
    """Standard normal draws turned into multipliers with a mean of one."""
    factor: Array = np.exp(sd * normal - sd**2 / 2)
    return factor


def _autocorrelated(normal: Array, correlation: float) -> Array:
    """Standard normal draws (runs, years) turned into an AR(1) series of the same variance."""
    series = normal.copy()
    for year in range(1, normal.shape[1]):
        fresh = np.sqrt(1 - correlation**2) * normal[:, year]
        series[:, year] = correlation * series[:, year - 1] + fresh
    return series


class _Stock:
    """A model's inputs as checked arrays, and the projection that uses them."""

    def __init__(self, model: OperatingModel) -> None:
        self.model = model
        driver = "landings" if model.effort is None else "effort"
        series, selectivity = pd.Series(getattr(model, driver)), pd.Series(model.selectivity)
        ages = read_ages(selectivity.index)[0]
        years = [read_year(label)[0] for label in series.index]
        if len(ages) < 2 or not years:
            raise InputError("The model needs at least two ages and one year.")
        self.ages = pd.Index(ages[consecutive_order(ages, "age")], name="age")
        self.years = series.index[consecutive_order(years, "year")].rename("year")
        like = AgeByYear(np.empty((len(ages), len(years))), self.ages, self.years, False)
        self.driver = by_year(series, like, driver)
        self.selectivity = by_age(selectivity, like, "selectivity")
        self.numbers = by_age(model.numbers, like, "numbers", exact=True)
        weights = 1.0 if model.weights is None else model.weights
        self.weights = by_age_and_year(weights, like, "weights")

    def simulate(self, runs: int, streams: Streams) -> Simulation:
        model, (ages, years) = self.model, self.weights.shape
        draws = streams.stock.standard_normal((runs, ages + 2, years))
        trend = np.exp(model.catchability_trend * (np.arange(years) - (years - 1) / 2))
        drift = _autocorrelated(draws[:, 0], model.catchability_autocorrelation)
        q = model.catchability * trend * lognormal(drift, model.catchability_sd)
        luck = lognormal(draws[:, 1], model.recruitment_sd)
        effort = np.tile(self.driver, (runs, 1))
        F, N = np.empty((runs, ages, years)), np.empty((runs, ages, years))
        short = np.zeros(runs, bool)

        last_n, last_f = np.tile(self.numbers, (runs, 1)), np.zeros((runs, ages))
        for year in range(years):
            N[:, 0, year] = self._recruits(last_n * self.weights[:, max(year - 1, 0)])
            N[:, 0, year] *= luck[:, year]
            N[:, 1:, year] = (last_n * np.exp(-last_f - model.M))[:, :-1]
            if model.landings is not None:
                biomass = N[..., year] * self.weights[:, year]
                full_f, unmet = self._f_for_landings(biomass, self.driver[year])
                effort[:, year] = full_f / q[:, year]
                short |= unmet
            F[..., year] = np.outer(q[:, year] * effort[:, year], self.selectivity)
            last_n, last_f = N[..., year], F[..., year]
        catch = N * share_caught(F, model.M) * lognormal(draws[:, 2:], model.catch_sd)
        effort *= lognormal(streams.effort.standard_normal((runs, years)), model.effort_sd)
        return Simulation(catch, effort, F, N, short, self.ages, self.years)

    def _recruits(self, biomass: Array) -> Any:
        if not self.model.ricker:
            return self.numbers[0]
        alpha, beta = self.model.ricker
        spawners = biomass[:, self.ages >= self.model.mature_age].sum(axis=1)
        return alpha * spawners * np.exp(-beta * spawners)

    def _f_for_landings(self, biomass: Array, landings: float) -> tuple[Array, Mask]:
        """Bisect for the F that lands this weight; where none does, return the highest allowed."""

        def falls_short(full_f: Array) -> Mask:
            share = share_caught(np.outer(full_f, self.selectivity), self.model.M)
            below: Mask = (biomass * share).sum(axis=1) < landings
            return below

        low = np.zeros(len(biomass))
        high = low + self.model.max_f / self.selectivity.max()
        unmet = falls_short(high)
        for _ in range(48):
            middle = (low + high) / 2
            below = falls_short(middle)
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high, unmet


def effort_pattern(
    years: int, contrast: float, shape: str = "cycle", *, mean: float = 1.0
) -> pd.Series:
    """Effort for years 1, 2, ..., whose highest value is `contrast` times its lowest.

    The `shape` is ``"rising"``, ``"falling"``, ``"peak"`` (up, then down) or ``"cycle"`` (high,
    middle, low, middle, and again).

    Examples
    --------
    >>> effort_pattern(4, contrast=3).tolist()
    [1.5, 1.0, 0.5, 1.0]
    """
    time = np.arange(count(years, "years", minimum=3), dtype=float)
    shapes = {
        "rising": time,
        "falling": -time,
        "peak": -np.abs(time - time.mean()),
        "cycle": np.abs(time % 4 - 2),
    }
    choice(shape, shapes, "shape")
    height = (shapes[shape] - shapes[shape].min()) / np.ptp(shapes[shape])
    effort = 1 + (number(contrast, "contrast", minimum=1) - 1) * height
    effort *= positive(mean, "mean") / effort.mean()
    return pd.Series(effort, index=pd.RangeIndex(1, years + 1, name="year"), name="effort")
