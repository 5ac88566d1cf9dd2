"""Read a column of maturity: as words, as stages, or as the fish mature in each class."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Mask, Place, number, numbers, require
from ..errors import InputError, argument, listed, option
from .datras import ABNORMAL, IMMATURE, MATURE, is_datras
from .table import Table, as_words, cells_equal

_MATURITY = {
    **dict.fromkeys(("mature", "yes", "y", "true", "1"), 1.0),
    **dict.fromkeys(("immature", "no", "n", "false", "0"), 0.0),
}
_NOT_STAGED = ("unknown", "unk", "u", "undetermined", "indeterminate", "unstaged")
_ACCEPTED = "0 or 1, no or yes, false or true, immature or mature, or unknown"


@dataclass(frozen=True)
class Stages:
    """The first numbered stage that is mature, or the stages that are not. False if neither."""

    mature_from: float | None = None
    immature: Any = None

    def __post_init__(self) -> None:
        if self.mature_from is not None and self.immature is not None:
            raise InputError("Give the first mature stage or the immature ones, and not both.")

    def __bool__(self) -> bool:
        return self.mature_from is not None or self.immature is not None

    def note(self, table: Table, header: Hashable, mature: Array) -> str:
        """Which stages were taken as mature."""
        cells = table[header]
        if not (self or _by_ices(as_words(cells), table)):
            return ""
        return f"Taken as mature: {listed(sorted(cells[mature == 1].unique(), key=str), 20)}."


def _by_ices(words: pd.Series, table: Table) -> bool:
    """ICES has no stage 0, so a column with one has been recoded as 0 and 1."""
    return is_datras(table) and not words.eq("0").any()


def is_abnormal(cells: pd.Series, table: Table) -> Mask:
    words = as_words(cells)
    return _are(words, ABNORMAL) & _by_ices(words, table)


def _are(words: pd.Series, pattern: str) -> Mask:
    return np.asarray(words.isin([x for x in words.dropna().unique() if re.fullmatch(pattern, x)]))


def maturity_numbers(cells: pd.Series, table: Table, stages: Stages | None) -> Array:
    """Stages as 0 or 1 where their meaning is known, and NaN for a fish that was not staged.

    Other numbers stand. So do ICES's, if `stages` is None or gives the first mature one.
    """
    words = as_words(cells)
    known = words.map(_MATURITY).astype(float).mask(_are(words, ".*immat.*"), 0)
    staged = cells.notna() & ~words.isin(_NOT_STAGED)
    if stages is not None:
        staged &= ~is_abnormal(cells, table)
    if by_ices := stages is not None and stages.mature_from is None and _by_ices(words, table):
        known = known.mask(_are(words, IMMATURE), 0).mask(_are(words, MATURE), 1)
    if stages and stages.immature is not None:
        if not (young := cells_equal(cells, stages.immature)).any():
            found = listed(cells[staged].unique(), 20)
            message = f"No fish is at a stage named as immature. The stages are: {found}."
            raise InputError(message, "unknown_stage")
        return np.where(staged | young, ~young & known.ne(0), np.nan)
    if not by_ices:
        known = known.fillna(pd.to_numeric(words, errors="coerce"))
    if (strange := (known.isna() & staged).to_numpy()).any():
        first = int(strange.argmax())
        raise InputError(
            f"{cells.name} {table.place(first)} is '{cells.iloc[first]}': it must be "
            f"{'a stage that ICES defines' if by_ices else _ACCEPTED}. The codes that are not "
            f"understood are: {listed(cells[strange].unique())}. Mark one that means unknown with "
            f"{option(missing='CODE')}. The rest count as mature once you name those that are "
            "immature, or if none is, any other immature stage, with",
            "unknown_stage",
            immature=["CODE"],
        )
    return numbers(known.where(staged), str(cells.name), table.place)


def mature_or_not(values: Array, header: str, place: Place, stages: Stages) -> Array:
    """Maturity as 0, 1 or NaN."""
    codes = np.unique(values[~np.isnan(values)])
    first = stages.mature_from
    # ICES has stages 1 to 5 beside 51 to 55 and 61 to 66, where 51 and 61 are immature.
    tens = set(codes // 10)
    if len(tens) > 1 and tens <= {0, 5, 6} and not (codes % 1).any() and codes[-1] <= 66:
        young = codes[codes % 10 < (first % 10 if first else 2)].astype(int).tolist()
        raise InputError(
            f"{header} mixes two scales of stages: {listed(codes, 20)}. No one stage divides them. "
            "Check which are immature in each scale, and name those, as with",
            "unknown_stage",
            immature=young,
        )
    if first is not None:
        return np.where(np.isnan(values), np.nan, values >= number(first, "mature_from"))
    rule = (
        f"{_ACCEPTED}. If each row gives the number or share (0 to 1) mature in a class, name the "
        f"number examined with {option(columns={'count': 'HEADER'})}. Mark a code for a missing "
        f"value with {argument('missing')}. If {listed(codes)} are stages, look up the first that "
        "is mature in the survey's scale, and give it as with"
    )
    is_state = np.isin(values, (0, 1)) | np.isnan(values)
    require(is_state, values, header, rule, place, mature_from=float(codes[:2].max(initial=0)))
    return values


def numbers_mature(values: Array, count: Array, classes: pd.DataFrame, header: str) -> Array | None:
    """The mature fish of each row, if the column gives their share or their number in a class.

    The last column of `classes` is the age or length.
    """
    percent = re.search("%|per ?cent", header.lower()) and (values > 1).any()
    values = values / 100 if percent else values
    given = ~np.isnan(values + count) & (count > 0)
    mature, fish = values[given], count[given]
    if np.isin(mature, (0, 1)).all() and not percent:
        return None
    if (mature <= 1).all():
        # A share is printed to a few digits, but stands for a whole number of fish.
        return values * count if (fish % 1).any() else np.round(values * count)
    # Stages come several to a class, and take no account of the number of fish.
    if (mature > fish).any() or classes[given].duplicated().any():
        return None
    order = np.argsort(classes[given].iloc[:, -1].to_numpy())
    return None if _may_be_percentages(mature[order], fish[order]) else values


def _may_be_percentages(mature: Array, fish: Array) -> bool:
    """Unless they pass 100, or make a better ogive as numbers: a higher one, or a steadier."""
    if mature.max() >= 100:
        return bool(mature.max() == 100)
    steadier = (np.diff(mature / fish) >= 0).all() and (np.diff(mature) < 0).any()
    return not (steadier or (mature > 0.8 * fish).any())
