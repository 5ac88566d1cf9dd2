"""Read the labels of ages, years and length classes: "age 3", "9+", "1982/83", "16-17"."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputError, listed

_AGE = re.compile(r"(?:age|a|x)?[ _.]*(\d+)(?:\.0*)?\s*(\+|plus)?", re.IGNORECASE)
_YEAR = re.compile(r"(?:year|y|x)?[ _.]*(\d+)(?:\.0*)?(?:\s*[/–._-]\s*(\d{1,4}))?", re.IGNORECASE)


def read_ages(labels: Iterable[Any]) -> tuple[NDArray[np.int64], bool]:
    """Whole ages, and whether the oldest is marked as a plus group."""
    ages, plus = [], []
    for label in labels:
        match = _AGE.fullmatch(str(label).strip())
        if not match:
            found = "An age is missing" if pd.isna(label) else f"'{label}' is not an age"
            message = f"{found}: ages must be whole numbers, or a plus group such as 9+."
            raise InputError(message, "not_an_age")
        ages.append(int(match[1]))
        if match[2]:
            plus.append(ages[-1])
    if set(plus) == set(ages) and len(set(ages)) > 1:
        # "1+, 2+, 3+" is the custom for fish past that birthday, and marks no plus group.
        plus = []
    if plus and min(plus) < max(ages):
        message = f"Age {min(plus)}+ is a plus group, but age {max(ages)} is older."
        raise InputError(message, "plus_group_not_last")
    return np.array(ages, dtype=np.int64), bool(plus)


def read_year(label: Any) -> tuple[int, bool]:
    """The year in which a year or season begins, and whether it is a season."""
    match = _YEAR.fullmatch(str(label).strip())
    if not match:
        found = "A year is missing" if pd.isna(label) else f"'{label}' is not a year"
        raise InputError(f"{found}: write years as 1982, or seasons as 1982/83.", "not_a_year")
    year = int(match[1])
    end = match[2]
    if end and len(match[1]) == 2:
        year += 1900 if year >= 50 else 2000
    if end and not str(year + 1).endswith(end):
        raise InputError(f"'{label}' is not one year or one season such as 1982/83.", "not_a_year")
    return year, bool(end)


def are_calendar_years(labels: Iterable[Any]) -> bool:
    try:
        return all(read_year(label)[0] > 1000 for label in labels)
    except InputError:
        return False


def year_runs(labels: Iterable[Any]) -> str:
    """Years or seasons in rising order, for a message: ``1964–1988, 1995``."""
    runs: list[list[Any]] = []
    for label in labels:
        if runs and read_year(label)[0] == read_year(runs[-1][-1])[0] + 1:
            runs[-1].append(label)
        else:
            runs.append([label])
    return listed(f"{run[0]}–{run[-1]}" if len(run) > 2 else listed(run) for run in runs)


def consecutive_order(values: Iterable[int], name: str) -> NDArray[np.intp]:
    """The order that sorts ages or years, which must then run without a repeat or a gap."""
    array = np.array(list(values))
    order = np.argsort(array, kind="stable")
    ordered = array[order]
    steps = np.diff(ordered)
    if (steps == 0).any():
        message = f"The {name} {listed(ordered[1:][steps == 0])} appears more than once."
        raise InputError(message, "repeated_label")
    if (steps > 1).any():
        gap = int((steps > 1).argmax())
        raise InputError(
            f"There is a gap in the {name}s: {name} {ordered[gap] + 1} is missing, "
            f"between {ordered[gap]} and {ordered[gap + 1]}.",
            "gap_in_labels",
        )
    return order


def read_length_class(label: Any) -> float:
    """A length class by its lower bound: 16 for "16", "16-17" or "16+"."""
    if isinstance(label, pd.Interval):
        return float(label.left)
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:\+|[–-]\s*\d+(?:\.\d+)?)?", str(label).strip())
    if not match:
        message = f"'{label}' is not a length class: write 16, or 16-17."
        raise InputError(message, "not_a_length_class")
    return float(match[1])
