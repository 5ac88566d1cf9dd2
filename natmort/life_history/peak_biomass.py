"""The age at which an unfished cohort weighs most, and the M that such an age implies."""

from .._checks import number, positive
from ..core import life_history as core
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
    return core.optimum_age(positive(M, "M"), positive(K, "K"), number(t0, "t0"), positive(b, "b"))


def m_from_optimum_age(age: float, K: float, t0: float = 0.0, b: float = 3.0) -> float:
    """The inverse of `optimum_age`: b K / (exp(K (age - t0)) - 1).

    With the defaults this is the formula of Alverson & Carney (1975) for a known age of peak
    biomass. Their usual estimator, in `empirical_m`, puts that age at 0.38 of the maximum age.

    Examples
    --------
    >>> round(m_from_optimum_age(6, K=0.134), 3)
    0.326
    """
    if (age := positive(age, "age")) <= (t0 := number(t0, "t0")):
        raise InputError(f"age {age:g} must be above t0, {t0:g}.", "out_of_range")
    return core.m_from_optimum_age(age, positive(K, "K"), t0, positive(b, "b"))
