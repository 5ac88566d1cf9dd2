"""Whether a fit has pooled groups of fish that differ.

Each group's departures from the pooled fit get a polynomial of their own. A column is named if
those curves are both beyond chance and far enough from the pooled fit to matter.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from .._checks import Array
from ..errors import listed, warn
from ..tables.groups import is_usual_group

# The chance of naming any column when none matters.
_CHANCE = 0.005


class Departures(NamedTuple):
    """How each row departs from the pooled fit.

    Attributes
    ----------
    along, share
        The row's place along the curve, and its departure as a share of the fitted value.
    precision
        One over the variance of `share`, for one fish.
    fish
        The fish in the row.
    degree
        That of the polynomials. With 0, a group can only be shifted as a whole.
    exact
        Whether the precisions are known, as for maturity or Z, and not merely relative.
    """

    along: Array
    share: Array
    precision: Array
    fish: Array
    degree: int = 1
    exact: bool = False


def check_groups(
    columns: Mapping[str, pd.Categorical],
    departures: Departures | Callable[[str], Departures],
    what: str,
    matters: float,
) -> bool:
    """Warn, and say so, if groups typically lie more than the share `matters` from the pooled fit.

    `columns` are from `group_columns`, and the departures may depend on which is being tested.
    `what` is the thing fitted, in words that may show the ``{gap}``. A column whose header is not
    that of a species, sex or site must show twice the gap, as it is less likely to mark separate
    populations.
    """
    gaps = {}
    for header, labels in columns.items():
        own = departures if isinstance(departures, Departures) else departures(header)
        gap, chance = _compare(labels.codes, own)
        least = matters if is_usual_group(header) else 2 * matters
        if gap > least and chance < _CHANCE / len(columns):
            gaps[header] = gap
    if gaps:
        first, *others = gaps
        also = f" So do those of {listed(map(repr, others))}." if others else ""
        warn(
            f"The groups of '{first}' ({listed(columns[first].categories, 6)}) differ in "
            f"{what.format(gap=f'typically by {gaps[first]:.0%} from the pooled fit')}.{also} One "
            "fit may describe none of them, so fit each with",
            "groups_differ",
            group=first,
        )
    return bool(gaps)


def _compare(codes: Any, departures: Departures) -> tuple[float, float]:
    """The root mean square gap of the groups' curves from one, and its chance by an F test."""
    labelled = (codes >= 0) & (departures.fish > 0)
    exact = departures.exact
    evidence = departures.fish * departures.precision if exact else departures.fish
    # A handful of fish says nothing, and nor do fish that are all far from maturing.
    enough = np.bincount(codes[labelled], evidence[labelled]) >= (1.5 if exact else 3)
    if enough.sum() < 2:
        return 0.0, 1.0
    rows = labelled & np.isin(codes, np.flatnonzero(enough))
    along, share, precision, fish = (values[rows] for values in departures[:4])
    weight = fish * precision
    groups = np.unique(codes[rows], return_inverse=True)[1]
    apart, terms = _polynomials(groups, along, share, weight, departures.degree)
    together, pooled_terms = _polynomials(0 * groups, along, share, weight, departures.degree)
    extra = terms - pooled_terms
    left = fish.sum() - terms
    if extra < 1 or left < 1:
        return 0.0, 1.0
    variance = 1.0 if exact else max(weight @ (share - apart) ** 2 / left, 1e-12)
    explained = weight @ (apart - together) ** 2
    chance = fdtrc(extra, 1e9 if exact else left, explained / extra / variance)
    # Chance alone would explain `extra` times the variance.
    gap = np.sqrt(max(explained - extra * variance, 0) / weight.sum())
    return float(gap), float(chance)


def _polynomials(groups: Any, x: Array, y: Array, weight: Array, degree: int) -> tuple[Array, int]:
    """The values of a weighted polynomial through each group, and the number of terms fitted."""
    fitted = np.zeros(len(y))
    terms = 0
    root = np.sqrt(weight)
    scale = x.std() if x.std() > 0 else 1.0
    X = np.vander((x - x.mean()) / scale, degree + 1)
    for rows in pd.Series(groups).groupby(groups).indices.values():
        fit = np.linalg.lstsq(X[rows] * root[rows, None], (y * root)[rows], rcond=1e-7)
        fitted[rows] = X[rows] @ fit[0]
        terms = terms + int(fit[2])
    return fitted, terms
