"""The maturity ogive: the share mature at age or length x is 1 / (1 + exp(-(a + b x)))."""

import numpy as np

from .arrays import Array
from .regression import LinearModel, logistic, logistic_regression


def fit_ogive(x: Array, mature: Array, fish: Array, degree: int = 1) -> LinearModel:
    """Logistic regression for a and b. A higher `degree` adds powers of x, to test the fit."""
    # For speed, fish that are alike in x and in maturity are counted together.
    values, position = np.unique(x, return_inverse=True)
    alike = np.bincount(2 * position + mature.astype(int), fish).astype(float)
    kinds = np.flatnonzero(alike)
    X = np.vander(values[kinds // 2], degree + 1, increasing=True)
    return logistic_regression(X, (kinds % 2).astype(float), alike[kinds])


def weighted_ogive(x: Array, mature: Array, fish: Array, weight: Array) -> LinearModel:
    """The ogive when each of a row's `fish` stands for `weight` others.

    Those others were never staged, so the usual covariance is far too small. This one adds up how
    far a and b would move if each fish in turn were left out (MacKinnon & White 1985, their HC3).
    """
    ogive = fit_ogive(x, mature, fish * weight)
    X = np.vander(x, 2, increasing=True)
    p = logistic(X @ ogive.coefficients)
    influence = weight[:, None] * X @ ogive.covariance
    leverage = p * (1 - p) * (influence * X).sum(axis=1)
    move = influence * ((mature - p) / np.maximum(1 - leverage, 1e-3))[:, None]
    return ogive._replace(covariance=move.T @ (fish[:, None] * move))


def point_of(share: float, ogive: LinearModel) -> tuple[float, float]:
    """The x at which this share is mature, (logit(share) - a) / b, and its standard error.

    The error is carried from those of a and b by the delta method.
    """
    a, b = ogive.coefficients
    x = (np.log(share / (1 - share)) - a) / b
    gradient = np.array([-1 / b, -x / b])
    return x, np.sqrt(gradient @ ogive.covariance @ gradient)
