"""Gather the traits of one stock or many, checked and in natmort's units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Mask, as_floats, choice
from ..errors import InputError, listed, warn
from ..tables._columns import Column, as_written, find_columns, option, recognise, total_rows
from ..tables._rows import row_numbers
from ._stock_table import QUANTITIES, closest_trait, names_of_stocks
from ._traits import DERIVED, DOUBTS, FAST_GROWTH, ORDERED, TAXA, TRAITS

_ALL_TRAITS = f"The traits are: {', '.join(QUANTITIES.values())}."


@dataclass(frozen=True)
class Stocks:
    """Some stocks and their traits.

    Attributes
    ----------
    names, rows
        Each stock's name, and its row in the user's table, counted from 1.
    traits, taxa
        A number for each stock, NaN where it is not known; and a name, empty where it is not.
    faults
        What is wrong with each bad stock, by position. A bad stock has no traits.
    sources
        The column or keyword that each trait came from.
    table_rows
        The number of rows in the table, or 0 if there was none.
    """

    names: pd.Index
    rows: Any
    traits: dict[str, Array]
    taxa: dict[str, Any]
    faults: dict[int, str]
    sources: dict[str, Column]
    table_rows: int

    def __len__(self) -> int:
        return len(self.names)

    def trait(self, name: str) -> Array:
        """A trait's values, whether or not it was given."""
        return self.traits[name] if name in self.traits else np.full(len(self), np.nan)

    def take(self, positions: Any) -> "Stocks":
        """The stocks at these positions."""
        return replace(
            self,
            names=self.names[positions],
            rows=self.rows[positions],
            traits={name: values[positions] for name, values in self.traits.items()},
            taxa={name: values[positions] for name, values in self.taxa.items()},
            faults={i: self.faults[old] for i, old in enumerate(positions) if old in self.faults},
        )

    def place(self, position: int) -> str:
        """The opening of a message about one stock."""
        if self.names.dtype.kind == "O":
            return f"Stock '{self.names[position]}': "
        return f"Data row {self.rows[position]}: " if max(len(self), self.table_rows) > 1 else ""

    @property
    def used(self) -> str:
        """The columns, units and rows that the traits came from."""
        parts = []
        for name, column in self.sources.items():
            header = as_written(column.header)
            part = name if header == name else f"{name} from '{header}'"
            if column.has_unit:
                part += f" ({recognise(column.header)[1] or TRAITS[name].unit})"
            elif name in TRAITS and name != "b":
                part += f" ({TRAITS[name].unit} assumed)"
            parts.append(part)
        if self.table_rows <= 1:
            return f"Used {', '.join(parts)}."
        good = len(self) - len(self.faults)
        share = "all" if good == self.table_rows else f"{good:,} of"
        return f"Used {', '.join(parts)}; {share} {self.table_rows:,} rows."


def gather(table: pd.DataFrame | None, traits: Mapping[str, Any]) -> Stocks:
    """The traits of a table, with a row per stock, and of keywords. `vetted` must follow."""
    for name in traits:
        if recognise(name)[0] not in (*QUANTITIES, "stock"):
            hint = f"Did you mean '{close}'?" if (close := closest_trait(name)) else _ALL_TRAITS
            raise InputError(f"Unknown trait '{name}'. {hint}")
    given = {name: value for name, value in traits.items() if value is not None}
    rows, table_rows = None, 0
    if table is not None:
        kept = ~total_rows(table, tell=True)
        table, rows, table_rows = table[kept], row_numbers(table)[kept], len(table)
        in_table = {recognise(header)[0] for header in table.columns}
        if both := [as_written(name) for name in given if recognise(name)[0] in in_table]:
            raise InputError(f"{listed(both)} is given both in the table and beside it. Keep one.")
    names = _common_labels(table, given)
    headers = [*given, *([] if table is None else table.columns)]
    found = find_columns(headers, (*QUANTITIES, "stock"))
    cells = _broadcast(table, given, found)
    if table is not None:
        # A table that natmort made lists the columns that are known to be in its own units.
        for key, column in found.items():
            if column.header in table.attrs.get("units", ()):
                found[key] = replace(column, has_unit=True)
        names = names_of_stocks(table, [column.header for column in found.values()])
    if "stock" in cells:
        names = pd.Index(cells.pop("stock"))
    if not cells:
        raise InputError(f"No life-history trait was given. {_ALL_TRAITS}")
    size = len(next(iter(cells.values())))
    names = pd.RangeIndex(size) if names is None else names
    rows = np.arange(1, size + 1) if rows is None else rows

    sources = {QUANTITIES[key]: found[key] for key in cells}
    stocks = Stocks(names, rows, {}, {}, {}, sources, table_rows)
    for (name, column), values in zip(sources.items(), cells.values(), strict=True):
        if name in TAXA:
            stocks.taxa[name] = _taxon_names(values)
        else:
            stocks.traits[name] = _checked(name, values, column, stocks.faults)
    for name, (source, offset) in DERIVED.items():
        if source in stocks.traits:
            own = stocks.trait(name)
            stocks.traits[name] = np.where(np.isnan(own), stocks.traits[source] + offset, own)
    for values in stocks.traits.values():
        values[list(stocks.faults)] = np.nan
    return stocks


def vetted(stocks: Stocks, on_error: str = "raise") -> Stocks:
    """Refuse a bad stock, unless it is only to be noted, and warn of unlikely traits."""
    choice(on_error, ("raise", "note"), "on_error")
    if stocks.faults and on_error == "raise":
        first, others = min(stocks.faults), len(stocks.faults) - 1
        more = f" {others} more stocks have faults." if others else ""
        raise InputError(f"{stocks.place(first)}{stocks.faults[first]}.{more}")
    if stocks.table_rows and stocks.names.has_duplicates:
        repeated = stocks.names[stocks.names.duplicated()].unique()
        warn(f"More than one stock is named {listed(repeated)}.")
    _warn_of_unlikely(stocks)
    return stocks


def _common_labels(table: pd.DataFrame | None, given: Mapping[str, Any]) -> pd.Index | None:
    """Traits are paired by position, so any that carry labels must carry the same ones."""
    labelled = {name: x.index for name, x in given.items() if isinstance(x, pd.Series)}
    if not labelled:
        return None
    first = next(iter(labelled.values())) if table is None else table.index
    if odd := [name for name, index in labelled.items() if not index.equals(first)]:
        raise InputError(f"The row labels of {listed(odd)} are not those of the other traits.")
    return first


def _broadcast(
    table: pd.DataFrame | None, given: Mapping[Any, Any], found: Mapping[str, Column]
) -> dict[str, Any]:
    """Each recognised column or keyword as an array with one cell per stock."""
    cells: dict[str, Any] = {}
    for key, column in found.items():
        source: Any = given if column.header in given else table
        values = source[column.header]
        cells[key] = np.atleast_1d(np.asarray(values, object if isinstance(values, list) else None))
        if cells[key].ndim != 1:
            raise InputError(f"{column.header} must be one value, or one value per stock.")
    sizes = {len(column) for column in cells.values()} - {1}
    sizes |= set() if table is None else {len(table)}
    if len(sizes) > 1 or 0 in sizes:
        counts = (f"{found[key].header} has {len(column)}" for key, column in cells.items())
        raise InputError(f"Each trait needs one value, or one per stock: {listed(counts)}.")
    return {key: np.broadcast_to(column, max(sizes, default=1)) for key, column in cells.items()}


def _taxon_names(cells: Any) -> Any:
    """Names as they are written in taxonomy, with a capital letter."""
    return np.array(["" if pd.isna(x) else str(x).strip().capitalize() for x in cells], object)


def _checked(name: str, cells: Any, column: Column, faults: dict[int, str]) -> Array:
    values, unreadable = as_floats(cells)
    header = as_written(column.header)
    if column.factor == 0.01 and 0 < np.nanmax(values, initial=0) < 1:
        warn(f"'{header}' is under 1%. If the cells are formatted as per cent, drop the unit.")
    values, (low, high) = column.convert(values), TRAITS[name].possible
    for row in np.flatnonzero(unreadable | (values <= low) | (values >= high)):
        why = "a number" if unreadable[row] else TRAITS[name].limits
        faults.setdefault(int(row), f"{header} is '{cells[row]}', but must be {why}")
    return values


def _warn_of_unlikely(stocks: Stocks) -> None:
    def doubt(odd: Mask, message: str) -> None:
        if odd.any():
            more = f" The same goes for {odd.sum() - 1} more." if odd.sum() > 1 else ""
            warn(f"{stocks.place(int(odd.argmax()))}{message}{more}")

    def in_mm(name: str) -> str:
        return f"Is it in mm? Then say {option('unit', name, 'mm')}."

    for name, values in stocks.traits.items():
        _, unit, _, usual = TRAITS[name]
        if (odd := values > usual).any():
            fact = DOUBTS["unusual"].format(trait=name, usual=usual, unit=unit)
            doubt(odd, f"{fact} {in_mm(name) if unit == 'cm' else 'Check its unit.'}")
    for smaller, larger in ORDERED:
        message = DOUBTS["order"].format(smaller=smaller, larger=larger)
        doubt(stocks.trait(smaller) > stocks.trait(larger), message)
    if "Linf" in stocks.sources and not stocks.sources["Linf"].has_unit:
        K, Linf = stocks.trait("K"), stocks.trait("Linf")
        fast = (Linf > np.sqrt(FAST_GROWTH / K)) & (TRAITS["Linf"].usual >= Linf)
        doubt(fast, f"{DOUBTS['fast growth']} {in_mm('Linf')} If it is in cm, give that unit.")
