"""The layout of a table of stocks: which way it runs, what names its rows, what is left over."""

import re
from collections.abc import Collection, Hashable, Mapping
from difflib import get_close_matches
from typing import Any

import pandas as pd

from .._checks import as_floats
from ..core.traits import TAXA, TRAITS
from ..errors import InputError, listed, warn
from ..tables.groups import tidy_labels
from ..tables.headers import Column, recognise
from ..tables.table import Table

# Each trait under the name that `recognise` knows it by.
QUANTITIES = {{"L": "length", "Wwet": "weight"}.get(name, name): name for name in [*TRAITS, *TAXA]}
# Common columns that are spelt like a trait, and are something else.
_OTHER_TRAITS = ("lmax", "wmax", "fmax", "max", "tmin", "lmin", "wmin", "info")
# Headers that say where a value came from, which may differ among the traits of one stock.
_SOURCES = r"source|referen|citation|method|^data[ _.]"
_SPELLINGS = {name.lower().replace("_", ""): name for name in QUANTITIES.values()}
_SPELLINGS["maxage"] = "tmax"


def trait_in(header: Hashable) -> str | None:
    """The trait that a header stands for, if any."""
    return QUANTITIES.get(recognise(header)[0] or "")


def closest_trait(header: Hashable) -> str:
    """The trait that a header may be a misspelling of, or nothing."""
    stem = re.sub(r"[(\[].*|[\W_]", "", str(header)).lower()
    if stem in _OTHER_TRAITS:
        return ""
    close = get_close_matches(stem, _SPELLINGS, n=1, cutoff=0.74)
    return _SPELLINGS[close[0]] if close else ""


def a_row_per_stock(stocks: Any) -> pd.DataFrame:
    """The user's table, turned if its traits run down the rows."""
    if isinstance(stocks, pd.Series):
        stocks = stocks.to_frame().T
    if not isinstance(stocks, pd.DataFrame):
        message = "stocks must be a data frame. Give one stock's traits as tmax=20, K=0.2."
        raise InputError(message, "not_a_table")
    if not len(stocks):
        raise InputError("The table of stocks has no rows.", "no_rows")
    if _names_a_trait(stocks.columns):
        return stocks
    if _lists_traits(stocks.index):
        return _turned(stocks)
    for header, cells in stocks.items():
        if cells.dtype.kind == "O" and _lists_traits(pd.Index(cells.dropna().unique())):
            table = stocks.set_index(header)
            return _turned(table) if cells.dropna().is_unique else _turned_by_stock(table)
    return stocks


def _names_a_trait(labels: pd.Index) -> bool:
    """One letter is not enough to go by, since stocks are called B and L too."""
    return any(len(str(label)) > 1 and trait_in(label) for label in labels)


def _lists_traits(labels: pd.Index) -> bool:
    if labels.dtype.kind != "O" or not _names_a_trait(labels):
        return False
    return sum(bool(trait_in(label)) for label in labels) >= min(2, len(set(labels)))


def _turned(table: pd.DataFrame) -> pd.DataFrame:
    """Make each column of numbers a stock. A column of units joins the traits' names."""
    table = table.dropna(how="all")
    labels = [str(label) for label in table.index]
    if (header := _header(table.columns, "unit", "units")) is not None:
        units = table[header].fillna("").astype(str).str.strip(" -–")
        labels = [f"{x} ({unit})" if unit else x for x, unit in zip(labels, units, strict=True)]
        table = table.drop(columns=header)
    table = table.dropna(axis=1, how="all")
    if words := [name for name, cells in table.items() if pd.isna(as_floats(cells)[0]).all()]:
        message = f"These columns hold no numbers, and were not taken as stocks: {listed(words)}."
        warn(message, "columns_not_used")
    table = table.drop(columns=words).set_axis(labels).T
    if not len(table):
        message = "The traits run down the rows, but no column beside them holds numbers."
        raise InputError(message, "no_rows")
    if repeated := table.columns[table.columns.duplicated()].tolist():
        message = f"More than one row is labelled {listed(repeated)}. Keep one."
        raise InputError(message, "repeated_label")
    return table.rename_axis("stock").reset_index(drop="stock" in labels)


def _turned_by_stock(table: pd.DataFrame) -> pd.DataFrame:
    """For a row to each stock and trait. Stocks are named by as few leading columns as will do."""
    values = _header(table.columns, "value", "estimate") or table.columns[-1]
    kept = [x for x in (_header(table.columns, "unit", "units"), values) if x is not None]
    labels = [x for x in table.columns if x not in kept]
    labels.sort(key=lambda x: bool(re.search(_SOURCES, str(x).lower())))
    for header in labels:
        spelt_alike, positions = tidy_labels(table[header])
        table[header] = spelt_alike[positions]
    for by in (labels[:size] for size in range(1, len(labels) + 1)):
        if not table[by].assign(_trait=table.index).duplicated().any():
            stocks = table.dropna(subset=values).groupby(by, sort=False, dropna=False)
            turned = {key: _turned(rows[kept]).drop(columns="stock") for key, rows in stocks}
            return _with_names(pd.concat(turned, names=by).droplevel(-1).reset_index(), by)
    return _turned(table)


def _with_names(stocks: pd.DataFrame, by: list[Any]) -> pd.DataFrame:
    """Stocks that their first label does not name are named by all their labels."""
    first, *others = by
    is_a_name = stocks[first].is_unique and (stocks[first].dtype.kind == "O" or not others)
    if is_a_name or any(recognise(x)[0] == "stock" for x in stocks.columns):
        return stocks
    names = stocks[first].astype(str)
    for header in others:
        names += f", {header} " + stocks[header].astype(str)
    return stocks.assign(stock=names)


def _header(headers: Collection[Hashable], *spellings: str) -> Hashable | None:
    return next((x for x in headers if str(x).strip().lower() in spellings), None)


def names_of_stocks(table: Table, found: Mapping[str, Column]) -> pd.Index:
    """Name the stocks, refuse a misspelt trait, and say which columns play no part.

    The names are those of a `stock` column; or else of the index, if it is text; of the first
    column, if it is text that tells the rows apart; or of a `species` column.
    """
    used = [column.header for column in found.values()]
    unused = [x for x in table.headers if x not in used and recognise(x)[0] not in table.chosen]
    _refuse_misspellings(unused, {QUANTITIES.get(name) for name in found})
    species = _header(unused, "species")
    index = table.cells.index
    source = next(iter(table.holders("stock")), None)
    if source is None and table.headers and index.dtype.kind != "O":
        first = table.headers[0]
        cells = table.cells.iloc[:, 0]
        distinct = cells.dtype.kind == "O" and cells.notna().all() and cells.is_unique
        if distinct and first in unused:
            source = first
        elif species is not None and table[species].notna().all():
            source = species
        elif distinct and table.quantity(first) in TAXA:
            source = first
    unused = [x for x in unused if x not in (source, species)]
    if source is not None:
        names = table[source].astype(str)
        unused = [x for x in unused if not names.str.contains(f", {x} ", regex=False).all()]
    if unused:
        message = f"These columns are not traits, and were not used: {listed(unused)}."
        warn(message, "columns_not_used")
    return index.to_flat_index() if source is None else pd.Index(table[source].to_numpy())


def _refuse_misspellings(unused: list[Hashable], known: set[str | None]) -> None:
    # Columns such as `species`, `tm_species` and `subfamily` resemble these, and are no mistake.
    harmless = {"", "tmax_species", *TAXA}
    for header in unused:
        if (close := closest_trait(header)) not in harmless | known:
            raise InputError(
                f"The column '{header}' is not a trait. Did you mean '{close}'? If not, remove it; "
                "if so, say so with",
                "unknown_trait",
                columns={close: header},
            )
