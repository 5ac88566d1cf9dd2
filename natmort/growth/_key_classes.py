"""Bring the fish measured and the fish aged into the same length classes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import numbers, require, side_by_side
from ..errors import InputError, listed, warn
from ..tables.headers import Column, describe_use, is_total
from ..tables.labels import read_ages, read_length_class
from ..tables.table import Table, as_table

# Class labels are compared as whole numbers of these parts of a unit.
_PARTS = 1_000_000


class Aligned(NamedTuple):
    """A length sample and its key, in the classes where some fish were aged.

    Attributes
    ----------
    measured, aged
        The fish measured, by class; and the fish aged, classes by ages.
    unassigned
        The fish measured in any other class.
    plus_group, used
        Whether the key's last age is a plus group; and what was read from each table.
    """

    measured: pd.Series
    aged: pd.DataFrame
    unassigned: float
    plus_group: bool
    used: str


def key_tables(lengths: Any, key: Any) -> list[Table]:
    """The fish measured may be a Series, a dict, a table, or a list in the key's classes."""
    key = as_table(key, "key")
    if isinstance(lengths, pd.Series | Mapping):
        lengths = pd.Series(lengths).to_frame("fish")
    elif not isinstance(lengths, pd.DataFrame):
        classes = _counts(key, "The key", in_cm=bool(key.holders("length"))).index
        counted, _ = side_by_side(**{"lengths": lengths, "the key's classes": classes})
        lengths = pd.DataFrame({"fish": counted}, index=classes.rename(None))
    return [as_table(lengths), key]


def align(lengths: Table, key: Table) -> Aligned:
    """Put both tables in the same classes, and warn of the fish that the key does not cover."""
    # Classes in an index keep their own unit, unless the other table's are in another or in cm.
    in_cm = _units_differ(lengths, key) or any(x.holders("length") for x in (lengths, key))
    aged = _counts(key, "The key", in_cm)
    ages, plus_group = read_ages(aged.columns)
    aged.columns = pd.Index(ages, name="age")
    measured, aged = _same_classes(_measured(lengths, in_cm), aged)
    aged = aged[aged.sum(axis=1) > 0]
    left = measured[~measured.index.isin(aged.index) & (measured > 0)]
    measured = measured.reindex(aged.index, fill_value=0.0)
    if not measured.sum():
        message = "No measured fish is in a length class of the key: check their units."
        raise InputError(message, "classes_do_not_match")
    if len(left):
        warn(
            f"{left.sum():g} fish could not be assigned an age: none was aged in length class "
            f"{listed(left.index)}.",
            "fish_unassigned",
        )
    return Aligned(measured, aged, float(left.sum()), plus_group, _used(lengths, key))


def _units_differ(lengths: Table, key: Table) -> bool:
    columns = [_classes(lengths), _classes(key)]
    return len({column.factor for column in columns if column and column.unit}) > 1


def _classes(table: Table) -> Column | None:
    """The length classes, as a column or an index, if they are named as such."""
    return table.with_index("length").find("length").get("length")


def _measured(lengths: Table, in_cm: bool) -> pd.Series:
    found = lengths.find("length", "catch")
    if len(found) == 2 or ("catch" in found and not lengths.is_numbered):
        wanted = [column.header for column in found.values()]
        lengths = lengths.drop([header for header in lengths.headers if header not in wanted])
    measured = _counts(lengths, "The length sample", in_cm)
    if measured.shape[1] != 1:
        raise InputError(
            f"Give one column of fish measured, not: {listed(measured.columns)}. Choose it with",
            "several_samples",
            columns={"count": "HEADER"},
        )
    return measured.iloc[:, 0]


def _used(lengths: Table, key: Table) -> str:
    parts = {}
    for name, table in (("Fish measured", lengths), ("Key", key)):
        if "length" in (found := table.find("length", "catch")):
            columns = {"count" if x == "catch" else x: column for x, column in found.items()}
            parts[name] = describe_use(columns, len(table), len(table))
        elif used := table.source.get("used"):
            parts[name] = used
    if len(parts) == 2 and len(set(parts.values())) == 1:
        return parts["Key"]
    return " ".join(f"{name}: {used}" for name, used in parts.items())


def _counts(given: Table, name: str, in_cm: bool) -> pd.DataFrame:
    """Counts by length class, without totals, with numbers for labels."""
    column = _classes(given)
    scale = column.factor if column and in_cm else 1.0
    table = (
        given.cells.set_index(column.header) if column and given.holders("length") else given.cells
    )
    table = table.loc[~given.totals(), [not is_total(header) for header in table.columns]]
    classes = pd.Index([read_length_class(label) for label in table.index], name="length")
    if classes.has_duplicates:
        message = f"{name} lists length class {listed(classes[classes.duplicated()])} twice."
        raise InputError(message, "repeated_label")

    def place(position: int) -> str:
        row, column = divmod(position, table.shape[1])
        return f"in length class {table.index[row]}, column '{table.columns[column]}'"

    values = numbers(table.to_numpy().ravel(), name, place)
    require(values >= 0, values, name, "zero or more", place)
    index = classes if scale == 1 else (classes * scale).round(9)
    return pd.DataFrame(values.reshape(table.shape), index=index, columns=table.columns)


def _same_classes(measured: pd.Series, aged: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Pool whichever has the narrower classes into those of the other, with a warning."""
    lengths, key = _in_parts(measured.index), _in_parts(aged.index)
    lengths_width, key_width = width_of(measured.index), width_of(aged.index)
    if len(lengths) < 2 or len(key) < 2 or lengths_width == key_width:
        return measured, aged
    key_is_finer = key_width < lengths_width
    fine, coarse = (key, lengths) if key_is_finer else (lengths, key)
    narrow, width = sorted([key_width, lengths_width])
    # Two labels alone may be classes of the narrow kind, with none listed between them.
    if len(coarse) == 2 and not coarse.max() < fine.max() < coarse.max() + width:
        return measured, aged
    if fine.min() >= coarse.max() + width or fine.max() < coarse.min():
        return measured, aged
    sizes = (
        f"The key's length classes are {key_width / _PARTS:g} wide, and those of the measured "
        f"fish {lengths_width / _PARTS:g}"
    )
    if width % narrow or (coarse.min() - fine.min()) % narrow:
        raise InputError(
            f"{sizes}, and their bounds do not match. Count both in the same classes, labelled by "
            "their lower bounds, and check their units.",
            "classes_do_not_match",
        )
    warn(
        f"{sizes}. The narrow classes were pooled into the wide ones, taking each label as a lower "
        "bound.",
        "classes_pooled",
    )
    pooled = pd.Index((fine - (fine - coarse.min()) % width) / _PARTS, name="length")
    if key_is_finer:
        return measured, aged.groupby(pooled).sum()
    return measured.groupby(pooled).sum(), aged


def width_of(classes: pd.Index) -> int:
    """The width that the labels show, in `_PARTS`: the largest step that divides all their gaps."""
    return int(np.gcd.reduce(np.diff(np.sort(_in_parts(classes)))))


def _in_parts(classes: pd.Index) -> Any:
    return np.round(classes.to_numpy(float) * _PARTS).astype(int)
