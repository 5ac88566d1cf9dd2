"""Find the ages, years and values of a table, whichever way it is laid out."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import as_floats, as_table
from ..errors import InputError, listed, warn
from ._columns import (
    Column,
    as_written,
    find_columns,
    is_total,
    need_columns,
    recognise,
    total_rows,
)
from ._labels import are_calendar_years, read_year
from ._rows import row_numbers


def to_wide(table: Any, name: str = "catch") -> pd.DataFrame:
    """Ages down and years across, without totals, from a wide or a long table.

    The result's ``attrs["headers"]`` holds the header that each named quantity came from.
    """
    table = as_table(table, name)
    if table.columns.nlevels == 2 and table.columns.get_level_values(0).nunique() == 1:
        table = table.droplevel(0, axis=1)
    if table.empty:
        raise InputError(f"The {name} table is empty.")
    if any(recognise(level)[0] in ("age", "year") for level in table.index.names):
        table = table.reset_index()
    found = find_columns(table.columns, ("age", "year"))
    headers = {quantity: column.header for quantity, column in found.items()}
    if "age" in found and found["age"].factor != 1:
        table = _with_ages_in_years(table, found["age"])
    if len(found) == 2:
        others = [header for header in table.columns if header not in headers.values()]
        headers[name] = _value_column(others, table, name)
        _doubt_header(headers[name], name)
        table = _pivot(table, headers, name)
    elif "year" in found and any(are_calendar_years([header]) for header in table.columns):
        # "Year" in the corner names the header, and "Age" may stand alone on the row below.
        table = table.set_index(found["year"].header)
        is_age = np.array([recognise(label)[0] == "age" for label in table.index])
        table = table[~(is_age & table.isna().all(axis=1).to_numpy())]
    elif "year" in found:
        table = _without_remarks(_without_effort(table.set_index(found["year"].header))).T
    elif "age" in found:
        table = _without_remarks(table.set_index(found["age"].header))
    else:
        table = _orient(table)
    wide = _without_totals(_without_totals(table, name).T, name).T
    wide.attrs = {"headers": headers}
    return wide


def _with_ages_in_years(table: pd.DataFrame, age: Column) -> pd.DataFrame:
    years = age.convert(as_floats(table[age.header])[0])
    if not (np.abs(years - years.round()) < 0.01).all():
        raise InputError(
            f"The column '{as_written(age.header)}' must give ages in years, or in another unit "
            "that comes to whole years."
        )
    table = table.copy()
    table[age.header] = years.round()
    return table


def _without_effort(table: pd.DataFrame) -> pd.DataFrame:
    """A fleet's table has its effort beside the catch at each age."""
    others = [recognise(header)[0] != "effort" for header in table.columns]
    return table.loc[:, others] if any(others) else table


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


def _pivot(table: pd.DataFrame, headers: dict[str, Any], name: str) -> pd.DataFrame:
    age, year, value = headers["age"], headers["year"], headers[name]
    kept = ~total_rows(table)
    if (blank := kept & table[[age, year]].isna().any(axis=1).to_numpy()).any():
        first = row_numbers(table)[blank.argmax()]
        raise InputError(f"Data row {first} has no age or no year. Fill merged cells.")
    table = table[kept]
    twice = table.duplicated([age, year])
    if twice.any():
        row = table[twice].astype(object).iloc[0]
        raise InputError(
            f"{name} at age {row[age]} in {row[year]} appears more than once. "
            "Add up fleets, areas or sexes first, or take them apart with --group or --where."
        )
    # Not unstack: labels such as 9+ cannot be sorted, and pandas 2.2 misplaces unsorted cells.
    (row, ages), (column, years) = table[age].factorize(), table[year].factorize()
    cells = np.full((len(ages), len(years)), np.nan, dtype=object)
    cells[row, column] = table[value].to_numpy()
    return pd.DataFrame(cells, index=ages, columns=years)


def _value_column(headers: list[Any], table: pd.DataFrame, name: str) -> Any:
    """The header of the values: the only one, or the one that is known by this name."""
    if len(headers) == 1:
        return headers[0]
    if name in headers:
        return name
    if recognise(name)[0] is None:
        raise InputError(f"One of the columns {listed(headers, 30)} must be headed '{name}'.")
    return need_columns(table, name)[name].header


def _doubt_header(header: Any, name: str) -> None:
    """A lone column of values may have any header, but one naming something else is doubted."""
    if not name.startswith(recognise(header)[0] or name):
        warn(f"The column '{as_written(header)}' was used as the {name}.")


def _orient(table: pd.DataFrame) -> pd.DataFrame:
    """Find the ages and years of a table whose corner does not name them."""
    first = table.columns[0]
    numbered = isinstance(table.index, pd.RangeIndex) or table.index.name == "data row"
    if numbered and isinstance(first, str):
        try:
            read_year(first)
        except InputError:
            table = table.set_index(first)
    return table.T if are_calendar_years(x for x in table.index if not is_total(x)) else table


def _without_totals(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop the rows of totals. One that does not add up may point to a mistyped cell."""
    totals = np.array([is_total(label) for label in table.index], bool)
    if totals.sum() == 1:
        values = as_floats(table.to_numpy().ravel())[0].reshape(table.shape)
        stated, added = values[totals][0], np.nansum(values[~totals], axis=0)
        if (off := np.abs(stated - added) > 0.01 * np.abs(added)).any():
            warn(f"The {name} total for {listed(table.columns[off])} is not the sum of its parts.")
    return table[~totals]


def year_column(table: pd.DataFrame, name: str) -> pd.Series:
    """The values by year in a table. They are named by their header, if they have one."""
    found = find_columns(table.columns, ("age", "year"))
    by_age = "age" in found or recognise(table.index.name)[0] == "age"
    years_across = table.shape[1] > 1 and are_calendar_years(table.columns[1:])
    if years_across and (by_age or len(table) == 1):
        rows = table if are_calendar_years(table.columns) else table.iloc[:, 1:]
        if len(rows.drop_duplicates()) > 1:
            raise InputError(
                f"{name} needs one value for each year, but this table differs by age."
            )
        return rows.iloc[0].rename(None if by_age or rows is table else table.iloc[0, 0])
    if "year" in found:
        table = table.set_index(found["year"].header)
    values = table[_value_column(list(table.columns), table, name)]
    if "age" in found:
        # A long table of catches may repeat the year's value beside every age.
        values = values.dropna()
        values = values[~pd.MultiIndex.from_arrays([values.index, values]).duplicated()]
    return values


def is_by_age_alone(table: pd.DataFrame) -> bool:
    """Whether a table holds values by age, and not by age and year."""
    names = [*table.index.names, *table.columns]
    has_years = find_columns(names, ["year"]) or any(are_calendar_years([x]) for x in names)
    ages = find_columns(table.columns, ["age"])
    return not has_years and (table.shape[1] - len(ages) == 1 or "M" in table.columns)


def age_column(table: pd.DataFrame, name: str) -> pd.Series:
    """The values by age in a table of ages and one other column, or one headed `name`."""
    if name in table.columns and table.shape[1] > 2:
        table = table[[x for x in table.columns if x == name or recognise(x)[0] == "age"]]
    wide = to_wide(table, name)
    if wide.shape[1] != 1:
        raise InputError(f"{name} needs one value for each age, not {wide.shape[1]} columns.")
    return wide.iloc[:, 0]
