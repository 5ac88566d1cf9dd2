"""How a sample of fish was taken: whom its aged fish stand for, and how its ages end."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._checks import Array, Mask, has_code_99
from ..core.catch_at_age import SEVERAL, ends_in_plus_group, fish_cut_off
from ..errors import InputError, listed
from ..tables.catch_sample import in_whole_years
from ..tables.datras import are_ca_records
from ..tables.groups import group_columns
from ..tables.sample import Sample
from .numbers_at_age import NumbersAtAge, OwnKey, counted_at_age
from .unaged_lengths import UnagedLengths, unaged_lengths

# Losing this share of the fish, the oldest, raises Z by a twentieth and 5.4 / tmax by a sixth.
# Up to this many may be missing merely because the next year classes are weak.
_CUT_OFF = 0.01
_MANY = 20
# Catch rates and shares do not say how many fish were aged, so they are taken as a small sample.
_FISH_BEHIND_RATES = 200
WEIGHTED = "weighted to stand for all the measured fish"


class Ending(NamedTuple):
    """How the ages end.

    Attributes
    ----------
    age, fish
        The last age, and the catch at it.
    marked, plus_group
        Whether it is marked as a plus group; and whether, if not, it looks like one.
    abrupt, cut_off
        Whether, if not, older fish seem to be missing; and whether they are enough to matter.
    """

    age: float = np.nan
    fish: float = 0.0
    marked: bool = False
    plus_group: bool = False
    abrupt: bool = False
    cut_off: bool = False

    @classmethod
    def of(cls, numbers: NumbersAtAge) -> "Ending":
        if numbers.whole.plus_group or not numbers.whole.catch.any():
            return cls()
        # A lone aged fish shows nothing of how the ages end, however many a key has made of it.
        if numbers.read is not None and numbers.read.iloc[-1] < SEVERAL:
            return cls()
        whole = fish = numbers.whole.between(numbers.whole.first_age)
        if not numbers.are_counts:
            fish = replace(whole, catch=whole.catch * _FISH_BEHIND_RATES / whole.catch.sum())
        last = whole.last_age, whole.catch[-1]
        if ends_in_plus_group(fish):
            return cls(*last, plus_group=True)
        older = fish_cut_off(fish)
        matters = bool(older > max(_CUT_OFF * fish.catch.sum(), _MANY))
        return cls(*last, abrupt=older > 0, cut_off=matters)

    @property
    def hides_the_oldest(self) -> bool:
        return self.marked or self.plus_group or self.cut_off

    def __str__(self) -> str:
        if self.marked:
            return f"The plus group {self.age:g}+ hides the oldest ages."
        if self.plus_group:
            return (
                f"Age {self.age:g} holds far more fish than the ages before it lead one to expect, "
                "so it looks like a plus group."
            )
        return (
            f"The ages stop at {self.age:g} while the catch is still {self.fish:,.4g}, so older "
            f"fish seem to have been cut off. (If they are counted at {self.age:g}, write "
            f"{self.age:g}+.)"
        )


@dataclass(frozen=True, eq=False)
class Facts:
    """What is true of a sample with ages. Each fact is found when it is first wanted, and once.

    `use_key` is the user's word on whether the fish that were not aged go through a key.
    """

    sample: Sample
    use_key: bool | None = None

    @cached_property
    def _measured(self) -> tuple[float, float]:
        """The measured fish that were aged, and that were not."""
        if "length" not in self.sample.measures:
            return 0.0, 0.0
        fish = np.nan_to_num(self.sample.count) * ~np.isnan(self.sample["length"])
        unaged = float(fish @ np.isnan(self.sample["age"]))
        return fish.sum() - unaged, unaged

    @cached_property
    def picked_by_length(self) -> bool:
        """A chi-square test of whether the share aged is the same in each eighth of the lengths."""
        with_age, without = self._measured
        if without < 10 or not with_age:
            return False
        fish = self.sample.complete("length")
        eighth = np.searchsorted(fish.length_quantiles(np.arange(1, 8) / 8), fish["length"])
        by = pd.Series(fish.count).groupby([eighth, np.isnan(fish["age"])])
        seen = by.sum().unstack(fill_value=0).to_numpy()
        expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / seen.sum()
        return bool(chdtrc(len(seen) - 1, np.sum((seen - expected) ** 2 / expected)) < 0.005)

    @cached_property
    def keyed(self) -> bool:
        """Whether the aged fish stand for the rest: they are the fewer, or picked by length.

        A CA record with no age was picked by length like the others, so it is none of that rest.
        """
        if not np.isnan(self.sample["age"]).any() or are_ca_records(self.sample.table):
            return False
        if self.use_key and "length" not in self.sample.measures:
            message = "A key needs lengths. Name them with"
            raise InputError(message, "no_column", columns={"length": "HEADER"})
        if self.use_key is not None:
            return bool(self.use_key)
        with_age, without = self._measured
        return (without >= 10 and without > with_age > 0) or self.picked_by_length

    @cached_property
    def key(self) -> OwnKey:
        return OwnKey.of(replace(self.sample, faults={}).only("age", "length"))

    @cached_property
    def unaged_lengths(self) -> UnagedLengths | None:
        return unaged_lengths(self.sample.complete("length"), self.key) if self.keyed else None

    @cached_property
    def weighted(self) -> bool:
        """Whether the aged fish are weighted. They are wherever there is a key, with one exception.

        The fish with no age may be those too old to be read: they are the largest, or the ages look
        cut off. Weights would hand their lengths to younger fish, which give a sound curve alone.
        """
        if self.use_key or not self.keyed:
            return self.keyed
        if self.picked_by_length and self.ending.cut_off:
            return False
        if (unaged := self.unaged_lengths) and unaged.are_largest:
            return Facts(unaged.other_half).picked_by_length
        return True

    def weights(self, aged: Sample) -> Array | None:
        """The measured fish that each of these stands for, or None if they are not `weighted`.

        Ageing a few in each length class favours old fish, and of those the largest. Every method
        undoes that with these same weights. A fish that was not measured stands for itself.
        """
        if not self.weighted:
            return None
        return np.asarray(self.key.stands_for.reindex(aged.rows, fill_value=1.0))

    def stood_for(self, fish: Sample) -> Mask:
        """Which of these rows have no age, and yet count through the weights."""
        in_key = np.isin(fish.rows, self.key.sample.rows) if self.weighted else False
        return np.asarray(np.isnan(fish["age"]) & in_key)

    def aged(self, fish: Sample) -> Sample:
        """These rows without those that are `stood_for`, which are not counted as left out."""
        return fish.keep(~self.stood_for(fish))

    def used(self, fish: Sample, fitted: Sample) -> Sample:
        """The rows that were `fitted`, from among the `aged`, and those that they stand for."""
        if not self.weighted:
            return fitted
        rows = np.isin(fish.rows, fitted.rows) | self.stood_for(fish)
        return replace(fish.keep(rows), left_out=fitted.left_out)

    @cached_property
    def in_years(self) -> Sample:
        """The rows that give the numbers at age, with their ages in whole years."""
        if self.keyed:
            return self.key.in_years
        sample = in_whole_years(self.sample.only("age"))
        return sample.without(np.isnan(sample["age"]), "with no age")

    @cached_property
    def numbers(self) -> NumbersAtAge:
        return self.key.numbers() if self.keyed else counted_at_age(self.in_years)

    @cached_property
    def finer_than_years(self) -> bool:
        """Whether the ages are many, as in days or months, but fall in under three whole years."""
        ages = pd.Series(self.sample["age"][self.sample.count > 0]).dropna()
        return bool(ages.nunique() >= 3 and (ages // 1).nunique() < 3)

    @cached_property
    def ending(self) -> Ending:
        """Nothing can be told of ages that are not years, or of fish that are counted twice."""
        age = self.sample["age"]
        plus = self.sample.plus & (self.sample.count > 0)
        # Some rows of a survey may stop at a plus group, while others give the exact older ages.
        if plus.any() and age[plus].max() >= np.nanmax(age[self.sample.count > 0]):
            return Ending(np.floor(age[plus].max()), marked=True)
        if self.sample.repeats or self.finer_than_years or has_code_99(age):
            return Ending()
        try:
            return Ending.of(self.numbers)
        except InputError:
            return Ending()

    @cached_property
    def first_stray(self) -> float:
        """The age from which a few fish are far older than the rest, or else infinity."""
        aged = self.sample.only("age").complete()
        if (aged.count % 1).any():
            return np.inf
        numbers = counted_at_age(aged.with_measure("age", aged.whole_years()))
        if self.keyed:
            with suppress(InputError):  # Ages that suit no catch curve may still suit growth.
                numbers = self.numbers
        stray = numbers.first_stray(numbers.whole.between(numbers.whole.peak))
        return np.inf if stray is None else stray


def strays_in_words(sample: Sample, stray: Mask) -> str:
    ages = listed(np.unique(sample["age"][stray]))
    rows = listed(sample.rows[stray])
    return f"The fish aged {ages} (data row {rows}) is far older than the rest"


def rows_are_means(sample: Sample, x: str, y: str) -> bool:
    """Whether each row is one observation, weighted by its count, and not that many like fish.

    A mean size hides the scatter of its fish, and a count with a fraction is not a number of fish
    measured. Taking either as so many fish would make the intervals far too narrow.
    """
    if not sample.counted or (sample.count == 1).all():
        return False
    header = str(sample.columns[y].header).lower()
    if (sample.count % 1).any() or any(word in header for word in ("mean", "avg", "average")):
        return True
    # Means come one to each age or length class, in the whole table or in each of its groups.
    steps = np.diff(np.unique(sample[x]))
    in_classes = len(steps) > 0 and np.isclose(steps, steps.min()).mean() > 0.5
    if not (in_classes and (sample.count > 1).mean() > 0.75):
        return False
    groups = pd.DataFrame(group_columns(sample), index=range(len(sample.count)))
    return not groups.assign(_x=sample[x]).duplicated().any()


def observations(count: Array, means: bool) -> Array:
    """Each row's weight, scaled to add up to the number of independent observations."""
    return count / count.mean() if means else count
