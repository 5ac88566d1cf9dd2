"""What a column of counts means for a fit's precision, and how to resample the fish it counts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array
from ..tables._columns import as_written
from ..tables._group_columns import group_columns
from ..tables.fish import Sample

# The resampled fish held at a time, few enough to stay in the cache.
_BLOCK = 70_000


def rows_are_means(sample: Sample, x: str, y: str) -> bool:
    """Whether each row is one observation, weighted by its count, and not that many like fish.

    A mean size hides the scatter of its fish, and a count with a fraction is not a number of fish
    measured. Taking either as so many fish would make the intervals far too narrow.
    """
    if not sample.counted or (sample.count == 1).all():
        return False
    header = as_written(sample.columns[y].header).lower()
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


def resamples(
    random: np.random.Generator, n: int, rows: int, count: Array | None, means: bool
) -> Iterator[tuple[Any, Array | None]]:
    """Blocks of `n` resamples in all: the rows drawn in each, and their weights if they differ."""
    if count is None or means:
        for size in _blocks(n, rows):
            drawn = random.integers(rows, size=(size, rows))
            yield drawn, None if count is None else count[drawn]
    elif (fish := int(count.sum())) <= _BLOCK:
        # The same draws as from a table with a row for each fish.
        row_of_fish = np.repeat(np.arange(rows), count.astype(int))
        for size in _blocks(n, fish):
            yield row_of_fish[random.integers(fish, size=(size, fish))], None
    else:
        for size in _blocks(n, rows):
            times = random.multinomial(fish, count / fish, size).astype(float)
            yield np.broadcast_to(np.arange(rows), times.shape), times


def _blocks(n: int, width: int) -> list[int]:
    most = max(1, _BLOCK // width)
    return [min(most, n - start) for start in range(0, n, most)]
