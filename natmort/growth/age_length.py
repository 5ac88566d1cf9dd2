"""Age-length keys: from the lengths of many fish and the ages of a few, to an age composition."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import choice, count, positive
from ..core import keys
from ..errors import warn
from ..facts.groups import Departures, check_groups
from ..facts.numbers_at_age import AgeComposition
from ..tables.groups import Groups, group_columns
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample, fish_sample
from ..tables.table import Table, table_of
from ._key_classes import align, key_tables, width_of
from ._outliers import check_mixed_lengths, used_with_units

# The gap in age at length between groups that deserves a warning, as a share.
_GROUPS_MATTER = 0.04


@table_function
def age_length_key(
    age: ArrayLike | pd.DataFrame,
    length: ArrayLike | None = None,
    *,
    width: float = 1.0,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> tuple[pd.Series, pd.DataFrame] | Groups[tuple[pd.Series, pd.DataFrame]]:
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

    def counted(table: Table) -> tuple[pd.Series, pd.DataFrame]:
        sample = fish_sample(table, "age", "length").complete("length")
        sample.require_size("length")
        if sample.left_out:  # The tables that are returned have no heading to say so.
            warn(sample.left_out, "rows_left_out")
        lengths, key = sample.key_counts(positive(width, "width"))
        _check_fish(sample, width, key)
        if width_of(key.index) > width_of(lengths.index):
            # Only its labels tell a key's width, so those of its empty classes are needed too.
            key = key.reindex(lengths.index, fill_value=0)
        lengths.attrs = key.attrs = {"used": used_with_units(sample), "width": width}
        return lengths, key

    table = table_of(age, length, age="age", length="length")
    return for_each(counted, [table], columns, units, missing, group)


@table_function
def forward_key(
    lengths: Any,
    key: pd.DataFrame,
    *,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> AgeComposition | Groups[AgeComposition]:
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
    return for_each(_forward, key_tables(lengths, key), columns, units, missing, group)


def _forward(lengths: Table, key: Table) -> AgeComposition:
    classes = align(lengths, key)
    aged = classes.aged
    counts = classes.measured.to_numpy(), aged.to_numpy()
    by_length = pd.DataFrame(keys.forward_key(*counts), aged.index, aged.columns)
    table = _by_age(by_length).assign(se=keys.forward_key_se(*counts))
    if (aged % 1).any(axis=None) or (len(aged) > 2 and (aged.sum(axis=1) == 100).all()):
        warn(
            "The key seems to hold shares. The standard errors are right only for counts of fish.",
            "not_counts",
        )
    return AgeComposition(
        table,
        by_length,
        classes.unassigned,
        key=aged,
        plus_group=classes.plus_group,
        used=classes.used,
    )


@table_function
def inverse_key(
    lengths: Any,
    key: pd.DataFrame,
    *,
    method: str = "hoenig_heisey",
    tolerance: float = 1e-10,
    max_iterations: int = 100_000,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> AgeComposition | Groups[AgeComposition]:
    """The age composition whose mix of the key's length-at-age distributions best fits `lengths`.

    It lets a key from another year be used, provided that growth was the same and its fish were
    not picked by length.

    Parameters
    ----------
    lengths, key
        As for `forward_key`, but the fish of `key` are not among `lengths`.
    method
        ``"hoenig_heisey"`` (1987) allows for sampling error in the key, and refits length at age
        to both samples. ``"kimura"`` (Kimura & Chikuni 1987), which Frolkina & Dorovskikh (1990)
        use, takes the key's as exact.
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
    refit = method == "hoenig_heisey"
    tolerance = positive(tolerance, "tolerance")
    max_iterations = count(max_iterations, "max_iterations")

    def unmixed(lengths: Table, key: Table) -> AgeComposition:
        classes = align(lengths, key)
        aged = classes.aged
        shared, steps, converged = keys.inverse_key(
            classes.measured.to_numpy(), aged.to_numpy(), refit, tolerance, max_iterations
        )
        if not converged:
            message = f"The inverse key had not converged when it was stopped at step {steps}."
            warn(message, "not_converged")
        by_length = pd.DataFrame(shared, aged.index, aged.columns)
        table = _by_age(by_length)
        return AgeComposition(
            table,
            by_length,
            classes.unassigned,
            iterations=steps,
            converged=converged,
            plus_group=classes.plus_group,
            used=classes.used,
        )

    return for_each(unmixed, key_tables(lengths, key), columns, units, missing, group)


def _by_age(by_length: pd.DataFrame) -> pd.DataFrame:
    total = by_length.sum()
    return pd.DataFrame({"number": total, "proportion": total / total.sum()})


def _check_fish(sample: Sample, width: float, key: pd.DataFrame) -> None:
    """Warn of a plus group, a width in the wrong unit, mixed units, and groups that differ."""
    if sample.plus.any():
        warn(
            f"The key counts {sample.count[sample.plus].sum():g} fish of a plus group at the age "
            f"given. Its ages from {sample['age'][sample.plus].min():g} on should be pooled.",
            "plus_group_not_an_age",
        )
    column = sample.columns["length"]
    if column.factor != 1 and len(key) < max(5, key.shape[1] / 2):
        warn(
            f"The width, {width:g}, is in cm, though '{column.header}' is in {column.unit}, and it "
            f"leaves the key only {len(key)} length classes. Get classes of {width:g} "
            f"{column.unit} with",
            "width_in_cm",
            width=width * column.factor,
        )
    aged = sample.keep(~np.isnan(sample["age"]))
    # Fish of age 0 may truly be a tenth as long as the rest.
    if (older := aged.keep(aged["age"] >= 1)).rows.size:
        check_mixed_lengths(older, trend=np.log(older["age"] + 1) / 2)
    if (columns := group_columns(aged)) and len(np.unique(aged["length"])) > 3:
        x, y = np.log(aged["length"]), np.log(aged["age"] + 1)
        trend = np.polynomial.Polynomial.fit(x, y, 2, w=np.sqrt(aged.count))
        departures = Departures(x, y - trend(x), np.ones_like(x), aged.count)
        check_groups(columns, departures, "age at length, {gap}", _GROUPS_MATTER)
