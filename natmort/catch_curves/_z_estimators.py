"""The estimators of Z from a catch curve. Each takes catches from the first age, one per year."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..errors import InputError
from ._limb import Limb


class Estimate(NamedTuple):
    """Z, its standard error, and the degrees of freedom of its interval."""

    Z: float
    se: float
    df: float = np.inf


def _log_line(catch: Array, weight: Array) -> tuple[Estimate, Array]:
    """Weighted least squares of ln catch on age, and its fitted values."""
    used = weight > 0
    if used.sum() < 3:
        raise InputError(
            "Fewer than three ages have a fitted catch above one, so the weights fail. "
            "Use method='regression'."
        )
    age, y, w = np.flatnonzero(used), np.log(catch[used]), weight[used]
    (slope, intercept), covariance = np.polyfit(age, y, 1, w=np.sqrt(w), cov="unscaled")
    variance = (w * (y - intercept - slope * age) ** 2).sum() / (len(age) - 2)
    estimate = Estimate(-slope, np.sqrt(variance * covariance[0, 0]), len(age) - 2)
    return estimate, intercept + slope * np.arange(len(catch))


def regression(catch: Array, first_age: float) -> Estimate:
    return _log_line(catch, np.sign(catch))[0]


def regression_weighted(catch: Array, first_age: float) -> Estimate:
    fitted = _log_line(catch, np.sign(catch))[1]
    return _log_line(catch, np.maximum(fitted, 0) * (catch > 0))[0]


def _from_survival(S: float, n: float) -> Estimate:
    return Estimate(-np.log(S), (1 - S) / np.sqrt(n * S))


def heincke(catch: Array, first_age: float) -> Estimate:
    return _from_survival(1 - catch[0] / catch.sum(), catch.sum())


def heincke_binomial(catch: Array, first_age: float) -> Estimate:
    S = 1 - catch[0] / catch.sum()
    return Estimate(-np.log(S), np.sqrt((1 - S) / (catch.sum() * S)))


def _fish_and_years(catch: Array) -> tuple[float, float]:
    """The number of fish, and the whole years that they have lived beyond the first age."""
    return float(catch.sum()), float(catch @ np.arange(len(catch)))


def chapman_robson(catch: Array, first_age: float) -> Estimate:
    n, T = _fish_and_years(catch)
    return _from_survival(T / (n + T - 1), n)


def chapman_robson_crcb(catch: Array, first_age: float) -> Estimate:
    n, T = _fish_and_years(catch)
    Z, se, _ = chapman_robson(catch, first_age)
    expected = n * -np.expm1(-Z) * np.exp(-Z * np.arange(len(catch)))
    df = len(catch) - 1
    inflation = ((catch - expected) ** 2 / expected).sum() / df
    return Estimate(Z - (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1)), se * inflation**0.5, df)


def poisson_glm(catch: Array, first_age: float) -> Estimate:
    # Imported here because it takes a second, and only this method needs it.
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    # Ages beyond the oldest caught are zeros, not missing: pad to three times that age.
    padded = np.r_[catch, np.zeros(2 * int(first_age + len(catch) - 1))]
    fit = GLM(padded, np.vander(np.arange(len(padded), dtype=float), 2), Poisson()).fit(tol=1e-10)
    solid = fit.mu >= 1
    df = max(solid.sum() - 2, 1)
    inflation = max((fit.resid_pearson[solid] ** 2).sum() / df, 1)
    return Estimate(-fit.params[0], fit.bse[0] * inflation**0.5, df)


def _mean_age(catch: Array) -> tuple[float, float]:
    """Mean mid-year age beyond the first age, and its standard error."""
    n, T = _fish_and_years(catch)
    variance = catch @ (np.arange(len(catch)) - T / n) ** 2 / (n - 1)
    return T / n + 0.5, float(np.sqrt(variance / n))


def beverton_holt(catch: Array, first_age: float) -> Estimate:
    age, se = _mean_age(catch)
    return Estimate(1 / age, se / age**2)


def chapman_robson_midyear(catch: Array, first_age: float) -> Estimate:
    age, se = _mean_age(catch)
    return Estimate(np.log1p(1 / age), se / (age * (age + 1)))


def _log_ratios(catch: Array) -> Array:
    age = np.flatnonzero(catch)
    return np.repeat(-np.diff(np.log(catch[age])) / np.diff(age), np.diff(age))


def baranov(catch: Array, first_age: float) -> Estimate:
    # The sum of the ratios holds the errors of the two end ages only, hence no square root.
    ratios = _log_ratios(catch)
    return Estimate(ratios.mean(), ratios.std(ddof=1) / len(ratios), len(ratios) - 1)


def baranov_positive(catch: Array, first_age: float) -> Estimate:
    ratios = _log_ratios(catch)
    ratios = ratios[ratios > 0]
    if len(ratios) < 2:
        raise InputError("The catch falls only once from one age to the next: two are needed.")
    return Estimate(ratios.mean(), ratios.std(ddof=1) / np.sqrt(len(ratios)), len(ratios) - 1)


class Method(NamedTuple):
    estimate: Callable[[Array, float], Estimate]
    title: str
    needs_counts: bool = True
    # Whether it takes logarithms, and so cannot use an age with no fish, nor a plus group.
    takes_logs: bool = False
    # Whether its default first age moves on from the peak. The rest start where their authors do.
    leaves_peak: bool = False


METHODS = {
    "chapman_robson_crcb": Method(
        chapman_robson_crcb, "Chapman-Robson, corrected", leaves_peak=True
    ),
    "chapman_robson": Method(chapman_robson, "Chapman-Robson", leaves_peak=True),
    "poisson_glm": Method(poisson_glm, "Poisson regression", leaves_peak=True),
    "regression": Method(regression, "regression", needs_counts=False, takes_logs=True),
    "regression_weighted": Method(regression_weighted, "weighted regression", takes_logs=True),
    "heincke": Method(heincke, "Heincke", leaves_peak=True),
    "heincke_binomial": Method(heincke_binomial, "Heincke, binomial error", leaves_peak=True),
    "beverton_holt": Method(beverton_holt, "Beverton-Holt"),
    "baranov": Method(baranov, "Baranov", needs_counts=False, takes_logs=True),
    "baranov_positive": Method(
        baranov_positive, "Baranov, positive ratios", needs_counts=False, takes_logs=True
    ),
    "chapman_robson_midyear": Method(chapman_robson_midyear, "Chapman-Robson, mid-year ages"),
}


def with_propagated_error(method: Method, limb: Limb) -> Estimate:
    """Z where the method's own standard error does not hold, as with a plus group or a key.

    The error of each catch is carried to Z by the delta method, and widened by any overdispersion.
    """

    def Z_of(catch: Array) -> float:
        return method.estimate(replace(limb, catch=catch).spread(), limb.first_age).Z

    Z, step = Z_of(limb.catch), 1e-6 * limb.catch.sum()
    effect = np.array([Z_of(catch) - Z for catch in limb.catch + step * np.eye(len(limb.catch))])
    variance = effect @ (np.diag(limb.catch) + limb.key_error) @ effect / step**2
    return Estimate(Z, float(np.sqrt(variance * limb.dispersion())), len(limb.catch) - 1)
