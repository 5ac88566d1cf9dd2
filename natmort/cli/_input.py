"""Read a command's files, and apply what its options say about them."""

import operator
import re
from argparse import Namespace
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import numbers
from ..errors import InputError, listed
from ..tables.datras import needed_to_read
from ..tables.options import declare
from ..tables.reading import open_table
from ..tables.table import Table, cells_equal, no_such_column

_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", re.DOTALL)
# How a condition may write an empty cell.
_BLANK = ("", "na", "nan", ".", "(missing)")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def read(path: str, sheet: str | None, options: Namespace) -> pd.DataFrame:
    settings = {name: getattr(options, name) for name in ("encoding", "sep", "decimal", "header")}
    headers = _pairs(options.column, "--column", "age=otoage")
    codes: dict[str | None, list[str]] = {}
    for name, given in _missing(options).items():
        codes.setdefault(headers.get(name or "", name), []).extend(given)
    return open_table(path, sheet, codes=codes, **settings)


def as_meant(
    tables: Sequence[pd.DataFrame], options: Namespace, keywords: Collection[str] = ()
) -> list[Table]:
    """The tables after --column, --unit, --missing and --where. The command applies --group."""
    columns = _pairs(options.column, "--column", "age=otoage")
    meant = declare(tables, columns, units(options), _missing(options) or None, keywords)
    return where(meant, options.where, needed=options.group or ())


def units(options: Namespace) -> dict[str, str]:
    return _pairs(options.unit, "--unit", "length=mm")


def given(options: Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Those of these options that have a value."""
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _missing(options: Namespace) -> dict[str | None, list[str]]:
    missing: dict[str | None, list[str]] = {}
    for text in options.missing:
        name, _, code = text.rpartition("=")
        missing.setdefault(name or None, []).append(code)
    return missing


def _pairs(texts: Sequence[str], flag: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"{flag} takes a pair such as {example}, not '{text}'.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} is given twice for {name}.")
    return pairs


@contextmanager
def faults_of(path: str) -> Iterator[None]:
    """Report whatever is wrong with a file's contents under its name."""
    try:
        yield
    except InputError as error:
        raise error._as(InputError, f"{Path(path).name}: ") from None


def where(
    tables: Sequence[Table], conditions: Sequence[str], needed: Sequence[str] = ()
) -> list[Table]:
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
    whole = tables
    tables = list(tables)
    for (name, sign), values in wanted.items():
        holders = [i for i, table in enumerate(tables) if table.header_named(name) is not None]
        if not holders and name != "row":
            raise no_such_column(name, tables)
        for i in holders or [0]:
            if sign not in _ORDERS:
                _require_values(whole[i], name, sign, values)
            tables[i] = _keep(tables[i], name, sign, values)
    spent = [name for (name, sign), values in wanted.items() if sign == "=" and len(values) == 1]
    return [_without_labels(table, spent, needed) for table in tables]


def _cells(table: Table, name: str) -> pd.Series:
    header = table.header_named(name)
    return pd.Series(table.rows) if header is None else table[header]


def _matches(cells: pd.Series, values: list[str]) -> Any:
    blanks_too = any(value.casefold() in _BLANK for value in values)
    return (cells_equal(cells, values) | (cells.isna() & blanks_too)).to_numpy()


def _require_values(table: Table, name: str, sign: str, values: list[str]) -> None:
    """A value that no row has is most likely mistyped."""
    cells = _cells(table, name)
    for value in values:
        if not _matches(cells, [value]).any():
            found = listed(cells.dropna().unique(), 12) or "all blank"
            several = f" Give --where {name}{sign}VALUE once for each." if "," in value else ""
            message = f"No row has {name}={value}. The values of {name} are: {found}.{several}"
            raise InputError(message, "no_such_value")


def _keep(table: Table, name: str, sign: str, values: list[str]) -> Table:
    cells = _cells(table, name)
    if sign in _ORDERS:
        limits = numbers(values, f"The limit for {name}", lambda _: "in --where")
        if cells.dtype.kind == "O":
            cells = cells.replace(r"^(\d+) ?\+$", r"\1", regex=True)  # a plus group's first age
        amounts = numbers(cells, name, table.place)
        kept = _ORDERS[sign](amounts[:, None], limits).all(axis=1)
    else:
        equal = _matches(cells, values)
        kept = equal if sign == "=" else ~equal
    if not kept.any():
        raise InputError(f"No row is left after --where {name}{sign}{values[0]}.", "no_rows")
    return table.take(kept)


def _without_labels(table: Table, spent: list[str], needed: Sequence[str]) -> Table:
    """A column such as the fleet's name has done its work, and would spoil a table by age."""
    headers = {table.header_named(x) for x in spent} - {table.header_named(x) for x in needed}
    headers -= {None, *needed_to_read(table.headers)}
    return table.drop([x for x in headers if not table.quantity(x)])
