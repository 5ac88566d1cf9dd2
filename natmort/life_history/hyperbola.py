"""M from one age: that at which a cohort weighs most, or that of maturity, which lies near it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, number, positive, require, side_by_side
from .._result import Result, wald_table
from ..core import hyperbola as core
from ..core import life_history
from ..errors import InputError, listed, warn


def optimum_age(M: float, K: float, t0: float = 0.0, b: float = 3.0) -> float:
    """The optimum age of Kutty & Qasim (1968): t0 + ln(1 + b K / M) / K.

    At that age growth in weight just balances natural deaths. `K` and `t0` are von Bertalanffy's,
    and `b` is the weight-length exponent.

    Examples
    --------
    >>> round(optimum_age(M=1.3, K=0.92, t0=0.17), 2)
    1.41
    """
    return life_history.optimum_age(
        positive(M, "M"), positive(K, "K"), number(t0, "t0"), positive(b, "b")
    )


def m_from_optimum_age(age: float, K: float, t0: float = 0.0, b: float = 3.0) -> float:
    """The inverse of `optimum_age`: b K / (exp(K (age - t0)) - 1).

    With the defaults this is the formula of Alverson & Carney (1975) for a known age of peak
    biomass. Their usual estimator, in `empirical_m`, puts that age at 0.38 of the maximum age.

    Examples
    --------
    >>> round(m_from_optimum_age(6, K=0.134), 3)
    0.326
    """
    if (age := positive(age, "age")) <= (t0 := number(t0, "t0")):
        raise InputError(f"age {age:g} must be above t0, {t0:g}.", "out_of_range")
    return life_history.m_from_optimum_age(age, positive(K, "K"), t0, positive(b, "b"))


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
