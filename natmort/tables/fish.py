"""A table of fish, in natmort's names and units."""

from collections.abc import Hashable

import pandas as pd

from ..errors import InputError, listed
from .datras import in_plus_group
from .groups import Groups
from .headers import describe_use, recognise
from .options import Columns, Group, Missing, Units, for_each, table_function
from .sample import read_columns, with_numeric_ages
from .table import Table, as_table

_MEASURES = ("age", "length", "weight", "mature")


@table_function
def tidy_fish(
    table: pd.DataFrame,
    *,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> pd.DataFrame | Groups[pd.DataFrame]:
    """Rename and convert whichever of `age`, `length`, `weight` and `mature` a table has.

    Headers may be in any letter case, or common synonyms. Where they give a unit, ages become
    years, lengths centimetres and weights grams; otherwise the numbers stand. Maturity becomes 0
    or 1. A row of totals is left out with a warning, and other columns are kept as they are. One
    that was passed over, but would be picked up again from the tidy table, is headed ``unused``.

    The fits take a row to be one fish, unless a column such as `count`, `n`, `num` or `CANoAtLngt`
    gives their number. The result's ``attrs["used"]`` says where each measure came from.

    Examples
    --------
    >>> tidy_fish(pd.DataFrame({"AGE": [3], "Total length (mm)": [285], "Mature": ["yes"]}))
       age  length  mature
    0  3.0    28.5     1.0
    """

    def tidied(table: Table) -> pd.DataFrame:
        found = table.find(*_MEASURES)
        if not found:
            raise InputError(
                f"The table has none of the columns {listed(_MEASURES)}. Its columns are: "
                f"{listed(table.headers, 30)}. Name one as with",
                "no_column",
                columns={"age": "HEADER"},
            )
        totals = table.totals(tell=True)
        if "age" in found:
            table = _with_plain_ages(table, found["age"].header)
        values, found = read_columns(table, found, totals)
        names = {x: "count" if name == "catch" else name for name, x in table.chosen.items()}
        names |= {column.header: name for name, column in found.items()}
        for header in table.headers:
            none_chosen = table.chosen.get(recognise(header)[0] or "", "") is None
            if header not in names and (header in names.values() or none_chosen):
                names[header] = f"unused {header}"
        tidy = table.cells.rename(columns=names).assign(**values)
        if group is not None and table.is_numbered:
            tidy.index = pd.Index(table.rows, name="data row")
        tidy = tidy[~totals]
        tidy.attrs["used"] = describe_use(found, len(tidy), len(table))
        return tidy

    return for_each(tidied, [as_table(table, "fish")], columns, units, missing, group)


def _with_plain_ages(table: Table, header: Hashable) -> Table:
    """A tidy table has numbers for its ages, and so would lose the label of a plus group."""
    numeric, plus = with_numeric_ages(table, header)
    if (labelled := plus & ~in_plus_group(table)).any():
        word = table[header].iloc[first := int(labelled.argmax())]
        raise InputError(
            f"{header} {table.place(first)} is '{word}', a plus group, whose fish have no one age. "
            "The fits take the table as it is. To tidy it, blank those ages with",
            "plus_group_not_an_age",
            missing=word,
        )
    return numeric
