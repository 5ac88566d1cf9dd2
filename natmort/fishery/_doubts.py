"""Notice input that can be computed with, but is probably not what the method needs."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, as_floats
from ..errors import InputError, warn
from ..tables._age_by_year import AgeByYear
from ..tables._columns import as_written, find_columns, option, recognise

_INDEX = re.compile(r"index|indices|idx|[cln]pue|survey|abundance|biomass|density|\bssb", re.I)
_EFFORT = re.compile(r"effort|hour|\bhrs?\b|day|haul|\btow|trip|boat|vessel|hook|\bsets?\b", re.I)
_RATE = re.compile(r"(catch|kg|tonnes|\bt|\bn|numbers?|fish) *(/|per\b|rate)", re.I)
# A fleet that fishes for no more than this share of the year is likely to be a survey.
_SURVEY_SEASON = 0.34
# The standard errors by which the last age must exceed the trend, to be taken for a plus group.
_PLUS_GROUP_T = 3.5
_NOT_EFFORT = (
    "A survey index or a catch rate follows the stock, not the fishing, and gives a false M."
)


def is_constant(effort: Array) -> bool:
    """Whether effort (years, or years by stocks) is the same in every year, for any stock."""
    highest, lowest = np.nanmax(effort, axis=0), np.nanmin(effort, axis=0)
    return bool((highest - lowest <= 1e-9 * highest).any())


def doubt_effort(given: Any, header: Hashable | None, effort: Array) -> None:
    """Refuse a survey's dummy effort, and warn of any other that may not be fishing effort."""
    notes = getattr(given, "attrs", {})
    if "fleet" in notes and len(effort) > 1 and is_constant(effort):
        raise InputError(
            f"The effort of the fleet '{notes['fleet']}' is {effort[0]:g} in every year. That is "
            "the dummy effort of a survey, and not fishing effort. Give a commercial fleet's."
        )
    if header is not None and as_written(header) != str(header):
        return  # the user has said that this column is the effort
    if _is_survey(notes):
        warn(
            f"The fleet '{notes['fleet']}' looks like a survey, by its name or its short season. "
            "A survey's effort is not fishing effort, and gives a false M."
        )
    elif isinstance(header, str) and recognise(header)[0] != "effort":
        words = header.replace("_", " ")
        is_other = _INDEX.search(words) or _RATE.search(words) or recognise(header)[0]
        # A Series was picked by the user, whereas a table's lone column was taken on trust.
        if is_other or (isinstance(given, pd.DataFrame) and not _EFFORT.search(words)):
            warn(
                f"The column '{header}' was used as the effort. {_NOT_EFFORT} If it is fishing "
                f"effort, head it 'effort' or say so with {option('column', 'effort', header)}."
            )
    elif header is None and _INDEX.search(notes.get("title", "")):
        warn(f"The table '{notes['title']}' was used as the effort. {_NOT_EFFORT}")


def _is_survey(notes: Mapping[Hashable, Any]) -> bool:
    start, end = notes.get("season", (0, 1))
    return "fleet" in notes and (
        "survey" in notes["fleet"].lower() or end - start <= _SURVEY_SEASON
    )


def doubt_catch(given: Any) -> None:
    """Warn when the catch is a fleet's table that seems to be a survey's."""
    notes = getattr(given, "attrs", {})
    if "fleet" not in notes:
        return
    column = find_columns(given.columns, ["effort"]).get("effort")
    if _is_survey(notes) or (column and given[column.header].nunique() == 1):
        warn(
            f"The fleet '{notes['fleet']}' was used as the catch, but looks like a survey. An "
            "index of abundance is not a catch, and gives a false F."
        )


def doubt_last_age(table: AgeByYear) -> None:
    """Warn when the last age holds more fish than one cohort would leave.

    If cohorts fall by Z a year, a plus group is 1 / (1 - exp(-Z)) times the size of a true age.
    The last age is doubted if, in logarithms, it is clearly over halfway to that.
    """
    if table.plus_group or len(table.ages) < 4:
        return
    logs = np.log(np.where(table.values[-3:] > 0, table.values[-3:], np.nan))
    falls = logs[:-1, :-1] - logs[1:, 1:]
    fall, last_fall = falls[:, ~np.isnan(falls).any(axis=0)]
    if len(fall) < 4 or fall.mean() <= 0:
        return
    excess = fall - last_fall
    of_a_plus_group = -np.log(1 - np.exp(-fall.mean()))
    error = excess.std(ddof=1) / np.sqrt(len(excess))
    if excess.mean() > max(of_a_plus_group / 2, _PLUS_GROUP_T * error):
        times = np.exp(excess.mean())
        warn(
            f"Age {table.ages[-1]} looks like a plus group: its catch is {times:.1f} "
            "times what the decline of the younger ages would leave. It was taken as a true age. "
            "If it holds all older fish, say so with --plus-group (in Python, plus_group=True)."
        )


def doubt_grid(M: Any, ages: pd.Index) -> None:
    """Refuse M by age where values of M to try are wanted, and warn of a list that may be such."""
    advice = (
        "This method tries one M for all ages at a time, so give the values to try, as in "
        "[0.1, 0.2, 0.3]. For a VPA with M by age, use tuned_vpa, or --M-table."
    )
    is_pandas = isinstance(M, pd.DataFrame | pd.Series)
    values = as_floats(np.asarray(M, dtype=object).ravel())[0]
    steps = np.diff(values)
    # Labels that are the ages may be chance, in a slice of a longer column of values to try.
    labelled = is_pandas and set(ages) == set(M.index)
    is_table = is_pandas and (np.size(M) > len(M) or recognise(M.index.name)[0] == "age")
    if is_table or isinstance(M, Mapping) or (labelled and not (steps > 0).all()):
        raise InputError(f"M is given by age. {advice}")
    one_for_each = len(values) == len(ages) and not (steps > 0).all()
    levels_off = (steps <= 0).all() and (steps < 0).any() and (steps == 0).any()
    if labelled or one_for_each or levels_off:
        warn(f"These values look like M by age, but each was tried for all ages. {advice}")
