"""Life-history traits of one stock or many, checked and in natmort's units."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, Mask, as_floats, choice
from ..errors import InputError, listed, warn
from ..tables._columns import Column, find_columns, recognise, total_rows


class Trait(NamedTuple):
    """A value must lie strictly within `possible`; beyond `usual` it gets a warning."""

    meaning: str
    unit: str
    possible: tuple[float, float] = (0, np.inf)
    usual: float = np.inf


TRAITS = {
    "tmax": Trait("oldest age", "years", usual=250),
    "tm": Trait("age at 50% maturity", "years", usual=60),
    "K": Trait("von Bertalanffy K for length", "per year", usual=15),
    "Linf": Trait("asymptotic length", "cm", usual=500),
    "t0": Trait("von Bertalanffy t0", "years", (-50, 50)),
    "Kw": Trait("von Bertalanffy K for weight", "per year", usual=15),
    "Winf": Trait("asymptotic wet weight", "g"),
    "b": Trait("weight-length exponent", "no unit", (1, 5)),
    "temp": Trait("mean water temperature", "°C", (-3, 45)),
    "GSI": Trait("gonad weight over body weight", "fraction", (0, 1)),
    "p_survive": Trait("share that survives to tmax", "fraction", (0, 1)),
    "age": Trait("age at which M is wanted", "years", (-1e-12, 1000)),
    "L": Trait("length at which M is wanted", "cm", usual=500),
    "Wwet": Trait("wet weight at which M is wanted", "g"),
    "Wdry": Trait("dry weight at which M is wanted", "g"),
    "mass_kJ": Trait("maximum body mass as energy", "kJ"),
    "temp_K": Trait("mean water temperature", "kelvin", (270, 318)),
}
_ALL_TRAITS = f"The traits are: {', '.join(TRAITS)}."
# The names that `_columns` knows the traits by.
_COLUMNS = {{"L": "length", "Wwet": "weight"}.get(name, name): name for name in TRAITS}
# Common columns that are spelt like a trait, and are something else.
_OTHER_TRAITS = ("lmax", "wmax", "fmax", "max", "tmin", "lmin", "wmin", "info")
_SPELLINGS = {name.lower().replace("_", ""): name for name in TRAITS} | {"maxage": "tmax"}


@dataclass(frozen=True)
class Stocks:
    """Each trait for each stock, NaN where it is not known, and what is wrong with the bad ones."""

    names: pd.Index
    traits: dict[str, Array]
    faults: dict[int, str]


def read_stocks(
    stocks: pd.DataFrame | None, traits: Mapping[str, Any], on_error: str = "raise"
) -> Stocks:
    """Gather the traits of a table and of keywords. A bad stock raises, or loses all its traits."""
    choice(on_error, ("raise", "note"), "on_error")
    for name in traits:
        if recognise(name)[0] not in (*_COLUMNS, "stock"):
            hint = f"Did you mean '{close}'?" if (close := _closest(name)) else _ALL_TRAITS
            raise InputError(f"Unknown trait '{name}'. {hint}")
    table = _table(stocks)
    given = {name: value for name, value in traits.items() if value is not None}
    labels = _common_labels(table, given)
    if both := [name for name in given if table is not None and name in table.columns]:
        raise InputError(f"{listed(both)} is given both in the table and beside it. Keep one.")
    headers = [*given, *([] if table is None else table.columns)]
    found = find_columns(headers, (*_COLUMNS, "stock"))
    cells = _broadcast(table, given, found)
    size = len(next(iter(cells.values()))) if cells else 0
    names = pd.Index(cells.pop("stock")) if "stock" in cells else None
    if table is not None:
        names = _names_and_leftovers(table, names, [column.header for column in found.values()])
    elif names is None:
        names = labels
    if not cells:
        raise InputError(f"No life-history trait was given. {_ALL_TRAITS}")

    result = Stocks(pd.RangeIndex(size) if names is None else names, {}, {})
    for key, column in cells.items():
        result.traits[_COLUMNS[key]] = _checked(_COLUMNS[key], column, found[key], result.faults)
    if result.faults and on_error == "raise":
        first = min(result.faults)
        others = f" {len(result.faults) - 1} more stocks have faults." * (len(result.faults) > 1)
        raise InputError(f"{_place(result, first)}{result.faults[first]}.{others}")
    for values in result.traits.values():
        values[list(result.faults)] = np.nan
    _warn_of_unusual(result)
    return result


def _closest(header: Hashable) -> str:
    stem = re.sub(r"[(\[].*|[\W_]", "", str(header)).lower()
    if stem in _OTHER_TRAITS:
        return ""
    close = get_close_matches(stem, _SPELLINGS, n=1, cutoff=0.74)
    return _SPELLINGS[close[0]] if close else ""


def _table(stocks: Any) -> pd.DataFrame | None:
    if stocks is None:
        return None
    if isinstance(stocks, pd.Series):
        stocks = stocks.to_frame().T
    if not isinstance(stocks, pd.DataFrame):
        raise InputError("stocks must be a data frame. Give one stock's traits as tmax=20, K=0.2.")
    if not len(stocks):
        raise InputError("The table of stocks has no rows.")
    totals = total_rows(stocks, tell=True)
    return stocks[~totals] if totals.any() else stocks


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


def _names_and_leftovers(
    table: pd.DataFrame, names: pd.Index | None, used: list[Hashable]
) -> pd.Index:
    """Name the stocks, refuse a misspelt trait, and say which columns play no part."""
    unused = [header for header in table.columns if header not in used]
    known = {_COLUMNS.get(recognise(header)[0] or "") for header in used}
    for header in unused:
        if (close := _closest(header)) and close not in known:
            raise InputError(
                f"The column '{header}' is not a trait. Did you mean '{close}'? If not, remove it."
            )
    if names is None and table.index.dtype.kind != "O" and unused[:1] == [table.columns[0]]:
        first = table.iloc[:, 0]
        if first.dtype.kind == "O" and first.notna().all() and first.is_unique:
            names, unused = pd.Index(first), unused[1:]
    if unused:
        warn(f"These columns are not traits, and were not used: {listed(unused)}.")
    names = table.index.to_flat_index() if names is None else names
    if names.has_duplicates:
        warn(f"More than one stock is named {listed(names[names.duplicated()].unique())}.")
    return names


def _checked(name: str, cells: Any, column: Column, faults: dict[int, str]) -> Array:
    values, unreadable = as_floats(cells)
    if column.factor == 0.01 and 0 < np.nanmax(values, initial=0) < 1:
        warn(
            f"'{column.header}' is under 1%. If the cells are formatted as per cent, drop the unit."
        )
    values, (low, high) = column.convert(values), TRAITS[name].possible
    limits = "above 0" if high == np.inf else f"between {round(low)} and {high:g}"
    for row in np.flatnonzero(unreadable | (values <= low) | (values >= high)):
        why = "a number" if unreadable[row] else f"{limits} ({TRAITS[name].unit})"
        faults.setdefault(int(row), f"{column.header} is '{cells[row]}', but must be {why}")
    return values


def _place(stocks: Stocks, row: int) -> str:
    if stocks.names.dtype.kind == "O":
        return f"Stock '{stocks.names[row]}': "
    return f"Data row {row + 1}: " if len(stocks.names) > 1 else ""


def _warn_of_unusual(stocks: Stocks) -> None:
    def doubt(odd: Mask, message: str) -> None:
        if odd.any():
            others = f" The same goes for {odd.sum() - 1} more." * bool(odd.sum() > 1)
            warn(f"{_place(stocks, int(odd.argmax()))}{message}{others}")

    traits = stocks.traits
    for name, values in traits.items():
        _, unit, _, usual = TRAITS[name]
        hint = " Is it in mm?" if unit == "cm" else " Check its unit."
        doubt(values > usual, f"{name} is over {usual:g} {unit}, beyond almost any fish.{hint}")
    for smaller, larger in (("tm", "tmax"), ("L", "Linf")):
        if smaller in traits and larger in traits:
            doubt(traits[smaller] > traits[larger], f"{smaller} is greater than {larger}.")
