"""Choose the catches that `likelihood_m` can fit, and say which were left out."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Mask, positive
from ..errors import InputError, listed, warn
from ..tables._age_by_year import AgeByYear
from ._inputs import CatchAndEffort, CatchError
from .f_on_effort import age_rows, require_contrast

_FEWEST_AGES, _FEWEST_YEARS = 3, 6


def oldest_ratio(oldest_selectivity: Any) -> float | None:
    """The ratio that the user set, or None if it is to be estimated."""
    if not isinstance(oldest_selectivity, str):
        return positive(oldest_selectivity, "oldest_selectivity")
    if oldest_selectivity != "free":
        raise InputError(
            f"oldest_selectivity must be a number or 'free', not {oldest_selectivity!r}."
        )
    return None


def part_to_fit(data: CatchAndEffort, ages: tuple[int, int] | None) -> CatchAndEffort:
    """The chosen ages without any plus group, from the first year with effort to the last.

    Ages and years with no catch at all are trimmed from the edges too.
    """
    table = data.catch
    usable = (table.values > 0) & ~np.isnan(data.effort)
    if ages is not None:
        chosen = table.ages[age_rows(table.ages, ages)]
        usable[~table.ages.isin(chosen)] = False
    if table.plus_group:
        usable[-1] = False
    has_age, has_year = usable.sum(axis=1) > 0, usable.sum(axis=0) > 0
    if has_age.sum() < _FEWEST_AGES or has_year.sum() < _FEWEST_YEARS:
        raise InputError(
            f"The likelihood needs at least {_FEWEST_AGES} ages, not counting a plus group, and "
            f"{_FEWEST_YEARS} years with both catch and effort. There are {has_age.sum()} ages "
            f"and {has_year.sum()} years."
        )
    require_contrast(data.effort[has_year])

    rows, columns = _first_to_last(has_age), _first_to_last(has_year)
    if not has_age[rows].all():
        raise CatchError(
            f"There is no catch at age {listed(table.ages[rows][~has_age[rows]])} in any year "
            "with effort. Choose the ages on one side of it with --ages FIRST LAST (in Python, "
            "ages=)."
        )
    part = AgeByYear(table.values[rows, columns], table.ages[rows], table.years[columns], False)
    used = data.used
    if part.values.shape != table.values.shape:
        used += f" Fitted {part.span()}" + (
            ", without the plus group." if table.plus_group else "."
        )
    return replace(data, catch=part, effort=data.effort[columns], used=used)


def tell_of_empty_cells(table: AgeByYear) -> None:
    for kind, cells in (("missing", np.isnan(table.values)), ("zero", table.values == 0)):
        if cells.any():
            places = listed(map(table.place, np.flatnonzero(cells).tolist()), most=3)
            message = f"Left out {cells.sum()} of {cells.size} catches that are {kind} ({places})."
            if kind == "zero":
                message += (
                    " A zero has no logarithm. If it means 'too few to record', leave out the "
                    "ages that have many, with --ages FIRST LAST (in Python, ages=)."
                )
            warn(message)


def _first_to_last(marked: Mask) -> slice:
    places = np.flatnonzero(marked)
    return slice(places[0], places[-1] + 1)
