"""Total mortality Z from a catch curve.

If recruitment is steady and all ages are caught alike, each age's catch is the survival
S = exp(-Z) times that of the age before. `catch` starts at the first fully recruited age, and has
a value for every year of age. n is the number of fish, and T the whole years that they have lived
beyond the first age.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .regression import fit_line, poisson_regression


class Estimate(NamedTuple):
    """Z, its standard error, and the degrees of freedom of its interval."""

    Z: float
    se: float
    df: float = np.inf


NO_ESTIMATE = Estimate(np.nan, np.nan)


def regression(catch: Array, weight: Any = 1.0) -> Estimate:
    """The line of ln catch on age has the slope -Z (Ricker 1975). An empty age is left out."""
    weight = weight * (catch > 0)
    age = np.flatnonzero(weight)
    if len(age) < 3:
        return NO_ESTIMATE
    line = fit_line(age.astype(float), np.log(catch[age]), weight[age])
    return Estimate(-line.slope, line.slope_se, len(age) - 2)


def regression_weighted(catch: Array) -> Estimate:
    """The same line, with each age weighted by its fitted ln catch (Maceina & Bettoli 1998)."""
    age = np.arange(len(catch), dtype=float)
    caught = catch > 0
    line = fit_line(age[caught], np.log(catch[caught]))
    return regression(catch, weight=np.maximum(line.intercept + line.slope * age, 0))


def _from_survival(S: float, n: float) -> Estimate:
    return Estimate(-np.log(S), (1 - S) / np.sqrt(n * S))


def heincke(catch: Array) -> Estimate:
    """S is the share of the fish that are beyond the first age (Heincke 1913)."""
    return _from_survival(1 - catch[0] / catch.sum(), catch.sum())


def heincke_binomial(catch: Array) -> Estimate:
    """Heincke's Z, with the standard error of a binomial share."""
    S = 1 - catch[0] / catch.sum()
    return Estimate(-np.log(S), np.sqrt((1 - S) / (catch.sum() * S)))


def fish_and_years(catch: Array) -> tuple[float, float]:
    """n and T."""
    return float(catch.sum()), float(catch @ np.arange(len(catch)))


def chapman_robson(catch: Array) -> Estimate:
    """S = T / (n + T - 1), the unbiased estimate of least variance (Chapman & Robson 1960)."""
    n, T = fish_and_years(catch)
    return _from_survival(T / (n + T - 1), n)


def chapman_robson_crcb(catch: Array) -> Estimate:
    """The same, less the bias of taking a logarithm, and with overdispersion (Smith et al. 2012).

    The variance is multiplied by the catches' chi-square about the curve, per degree of freedom.
    """
    n, T = fish_and_years(catch)
    Z, se, _ = chapman_robson(catch)
    bias = (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1))
    expected = n * (1 - np.exp(-Z)) * np.exp(-Z * np.arange(len(catch)))
    df = len(catch) - 1
    inflation = np.sum((catch - expected) ** 2 / expected) / df
    return Estimate(Z - bias, se * np.sqrt(inflation), df)


def poisson_glm(catch: Array, first_age: float) -> Estimate:
    """Each catch is a Poisson count, whose log mean falls by Z a year (Millar 2015)."""
    # Ages beyond the oldest caught are zeros, not missing: pad to three times that age.
    padded = np.r_[catch, np.zeros(2 * int(first_age + len(catch) - 1))]
    fit = poisson_regression(np.vander(np.arange(len(padded), dtype=float), 2), padded)
    solid = fit.fitted >= 1
    df = max(solid.sum() - 2, 1)
    inflation = max(np.sum((padded - fit.fitted)[solid] ** 2 / fit.fitted[solid]) / df, 1)
    return Estimate(-fit.coefficients[0], np.sqrt(fit.covariance[0, 0] * inflation), df)


def _mean_age(catch: Array) -> tuple[float, float]:
    """Mean mid-year age beyond the first age, and its standard error."""
    n, T = fish_and_years(catch)
    variance = catch @ (np.arange(len(catch)) - T / n) ** 2 / (n - 1)
    return T / n + 0.5, float(np.sqrt(variance / n))


def beverton_holt(catch: Array) -> Estimate:
    """Z is one over the mean age beyond the first (Beverton & Holt 1956)."""
    age, se = _mean_age(catch)
    return Estimate(1 / age, se / age**2)


def chapman_robson_midyear(catch: Array) -> Estimate:
    """Z = ln(1 + 1 / mean age), with mid-year ages (Frolkina & Dorovskikh 1990)."""
    age, se = _mean_age(catch)
    return Estimate(np.log1p(1 / age), se / (age * (age + 1)))


def _log_ratios(catch: Array) -> Array:
    """ln(catch / next catch) for each year of age. A fall across empty ages is spread evenly."""
    age = np.flatnonzero(catch)
    return np.repeat(-np.diff(np.log(catch[age])) / np.diff(age), np.diff(age))


def baranov(catch: Array) -> Estimate:
    """Z is the mean log ratio of one age's catch to the next (Baranov 1914)."""
    # The sum of the ratios holds the errors of the two end ages only, hence no square root.
    ratios = _log_ratios(catch)
    return Estimate(ratios.mean(), ratios.std(ddof=1) / len(ratios), len(ratios) - 1)


def baranov_positive(catch: Array) -> Estimate:
    """The mean of only those log ratios that are positive (Frolkina & Dorovskikh 1990)."""
    ratios = _log_ratios(catch)
    ratios = ratios[ratios > 0]
    if len(ratios) < 2:
        return NO_ESTIMATE
    return Estimate(ratios.mean(), ratios.std(ddof=1) / np.sqrt(len(ratios)), len(ratios) - 1)


def z_at_age(catch: Array, along_cohorts: bool) -> Array:
    """Z = ln(catch / catch at the next age), in a table of ages by years (Rikhter 1991).

    Along cohorts, the next age is that of the next year. A catch of zero gives NaN.
    """
    logs = np.log(np.where(catch > 0, catch, np.nan))
    return np.asarray(logs[:-1, :-1] - logs[1:, 1:] if along_cohorts else logs[:-1] - logs[1:])


def m_from_z(Z: Any, M: float) -> Any:
    """M at age from M at the first age: if F is the same at all ages, a rise in Z is one in M."""
    return M + Z - Z[0]


def z_of_survivors(Z_at_age: Array) -> float:
    """The one Z that Chapman and Robson would find in endless fish that die at these rates.

    The young are the most numerous, so their rates count for most.
    """
    survivors = np.exp(-np.cumsum(Z_at_age) + Z_at_age)
    n, T = fish_and_years(survivors)
    return float(np.log1p(n / T))
