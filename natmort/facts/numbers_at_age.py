"""The number of fish at each age: counted directly, or through an age-length key."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import number
from .._result import Result
from ..core import keys
from ..core.catch_at_age import CatchAtAge, outlying_age
from ..errors import InputError, argument, warn
from ..tables.catch_sample import in_whole_years
from ..tables.sample import Sample

# A key made here has classes of a round width, and at most about this many.
_MOST_CLASSES = 40


@dataclass(frozen=True, repr=False, eq=False)
class AgeComposition(Result):
    """The outcome of `forward_key` or `inverse_key`.

    Attributes
    ----------
    table
        By age: `number`, `proportion` of the assigned fish and, for a forward key, its `se`.
    by_length
        The measured fish shared out, length classes by ages.
    unassigned
        Fish in length classes where none was aged. They are in no other figure.
    iterations, converged
        How the inverse key's iteration ended.
    key
        For a forward key, the fish aged, laid out as `by_length`. The rows of `by_length` add up to
        the fish measured, so the two carry both stages of sampling into a catch curve.
    plus_group
        Whether the key's oldest age was labelled as a plus group, such as 9+.
    """

    table: pd.DataFrame
    by_length: pd.DataFrame
    unassigned: float
    iterations: int = 0
    converged: bool = True
    key: pd.DataFrame | None = None
    plus_group: bool = False
    used: str = ""

    def mean_length(self, offset: float = 0.0) -> pd.Series:
        """Mean length at age, taking each class at its label plus `offset`.

        Where the labels are lower bounds, half the class width gives the midpoints.
        """
        lengths = self.by_length.index.to_numpy(float) + number(offset, "offset")
        return (self.by_length.T @ lengths / self.by_length.sum()).rename("mean length")

    def _numbers(self) -> "NumbersAtAge":
        if self.key is not None:
            return _keyed(self.by_length.sum(axis=1), self.key, self.plus_group)
        message = "The interval leaves out the error of this key, so it is too narrow."
        warn(message, "key_error_left_out")
        numbers = NumbersAtAge.of(self.by_length.sum().sort_index(), self.plus_group)
        return replace(numbers, keyed=True, note="The ages come from a key.")

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Ages of {self.table['number'].sum():.0f} fish; {self.unassigned:g} unassigned"
        return title + ("" if self.converged else "; not converged"), self.table


@dataclass(frozen=True, eq=False)
class NumbersAtAge:
    """A sample's catch at each age.

    Attributes
    ----------
    whole, listed
        The catch at every age from the youngest to the oldest, and the ages that the sample lists.
    keyed, read
        Whether the catches came through a key; and if so, the fish in it at each age.
    note
        How the catches were got.
    """

    whole: CatchAtAge
    listed: pd.Index
    keyed: bool = False
    read: pd.Series | None = None
    note: str = ""

    @classmethod
    def of(cls, catch: pd.Series, plus_group: bool, key_error: Any = 0.0) -> "NumbersAtAge":
        """From the catch at the ages listed. Any age between them had no fish."""
        ages = pd.Index(catch.index, dtype=float, name="age")
        at = (ages.to_numpy() - ages[0]).round().astype(int)
        every = np.zeros(at[-1] + 1)
        covariance = np.zeros((at[-1] + 1, at[-1] + 1))
        every[at] = catch.to_numpy()
        covariance[np.ix_(at, at)] = key_error
        return cls(CatchAtAge(float(ages[0]), every, plus_group, covariance), ages)

    @property
    def catch(self) -> pd.Series:
        at = (self.listed.to_numpy() - self.whole.first_age).round().astype(int)
        return pd.Series(self.whole.catch[at], self.listed, name="catch")

    @property
    def are_counts(self) -> bool:
        """Whether the catches are numbers of fish, whose sampling error is known."""
        return self.keyed or np.allclose(self.whole.catch, self.whole.catch.round(), rtol=0)

    def first_stray(self, limb: CatchAtAge) -> float | None:
        """The age from which a few fish stand alone, however many a key has made of them."""
        if self.read is None:
            return outlying_age(limb)
        oldest = limb.last_age if limb.plus_group else np.inf
        read = self.read.groupby(np.minimum(self.read.index, oldest)).sum()
        return outlying_age(limb, read.reindex(limb.ages, fill_value=0).to_numpy())

    def pooled_from(self, age: float) -> "NumbersAtAge":
        """The same fish, with those of this age and older in a plus group."""
        if age not in self.whole.ages[1:]:
            raise InputError(
                f"{argument('plus_group')} must be one of the ages from "
                f"{self.whole.first_age + 1:g} to {self.whole.last_age:g}, not {age:g}.",
                "out_of_range",
            )
        pooled = self.whole.pooled_from(age)
        return replace(self, whole=pooled, listed=pd.Index(pooled.ages, name="age"))

    def without_plus_group(self) -> "NumbersAtAge":
        catch, key_error = self.whole.catch[:-1], self.whole.key_error[:-1, :-1]
        whole = CatchAtAge(self.whole.first_age, catch, False, key_error)
        return replace(self, whole=whole, listed=self.listed[:-1])


def counted_at_age(sample: Sample) -> NumbersAtAge:
    """Add up the aged fish. With a row per fish, an age that has no row has a catch of zero."""
    with_count = sample["age"][~np.isnan(sample.count + sample["age"])]
    if not with_count.size:
        raise InputError("Every catch is missing.", "no_fish")
    within = (sample["age"] >= with_count.min()) & (sample["age"] <= with_count.max())
    ages, position = np.unique(sample["age"][within], return_inverse=True)
    catch = pd.Series(np.bincount(position, np.nan_to_num(sample.count[within])), ages)
    if not sample.counted:
        catch = catch.reindex(np.arange(catch.index[0], catch.index[-1] + 1), fill_value=0.0)
    return NumbersAtAge.of(catch, bool(sample.plus[within].any()))


@dataclass(frozen=True, eq=False)
class OwnKey:
    """A key from a sample's aged fish. The others are aged by their class, or else the nearest.

    Attributes
    ----------
    sample, width
        The rows that go through the key, and the width of its classes.
    measured, aged
        The fish of each class that has aged fish, and the number of them that were aged.
    too_small, borrowing
        The fish far from any aged: left out as smaller than them all, or given their ages anyway.
    """

    sample: Sample
    width: float
    measured: pd.Series
    aged: pd.Series
    too_small: float
    borrowing: float

    @classmethod
    def of(cls, sample: Sample) -> "OwnKey":
        sample = sample.complete("length")
        if np.isnan(sample["age"]).all():
            raise InputError("No fish has both an age and a length, so there is no key.", "no_key")
        width = _class_width(sample)
        measured, aged = sample.key_counts(width)
        gaps = np.abs(measured.index.to_numpy()[:, None] - aged.index.to_numpy())
        nearest = aged.index[gaps.argmin(axis=1)]
        far = gaps.min(axis=1) > 2.5 * width
        # Fish far smaller than any aged are younger than the key's ages, and would swell the first.
        small = far & (measured.index < aged.index[0])
        rows = np.isin(sample.length_classes(width), measured.index[small])
        return cls(
            sample=sample.without(rows, "far smaller than any aged"),
            width=width,
            measured=measured.mask(small, 0).groupby(nearest).sum(),
            aged=aged.sum(axis=1),
            too_small=measured[small].sum(),
            borrowing=measured[far & ~small].sum(),
        )

    @cached_property
    def in_years(self) -> Sample:
        return in_whole_years(self.sample)

    def numbers(self) -> NumbersAtAge:
        _, by_age = self.in_years.key_counts(self.width)
        return _keyed(self.measured, by_age, bool(self.in_years.plus.any()))

    @cached_property
    def stands_for(self) -> pd.Series:
        """By row number, the fish measured in that row's class for every one that was aged."""
        per_fish = self.measured / self.aged
        return per_fish.reindex(self.sample.length_classes(self.width)).set_axis(self.sample.rows)


def _class_width(sample: Sample) -> float:
    """1, 2 or 5 times a power of ten in the user's own unit, so that classes nest in theirs."""
    unit = sample.columns["length"].factor
    low, high = sample.length_quantiles([0.01, 0.99]) / unit
    least = (high - low) / _MOST_CLASSES if high > low else 1.0
    widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    return float(widths[widths >= least][0] * unit)


def _keyed(measured: pd.Series, aged: pd.DataFrame, plus_group: bool) -> NumbersAtAge:
    aged = aged.sort_index().sort_index(axis=1)
    fish = measured[aged.index].to_numpy(float)
    key = aged.to_numpy(float)
    catch = pd.Series(keys.forward_key(fish, key).sum(axis=0), aged.columns)
    note = (
        f"The ages of {fish.sum():,.0f} fish come from a key of {key.sum():,.0f}, whose error is "
        "in the interval."
    )
    numbers = NumbersAtAge.of(catch, plus_group, keys.key_covariance(fish, key))
    return replace(numbers, keyed=True, read=aged.sum(), note=note)
