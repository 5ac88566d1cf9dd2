"""Columns of a table of fish that need more than a unit: counts, codes, DATRAS's lengths."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .._checks import Array, Place, as_floats, require
from ..errors import InputError, warn
from ._columns import (
    Column,
    as_written,
    find_columns,
    is_length_code,
    is_unit_of,
    missing_option,
    option,
    recognise,
)
from ._labels import read_ages

# Headers that are as likely to number the fish as to count them.
_MAY_BE_SERIAL = ("n", "num", "number")
_NINES = (99, 99.9, 99.99, 999, 999.9, 9999, 99999)


def count_column(table: pd.DataFrame, measure: Hashable) -> Column | None:
    """The column that gives the number of fish in each row. `measure` heads another in use."""
    column = find_columns(table.columns, ["catch"]).get("catch")
    if column is None or as_written(column.header) != str(column.header):
        return column
    header = str(column.header)
    if is_unit_of("weight", recognise(header)[1]):
        kind = "a weight"
    elif (
        header.strip().lower() in _MAY_BE_SERIAL
        and _is_serial(table[column.header])
        and table[measure].duplicated().any()
    ):
        kind = "a serial number"
    else:
        return column
    warn(
        f"Each row was taken as one fish, and '{header}' was not used, as it looks like {kind}. "
        f"If it counts fish, say so with {option('column', 'count', header)}."
    )
    return None


def _is_serial(cells: pd.Series) -> bool:
    """Counts go up and down, and repeat. Serial numbers mostly rise, or are all different."""
    values, not_numbers = as_floats(cells.dropna())
    if not_numbers.any():
        return bool(not_numbers.all())
    if len(values) < 8 or (values % 1).any():
        return False
    all_different = len(values) >= 30 and len(np.unique(values)) == len(values)
    return all_different or bool((np.diff(values) > 0).mean() > 0.8)


def measurements(cells: pd.Series, name: str, header: str, place: Place) -> Array:
    """A column's numbers. Ages may be written 1+, 2+, 3+, as is the custom in some countries."""
    values, words = as_floats(cells)
    if not words.any():
        return values
    first = int(words.argmax())
    word = str(cells.iloc[first]).strip()
    found = f"{header} {place(first)} is '{word}'"
    if name == "age" and re.fullmatch(r"\d+ ?\+", word):
        labels = cells.dropna().unique()
        ages, plus_group = read_ages(labels)
        if not plus_group:
            return np.asarray(cells.map(dict(zip(labels, ages, strict=True))), dtype=float)
        raise InputError(
            f"{found}, a plus group, whose fish have no one age. Leave them out with "
            f"{missing_option(word)}."
        )
    if re.fullmatch(r"[\d.]+ ?[–-] ?[\d.]+", word):
        raise InputError(f"{found}, which is not a number. For a class, give its midpoint.")
    raise InputError(
        f"{found}, which is not a number. If it marks a missing value, say so with "
        f"{missing_option(word)}."
    )


def check_codes(values: Array, cells: pd.Series, name: str, place: Place) -> None:
    """Refuse a negative value, doubt a row of nines, and name the option for such a code."""
    negative = values < 0
    if negative.any():
        written = as_floats(cells)[0]
        code = written[negative][0]
        rule = (
            f"zero or more. If {code:g} marks a missing value, say so with {missing_option(code)}"
        )
        require(~negative, written, name, rule, place)
    if name in ("length", "weight") and (written := as_floats(cells)[0]).size:
        code = np.fmax.reduce(written)
        if code in _NINES and 0 < 1.25 * written[written < code].max(initial=0) < code:
            warn(
                f"A {name} of {code:g} is far above the rest. If it marks a missing value, say so "
                f"with {missing_option(code, name)}."
            )


def datras_lengths(table: pd.DataFrame, length: Column) -> Array | None:
    """For a DATRAS file, the factor that turns each row's `LngtClass` into centimetres.

    Its `LngtCode` is "." or 0 for millimetres, and 1, 2 or 5 for centimetres. The reader takes "."
    for an empty cell.
    """
    headers = [header for header in table.columns if is_length_code(header)]
    is_datras = headers and as_written(length.header).lower().startswith("lngtclas")
    if length.has_unit or not is_datras:
        return None
    codes, _ = as_floats(table[headers[0]])
    return np.where(codes >= 1, 1.0, 0.1)
