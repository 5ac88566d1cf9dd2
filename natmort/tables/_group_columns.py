"""Find the columns that may sort a sample into groups, for a method to test and to name."""

import re
import shlex

import numpy as np
import pandas as pd

from ._columns import as_written, recognise
from .fish import Sample
from .groups import UNLABELLED, tidy_labels

_SEX = r"sex|gender|^пол$"
# Fish too young to be sexed differ from the rest, but are no population of their own.
_UNSEXED = ("u", "unk", "unknown", "unsexed", "undetermined", "i", "immature", "j", "juvenile")
# Headers that are known to name groups, in the order in which a user would split by them.
_USUAL = (
    r"spec(?!imen)|^sp($|[\W_]|name|code|p)|taxon|aphia|scientific|вид|especie",
    _SEX,
    r"site|loc|area|lake|river|region|stock|popul",
)
# The state of a fish, the day that it was caught and a unit's code mark no separate population.
_NOT_GROUPS = r"stage|matur|gonad|plusgr|^(day|date)$|lngtcode"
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
        if measured or re.search(_NOT_GROUPS, name.lower()):
            continue
        usual = is_usual_group(name)
        most = len(cells) // 2 if usual else min(len(cells) // 3, _MOST_UNUSUAL_GROUPS)
        labels = _labels(cells, most, _UNSEXED if re.search(_SEX, name.lower()) else ())
        if labels is not None and (usual or not _sorts_by_measure(labels, sample)):
            found.append((_rank(name), name, labels))
    return {name: labels for _, name, labels in sorted(found, key=lambda item: item[0])}


def is_usual_group(header: str) -> bool:
    """Whether a header is that of a species, a sex or a site."""
    return _rank(header) < len(_USUAL)


def _rank(header: str) -> int:
    matches = (i for i, pattern in enumerate(_USUAL) if re.search(pattern, header.lower()))
    return next(matches, len(_USUAL))


def group_option(header: str) -> str:
    """The way to split by a column, for a message."""
    return f"--group {shlex.quote(header)} (in Python, group={header!r})"


def _labels(cells: pd.Series, most: int, no_group: tuple[str, ...]) -> pd.Categorical | None:
    """The cells as labels, if there are from two to `most` and none is a fraction."""
    values = cells.dropna().unique().tolist()
    if not 2 <= len(values) <= most or any(isinstance(x, float) and x % 1 for x in values):
        return None
    labels, positions = tidy_labels(cells)
    names = pd.Index([str(label) for label in labels])
    groups = sorted({x for x in names if x.casefold() not in (UNLABELLED, *no_group)})
    if len(groups) < 2:
        return None
    return pd.Categorical(names.where(names.isin(groups)), groups).take(positions)


def _sorts_by_measure(labels: pd.Categorical, sample: Sample) -> bool:
    """Whether the groups are ranges of one measure, as size classes are."""
    for values in sample.measures.values():
        known = (labels.codes >= 0) & ~np.isnan(values)
        low, high = (np.full(len(labels.categories), end) for end in (np.inf, -np.inf))
        np.minimum.at(low, labels.codes[known], values[known])
        np.maximum.at(high, labels.codes[known], values[known])
        order = np.argsort(low)[: np.isfinite(low).sum()]
        low, high = low[order], high[order]
        if len(low) > 1 and np.all(low[1:] > high[:-1]):
            return True
    return False
