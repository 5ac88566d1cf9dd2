"""Straight lines through many sets of points at once."""

from typing import NamedTuple

import numpy as np

from ._checks import Array


class Lines(NamedTuple):
    """One value per line. `se` is the standard error of the intercept."""

    intercept: Array
    se: Array
    slope: Array
    r: Array


def fit_lines(x: Array, y: Array, functional: bool = False) -> Lines:
    """Regress each column of `y` on the same column of `x`.

    The functional (geometric mean) line has the slope sd(y) / sd(x). It takes the
    standard errors of the ordinary line.
    """
    n = len(x)
    x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
    dx, dy = x - x_mean, y - y_mean
    sxx, sxy, syy = (dx * dx).sum(axis=0), (dx * dy).sum(axis=0), (dy * dy).sum(axis=0)
    variance = ((dy - sxy / sxx * dx) ** 2).sum(axis=0) / (n - 2)
    slope = np.sign(sxy) * np.sqrt(syy / sxx) if functional else sxy / sxx
    with np.errstate(invalid="ignore"):
        r = sxy / np.sqrt(sxx * syy)
    return Lines(y_mean - slope * x_mean, np.sqrt(variance * (1 / n + x_mean**2 / sxx)), slope, r)
