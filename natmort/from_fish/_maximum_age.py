"""The maximum age that a sample of fish stands for.

The oldest of n fish is about (ln n + 0.58) / Z years old, so it goes on rising with n, while
5.4 / tmax is M only if tmax is the age that one fish in exp(5.4) reaches.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, Mask
from ..catch_curves._composition import composition_of
from ..catch_curves._doubts import stray_age
from ..errors import InputError, listed, warn
from ..tables._age_sample import age_sample
from ..tables._rows import row_numbers
from ..tables.fish import Sample, fish_sample
from ._fits import ages_in_years, has

# tmax is the age that one fish in this many reaches. Fishing has already taken old fish from a
# stock, so fewer are set aside there; tests/slow/test_from_fish.py measures the outcome.
ONE_IN_UNFISHED = round(np.exp(5.4))
ONE_IN_FISHED = 1000
# The oldest of fewer fish than this is typically too young, by a sixth or more.
_FEW = 60


class MaximumAge(NamedTuple):
    """`how` says in words which age was taken."""

    tmax: float
    how: str
    used: str


def maximum_age(table: pd.DataFrame, unfished: bool) -> MaximumAge:
    """The oldest age; or in a large sample, the age that a fixed share of the fish reach."""
    sample = _aged_fish(table)
    if len(np.unique(sample["age"])) < 3:
        raise InputError("The fish are of fewer than three ages, which say nothing of the oldest.")
    # The sample's ages are in completed years, and the table's may be finer.
    ages = ages_in_years(table)[np.isin(row_numbers(table), sample.rows)]
    # Fish in their first year may outnumber all the rest, and die much faster.
    fish = np.where(ages >= 1, sample.count, 0) if (ages >= 1).any() else sample.count
    one_in = ONE_IN_UNFISHED if unfished else ONE_IN_FISHED
    tmax = _age_reached(ages, fish, one_in)
    how = f"the age that 1 fish in {one_in:,} reaches; the oldest is {ages.max():.3g}"
    if tmax == ages.max():
        how = "the oldest age in the sample"

    are_counts = not (fish % 1).any()
    strays = _strays(sample) if are_counts else np.zeros(len(ages), bool)
    if tmax > (rest := ages[~strays].max()):
        warn(
            f"The fish aged {listed(np.unique(ages[strays]))} (data row "
            f"{listed(sample.rows[strays])}) is far older than the rest, and would alone decide M, "
            f"so tmax is {rest:.3g}. If its age is right, say --tmax {tmax:.3g} (in Python, "
            f"tmax={tmax:.3g} in m_from_fish)."
        )
        tmax, how = rest, f"the oldest age but for a stray {ages.max():.3g}"
    if are_counts and fish.sum() < _FEW:
        warn(f"The oldest of only {fish.sum():.0f} fish is likely too young, and so M too high.")
    return MaximumAge(float(tmax), f"tmax is {tmax:.3g}, {how}.", sample.used)


def _aged_fish(table: pd.DataFrame) -> Sample:
    """The rows that hold fish of known age, in completed years."""
    measured = any(has(table, name) for name in ("length", "weight", "mature"))
    if measured and pd.Series(ages_in_years(table)).dropna().is_unique:
        # A catch curve would take a row to each age for a table of catches, and ask for them.
        sample = fish_sample(table, "age")
        sample = replace(sample, measures={"age": np.floor(sample["age"])})
    else:
        sample = age_sample(table, None).rows
    return sample.keep(~np.isnan(sample["age"]) & (sample.count > 0))


def _age_reached(ages: Array, fish: Array, one_in: int) -> float:
    """The greatest age that at least this share of the fish have reached."""
    oldest_first = np.argsort(-ages)
    enough = np.cumsum(fish[oldest_first]) >= fish.sum() / one_in
    return float(ages[oldest_first][enough][0])


def _strays(sample: Sample) -> Mask:
    """Mark the rows that a catch curve would name as far older than the rest."""
    limb = composition_of(sample, plus_age=None, use_key=False).limb
    first_stray = stray_age(limb.between(limb.peak))
    return np.asarray(sample["age"] >= (first_stray or np.inf))
