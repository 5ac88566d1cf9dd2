"""The maximum age, tmax, from a sample of aged fish."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..core.life_history import M_TIMES_TMAX, age_reached, weighted_age_reached
from ..errors import InputError, either, warn
from ..facts.of_fish import Ending, Facts, strays_in_words
from ..tables.catch_sample import in_whole_years
from ..tables.sample import Sample

# tmax is the age that one fish in this many reaches. Fishing has already taken old fish from a
# stock, so fewer are set aside there; studies/from_fish.py measures the outcome.
ONE_IN_UNFISHED = round(np.exp(M_TIMES_TMAX))
ONE_IN_FISHED = 1000
# The oldest of fewer fish than this is typically too young, by a sixth or more.
_FEW = 60


class MaximumAge(NamedTuple):
    """`tmax` is the age that `one_in` fish reaches. `oldest` is without any `stray` passed over."""

    tmax: float
    oldest: float
    one_in: int
    stray: float | None = None

    def __str__(self) -> str:
        how = "the oldest age in the sample" if self.tmax == self.oldest else own_rule(self.one_in)
        if self.stray:
            how += f", but for a stray {self.stray:.3g}"
        if self.oldest < 2:
            how += ". If the stock has older fish than these, M is far too high"
        return f"tmax is {self.tmax:.3g}, {how}."


def own_rule(one_in: int) -> str:
    return f"the age that 1 fish in {one_in:,} reaches, by natmort's own rule"


def maximum_age(sample: Sample, facts: Facts, unfished: bool) -> MaximumAge:
    """The oldest age or, in a large sample, the age that a fixed share of the fish reach."""
    in_whole_years(sample)  # This refuses ages that seem to be months, or to be several samples.
    aged = sample.complete()
    ages = aged["age"]
    if len(np.unique(ages)) < 3:
        message = "The fish are of fewer than three ages, which say nothing of the oldest."
        raise InputError(message, "too_few_ages")
    _refuse_hidden_ages(facts.ending, float(ages.max()))

    one_in = _one_in(unfished)
    reached = age_reached_by(aged, facts, unfished)
    stray = ages >= facts.first_stray
    oldest_other = float(ages[~stray].max())
    tmax = min(reached, oldest_other)
    if facts.weighted and stray.any():
        # A stray fish may then stand for many, and so lift tmax even short of its own age.
        tmax = min(tmax, age_reached_by(aged.keep(~stray), facts, unfished))

    if tmax < reached:
        warn(
            f"{strays_in_words(aged, stray)}, and would alone lower M, so tmax is {tmax:.3g}. If "
            f"its age is right, tell {either('m_from_fish', 'the command')} so with",
            "outlying_age",
            tmax=reached,
        )
    fish = _fish_that_count(aged, facts)
    if not (fish % 1).any() and fish.sum() < _FEW:
        warn(
            f"The oldest of only {fish.sum():.0f} fish is likely too young, and so M too high.",
            "too_few_fish",
        )
    if tmax < reached:
        return MaximumAge(tmax, oldest_other, one_in, stray=float(ages.max()))
    return MaximumAge(tmax, float(ages.max()), one_in)


def age_reached_by(aged: Sample, facts: Facts, unfished: bool) -> float:
    """The age that the fixed share of the fish reach. If the oldest are hidden, tmax is no less."""
    fish = _fish_that_count(aged, facts)
    if (weights := facts.weights(aged)) is None:
        return age_reached(aged["age"], fish, _one_in(unfished))
    reached = weighted_age_reached(aged["age"], fish, weights, _one_in(unfished))
    return float(f"{reached:.3g}")


def _fish_that_count(aged: Sample, facts: Facts) -> Array:
    """Where fish live for years, those in their first may outnumber the rest, and die faster."""
    return aged.count if facts.finer_than_years else np.where(aged["age"] >= 1, aged.count, 0)


def _one_in(unfished: bool) -> int:
    return ONE_IN_UNFISHED if unfished else ONE_IN_FISHED


def _refuse_hidden_ages(ending: Ending, oldest: float) -> None:
    if ending.marked:
        raise InputError(f"{ending} Only the catch curve counts that group.", "plus_group_left_out")
    if ending.plus_group:
        text = f"{ending} Only the catch curve counts it. If it is one, say so with"
        raise InputError(text, "may_be_plus_group", plus_group=ending.age)
    if ending.cut_off:
        text = f"{ending} If no fish is older, tell {either('m_from_fish', 'the command')} so with"
        raise InputError(text, "ages_cut_off", tmax=float(f"{oldest:.3g}"))
