"""Find the columns that may sort a sample into groups, for a method to test and to name."""

import re
import shlex

import numpy as np
import pandas as pd

from ._columns import as_written, recognise
from .fish import Sample

# Headers that are known to name groups, in the order in which a user would split by them.
_USUAL = (
    r"spec|^sp($|[\W_]|name|code|p)|taxon|aphia|scientific|вид|especie",
    r"sex|gender|^пол$",
    r"site|loc|area|lake|river|region|stock|popul",
)
# A state of the fish follows from its age and size, and marks no separate population.
_STATE = r"stage|matur|gonad|plusgr|lngtcode"
_MOST_UNUSUAL_GROUPS = 30


def group_columns(sample: Sample) -> dict[str, pd.Categorical]:
    """Each unused column that may hold groups, by the user's header, with every row's label.

    Species, sex and site come first. Any other column counts if it holds a few words or whole
    numbers, and does not merely sort the fish by age or size. A missing label has the code -1.
    """
    found = []
    for header, cells in sample.others.items():
        name = as_written(header)
        measured = recognise(name)[0] in ("age", "length", "weight", "mature", "catch", "effort")
        if measured or re.search(_STATE, name.lower()):
            continue
        rank = next((i for i, x in enumerate(_USUAL) if re.search(x, name.lower())), len(_USUAL))
        usual = rank < len(_USUAL)
        most = len(cells) // 2 if usual else min(len(cells) // 3, _MOST_UNUSUAL_GROUPS)
        labels = _labels(cells, most)
        if labels is not None and (usual or not _sorts_by_measure(labels, sample)):
            found.append((rank, name, labels))
    return {name: labels for _, name, labels in sorted(found, key=lambda item: item[0])}


def group_option(header: str) -> str:
    """The way to split by a column, for a message."""
    return f"--group {shlex.quote(header)} (in Python, group={header!r})"


def _labels(cells: pd.Series, most: int) -> pd.Categorical | None:
    """The cells as labels, if there are from two to `most` and none is a fraction."""
    codes, values = cells.factorize()
    if not 2 <= len(values) <= most or any(isinstance(x, float) and x % 1 for x in values):
        return None
    names = [f"{x:.0f}" if isinstance(x, float) else str(x).strip() for x in values]
    tidy = pd.Categorical(names)
    if len(tidy.categories) < 2:
        return None
    return tidy.take(codes, allow_fill=True)


def _sorts_by_measure(labels: pd.Categorical, sample: Sample) -> bool:
    """Whether the groups are ranges of one measure, as size classes are."""
    for values in sample.measures.values():
        ranges = pd.Series(values).groupby(labels, observed=True).agg(["min", "max"]).dropna()
        low, high = ranges.sort_values("min").to_numpy().T
        if len(low) > 1 and np.all(low[1:] > high[:-1]):
            return True
    return False
