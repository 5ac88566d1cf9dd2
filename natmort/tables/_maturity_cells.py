"""Read a column of maturity: as words, as stages, or as the fish mature in each class."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Place, number, numbers, require
from ..errors import InputError, listed
from ._meaning import cells_equal

_MATURITY = {
    **dict.fromkeys(("mature", "yes", "y", "true", "1", "1.0"), 1.0),
    **dict.fromkeys(("immature", "no", "n", "false", "0", "0.0"), 0.0),
}
_NOT_STAGED = ("unknown", "unk", "u", "undetermined", "indeterminate", "unstaged")
_ACCEPTED = "0 or 1, no or yes, false or true, immature or mature, or unknown"


def maturity_numbers(cells: Any, name: str, place: Place) -> Array:
    """Words for maturity as 0 or 1, or NaN if they say that it is not known. Numbers stand."""
    if np.ndim(cells) == 1 and np.asarray(cells).dtype.kind not in "biuf":
        cells = _read_words(pd.Series(np.asarray(cells, dtype=object)), name, place)
    return numbers(cells, name, place)


def mature_or_not(values: Array, name: str, place: Place, mature_from: float | None) -> Array:
    """Maturity as 0, 1 or NaN. With `mature_from`, the values are stages."""
    if mature_from is not None:
        require(~(values < 0), values, name, "zero or more", place)
        return np.where(np.isnan(values), np.nan, values >= number(mature_from, "mature_from"))
    rule = (
        f"{_ACCEPTED}. For stages, give the first that is mature, as with --mature-from 3 (in "
        "Python, mature_from=3). If each row gives the number or share (0 to 1) mature in a class, "
        "name the number examined with --column count=HEADER. Mark a code for a missing value "
        "with --missing"
    )
    require(np.isin(values, (0, 1)) | np.isnan(values), values, name, rule, place)
    return values


def stages_as_maturity(cells: pd.Series, immature: Any) -> tuple[pd.Series, str]:
    """0 for the stages named as immature and 1 for the others, and a note that lists those."""
    staged = cells.notna() & ~cells_equal(cells, _NOT_STAGED)
    young = cells_equal(cells, np.atleast_1d(np.asarray(immature, dtype=object)))
    if not young.any():
        found = listed(cells[staged].unique(), 20)
        raise InputError(f"No fish is at a stage named as immature. The stages are: {found}.")
    note = f"Taken as mature: {listed(cells[staged & ~young].unique(), 20)}."
    return (~young).astype(float).where(staged | young), note


def numbers_mature(values: Array, count: Array, classes: pd.DataFrame) -> Array | None:
    """The mature fish of each row, if the column gives their share or their number in a class."""
    given = ~np.isnan(values + count)
    mature, fish = values[given], count[given]
    if np.isin(mature, (0, 1)).all():
        return None
    if (mature <= 1).all():
        # A share is printed to a few digits, but stands for a whole number of fish.
        return values * count if (fish % 1).any() else np.round(values * count)
    if mature.max() == 100:
        return None  # These may be percentages.
    # Stages come several to a class, and take no account of the number of fish.
    if (mature <= fish).all() and (mature < 0.2 * fish).any() and (mature > 0.8 * fish).any():
        return None if classes[given].duplicated().any() else values
    return None


def _read_words(cells: pd.Series, name: str, place: Place) -> Array:
    words = cells.astype(str).str.strip().str.lower()
    values = words.map(_MATURITY).fillna(pd.to_numeric(words, errors="coerce"))
    strange = (values.isna() & cells.notna() & ~words.isin(_NOT_STAGED)).to_numpy()
    if strange.any():
        first = int(strange.argmax())
        raise InputError(
            f"{name} {place(first)} is '{cells[first]}': it must be {_ACCEPTED}. The codes that "
            f"are not understood are: {listed(cells[strange].unique())}. Name each immature "
            "stage with --immature CODE (in Python, immature=['CODE']), and the rest count as "
            "mature. Mark one that means unknown with --missing CODE (in Python, missing='CODE')."
        )
    return np.asarray(values, dtype=float)
