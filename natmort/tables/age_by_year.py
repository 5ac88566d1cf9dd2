"""A table of ages by years in one checked shape, and the values that must match it.

Effort, M and other values with labels are matched by label, and may run past the table. Plain
numbers are taken in order, and there must be one for each age or year.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, numbers, plausible_ages, require, same_rows
from ..errors import InputError, listed
from .headers import is_total
from .labels import consecutive_order, read_ages, read_year, year_runs
from .table import Table, as_table
from .wide_or_long import age_column, is_by_age_alone, to_wide, year_column


@dataclass(frozen=True)
class AgeByYear:
    """Values for consecutive ages (rows) and years (columns)."""

    values: Array
    ages: pd.Index
    years: pd.Index
    plus_group: bool
    # "age" or "year", if the user's table had them in another order.
    reordered: tuple[str, ...] = ()
    # The ages and the years of the user's table, if some have since been pooled or left out.
    given_ages: pd.Index | None = None
    given_years: pd.Index | None = None

    @property
    def oldest_row(self) -> int:
        """The row of the oldest true age."""
        return len(self.ages) - 1 - self.plus_group

    def place(self, position: int) -> str:
        age, year = divmod(position, len(self.years))
        return f"at age {self.ages[age]} in {self.years[year]}"

    def frame(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.ages, columns=self.years)

    def span(self) -> str:
        """The ages and years in words, as in ``ages 1–9+ in 1964–2003``."""
        plus = "+" if self.plus_group else ""
        return f"ages {self.ages[0]}–{self.ages[-1]}{plus} in {self.years[0]}–{self.years[-1]}"

    def pooled_from(self, age: int) -> "AgeByYear":
        """The table with this age and all older ones added up into a plus group."""
        row = int(age - self.ages[0])
        values = np.vstack([self.values[:row], self.values[row:].sum(axis=0)])
        ages = self.ages[: row + 1]
        return replace(self, values=values, ages=ages, plus_group=True, given_ages=self.ages)


def from_wide(wide: pd.DataFrame, name: str, gaps: bool = False) -> AgeByYear:
    """Check a table with its ages down and its years across. With `gaps`, cells may be missing."""
    if wide.empty:
        raise InputError(f"The {name} table needs at least one age and one year.", "no_rows")
    ages, plus_group = read_ages(wide.index)
    plausible_ages(ages.astype(float))
    if ages.min() >= 50:
        message = f"The ages begin at {ages.min()}. If these are years, write them in full."
        raise InputError(message, "implausible_ages")
    rows = consecutive_order(ages, "age")
    columns = consecutive_order((read_year(label)[0] for label in wide.columns), "year")
    cells = wide.to_numpy()[np.ix_(rows, columns)]
    result = AgeByYear(
        np.empty(cells.shape),
        pd.Index(ages[rows], name="age"),
        pd.Index(list(wide.columns[columns]), name="year"),
        plus_group,
        tuple(x for x, order in (("age", rows), ("year", columns)) if (np.diff(order) < 0).any()),
    )
    result.values.flat[:] = numbers(cells.ravel(), name, result.place)
    ok = ~(result.values < 0) if gaps else result.values >= 0
    require(ok, result.values, name, "zero or more", result.place)
    return result


def by_year(
    values: Any, like: AgeByYear, name: str, *, zero: bool = False, gaps: bool = False
) -> Array:
    """A positive value for each year. `zero` allows 0, and `gaps` allows NaN for a missing one."""
    if isinstance(values, pd.DataFrame | Table):
        values = year_column(as_table(values), name)
    series = _labelled(values, like, name, "year")
    series = series[[not is_total(label) for label in series.index]]
    cells = series.to_numpy(object)
    rows = _positions(series.index, like.years, name, "year", gaps)
    matched = [None if row is None else cells[row] for row in rows]
    return _positive(matched, [f"in {year}" for year in like.years], name, zero, gaps)


def by_age(
    values: Any, like: AgeByYear, name: str, *, zero: bool = False, exact: bool = False
) -> Array:
    """A positive value for each age, or one for them all. `exact` refuses any for other ages."""
    if isinstance(values, pd.DataFrame | Table):
        values = age_column(as_table(values), name)
    elif is_one_number(values):
        values = dict.fromkeys(like.ages, np.asarray(values).item())
    series = _labelled(values, like, name, "age")
    rows = _positions(series.index, like.ages, name, "age")
    if exact and len(series) > len(rows):
        others = series.index.delete(rows)
        message = f"{name} has a value for age {listed(others)}, outside {like.span()}."
        raise InputError(message, "labels_do_not_match")
    return _positive(series.to_numpy()[rows], [f"at age {age}" for age in like.ages], name, zero)


def by_age_and_year(values: Any, like: AgeByYear, name: str) -> Array:
    """A number, values by age, or a whole table, spread to the ages and years of `like`."""
    is_table = isinstance(values, pd.DataFrame | Table)
    if is_by_age_alone(as_table(values)) if is_table else np.asarray(values, dtype=object).ndim < 2:
        return np.tile(by_age(values, like, name, zero=True)[:, None], len(like.years))
    if is_table:
        wide, _ = to_wide(values, name)
        if wide.shape[1] == 1:
            return by_age_and_year(wide.iloc[:, 0], like, name)
    else:
        cells = np.asarray(values, dtype=object)
        ages = _labels_for(len(cells), like, name, "age")
        wide = pd.DataFrame(cells, ages, _labels_for(cells.shape[1], like, name, "year"))
    rows = _positions(wide.index, like.ages, name, "age")
    columns = _positions(wide.columns, like.years, name, "year")
    return from_wide(wide.iloc[rows, columns], name).values


def is_one_number(values: Any) -> bool:
    return not isinstance(values, Mapping | Table) and np.asarray(values, dtype=object).ndim == 0


def _labelled(values: Any, like: AgeByYear, name: str, axis: str) -> pd.Series:
    if isinstance(values, pd.Series | Mapping):
        return pd.Series(values)
    cells = same_rows({name: np.asanyarray(values, dtype=object)})[name]
    return pd.Series(cells, _labels_for(len(cells), like, name, axis))


def _labels_for(size: int, like: AgeByYear, name: str, axis: str) -> pd.Index:
    """The ages or years that this many plain numbers stand for: those in use, or all as given."""
    if axis in like.reordered:
        raise InputError(
            f"The {axis}s of the catch are not in rising order, so the order of {name} is "
            f"unclear. Sort the catch, or label {name} by {axis}.",
            "order_unclear",
        )
    used, given = (like.ages, like.given_ages) if axis == "age" else (like.years, like.given_years)
    if size == len(used):
        return used
    if given is not None and size == len(given):
        return given
    raise InputError(
        f"{name} has {size} values, but {used[0]}–{used[-1]} needs {len(used)}. "
        f"Give one for each {axis}, or label them by {axis}.",
        "wrong_shape",
    )


def _positions(
    labels: pd.Index, wanted: pd.Index, name: str, axis: str, gaps: bool = False
) -> list[Any]:
    """Where each wanted age or year stands among the labels. With `gaps`, None if it does not."""
    given = _keys(labels, axis)
    keys = _keys(wanted, axis)
    if len(twice := labels[pd.Series(given, dtype=object).duplicated().to_numpy()]):
        message = f"{name} has more than one value for {axis} {listed(twice.unique())}."
        raise InputError(message, "repeated_label")
    absent = [label for label, key in zip(wanted, keys, strict=True) if key not in given]
    if absent and (not gaps or len(absent) == len(wanted)):
        lacking = year_runs(absent) if axis == "year" else listed(absent)
        raise InputError(
            f"{name} does not match the catch: it has no value for {axis} {lacking}. "
            f"Its {axis}s are: {listed(labels) or 'none'}.",
            "labels_do_not_match",
        )
    return [given.index(key) if key in given else None for key in keys]


def _keys(labels: pd.Index, axis: str) -> list[Any]:
    return list(read_ages(labels)[0]) if axis == "age" else [read_year(x) for x in labels]


def _positive(cells: Any, places: list[str], name: str, zero: bool, gaps: bool = False) -> Array:
    values = numbers(np.array(cells, dtype=object), name, places.__getitem__)
    ok, rule = (values >= 0, "zero or more") if zero else (values > 0, "above zero")
    require(ok | (np.isnan(values) & gaps), values, name, rule, places.__getitem__)
    return values
