"""Gather the traits of one stock or many, checked and in natmort's units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._checks import Array, Mask, as_floats, choice
from ..core.traits import DERIVED, FAST_GROWTH, ORDERED, TAXA, TRAITS
from ..errors import InputError, listed, warn
from ..tables import options
from ..tables.groups import Groups, by_group, group_headers
from ..tables.headers import Column, column_of, recognise
from ..tables.options import Columns, Group, Missing, Units
from ..tables.table import Table
from .stock_table import QUANTITIES, a_row_per_stock, closest_trait, names_of_stocks

T = TypeVar("T")
DOUBTS = {
    "unusual": "{trait} is over {usual} {unit}, beyond almost any fish.",
    "order": "{smaller} is greater than {larger}.",
    "fast growth": (
        "Linf has no unit, and was taken as cm. With this K, only the fastest-growing fish, "
        "such as tunas and sharks, are so large."
    ),
}
_NAMES = (*QUANTITIES, "stock")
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
            part = name if column.header == name else f"{name} from '{column.header}'"
            if column.unit:
                part += f" ({column.unit})"
            elif name in TRAITS and name != "b":
                part += f" ({TRAITS[name].unit} assumed)"
            parts.append(part)
        if self.table_rows <= 1:
            return f"Used {', '.join(parts)}."
        good = len(self) - len(self.faults)
        share = "all" if good == self.table_rows else f"{good:,} of"
        return f"Used {', '.join(parts)}; {share} {self.table_rows:,} rows."


def for_stocks(
    work: Callable[[Stocks], pd.DataFrame],
    stocks: Any,
    traits: Mapping[str, Any],
    on_error: str,
    columns: Columns,
    units: Units,
    missing: Missing,
    group: Group,
) -> Any:
    """What `work` makes of a function's stocks and keywords, or of each group of the stocks."""

    def result(known: Stocks) -> pd.DataFrame:
        table = work(vetted(known, on_error))
        table.attrs["used"] = known.used
        return table

    given = None if stocks is None else a_row_per_stock(stocks)
    (table,) = options.declare([given], columns, units, missing, keywords=traits)
    if group is None:
        return result(gather(table, traits, units))
    return options.with_failures_told(stocks_by_group(table, traits, units, group, result)[1])


def stocks_by_group(
    table: Table | None,
    traits: Mapping[str, Any],
    units: Units,
    group: Any,
    work: Callable[[Stocks], T],
) -> tuple[Stocks, Groups[T]]:
    """All the stocks, and what `work` makes of each group. Its column may be a trait too."""
    if table is None:
        raise InputError("group describes a table, and none is given.", "not_a_table")
    labels = [x for x in group_headers(group, [table])[1] if table.quantity(x) not in _NAMES]
    stocks = gather(table.drop(labels), traits, units)

    def of_part(part: Table) -> T:
        return work(stocks.take(np.searchsorted(stocks.rows, part.rows)))

    return stocks, by_group([table.take(np.isin(table.rows, stocks.rows))], group, of_part)


def gather(table: Table | None, traits: Mapping[str, Any], units: Units = None) -> Stocks:
    """The traits of a table, with a row per stock, and of keywords. `vetted` must follow."""
    given = {name: value for name, value in traits.items() if value is not None}
    found = _keywords(traits, units)
    names = _common_labels(table, given)
    rows = None
    table_rows = 0
    if table is not None:
        table_rows = len(table)
        kept = ~table.totals(tell=True)
        table = replace(table, cells=table.cells[kept], rows=table.rows[kept])
        if both := [found[name].header for name in found if table.holders(name)]:
            message = f"{listed(both)} is given both in the table and beside it. Keep one."
            raise InputError(message, "rival_columns")
        found |= table.find(*_NAMES)
    cells = _broadcast(table, given, found)
    if table is not None:
        names = names_of_stocks(table, found)
        rows = table.rows
    if "stock" in cells:
        names = pd.Index(cells.pop("stock"))
    if not cells:
        raise InputError(f"No life-history trait was given. {_ALL_TRAITS}", "no_traits")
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
        first = min(stocks.faults)
        others = len(stocks.faults) - 1
        more = f" {others} more stocks have faults." if others else ""
        raise InputError(f"{stocks.place(first)}{stocks.faults[first]}.{more}", "impossible_trait")
    if stocks.table_rows and stocks.names.has_duplicates:
        repeated = stocks.names[stocks.names.duplicated()].unique()
        warn(f"More than one stock is named {listed(repeated)}.", "repeated_label")
    _warn_of_unlikely(stocks)
    return stocks


def _keywords(traits: Mapping[str, Any], units: Units) -> dict[str, Column]:
    """The keywords that have a value, as if they were columns."""
    found: dict[str, Column] = {}
    for keyword, value in traits.items():
        name, unit = recognise(keyword)
        if name is None or name not in _NAMES:
            hint = f"Did you mean '{close}'?" if (close := closest_trait(keyword)) else _ALL_TRAITS
            raise InputError(f"Unknown trait '{keyword}'. {hint}", "unknown_trait")
        if value is None:
            continue
        if name in found:
            message = f"{found[name].header} and {keyword} both give {name}."
            raise InputError(message, "rival_columns")
        found[name] = column_of(keyword, name, options.units_by_quantity(units).get(name, unit))
    return found


def _common_labels(table: Table | None, given: Mapping[str, Any]) -> pd.Index | None:
    """Traits are paired by position, so any that carry labels must carry the same ones."""
    labelled = {name: x.index for name, x in given.items() if isinstance(x, pd.Series)}
    if not labelled:
        return None
    first = next(iter(labelled.values())) if table is None else table.cells.index
    if odd := [name for name, index in labelled.items() if not index.equals(first)]:
        message = f"The row labels of {listed(odd)} are not those of the other traits."
        raise InputError(message, "wrong_shape")
    return first


def _broadcast(
    table: Table | None, given: Mapping[Any, Any], found: Mapping[str, Column]
) -> dict[str, Any]:
    """Each recognised column or keyword as an array with one cell per stock."""
    cells: dict[str, Any] = {}
    for key, column in found.items():
        source: Any = given if column.header in given else table
        values = source[column.header]
        cells[key] = np.atleast_1d(np.asarray(values, object if isinstance(values, list) else None))
        if cells[key].ndim != 1:
            message = f"{column.header} must be one value, or one value per stock."
            raise InputError(message, "wrong_shape")
    sizes = {len(column) for column in cells.values()} - {1}
    sizes |= set() if table is None else {len(table)}
    if len(sizes) > 1 or 0 in sizes:
        counts = (f"{found[key].header} has {len(column)}" for key, column in cells.items())
        message = f"Each trait needs one value, or one per stock: {listed(counts)}."
        raise InputError(message, "wrong_shape")
    return {key: np.broadcast_to(column, max(sizes, default=1)) for key, column in cells.items()}


def _taxon_names(cells: Any) -> Any:
    """Names as they are written in taxonomy, with a capital letter."""
    return np.array(["" if pd.isna(x) else str(x).strip().capitalize() for x in cells], object)


def _checked(name: str, cells: Any, column: Column, faults: dict[int, str]) -> Array:
    values, unreadable = as_floats(cells)
    header = column.header
    if column.factor == 0.01 and 0 < np.nanmax(values, initial=0) < 1:
        message = f"'{header}' is under 1%. If the cells are formatted as per cent, drop the unit."
        warn(message, "unlikely_unit")
    values = column.convert(values)
    low, high = TRAITS[name].possible
    for row in np.flatnonzero(unreadable | (values <= low) | (values >= high)):
        why = "a number" if unreadable[row] else TRAITS[name].limits
        faults.setdefault(int(row), f"{header} is '{cells[row]}', but must be {why}")
    return values


def _warn_of_unlikely(stocks: Stocks) -> None:
    def doubt(odd: Mask, fact: str, code: str, advice: str = "", **remedy: Any) -> None:
        if odd.any():
            more = f" The same goes for {odd.sum() - 1} more." if odd.sum() > 1 else ""
            warn(f"{stocks.place(int(odd.argmax()))}{fact}{more} {advice}".strip(), code, **remedy)

    in_mm = "If it is in mm, say so with"
    for name, values in stocks.traits.items():
        _, unit, _, usual = TRAITS[name]
        fact = DOUBTS["unusual"].format(trait=name, usual=usual, unit=unit)
        if unit == "cm":
            doubt(values > usual, fact, "may_be_mm", in_mm, units={name: "mm"})
        else:
            doubt(values > usual, fact, "unlikely_unit", "Check its unit.")
    for smaller, larger in ORDERED:
        fact = DOUBTS["order"].format(smaller=smaller, larger=larger)
        doubt(stocks.trait(smaller) > stocks.trait(larger), fact, "traits_out_of_order")
    if "Linf" in stocks.sources and not stocks.sources["Linf"].unit:
        K, Linf = stocks.trait("K"), stocks.trait("Linf")
        fast = (Linf > np.sqrt(FAST_GROWTH / K)) & (TRAITS["Linf"].usual >= Linf)
        advice = f"If it is in cm, give that unit. {in_mm}"
        doubt(fast, DOUBTS["fast growth"], "may_be_mm", advice, units={"Linf": "mm"})
