"""Apply what the user says that a table means, and say in return what was used.

A column that the user names is given a header such as ``otoage [as age in months]``, which
`_columns.recognise` reads. So the meaning survives whatever pandas does to the table, and a message
still shows the user's own header.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, listed
from ._columns import Column, as_written, is_unit_of, recognise, units_of


def header_named(table: pd.DataFrame, name: Hashable) -> Hashable | None:
    """The header that the user means: as written, in another letter case, or by its given name."""
    wanted = str(name).strip()
    exact = [x for x in table.columns if as_written(x).strip() == wanted]
    alike = [x for x in table.columns if as_written(x).strip().casefold() == wanted.casefold()]
    named = [x for x in table.columns if re.search(rf" \[as {re.escape(wanted)}[ \]]", str(x))]
    matches: list[Hashable] = exact or alike or named
    return matches[0] if len(matches) == 1 else None


def no_such_column(name: Hashable, tables: Sequence[pd.DataFrame]) -> InputError:
    headers = [as_written(header) for table in tables for header in table.columns]
    return InputError(f"There is no column '{name}'. The columns are: {listed(headers, 30)}.")


def declare(
    tables: Sequence[pd.DataFrame],
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    missing: Any = None,
) -> list[pd.DataFrame]:
    """Copies of the tables with the user's meaning. Each thing said must fit at least one."""
    tables = list(tables)
    chosen = _pairs(columns, "columns", "{'age': 'otoage'}")
    chosen = {name: None if header == "none" else header for name, header in chosen.items()}
    named = [str(header).casefold() for header in chosen.values() if header is not None]
    if len(set(named)) < len(named):
        raise InputError(f"One column cannot be two things: {listed(chosen.values())}.")
    for name, header in chosen.items():
        if header is not None and all(header_named(table, header) is None for table in tables):
            raise no_such_column(header, tables)
        tables = [_with_column(table, name, header) for table in tables]
    for name, unit in _pairs(units, "units", "{'length': 'mm'}").items():
        if not is_unit_of(_quantity(name), str(unit)):
            known = listed(units_of(_quantity(name))) or "none"
            raise InputError(f"'{unit}' is not a unit of {name}. Its units are: {known}.")
        if not any(_holders(table, name) for table in tables):
            raise InputError(f"A unit is given for {name}, but no column is known to hold {name}.")
        tables = [_with_unit(table, name, unit) for table in tables]
    if missing is not None:
        by_column = missing if isinstance(missing, Mapping) else {None: missing}
        for column, codes in by_column.items():
            if column is not None and not any(_coded(table, column) for table in tables):
                raise no_such_column(column, tables)
            tables = [_with_gaps(table, _coded(table, column), codes) for table in tables]
    return tables


def _pairs(given: Any, name: str, example: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict, such as {example}, not {given!r}.")
    return given or {}


def _quantity(name: str) -> str:
    quantity = recognise(name)[0]
    if quantity is None:
        raise InputError(
            f"'{name}' is not a quantity that natmort knows. Write the quantity first, as in "
            "age=otoage: age, length, weight, mature, count, catch, year, effort, stock or a trait."
        )
    return quantity


def _holders(table: pd.DataFrame, name: str) -> list[Hashable]:
    return [header for header in table.columns if recognise(header)[0] == _quantity(name)]


def _label(header: Hashable, name: str, unit: str) -> str:
    name = name if name.isidentifier() else _quantity(name)
    return (
        f"{as_written(header)} [as {name} in {unit}]"
        if unit
        else f"{as_written(header)} [as {name}]"
    )


def _with_column(table: pd.DataFrame, name: str, wanted: Hashable) -> pd.DataFrame:
    """Mark the wanted column as the quantity, and its rivals as unused. None wants no column."""
    labels = {rival: f"{as_written(rival)} [not used]" for rival in _holders(table, name)}
    if wanted is not None:
        header = header_named(table, wanted)
        if header is None:
            return table
        labels[header] = _label(header, name, _unit_in(as_written(header), _quantity(name)))
    return table.rename(columns=labels)


def _unit_in(header: str, quantity: str) -> str:
    """The unit that ends a header, as in ``otolith age (months)``, ``size_mm`` or ``inches``."""
    words = header.translate(str.maketrans("()[],._", " " * 7)).split()
    # A single letter is a unit only in brackets: length_m may be that of the males.
    plain = bool(words) and (len(words[-1]) > 1 or header.rstrip().endswith((")", "]")))
    if plain and is_unit_of(quantity, words[-1]):
        return words[-1]
    name, unit = recognise(header)
    return unit if name == quantity else ""


def _with_unit(table: pd.DataFrame, name: str, unit: str) -> pd.DataFrame:
    return table.rename(columns={x: _label(x, name, unit) for x in _holders(table, name)})


def _coded(table: pd.DataFrame, name: str | None) -> list[Hashable]:
    """The columns that a code for missing values applies to: all, a header's or a quantity's."""
    if name is None:
        return list(table.columns)
    if (header := header_named(table, name)) is not None:
        return [header]
    return _holders(table, name) if recognise(name)[0] else []


def _with_gaps(table: pd.DataFrame, headers: list[Hashable], codes: Any) -> pd.DataFrame:
    """Blank the cells that hold a code. A column that is then all numbers becomes numeric."""
    table = table.copy()
    for header in headers:
        coded = cells_equal(table[header], np.atleast_1d(np.asarray(codes, dtype=object)))
        if coded.any():
            cells = table[header].mask(coded)
            values = pd.to_numeric(cells, errors="coerce")
            table[header] = values if values.count() == cells.count() else cells
    return table


def cells_equal(cells: pd.Series, values: Any) -> pd.Series:
    """Mark the cells that equal any of the values, as numbers or as text in any letter case."""
    texts = pd.Series([str(value).strip().casefold() for value in values], dtype=object)
    as_number = pd.to_numeric(cells, errors="coerce").isin(
        pd.to_numeric(texts, errors="coerce").dropna()
    )
    if cells.dtype.kind in "iuf":
        return as_number
    written = cells.astype(str).str.strip().str.casefold()
    as_text = written.isin(texts) | written.isin(texts + " 00:00:00")  # a workbook's dates
    return as_number | (cells.notna() & as_text)


def describe_use(found: Mapping[str, Column], rows_used: int, rows: int) -> str:
    """A result's `used`: the column and unit that each quantity came from, and how many rows."""
    parts = []
    for name, column in found.items():
        part = f"{name} from '{as_written(column.header)}'"
        if units := units_of(_quantity(name)):
            part += (
                f" ({recognise(column.header)[1]})" if column.has_unit else f" ({units[0]} assumed)"
            )
        parts.append(part)
    share = f"all {rows:,}" if rows_used == rows else f"{rows_used:,} of {rows:,}"
    return f"Used {', '.join(parts)}; {share} rows."
