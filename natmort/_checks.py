"""Turn arguments into numbers, or raise an `InputError` that says where they went wrong."""

import math
from collections.abc import Callable, Collection
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, listed, warn

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
# Names the place of the value at a position, as in "at age 3 in 1984".
Place = Callable[[int], str]

# Above the age of any exploited fish, and below most lengths in millimetres.
_OLDEST_AGE = 250


def data_row(position: int) -> str:
    return f"in data row {position + 1}"


def number(value: Any, name: str, minimum: float = -math.inf) -> float:
    """One finite number, at least `minimum`."""
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, not {value!r}.") from None
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {result}.")
    if result < minimum:
        raise InputError(f"{name} must be at least {minimum:g}, not {result:g}.")
    return result


def positive(value: Any, name: str) -> float:
    result = number(value, name)
    if result <= 0:
        raise InputError(f"{name} must be above zero, not {result:g}.")
    return result


def count(value: Any, name: str, minimum: int = 1) -> int:
    if not isinstance(value, Integral) or value < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.") from None


def upper_tail(level: Any) -> float:
    """The quantile at the top of a central interval: 0.975 for a level of 0.95."""
    if not 0 < number(level, "level") < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level}.")
    return (1 + float(level)) / 2


def choice(value: Any, options: Collection[str], name: str) -> None:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"Unknown {name} {value!r}. Choose from: {', '.join(options)}.")


def as_floats(cells: Any) -> tuple[Array, Mask]:
    """Convert cells to floats, NaN where missing. The mask marks those that are not numbers."""
    if cells.dtype.kind in "biuf":
        values = np.array(cells.astype(float), dtype=float)
        return values, np.isinf(values)
    objects = pd.Series(np.asarray(cells, dtype=object), dtype=object)
    values = pd.to_numeric(objects, errors="coerce").to_numpy(float, na_value=np.nan)
    return values, objects.notna().to_numpy() & ~np.isfinite(values)


def numbers(values: ArrayLike, name: str, place: Place = data_row) -> Array:
    """One column of numbers, NaN where missing."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        cells = np.atleast_1d(np.asarray(values))
    except ValueError:
        raise InputError(f"{name} must be one column of numbers.") from None
    if cells.ndim == 2 and cells.shape[1] == 1:
        cells = cells[:, 0]
    if cells.ndim != 1:
        raise InputError(f"{name} must be one column of numbers, not a table {cells.shape}.")
    result, bad = as_floats(cells)
    if bad.any():
        first = int(bad.argmax())
        raise InputError(f"{name} {place(first)} is '{cells[first]}', which is not a number.")
    return result


def as_table(table: Any, name: str) -> pd.DataFrame:
    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be a table. Open a file with read_table.") from None


def require(ok: Mask, values: Array, name: str, rule: str, place: Place = data_row) -> None:
    """Raise at the first value where `ok` is false."""
    if not ok.all():
        first = int(np.argmin(ok))
        value = values.flat[first]
        found = "missing" if np.isnan(value) else f"{value:g}"
        others = int((~ok).sum()) - 1
        more = f" The same goes for {others} more." if others else ""
        raise InputError(f"{name} {place(first)} is {found}: it must be {rule}.{more}")


def side_by_side(**columns: Any) -> list[Array]:
    """Columns that describe the same rows: equally long and, if labelled, labelled alike."""
    arrays = [numbers(values, name) for name, values in columns.items()]
    names = " and ".join(columns)
    if len({len(array) for array in arrays}) > 1:
        raise InputError(f"{names} differ in length: {listed(len(a) for a in arrays)} values.")
    labels = [values.index for values in columns.values() if isinstance(values, pd.Series)]
    if any(not index.equals(labels[0]) for index in labels):
        raise InputError(f"{names} have different row labels, so they may not be the same rows.")
    return arrays


def complete_rows(*columns: Array, missing: str) -> list[Array]:
    """Leave out the rows with a missing value, and say how many there were."""
    gaps = np.isnan(columns).any(axis=0)
    if gaps.any():
        rows = listed(np.flatnonzero(gaps) + 1, most=5)
        warn(f"Left out {gaps.sum()} of {gaps.size} rows with {missing} missing (data row {rows}).")
    return [column[~gaps] for column in columns]


def plausible_ages(age: Array) -> None:
    """Refuse negative ages, and lengths or years given as ages."""
    require(~(age < 0), age, "age", "zero or more")
    known = age[~np.isnan(age)]
    if known.size and (known.max() > _OLDEST_AGE or known.min() >= 100):
        raise InputError(
            f"The ages run from {known.min():g} to {known.max():g} years. These look like "
            "lengths or calendar years: check that the columns are not mixed up. If they are "
            "months or days, say so as with --unit age=days (in Python, units={'age': 'days'})."
        )
    if (known == 99).any() and known[known != 99].max(initial=0) < 50:
        warn(
            "An age of 99 is far above the rest. If it means 'not aged', say so with "
            "--missing age=99 (in Python, missing={'age': 99})."
        )
