"""An operating model: an age-structured stock whose true M is known."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Mask, choice, count, generator, number, positive
from .._result import Result
from ..core.simulation import Stock
from ..errors import InputError
from ..tables.age_by_year import AgeByYear, by_age, by_age_and_year, by_year
from ..tables.labels import consecutive_order, read_ages, read_year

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
        A Series by age, which also sets the ages. A list takes those of `numbers`, or starts at 0.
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
        number(self.catchability_autocorrelation, "catchability_autocorrelation", -1, 1)
        if self.ricker:
            positive(self.ricker[0], "Ricker's alpha")
            number(self.ricker[1], "Ricker's beta", minimum=0)
        _stock_of(self)

    def simulate(self, runs: int = 1, *, seed: int | None = None) -> Simulation:
        """Simulate the fishery `runs` times. With one seed, more runs only add to the first."""
        return next(simulate_in_blocks(self, runs, seed, cells=np.inf))


def random_streams(seed: int | None) -> list[np.random.Generator]:
    """For the stock, the bootstrap and the effort, so that more draws for one change no other."""
    random = generator(seed)
    return [random, *random.spawn(2)]


def simulate_in_blocks(
    model: OperatingModel, runs: int, seed: int | None, cells: float | None = None
) -> Iterator[Simulation]:
    """The runs of ``model.simulate(runs, seed=seed)``, a bounded number of cells at a time."""
    stock, ages, years = _stock_of(model)
    random, _, for_effort = random_streams(seed)
    cells = _CELLS if cells is None else cells
    size = int(np.clip(cells / stock.weights.size, 1, count(runs, "runs")))
    for start in range(0, runs, size):
        yield Simulation(*stock.simulate(min(size, runs - start), random, for_effort), ages, years)


def _stock_of(model: OperatingModel) -> tuple[Stock, pd.Index, pd.Index]:
    """A model's inputs as checked arrays, and its ages and years."""
    driver = "landings" if model.effort is None else "effort"
    series = pd.Series(getattr(model, driver))
    by_ages = (model.selectivity, model.numbers)
    labelled = next((x for x in by_ages if isinstance(x, pd.Series | Mapping)), model.selectivity)
    given_ages = read_ages(pd.Series(labelled).index)[0]
    starts = [read_year(label)[0] for label in series.index]
    if len(given_ages) < 2 or not starts:
        raise InputError("The model needs at least two ages and one year.", "too_few_ages")
    ages = pd.Index(given_ages[consecutive_order(given_ages, "age")], name="age")
    years = series.index[consecutive_order(starts, "year")].rename("year")
    like = AgeByYear(np.empty((len(ages), len(years))), ages, years, False)
    if model.ricker and model.mature_age not in ages:
        message = f"ricker needs a mature_age among the ages, not {model.mature_age}."
        raise InputError(message, "out_of_range")
    arrays: dict[str, Any] = {
        "effort_or_landings": by_year(series, like, driver),
        "by_landings": driver == "landings",
        "selectivity": by_age(model.selectivity, like, "selectivity"),
        "numbers": by_age(model.numbers, like, "numbers", exact=True),
        "weights": by_age_and_year(
            1.0 if model.weights is None else model.weights, like, "weights"
        ),
        "mature": ages >= (0 if model.mature_age is None else model.mature_age),
    }
    the_rest = {x.name: getattr(model, x.name) for x in fields(Stock) if x.name not in arrays}
    return Stock(**arrays, **the_rest), ages, years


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
