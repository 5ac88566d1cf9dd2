"""Check the fit of `likelihood_m`: drop one assumption at a time, and see if the catches care."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..core.likelihood import SMALLEST_MEAN_F, CatchModel, Fit, added_terms

# A test fails at a p-value below this.
_SIGNIFICANT = 0.01
# F should go as effort to the power 1. Error in the effort lowers the power that is seen, to about
# this if half of its variation is error, and the model copes with that much.
_LOWEST_POWER = 0.5
# A trend that changes catchability by more than this over the series is standing in for a misfit.
_CREDIBLE_CHANGE = 100
# With a yearly error of a larger log SD than this, F is often twice or half what effort says.
_LARGEST_YEARLY_SD = 0.7

FOLLOWS = "F rises and falls with effort"
STEADY = "selectivity is the same in every year"
OLDEST = "the oldest age's selectivity is as set"
NO_TREND = "catchability has no trend"
MEASURES = f"the yearly error has a log SD below {_LARGEST_YEARLY_SD}"
KILLS = "fishing causes some of the deaths"
CREDIBLE = f"catchability changes less than {_CREDIBLE_CHANGE}-fold"


def check_fit(model: CatchModel, fit: Fit, year_df: int) -> pd.DataFrame:
    """A row per assumption: the `p_value` of its test, if it has one, and whether it `passed`."""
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
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["p_value", "passed"])
    return table.rename_axis("assumption")
