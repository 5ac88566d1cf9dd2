"""Whether the likelihood's model fits the catches, and what to warn of in its result."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, Mask
from ..core.likelihood import SMALLEST_MEAN_F, CatchModel, Fit, added_terms
from ..errors import listed, warn
from ..tables.age_by_year import AgeByYear

if TYPE_CHECKING:
    from .likelihood import LikelihoodEstimate

# A test fails at a p-value below this.
_SIGNIFICANT = 0.01
# F should go as effort to the power 1. Error in the effort lowers the power that is seen, to about
# this if half of its variation is error, and the model copes with that much.
_LOWEST_POWER = 0.5
# A trend that changes catchability by more than this over the series is standing in for a misfit.
_CREDIBLE_CHANGE = 100
# With a yearly error of a larger log SD than this, F is often twice or half what effort says.
_LARGEST_YEARLY_SD = 0.7
# Lognormal errors leave out the zeros, which is to leave out the catches that were by chance low.
_MOST_ZEROS = 0.1
# A catch is remarked on if it lies this many standard deviations from the fit.
_WILD = 4.5

FOLLOWS = "F rises and falls with effort"
STEADY = "selectivity is the same in every year"
OLDEST = "the oldest age's selectivity is as set"
NO_TREND = "catchability has no trend"
MEASURES = f"the yearly error has a log SD below {_LARGEST_YEARLY_SD}"
KILLS = "fishing causes some of the deaths"
FEW_ZEROS = f"at most {_MOST_ZEROS:.0%} of the catches are zero"
CREDIBLE = f"catchability changes less than {_CREDIBLE_CHANGE}-fold"


def check_fit(model: CatchModel, fit: Fit, year_df: int, zeros: float) -> pd.DataFrame:
    """A row per assumption: the `p_value` of its test, if it has one, and whether it `passed`.

    `zeros` is the share of the catches that were left out as zeros.
    """
    ages, years = model.seen.shape

    def none_needed(terms: list[Any], df: int) -> float:
        """An F test that these terms add nothing to log F."""
        sizes, covariance = added_terms(model, fit, terms)
        f_ratio = sizes @ np.linalg.solve(covariance, sizes) / len(terms)
        return float(special.fdtrc(len(terms), max(df, 1), max(f_ratio, 0)))

    extra_power, variance = (x.item() for x in added_terms(model, fit, [model.log_effort]))
    t_ratio = (1 + extra_power - _LOWEST_POWER) / np.sqrt(variance)
    drifts = [np.where(model.age == age, model.time, 0) for age in range(ages - 1)]
    p = {
        FOLLOWS: special.stdtr(year_df - 1, t_ratio),
        STEADY: none_needed(drifts, model.df - years - ages),
    }
    if model.oldest is not None:
        p[OLDEST] = none_needed([model.age == ages - 1], year_df - 1)
    if not model.trend:
        p[NO_TREND] = none_needed([model.time], year_df - 1)

    rows = {name: (value, value >= _SIGNIFICANT) for name, value in p.items()}
    if model.trend:
        rows[CREDIBLE] = np.nan, model.change_in_catchability(fit) < np.log(_CREDIBLE_CHANGE)
    rows[MEASURES] = np.nan, fit.catch_sd * np.sqrt(fit.errors.ratio) < _LARGEST_YEARLY_SD
    # Otherwise the best fit's M is simply Z, and effort has told the two apart in no way.
    rows[KILLS] = np.nan, fit.parameters.mean_f > SMALLEST_MEAN_F
    if zeros:
        rows[FEW_ZEROS] = np.nan, zeros <= _MOST_ZEROS
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["p_value", "passed"])
    return table.rename_axis("assumption")


def check_residuals(table: AgeByYear, residuals: Array, result: "LikelihoodEstimate") -> None:
    worst = int(np.nanargmax(np.abs(residuals)))
    if abs(misfit := residuals.flat[worst]) > _WILD * result.catch_sd:
        size = f"{np.exp(misfit):.2g} times" if result.errors == "lognormal" else "far from"
        warn(
            f"The catch {table.place(worst)} is {size} its fitted value, and well beyond the "
            "scatter of the rest. Check it; a blank is left out.",
            "outliers",
        )


def check_result(result: "LikelihoodEstimate", settled: bool) -> None:
    if failed := result.failed_checks:
        message = (
            "The model does not fit these data, so it gives no estimate of M and no limits. "
            f"They contradict the assumption that {', and that '.join(failed)}."
        )
        remedies = {FEW_ZEROS: {"errors": "counts"}, OLDEST: {"oldest_selectivity": "free"}}
        advice = next((x for check, x in remedies.items() if check in failed), {})
        warn(f"{message} Try again with" if advice else message, "does_not_fit", **advice)
        return
    ends = {"lower": result.open_below, "upper": result.open_above}
    if sides := [side for side, is_open in ends.items() if is_open]:
        warn(
            f"The interval is open: the data set no {' or '.join(sides)} limit to M between 0 "
            f"and {result.table['M'].iloc[-1]:.3g}.",
            "open_interval",
        )
    if not settled:
        message = "The best fit was still improving when the search stopped, so M is approximate."
        warn(message, "not_converged")
    if (posterior := result.posterior) is not None:
        lower, upper = result.ci(result.level)
        if lower > posterior.loc["prior", "upper"] or upper < posterior.loc["prior", "lower"]:
            warn(
                "The prior and the data disagree, so the posterior between them suits neither.",
                "conflict",
            )


def tell_of_empty_cells(table: AgeByYear, errors: str) -> None:
    def left_out(cells: Mask, kind: str) -> str:
        places = listed(map(table.place, np.flatnonzero(cells).tolist()), most=3)
        return f"Left out {cells.sum()} of {cells.size} catches that are {kind} ({places})."

    if (missing := np.isnan(table.values)).any():
        warn(left_out(missing, "missing"), "cells_left_out")
    if errors == "lognormal" and (zero := table.values == 0).any():
        warn(
            f"{left_out(zero, 'zero')} A zero has no logarithm, and leaving many out biases M. "
            "If the ages come from a modest sample that held none of those, keep them with",
            "zeros_left_out",
            errors="counts",
        )
