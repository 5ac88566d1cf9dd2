"""Take some rows of a table, and still know where they stood in the user's file."""

import operator
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Place, numbers
from ..errors import InputError, listed
from ._columns import is_length_code, recognise
from ._meaning import cells_equal, header_named, no_such_column

# The name of an index that holds each row's number in the whole table, counted from 1.
_ROW = "data row"
_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", re.DOTALL)
# How a condition may write an empty cell.
_BLANK = ("", "na", "nan", ".", "(missing)")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def row_numbers(table: pd.DataFrame) -> Any:
    """Each row's number, for a message: its place in the table before any rows were taken."""
    return table.index.to_numpy() if table.index.name == _ROW else np.arange(1, len(table) + 1)


def place_in(table: pd.DataFrame) -> Place:
    return lambda position: f"in data row {row_numbers(table)[position]}"


def take(table: pd.DataFrame, rows: Any) -> pd.DataFrame:
    """The rows at these positions, or under this mask. An index of labels is left as it is."""
    if table.index.name is None and table.index.dtype.kind in "iu" and table.index.is_unique:
        table = table.set_axis(pd.RangeIndex(1, len(table) + 1, name=_ROW))
    return table.iloc[rows]


def where(
    tables: Sequence[pd.DataFrame], conditions: Sequence[str], needed: Sequence[str] = ()
) -> list[pd.DataFrame]:
    """Keep the rows that meet conditions such as ``sex=F``, ``year>=1990`` or ``row!=17``.

    Values given for one column with ``=`` are alternatives. Every other condition must hold. A
    condition applies to each table that has its column. A column of labels that is left with one
    value is dropped, unless it is `needed`.
    """
    wanted: dict[tuple[str, str], list[str]] = {}
    for condition in conditions:
        if not (match := _CONDITION.fullmatch(condition)):
            raise InputError(
                f"--where takes a condition such as sex=F or age>0, not '{condition}'."
            )
        sign = match[2].replace("==", "=")
        wanted.setdefault((match[1].strip(), sign), []).append(match[3].strip())
    whole, tables = tables, list(tables)
    for (name, sign), values in wanted.items():
        holders = [i for i, table in enumerate(tables) if header_named(table, name) is not None]
        if not holders and name != "row":
            raise no_such_column(name, tables)
        for i in holders or [0]:
            if sign not in _ORDERS:
                _require_values(whole[i], name, sign, values)
            tables[i] = _keep(tables[i], name, sign, values)
    spent = [name for (name, sign), values in wanted.items() if sign == "=" and len(values) == 1]
    return [_without_labels(table, spent, needed) for table in tables]


def _cells(table: pd.DataFrame, name: str) -> pd.Series:
    header = header_named(table, name)
    return pd.Series(row_numbers(table)) if header is None else table[header]


def _matches(cells: pd.Series, values: list[str]) -> Any:
    blanks_too = any(value.casefold() in _BLANK for value in values)
    return (cells_equal(cells, values) | (cells.isna() & blanks_too)).to_numpy()


def _require_values(table: pd.DataFrame, name: str, sign: str, values: list[str]) -> None:
    """A value that no row has is most likely mistyped."""
    cells = _cells(table, name)
    for value in values:
        if not _matches(cells, [value]).any():
            found = listed(cells.dropna().unique(), 12) or "all blank"
            several = f" Give --where {name}{sign}VALUE once for each." if "," in value else ""
            raise InputError(
                f"No row has {name}={value}. The values of {name} are: {found}.{several}"
            )


def _keep(table: pd.DataFrame, name: str, sign: str, values: list[str]) -> pd.DataFrame:
    cells = _cells(table, name)
    if sign in _ORDERS:
        limits = numbers(values, f"The limit for {name}", lambda _: "in --where")
        if cells.dtype.kind == "O":
            cells = cells.replace(r"^(\d+) ?\+$", r"\1", regex=True)  # a plus group's first age
        amounts = numbers(cells, name, place_in(table))
        kept = _ORDERS[sign](amounts[:, None], limits).all(axis=1)
    else:
        equal = _matches(cells, values)
        kept = equal if sign == "=" else ~equal
    if not kept.any():
        raise InputError(f"No row is left after --where {name}{sign}{values[0]}.")
    return take(table, kept)


def _without_labels(table: pd.DataFrame, spent: list[str], needed: Sequence[str]) -> pd.DataFrame:
    """A column such as the fleet's name has done its work, and would spoil a table by age."""
    headers = {header_named(table, x) for x in spent} - {header_named(table, x) for x in needed}
    labels = [x for x in headers - {None} if not (recognise(x)[0] or is_length_code(x))]
    return table.drop(columns=labels)
