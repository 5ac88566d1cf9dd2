"""Fit Rikhter and Efanov's curve of M against age at maturity to any set of stocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, require, side_by_side
from .._result import Result, wald_table
from ..core import hyperbola as core
from ..errors import InputError, listed, warn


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
        return core.hyperbola(np.asarray(tm, dtype=float), *self.params)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"M = a / tm^n + B for {len(self.M)} stocks ({self.scale}), with 95% intervals"
        return title, wald_table(self.params, self.se, len(self.M) - 3, 0.95)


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
    if (gaps := np.isnan(x + y)).any():
        rows = listed(np.flatnonzero(gaps) + 1, most=5)
        warn(
            f"Left out {gaps.sum()} of {gaps.size} rows with tm or M missing (data row {rows}).",
            "rows_left_out",
        )
    x, y = x[~gaps], y[~gaps]
    if len(x) < 4 or len(np.unique(x)) < 3:
        message = "The curve needs at least four stocks, with three ages at maturity."
        raise InputError(message, "too_few_stocks")
    params, se, rss = core.fit_hyperbola(x, y, on_logs=scale == "log")
    if np.isnan(rss):
        message = "No hyperbola fits these stocks: the fit did not converge."
        raise InputError(message, "not_converged")
    if abs(params[1]) < 0.01:
        message = "No hyperbola fits these stocks: n sinks to zero while a and B run away."
        raise InputError(message, "not_converged")
    names = ["a", "n", "B"]
    return HyperbolaFit(pd.Series(params, names), pd.Series(se, names), float(rss), scale, x, y)
