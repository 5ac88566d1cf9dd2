"""Signs that a sample of ages is not what a catch curve assumes."""

import numpy as np

from ..core.catch_at_age import CatchAtAge
from ..errors import InputError, either, listed, option, warn
from ..facts.numbers_at_age import NumbersAtAge
from ..facts.of_fish import Ending
from ..tables.sample import Sample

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


def check_ending(ending: Ending, needs_every_fish: bool) -> None:
    if ending.plus_group:
        text = f"{ending} If it is, write {ending.age:g}+ or use"
        warn(text, "may_be_plus_group", plus_group=ending.age)
    elif ending.cut_off and needs_every_fish:
        text = f"{ending} Without them Z is too high. They are not needed with"
        warn(text, "ages_cut_off", method="regression")
