"""Find the ages, years and values of a table, whichever way it is laid out."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import as_floats
from ..errors import InputError, argument, listed, warn
from .headers import Column, is_total, recognise
from .labels import are_calendar_years, read_year
from .table import Table, as_table, disagree, is_labelled


def to_wide(given: Any, name: str = "catch") -> tuple[pd.DataFrame, dict[str, Any]]:
    """Ages down and years across, without totals; and the header of each quantity that had one."""
    table = as_table(given, name)
    if table.cells.columns.nlevels == 2 and table.cells.columns.get_level_values(0).nunique() == 1:
        table = replace(table, cells=table.cells.droplevel(0, axis=1))
    if table.cells.empty:
        raise InputError(f"The {name} table is empty.", "no_rows")
    table = table.with_index("age", "year")
    found = table.find("age", "year")
    headers = {quantity: column.header for quantity, column in found.items()}
    if "age" in found and found["age"].factor != 1:
        table = _with_ages_in_years(table, found["age"])
    if len(found) == 2:
        headers[name] = _value_column(table.drop(list(headers.values())), name)
        # A lone column of values may have any header, but one naming something else is doubted.
        if not name.startswith(table.quantity(headers[name]) or name):
            warn(f"The column '{headers[name]}' was used as the {name}.", "column_assumed")
        wide = _pivot(table, headers, name)
    elif "year" in found and any(are_calendar_years([header]) for header in table.headers):
        # "Year" in the corner names the header, and "Age" may stand alone on the row below.
        wide = table.cells.set_index(headers["year"])
        is_age = np.array([recognise(label)[0] == "age" for label in wide.index])
        wide = wide[~(is_age & wide.isna().all(axis=1).to_numpy())]
    elif "year" in found:
        # A fleet's table has its effort beside the catch at each age.
        effort = table.holders("effort") if len(table.headers) > 2 else []
        wide = _without_remarks(table.drop(effort).cells.set_index(headers["year"])).T
    elif "age" in found:
        wide = _without_remarks(table.cells.set_index(headers["age"]))
    else:
        wide = _orient(table.cells)
    return _without_totals(_without_totals(wide, name).T, name).T, headers


def _with_ages_in_years(table: Table, age: Column) -> Table:
    years = age.convert(as_floats(table[age.header])[0])
    if not (np.abs(years - years.round()) < 0.01).all():
        raise InputError(
            f"The column '{age.header}' must give ages in years, or in another unit "
            "that comes to whole years.",
            "uneven_ages",
        )
    return table.with_column(age.header, years.round())


def _without_remarks(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the columns that hold no number and are not headed by an age or a year."""
    remarks = [
        header
        for header, cells in table.items()
        if not any(map(str.isdigit, str(header))) and np.isnan(as_floats(cells)[0]).all()
    ]
    if not remarks or len(remarks) == table.shape[1]:
        return table
    message = f"These columns hold no numbers, and were not used: {listed(remarks)}."
    warn(message, "columns_not_used")
    return table.drop(columns=remarks)


def _pivot(given: Table, headers: dict[str, Any], name: str) -> pd.DataFrame:
    age, year, value = headers["age"], headers["year"], headers[name]
    table = given.cells
    kept = ~given.totals()
    if (blank := kept & table[[age, year]].isna().any(axis=1).to_numpy()).any():
        first = given.rows[blank.argmax()]
        message = f"Data row {first} has no age or no year. Fill merged cells."
        raise InputError(message, "blank_label")
    table = table[kept]
    twice = table.duplicated([age, year])
    if twice.any():
        row = table[twice].astype(object).iloc[0]
        raise InputError(
            f"{name} at age {row[age]} in {row[year]} appears more than once. "
            f"Add up fleets, areas or sexes first, or take them apart with {argument('group')}.",
            "repeated_label",
        )
    # Not unstack: labels such as 9+ cannot be sorted, and pandas 2.2 misplaces unsorted cells.
    (row, ages), (column, years) = table[age].factorize(), table[year].factorize()
    cells = np.full((len(ages), len(years)), np.nan, dtype=object)
    cells[row, column] = table[value].to_numpy()
    return pd.DataFrame(cells, index=ages, columns=years)


def _value_column(table: Table, name: str) -> Any:
    """The header of the values: the only one, or the one that is known by this name."""
    if len(table.headers) == 1:
        return table.headers[0]
    if name in table.headers and name not in table.chosen:
        return name
    if recognise(name)[0] is None:
        message = f"One of the columns {listed(table.headers, 30)} must be headed '{name}'."
        raise InputError(message, "no_column")
    return table.need(name)[name].header


def _orient(table: pd.DataFrame) -> pd.DataFrame:
    """Find the ages and years of a table whose corner does not name them."""
    first = table.columns[0]
    has_labels = table.shape[1] == 1 and is_labelled(table.index)
    if isinstance(table.index, pd.RangeIndex) and isinstance(first, str) and not has_labels:
        try:
            read_year(first)
        except InputError:
            table = table.set_index(first)
    # One mistyped year must not hide that the rest are years.
    years = sum(are_calendar_years([x]) or is_total(x) for x in table.index)
    return table.T if years > len(table) / 2 else table


def _without_totals(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop the rows of totals. One that does not add up may point to a mistyped cell."""
    totals = np.array([is_total(label) for label in table.index], bool)
    if totals.sum() == 1:
        values = as_floats(table.to_numpy().ravel())[0].reshape(table.shape)
        stated, added = values[totals][0], np.nansum(values[~totals], axis=0)
        if (off := disagree(stated, added)).any():
            warn(
                f"The {name} total for {listed(table.columns[off])} is not the sum of its parts.",
                "wrong_total",
            )
    return table[~totals]


def year_column(given: Table, name: str) -> pd.Series:
    """The values by year in a table. They are named by their header, if they have one."""
    table = given.cells
    found = given.find("age", "year")
    by_age = "age" in found or recognise(table.index.name)[0] == "age"
    years_across = table.shape[1] > 1 and are_calendar_years(table.columns[1:])
    if years_across and (by_age or len(table) == 1):
        rows = table if are_calendar_years(table.columns) else table.iloc[:, 1:]
        if len(rows.drop_duplicates()) > 1:
            message = f"{name} needs one value for each year, but this table differs by age."
            raise InputError(message, "wrong_shape")
        return rows.iloc[0].rename(None if by_age or rows is table else table.iloc[0, 0])
    if "year" in found:
        given = replace(given, cells=table.set_index(found["year"].header))
    values = given[_value_column(given, name)]
    if "age" in found:
        # A long table of catches may repeat the year's value beside every age.
        values = values.dropna()
        values = values[~pd.MultiIndex.from_arrays([values.index, values]).duplicated()]
    return values


def is_by_age_alone(table: Table) -> bool:
    """Whether a table holds values by age, and not by age and year."""
    names = [*table.cells.index.names, *table.headers]
    has_years = any(table.quantity(x) == "year" or are_calendar_years([x]) for x in names)
    values = len(table.headers) - len(table.find("age"))
    return not has_years and (values == 1 or "M" in table.headers)


def age_column(table: Table, name: str) -> pd.Series:
    """The values by age in a table of ages and one other column, or one headed `name`."""
    if name in table.headers and len(table.headers) > 2:
        table = table.drop([x for x in table.headers if x != name and table.quantity(x) != "age"])
    wide, _ = to_wide(table, name)
    if wide.shape[1] != 1:
        message = f"{name} needs one value for each age, not {wide.shape[1]} columns."
        raise InputError(message, "wrong_shape")
    return wide.iloc[:, 0]
