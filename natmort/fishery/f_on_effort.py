"""The intercept method: at the right M, the line of F on effort passes through the origin."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .._checks import Array, choice, numbers, require, upper_tail
from .._lines import Lines, fit_lines
from .._result import Result
from ..errors import InputError, listed, warn
from ..tables._age_by_year import AgeByYear
from ..tables._options import takes_table
from ._doubts import doubt_grid, is_constant
from ._inputs import CatchAndEffort, EffortError, catch_and_effort, tell_of_missing_effort
from ._tuning import Tuned, Tuning
from ._vpa_arrays import share_caught, stack
from ._vpa_needs import oldest_row, require_tunable
from .cohorts import tuning_status

WEIGHTS = ("abundance", "catch", "per_recruit", "shepherd", "equal")


class Fit(NamedTuple):
    """The method's steps for many stocks: the VPA, mean F (years, stocks) and its line."""

    vpa: Tuned
    mean_f: Array
    line: Lines


@dataclass(frozen=True)
class Method:
    """The choices that make one version of the intercept method."""

    rows: slice
    weights: str = "abundance"
    regression: str = "ordinary"
    tuning: Tuning = field(default_factory=Tuning)

    def __post_init__(self) -> None:
        choice(self.weights, WEIGHTS, "weights")
        choice(self.regression, ("ordinary", "functional"), "regression")

    def fit(self, catch: Array, effort: Array, M: ArrayLike) -> Fit:
        """Run the method on arrays laid out for `_vpa_arrays`, with one M or one per stock."""
        m = np.asarray(M, dtype=float).reshape(1, 1, -1)
        vpa = self.tuning.run(catch, effort, m)
        F = vpa.F[:, self.rows]
        if self.weights == "per_recruit":
            survivors = np.exp(F + m - np.cumsum(F + m, axis=1))
            weight = survivors * share_caught(F, m)
        elif self.weights == "shepherd":
            weight = np.exp(-F - m) * share_caught(F, m)
        elif self.weights == "equal":
            weight = np.ones_like(F)
        else:
            weight = (vpa.N if self.weights == "abundance" else catch)[:, self.rows]
        mean_f = (weight * F).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)
        known = ~np.isnan(effort[:, 0])
        line = fit_lines(effort[known], mean_f[known], self.regression == "functional")
        return Fit(vpa, mean_f, line)


@dataclass(frozen=True, repr=False, eq=False)
class InterceptProfile(Result):
    """The outcome of `intercept_profile`.

    Attributes
    ----------
    table
        A row per M: `M`, `intercept`, its `se` and t interval `lower` to `upper`, `slope`, `r`,
        and the VPA's `status` and number of `passes`. Where the status is not ``"converged"``,
        the line is left blank.
    mean_f
        Mean F over the chosen ages, years by M.
    effort
        Effort by year.
    used
        The ages, years and columns that it came from.
    """

    table: pd.DataFrame
    mean_f: pd.DataFrame
    effort: pd.Series
    used: str = ""

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "The line of mean F on effort, for each assumed M", self.table.set_index("M")


@takes_table
def intercept_profile(
    catch: pd.DataFrame,
    effort: Any,
    M: ArrayLike,
    ages: tuple[int, int] | None = None,
    *,
    weights: str = "abundance",
    regression: str = "ordinary",
    level: float = 0.95,
    oldest_from: int = 3,
    plus_group: bool = False,
    tuning: str = "converged",
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
) -> InterceptProfile:
    """For each assumed M, tune a VPA and regress its mean F on effort (Gasyukov & Dorovskikh 1991).

    The standard error is the regression's own. It treats the VPA's values of F as independent
    observations, which they are not; `intercept_m` gives a confidence set that allows for that.

    Parameters
    ----------
    catch, effort, oldest_from, plus_group, tuning, pool_from, years
        As for `tuned_vpa`. The line is fitted to the years that have effort.
    M
        The values of natural mortality to try, per year. Each holds for all ages.
    ages
        The first and last age over which F is averaged; they should be fully recruited. By
        default, from the age with the largest total catch to the last but one.
    weights
        Weigh the ages by ``"abundance"``, by ``"catch"``, by the catch ``"per_recruit"`` that the
        year's F would give, or ``"equal"``. ``"shepherd"`` is the paper's equation 4, which it
        credits to Shepherd: F exp(-Z) (1 - exp(-Z)) / Z, with each age's own F and Z.
    regression
        ``"ordinary"`` least squares, or Ricker's ``"functional"`` line.
    level
        The level of the interval for the intercept.

    Examples
    --------
    >>> from natmort import load
    >>> catch, effort = load("simulation/catch"), load("icefish/mean_f")["effort"]
    >>> intercept_profile(catch, effort, [0.35, 0.7], ages=(3, 5)).table.intercept.round(2).tolist()
    [0.18, -0.02]
    """
    data = catch_and_effort(catch, effort, plus_group=plus_group, pool_from=pool_from, years=years)
    doubt_grid(M, data.catch.ages)
    rule = Tuning(tuning, oldest_from, data.catch.plus_group)
    data, method = prepare(data, ages, rule, weights, regression)
    return profile_at(data, method, m_values(M), level)


def profile_at(data: CatchAndEffort, method: Method, grid: Array, level: float) -> InterceptProfile:
    """`intercept_profile` for what `prepare` returns."""
    profile = lines_of(data, grid, fit_grid(method, data, grid), level)
    failed = profile.table[profile.table["status"] != "converged"]
    if len(failed):
        warn(f"The VPA collapsed or did not converge at M = {listed(failed['M'])}: no line there.")
    return profile


def prepare(
    data: CatchAndEffort,
    ages: tuple[int, int] | None,
    tuning: Tuning,
    weights: str = "abundance",
    regression: str = "ordinary",
) -> tuple[CatchAndEffort, Method]:
    """Check that the method can be run, and return the years that it needs and its choices."""
    needed = data.from_first_effort()
    require_tunable(needed, tuning.oldest_from)
    require_contrast(needed.effort)
    method = Method(chosen_rows(needed.catch, ages), weights, regression, tuning)
    tell_of_missing_effort(data)
    return needed, method


def m_values(M: ArrayLike) -> Array:
    grid = numbers(M, "M")
    if not grid.size:
        raise InputError("M must hold at least one value.")
    require(grid > 0, grid, "M", "above zero", lambda position: f"(value {position + 1})")
    return grid


def age_rows(all_ages: pd.Index, ages: Any) -> slice:
    if np.shape(ages) != (2,) or not set(ages) <= set(all_ages) or ages[0] > ages[1]:
        raise InputError(
            f"ages must be a first and a last age within {all_ages[0]}–{all_ages[-1]}, not {ages}."
        )
    return slice(all_ages.get_loc(ages[0]), all_ages.get_loc(ages[1]) + 1)


def chosen_rows(table: AgeByYear, ages: tuple[int, int] | None) -> slice:
    if ages is not None:
        return age_rows(table.ages, ages)
    stop = oldest_row(table)
    return slice(int(table.values[:stop].sum(axis=1).argmax()), stop)


def require_contrast(effort: Array) -> None:
    if is_constant(effort):
        raise EffortError(
            "Effort is the same in every year, so no line can be fitted against it. A survey's "
            "dummy effort is like this, and is not fishing effort."
        )


def fit_grid(method: Method, data: CatchAndEffort, grid: Array) -> Fit:
    """One stock at many values of M."""
    catch = np.repeat(stack(data.catch.values), len(grid), axis=-1)
    return method.fit(catch, data.effort[:, None], grid)


def lines_of(data: CatchAndEffort, grid: Array, fit: Fit, level: float) -> InterceptProfile:
    years = data.catch.years
    intercept, se, slope, r, mean_f = (
        np.where(fit.vpa.converged, values, np.nan) for values in (*fit.line, fit.mean_f)
    )
    half = stats.t.ppf(upper_tail(level), np.isfinite(data.effort).sum() - 2) * se
    lines = {
        "M": grid,
        "intercept": intercept,
        "se": se,
        "lower": intercept - half,
        "upper": intercept + half,
        "slope": slope,
        "r": r,
        "status": tuning_status(fit.vpa.converged, fit.vpa.collapsed),
        "passes": fit.vpa.passes,
    }
    return InterceptProfile(
        pd.DataFrame(lines),
        pd.DataFrame(mean_f, index=years, columns=pd.Index(grid, name="M")),
        pd.Series(data.effort, index=years, name="effort"),
        data.used,
    )
