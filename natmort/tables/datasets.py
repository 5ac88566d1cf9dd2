"""The papers' tables and the results of our long studies, bundled with the library."""

from pathlib import Path

import pandas as pd

from .._checks import choice

# A wheel carries the tables inside the package; a checkout keeps them beside it.
_PACKAGE = Path(__file__).parent.parent
_FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def list_tables() -> list[str]:
    """The names that `load` accepts."""
    return sorted(f"{path.parent.name}/{path.stem}" for path in _FOLDER.glob("*/*.csv"))


def load(name: str, *, corrected: bool = False, text: bool = False) -> pd.DataFrame:
    """A bundled table as the paper prints it, indexed by its first column.

    Parameters
    ----------
    name
        One of `list_tables()`, such as ``"icefish/lengths"``.
    corrected
        Apply the corrections listed, with their evidence, in ``"<paper>/corrections"``.
    text
        Keep every cell as its printed text, trailing zeros included, for a `Ledger`.

    Examples
    --------
    >>> float(load("growth/size_at_age").loc[15, "length"])
    49.9
    >>> float(load("growth/size_at_age", corrected=True).loc[15, "length"])
    59.9
    """
    choice(name, list_tables(), "table")
    table = pd.read_csv(_FOLDER / f"{name}.csv", dtype=str, encoding="utf-8")
    table = table.set_index(table.columns[0])
    paper, short_name = name.split("/")
    if corrected and paper != "studies":
        fixes = load(f"{paper}/corrections", text=True)
        for fix in fixes[fixes["table"] == short_name].itertuples():
            table.loc[fix.row, fix.column] = fix.corrected
    table.index, table.columns = _numeric(table.index), _numeric(table.columns)
    return table if text else table.apply(_numeric)


def _numeric(cells: pd.Index | pd.Series) -> pd.Index | pd.Series:
    """Numbers where all the cells are numbers; anything with a plus group stays text."""
    try:
        return pd.to_numeric(cells)
    except ValueError:
        return cells
