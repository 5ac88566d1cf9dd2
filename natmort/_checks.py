"""Turn arguments into numbers, or raise an `InputError` that says where they went wrong."""

import math
from collections.abc import Callable, Collection, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .errors import InputError, argument, listed, warn

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
# Names the place of the value at a position, as in "at age 3 in 1984".
Place = Callable[[int], str]

# Above the age of any exploited fish, and below most lengths in millimetres.
_OLDEST_AGE = 250


def data_row(position: int) -> str:
    return f"in data row {position + 1}"


def _spelt(name: str) -> str:
    """A name that may be an argument's, as the user writes it."""
    return argument(name) if "_" in name and name.isidentifier() else name


def number(value: Any, name: str, minimum: float = -math.inf, maximum: float = math.inf) -> float:
    """One finite number, within these limits."""
    name = _spelt(name)
    try:
        result = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, not {value!r}.", "not_a_number") from None
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {result}.", "not_a_number")
    if not minimum <= result <= maximum:
        between = f"lie between {minimum:g} and {maximum:g}"
        rule = between if maximum < math.inf else f"be at least {minimum:g}"
        raise InputError(f"{name} must {rule}, not {result:g}.", "out_of_range")
    return result


def positive(value: Any, name: str) -> float:
    result = number(value, name)
    if result <= 0:
        raise InputError(f"{_spelt(name)} must be above zero, not {result:g}.", "out_of_range")
    return result


def count(value: Any, name: str, minimum: int = 1) -> int:
    if not isinstance(value, Integral) or value < minimum:
        message = f"{_spelt(name)} must be a whole number of at least {minimum}, not {value!r}."
        raise InputError(message, "out_of_range")
    return int(value)


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        message = f"seed must be a whole number of at least 0, not {seed!r}."
        raise InputError(message, "out_of_range") from None


def upper_tail(level: Any) -> float:
    """The quantile at the top of a central interval: 0.975 for a level of 0.95."""
    if not 0 < number(level, "level") < 1:
        message = f"level must lie between 0 and 1, such as 0.95, not {level}."
        raise InputError(message, "out_of_range")
    return (1 + float(level)) / 2


def choice(value: Any, options: Collection[str], name: str) -> None:
    if not isinstance(value, str) or value not in options:
        message = f"Unknown {name} {value!r}. Choose from: {', '.join(options)}."
        raise InputError(message, "unknown_choice")


def as_floats(cells: Any) -> tuple[Array, Mask]:
    """Convert cells to floats, NaN where missing. The mask marks those that are not numbers."""
    if cells.dtype.kind in "biuf":
        values = np.array(cells.astype(float), dtype=float)
        return values, np.isinf(values)
    objects = pd.Series(np.asarray(cells, dtype=object), dtype=object)
    values = pd.to_numeric(objects, errors="coerce").to_numpy(float, na_value=np.nan)
    return values, objects.notna().to_numpy() & ~np.isfinite(values)


def _one_column(values: Any, name: str) -> Any:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        cells = np.atleast_1d(np.asarray(values))
    except ValueError:
        raise InputError(f"{name} must be one column of numbers.", "wrong_shape") from None
    if cells.dtype.kind == "U":  # one word in a list must not turn its numbers and gaps into text
        cells = np.asarray(values, dtype=object).reshape(cells.shape)
    if cells.shape[1:] not in ((), (1,)):
        message = f"{name} must be one column of numbers, not a table {cells.shape}."
        raise InputError(message, "wrong_shape")
    return cells.ravel()


def numbers(values: ArrayLike, name: str, place: Place = data_row) -> Array:
    """One column of numbers, NaN where missing."""
    cells = _one_column(values, name)
    result, bad = as_floats(cells)
    if bad.any():
        first = int(bad.argmax())
        message = f"{name} {place(first)} is '{cells[first]}', which is not a number."
        raise InputError(message, "not_a_number")
    return result


def require(
    ok: Mask, values: Array, name: str, rule: str, place: Place = data_row, **remedy: Any
) -> None:
    """Raise at the first value where `ok` is false. Any remedy completes the `rule`."""
    if not ok.all():
        first = int(np.argmin(ok))
        others = int((~ok).sum()) - 1
        value = values.flat[first]
        found = "missing" if np.isnan(value) else f"{value:g}"
        more = f" (and {others} more {'is' if others == 1 else 'are'} wrong too)" if others else ""
        text = f"{name} {place(first)} is {found}{more}: it must be {rule}"
        raise InputError(text if remedy else f"{text}.", "out_of_range", **remedy)


def same_rows(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Columns that describe the same rows: equally long and, if labelled, labelled alike."""
    arrays = {name: _one_column(values, name) for name, values in columns.items()}
    names = " and ".join(map(str, columns))
    sizes = [len(array) for array in arrays.values()]
    if len(set(sizes)) > 1:
        raise InputError(f"{names} differ in length: {listed(sizes)} values.", "wrong_shape")
    labels = [values.index for values in columns.values() if isinstance(values, pd.Series)]
    if any(not index.equals(labels[0]) for index in labels):
        message = f"{names} have different row labels, so they may not be the same rows."
        raise InputError(message, "wrong_shape")
    return arrays


def side_by_side(**columns: Any) -> list[Array]:
    """As `same_rows`, for columns of numbers."""
    return [numbers(cells, name) for name, cells in same_rows(columns).items()]


def plausible_ages(age: Array) -> None:
    """Refuse negative ages, and lengths or years given as ages."""
    require(~(age < 0), age, "age", "zero or more")
    known = age[~np.isnan(age)]
    if known.size and (known.max() > _OLDEST_AGE or known.min() >= 100):
        raise InputError(
            f"The ages run from {known.min():g} to {known.max():g} years. These look like "
            "lengths or calendar years: check that the columns are not mixed up. If they are "
            "months or days, say so as with",
            "implausible_ages",
            units={"age": "days" if known.max() > 12 * 60 else "months"},
        )
    if has_code_99(known):
        message = "An age of 99 is far above the rest. If it means 'not aged', say so with"
        warn(message, "may_be_missing", missing={"age": 99})


def has_code_99(age: Array) -> bool:
    return bool((age == 99).any() and not ((age >= 50) & (age != 99)).any())
