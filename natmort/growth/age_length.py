"""Age-length keys: from the lengths of many fish and the ages of a few, to an age composition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import choice, count, number, positive
from .._result import Result
from ..errors import warn
from ..tables._age_units import ages_in_months
from ..tables._columns import as_written, recognise
from ..tables._key_counts import key_counts
from ..tables._options import takes_table
from ..tables.fish import Sample, sample_of
from ._key_classes import align
from ._pooling import Departures, pooled_groups
from ._units import mixed_lengths, used_with_units

# The gap in age at length between groups that deserves a warning, as a share.
_GROUPS_MATTER = 0.04


@dataclass(frozen=True, repr=False, eq=False)
class AgeComposition(Result):
    """The outcome of `forward_key` or `inverse_key`.

    Attributes
    ----------
    table
        By age: `number`, `proportion` of the assigned fish and, for a forward key, its `se`.
    by_length
        The measured fish shared out, length classes by ages.
    unassigned
        Fish in length classes where none was aged. They are in no other figure.
    iterations, converged
        How the inverse key's iteration ended.
    key
        For a forward key, the fish aged, laid out as `by_length`. The rows of `by_length` add up to
        the fish measured, so the two carry both stages of sampling into a catch curve.
    plus_group
        Whether the key's oldest age was labelled as a plus group, such as 9+.
    """

    table: pd.DataFrame
    by_length: pd.DataFrame
    unassigned: float
    iterations: int = 0
    converged: bool = True
    key: pd.DataFrame | None = None
    plus_group: bool = False
    used: str = ""

    def mean_length(self, offset: float = 0.0) -> pd.Series:
        """Mean length at age, taking each class at its label plus `offset`.

        Where the labels are lower bounds, half the class width gives the midpoints.
        """
        lengths = self.by_length.index.to_numpy(float) + number(offset, "offset")
        return (self.by_length.T @ lengths / self.by_length.sum()).rename("mean length")

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Ages of {self.table['number'].sum():.0f} fish; {self.unassigned:g} unassigned"
        return title + ("" if self.converged else "; not converged"), self.table


@takes_table
def age_length_key(
    age: ArrayLike | pd.DataFrame, length: ArrayLike | None = None, *, width: float = 1.0
) -> tuple[pd.Series, pd.DataFrame]:
    """Count individual fish into the `lengths` and `key` that the two keys take.

    Every fish with a length is in `lengths`; those that also have an age are in `key`, at their
    completed years. Classes are `width` wide and labelled by their lower bounds. Where the
    table gives a unit of length, the width and the labels are in centimetres. A row with a count
    stands for that many fish.

    Examples
    --------
    >>> lengths, key = age_length_key([1, 2, None], [11, 17, 19], width=5)
    >>> lengths.tolist(), key.sum(axis=1).tolist()
    ([1, 2], [1, 1])
    """
    sample = sample_of(age, length, ("age", "length")).complete("length")
    sample.require_size("length")
    lengths, key = key_counts(sample, positive(width, "width"))
    for doubt in ages_in_months(sample) + _key_doubts(sample, width, key):
        warn(doubt)
    lengths.attrs = key.attrs = {"used": used_with_units(sample), "width": width}
    return lengths, key


@takes_table
def forward_key(lengths: Any, key: pd.DataFrame) -> AgeComposition:
    """Share each length class among the ages as the key's aged fish are shared.

    The key must come from the same population and time as the lengths. Standard errors are those
    of two-stage sampling (Quinn & Deriso 1999), in which `lengths` includes the aged fish.

    Parameters
    ----------
    lengths
        Fish measured, as a Series by length class.
    key
        Fish aged, length classes by ages. Leave no cell blank: write 0. If its classes are
        narrower or wider than those of `lengths`, the narrow ones are pooled, with a warning.

    Examples
    --------
    >>> key = pd.DataFrame({1: [4, 1], 2: [1, 4]}, index=[10, 20])
    >>> forward_key(pd.Series({10: 100, 20: 50}), key).table["number"].tolist()
    [90.0, 60.0]
    """
    measured, aged, unassigned, plus_group, used = align(lengths, key)
    n_aged = aged.sum(axis=1)
    age_given_length, share = aged.div(n_aged, axis=0), measured / measured.sum()
    proportion = share @ age_given_length
    # A class with one aged fish has no measurable variance of its own.
    within = (share**2 / np.maximum(n_aged - 1, 1)) @ (age_given_length * (1 - age_given_length))
    between = share @ (age_given_length - proportion) ** 2 / measured.sum()
    by_length = age_given_length.mul(measured, axis=0)
    table = _by_age(by_length).assign(se=np.sqrt(within + between))
    if (aged % 1).any(axis=None) or (len(aged) > 2 and (n_aged == 100).all()):
        warn("The key seems to hold shares. The standard errors are right only for counts of fish.")
    return AgeComposition(table, by_length, unassigned, key=aged, plus_group=plus_group, used=used)


@takes_table
def inverse_key(
    lengths: Any,
    key: pd.DataFrame,
    *,
    method: str = "hoenig_heisey",
    tolerance: float = 1e-10,
    max_iterations: int = 100_000,
) -> AgeComposition:
    """The age composition whose mix of the key's length-at-age distributions best fits `lengths`.

    It lets a key from another year be used, provided that growth was the same and its fish were
    not picked by length.

    Parameters
    ----------
    lengths, key
        As for `forward_key`, but the fish of `key` are not among `lengths`.
    method
        ``"hoenig_heisey"`` (1987) allows for sampling error in the key, and refits length at age
        to both samples. ``"kimura"`` (1987), which Frolkina & Dorovskikh (1990) use, takes the
        key's as exact.
    tolerance, max_iterations
        The iteration starts from equal shares, and stops when no age's share changes by more than
        `tolerance`. It warns if it has not by `max_iterations`.

    Examples
    --------
    >>> key = pd.DataFrame({1: [4, 1], 2: [1, 4]}, index=[10, 20])
    >>> inverse_key(pd.Series({10: 100, 20: 50}), key).table["number"].round(1).tolist()
    [116.7, 33.3]
    """
    choice(method, ("hoenig_heisey", "kimura"), "method")
    positive(tolerance, "tolerance")
    measured, aged, unassigned, plus_group, used = align(lengths, key)
    n, p = measured.to_numpy()[:, None], np.full(aged.shape[1], 1 / aged.shape[1])
    known, shared = aged.to_numpy(), np.zeros(aged.shape)
    iterations, converged = 0, False
    while not converged and iterations < count(max_iterations, "max_iterations"):
        fish = known if method == "kimura" else known + shared
        joint = fish / np.maximum(fish.sum(axis=0), 1e-300) * p
        shared = n * joint / np.maximum(joint.sum(axis=1, keepdims=True), 1e-300)
        p, last = shared.sum(axis=0) / n.sum(), p
        iterations, converged = iterations + 1, bool(np.abs(p - last).max() < tolerance)
    if not converged:
        warn(f"The inverse key had not converged when it was stopped at step {iterations}.")
    by_length = pd.DataFrame(shared, index=aged.index, columns=aged.columns)
    return AgeComposition(
        _by_age(by_length),
        by_length,
        unassigned,
        iterations,
        converged,
        plus_group=plus_group,
        used=used,
    )


def _by_age(by_length: pd.DataFrame) -> pd.DataFrame:
    total = by_length.sum()
    return pd.DataFrame({"number": total, "proportion": total / total.sum()})


def _key_doubts(sample: Sample, width: float, key: pd.DataFrame) -> list[str]:
    """Warnings of a width in the wrong unit, of mixed units, and of groups whose keys differ."""
    doubts, column = [], sample.columns.get("length")
    if column and column.factor != 1 and len(key) < max(5, key.shape[1] / 2):
        unit = recognise(column.header)[1]
        doubts.append(
            f"The width, {width:g}, is in cm, though '{as_written(column.header)}' is in {unit}, "
            f"and it leaves the key only {len(key)} length classes. For classes of {width:g} "
            f"{unit}, give width={width * column.factor:g}."
        )
    aged = sample.keep(~np.isnan(sample["age"]))
    # Fish of age 0 may truly be a tenth as long as the rest.
    if (older := aged.keep(aged["age"] >= 1)).rows.size:
        doubts += mixed_lengths(older, trend=np.log(older["age"] + 1) / 2)
    if aged.others.shape[1] and len(np.unique(aged["length"])) > 3:
        x, y = np.log(aged["length"]), np.log(aged["age"] + 1)
        trend = np.polynomial.Polynomial.fit(x, y, 2, w=np.sqrt(aged.count))
        departures = Departures(x, y - trend(x), np.ones_like(x), aged.count)
        doubts += pooled_groups(aged, departures, "age at length", _GROUPS_MATTER)
    return doubts
