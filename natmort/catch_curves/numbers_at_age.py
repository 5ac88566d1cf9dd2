"""The number of fish at each age: counted directly, or through an age-length key."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..core import keys
from ..core.catch_at_age import CatchAtAge
from ..errors import InputError, NatmortWarning, argument, warn
from ..tables.sample import Sample

# A key made here has classes of a round width, and at most about this many.
_MOST_CLASSES = 40


@runtime_checkable
class KeyedAges(Protocol):
    """What is read from the result of `forward_key` or `inverse_key`."""

    @property
    def by_length(self) -> pd.DataFrame: ...
    @property
    def key(self) -> pd.DataFrame | None: ...
    @property
    def plus_group(self) -> bool: ...
    @property
    def used(self) -> str: ...


@dataclass(frozen=True, eq=False)
class NumbersAtAge:
    """A sample's catch at each age.

    Attributes
    ----------
    whole, listed
        The catch at every age from the youngest to the oldest, and the ages that the sample lists.
    keyed
        Whether the catches came through a key.
    note, doubts
        How the catches were got, and any causes for a warning.
    """

    whole: CatchAtAge
    listed: pd.Index
    keyed: bool = False
    note: str = ""
    doubts: tuple[NatmortWarning, ...] = ()

    @classmethod
    def of(cls, catch: pd.Series, plus_group: bool, key_error: Any = 0.0) -> "NumbersAtAge":
        """From the catch at the ages listed. Any age between them had no fish."""
        ages = pd.Index(catch.index, dtype=float, name="age")
        at = (ages.to_numpy() - ages[0]).round().astype(int)
        every, covariance = np.zeros(at[-1] + 1), np.zeros((at[-1] + 1, at[-1] + 1))
        every[at], covariance[np.ix_(at, at)] = catch.to_numpy(), key_error
        return cls(CatchAtAge(float(ages[0]), every, plus_group, covariance), ages)

    @property
    def catch(self) -> pd.Series:
        at = (self.listed.to_numpy() - self.whole.first_age).round().astype(int)
        return pd.Series(self.whole.catch[at], self.listed, name="catch")

    @property
    def are_counts(self) -> bool:
        """Whether the catches are numbers of fish, whose sampling error is known."""
        return self.keyed or np.allclose(self.whole.catch, self.whole.catch.round(), rtol=0)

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


def rows_to_use(sample: Sample, use_key: bool | None) -> tuple[Sample, bool]:
    """The rows that can be used, and whether they are to go through a key."""
    unaged = np.isnan(sample["age"])
    if not unaged.any():
        return sample, False
    if use_key and "length" not in sample.measures:
        message = "A key needs lengths. Name them with"
        raise InputError(message, "no_column", columns={"length": "HEADER"})
    if _needs_key(sample) if use_key is None else use_key:
        return sample.complete("length"), True
    columns = {name: column for name, column in sample.columns.items() if name != "length"}
    return replace(sample.without(unaged, "age"), columns=columns), False


def numbers_at_age(sample: Sample, plus_age: float | None, use_key: bool) -> NumbersAtAge:
    """Add up the fish. With a row per fish, an age that has no row has a catch of zero."""
    if use_key:
        return _through_own_key(sample, plus_age)
    with_count = sample["age"][~np.isnan(sample.count)]
    if not with_count.size:
        raise InputError("Every catch is missing.", "no_fish")
    within = sample.keep((sample["age"] >= with_count.min()) & (sample["age"] <= with_count.max()))
    ages, position = np.unique(within["age"], return_inverse=True)
    catch = pd.Series(np.bincount(position, np.nan_to_num(within.count)), ages)
    if not sample.counted:
        catch = catch.reindex(np.arange(catch.index[0], catch.index[-1] + 1), fill_value=0.0)
    return NumbersAtAge.of(catch, bool(ages[-1] == plus_age))


def _needs_key(sample: Sample) -> bool:
    """Whether most of the measured fish were not aged, or those aged were picked by length."""
    if "length" not in sample.measures:
        return False
    sample = sample.keep(~np.isnan(sample["length"]) & (sample.count > 0))
    aged = ~np.isnan(sample["age"])
    with_age, without = sample.count[aged].sum(), sample.count[~aged].sum()
    if without < 10 or not with_age:
        return False
    if without > with_age:
        return True
    # A chi-square test of whether the share aged is the same in each eighth of the lengths.
    eighth = np.searchsorted(sample.length_quantiles(np.arange(1, 8) / 8), sample["length"])
    seen = pd.Series(sample.count).groupby([eighth, aged]).sum().unstack(fill_value=0).to_numpy()
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / seen.sum()
    return bool(chdtrc(len(seen) - 1, np.sum((seen - expected) ** 2 / expected)) < 0.005)


def _through_own_key(sample: Sample, plus_age: float | None) -> NumbersAtAge:
    """Age the measured fish by the aged fish of their length class, or else of the nearest."""
    width = _class_width(sample)
    measured, aged = sample.key_counts(width)
    if aged.empty:
        raise InputError("No fish has both an age and a length, so there is no key.", "no_key")
    gaps = np.abs(measured.index.to_numpy()[:, None] - aged.index.to_numpy())
    nearest, far = aged.index[gaps.argmin(axis=1)], gaps.min(axis=1) > 2.5 * width
    # Fish far smaller than any aged are younger than the key's ages, and would swell the first.
    too_small = far & (measured.index < aged.index[0])
    shared = measured.mask(too_small, 0).groupby(nearest).sum()

    doubts = []
    if too_small.any():
        text = f"Left out {measured[too_small].sum():g} fish far smaller than any aged."
        doubts.append(NatmortWarning(text, "fish_unassigned"))
    if (borrowing := measured[far & ~too_small].sum()) > 0.01 * measured.sum():
        text = (
            f"No fish was aged near the lengths of {borrowing:g} others. They were given the "
            "ages of the nearest length class, which may bias Z."
        )
        doubts.append(NatmortWarning(text, "ages_borrowed"))
    return replace(_keyed(shared, aged, bool(aged.columns.max() == plus_age)), doubts=tuple(doubts))


def from_keyed_ages(ages: KeyedAges) -> NumbersAtAge:
    """The numbers at age that `forward_key` or `inverse_key` gave."""
    if ages.key is not None:
        return _keyed(ages.by_length.sum(axis=1), ages.key, ages.plus_group)
    message = "The interval leaves out the error of this key, so it is too narrow."
    warn(message, "key_error_left_out")
    numbers = NumbersAtAge.of(ages.by_length.sum().sort_index(), ages.plus_group)
    return replace(numbers, keyed=True, note="The ages come from a key.")


def _class_width(sample: Sample) -> float:
    """1, 2 or 5 times a power of ten in the user's own unit, so that classes nest in theirs."""
    unit = sample.columns["length"].factor
    low, high = sample.length_quantiles([0.01, 0.99]) / unit
    least = (high - low) / _MOST_CLASSES or 1.0
    widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    return float(widths[widths >= least][0] * unit)


def _keyed(measured: pd.Series, aged: pd.DataFrame, plus_group: bool) -> NumbersAtAge:
    aged = aged.sort_index().sort_index(axis=1)
    fish, key = measured[aged.index].to_numpy(float), aged.to_numpy(float)
    catch = pd.Series(keys.forward_key(fish, key).sum(axis=0), aged.columns)
    note = (
        f"The ages of {fish.sum():,.0f} fish come from a key of {key.sum():,.0f}, whose error is "
        "in the interval."
    )
    numbers = NumbersAtAge.of(catch, plus_group, keys.key_covariance(fish, key))
    return replace(numbers, keyed=True, note=note)
