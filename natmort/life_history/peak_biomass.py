"""The age at which an unfished cohort weighs most, and the M that such an age implies."""

import math

from .._checks import number, positive
from ..errors import InputError


def optimum_age(M: float, K: float, t0: float = 0.0, b: float = 3.0) -> float:
    """The optimum age of Kutty & Qasim (1968): t0 + ln(1 + b K / M) / K.

    At that age growth in weight just balances natural deaths. `K` and `t0` are von Bertalanffy's,
    and `b` is the weight-length exponent.

    Examples
    --------
    >>> round(optimum_age(M=1.3, K=0.92, t0=0.17), 2)
    1.41
    """
    k = positive(K, "K")
    return number(t0, "t0") + math.log1p(positive(b, "b") * k / positive(M, "M")) / k


def m_from_optimum_age(age: float, K: float, t0: float = 0.0, b: float = 3.0) -> float:
    """The inverse of `optimum_age`: b K / (exp(K (age - t0)) - 1).

    With the defaults this is the formula of Alverson & Carney (1975) for a known age of peak
    biomass. Their usual estimator, in `empirical_m`, puts that age at 0.38 of the maximum age.

    Examples
    --------
    >>> round(m_from_optimum_age(6, K=0.134), 3)
    0.326
    """
    k, years = positive(K, "K"), positive(age, "age") - number(t0, "t0")
    if years <= 0:
        raise InputError(f"age {age} must be above t0, {t0}.")
    return positive(b, "b") * k * math.exp(-k * years) / -math.expm1(-k * years)
