"""Read a column of maturity: as words, as stages, or as the fish mature in each class."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Place, number, numbers, require
from ..errors import InputError, argument, listed, option
from .table import cells_equal

_MATURITY = {
    **dict.fromkeys(("mature", "yes", "y", "true", "1", "1.0"), 1.0),
    **dict.fromkeys(("immature", "no", "n", "false", "0", "0.0"), 0.0),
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

    def note(self, cells: pd.Series) -> str:
        """Which stages were taken as mature."""
        if self.immature is not None:
            mature = _staged(cells) & ~cells_equal(cells, self.immature)
        elif self.mature_from is not None:
            mature = pd.to_numeric(cells, errors="coerce") >= float(self.mature_from)
        else:
            return ""
        return f"Taken as mature: {listed(sorted(cells[mature].unique(), key=str), 20)}."


def _staged(cells: pd.Series) -> pd.Series:
    return cells.notna() & ~cells_equal(cells, _NOT_STAGED)


def maturity_numbers(cells: pd.Series, place: Place, stages: Stages | None) -> Array:
    """Words and named stages as 0 or 1, or NaN if they say that it is not known. Numbers stand."""
    if stages and stages.immature is not None:
        young = cells_equal(cells, stages.immature)
        if not young.any():
            raise InputError(
                "No fish is at a stage named as immature. The stages are: "
                f"{listed(cells[_staged(cells)].unique(), 20)}.",
                "unknown_stage",
            )
        return np.where(_staged(cells) | young, ~young, np.nan)
    if np.asarray(cells).dtype.kind in "biuf":
        return numbers(cells, str(cells.name), place)
    words = cells.astype(object).astype(str).str.strip().str.lower()
    values = words.map(_MATURITY).fillna(pd.to_numeric(words, errors="coerce"))
    strange = (values.isna() & cells.notna() & ~words.isin(_NOT_STAGED)).to_numpy()
    if strange.any():
        first = int(strange.argmax())
        raise InputError(
            f"{cells.name} {place(first)} is '{cells.iloc[first]}': it must be {_ACCEPTED}. The "
            f"codes that are not understood are: {listed(cells[strange].unique())}. Mark one that "
            f"means unknown with {option(missing='CODE')}. For stages, the rest count as mature "
            "once each immature one is named with",
            "unknown_stage",
            immature=["CODE"],
        )
    return numbers(values, str(cells.name), place)


def mature_or_not(values: Array, header: str, place: Place, stages: Stages | None) -> Array:
    """Maturity as 0, 1 or NaN."""
    codes, first = np.unique(values[~np.isnan(values)]), stages.mature_from if stages else None
    # DATRAS has stages 1 to 5 beside 61 to 66, where 61 is immature.
    if (
        61 <= codes.max(initial=0) <= 66
        and codes[0] < 10
        and not (codes % 1).any()
        and not ((codes > 10) & (codes < 61)).any()
    ):
        young = (
            codes[codes < (first if first and first < 10 else codes[0] + 1)].astype(int).tolist()
        )
        raise InputError(
            f"{header} mixes two scales of stages: {listed(codes, 20)}. No one stage divides them. "
            "Check which are immature in each scale, and name those, as with",
            "unknown_stage",
            immature=[*young, 61],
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
