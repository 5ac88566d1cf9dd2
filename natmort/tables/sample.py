"""A sample of fish, which every method for fish takes: checked numbers in natmort's units."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Array, Mask, as_floats, plausible_ages, require
from ..errors import InputError, listed, warn
from .headers import Column, describe_use, is_length_code, is_unit_of
from .labels import read_ages
from .maturity_stages import Stages, mature_or_not, maturity_numbers, numbers_mature
from .table import Table

_UNITS = {"length": "cm", "weight": "g"}
# Headers that are as likely to number the fish as to count them.
_MAY_BE_SERIAL = ("n", "num", "number")
_NINES = (99, 99.9, 99.99, 999, 999.9, 9999, 99999)


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows of fish. ``sample["age"]`` is a measure in natmort's units, NaN where missing.

    Attributes
    ----------
    measures, count
        Each row's measures, and the number of fish that it stands for.
    rows
        Each row's number in the user's table.
    others
        The columns that were not used, row for row.
    columns
        The column of each measure, and of `count` if there is one.
    table_rows
        The number of rows before any were left out.
    headed
        Whether the columns have headers or units of the user's own, which a result should name.
    """

    measures: Mapping[str, Array]
    count: Array
    rows: NDArray[np.int64]
    others: pd.DataFrame
    columns: Mapping[str, Column]
    table_rows: int
    headed: bool

    def __getitem__(self, name: str) -> Array:
        return self.measures[name]

    @property
    def counted(self) -> bool:
        """Whether a column gave the number of fish in each row."""
        return "count" in self.columns

    @property
    def used(self) -> str:
        """A result's `used`."""
        rows = len(pd.unique(self.rows))
        return describe_use(self.columns, rows, self.table_rows) if self.headed else ""

    def unit(self, name: str) -> str:
        """The unit that a size has been converted to, or nothing if none was given."""
        return _UNITS.get(name, "") if self.columns[name].unit else ""

    def place(self, position: int) -> str:
        return f"in data row {self.rows[position]}"

    def require_size(self, name: str) -> None:
        rule = "above zero. If 0 marks a missing value, say so with"
        header = str(self.columns[name].header)
        require(self[name] != 0, self[name], header, rule, self.place, missing={name: 0})

    def with_measure(self, name: str, values: Array) -> "Sample":
        return replace(self, measures={**self.measures, name: values})

    def keep(self, rows: Any) -> "Sample":
        """The rows under this mask, or at these positions."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            measures={name: values[rows] for name, values in self.measures.items()},
            count=self.count[rows],
            rows=self.rows[rows],
            others=self.others.iloc[rows],
        )

    def complete(self, *names: str) -> "Sample":
        """The rows that hold fish and have these measures, or all. The gaps are warned of."""
        needed = {name: self[name] for name in names or self.measures}
        needed["count"] = self.count
        holds_fish = self.count != 0
        gaps = {name: np.isnan(values) & holds_fish for name, values in needed.items()}
        left_out = np.any(list(gaps.values()), axis=0)
        if left_out.any():
            lacking = " or ".join(name for name in gaps if gaps[name].any())
            self.warn_left_out(left_out, lacking.replace("mature", "maturity"))
        return self.keep(holds_fish & ~left_out)

    def warn_left_out(self, left_out: Mask, lacking: str) -> None:
        rows = pd.unique(self.rows[left_out])  # A class of two kinds of fish is still one row.
        warn(
            f"Left out {len(rows)} of {len(pd.unique(self.rows))} rows with {lacking} missing "
            f"(data row {listed(rows, most=5)}).",
            "rows_left_out",
        )

    def length_quantiles(self, shares: Any) -> Array:
        """The lengths below which these shares of the fish lie."""
        order = np.argsort(self["length"])
        below = np.cumsum(np.nan_to_num(self.count[order]))
        return np.asarray(self["length"][order][np.searchsorted(below / below[-1], shares)])

    def key_counts(self, width: float) -> tuple[pd.Series, pd.DataFrame]:
        """The fish measured, by length class; and those also aged, by class and whole years.

        Classes are labelled by their lower bounds. Every row must have a length and a count.
        """
        fish = pd.DataFrame(
            {
                "length": np.round(np.floor(self["length"] / width + 1e-9) * width, 9),
                "age": np.floor(self["age"] + 1e-9),
                "count": self.count if (self.count % 1).any() else self.count.astype(int),
            }
        )
        aged = fish.dropna().astype({"age": int}).groupby(["length", "age"])["count"].sum()
        return fish.groupby("length")["count"].sum(), aged.unstack(fill_value=0)


def fish_sample(table: Table, *names: str, stages: Stages | None = None) -> Sample:
    """The named measures of a table, and its counts. Only rows of totals are left out.

    Impossible values are refused. `stages` says which stages of maturity count as mature.
    """
    table = table.with_index(*names)
    columns, totals = table.need(*names), table.totals(tell=True)
    if counts := _count_column(table.take(~totals), columns[names[0]].header):
        columns["count"] = counts
    values, columns = read_columns(table, columns, totals, stages)
    for name, column in columns.items():
        _check_codes(values[name], name, table, column.header)
    if "age" in values:
        plausible_ages(values["age"])
    count = values.pop("count", np.ones(len(table)))
    others = table.drop([column.header for column in columns.values()]).cells
    headed = table.headed or any(column.unit for column in columns.values())
    sample = Sample(values, count, table.rows, others, columns, len(table), headed).keep(~totals)
    return _with_maturity(sample, names[0], stages) if "mature" in values else sample


def read_columns(
    table: Table, columns: Mapping[str, Column], totals: Mask, stages: Stages | None = None
) -> tuple[dict[str, Array], dict[str, Column]]:
    """Whole columns in natmort's units, with totals blank, and where each came from."""
    values, sources = {}, dict(columns)
    for name, column in columns.items():
        cells = table[column.header].mask(totals)
        if name == "mature":
            values[name] = maturity_numbers(cells, table.place, stages)
        else:
            values[name] = column.convert(_measurements(cells, name, table))
        if name == "length" and (factors := _datras_factors(table, column)) is not None:
            values[name] *= factors
            sources[name] = replace(column, unit="unit by LngtCode")
    return values, sources


def _with_maturity(sample: Sample, by: str, stages: Stages | None) -> Sample:
    """Maturity as 0 or 1. A class with a number mature becomes a row of each kind."""
    header, mature = str(sample.columns["mature"].header), None
    if sample.counted and not stages:
        classes = sample.others.assign(_class=sample[by])
        mature = numbers_mature(sample["mature"], sample.count, classes, header)
    if mature is None:
        states = mature_or_not(sample["mature"], header, sample.place, stages)
        return sample.with_measure("mature", states)
    twice = sample.keep(np.repeat(np.arange(len(mature)), 2))
    count = np.column_stack([sample.count - mature, mature]).ravel()
    return replace(twice, count=count).with_measure("mature", np.tile([0.0, 1.0], len(mature)))


def _count_column(table: Table, measure: Hashable) -> Column | None:
    """The column that gives the number of fish in each row. `measure` heads another in use."""
    column = table.find("catch").get("catch")
    if column is None or column.declared:
        return column
    if is_unit_of("weight", column.unit):
        kind = "a weight"
    elif (
        str(column.header).strip().lower() in _MAY_BE_SERIAL
        and _is_serial(table[column.header])
        and table[measure].duplicated().any()
    ):
        kind = "a serial number"
    else:
        return column
    warn(
        f"Each row was taken as one fish, and '{column.header}' was not used, as it looks like "
        f"{kind}. If it counts fish, say so with",
        "count_not_used",
        columns={"count": column.header},
    )
    return None


def _is_serial(cells: pd.Series) -> bool:
    """Counts go up and down, and repeat. Serial numbers mostly rise, or are all different."""
    values, not_numbers = as_floats(cells.dropna())
    if not_numbers.any():
        return bool(not_numbers.all())
    if len(values) < 8 or (values % 1).any():
        return False
    all_different = len(values) >= 30 and len(np.unique(values)) == len(values)
    return all_different or bool((np.diff(values) > 0).mean() > 0.8)


def _measurements(cells: pd.Series, name: str, table: Table) -> Array:
    """A column's numbers. Ages may be written 1+, 2+, 3+, as is the custom in some countries."""
    values, words = as_floats(cells)
    if not words.any():
        return values
    first = int(words.argmax())
    word = str(cells.iloc[first]).strip()
    found = f"{cells.name} {table.place(first)} is '{word}'"
    if name == "age" and re.fullmatch(r"\d+ ?\+", word):
        labels = cells.dropna().unique()
        ages, plus_group = read_ages(labels)
        if not plus_group:
            return np.asarray(cells.map(dict(zip(labels, ages, strict=True))), dtype=float)
        message = f"{found}, a plus group, whose fish have no one age. Leave them out with"
        raise InputError(message, "plus_group_not_an_age", missing=word)
    found += ", which is not a number."
    if re.fullmatch(r"[\d.]+ ?[–-] ?[\d.]+", word):
        raise InputError(f"{found} For a class, give its midpoint.", "not_a_number")
    message = f"{found} If it marks a missing value, say so with"
    raise InputError(message, "not_a_number", missing=word)


def _check_codes(values: Array, name: str, table: Table, header: Hashable) -> None:
    """Refuse a negative value, doubt a row of nines, and name the option for such a code."""
    written, negative = as_floats(table[header])[0], values < 0
    if negative.any():
        code = written[negative][0]
        rule = f"zero or more. If {code:g} marks a missing value, say so with"
        require(~negative, written, str(header), rule, table.place, missing=code)
    if name in ("length", "weight") and written.size:
        code = np.fmax.reduce(written)
        if code in _NINES and 0 < 1.25 * written[written < code].max(initial=0) < code:
            warn(
                f"A {name} of {code:g} is far above the rest. If it marks a missing value, say so "
                "with",
                "may_be_missing",
                missing={name: code},
            )


def _datras_factors(table: Table, length: Column) -> Array | None:
    """For a DATRAS file, the factor that turns each row's `LngtClass` into centimetres.

    Its `LngtCode` is "." or 0 for millimetres, and 1, 2 or 5 for centimetres. The reader takes "."
    for an empty cell.
    """
    headers = [header for header in table.headers if is_length_code(header)]
    if length.unit or not (headers and str(length.header).lower().startswith("lngtclas")):
        return None
    return np.where(as_floats(table[headers[0]])[0] >= 1, 1.0, 0.1)


def check_age_unit(sample: Sample, slow: bool = False) -> None:
    """Warn if ages with no unit look like months. `slow` is a fit's own sign of it."""
    column = sample.columns.get("age")
    if column is None or column.unit:
        return
    ages = np.sort(pd.Series(sample["age"]).dropna().unique())
    if re.search(r"month|(^|[\W_])(mo|mon|mos|mths?)($|[\W_])", str(column.header).lower()):
        reason = f"their column is headed '{column.header}'"
    elif len(ages) > 2 and not (np.diff(ages) % 6).any():
        reason = f"they are {listed(ages, 4)}"
    elif slow and ages[-1] >= 24:
        reason = f"they run to {ages[-1]:g}, and growth is slower than in almost any fish"
    else:
        return
    warn(
        f"The ages were taken as years, but look like months: {reason}. If they are months, say "
        "so with",
        "ages_may_be_months",
        units={"age": "months"},
    )
