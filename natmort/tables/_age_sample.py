"""Bring one sample's catch at age, however it is laid out, into rows of age and count."""

import re
import shlex
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import as_floats, plausible_ages, require, side_by_side
from ..errors import InputError, warn
from ._age_units import ages_in_months
from ._catch_column import (
    ONE_SAMPLE,
    doubt_rows_are_fish,
    has_numbers,
    listed_headers,
    with_count_named,
)
from ._columns import (
    Column,
    as_written,
    find_columns,
    is_total,
    need_columns,
    option,
    recognise,
    total_rows,
)
from ._labels import are_calendar_years, read_ages
from ._rows import place_in
from ._wide_or_long import to_wide
from .fish import Sample, fish_sample, require_keywords

_AGE_OR_YEAR = re.compile(r"(age|year|[axy])?[ _.]*\d[\d\W_]*(plus)?", re.IGNORECASE)
_AGE_HEADER = re.compile(r"(age|[ax])?[ _.]*\d{1,2} ?(\+|plus)?", re.IGNORECASE)
_NO_AGES = "With lengths but no ages, give --Linf and --K (in Python, use length_catch_curve)."


class AgeSample(NamedTuple):
    """Rows of fish whose ages are whole years apart. An age or a count may be missing.

    The rows have lengths too if some fish were not aged, and the table gives them.
    """

    rows: Sample
    # The age that was labelled as a plus group, if any.
    plus_age: float | None


def age_sample(age: Any, catch: Any) -> AgeSample:
    """Two columns, a Series by age, a table of catch at age, or a table with a row per fish."""
    require_keywords(age, catch)
    if catch is not None:
        return _from_columns(age, catch)
    if isinstance(age, pd.DataFrame):
        return _from_table(age)
    if not isinstance(age, pd.Series):
        raise InputError("Give both age and catch, or one table that holds them.")
    if recognise(age.name)[0] == "age" != recognise(age.index.name)[0]:
        return _from_table(age.to_frame())
    if isinstance(age.index, pd.RangeIndex) and age.index.name is None:
        raise InputError("Give both age and catch, or a Series whose index holds the ages.")
    return _from_columns(age.index, age.to_numpy())


def _from_columns(age: Any, catch: Any) -> AgeSample:
    if np.ndim(catch) == 2 and np.shape(catch)[1] > 1:
        raise InputError(ONE_SAMPLE.format(f"{np.shape(catch)[1]} columns of catches"))
    labels, plus_group = np.asarray(age), False
    if labels.dtype.kind not in "iuf" and labels.ndim == 1 and len(labels) == np.size(catch):
        kept = np.array([not is_total(label) for label in labels], dtype=bool)
        (age, plus_group), catch = read_ages(labels[kept]), np.asarray(catch).ravel()[kept]
    ages, fish = side_by_side(age=age, catch=catch)
    require(~np.isnan(ages), ages, "age", "given")
    plausible_ages(ages)
    require(~(fish < 0), fish, "catch", "zero or more", lambda i: f"at age {ages[i]:g}")
    rows = np.arange(1, len(ages) + 1)
    sample = Sample({"age": ages}, fish, rows, pd.DataFrame(index=rows), {}, len(rows))
    _check_ages(sample, may_repeat=False)
    return AgeSample(sample, ages.max() if plus_group else None)


def _from_table(table: pd.DataFrame) -> AgeSample:
    if recognise(table.index.name)[0] == "age" and not find_columns(table.columns, ["age"]):
        table = table.reset_index()
    found = find_columns(table.columns, ["age"])
    if not found:
        return _without_age_column(table)
    header = found["age"].header
    if table[header].isna().all():
        raise InputError(f"The column '{as_written(header)}' holds no ages. {_NO_AGES}")
    table, plus_group = _with_numeric_ages(table, header)
    if not table[header].dropna().duplicated().any() and table.shape[1] > 1:
        table = with_count_named(table, header)
    elif any(are_calendar_years([x]) for x in table.columns):
        need_columns(table, "catch")
    sample = _with_lengths(table) if table[header].isna().any() else fish_sample(table, "age")

    if not sample.counted:
        doubt_rows_are_fish(sample)
    # In a bare table of ages and catches, a repeated age is more likely a slip than a second site.
    may_repeat = not sample.counted or table.shape[1] > 2 or found["age"].factor != 1
    if may_repeat:
        sample = _in_completed_years(sample)
    _check_ages(sample, may_repeat)
    for doubt in ages_in_months(sample):
        warn(doubt)
    return AgeSample(sample, np.nanmax(sample["age"]) if plus_group else None)


def _without_age_column(table: pd.DataFrame) -> AgeSample:
    """The ages may still run across the header, or down a first column of another name."""
    if any(recognise(header)[0] == "length" for header in table.columns):
        raise InputError(
            f"The table has no column for age. Its columns are: {listed_headers(table.columns)}. "
            f"Name it with {option('column', 'age', 'HEADER')}. {_NO_AGES}"
        )
    if not _is_catch_by_age(table):
        need_columns(table, "age")
    ages = [header for header in table.columns if _AGE_HEADER.fullmatch(str(header).strip())]
    if len(table) == 1 and len(ages) > 2 and not find_columns(table.columns, ["year"]):
        return _from_columns(ages, table[ages].to_numpy()[0])
    wide = to_wide(table)
    if wide.shape[1] != 1:
        advice = ""
        if year := find_columns(table.columns, ["year"]).get("year"):
            advice = f" Fit each year with --group {shlex.quote(as_written(year.header))}."
        raise InputError(ONE_SAMPLE.format(f"the columns {listed_headers(wide.columns)}") + advice)
    sample, plus_age = _from_columns(wide.index, wide.iloc[:, 0].to_numpy())
    if wide.index.name is not None:
        columns = {"age": Column(wide.index.name), "count": Column(wide.columns[0])}
        sample = replace(sample, columns=columns)
    return AgeSample(sample, plus_age)


def _is_catch_by_age(table: pd.DataFrame) -> bool:
    if any(_AGE_OR_YEAR.fullmatch(str(header).strip()) for header in table.columns[1:]):
        return True
    if table.shape[1] == 1:
        return table.index.name != "data row" and not isinstance(table.index, pd.RangeIndex)
    return table.shape[1] == 2 and table.iloc[:, 0].is_unique and has_numbers(table.iloc[:, 1])


def _with_numeric_ages(table: pd.DataFrame, header: Hashable) -> tuple[pd.DataFrame, bool]:
    """Turn labels such as ``9+`` into numbers, and say whether there was a plus group."""
    cells = table[header]
    if cells.dtype.kind in "iuf":
        return table, False
    is_age = cells.notna().to_numpy() & ~total_rows(table)
    words = np.flatnonzero(as_floats(cells)[1] & is_age & ~cells.duplicated().to_numpy())
    for position in words.tolist():
        try:
            read_ages([cells.iloc[position]])
        except InputError:
            raise InputError(
                f"{as_written(header)} {place_in(table)(position)} is '{cells.iloc[position]}', "
                "which is not an age or a plus group such as 9+. If it marks a fish that was not "
                "aged, say so with --missing CODE (in Python, missing='CODE')."
            ) from None
    if not words.size:
        return table, False
    labels = cells[is_age].unique()
    ages, plus_group = read_ages(labels)
    table = table.copy()
    table[header] = cells.astype(object).mask(
        is_age, cells.map(dict(zip(labels, ages, strict=True)))
    )
    return table, plus_group


def _with_lengths(table: pd.DataFrame) -> Sample:
    """The sample with its lengths, if they can be read. Any measure of length serves for a key."""
    lengths = [header for header in table.columns if recognise(header)[0] == "length"]
    if lengths:
        try:
            return fish_sample(table.drop(columns=lengths[1:]), "age", "length")
        except InputError as error:
            sample = fish_sample(table, "age")
            warn(f"The fish that were not aged cannot go through an age-length key: {error}")
            return sample
    return fish_sample(table, "age")


def _in_completed_years(sample: Sample) -> Sample:
    """Counts at ages such as 1.5, 2.5 and 3.5 are already in classes, and keep their labels."""
    if sample.counted and pd.Series(sample["age"] % 1).round(9).nunique() == 1:
        return sample
    return replace(sample, measures={**sample.measures, "age": np.floor(sample["age"] + 1e-9)})


def _check_ages(sample: Sample, may_repeat: bool) -> None:
    ages, rows = np.unique(sample["age"][~np.isnan(sample["age"])], return_counts=True)
    if not ages.size:
        raise InputError("There are no ages and no catches.")
    if not may_repeat and (rows > 1).any():
        raise InputError(ONE_SAMPLE.format(f"age {ages[rows > 1][0]:g} more than once"))
    steps = np.diff(ages)
    if not np.allclose(steps, steps.round()):
        raise InputError("The ages must be whole years apart. Group them into age classes first.")
    if len(ages) > 2 and (step := np.gcd.reduce(steps.round().astype(int))) > 1:
        raise InputError(
            f"The ages go up in steps of {step}, from {ages[0]:g}. These look like length "
            "classes; a catch curve needs ages, one year apart. If they are months, say so with "
            f"{option('unit', 'age', 'months')}."
        )
