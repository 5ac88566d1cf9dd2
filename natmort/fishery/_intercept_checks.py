"""Whether the intercept method can be run as asked, and what to warn of in its result."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, as_floats, choice, count, numbers, require, upper_tail
from ..core import intercept_test
from ..core.intercept import WEIGHTS, Method
from ..core.tuning import Tuning
from ..errors import InputError, either, listed, warn
from ..tables.headers import recognise
from .catch_and_effort import CatchAndEffort, require_contrast
from .cohorts import checked_tuning, require_tunable

if TYPE_CHECKING:
    from .intercept import InterceptEstimate

DEFAULT_GRID = np.array([0.01, *np.arange(1, 41) / 20])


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
    method = checked_method(needed.rows_of(ages), weights, regression, rule)
    data.tell_of_missing_effort()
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


def m_grid(M: ArrayLike | None) -> Array:
    grid = np.unique(m_values(DEFAULT_GRID if M is None else M))
    if len(grid) < 2:
        raise InputError("M must hold at least two values to look for a root between.")
    return grid


def enough_draws(draws: int, level: float) -> int:
    """At least so many draws that the test can still reject when half of them fail: 39 at 95%."""
    one_in = 1 / (2 - 2 * upper_tail(level)) - 1e-9
    count(draws, "draws", minimum=int(np.ceil(one_in - 1)))
    return max(int(draws), int(np.ceil(one_in / intercept_test.FEWEST_USABLE - 1)))


def check_result(result: "InterceptEstimate", fragile: bool) -> None:
    if not result.fits:
        warn(
            "The method does not fit these data, and gives no estimate and no limit: the intercept "
            "never crosses zero, and every M is rejected until the VPA nears its collapse. "
            "Catchability may have changed, the effort may not measure the fishing, or the fishing "
            "may be too light for this method.",
            "does_not_fit",
        )
        return
    if result.status == "no root":
        warn(
            "The intercept does not cross zero at the values of M tried, so there is no estimate.",
            "no_root",
        )
    if result.status == "collapse only":
        message = "The intercept reaches zero only as the VPA collapses, which is no estimate of M."
        warn(message, "no_root")
    if len(result.roots) > 1:
        warn(f"The intercept crosses zero at M = {listed(result.roots)}.", "several_roots")
    if result.open_below or result.open_above:
        ends = {"lower": result.open_below, "upper": result.open_above}
        sides = " or ".join(side for side, is_open in ends.items() if is_open)
        warn(f"The confidence set is unbounded: the data give no {sides} limit.", "open_interval")
    if not result.confidence_set:
        warn(
            "Every M tried is rejected: try a finer grid, or the model does not fit these data.",
            "all_rejected",
        )
    elif fragile:
        warn(
            "The set lies wholly near the VPA's collapse. Believe it only if fishing truly causes "
            "less than a quarter of the deaths; a change in catchability gives the same sign.",
            "near_collapse",
        )
