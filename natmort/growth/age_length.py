"""Age-length keys: from the lengths of many fish and the ages of a few, to an age composition."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    as_table,
    choice,
    complete_rows,
    count,
    number,
    numbers,
    plausible_ages,
    positive,
    require,
    side_by_side,
)
from .._result import Result
from ..errors import InputError, listed, warn
from ..tables._columns import find_columns, is_total, total_rows
from ..tables._labels import read_ages, read_length_class
from ..tables.fish import two_columns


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


def age_length_key(
    age: ArrayLike | pd.DataFrame, length: ArrayLike | None = None, *, width: float = 1.0
) -> tuple[pd.Series, pd.DataFrame]:
    """Count individual fish into the `lengths` and `key` that the two keys take.

    Every fish with a length is in `lengths`; those that also have an age are in `key`, at their
    completed years. Classes are `width` wide and labelled by their lower bounds.

    Examples
    --------
    >>> lengths, key = age_length_key([1, 2, None], [11, 17, 19], width=5)
    >>> lengths.tolist(), key.sum(axis=1).tolist()
    ([1, 2], [1, 1])
    """
    years, size = two_columns(age, length, ("age", "length"))
    plausible_ages(years)
    require(~(size <= 0), size, "length", "above zero")
    years = years[~np.isnan(size)]
    (size,) = complete_rows(size, missing="length")
    classes = pd.Series(np.round(np.floor(size / positive(width, "width") + 1e-9) * width, 9))
    aged = ~np.isnan(years)
    key = pd.crosstab(classes[aged].to_numpy(), years[aged].astype(int))
    lengths = classes.value_counts().sort_index().rename_axis("length")
    return lengths, key.rename_axis(index="length", columns="age")


def forward_key(lengths: Any, key: pd.DataFrame) -> AgeComposition:
    """Share each length class among the ages as the key's aged fish are shared.

    The key must come from the same population and time as the lengths. Standard errors are those
    of two-stage sampling (Quinn & Deriso 1999), in which `lengths` includes the aged fish.

    Parameters
    ----------
    lengths
        Fish measured, as a Series by length class.
    key
        Fish aged, length classes by ages. Leave no cell blank: write 0.

    Examples
    --------
    >>> key = pd.DataFrame({1: [4, 1], 2: [1, 4]}, index=[10, 20])
    >>> forward_key(pd.Series({10: 100, 20: 50}), key).table["number"].tolist()
    [90.0, 60.0]
    """
    measured, aged, unassigned, plus_group = _align(lengths, key)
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
    return AgeComposition(table, by_length, unassigned, key=aged, plus_group=plus_group)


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
    measured, aged, unassigned, plus_group = _align(lengths, key)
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
        _by_age(by_length), by_length, unassigned, iterations, converged, plus_group=plus_group
    )


def _by_age(by_length: pd.DataFrame) -> pd.DataFrame:
    total = by_length.sum()
    return pd.DataFrame({"number": total, "proportion": total / total.sum()})


def _counts(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Counts by length class, without totals, with numbers for labels."""
    scale = 1.0
    if column := find_columns(table.columns, ["length"]).get("length"):
        table, scale = table.set_index(column.header), column.factor
    table = table.loc[~total_rows(table), [not is_total(header) for header in table.columns]]
    classes = pd.Index([read_length_class(label) for label in table.index], name="length")
    if classes.has_duplicates:
        raise InputError(
            f"{name} lists length class {listed(classes[classes.duplicated()])} twice."
        )

    def place(position: int) -> str:
        row, column = divmod(position, table.shape[1])
        return f"in length class {table.index[row]}, column '{table.columns[column]}'"

    values = numbers(table.to_numpy().ravel(), name, place)
    require(values >= 0, values, name, "zero or more", place)
    index = classes if scale == 1 else (classes * scale).round(9)
    return pd.DataFrame(values.reshape(table.shape), index=index, columns=table.columns)


def _align(lengths: Any, key: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame, float, bool]:
    """The measured and aged fish of the classes that the key covers, and the fish left over."""
    aged = _counts(as_table(key, "key"), "The key")
    ages, plus_group = read_ages(aged.columns)
    aged.columns = pd.Index(ages, name="age")
    if isinstance(lengths, pd.Series | Mapping):
        lengths = pd.Series(lengths).to_frame("fish")
    elif not isinstance(lengths, pd.DataFrame):
        counted, _ = side_by_side(**{"lengths": lengths, "the key's classes": aged.index})
        lengths = pd.DataFrame({"fish": counted}, index=aged.index)
    measured = _counts(lengths, "The length sample")
    if measured.shape[1] != 1:
        raise InputError(f"Give one column of fish measured, not: {listed(measured.columns)}.")
    measured, aged = measured.iloc[:, 0], aged[aged.sum(axis=1) > 0]
    left = measured[~measured.index.isin(aged.index) & (measured > 0)]
    measured = measured.reindex(aged.index, fill_value=0.0)
    if not measured.sum():
        raise InputError("No measured fish is in a length class of the key: check their units.")
    if len(left):
        warn(
            f"{left.sum():g} fish could not be assigned an age: none was aged in length class "
            f"{listed(left.index)}."
        )
    return measured, aged, float(left.sum()), plus_group
