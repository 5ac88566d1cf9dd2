"""Von Bertalanffy curves from straight lines, the way they were fitted before least squares."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, plausible_ages, positive, require, side_by_side
from ..core import growth
from ..errors import InputError


def ford_walford(age: ArrayLike, size: ArrayLike, exponent: float = 1.0) -> pd.Series:
    """`Linf`, `K` and `t0` from the line of next year's size on this year's.

    The line's slope is exp(-K), and it meets the diagonal at Linf. t0 is the mean of the values
    that each age then implies.

    Parameters
    ----------
    age, size
        Mean size at ages one year apart.
    exponent
        For weights, the weight-length exponent: the line is fitted to its root, and the
        asymptote is named `Winf`.

    Examples
    --------
    >>> ford_walford([1, 2, 3, 4], [50, 75, 87.5, 93.75]).round(3).abs().tolist()
    [100.0, 0.693, 0.0]
    """
    return _fit(growth.ford_walford, age, size, exponent)


def hohendorf(age: ArrayLike, size: ArrayLike, exponent: float = 1.0) -> pd.Series:
    """As `ford_walford` for Linf; then `K` and `t0` from regressing ln(Linf - size) on age.

    This is the procedure that gives Table 5 of Frolkina & Dorovskikh (1990). We take it to be
    what the AtlantNIRO papers call the method of Hohendorf (1966).

    Examples
    --------
    >>> hohendorf([3, 4, 5, 6, 7], [28.3, 35.2, 38.8, 41.3, 44.1]).round(2).tolist()
    [47.51, 0.41, 0.84]
    """
    return _fit(growth.hohendorf, age, size, exponent)


def _fit(
    method: Callable[[Array, Array], tuple[float, float, float]],
    age: ArrayLike,
    size: ArrayLike,
    exponent: float,
) -> pd.Series:
    t, y = side_by_side(age=age, size=size)
    plausible_ages(t)
    require(y > 0, y, "size", "above zero")
    if len(t) < 3:
        message = f"The Ford-Walford line needs at least three ages, not {len(t)}."
        raise InputError(message, "too_few_ages")
    require(np.isclose(t, t[0] + np.arange(len(t))), t, "age", "one year above the age before")
    root = y ** (1 / positive(exponent, "exponent"))
    asymptote, slope = growth.walford_line(root)
    if not 0 < slope < 1 - 1e-9:
        message = f"The data show no asymptote: the Ford-Walford slope is {slope:.3f}."
        raise InputError(message, "no_asymptote")
    rule = f"below the fitted asymptote, {asymptote**exponent:.4g}"
    require(root < asymptote, y, "size", rule, lambda i: f"at age {t[i]:g}")
    asymptote, K, t0 = method(t, root)
    return pd.Series({"Linf" if exponent == 1 else "Winf": asymptote**exponent, "K": K, "t0": t0})
