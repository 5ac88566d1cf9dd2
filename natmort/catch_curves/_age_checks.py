"""Signs that a sample of ages is not what a catch curve assumes."""

import numpy as np

from ..core.catch_at_age import CatchAtAge
from ..errors import InputError, either, listed, option, warn
from ..tables.sample import Sample
from .numbers_at_age import NumbersAtAge

# Losing this share of the fish, the oldest, raises Z by about a tenth.
_CUT_OFF = 0.025
# An age that should have this many fish seldom has none by chance.
_EXPECTED = 5


def check_blanks(sample: Sample, limb: CatchAtAge, first_age: float) -> None:
    """A blank among the ages used is no fish only if the row is there for another column's sake."""
    blank = np.isnan(sample.count) & (sample["age"] >= first_age) & (sample["age"] <= limb.last_age)
    if not blank.any():
        return
    ages = listed(np.unique(sample["age"][blank]))
    if sample.others[blank].select_dtypes("number").notna().any(axis=1).all():
        warn(f"The catch at age {ages} is blank, and was taken as no fish.", "blank_taken_as_zero")
        return
    raise InputError(
        f"catch at age {ages} is missing. If no fish was caught, write 0, or leave out the blank "
        "rows with",
        "blank_catch",
        where=f"{sample.columns['count'].header}>=0",
    )


def check_empty_ages(ages: NumbersAtAge, limb: CatchAtAge, takes_logs: bool) -> None:
    given = ages.listed.to_numpy()
    empty = sorted({*limb.ages[limb.catch == 0], *given[given > limb.last_age]})
    # Among the oldest, an age with no fish is nothing strange.
    due = limb.ages[limb.expected() >= _EXPECTED]
    unlisted = [age for age in empty if age not in given and age in due]
    if takes_logs and empty:
        warn(f"Left out age {listed(empty)}: a catch of zero has no logarithm.", "zeros_left_out")
    elif unlisted and not ages.keyed:
        subject = "Ages {} are" if len(unlisted) > 1 else "Age {} is"
        warn(
            f"{subject.format(listed(unlisted))} not in the sample, and taken as a catch of zero.",
            "ages_taken_as_zero",
        )


def check_second_peak(whole: CatchAtAge) -> None:
    """The youngest fish may outnumber all others, and yet be caught apart from the rest."""
    single = whole.catch[:-1] if whole.plus_group else whole.catch
    from_peak = single[round(whole.peak - whole.first_age) :]
    trough = np.minimum.accumulate(from_peak)
    rises = (from_peak > np.maximum(2.5 * trough, trough + 20)) & (from_peak > from_peak[0] / 4)
    if whole.peak < 2 and rises[:4].any():
        second = whole.peak + int(np.argmax(from_peak[:4] * rises[:4]))
        warn(
            f"The catch peaks at age {whole.peak:g}, falls, and peaks again at {second:g}. Look at "
            "the plot. If the young fish are caught apart from the rest, leave them out with",
            "second_peak",
            first_age=second,
        )


def warn_of_outlier(limb: CatchAtAge, age: float, sample: Sample | None, Z_without: float) -> None:
    oldest_other = limb.between(limb.first_age, age - 1).last_age
    ages = listed(limb.ages[(limb.ages >= age) & (limb.catch > 0)])
    place = leave_out = ""
    if sample and sample.headed:
        rows = sample.rows[(sample["age"] >= age) & (sample.count > 0)]
        place = f" (data row {listed(rows)})"
        leave_out = either("", f" leave it out with {option(where=f'row!={rows[0]}')},")
    warn(
        f"The fish aged {ages}{place} is far older than the rest, which stop at {oldest_other:g}. "
        f"It was used; without it Z is {Z_without:.3g}. Check its age,{leave_out} or count it "
        "only as old with",
        "outlying_age",
        plus_group=oldest_other,
    )


def check_last_age(limb: CatchAtAge, needs_every_fish: bool) -> None:
    """Warn if the last age holds too many fish, or if the older ones seem to have been cut off."""
    if limb.plus_group or limb.last_age == 99:  # 99 has had its own warning, as a likely code
        return
    if np.count_nonzero(limb.catch) > 3 and _last_age_is_swollen(limb):
        warn(
            f"Age {limb.last_age:g} holds far more fish than the ages before it lead one to "
            f"expect, so it looks like a plus group. If it is, write {limb.last_age:g}+ or use",
            "may_be_plus_group",
            plus_group=limb.last_age,
        )
    elif needs_every_fish and (S := limb.survival) < 1:
        older = limb.expected()[-1] * S / (1 - S)
        if limb.catch[-1] >= 5 and older > max(20, _CUT_OFF * limb.catch.sum()):
            warn(
                f"The ages stop at {limb.last_age:g}, where the curve leads one to expect about "
                f"{older:.0f} older fish. If they were left out or escape the gear, Z is too "
                "high. They are not needed with",
                "ages_cut_off",
                method="regression",
            )


def _last_age_is_swollen(limb: CatchAtAge) -> bool:
    last, earlier = limb.catch[-1], limb.between(limb.first_age, limb.last_age - 1)
    line, years = earlier.expected(), limb.last_age - earlier.ages
    predicted = line[-1] * earlier.survival ** years[-1]
    mean = np.average(years, weights=line)
    error_of_line = predicted * (1 / line.sum() + mean**2 / (line @ (years - mean) ** 2))
    error_of_key = max(limb.key_error[-1, -1], 0) / last
    # The square root of a count has a variance of a quarter, and is nearly normal.
    se = np.sqrt(earlier.dispersion() * (1 + error_of_line + error_of_key)) / 2
    return bool(last >= max(5, 1.5 * predicted) and np.sqrt(last) - np.sqrt(predicted) > 3 * se)
