"""The number of fish at each age: counted directly, or through an age-length key."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._checks import Array
from ..errors import InputError, warn
from ..tables._columns import option
from ..tables._key_counts import key_counts
from ..tables._length_sample import length_quantiles
from ..tables.fish import Sample
from ._limb import Limb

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
class Composition:
    """The catch at each age that a sample lists.

    Attributes
    ----------
    catch, plus_group
        The catch by age, and whether the last age holds the older fish too.
    key_error
        If a key gave the catches, the covariance that it adds to them.
    note, doubt
        How the catches were got, and any cause for a warning.
    """

    catch: pd.Series
    plus_group: bool
    key_error: pd.DataFrame | None = None
    note: str = ""
    doubt: str = ""

    @cached_property
    def are_counts(self) -> bool:
        """Whether the catches are numbers of fish, whose sampling error is known."""
        catch = self.catch.to_numpy()
        return self.key_error is not None or np.allclose(catch, catch.round(), rtol=0)

    def pooled_from(self, age: float) -> "Composition":
        """The same fish, with those of this age and older in a plus group."""
        whole = self.limb
        if age not in whole.ages[1:]:
            raise InputError(
                f"plus_group must be one of the ages from {whole.first_age + 1:g} to "
                f"{whole.last_age:g}, not {age:g}."
            )
        pooled = whole.pooled_from(age)
        error = pd.DataFrame(pooled.key_error, pooled.ages, pooled.ages)
        return replace(
            self,
            catch=pd.Series(pooled.catch, pooled.ages),
            plus_group=True,
            key_error=None if self.key_error is None else error,
        )

    def without_plus_group(self) -> "Composition":
        error = None if self.key_error is None else self.key_error.iloc[:-1, :-1]
        return replace(self, catch=self.catch.iloc[:-1], plus_group=False, key_error=error)

    @cached_property
    def limb(self) -> Limb:
        """Every age from the youngest to the oldest, with no fish at those not listed."""
        ages = self.catch.index.to_numpy(float)
        at = (ages - ages[0]).round().astype(int)
        catch, key_error = np.zeros(at[-1] + 1), np.zeros((at[-1] + 1, at[-1] + 1))
        catch[at] = self.catch.to_numpy()
        if self.key_error is not None:
            key_error[np.ix_(at, at)] = self.key_error
        return Limb(float(ages[0]), catch, self.plus_group, key_error)


def rows_to_use(sample: Sample, use_key: bool | None) -> tuple[Sample, bool]:
    """The rows that can be used, and whether they are to go through a key."""
    unaged = np.isnan(sample["age"])
    if not unaged.any():
        return sample, False
    if use_key and "length" not in sample.measures:
        raise InputError(
            f"A key needs lengths. Name them with {option('column', 'length', 'HEADER')}."
        )
    if _needs_key(sample) if use_key is None else use_key:
        return sample.complete("length"), True
    if sample.count[unaged].any():
        sample.warn_left_out(unaged, "age")
    columns = {name: column for name, column in sample.columns.items() if name != "length"}
    return replace(sample.keep(~unaged), columns=columns), False


def composition_of(sample: Sample, plus_age: float | None, use_key: bool) -> Composition:
    """Add up the fish. With a row per fish, an age that has no row has a catch of zero."""
    if use_key:
        return _through_own_key(sample, plus_age)
    with_count = sample["age"][~np.isnan(sample.count)]
    if not with_count.size:
        raise InputError("Every catch is missing.")
    within = sample.keep((sample["age"] >= with_count.min()) & (sample["age"] <= with_count.max()))
    ages, position = np.unique(within["age"], return_inverse=True)
    catch = pd.Series(np.bincount(position, np.nan_to_num(within.count)), ages)
    if sample.columns and not sample.counted:
        catch = catch.reindex(np.arange(catch.index[0], catch.index[-1] + 1), fill_value=0.0)
    return Composition(catch, bool(ages[-1] == plus_age))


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
    eighth = np.searchsorted(length_quantiles(sample, np.arange(1, 8) / 8), sample["length"])
    seen = pd.Series(sample.count).groupby([eighth, aged]).sum().unstack(fill_value=0).to_numpy()
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / seen.sum()
    return bool(chdtrc(len(seen) - 1, np.sum((seen - expected) ** 2 / expected)) < 0.005)


def _through_own_key(sample: Sample, plus_age: float | None) -> Composition:
    """Age the measured fish by the aged fish of their length class, or else of the nearest."""
    width = _class_width(sample)
    measured, aged = key_counts(sample, width)
    if aged.empty:
        raise InputError("No fish has both an age and a length, so there is no key.")
    gaps = np.abs(measured.index.to_numpy()[:, None] - aged.index.to_numpy())
    nearest, far = aged.index[gaps.argmin(axis=1)], gaps.min(axis=1) > 2.5 * width
    # Fish far smaller than any aged are younger than the key's ages, and would swell the first.
    too_small = far & (measured.index < aged.index[0])
    shared = measured.mask(too_small, 0).groupby(nearest).sum()

    doubts = []
    if too_small.any():
        doubts.append(f"Left out {measured[too_small].sum():g} fish far smaller than any aged.")
    if (borrowing := measured[far & ~too_small].sum()) > 0.01 * measured.sum():
        doubts.append(
            f"No fish was aged near the lengths of {borrowing:g} others. They were given the "
            "ages of the nearest length class, which may bias Z."
        )
    return replace(
        _keyed(shared, aged, bool(aged.columns.max() == plus_age)), doubt=" ".join(doubts)
    )


def from_keyed_ages(ages: KeyedAges) -> Composition:
    """The numbers at age that `forward_key` or `inverse_key` gave."""
    if ages.key is not None:
        return _keyed(ages.by_length.sum(axis=1), ages.key, ages.plus_group)
    warn("The interval leaves out the error of this key, so it is too narrow.")
    catch = ages.by_length.sum().sort_index()
    no_error = pd.DataFrame(0.0, index=catch.index, columns=catch.index)
    return Composition(catch, ages.plus_group, no_error, "The ages come from a key.")


def _class_width(sample: Sample) -> float:
    """1, 2 or 5 times a power of ten in the user's own unit, so that classes nest in theirs."""
    unit = sample.columns["length"].factor
    low, high = length_quantiles(sample, [0.01, 0.99]) / unit
    least = (high - low) / _MOST_CLASSES or 1.0
    widths = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    return float(widths[widths >= least][0] * unit)


def _keyed(measured: pd.Series, aged: pd.DataFrame, plus_group: bool) -> Composition:
    """Numbers at age, and their covariance beyond what they would have if all fish were aged."""
    aged = aged.sort_index().sort_index(axis=1)
    fish, key = measured[aged.index].to_numpy(float), aged.to_numpy(float)
    n = key.sum(axis=1)
    error = np.zeros((key.shape[1], key.shape[1]))
    for row in np.flatnonzero(fish != n):
        # One aged fish shows no spread of ages, so the classes on either side lend theirs.
        ages = key[row] if n[row] > 1 else key[max(row - 1, 0) : row + 2].sum(axis=0)
        error += fish[row] * (fish[row] - n[row]) / n[row] * _covariance_of_one_fish(ages)
    note = (
        f"The ages of {fish.sum():,.0f} fish come from a key of {n.sum():,.0f}, whose error is "
        "in the interval."
    )
    catch = pd.Series(fish / n @ key, index=aged.columns)
    return Composition(catch, plus_group, pd.DataFrame(error, catch.index, catch.index), note)


def _covariance_of_one_fish(ages: Array) -> Array:
    n, share = ages.sum(), ages / ages.sum()
    return np.asarray((np.diag(share) - np.outer(share, share)) * n / max(n - 1, 1))
