"""Choose the age at which a catch curve starts, and say why."""

import numpy as np

from .._checks import number
from ..errors import InputError, listed, warn
from ._composition import Composition
from ._doubts import plus_option
from ._limb import Limb
from ._z_estimators import Method, regression

# The shortfall, in standard errors, at which the first age is passed over.
_SHORTFALL, _SHORTFALL_IF_GRADUAL = 1.28, 0.4
# Recruitment is still under way if the peak is fewer than this many years back, and the age before
# has many fish (this share of the first age's) but is only partly recruited (this share of the
# line carried back).
_YEARS, _MANY, _PARTLY = 3, 0.4, 0.9
# An age is passed over only if this many fish are older.
_FEWEST_FISH = 20


def descending_limb(ages: Composition, method: Method, first_age: float | None) -> Limb:
    """The catches from the first age on, which must fall."""
    if not ages.limb.catch.any():
        raise InputError("Every catch is zero.")
    whole = ages.limb
    with_fish = whole.ages[whole.catch > 0]
    if first_age is not None:
        first = number(first_age, "first_age")
    else:
        first = _first_full_age(whole) if method.leaves_peak else whole.peak
    if first not in with_fish:
        raise InputError(f"first_age {first:g} is not an age with fish: {listed(with_fish)}.")
    limb = whole.between(first)

    single = limb.catch[:-1] if limb.plus_group else limb.catch
    if np.count_nonzero(single) >= 3:
        rising = regression(single, first).Z <= 1e-12
    else:
        rising = with_fish[0] < whole.peak == first + len(single) - 1
    if rising:
        raise InputError(
            "The catches rise with age, or do not fall, so they give no mortality. The gear may "
            "miss young fish, or recruitment may have been falling. If the last age is a plus "
            f"group, say so with {plus_option(limb.last_age)}."
        )
    if np.count_nonzero(limb.catch) < 3:
        raise InputError(f"A catch curve needs at least three ages with fish from age {first:g}.")
    return limb


def _first_full_age(whole: Limb) -> float:
    """The peak; or, while that age falls short of the ages after it, the next."""
    limb = whole.between(whole.peak)
    while True:
        age, later = limb.first_age, limb.catch[1:]
        if np.count_nonzero(later) < 3 or later.sum() < _FEWEST_FISH:
            return age
        before = whole.catch[whole.ages < age][-1:].sum()
        on_the_line = limb.expected()[0] / limb.survival
        gradual = (
            age < whole.peak + _YEARS and _MANY * limb.catch[0] < before < _PARTLY * on_the_line
        )
        if limb.shortfall() < (_SHORTFALL_IF_GRADUAL if gradual else _SHORTFALL):
            return age
        following = limb.between(limb.ages[1:][later > 0][0])
        if following.survival >= 1:
            return age
        limb = following


def note_on_start(ages: Composition, limb: Limb, first_age: float | None) -> str:
    peak, first = ages.limb.peak, limb.first_age
    if first < peak:
        warn(f"The catch peaks at age {peak:g}, so age {first:g} may not be fully recruited.")
    if first_age is not None:
        return ""
    if first > peak:
        return (
            f"The catch peaks at age {peak:g}, but the fit starts at {first:g}: the ages before "
            "it fall short of the later ones, so they seem not to be fully recruited."
        )
    if ages.are_counts and np.count_nonzero(limb.catch) > 3 and limb.shortfall() > 2:
        return (
            f"The fit starts at the peak, age {peak:g}, but that age falls short of the later "
            "ones. Z may be too low: try an older first age."
        )
    return f"The fit starts at the peak, age {peak:g}."
