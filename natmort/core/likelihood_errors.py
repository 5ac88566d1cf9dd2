"""Share the misfit between the error in each catch and the yearly error in catchability.

Near a fit the model is linear, and so an ordinary mixed model::

    log catch = fixed effects + slopes @ yearly errors + catch error

The yearly errors integrate out exactly, and so do the fixed effects, which makes this a restricted
(REML) likelihood. The catch error's variance has a closed form. That leaves two things to search
for: the ratio of the yearly variance to it, and the yearly errors' autocorrelation.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .arrays import Array

# A few decades of data fix an autocorrelation to about 0.2, so these steps are fine enough.
AUTOCORRELATIONS: tuple[float, ...] = (0.0, 0.3, 0.55, 0.75, 0.9)
# The log of the variance ratio is sought this far either side of zero.
_WIDEST_LOG_RATIO = 14.0
# Each round of that search tries these places across its span, and the next spans the best step.
_PLACES = np.linspace(-1, 1, 21)
_ROUNDS = 3
# Added to every sum of squares, so that catches with no error at all still have a likelihood.
SMALLEST_SQUARES = 1e-5
# Keeps a system solvable when the data say nothing about one of its unknowns.
_RIDGE = 1e-10


class Errors(NamedTuple):
    """The yearly errors' distribution, on a scale where the catch error has a variance of one."""

    ratio: float
    autocorrelation: float
    # The inverse of their covariance.
    precision: Array


def errors_of(ratio: float, autocorrelation: float, years: int) -> Errors:
    inverse = _correlations(years, (autocorrelation,))[1][0]
    return Errors(ratio, autocorrelation, inverse / ratio)


def log_determinant(slopes: Array, errors: Errors) -> float:
    """What integrating the yearly errors out adds to the deviance. The years' slopes come last."""
    fixed, yearly = np.hsplit(slopes, [-len(errors.precision)])
    yearly = _beyond(fixed, yearly)
    with_data, without = np.linalg.slogdet(
        [errors.precision + yearly.T @ yearly, errors.precision]
    )[1]
    return float(with_data - without)


def _beyond(fixed: Array, columns: Array) -> Array:
    """The part of the columns that the fixed effects cannot explain."""
    return np.asarray(columns - fixed @ solve(fixed.T @ fixed, fixed.T @ columns))


def best_errors(
    fixed: Array,
    yearly: Array,
    response: Array,
    df: int,
    ratios: tuple[float, float] = (1e-6, 1e6),
    autocorrelations: tuple[float, ...] = AUTOCORRELATIONS,
) -> Errors:
    """The variance ratio and autocorrelation that make the response most likely.

    `fixed` and `yearly` have a row per catch, and a column per fixed effect or per year.
    """
    both = _beyond(fixed, np.column_stack([yearly, response]))
    products = both.T @ both

    # For each autocorrelation, find the patterns of yearly error that are independent of one
    # another. `strength` is how plainly each would show in the catches; `found`, how much does.
    roots, inverses = _correlations(yearly.shape[1], autocorrelations)
    strength, patterns = np.linalg.eigh(roots.transpose(0, 2, 1) @ products[:-1, :-1] @ roots)
    strength = np.maximum(strength, 0)[:, None]
    found = (products[-1, :-1] @ roots)[:, None] @ patterns

    # A row for each autocorrelation, and a column for each ratio tried.
    rows = np.arange(len(roots))
    low, high = np.clip(np.log(ratios), -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)
    centre = np.full(len(roots), (low + high) / 2)
    span = (high - low) / 2
    for _ in range(_ROUNDS):
        log_ratio = np.clip(centre[:, None] + span * _PLACES, low, high)
        ratio = np.exp(log_ratio)
        spread = 1 + ratio[..., None] * strength
        squares = products[-1, -1] - ratio * (found**2 / spread).sum(axis=-1)
        deviance = df * np.log(np.maximum(squares, 0) + SMALLEST_SQUARES) + np.log(spread).sum(
            axis=-1
        )
        centre = log_ratio[rows, deviance.argmin(axis=1)]
        span *= _PLACES[1] - _PLACES[0]

    row, column = np.unravel_index(deviance.argmin(), deviance.shape)
    best = float(ratio[row, column])
    return Errors(best, autocorrelations[row], inverses[row] / best)


def normal_matrix(slopes: Array, errors: Errors) -> Array:
    """The matrix of penalised least squares, for slopes whose last columns are the years."""
    years = len(errors.precision)
    matrix: Array = slopes.T @ slopes
    matrix[-years:, -years:] += errors.precision
    return matrix


def solve(matrix: Array, right: Array) -> Array:
    return np.linalg.solve(matrix + _RIDGE * np.eye(len(matrix)), right).astype(float, copy=False)


@cache
def _correlations(years: int, autocorrelations: tuple[float, ...]) -> tuple[Array, Array]:
    """The Cholesky root and the inverse of the years' correlation, at each autocorrelation."""
    apart = np.abs(np.subtract.outer(range(years), range(years)))
    correlation = np.array([rho**apart for rho in autocorrelations])
    return np.linalg.cholesky(correlation), np.linalg.inv(correlation)
