"""Find the ages, years and values of a table, whichever way it is laid out."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import as_floats, as_table
from ..errors import InputError, listed, warn
from ._columns import find_columns, is_total, need_columns, recognise, total_rows
from ._labels import are_calendar_years, read_year


def to_wide(table: Any, name: str = "catch") -> pd.DataFrame:
    """Ages down and years across, without totals, from a wide or a long table."""
    table = as_table(table, name)
    if table.columns.nlevels == 2 and table.columns.get_level_values(0).nunique() == 1:
        table = table.droplevel(0, axis=1)
    if table.empty:
        raise InputError(f"The {name} table is empty.")
    if any(recognise(level)[0] in ("age", "year") for level in table.index.names):
        table = table.reset_index()
    found = find_columns(table.columns, ("age", "year"))
    if "age" in found and found["age"].factor != 1:
        raise InputError(f"The column '{found['age'].header}' must give ages in years.")
    if len(found) == 2:
        table = _pivot(table[~total_rows(table)], found["age"].header, found["year"].header, name)
    elif "year" in found and any(are_calendar_years([header]) for header in table.columns):
        # "Year" in the corner names the header, and "Age" may stand alone on the row below.
        table = table.set_index(found["year"].header)
        is_age = np.array([recognise(label)[0] == "age" for label in table.index])
        table = table[~(is_age & table.isna().all(axis=1).to_numpy())]
    elif "year" in found:
        table = _without_remarks(table.set_index(found["year"].header)).T
    elif "age" in found:
        table = _without_remarks(table.set_index(found["age"].header))
    else:
        table = _orient(table)
    return _without_totals(_without_totals(table, name).T, name).T


def _without_remarks(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the columns that hold no number and are not headed by an age or a year."""
    remarks = [
        header
        for header, cells in table.items()
        if not any(map(str.isdigit, str(header))) and np.isnan(as_floats(cells)[0]).all()
    ]
    if not remarks or len(remarks) == table.shape[1]:
        return table
    warn(f"These columns hold no numbers, and were not used: {listed(remarks)}.")
    return table.drop(columns=remarks)


def _pivot(table: pd.DataFrame, age: Any, year: Any, name: str) -> pd.DataFrame:
    others = [header for header in table.columns if header not in (age, year)]
    if name in others or len(others) == 1:
        value = name if name in others else _only_column(others[0], name)
    else:
        value = need_columns(table, name)[name].header
    if (blank := table[[age, year]].isna().any(axis=1).to_numpy()).any():
        raise InputError(f"Data row {blank.argmax() + 1} has no age or no year. Fill merged cells.")
    twice = table.duplicated([age, year])
    if twice.any():
        row = table[twice].iloc[0]
        raise InputError(
            f"{name} at age {row[age]} in {row[year]} appears more than once. "
            "Add up fleets, areas or sexes first."
        )
    # Not unstack: labels such as 9+ cannot be sorted, and pandas 2.2 misplaces unsorted cells.
    (row, ages), (column, years) = table[age].factorize(), table[year].factorize()
    cells = np.full((len(ages), len(years)), np.nan, dtype=object)
    cells[row, column] = table[value].to_numpy()
    return pd.DataFrame(cells, index=ages, columns=years)


def _only_column(header: Any, name: str) -> Any:
    """A lone column of values may have any header, but one naming something else is doubted."""
    other = recognise(header)[0] or name
    if not name.startswith(other) or (name == "effort" and "cpue" in str(header).lower()):
        warn(f"The column '{header}' was used as the {name}.")
    return header


def _orient(table: pd.DataFrame) -> pd.DataFrame:
    """Find the ages and years of a table whose corner does not name them."""
    first = table.columns[0]
    if isinstance(table.index, pd.RangeIndex) and isinstance(first, str):
        try:
            read_year(first)
        except InputError:
            table = table.set_index(first)
    return table.T if are_calendar_years(x for x in table.index if not is_total(x)) else table


def _without_totals(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop the rows of totals. One that does not add up may point to a mistyped cell."""
    totals = np.array([is_total(label) for label in table.index])
    if totals.sum() == 1:
        values = as_floats(table.to_numpy().ravel())[0].reshape(table.shape)
        stated, added = values[totals][0], np.nansum(values[~totals], axis=0)
        if (off := np.abs(stated - added) > 0.01 * np.abs(added)).any():
            warn(f"The {name} total for {listed(table.columns[off])} is not the sum of its parts.")
    return table[~totals]


def year_column(table: pd.DataFrame, name: str) -> pd.Series:
    if year := find_columns(table.columns, ["year"]).get("year"):
        table = table.set_index(year.header)
    elif len(table) == 1 and are_calendar_years(table.columns[1:]):
        return table.iloc[0, 0 if are_calendar_years(table.columns) else 1 :]
    if table.shape[1] == 1:
        return table[_only_column(table.columns[0], name)]
    return table[need_columns(table, name)[name].header]
