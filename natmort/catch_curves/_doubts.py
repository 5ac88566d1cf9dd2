"""Signs that a sample is not what a catch curve assumes."""

import shlex
from itertools import pairwise

import numpy as np

from ..errors import InputError, listed, warn
from ..tables._columns import as_written
from ..tables.fish import Sample
from ._composition import Composition
from ._limb import Limb

# An old fish is named only if chance would give one so old as rarely as this.
_RARE = 0.002
# Losing this share of the fish, the oldest, raises Z by about a tenth.
_CUT_OFF = 0.025


def check_blanks(sample: Sample, limb: Limb, first_age: float) -> None:
    """A blank among the ages used is no fish only if the row is there for another column's sake."""
    blank = np.isnan(sample.count) & (sample["age"] >= first_age) & (sample["age"] <= limb.last_age)
    if not blank.any():
        return
    ages = listed(np.unique(sample["age"][blank]))
    if sample.others[blank].select_dtypes("number").notna().any(axis=1).all():
        warn(f"The catch at age {ages} is blank, and was taken as no fish.")
        return
    remedy = "write 0"
    if sample.counted:
        header = as_written(sample.columns["count"].header)
        remedy += f", or leave out the blank rows with --where {shlex.quote(f'{header}>=0')}"
    raise InputError(f"catch at age {ages} is missing. If no fish was caught, {remedy}.")


def check_empty_ages(ages: Composition, limb: Limb, takes_logs: bool) -> None:
    given = ages.catch.index.to_numpy()
    empty = sorted({*limb.ages[limb.catch == 0], *given[given > limb.last_age]})
    unlisted = [age for age in empty if age not in given]
    if takes_logs and empty:
        warn(f"Left out age {listed(empty)}: a catch of zero has no logarithm.")
    elif unlisted and ages.key_error is None:
        subject = "Ages {} are" if len(unlisted) > 1 else "Age {} is"
        warn(f"{subject.format(listed(unlisted))} not in the sample, and taken as a catch of zero.")


def stray_age(limb: Limb) -> float | None:
    """The age from which up to three fish stand alone, far older than the rest make likely."""
    with_fish = limb.ages[limb.catch > 0]
    for before, age in pairwise(with_fish[2:]):
        if age - before > 2 and limb.catch[limb.ages >= age].sum() <= 3:
            rest = limb.between(limb.first_age, before).catch
            years = rest @ np.arange(len(rest))
            survival = years / (years + rest.sum())
            if rest.sum() * survival ** (age - limb.first_age) < _RARE:
                return float(age)
    return None


def warn_of_strays(limb: Limb, age: float, sample: Sample | None, Z_without: float) -> None:
    oldest_other = limb.between(limb.first_age, age - 1).last_age
    ages = listed(limb.ages[(limb.ages >= age) & (limb.catch > 0)])
    place = leave_out = ""
    if sample and sample.columns:
        rows = sample.rows[(sample["age"] >= age) & (sample.count > 0)]
        place = f" (data row {listed(rows)})"
        leave_out = f" leave it out with --where 'row!={rows[0]}',"
    warn(
        f"The fish aged {ages}{place} is far older than the rest, which stop at {oldest_other:g}. "
        f"It was used; without it Z is {Z_without:.3g}. Check its age,{leave_out} or count it "
        f"only as old with {plus_option(oldest_other)}."
    )


def check_last_age(limb: Limb, needs_every_fish: bool) -> None:
    """Warn if the last age holds too many fish, or if the older ones seem to have been cut off."""
    if limb.plus_group or limb.last_age == 99:  # 99 has had its own warning, as a likely code
        return
    if np.count_nonzero(limb.catch) > 3 and _last_age_is_swollen(limb):
        warn(
            f"Age {limb.last_age:g} holds far more fish than the ages before it lead one to "
            f"expect, so it looks like a plus group. If it is, write {limb.last_age:g}+ or use "
            f"{plus_option(limb.last_age)}."
        )
    elif needs_every_fish and (S := limb.survival) < 1:
        older = limb.expected()[-1] * S / (1 - S)
        if limb.catch[-1] >= 5 and older > max(20, _CUT_OFF * limb.catch.sum()):
            warn(
                f"The ages stop at {limb.last_age:g}, where the curve leads one to expect about "
                f"{older:.0f} older fish. If they were left out or escape the gear, Z is too "
                "high; --method regression (in Python, method='regression') does not need them."
            )


def _last_age_is_swollen(limb: Limb) -> bool:
    last, earlier = limb.catch[-1], limb.between(limb.first_age, limb.last_age - 1)
    line, years = earlier.expected(), limb.last_age - earlier.ages
    predicted = line[-1] * earlier.survival ** years[-1]
    mean = np.average(years, weights=line)
    error_of_line = predicted * (1 / line.sum() + mean**2 / (line @ (years - mean) ** 2))
    error_of_key = max(limb.key_error[-1, -1], 0) / last
    # The square root of a count has a variance of a quarter, and is nearly normal.
    se = np.sqrt(earlier.dispersion() * (1 + error_of_line + error_of_key)) / 2
    return bool(last >= max(5, 1.5 * predicted) and np.sqrt(last) - np.sqrt(predicted) > 3 * se)


def plus_option(age: float) -> str:
    return f"--plus-group {age:g} (in Python, plus_group={age:g})"
