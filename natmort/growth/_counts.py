"""What a column of counts means for a fit's precision."""

import numpy as np
import pandas as pd

from .._checks import Array
from ..tables.groups import group_columns
from ..tables.sample import Sample


def rows_are_means(sample: Sample, x: str, y: str) -> bool:
    """Whether each row is one observation, weighted by its count, and not that many like fish.

    A mean size hides the scatter of its fish, and a count with a fraction is not a number of fish
    measured. Taking either as so many fish would make the intervals far too narrow.
    """
    if not sample.counted or (sample.count == 1).all():
        return False
    header = str(sample.columns[y].header).lower()
    if (sample.count % 1).any() or any(word in header for word in ("mean", "avg", "average")):
        return True
    # Means come one to each age or length class, in the whole table or in each of its groups.
    steps = np.diff(np.unique(sample[x]))
    in_classes = len(steps) > 0 and np.isclose(steps, steps.min()).mean() > 0.5
    if not (in_classes and (sample.count > 1).mean() > 0.75):
        return False
    groups = pd.DataFrame(group_columns(sample), index=range(len(sample.count)))
    return not groups.assign(_x=sample[x]).duplicated().any()


def observations(count: Array, means: bool) -> Array:
    """Each row's weight, scaled to add up to the number of independent observations."""
    return count / count.mean() if means else count


def describe_fish(rows: int, count: Array | None, means: bool) -> str:
    """The size of a sample, for a title."""
    if count is None:
        return f"{rows:,} fish"
    if means:
        return f"{rows:,} rows, each taken as a mean and weighted by its count"
    return f"{count.sum():,.0f} fish"
