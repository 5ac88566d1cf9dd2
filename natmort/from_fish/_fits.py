"""Run several fits on one table of fish, so that one which fails does not lose the others."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd

from .._checks import Array, as_floats, number
from ..errors import InputError, NatmortWarning, warn
from ..tables._age_sample import _with_numeric_ages
from ..tables._columns import find_columns, need_columns, recognise

T = TypeVar("T")


class Fits:
    """The `notes` on what was left out or assumed, and what each fit `used`, as they build up."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._uses: dict[str, list[str]] = {}
        self._said: set[str] = set()

    @property
    def used(self) -> str:
        return " ".join(f"{', '.join(names).capitalize()}: {x}" for x, names in self._uses.items())

    def note(self, text: str) -> None:
        self.notes.append(text)
        warn(text)

    def attempt(self, name: str, fit: Callable[..., T], *args: Any, **options: Any) -> T | None:
        """The fit's result, or None and a note of why. Its warnings are passed on under `name`."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", NatmortWarning)
                result = fit(*args, **options)
        except InputError as error:
            why = " for the same reason." if str(error) in self._said else f". {error}"
            self._said.add(str(error))
            self.note(f"{name} was left out{why}")
            return None
        for warning in caught:
            if not issubclass(warning.category, NatmortWarning):
                warnings.warn(warning.message, stacklevel=2)
            elif str(warning.message) not in self._said:
                self._said.add(str(warning.message))
                warn(f"{name}: {warning.message}")
        if used := getattr(result, "used", ""):
            self._uses.setdefault(used, []).append(name)
        return result


def with_ages(table: Any) -> pd.DataFrame:
    """The table of fish, which must have a column of ages."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("The fish must be a data frame, such as read_table gives.")
    if recognise(table.index.name)[0] == "age" and not find_columns(table.columns, ["age"]):
        table = table.reset_index()
    try:
        need_columns(table, "age")
    except InputError as error:
        if not has(table, "length") or has(table, "age"):
            raise
        raise InputError(
            f"{error} With lengths but no ages, natmort catch-curve gives Z from --Linf and --K "
            "(in Python, length_catch_curve)."
        ) from None
    return table


def has(table: pd.DataFrame, quantity: str) -> bool:
    return any(recognise(header)[0] == quantity for header in table.columns)


def single_ages(table: pd.DataFrame, plus_group: float | None) -> tuple[pd.DataFrame, str]:
    """The table with a plus group's ages blank, since they are not known; and its label, if any.

    A `plus_group` with older fish listed beyond it only pools the catch curve, and hides no age.
    """
    header = need_columns(table, "age")["age"].header
    table, labelled = _with_numeric_ages(table, header)
    years = pd.Series(ages_in_years(table) // 1)
    declared = plus_group is not None and years.max() == number(plus_group, "plus_group") // 1
    if not (labelled or declared):
        return table, ""
    table = table.copy()
    table[header] = table[header].mask((years == years.max()).to_numpy())
    return table, f"{years.max():g}+"


def ages_in_years(table: pd.DataFrame) -> Array:
    """Each row's age, or NaN."""
    column = need_columns(table, "age")["age"]
    return column.convert(as_floats(table[column.header])[0])
