"""M by age or by length, from the estimators that vary with them."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, numbers, plausible_ages, positive, require
from ..errors import InputError, listed
from ._formulas import ESTIMATORS
from ._traits import Stocks, read_stocks
from .empirical import apply

_VARYING = [name for name, e in ESTIMATORS.items() if {"age", "L", "Wwet", "Wdry"} & {*e.inputs}]


def m_at_age(
    ages: ArrayLike,
    estimator: str = "charnov_2013",
    *,
    mean: float | None = None,
    over: tuple[float, float] | None = None,
    **traits: Any,
) -> pd.Series:
    """M per year at each age.

    Parameters
    ----------
    ages
        In years. For M over a year of life, give its middle: 1.5 for age group 1.
    estimator
        ``"charnov_2013"``, ``"gislason_2010"``, ``"chen_watanabe_1989_age"``, ``"lorenzen_1996"``,
        ``"peterson_wroblewski_1984"`` or ``"mccoy_gillooly_2008"``.
    mean, over
        Scale the curve so that it averages `mean`, over all the ages or from the first to the last
        of `over`. To keep the curve's shape but take its level from `combine_m`, give the adult
        ages.
    **traits
        As for `empirical_m`. Length comes from `Linf`, `K` and `t0`, and wet weight from `Winf`
        and `b` with them, unless `L` or `Wwet` is given for each age. `Wdry` must be given so.

    Examples
    --------
    >>> m_at_age([1, 3, 9], Linf=60, K=0.2, t0=0).round(2).tolist()
    [2.59, 0.66, 0.26]
    """
    at = numbers(ages, "age")
    plausible_ages(at)
    return _curve("age", at, estimator, mean, over, traits)


def m_at_length(
    lengths: ArrayLike,
    estimator: str = "charnov_2013",
    *,
    mean: float | None = None,
    over: tuple[float, float] | None = None,
    **traits: Any,
) -> pd.Series:
    """M per year at each length in cm. The arguments are those of `m_at_age`.

    Examples
    --------
    >>> m_at_length([15, 60], Linf=60, K=0.2).round(2).tolist()
    [1.6, 0.2]
    """
    return _curve("L", numbers(lengths, "length"), estimator, mean, over, traits)


def _curve(
    axis: str,
    at: Array,
    name: str,
    mean: float | None,
    over: tuple[float, float] | None,
    traits: dict[str, Any],
) -> pd.Series:
    choice(name, _VARYING, "estimator of M by age or length")
    label = "age" if axis == "age" else "length"
    require(~np.isnan(at), at, label, "given")
    stocks = read_stocks(None, {**traits, axis: at})
    _derive_sizes(stocks)
    if absent := [x for x in ESTIMATORS[name].inputs if x not in stocks.traits]:
        sources = {"L": "t0", "age": "Linf, K and t0", "Wwet": "Winf, b, Linf, K and t0"}
        needs = (f"{x} (or {sources[x]})" if x in sources else x for x in absent)
        raise InputError(f"{name} by {label} needs {listed(needs)}.")
    M = apply(ESTIMATORS[name], stocks).M
    rule = f"above zero. {name} does not hold at that {label}"
    require(M > 0, M, "M", rule, lambda position: f"at {label} {at[position]:g}")

    if mean is not None:
        within = np.ones(len(at), bool) if over is None else (at >= over[0]) & (at <= over[1])
        if not within.any():
            raise InputError(f"No {label} lies within over={over}.")
        M = M * positive(mean, "mean") / M[within].mean()
    elif over is not None:
        raise InputError("over gives the range for a chosen mean, so mean is needed too.")
    return pd.Series(M, index=pd.Index(at, name=label), name=name)


def _derive_sizes(stocks: Stocks) -> None:
    """Fill in age, length and weight from one another along the von Bertalanffy curve."""
    known = stocks.traits
    with np.errstate(all="ignore"):
        if {"Linf", "K", "t0"} <= known.keys():
            Linf, K, t0 = known["Linf"], known["K"], known["t0"]
            if "L" not in known:
                known["L"] = -Linf * np.expm1(-K * (known["age"] - t0))
            if "age" not in known:
                known["age"] = t0 - np.log1p(-known["L"] / Linf) / K
        if {"L", "Linf", "Winf", "b"} <= known.keys() and "Wwet" not in known:
            known["Wwet"] = known["Winf"] * (known["L"] / known["Linf"]) ** known["b"]
