"""Bring a key and a sample of lengths into the same length classes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import as_table, numbers, require, side_by_side
from ..errors import InputError, listed, warn
from ..tables._columns import as_written, find_columns, is_total, option, total_rows
from ..tables._labels import read_ages, read_length_class
from ..tables._meaning import describe_use

# Class labels are compared as whole numbers of these parts of a unit.
_PARTS = 1_000_000


class Aligned(NamedTuple):
    """The measured and aged fish of the classes that the key covers, and the fish left over."""

    measured: pd.Series
    aged: pd.DataFrame
    unassigned: float
    plus_group: bool
    used: str


def align(lengths: Any, key: pd.DataFrame) -> Aligned:
    aged = _counts(as_table(key, "key"), "The key")
    ages, plus_group = read_ages(aged.columns)
    aged.columns = pd.Index(ages, name="age")
    measured, used = _measured(lengths, aged.index), _used(lengths, key)
    # Those from `age_length_key` state their width. Others show it only by their labels.
    widths = {getattr(table, "attrs", {}).get("width") for table in (lengths, key)}
    if None in widths or len(widths) > 1:
        measured, aged = _same_classes(measured, aged)
    aged = aged[aged.sum(axis=1) > 0]
    left = measured[~measured.index.isin(aged.index) & (measured > 0)]
    measured = measured.reindex(aged.index, fill_value=0.0)
    if not measured.sum():
        raise InputError("No measured fish is in a length class of the key: check their units.")
    if len(left):
        warn(
            f"{left.sum():g} fish could not be assigned an age: none was aged in length class "
            f"{listed(left.index)}."
        )
    return Aligned(measured, aged, float(left.sum()), plus_group, used)


def _measured(lengths: Any, classes: pd.Index) -> pd.Series:
    """The fish measured, from a Series, a dict, a table, or a list in the key's `classes`."""
    if isinstance(lengths, pd.Series | Mapping):
        lengths = pd.Series(lengths).to_frame("fish")
    elif not isinstance(lengths, pd.DataFrame):
        counted, _ = side_by_side(**{"lengths": lengths, "the key's classes": classes})
        lengths = pd.DataFrame({"fish": counted}, index=classes)
    found = find_columns(lengths.columns, ("length", "catch"))
    if len(found) == 2 or ("catch" in found and not isinstance(lengths.index, pd.RangeIndex)):
        lengths = lengths[[column.header for column in found.values()]]
    measured = _counts(lengths, "The length sample")
    if measured.shape[1] != 1:
        raise InputError(
            f"Give one column of fish measured, not: {listed(map(as_written, measured.columns))}. "
            f"Choose it with {option('column', 'count', 'HEADER')}."
        )
    return measured.iloc[:, 0]


def _used(lengths: Any, key: Any) -> str:
    parts = []
    for name, table in (("Fish measured", lengths), ("Key", key)):
        found = find_columns(getattr(table, "columns", []), ("length", "catch"))
        if "length" in found:
            columns = {"count" if x == "catch" else x: column for x, column in found.items()}
            parts.append((name, describe_use(columns, len(table), len(table))))
        elif used := getattr(table, "attrs", {}).get("used"):
            parts.append((name, used))
    if len(parts) == 2 and parts[0][1] == parts[1][1]:
        return parts[0][1]
    return " ".join(f"{name}: {used}" for name, used in parts)


def _counts(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Counts by length class, without totals, with numbers for labels."""
    scale = 1.0
    if column := find_columns(table.columns, ["length"]).get("length"):
        table, scale = table.set_index(column.header), column.factor
    table = table.loc[~total_rows(table), [not is_total(header) for header in table.columns]]
    classes = pd.Index([read_length_class(label) for label in table.index], name="length")
    if classes.has_duplicates:
        raise InputError(
            f"{name} lists length class {listed(classes[classes.duplicated()])} twice."
        )

    def place(position: int) -> str:
        row, column = divmod(position, table.shape[1])
        return f"in length class {table.index[row]}, column '{table.columns[column]}'"

    values = numbers(table.to_numpy().ravel(), name, place)
    require(values >= 0, values, name, "zero or more", place)
    index = classes if scale == 1 else (classes * scale).round(9)
    return pd.DataFrame(values.reshape(table.shape), index=index, columns=table.columns)


def _same_classes(measured: pd.Series, aged: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Pool whichever has the narrower classes into those of the other, with a warning."""
    lengths, key = (
        np.round(x.index.to_numpy(float) * _PARTS).astype(int) for x in (measured, aged)
    )
    if len(lengths) < 2 or len(key) < 2 or _width(lengths) == _width(key):
        return measured, aged
    key_is_finer = _width(key) < _width(lengths)
    fine, coarse = (key, lengths) if key_is_finer else (lengths, key)
    width = _width(coarse)
    # Two labels alone may be classes of the narrow kind, with none listed between them.
    if len(coarse) == 2 and not coarse.max() < fine.max() < coarse.max() + width:
        return measured, aged
    if fine.min() >= coarse.max() + width or fine.max() < coarse.min():
        return measured, aged
    sizes = (
        f"The key's length classes are {_width(key) / _PARTS:g} wide, and those of the measured "
        f"fish {_width(lengths) / _PARTS:g}"
    )
    if width % _width(fine) or (coarse.min() - fine.min()) % _width(fine):
        raise InputError(
            f"{sizes}, and their bounds do not match. Count both in the same classes, labelled by "
            "their lower bounds, and check their units."
        )
    warn(
        f"{sizes}. The narrow classes were pooled into the wide ones, taking each label as a lower "
        "bound."
    )
    pooled = pd.Index((fine - (fine - coarse.min()) % width) / _PARTS, name="length")
    if key_is_finer:
        return measured, aged.groupby(pooled).sum()
    return measured.groupby(pooled).sum(), aged


def _width(labels: np.ndarray) -> int:
    return int(np.gcd.reduce(np.diff(np.sort(labels))))
