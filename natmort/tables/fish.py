"""A table of fish, in natmort's names and units."""

import pandas as pd

from ..errors import InputError, listed
from .groups import Groups
from .headers import describe_use, recognise
from .options import Columns, Group, Missing, Units, for_each, table_function
from .sample import read_columns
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
