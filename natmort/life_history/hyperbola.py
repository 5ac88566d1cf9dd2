"""Fit Rikhter and Efanov's curve of M against age at maturity to any set of stocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

from .._checks import Array, choice, complete_rows, require, side_by_side
from .._result import Result, wald_table
from ..errors import InputError


@dataclass(frozen=True, repr=False, eq=False)
class HyperbolaFit(Result):
    """The outcome of `fit_hyperbola`.

    Attributes
    ----------
    params, se
        `a`, `n` and `B` of M = a / tm^n + B, and their standard errors.
    rss
        The residual sum of squares, on the `scale` of the fit.
    scale
        ``"linear"`` or ``"log"``.
    tm, M
        The stocks that were used.
    """

    params: pd.Series
    se: pd.Series
    rss: float
    scale: str
    tm: Array
    M: Array

    def predict(self, tm: ArrayLike) -> Any:
        """M at these ages of maturity. It can be negative beyond the data."""
        return _curve(np.asarray(tm, dtype=float), *self.params)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"M = a / tm^n + B for {len(self.M)} stocks ({self.scale}), with 95% intervals"
        return title, wald_table(self.params, self.se, len(self.M) - 3, 0.95)


def _curve(tm: Array, a: float, n: float, B: float) -> Any:
    return a * tm**-n + B


def fit_hyperbola(tm: ArrayLike, M: ArrayLike, scale: str = "linear") -> HyperbolaFit:
    """Fit M = a / tm^n + B by least squares, on M itself or, with ``scale="log"``, on ln M.

    `tm` is the age in years at which over half the fish are mature. The published curve is the
    estimator ``rikhter_efanov_1976_tm`` of `empirical_m`.

    Examples
    --------
    >>> fit_hyperbola([1, 2, 4, 8], [2.1, 1.1, 0.6, 0.35]).params.round(3).tolist()
    [2.0, 1.0, 0.1]
    """
    choice(scale, ("linear", "log"), "scale")
    x, y = side_by_side(tm=tm, M=M)
    require(~(x <= 0), x, "tm", "above zero")
    require(~(y <= 0), y, "M", "above zero")
    x, y = complete_rows(x, y, missing="tm or M")
    if len(x) < 4 or len(np.unique(x)) < 3:
        raise InputError("The curve needs at least four stocks, with three ages at maturity.")

    def scaled(values: Array) -> Any:
        return np.log(np.maximum(values, 1e-12)) if scale == "log" else values

    slope, log_a = np.polyfit(np.log(x), np.log(y), 1)
    try:
        params, covariance = optimize.curve_fit(
            lambda t, *p: scaled(_curve(t, *p)),
            x,
            scaled(y),
            p0=(np.exp(log_a), -slope, 0.0),
            xtol=1e-13,
            ftol=1e-13,
            maxfev=10_000,
        )
    except RuntimeError:
        raise InputError("No hyperbola fits these stocks: the fit did not converge.") from None
    if abs(params[1]) < 0.01:
        raise InputError("No hyperbola fits these stocks: n sinks to zero while a and B run away.")
    names = ["a", "n", "B"]
    rss = float(((scaled(y) - scaled(_curve(x, *params))) ** 2).sum())
    se = pd.Series(np.sqrt(np.diag(covariance)), index=names)
    return HyperbolaFit(pd.Series(params, index=names), se, rss, scale, x, y)
