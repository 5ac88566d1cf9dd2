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
from ._tuning import Tuned, Tuning
from ._vpa_arrays import share_caught
from .cohorts import stack, tuning_inputs, tuning_status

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
        return Fit(vpa, mean_f, fit_lines(effort, mean_f, self.regression == "functional"))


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
    """

    table: pd.DataFrame
    mean_f: pd.DataFrame
    effort: pd.Series

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "The line of mean F on effort, for each assumed M", self.table.set_index("M")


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
) -> InterceptProfile:
    """For each assumed M, tune a VPA and regress its mean F on effort (Gasyukov & Dorovskikh 1991).

    The standard error is the regression's own. It treats the VPA's values of F as independent
    observations, which they are not; `intercept_m` gives a confidence set that allows for that.

    Parameters
    ----------
    catch, effort, oldest_from, plus_group, tuning
        As for `tuned_vpa`.
    M
        The values of natural mortality to try, per year.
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
    table, e = tuning_inputs(catch, effort, oldest_from, plus_group)
    rule = Tuning(tuning, oldest_from, table.plus_group)
    method = Method(chosen_rows(table, ages), weights, regression, rule)
    grid = m_values(M)
    profile = profile_of(table, e, grid, fit_grid(method, table, e, grid), level)
    failed = profile.table[profile.table["status"] != "converged"]
    if len(failed):
        warn(f"The VPA collapsed or did not converge at M = {listed(failed['M'])}: no line there.")
    return profile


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
    stop = len(table.ages) - 1 - table.plus_group
    return slice(int(table.values[:stop].sum(axis=1).argmax()), stop)


def require_contrast(effort: Array) -> None:
    if (np.ptp(effort, axis=0) <= 1e-9 * effort.max(axis=0)).any():
        raise InputError("Effort is the same in every year, so no line can be fitted against it.")


def fit_grid(method: Method, table: AgeByYear, effort: Array, grid: Array) -> Fit:
    """One stock at many values of M."""
    require_contrast(effort)
    return method.fit(np.repeat(stack(table.values), len(grid), axis=-1), effort[:, None], grid)


def profile_of(
    table: AgeByYear, effort: Array, grid: Array, fit: Fit, level: float
) -> InterceptProfile:
    intercept, se, slope, r, mean_f = (
        np.where(fit.vpa.converged, values, np.nan) for values in (*fit.line, fit.mean_f)
    )
    half = stats.t.ppf(upper_tail(level), len(effort) - 2) * se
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
        pd.DataFrame(mean_f, index=table.years, columns=pd.Index(grid, name="M")),
        pd.Series(effort, index=table.years, name="effort"),
    )
