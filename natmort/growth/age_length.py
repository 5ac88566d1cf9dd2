"""Age-length keys: from the lengths of many fish and the ages of a few, to an age composition."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import choice, count, numbers, positive, require, side_by_side
from ..core import keys
from ..errors import InputError, listed, warn
from ..facts.groups import Departures, check_groups
from ..facts.numbers_at_age import AgeComposition
from ..tables.groups import Groups, group_columns
from ..tables.headers import Column, describe_use, is_total
from ..tables.labels import read_ages, read_length_class
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample, fish_sample
from ..tables.table import Table, as_table, table_of
from ._outliers import check_mixed_lengths, used_with_units

# The gap in age at length between groups that deserves a warning, as a share.
_GROUPS_MATTER = 0.04
# Class labels are compared as whole numbers of these parts of a unit.
_PARTS = 1_000_000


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
        if _width_of(key.index) > _width_of(lengths.index):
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
    return for_each(_forward, _key_tables(lengths, key), columns, units, missing, group)


def _forward(lengths: Table, key: Table) -> AgeComposition:
    measured, aged, said = _align(lengths, key)
    counts = measured.to_numpy(), aged.to_numpy()
    by_length = pd.DataFrame(keys.forward_key(*counts), aged.index, aged.columns)
    table = _by_age(by_length).assign(se=keys.forward_key_se(*counts))
    if (aged % 1).any(axis=None) or (len(aged) > 2 and (aged.sum(axis=1) == 100).all()):
        warn(
            "The key seems to hold shares. The standard errors are right only for counts of fish.",
            "not_counts",
        )
    return AgeComposition(table, by_length, key=aged, **said)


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
    stop = positive(tolerance, "tolerance"), count(max_iterations, "max_iterations")

    def unmixed(lengths: Table, key: Table) -> AgeComposition:
        measured, aged, said = _align(lengths, key)
        shared, steps, converged = keys.inverse_key(
            measured.to_numpy(), aged.to_numpy(), method == "hoenig_heisey", *stop
        )
        if not converged:
            message = f"The inverse key had not converged when it was stopped at step {steps}."
            warn(message, "not_converged")
        by_length = pd.DataFrame(shared, aged.index, aged.columns)
        table = _by_age(by_length)
        return AgeComposition(table, by_length, iterations=steps, converged=converged, **said)

    return for_each(unmixed, _key_tables(lengths, key), columns, units, missing, group)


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


def _key_tables(lengths: Any, key: Any) -> list[Table]:
    """The fish measured may be a Series, a dict, a table, or a list in the key's classes."""
    key = as_table(key, "key")
    if isinstance(lengths, pd.Series | Mapping):
        lengths = pd.Series(lengths).to_frame("fish")
    elif not isinstance(lengths, pd.DataFrame):
        classes = _counts(key, "The key", in_cm=bool(key.holders("length"))).index
        counted, _ = side_by_side(**{"lengths": lengths, "the key's classes": classes})
        lengths = pd.DataFrame({"fish": counted}, index=classes.rename(None))
    return [as_table(lengths), key]


def _align(lengths: Table, key: Table) -> tuple[pd.Series, pd.DataFrame, dict[str, Any]]:
    """The measured and aged fish of the classes that the key covers, and what a result says."""
    # Classes in an index keep their own unit, unless the other table's are in another or in cm.
    both = [_classes(table) for table in (lengths, key)]
    agree = not all(x and x.unit for x in both) or len({x.factor for x in both if x}) == 1
    in_cm = not agree or any(x.holders("length") for x in (lengths, key))
    aged = _counts(key, "The key", in_cm)
    ages, plus_group = read_ages(aged.columns)
    aged.columns = pd.Index(ages, name="age")
    measured, aged = _same_classes(_measured(lengths, in_cm), aged)
    aged = aged[aged.sum(axis=1) > 0]
    left = measured[~measured.index.isin(aged.index) & (measured > 0)]
    measured = measured.reindex(aged.index, fill_value=0.0)
    if not measured.sum():
        message = "No measured fish is in a length class of the key: check their units."
        raise InputError(message, "classes_do_not_match")
    if len(left):
        warn(
            f"{left.sum():g} fish could not be assigned an age: none was aged in length class "
            f"{listed(left.index)}.",
            "fish_unassigned",
        )
    said = {"unassigned": float(left.sum()), "plus_group": plus_group, "used": _used(lengths, key)}
    return measured, aged, said


def _classes(table: Table) -> Column | None:
    """The length classes, as a column or an index, if they are named as such."""
    return table.with_index("length").find("length").get("length")


def _measured(lengths: Table, in_cm: bool) -> pd.Series:
    found = lengths.find("length", "catch")
    if len(found) == 2 or ("catch" in found and not lengths.is_numbered):
        wanted = [column.header for column in found.values()]
        lengths = lengths.drop([header for header in lengths.headers if header not in wanted])
    measured = _counts(lengths, "The length sample", in_cm)
    if measured.shape[1] != 1:
        raise InputError(
            f"Give one column of fish measured, not: {listed(measured.columns)}. Choose it with",
            "several_samples",
            columns={"count": "HEADER"},
        )
    return measured.iloc[:, 0]


def _used(lengths: Table, key: Table) -> str:
    parts = {}
    for name, table in (("Fish measured", lengths), ("Key", key)):
        if "length" in (found := table.find("length", "catch")):
            columns = {"count" if x == "catch" else x: column for x, column in found.items()}
            parts[name] = describe_use(columns, len(table), len(table))
        elif used := table.source.get("used"):
            parts[name] = used
    if len(parts) == 2 and len(set(parts.values())) == 1:
        return parts["Key"]
    return " ".join(f"{name}: {used}" for name, used in parts.items())


def _counts(given: Table, name: str, in_cm: bool) -> pd.DataFrame:
    """Counts by length class, without totals, with numbers for labels."""
    column = _classes(given)
    scale = column.factor if column and in_cm else 1.0
    table = (
        given.cells.set_index(column.header) if column and given.holders("length") else given.cells
    )
    table = table.loc[~given.totals(), [not is_total(header) for header in table.columns]]
    classes = pd.Index([read_length_class(label) for label in table.index], name="length")
    if classes.has_duplicates:
        message = f"{name} lists length class {listed(classes[classes.duplicated()])} twice."
        raise InputError(message, "repeated_label")

    def place(position: int) -> str:
        row, column = divmod(position, table.shape[1])
        return f"in length class {table.index[row]}, column '{table.columns[column]}'"

    values = numbers(table.to_numpy().ravel(), name, place)
    require(values >= 0, values, name, "zero or more", place)
    index = classes if scale == 1 else (classes * scale).round(9)
    return pd.DataFrame(values.reshape(table.shape), index=index, columns=table.columns)


def _same_classes(measured: pd.Series, aged: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Pool whichever has the narrower classes into those of the other, with a warning."""
    lengths, key = _in_parts(measured.index), _in_parts(aged.index)
    lengths_width, key_width = _width_of(measured.index), _width_of(aged.index)
    if len(lengths) < 2 or len(key) < 2 or lengths_width == key_width:
        return measured, aged
    key_is_finer = key_width < lengths_width
    fine, coarse = (key, lengths) if key_is_finer else (lengths, key)
    narrow, width = sorted([key_width, lengths_width])
    # Two labels alone may be classes of the narrow kind, with none listed between them.
    if len(coarse) == 2 and not coarse.max() < fine.max() < coarse.max() + width:
        return measured, aged
    if fine.min() >= coarse.max() + width or fine.max() < coarse.min():
        return measured, aged
    sizes = (
        f"The key's length classes are {key_width / _PARTS:g} wide, and those of the measured "
        f"fish {lengths_width / _PARTS:g}"
    )
    if width % narrow or (coarse.min() - fine.min()) % narrow:
        raise InputError(
            f"{sizes}, and their bounds do not match. Count both in the same classes, labelled by "
            "their lower bounds, and check their units.",
            "classes_do_not_match",
        )
    warn(
        f"{sizes}. The narrow classes were pooled into the wide ones, taking each label as a lower "
        "bound.",
        "classes_pooled",
    )
    pooled = pd.Index((fine - (fine - coarse.min()) % width) / _PARTS, name="length")
    if key_is_finer:
        return measured, aged.groupby(pooled).sum()
    return measured.groupby(pooled).sum(), aged


def _width_of(classes: pd.Index) -> int:
    """The width that the labels show, in `_PARTS`: the largest step that divides all their gaps."""
    return int(np.gcd.reduce(np.diff(np.sort(_in_parts(classes)))))


def _in_parts(classes: pd.Index) -> Any:
    return np.round(classes.to_numpy(float) * _PARTS).astype(int)
