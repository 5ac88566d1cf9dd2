"""Refuse the catch and effort that a VPA cannot be run on, and say what would mend them."""

from typing import Any

import numpy as np

from .._checks import Mask, count
from ..errors import InputError, listed, warn
from ..tables._age_by_year import AgeByYear
from ..tables._labels import year_runs
from ._inputs import (
    CatchAndEffort,
    CatchError,
    EffortError,
    pool_option,
    years_option,
)


def oldest_row(table: AgeByYear) -> int:
    """The row of the oldest true age."""
    return len(table.ages) - 1 - table.plus_group


def require_last_catches(table: AgeByYear, excused: Any = False) -> None:
    """Every cohort needs a last catch to be worked back from, but for the `excused` cells."""
    if oldest_row(table) < 1 or len(table.years) < 2:
        raise CatchError("A VPA needs at least two years, and two ages besides any plus group.")
    empty = np.flatnonzero(_empty_starts(table) & ~np.asarray(excused))
    if not empty.size:
        return
    mending = [age for age in table.ages[2:] if not _empty_starts(table.pooled_from(age)).any()]
    if mending:
        advice = f"Pool the sparse ages, as with {pool_option(mending[-1])}."
    else:
        advice = "Leave out the sparse ages, or end in an earlier year with --years."
    others = f" The same goes for {empty.size - 1} more." if empty.size > 1 else ""
    raise CatchError(
        f"catch {table.place(int(empty[0]))} is 0: it must be above zero, as its cohort is worked "
        f"back from there.{others} {advice}"
    )


def _empty_starts(table: AgeByYear) -> Mask:
    """The cells with no catch among those that end a cohort seen in an earlier year."""
    top, ends = oldest_row(table), np.zeros(table.values.shape, bool)
    ends[top, 1:] = ends[1:top, -1] = True
    empty: Mask = ends & (table.values == 0)
    return empty


def check_tuning_size(ages: int, years: int, oldest_from: int) -> None:
    if ages <= count(oldest_from, "oldest_from"):
        raise InputError(
            f"The oldest age takes the mean F of the {oldest_from} below it, but there are only "
            f"{ages} ages besides any plus group. Give more ages, or a smaller oldest_from "
            "(--oldest-from)."
        )
    if years < 3:
        raise InputError(f"Tuning needs at least three years, not {years}.")


def require_tunable(data: CatchAndEffort, oldest_from: int) -> None:
    table, known = data.catch, ~np.isnan(data.effort)
    _require_effort(data)
    require_last_catches(table)
    check_tuning_size(oldest_row(table) + 1, len(table.years), oldest_from)
    empty = (table.values[: oldest_row(table), :-1] == 0) & known[:-1]
    if (never := empty.sum(axis=1) == known[:-1].sum()).any():
        age = table.ages[int(never.argmax())]
        raise CatchError(
            f"Age {age} has no catch before the last year, in the years with effort, so its "
            "catchability is unknown. Leave that age out, as with --where on the column of ages."
        )
    if empty.any():
        cells = (f"age {table.ages[a]} in {table.years[y]}" for a, y in np.argwhere(empty))
        warn(f"Zero catches are left out of the mean catchability: {listed(cells)}.")


def _require_effort(data: CatchAndEffort) -> None:
    years = data.catch.years
    known = np.flatnonzero(~np.isnan(data.effort))
    if len(known) < min(3, len(years)):
        raise EffortError(
            f"Tuning needs effort in at least three years, not only in {listed(years[known])}."
        )
    if known[-1] < len(years) - 1:
        raise EffortError(
            f"effort has no value for year {year_runs(years[known[-1] + 1 :])}, and tuning needs "
            "one for the last year of the catch. End the catch sooner, as with "
            f"{years_option(years[0], years[known[-1]])}."
        )
