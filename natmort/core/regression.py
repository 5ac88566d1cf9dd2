"""Regression: the straight line by least squares, and the logistic and Poisson models."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array


class Line(NamedTuple):
    """y = intercept + slope x. `variance` is that of a point of weight one about the line."""

    intercept: Any
    slope: Any
    intercept_se: Any
    slope_se: Any
    r: Any
    variance: Any


def fit_line(
    x: Array, y: Array, weight: Any = 1.0, n: float | None = None, functional: bool = False
) -> Line:
    """Least squares: the slope is Sxy / Sxx, and the line passes through the two means.

    If x and y have columns, each column gets its own line. `n` is the number of observations, if a
    row stands for more than one. Ricker's functional line has the slope sd(y) / sd(x) instead, and
    takes the standard errors of the ordinary line.
    """
    n = len(x) if n is None else n
    total = np.broadcast_to(weight, len(x)).sum()
    x_mean, y_mean = (weight * x).sum(axis=0) / total, (weight * y).sum(axis=0) / total
    dx, dy = x - x_mean, y - y_mean
    Sxx, Sxy, Syy = ((weight * product).sum(axis=0) for product in (dx * dx, dx * dy, dy * dy))
    with np.errstate(all="ignore"):
        variance = (weight * (dy - Sxy / Sxx * dx) ** 2).sum(axis=0) / (n - 2)
        slope = np.sign(Sxy) * np.sqrt(Syy / Sxx) if functional else Sxy / Sxx
        return Line(
            intercept=y_mean - slope * x_mean,
            slope=slope,
            intercept_se=np.sqrt(variance * (1 / total + x_mean**2 / Sxx)),
            slope_se=np.sqrt(variance / Sxx),
            r=Sxy / np.sqrt(Sxx * Syy),
            variance=variance,
        )


class LinearModel(NamedTuple):
    """A generalised linear model: its coefficients and their covariance, and how well it fits."""

    coefficients: Array
    covariance: Array
    fitted: Array
    deviance: float


def logistic(logit: Any) -> Any:
    """p = 1 / (1 + exp(-logit)), written so that it cannot overflow."""
    return np.exp(-np.logaddexp(0, -logit))


def logistic_regression(X: Array, y: Array, weight: Array) -> LinearModel:
    """logit p = X b, where y is 0 or 1 and each row stands for `weight` observations."""

    def model(logit: Array) -> tuple[Array, Array, float]:
        p = logistic(logit)
        return p, p * (1 - p), 2 * np.sum(weight * (np.logaddexp(0, logit) - y * logit))

    return _reweighted_least_squares(X, y, weight, model, start=np.log(3) * (2 * y - 1))


def poisson_regression(X: Array, y: Array) -> LinearModel:
    """ln mean = X b, where y is a count."""

    def model(log_mean: Array) -> tuple[Array, Array, float]:
        mean = np.exp(log_mean)
        return mean, mean, 2 * np.sum(y * (np.log(y + (y == 0)) - log_mean) - (y - mean))

    return _reweighted_least_squares(X, y, 1.0, model, start=np.log((y + y.mean()) / 2))


def _reweighted_least_squares(
    X: Array,
    y: Array,
    weight: Any,
    model: Callable[[Array], tuple[Array, Array, float]],
    start: Array,
) -> LinearModel:
    """Maximum likelihood by a series of regressions, each weighted by the last one's variances.

    `model` gives the mean, the variance and the deviance for a linear predictor, X b.
    """
    predictor = start
    mean, variance, deviance = model(predictor)
    for _ in range(100):
        variance = np.maximum(variance, 1e-16)
        root = np.sqrt(weight * variance)
        inverse = np.linalg.pinv(X * root[:, None])
        coefficients = inverse @ (root * (predictor + (y - mean) / variance))
        predictor, last = X @ coefficients, deviance
        mean, variance, deviance = model(predictor)
        if abs(deviance - last) < 1e-10:
            break
    return LinearModel(coefficients, inverse @ inverse.T, mean, float(deviance))
