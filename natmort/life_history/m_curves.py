"""M by age or by length, from the estimators that vary with them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, Mask, choice, numbers, plausible_ages, positive, require
from ..errors import InputError, listed, warn
from ..tables._meaning import declare
from ._formulas import ESTIMATORS
from ._stock_options import keyword_headers, relabelled
from ._stocks import gather, vetted

FIRST_YEAR_RULE = (
    "The growth curve leaves a fish in its first year almost no length, so it is taken to be half "
    "as long as at age 1, or at the next age given if that comes sooner."
)
_AXES = {"age", "L", "Wwet", "Wdry"}
_VARYING = [name for name, e in ESTIMATORS.items() if _AXES & set(e.inputs)]
# An M above this, in a fish under this share of Linf, comes from the end of the growth curve.
_HUGE_M, _LARVA = 10, 0.05
OLDEST_GROUP = 250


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

        A growth curve gives a fish of age 0 almost no length, and so an M in the tens. Age 0 is
        therefore taken to be at least half as long as age 1, as a fish growing steadily from
        nothing would be at mid-year, and a warning says when that applies. If an age between 0 and
        1 is given, the first such stands in for age 1.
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
        ``units={"Linf": "mm"}`` gives a trait's unit.

    Examples
    --------
    >>> m_at_age([1, 3, 9], Linf=60, K=0.2, t0=0).round(2).tolist()
    [2.59, 0.66, 0.26]
    """
    at = numbers(ages, "age")
    plausible_ages(at)
    known = _traits_along("age", at, traits)
    if (moved := _move_first_year(known, at == 0)) is not None:
        warn(f"M at age 0 is that at age {moved:.2g}. {FIRST_YEAR_RULE}")
    M = _scaled(_curve(known, estimator, pd.Index(at, name="age")), mean, over)
    _doubt_the_smallest(M, known)
    return M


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
    at = numbers(lengths, "length")
    curve = _curve(_traits_along("L", at, traits), estimator, pd.Index(at, name="length"))
    return _scaled(curve, mean, over)


def m_of_age_groups(
    groups: range, estimator: str, adult_m: float, traits: Mapping[str, float]
) -> tuple[pd.Series, str]:
    """M at the middle of each year of age, with adults averaging `adult_m`; and how, in words.

    Adults are the age groups from `tm`, or else from two-thirds of `Linf`, to the greatest age
    that `adult_m` implies. So the level does not depend on which ages are asked for.
    """
    index = pd.Index(groups, name="age")
    if estimator == "constant":
        return pd.Series(adult_m, index, name=estimator), "M is the same at every age."
    if absent := [name for name in ("Linf", "K", "t0") if name not in traits]:
        raise InputError(
            f"M at age needs {listed(absent)} too. For one M at all ages, say --curve constant."
        )
    mature = traits.get("tm", traits["t0"] + np.log(3) / traits["K"])
    first = min(max(round(mature), 1), OLDEST_GROUP)
    last = min(max(round(5.4 / adult_m), first), OLDEST_GROUP)
    every = pd.RangeIndex(max(last, groups[-1]) + 1, name="age")
    every = every[every.isin(groups) | ((every >= first) & (every <= last))]
    known = {x: np.full(len(every), traits[x]) for x in traits.keys() - _AXES}
    known["age"] = every.to_numpy() + 0.5
    moved = _move_first_year(known, every == 0)
    M = _scaled(_curve(known, estimator, every), adult_m, (first, last))
    _doubt_the_smallest(M, known)
    words = (
        f"M at the middle of each year of age, after {ESTIMATORS[estimator].citation}, scaled to "
        f"average {adult_m:.3g} over ages {first} to {last}."
    )
    return M.loc[index], words if moved is None else f"{words} {FIRST_YEAR_RULE}"


def _traits_along(axis: str, at: Array, traits: dict[str, Any]) -> dict[str, Array]:
    require(~np.isnan(at), at, "age" if axis == "age" else "length", "given")
    if (units := traits.pop("units", None)) is not None:
        traits = relabelled(traits, declare([keyword_headers(traits)], units=units)[0])
    return vetted(gather(None, {**traits, axis: at})).traits


def _move_first_year(known: dict[str, Array], first_year: Mask) -> float | None:
    """Raise the first year's age, if need be, to that of half the next length. Return it, if so."""
    if not first_year.any() or not {"K", "t0"} <= known.keys() or {"L", "Wwet"} & known.keys():
        return None
    age, K, t0 = known["age"], known["K"], known["t0"]
    next_age = age[~first_year].min(initial=1)
    with np.errstate(all="ignore"):
        half_as_long = t0 - np.log1p(np.expm1(-K * (next_age - t0)) / 2) / K
    too_small = first_year & (age < half_as_long) & (t0 < next_age)
    known["age"] = np.where(too_small, half_as_long, age)
    return float(half_as_long[too_small][0]) if too_small.any() else None


def _doubt_the_smallest(M: pd.Series, known: dict[str, Array]) -> None:
    if {"L", "Linf"} <= known.keys():
        doubtful = M[(known["L"] < _LARVA * known["Linf"]) & (M > _HUGE_M)]
        if len(doubtful):
            warn(
                f"At age {listed(doubtful.index)} the fish has almost no length, so M there, "
                f"up to {doubtful.max():.0f}, is not to be trusted."
            )


def _curve(known: dict[str, Array], name: str, at: pd.Index) -> pd.Series:
    choice(name, _VARYING, "estimator of M by age or length")
    _derive_sizes(known)
    if absent := [x for x in ESTIMATORS[name].inputs if x not in known]:
        sources = {"L": "t0", "age": "Linf, K and t0", "Wwet": "Winf, b, Linf, K and t0"}
        needs = (f"{x} (or {sources[x]})" if x in sources else x for x in absent)
        raise InputError(f"{name} by {at.name} needs {listed(needs)}.")
    M = ESTIMATORS[name].apply(known).M
    rule = f"above zero. {name} does not hold at that {at.name}"
    require(M > 0, M, "M", rule, lambda position: f"at {at.name} {at[position]:g}")
    return pd.Series(M, index=at, name=name)


def _scaled(M: pd.Series, mean: float | None, over: tuple[float, float] | None) -> pd.Series:
    if mean is None:
        if over is not None:
            raise InputError("over gives the range for a chosen mean, so mean is needed too.")
        return M
    within = M if over is None else M[(M.index >= over[0]) & (M.index <= over[1])]
    if within.empty:
        raise InputError(f"No {M.index.name} lies within over={over}.")
    return M * positive(mean, "mean") / within.mean()


def _derive_sizes(known: dict[str, Array]) -> None:
    """Fill in age, length and weight from one another along the von Bertalanffy curve."""
    with np.errstate(all="ignore"):
        if {"Linf", "K", "t0"} <= known.keys():
            Linf, K, t0 = known["Linf"], known["K"], known["t0"]
            if "L" not in known:
                known["L"] = -Linf * np.expm1(-K * (known["age"] - t0))
            if "age" not in known:
                known["age"] = t0 - np.log1p(-known["L"] / Linf) / K
        if {"L", "Linf", "Winf", "b"} <= known.keys() and "Wwet" not in known:
            known["Wwet"] = known["Winf"] * (known["L"] / known["Linf"]) ** known["b"]
