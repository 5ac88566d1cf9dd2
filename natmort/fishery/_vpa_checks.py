"""Refuse the catch and effort that a VPA cannot be run on, and say what would mend them."""

from typing import Any

import numpy as np

from .._checks import Mask, choice, count
from ..core.tuning import MAX_ITERATIONS, Tuning
from ..errors import InputError, argument, listed, warn
from ..tables.age_by_year import AgeByYear
from ..tables.labels import read_year, year_runs
from .catch_and_effort import CatchAndEffort, CatchError, EffortError


def checked_tuning(
    rule: str, oldest_from: int, plus_group: bool = False, max_iterations: int = MAX_ITERATIONS
) -> Tuning:
    choice(rule, ("converged", "lagged"), "tuning")
    return Tuning(
        rule, count(oldest_from, "oldest_from"), plus_group, count(max_iterations, "max_iterations")
    )


def require_last_catches(table: AgeByYear, excused: Any = False) -> None:
    """Every cohort needs a last catch to be worked back from, but for the `excused` cells."""
    if table.oldest_row < 1 or len(table.years) < 2:
        message = "A VPA needs at least two years, and two ages besides any plus group."
        raise CatchError(message, "too_few_ages")
    empty = np.flatnonzero(_empty_starts(table) & ~np.asarray(excused))
    if not empty.size:
        return
    mending = [age for age in table.ages[2:] if not _empty_starts(table.pooled_from(age)).any()]
    others = f" The same goes for {empty.size - 1} more." if empty.size > 1 else ""
    fault = (
        f"catch {table.place(int(empty[0]))} is 0: it must be above zero, as its cohort is worked "
        f"back from there.{others}"
    )
    if mending:
        text = f"{fault} Pool the sparse ages, as with"
        raise CatchError(text, "no_last_catch", pool_from=int(mending[-1]))
    raise CatchError(
        f"{fault} Leave out the sparse ages, or end in an earlier year with {argument('years')}.",
        "no_last_catch",
    )


def _empty_starts(table: AgeByYear) -> Mask:
    """The cells with no catch among those that end a cohort seen in an earlier year."""
    top, ends = table.oldest_row, np.zeros(table.values.shape, bool)
    ends[top, 1:] = ends[1:top, -1] = True
    empty: Mask = ends & (table.values == 0)
    return empty


def check_tuning_size(ages: int, years: int, oldest_from: int) -> None:
    if ages <= count(oldest_from, "oldest_from"):
        raise InputError(
            f"The oldest age takes the mean F of the {oldest_from} below it, but there are only "
            f"{ages} ages besides any plus group. Give more ages, or a smaller "
            f"{argument('oldest_from')}.",
            "too_few_ages",
        )
    if years < 3:
        raise InputError(f"Tuning needs at least three years, not {years}.", "too_few_years")


def require_tunable(data: CatchAndEffort, oldest_from: int) -> None:
    table, known = data.catch, ~np.isnan(data.effort)
    _require_effort(data)
    require_last_catches(table)
    check_tuning_size(table.oldest_row + 1, len(table.years), oldest_from)
    empty = (table.values[: table.oldest_row, :-1] == 0) & known[:-1]
    if (never := empty.sum(axis=1) == known[:-1].sum()).any():
        age = table.ages[int(never.argmax())]
        raise CatchError(
            f"Age {age} has no catch before the last year, in the years with effort, so its "
            "catchability is unknown. Leave that age out.",
            "age_never_caught",
        )
    if empty.any():
        cells = (f"age {table.ages[a]} in {table.years[y]}" for a, y in np.argwhere(empty))
        message = f"Zero catches are left out of the mean catchability: {listed(cells)}."
        warn(message, "zeros_left_out")


def _require_effort(data: CatchAndEffort) -> None:
    years = data.catch.years
    known = np.flatnonzero(~np.isnan(data.effort))
    if len(known) < min(3, len(years)):
        raise EffortError(
            f"Tuning needs effort in at least three years, not only in {listed(years[known])}.",
            "too_few_years",
        )
    if known[-1] < len(years) - 1:
        raise EffortError(
            f"effort has no value for year {year_runs(years[known[-1] + 1 :])}, and tuning needs "
            "one for the last year of the catch. End the catch sooner, as with",
            "no_last_effort",
            years=(read_year(years[0])[0], read_year(years[known[-1]])[0]),
        )
