"""M from life history: the peak of a cohort's weight, the oldest age, and pooling the formulas."""

from typing import Any

import numpy as np

from .arrays import Array
from .growth import age_at_length, von_bertalanffy

# Hamel & Cope (2022) give M = 5.4 / tmax these log SDs: against direct estimates of M, and as a
# prior for the true M. The difference is the error of the direct estimates themselves.
M_TIMES_TMAX = 5.4
TMAX_SD, LEAST_PRIOR_SD = 0.44, 0.31
DIRECT_SD = (TMAX_SD**2 - LEAST_PRIOR_SD**2) ** 0.5


def annual_mortality(rate: Any) -> Any:
    """1 - exp(-rate): the share of fish that die in a year."""
    return -np.expm1(-rate)


def optimum_age(M: float, K: float, t0: float, b: float) -> float:
    """The age at which an unfished cohort weighs most (Kutty & Qasim 1968).

    Its numbers fall at the rate M, and each fish's weight rises at the rate
    b K / (exp(K (t - t0)) - 1). The peak is where the two are equal.
    """
    return t0 + float(np.log1p(b * K / M)) / K


def m_from_optimum_age(age: float, K: float, t0: float, b: float) -> float:
    """The M that puts the peak at this age (Alverson & Carney 1975)."""
    gap = np.exp(-K * (age - t0))
    return float(b * K * gap / (1 - gap))


def age_reached(age: Array, fish: Array, one_in: int) -> float:
    """The greatest age that at least one fish in so many has reached.

    The oldest of n fish is about (ln n + 0.58) / Z years old, so it goes on rising with n. But
    5.4 / tmax is M only if tmax is the age that one fish in exp(5.4) reaches.
    """
    oldest_first = np.argsort(-age)
    enough = np.cumsum(fish[oldest_first]) >= fish.sum() / one_in
    return float(age[oldest_first][enough][0])


def weighted_age_reached(age: Array, fish: Array, weight: Array, one_in: int) -> float:
    """The same, if each fish that was aged stands for `weight` fish.

    Those are not all of its very age. So it is placed in the middle of them, and the ages between
    one aged fish and the next are interpolated, as for any weighted quantile.
    """
    oldest_first = np.lexsort((weight, -age))
    stood_for = (fish * weight)[oldest_first]
    half_of_one = (np.minimum(fish, 1) * weight / 2)[oldest_first]
    so_far = np.cumsum(stood_for)
    # A row may hold several fish, so it has a first place and a last.
    places = np.column_stack([so_far - stood_for + half_of_one, so_far - half_of_one])
    return float(np.interp(so_far[-1] / one_in, places.ravel(), age[oldest_first].repeat(2)))


def log_m_from_z(Z: float, least: float, most: float) -> tuple[float, float]:
    """The mean and SD of ln M, where M = Z / (1 + F/M) and F/M lies anywhere between two values."""
    log_m = np.log(Z / (1 + np.linspace(least, most, 1001)))
    return float(log_m.mean()), float(log_m.std())


def direct_sd(Z: float, se: float, with_year_classes: float) -> float:
    """The log SD of a catch curve's Z, from its error without year classes and with them.

    The usual error of a direct estimate already takes in ordinary year classes.
    """
    return max(float(np.hypot(se / Z, DIRECT_SD)), with_year_classes / Z)


def weigh_z(
    Z: float, log_sd: float, fishing: tuple[float, float], traits: tuple[float, float] | None
) -> tuple[float, float, Array]:
    """ln M and its SD from Z and a range of F/M, weighed with any (ln M, SD) from the `traits`.

    The two err independently, so each counts by one over its variance. Their weights come third.
    """
    log_m, from_fishing = log_m_from_z(Z, *fishing)
    parts = [(log_m, np.hypot(log_sd, from_fishing)), *([traits] if traits else [])]
    logs, sds = np.transpose(parts)
    weights, sd = best_weights(np.diag(sds**2))
    return float(weights @ logs), sd, weights


def adult_ages(M: float, K: float, t0: float, tm: float, oldest: float) -> tuple[int, int]:
    """The first and last age groups of the adults. `tm` and `oldest` are NaN if not known.

    The last is 5.4 / M, unless the fish do not get so old. With no `tm`, fish are taken to mature
    at two-thirds of Linf (Jensen 1996). A curve that hardly bends puts that beyond half of their
    life, and then his other rule, 1.65 / M, is used.
    """
    last = int(np.fmin(max(round(M_TIMES_TMAX / M), 1), np.floor(oldest)))
    if not np.isnan(tm):
        return min(max(round(tm), 1), last), last
    first = max(round(float(age_at_length(2 / 3, 1, K, t0))), 1)
    return (first if first <= last / 2 else min(max(round(1.65 / M), 1), last // 2)), last


def age_at_half_the_length(age: Any, K: Any, t0: Any) -> Any:
    """The age at which a fish is half as long as it is at this one."""
    return age_at_length(von_bertalanffy(age, 1, K, t0) / 2, 1, K, t0)


def best_weights(covariance: Array) -> tuple[Array, float]:
    """The weights, summing to one, that give correlated estimates the least error; and its SD.

    They are in proportion to C⁻¹ 1, where C is the covariance of the estimates' errors.
    """
    precision = np.linalg.solve(covariance, np.ones(len(covariance)))
    return precision / precision.sum(), float(precision.sum() ** -0.5)


def prior_sd(log_sd: Array) -> Any:
    """The log SD for the true M, from that against direct estimates (Hamel & Cope 2022)."""
    return np.sqrt(np.maximum(log_sd**2 - DIRECT_SD**2, LEAST_PRIOR_SD**2))


def lognormal(log_median: Array, log_sd: Array, z: float) -> list[Any]:
    """A lognormal's mean, and its limits z standard deviations below and above its median."""
    return [np.exp(log_median + shift) for shift in (log_sd**2 / 2, -z * log_sd, z * log_sd)]
