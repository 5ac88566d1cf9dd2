"""The lengths at which many fish were measured, and almost none was aged."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import pdtr

from .._checks import Array, Mask
from ..tables.sample import Sample
from .numbers_at_age import OwnKey

# Almost none was aged if it is under this share of those due, and chance does that this seldom.
_ALMOST_NONE = 1 / 8
_CHANCE = 0.005
# Fewer than this share of the fish cannot move an answer far, unless they are the oldest.
MANY = 0.05


class UnagedLengths(NamedTuple):
    """The smallest fish, or else the largest, of which almost none was aged.

    Attributes
    ----------
    are_largest, limit
        Whether they are those of the length `limit` or more. If not, they are those under it.
    fish, other_half
        Those fish; and the half of the sample that lies furthest from them.
    """

    are_largest: bool
    limit: float
    fish: Sample
    other_half: Sample


def unaged_lengths(fish: Sample, key: OwnKey) -> UnagedLengths | None:
    """The smallest fish are taken together, up to each class in turn; and then the largest."""
    classes = fish.length_classes(key.width)
    measured = pd.Series(fish.count).groupby(classes).sum()
    table = pd.DataFrame({"measured": measured, "aged": key.aged}).fillna(0)
    table["due"] = _due_at_length(measured.to_numpy(), key.aged.sum())
    middle = fish.keep(~np.isnan(fish["age"])).length_quantiles(0.5)

    smallest = table.cumsum()
    found = smallest[is_almost_none(smallest["aged"], smallest["due"])]
    if len(found) and found["measured"].max() - key.too_small > MANY * key.measured.sum():
        # They run on into any next classes in which too few were aged.
        enough = table[(table.index > found.index[-1]) & (table["aged"] >= table["due"])]
        limit = min(enough.index, default=found.index[-1] + key.width)
        unaged = fish.keep(classes < limit)
        larger = fish.keep(fish["length"] >= middle)
        return UnagedLengths(False, limit, unaged, larger)

    largest = table[::-1].cumsum()
    found = largest[is_almost_none(largest["aged"], largest["due"])]
    if len(found):
        limit = found.index[-1]
        unaged = fish.keep(classes >= limit)
        smaller = fish.keep(fish["length"] <= middle)
        return UnagedLengths(True, limit, unaged, smaller)
    return None


def is_almost_none(aged: Array, due: Array) -> Mask:
    return np.asarray((aged < _ALMOST_NONE * due) & (pdtr(np.floor(aged), due) < _CHANCE))


def _due_at_length(measured: Array, aged: float) -> Array:
    """The fewest that a sound survey would age in each class: at random, or a quota from each."""
    at_random = aged * measured / measured.sum()
    sizes = np.r_[0, np.sort(measured)]
    quota = np.interp(aged, np.minimum(measured, sizes[:, None]).sum(axis=1), sizes)
    return np.asarray(np.minimum(at_random, quota))
