"""A table with one row per fish, in natmort's names and units."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, numbers, side_by_side
from ..errors import InputError, listed, warn
from ._columns import find_columns, need_columns, recognise, total_rows

_MEASURES = ("age", "length", "weight", "mature")
_MATURITY = {
    **dict.fromkeys(("mature", "yes", "y", "true", "1", "1.0"), 1.0),
    **dict.fromkeys(("immature", "no", "n", "false", "0", "0.0"), 0.0),
}
_UNITS = {"length": "cm", "weight": "g"}


def tidy_fish(table: pd.DataFrame) -> pd.DataFrame:
    """Rename and convert whichever of `age`, `length`, `weight` and `mature` a table has.

    Headers may be in any letter case, or common synonyms. Where they give a unit, ages become
    years, lengths centimetres and weights grams; otherwise the numbers stand. Maturity becomes 0
    or 1. A row of totals is left out with a warning, and other columns are kept as they are.

    Examples
    --------
    >>> tidy_fish(pd.DataFrame({"AGE": [3], "Total length (mm)": [285], "Mature": ["yes"]}))
       age  length  mature
    0  3.0    28.5     1.0
    """
    found = find_columns(table.columns, _MEASURES)
    if not found:
        raise InputError(
            f"The table has none of the columns {listed(_MEASURES)}. "
            f"Its columns are: {listed(table.columns, most=12)}."
        )
    tidy = table.rename(columns={column.header: name for name, column in found.items()})
    tidy = tidy.assign(**dict(zip(found, measures(table, *found), strict=True)))
    return tidy[~total_rows(table)]


def measures(table: pd.DataFrame, *names: str) -> list[Array]:
    """Whole columns, so that positions still name the user's rows. Totals become missing."""
    found, totals, columns = need_columns(table, *names), total_rows(table, tell=True), []
    for name in names:
        column = found[name]
        cells = table[column.header].mask(totals)
        cells = maturity_codes(cells) if name == "mature" else cells
        columns.append(column.convert(numbers(cells, str(column.header))))
    return columns


def maturity_codes(cells: Any) -> Any:
    """Words for maturity as 0 and 1. Anything else is left for the check on numbers."""
    if np.asarray(cells).dtype.kind in "biuf" or np.ndim(cells) != 1:
        return cells
    series = pd.Series(cells, dtype=object)
    coded = series.astype(str).str.strip().str.lower().map(_MATURITY).astype(object)
    coded = coded.where(coded.notna(), series)
    return coded if isinstance(cells, pd.Series) else coded.to_numpy()


def two_columns(first: Any, second: Any, names: tuple[str, str]) -> list[Array]:
    """A function's two arguments as checked columns, or the same two from one table of fish."""
    if second is not None:
        require_keywords(first, second)
        name, unit = recognise(getattr(first, "name", None))
        if name == "age" and unit and find_columns([first.name], [name])[name].factor != 1:
            warn(f"'{first.name}' was taken as years. Pass the whole table to have it converted.")
        return side_by_side(**dict(zip(names, (first, second), strict=True)))
    if not isinstance(first, pd.DataFrame):
        raise InputError(f"Give both {names[0]} and {names[1]}, or one table that holds them.")
    if recognise(first.index.name)[0] in set(names) - set(find_columns(first.columns, names)):
        first = first.reset_index()
    if counts := [header for header in first.columns if recognise(header)[0] == "catch"]:
        warn(
            f"Each row was taken as one fish, and '{counts[0]}' was not used. If it counts fish, "
            "repeat each row that many times."
        )
    return measures(first, *names)


def require_keywords(first: Any, second: Any) -> None:
    if isinstance(first, pd.DataFrame) and isinstance(second, str):
        raise InputError(f"After a table, name each option, as in method= or model='{second}'.")


def unit_of(table: Any, name: str) -> str:
    """The unit that a measure has been converted to, or nothing if its header gave none."""
    column = find_columns(table.columns, [name]).get(name) if hasattr(table, "columns") else None
    return _UNITS.get(name, "") if column and column.has_unit else ""
