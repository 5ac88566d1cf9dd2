"""Rikhter and Efanov's (1976) curve: the later a fish matures, the lower its M."""

from typing import Any

import numpy as np
from scipy.optimize import curve_fit

from .arrays import Array
from .regression import fit_line


def hyperbola(tm: Array, a: float, n: float, B: float) -> Any:
    """M = a / tm^n + B, where tm is the age at which over half the fish are mature."""
    return a * tm**-n + B


def fit_hyperbola(tm: Array, M: Array, on_logs: bool) -> tuple[Array, Array, float]:
    """a, n and B by least squares on M or on ln M; their standard errors; the sum of squares."""

    def scaled(values: Array) -> Any:
        return np.log(np.maximum(values, 1e-12)) if on_logs else values

    def curve(tm: Array, a: float, n: float, B: float) -> Any:
        return scaled(hyperbola(tm, a, n, B))

    # With B = 0 the curve is a straight line in the logarithms, which gives a start.
    line = fit_line(np.log(tm), np.log(M))
    start = np.exp(line.intercept), -line.slope, 0.0
    try:
        params, covariance = curve_fit(
            curve, tm, scaled(M), start, xtol=1e-13, ftol=1e-13, maxfev=10_000
        )
    except RuntimeError:
        return np.full(3, np.nan), np.full(3, np.nan), np.nan
    return params, np.sqrt(np.diag(covariance)), np.sum((scaled(M) - curve(tm, *params)) ** 2)
