"""The intercept method: at the right M, the line of F on effort passes through the origin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, as_floats, choice, numbers, require
from .._result import Result, critical_t
from ..core.intercept import WEIGHTS, Fit, Method
from ..core.tuning import Tuning
from ..errors import InputError, either, listed, warn
from ..tables.groups import Groups
from ..tables.headers import recognise
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ._vpa_checks import checked_tuning, require_tunable
from .catch_and_effort import (
    CatchAndEffort,
    catch_and_effort,
    chosen_rows,
    require_contrast,
    tell_of_missing_effort,
)
from .cohorts import VPA, tuning_status, vpa_of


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
    # The VPA, if there is one M and it converged there.
    _vpa: VPA | None = None

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "The line of mean F on effort, for each assumed M", self.table.set_index("M")


@table_function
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
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> InterceptProfile | Groups[InterceptProfile]:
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

    def run(catch: Any, effort: Any) -> InterceptProfile:
        data = catch_and_effort(catch, effort, plus_group, pool_from, years)
        data, method = prepare(data, M, ages, oldest_from, tuning, weights, regression)
        grid = m_values(M)
        fit = method.fit(*data.arrays, grid)
        profile = lines_of(data, grid, fit, level)
        if failed := listed(pd.unique(grid[~fit.vpa.converged])):
            message = f"The VPA collapsed or did not converge at M = {failed}: no line there."
            warn(message, "vpa_failed")
        return profile if failed or np.ptp(grid) else replace(profile, _vpa=vpa_of(data, fit.vpa))

    return for_each(run, [catch, effort], columns, units, missing, group)


def prepare(
    data: CatchAndEffort,
    M: Any,
    ages: tuple[int, int] | None,
    oldest_from: int,
    tuning: str = "converged",
    weights: str = "abundance",
    regression: str = "ordinary",
) -> tuple[CatchAndEffort, Method]:
    """Check that the method can be run, and return the years that it needs and its choices."""
    _check_not_by_age(M, data.catch.ages)
    rule = checked_tuning(tuning, oldest_from, data.catch.plus_group)
    needed = data.from_first_effort()
    require_tunable(needed, oldest_from)
    require_contrast(needed.effort)
    method = checked_method(chosen_rows(needed.catch, ages), weights, regression, rule)
    tell_of_missing_effort(data)
    return needed, method


def checked_method(rows: slice, weights: str, regression: str, tuning: Tuning) -> Method:
    choice(weights, WEIGHTS, "weights")
    choice(regression, ("ordinary", "functional"), "regression")
    return Method(rows, weights, regression == "functional", tuning)


def _check_not_by_age(M: Any, ages: pd.Index) -> None:
    """Refuse M by age where values of M to try are wanted, and warn of a list that may be such."""
    advice = (
        "This method tries one M for all ages at a time, so give the values to try. For a VPA "
        f"with M by age, use {either('tuned_vpa', '--M-table')}."
    )
    is_pandas = isinstance(M, pd.DataFrame | pd.Series)
    values = as_floats(np.asarray(M, dtype=object).ravel())[0]
    steps = np.diff(values)
    # Labels that are the ages may be chance, in a slice of a longer column of values to try.
    labelled = is_pandas and set(ages) == set(M.index)
    is_table = is_pandas and (np.size(M) > len(M) or recognise(M.index.name)[0] == "age")
    if is_table or isinstance(M, Mapping) or (labelled and not (steps > 0).all()):
        raise InputError(f"M is given by age. {advice}", "m_by_age")
    one_for_each = len(values) == len(ages) and not (steps > 0).all()
    levels_off = (steps <= 0).all() and (steps < 0).any() and (steps == 0).any()
    if labelled or one_for_each or levels_off:
        message = f"These values look like M by age, but each was tried for all ages. {advice}"
        warn(message, "m_by_age")


def m_values(M: ArrayLike) -> Array:
    grid = numbers(M, "M")
    if not grid.size:
        raise InputError("M must hold at least one value.")
    require(grid > 0, grid, "M", "above zero", lambda position: f"(value {position + 1})")
    return grid


def lines_of(data: CatchAndEffort, grid: Array, fit: Fit, level: float) -> InterceptProfile:
    years = data.catch.years
    intercept, slope, se, _, r, _, mean_f = (
        np.where(fit.vpa.converged, values, np.nan) for values in (*fit.line, fit.mean_f)
    )
    half = critical_t(np.isfinite(data.effort).sum() - 2, level) * se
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
