"""Bring catch at age, effort and other values by age or year into one checked shape."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, numbers, plausible_ages, require
from ..errors import InputError, listed
from ._columns import is_total
from ._labels import consecutive_order, read_ages, read_year
from ._wide_or_long import to_wide, year_column


@dataclass(frozen=True)
class AgeByYear:
    """Values for consecutive ages (rows) and years (columns)."""

    values: Array
    ages: pd.Index
    years: pd.Index
    plus_group: bool
    # "age" or "year", if the user's table had them in another order.
    reordered: tuple[str, ...] = ()

    def by_year(self, values: Any, name: str) -> Array:
        self.require_labels(values, name, "year")
        return by_year(values, self.years, name)

    def by_age(self, values: Any, name: str, *, zero: bool = False) -> Array:
        self.require_labels(values, name, "age")
        return by_age(values, self.ages, name, zero=zero)

    def require_labels(self, values: Any, name: str, axis: str) -> None:
        if axis in self.reordered and isinstance(values, list | tuple | np.ndarray):
            raise InputError(
                f"The {axis}s of the catch are not in rising order, so the order of {name} is "
                f"unclear. Sort the catch, or label {name} by {axis}."
            )

    def place(self, position: int) -> str:
        age, year = divmod(position, len(self.years))
        return f"at age {self.ages[age]} in {self.years[year]}"

    def frame(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.ages, columns=self.years)


def age_by_year(table: Any, name: str = "catch", *, gaps: bool = False) -> AgeByYear:
    """Check a table of ages by years. With `gaps`, cells may be missing."""
    return _checked(to_wide(table, name), name, gaps)


def _checked(wide: pd.DataFrame, name: str, gaps: bool = False) -> AgeByYear:
    if wide.empty:
        raise InputError(f"The {name} table needs at least one age and one year.")
    ages, plus_group = read_ages(wide.index)
    plausible_ages(ages.astype(float))
    if ages.min() >= 50:
        raise InputError(f"The ages begin at {ages.min()}. If these are years, write them in full.")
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


def by_year(values: Any, years: pd.Index, name: str) -> Array:
    """One positive value for each of `years`: matched by label if labelled, else in order."""
    if isinstance(values, pd.DataFrame):
        values = year_column(values, name)
    if isinstance(values, pd.Series | Mapping):
        series = pd.Series(values)
        series = series[[not is_total(label) for label in series.index]]
        given = [read_year(label) for label in series.index]
        values = _match(series, given, years, [read_year(x) for x in years], name, "year")
    return _positive_along(values, years, name, "in {}")


def by_age(values: Any, ages: pd.Index, name: str, *, zero: bool = False) -> Array:
    """One positive value for each of `ages`, or one number for them all."""
    if isinstance(values, pd.Series | Mapping):
        series = pd.Series(values)
        values = _match(series, list(read_ages(series.index)[0]), ages, list(ages), name, "age")
    elif np.asarray(values, dtype=object).ndim == 0:
        values = [values] * len(ages)
    return _positive_along(values, ages, name, "at age {}", zero)


def by_age_and_year(values: Any, like: AgeByYear, name: str) -> Array:
    """A number, values by age, or a whole table, spread to the ages and years of `like`."""
    if isinstance(values, pd.DataFrame):
        wide = to_wide(values, name)
        if wide.shape[1] == 1:
            return by_age_and_year(wide.iloc[:, 0], like, name)
    elif np.asarray(values, dtype=object).ndim < 2:
        return np.tile(like.by_age(values, name, zero=True)[:, None], len(like.years))
    elif np.shape(values) == like.values.shape:
        for axis in ("year", "age"):
            like.require_labels(values, name, axis)
        wide = like.frame(values)
    else:
        wide = to_wide(values, name)
    table = _checked(wide, name)
    same_years = [read_year(x) for x in table.years] == [read_year(x) for x in like.years]
    if not (table.ages.equals(like.ages) and same_years):
        covers = "ages {0.ages[0]}–{1} in {0.years[0]}–{2}".format
        raise InputError(
            f"{name} covers {covers(table, table.ages[-1], table.years[-1])}, "
            f"but {covers(like, like.ages[-1], like.years[-1])} are needed."
        )
    return table.values


def _match(
    series: pd.Series, given: list[Any], labels: pd.Index, wanted: list[Any], name: str, kind: str
) -> Any:
    absent = [label for label, key in zip(labels, wanted, strict=True) if key not in given]
    extra = [label for label, key in zip(series.index, given, strict=True) if key not in wanted]
    faults = [f"no value for {kind} {listed(absent)}"] * bool(absent)
    faults += [f"a value for {kind} {listed(extra)}, which the catch lacks"] * bool(extra)
    if faults:
        raise InputError(f"{name} does not match the catch: it has {', and '.join(faults)}.")
    if len(given) > len(wanted):
        twice = series.index[pd.Series(given).duplicated()]
        raise InputError(f"{name} has more than one value for {kind} {listed(twice)}.")
    return series.to_numpy()[[given.index(key) for key in wanted]]


def _positive_along(
    values: Any, labels: pd.Index, name: str, place: str, zero: bool = False
) -> Array:
    if (size := np.asarray(values, dtype=object).size) != len(labels):
        raise InputError(
            f"{name} has {size} values, but {labels[0]}–{labels[-1]} needs {len(labels)}."
        )

    def where(position: int) -> str:
        return place.format(labels[position])

    result = numbers(values, name, where)
    ok, rule = (result >= 0, "zero or more") if zero else (result > 0, "above zero")
    require(ok, result, name, rule, where)
    return result
