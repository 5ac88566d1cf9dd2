"""Find the column of a table that holds a catch curve's catches."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, as_floats
from ..errors import InputError, listed, warn
from ._columns import (
    as_written,
    find_columns,
    is_total,
    need_columns,
    option,
    recognise,
    total_rows,
)
from ._labels import are_calendar_years
from ._meaning import declare
from ._rows import take
from .fish import Sample

_COUNTS = ("", "n", "no", "no.", "number", "numbers", "count", "fish", "ind", "individuals")
# Headers of whole numbers that say which fish it was, or where and when it was caught.
_LABELS = re.compile(
    r"id$|^id|tag|code|sex|spec|stage|month|day|date|week|quarter|cohort|class|"
    r"site|loc|area|station|haul|tow|gear|depth|reader"
)
ONE_SAMPLE = (
    "A catch curve takes one sample, but the table has {}. Give one year, a total pooled over the "
    "years, or one cohort followed through them."
)


def with_count_named(table: pd.DataFrame, classes: Hashable) -> pd.DataFrame:
    """With a row to each class, the catch is the column so named, or the only one of numbers."""
    if named := find_columns(table.columns, ["catch"]):
        header = named["catch"].header
        if recognise(header)[1].lower() not in _COUNTS:
            warn(
                "A catch curve needs numbers of fish, and most methods true counts: "
                f"check '{as_written(header)}'."
            )
    else:
        header = _only_numbers(table.drop(columns=classes))
    return _without_total(declare([table], columns={"count": as_written(header)})[0])


def _without_total(table: pd.DataFrame) -> pd.DataFrame:
    """Drop a row of totals. One that does not add up may point to a mistyped cell."""
    totals = total_rows(table)
    if totals.sum() != 1:
        return table
    catch = as_floats(table[need_columns(table, "catch")["catch"].header])[0]
    stated, added = catch[totals][0], np.nansum(catch[~totals])
    if abs(stated - added) > 0.01 * added:
        warn(f"The catch total, {stated:g}, is not the sum of its parts, {added:g}.")
    return take(table, ~totals)


def _only_numbers(table: pd.DataFrame) -> Hashable:
    headers = [x for x in table.columns if not recognise(x)[0] and has_numbers(table[x])]
    headers = [x for x in headers if not is_total(x)] or headers
    if len(headers) > 1:
        raise InputError(
            f"{ONE_SAMPLE.format(f'the columns {listed_headers(headers)}')} Choose one, as with "
            f"{option('column', 'count', as_written(headers[0]))}."
        )
    if not headers or any(recognise(x)[0] in ("length", "weight", "mature") for x in table.columns):
        raise InputError(
            f"Each age or length has one row, but there is no column of catches among: "
            f"{listed_headers(table.columns)}. Name it with {option('column', 'count', 'HEADER')}."
        )
    header: Hashable = headers[0]
    if not are_calendar_years([header]) and str(header).lower() not in _COUNTS:
        warn(
            f"The column '{header}' was used as the catch. If that is right, say so with "
            f"{option('column', 'count', str(header))}."
        )
    return header


def doubt_rows_are_fish(sample: Sample) -> None:
    """Name any column that could be a count under a header that natmort does not know."""
    doubtful = [
        header
        for header, cells in sample.others.select_dtypes("number").items()
        if not recognise(as_written(header))[0]
        and not _LABELS.search(str(header).lower())
        and cells.notna().all()
        and ((cells >= 0) & (cells % 1 == 0)).all()
        and not (cells.is_unique and cells.is_monotonic_increasing)
        and not _rises_with(sample["age"], cells)
    ]
    if doubtful:
        warn(
            f"Each of the {len(sample.rows)} rows was counted as one fish. If one of "
            f"{listed_headers(doubtful)} holds the number of fish, say so, as with "
            f"{option('column', 'count', as_written(doubtful[0]))}."
        )


def _rises_with(age: Array, cells: pd.Series) -> bool:
    """A second reading of the age does, and so does a size. A count does not."""
    with np.errstate(all="ignore"):
        return len(cells) > 20 and bool(pd.Series(age, cells.index).corr(cells) > 0.7)


def has_numbers(cells: pd.Series) -> bool:
    return not np.isnan(as_floats(cells)[0]).all()


def listed_headers(headers: Any) -> str:
    return listed(map(as_written, headers), 30)
