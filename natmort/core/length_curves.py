"""Total mortality Z from lengths and a growth curve, for a stock with no ages."""

import numpy as np

from .arrays import Array
from .catch_curves import Estimate
from .growth import age_at_length
from .regression import fit_line
from .year_classes import variance_from


def beverton_holt(mean_length: float, first_length: float, Linf: float, K: float) -> float:
    """The higher Z, the nearer the mean length lies to the first (Beverton & Holt 1956)."""
    return K * (Linf - mean_length) / (mean_length - first_length)


def ages_of_classes(
    middle: Array, width: float, Linf: float, K: float, t0: float = 0
) -> tuple[Array, Array]:
    """The age at the middle of each length class, and the years taken to grow through it.

    A class that reaches Linf has neither.
    """
    enters, age, leaves = (age_at_length(middle + x * width, Linf, K, t0) for x in (-0.5, 0, 0.5))
    return np.where(np.isnan(leaves), np.nan, age), leaves - enters


def length_converted(catch: Array, age: Array, years: Array) -> Estimate:
    """The line of ln(catch / years) on age has the slope -Z (Pauly 1983).

    Large fish grow slowly and pile up in a class. Dividing by the years undoes that.
    """
    line = fit_line(age, np.log(catch / years))
    return Estimate(-line.slope, line.slope_se, len(age) - 2)


def counting_error(catch: Array, age: Array) -> float:
    """The standard error of that Z from counting alone: ln catch has the variance 1 / catch."""
    age = age - age.mean()
    return float(np.sqrt(age**2 @ (1 / catch)) / (age @ age))


def year_class_error(age: Array, sd: float) -> float:
    """The standard error of that Z from year classes. Classes of about one age share their luck."""
    age = age - age.mean()
    return float(np.sqrt(variance_from(age / (age @ age), age, sd)))


def first_falls_short(catch: Array, age: Array, years: Array) -> bool:
    """Whether the first class lies below the line through the rest, by a standard error and 3%."""
    logs = np.log(catch / years)
    rest = fit_line(age[1:] - age[0], logs[1:], weight=catch[1:])
    se = np.sqrt(rest.intercept_se**2 + rest.variance / catch[0])
    return bool(rest.intercept - logs[0] > max(se, 0.03))


def growth_error(
    catch: Array,
    middle: Array,
    width: float,
    Linf: float,
    K: float,
    Linf_se: float,
    K_se: float,
    correlation: float,
) -> float:
    """The standard error of that Z from the errors of Linf and K, by the delta method."""
    step = 1e-6 * Linf
    Z, shifted = (
        length_converted(catch, *ages_of_classes(middle, width, x, K)).Z
        for x in (Linf, Linf + step)
    )
    from_Linf, from_K = (shifted - Z) / step * Linf_se, Z / K * K_se
    return float(np.sqrt(from_Linf**2 + from_K**2 + 2 * correlation * from_Linf * from_K))


def with_added_error(estimate: Estimate, error: float) -> Estimate:
    """An error that is known, and not estimated, adds degrees of freedom (Satterthwaite 1946)."""
    Z, se, df = estimate
    if error:
        df = df * (1 + error**2 / se**2) ** 2 if se else np.inf
    return Estimate(Z, float(np.hypot(se, error)), df)
