"""The maturity ogive: the share of fish that are mature at each age or length."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from .._checks import Array, choice, complete_rows, plausible_ages, require
from .._result import Result, wald_table
from ..errors import InputError, warn
from ..tables._columns import find_columns
from ..tables.fish import maturity_codes, two_columns


@dataclass(frozen=True, repr=False, eq=False)
class MaturityFit(Result):
    """The outcome of `fit_maturity`.

    Attributes
    ----------
    params, se
        The logit line's `intercept` and `slope`; `x50` and `x95`, the age or length at which 50%
        and 95% are mature; and the standard errors of all four.
    deviance
        The residual deviance.
    by
        ``"age"``, ``"length"``, or ``"age or length"`` if it was not said.
    x, mature
        The fish that were used.
    """

    params: pd.Series
    se: pd.Series
    deviance: float
    by: str
    x: Array
    mature: Array

    def predict(self, x: ArrayLike) -> Any:
        """The share mature at these ages or lengths."""
        return expit(self.params["intercept"] + self.params["slope"] * np.asarray(x, dtype=float))

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Maturity by {self.by} from {len(self.x)} fish, with 95% intervals"
        return title, wald_table(self.params, self.se, np.inf, 0.95)


def fit_maturity(
    x: ArrayLike | pd.DataFrame, mature: ArrayLike | None = None, *, by: str | None = None
) -> MaturityFit:
    """Logistic regression of maturity on age or length.

    Parameters
    ----------
    x, mature
        Age or length, and maturity (0 or 1, yes or no, mature or immature), for each fish. Or one
        table of fish; see `tidy_fish`. Fish with a missing value are left out with a warning.
    by
        ``"age"`` or ``"length"``: the column to take from a table, age by default if it has one.

    Examples
    --------
    >>> fit = fit_maturity([1, 2, 2, 3, 3, 4], [0, 0, 1, 0, 1, 1], by="age")
    >>> round(float(fit.params["x50"]), 2)
    2.5
    """
    if by is not None:
        choice(by, ("age", "length"), "by")
    if by is None and mature is None and isinstance(x, pd.DataFrame):
        by = "length" if list(find_columns(x.columns, ("age", "length"))) == ["length"] else "age"
    name = by or ("age" if mature is None else "age or length")
    size, state = two_columns(
        x, mature if mature is None else maturity_codes(mature), (name, "mature")
    )
    if name == "age":
        plausible_ages(size)
    require(~(size < 0), size, name, "zero or more")
    rule = "0 or 1. Turn maturity stages into immature and mature first"
    require(np.isin(state, (0, 1)) | np.isnan(state), state, "mature", rule)
    size, state = complete_rows(size, state, missing=f"{name} or maturity")
    young, old = size[state == 0], size[state == 1]
    if not (young.size and old.size):
        raise InputError("An ogive needs both immature and mature fish.")
    if old.mean() <= young.mean():
        raise InputError(f"Maturity does not rise with {name}: check that 1 means mature.")
    if young.max() <= old.min():
        raise InputError(
            f"Immature fish end at {young.max():g} and mature fish begin at {old.min():g}. With no "
            "overlap the ogive's slope is infinite; the 50% point lies about there."
        )

    fit = GLM(state, np.column_stack([np.ones_like(size), size]), Binomial()).fit(tol=1e-10)
    intercept, slope = fit.params
    x50, x95 = (logit([0.5, 0.95]) - intercept) / slope
    # The delta method, with each quantity's gradient in (intercept, slope) as a row.
    gradient = np.array([[1, 0], [0, 1], [-1 / slope, -x50 / slope], [-1 / slope, -x95 / slope]])
    names = ["intercept", "slope", "x50", "x95"]
    se = pd.Series(np.sqrt(np.diag(gradient @ fit.cov_params() @ gradient.T)), index=names)
    if not size.min() <= x50 <= size.max():
        warn(f"The 50% point, {x50:.3g}, lies outside the sampled range of {name}.")
    params = pd.Series([intercept, slope, x50, x95], index=names)
    return MaturityFit(params, se, float(fit.deviance), name, size, state)
