"""Bring one sample's catch at age, however it is laid out, into two checked columns."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, complete_rows, plausible_ages, require, side_by_side
from ..errors import InputError, listed, warn
from ._columns import find_columns, is_total, recognise, total_rows
from ._labels import are_calendar_years, read_ages
from ._wide_or_long import to_wide
from .fish import measures, require_keywords

_COUNTS = ("", "n", "no", "no.", "number", "numbers", "count", "fish", "ind", "individuals")
_ONE_SAMPLE = (
    "A catch curve takes one sample, but the table has {}. Give one year, a total pooled over the "
    "years, or one cohort followed through them."
)


def age_sample(age: Any, catch: Any) -> tuple[Array, Array]:
    """Ages in order and the catch of each. A plus group is left out, with a warning."""
    require_keywords(age, catch)
    if catch is None:
        age, catch = _from_one_argument(age)
    if np.ndim(catch) == 2 and np.shape(catch)[1] > 1:
        raise InputError(_ONE_SAMPLE.format(f"{np.shape(catch)[1]} columns of catches"))
    labels, plus_group = np.asarray(age), False
    if labels.dtype.kind not in "iuf" and labels.ndim == 1 and len(labels) == np.size(catch):
        rows = np.array([not is_total(label) for label in labels], dtype=bool)
        (age, plus_group), catch = read_ages(labels[rows]), np.asarray(catch).ravel()[rows]
    ages, fish = side_by_side(age=age, catch=catch)
    if not ages.size:
        raise InputError("There are no ages and no catches.")
    require(~np.isnan(ages), ages, "age", "given")
    plausible_ages(ages)
    require(fish >= 0, fish, "catch", "zero or more", lambda i: f"at age {ages[i]:g}")
    order = np.argsort(ages)
    ages, fish = ages[order], fish[order]
    _check_steps(ages)
    if plus_group:
        warn(
            f"The plus group {ages[-1]:g}+ was left out, as its ages are unknown. Without the "
            "oldest fish, only the methods that take logarithms, such as regression, are unbiased."
        )
    return (ages[:-1], fish[:-1]) if plus_group else (ages, fish)


def _check_steps(ages: Array) -> None:
    steps = np.diff(ages)
    if (steps == 0).any():
        raise InputError(_ONE_SAMPLE.format(f"age {ages[1:][steps == 0][0]:g} more than once"))
    if not np.allclose(steps, steps.round()):
        raise InputError("The ages must be whole years apart. Group them into age classes first.")
    if len(ages) > 2 and (step := np.gcd.reduce(steps.round().astype(int))) > 1:
        raise InputError(
            f"The ages go up in steps of {step}, from {ages[0]:g}. These look like length "
            "classes; a catch curve needs ages, one year apart."
        )


def _from_one_argument(data: Any) -> tuple[Any, Any]:
    """A Series of catch by age, a table of catch at age, or the ages of individual fish."""
    if isinstance(data, pd.Series):
        if recognise(data.name)[0] == "age" != recognise(data.index.name)[0]:
            return _from_one_argument(data.to_frame())
        if isinstance(data.index, pd.RangeIndex) and data.index.name is None:
            raise InputError("Give both age and catch, or a Series whose index holds the ages.")
        return data.index, data.to_numpy()
    if not isinstance(data, pd.DataFrame):
        raise InputError("Give both age and catch, or one table that holds them.")

    found = find_columns(data.columns, ("age", "catch", "year"))
    if "catch" in found and recognise(header := found["catch"].header)[1].lower() not in _COUNTS:
        warn(
            f"A catch curve needs numbers of fish, and most methods true counts: check '{header}'."
        )
    wide = any(are_calendar_years([header]) for header in data.columns)
    if "age" in found and "catch" not in found and not wide:
        ages = data[found["age"].header]
        others = [header for header in data.columns if header != ages.name]
        if ages.duplicated().any() or not others:
            return _count_fish(data, found.get("year"))
        if find_columns(others, ("length", "weight", "mature")):
            raise InputError(f"The table has no column of catches among: {listed(data.columns)}.")
    if "age" in found and "catch" in found and "year" not in found:
        data = data[[found["age"].header, found["catch"].header]]
    if "age" not in found and "year" not in found and find_columns(data.columns, ["length"]):
        raise InputError("The table has lengths but no ages. Apply an age-length key first.")
    if "age" in found and "year" in found and "catch" in found and _is_cohort(data, found):
        return data[found["age"].header], data[found["catch"].header]
    table = to_wide(data)
    if table.shape[1] != 1:
        raise InputError(_ONE_SAMPLE.format(f"the columns {listed(table.columns)}"))
    return table.index, table.iloc[:, 0].to_numpy()


def _is_cohort(data: pd.DataFrame, found: dict[str, Any]) -> bool:
    age, year = (data[found[name].header] for name in ("age", "year"))
    numeric = age.dtype.kind in "iuf" and year.dtype.kind in "iuf"
    return bool(numeric and (year - age).nunique() == 1)


def _count_fish(fish: pd.DataFrame, year: Any) -> tuple[Array, Array]:
    """One row per fish: count them by completed years of age."""
    years = fish.loc[~total_rows(fish), year.header].nunique() if year else 1
    if years > 1:
        warn(f"The fish of {years} years were pooled into one catch curve.")
    numeric = fish.select_dtypes("number").columns
    if unknown := [header for header in numeric if not recognise(header)[0]]:
        warn(
            f"Each of the {len(fish)} rows was counted as one fish. If one of {listed(unknown)} "
            "holds the number of fish, name it 'catch'."
        )
    (ages,) = measures(fish, "age")
    plausible_ages(ages)
    (ages,) = complete_rows(ages, missing="age")
    counts = pd.Series(np.floor(ages + 1e-9)).value_counts().sort_index()
    _check_steps(counts.index.to_numpy())
    if len(counts):
        counts = counts.reindex(np.arange(counts.index[0], counts.index[-1] + 1), fill_value=0)
    return counts.index.to_numpy(float), counts.to_numpy(float)
