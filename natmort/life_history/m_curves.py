"""M by age or by length, from the estimators that vary with them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, Mask, choice, numbers, plausible_ages, positive, require
from ..core.formulas import ESTIMATORS
from ..core.growth import age_at_length, von_bertalanffy, weight_at_length
from ..core.life_history import adult_ages, age_at_half_the_length
from ..errors import InputError, argument, either, listed, warn
from ..tables.options import Units, declare
from .empirical import outcome_of
from .stocks import gather, vetted

FIRST_YEAR_RULE = (
    "The growth curve leaves a fish in its first year almost no length, so it is taken to be half "
    "as long as at age 1, or at the next age given if that comes sooner."
)
_AXES = {"age", "L", "Wwet", "Wdry"}
_VARYING = [name for name, e in ESTIMATORS.items() if _AXES & set(e.inputs)]
# An M above this, in a fish under this share of Linf, comes from the end of the growth curve.
_HUGE_M = 5
_LARVA = 0.1
OLDEST_GROUP = 250


def m_at_age(
    ages: ArrayLike,
    estimator: str = "charnov_2013",
    *,
    mean: float | None = None,
    over: tuple[float, float] | None = None,
    units: Units = None,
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
    units, **traits
        As for `empirical_m`. Length comes from `Linf`, `K` and `t0`, and wet weight from `Winf`
        and `b` with them, unless `L` or `Wwet` is given for each age. `Wdry` must be given so.

    Examples
    --------
    >>> m_at_age([1, 3, 9], Linf=60, K=0.2, t0=0).round(2).tolist()
    [2.59, 0.66, 0.26]
    """
    at = numbers(ages, "age")
    plausible_ages(at)
    known = _traits_along("age", at, traits, units)
    if (moved := _move_first_year(known, at == 0)) is not None:
        warn(f"M at age 0 is that at age {moved:.2g}. {FIRST_YEAR_RULE}", "first_year_moved")
    M = _scaled(_curve(known, estimator, pd.Index(at, name="age")), mean, over)
    _check_the_smallest(M, known)
    return M


def m_at_length(
    lengths: ArrayLike,
    estimator: str = "charnov_2013",
    *,
    mean: float | None = None,
    over: tuple[float, float] | None = None,
    units: Units = None,
    **traits: Any,
) -> pd.Series:
    """M per year at each length in cm. The arguments are those of `m_at_age`.

    Examples
    --------
    >>> m_at_length([15, 60], Linf=60, K=0.2).round(2).tolist()
    [1.6, 0.2]
    """
    at = numbers(lengths, "length")
    curve = _curve(_traits_along("L", at, traits, units), estimator, pd.Index(at, name="length"))
    return _scaled(curve, mean, over)


def m_of_age_groups(
    groups: range,
    estimator: str,
    adult_m: float,
    traits: Mapping[str, float],
    over: tuple[int, int] | None = None,
    reached: float = np.nan,
) -> tuple[pd.Series, str]:
    """M at the middle of each year of age, with adults averaging `adult_m`; and how, in words.

    Adults are the age groups of `over`, or else the `adult_groups`, so the level does not depend on
    which ages are asked for.
    """
    index = pd.Index(groups, name="age")
    if over is not None:
        over = age_groups(over, "over")
    if estimator == "constant":
        return pd.Series(adult_m, index, name=estimator), "M is the same at every age."
    # Each curve is a power of size, so the scaling cancels Linf and Winf, and any will do.
    traits = {"Linf": 1.0, "Winf": 1.0, **traits}
    if absent := [name for name in ("K", "t0") if name not in traits]:
        raise _no_curve(f"M at age needs {listed(absent)} too.", "no_traits")
    first, last = over or adult_groups(adult_m, traits, reached)
    if (t0 := traits["t0"]) >= max(min(groups[0], first) + 0.5, 1):
        text = f"M at age needs a length, and the growth curve gives none before its t0, {t0:.3g}."
        raise _no_curve(text, "out_of_range")
    every = pd.RangeIndex(max(last, groups[-1]) + 1, name="age")
    every = every[every.isin(groups) | ((every >= first) & (every <= last))]
    known = {x: np.full(len(every), traits[x]) for x in traits.keys() - _AXES}
    known["age"] = every.to_numpy() + 0.5
    moved = _move_first_year(known, every == 0)
    M = _scaled(_curve(known, estimator, every), adult_m, (first, last))
    _check_the_smallest(M, known)
    words = (
        f"M at the middle of each year of age, after {ESTIMATORS[estimator].citation}, scaled to "
        f"average {adult_m:.3g} over ages {first} to {last}."
    )
    return M.loc[index], words if moved is None else f"{words} {FIRST_YEAR_RULE}"


def adult_groups(adult_m: float, traits: Mapping[str, float], reached: float) -> tuple[int, int]:
    """The `adult_ages` of fish that reach the age `reached`, or else their maximum age."""
    if np.isnan(reached):
        reached = traits.get("tmax", traits.get("tmax_species", OLDEST_GROUP))
    tm = traits.get("tm", np.nan)
    return adult_ages(adult_m, traits["K"], traits["t0"], tm, min(reached, OLDEST_GROUP))


def age_groups(ages: Any, name: str) -> tuple[int, int]:
    """A first and a last age group."""
    every = range(OLDEST_GROUP + 1)
    if np.shape(ages) != (2,) or not all(x in every for x in ages) or ages[0] > ages[1]:
        message = f"{argument(name)} takes a first and a last age, from 0 to {OLDEST_GROUP}."
        raise InputError(message, "out_of_range")
    return int(ages[0]), int(ages[1])


def _no_curve(why: str, code: str) -> InputError:
    text = f"{why} Get one M for all ages with"
    return InputError(text, code, **{either("estimator", "curve"): "constant"})


def _traits_along(axis: str, at: Array, traits: dict[str, Any], units: Units) -> dict[str, Array]:
    require(~np.isnan(at), at, "age" if axis == "age" else "length", "given")
    declare([], units=units, keywords=traits)
    return vetted(gather(None, {**traits, axis: at}, units)).traits


def _move_first_year(known: dict[str, Array], first_year: Mask) -> float | None:
    """Raise the first year's age, if need be, to that of half the next length. Return it, if so."""
    if not first_year.any() or not {"K", "t0"} <= known.keys() or {"L", "Wwet"} & known.keys():
        return None
    age, K, t0 = known["age"], known["K"], known["t0"]
    next_age = age[~first_year].min(initial=1)
    with np.errstate(all="ignore"):
        half_as_long = age_at_half_the_length(next_age, K, t0)
    too_small = first_year & (age < half_as_long) & (t0 < next_age)
    known["age"] = np.where(too_small, half_as_long, age)
    return float(half_as_long[too_small][0]) if too_small.any() else None


def _check_the_smallest(M: pd.Series, known: dict[str, Array]) -> None:
    if {"L", "Linf"} <= known.keys():
        doubtful = M[(known["L"] < _LARVA * known["Linf"]) & (M > _HUGE_M)]
        if len(doubtful):
            warn(
                f"At age {listed(doubtful.index)} the fish has almost no length, so M there, "
                f"up to {doubtful.max():.0f}, is not to be trusted.",
                "huge_m",
            )


def _curve(known: dict[str, Array], name: str, at: pd.Index) -> pd.Series:
    choice(name, _VARYING, "estimator of M by age or length")
    _derive_sizes(known)
    if absent := [x for x in ESTIMATORS[name].inputs if x not in known]:
        sources = {"L": "t0", "age": "Linf, K and t0", "Wwet": "Winf, b, Linf, K and t0"}
        needs = (f"{x} (or {sources[x]})" if x in sources else x for x in absent)
        raise InputError(f"{name} by {at.name} needs {listed(needs)}.", "no_traits")
    M = outcome_of(ESTIMATORS[name], known).M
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
        raise InputError(f"No {M.index.name} lies within over={over}.", "out_of_range")
    if over is not None:
        _check_range(within.index, over)
    return M * positive(mean, "mean") / within.mean()


def _check_range(given: pd.Index, over: tuple[float, float]) -> None:
    """Warn if the values given stop short of either end, by as much as lies between two of them."""
    step = np.diff(np.unique(given)).max(initial=1)
    gaps = np.array([given.min() - over[0], over[1] - given.max()])
    if (np.isfinite(gaps) & (gaps >= step)).any():
        warn(
            f"M was scaled over {given.name}s {given.min():g} to {given.max():g}, as no others "
            f"from {over[0]:g} to {over[1]:g} were given. Give them all to average over them all.",
            "over_not_covered",
        )


def _derive_sizes(known: dict[str, Array]) -> None:
    """Fill in age, length and weight from one another along the von Bertalanffy curve."""
    with np.errstate(all="ignore"):
        if {"Linf", "K", "t0"} <= known.keys():
            Linf, K, t0 = known["Linf"], known["K"], known["t0"]
            if "L" not in known:
                known["L"] = von_bertalanffy(known["age"], Linf, K, t0)
            if "age" not in known:
                known["age"] = age_at_length(known["L"], Linf, K, t0)
        if {"L", "Linf", "Winf", "b"} <= known.keys() and "Wwet" not in known:
            known["Wwet"] = weight_at_length(known["L"] / known["Linf"], known["Winf"], known["b"])
