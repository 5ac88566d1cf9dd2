"""M at each age, scaled to the M of a `FishEstimate`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..catch_curves.by_age import METHODS, YEAR_CLASSES, CatchCurve
from ..core.catch_curves import z_of_survivors
from ..errors import InputError, either, gathered, warn
from ..life_history.m_curves import OLDEST_GROUP, adult_groups, m_of_age_groups
from .doubts import warn_of
from .wording import ABOVE_Z

if TYPE_CHECKING:
    from .estimate import FishEstimate

# An M that rests on Z shares its error. So where that Z takes in young fish, M at age is held to
# this multiple of Z itself. Otherwise it is held to the upper limit of Z's interval.
_TOO_STEEP = 1.25


def m_by_age(
    result: "FishEstimate", groups: range, estimator: str, over: tuple[int, int] | None
) -> tuple[pd.Series, str]:
    """M for these age groups, and how it was got. It keeps the doubts of the traits it uses."""
    if np.isnan(result.M):
        raise InputError("There is no estimate of M to scale the curve to.", "no_estimate")
    traits = result.traits.to_dict()
    try:
        M, how = m_of_age_groups(groups, estimator, result.M, traits, over, result._reached)
    except InputError as error:
        if error.code != "no_traits":
            raise
        why_no_growth = "".join(f"{x.warning} " for x in result._unsaid if "K" in x.traits)
        raise error._as(InputError, why_no_growth) from None

    if estimator != "constant":
        used = ["K", "t0"]
        if over is None and "tm" in traits:
            used.append("tm")
        if estimator == "lorenzen_1996":
            used.append("b")
        warn_of(result._unsaid, used)
        how += _check_the_youngest(groups[0], result._youngest_in_growth)
    if result.curve and result.M > result.curve.Z * (1 + 1e-9):
        how += f" {ABOVE_Z}"
    elif result.curve and estimator != "constant":
        how += _check_against_z(result, result.curve, estimator, over)
    return M, how


def _check_the_youngest(first_group: int, youngest: float) -> str:
    """What to add to the note, if M is wanted for fish younger than any that were measured."""
    if not first_group + 1 <= youngest:
        return ""
    text = f"The growth curve rests on fish from age {youngest:.3g}, and is extrapolated below it."
    if youngest >= max(first_group, 1) + 2:
        warn(f"{text} M at those ages may be several times wrong.", "extrapolated")
    return f" {text}"


def _check_against_z(
    result: "FishEstimate", curve: CatchCurve, estimator: str, over: tuple[int, int] | None
) -> str:
    """Warn, and say what to add to the note, if M at age would make the catch curve too steep."""
    traits = result.traits.to_dict()
    adults = adult_groups(result.M, traits, result._reached)
    first_adult, _ = over or adults
    # The curve through every age starts among fish that the gear mostly misses.
    start = curve.catch.iloc[:-1].idxmax() if curve.method == YEAR_CLASSES else curve.first_age
    first = int(max(start, curve.first_age, np.ceil(traits["t0"])))
    last = int(min(max(curve.last_age, adults[1], first + 1), OLDEST_GROUP))
    with gathered():
        groups = range(first, last + 1)
        M, _ = m_of_age_groups(groups, estimator, result.M, traits, over, result._reached)
    rests_on_z = "Z" in result._rests_on
    implied = _z_from(M + (curve.Z - result.M if rests_on_z else 0), curve)
    z_is_of_the_young = rests_on_z and first < first_adult
    if implied <= (_TOO_STEEP * curve.Z if z_is_of_the_young else curve.ci(result.level)[1]):
        return ""

    text = (
        f"This M at age contradicts the catch curve: from age {first} it implies a Z of "
        f"{'' if rests_on_z else 'at least '}{implied:.3g}, where {curve.Z:.3g} was seen."
    )
    if z_is_of_the_young:
        warn(
            f"{text} That Z is mostly of young fish, but was given to the adults. Take it from the "
            f"adults alone, by giving {either('m_from_fish', 'the command')}",
            "contradicts_z",
            first_age=first_adult,
        )
    else:
        warn(f"{text} Young fish die more slowly than this, or escape the gear.", "contradicts_z")
    return f" {text}"


def _z_from(Z_at_age: pd.Series, curve: CatchCurve) -> float:
    """What the curve's method would find. Some give each age a like say, and the rest each fish."""
    if METHODS[curve.method].takes_logs or curve.method == YEAR_CLASSES:
        return float(Z_at_age.loc[: int(curve.last_age)].mean())
    return z_of_survivors(Z_at_age.to_numpy())
