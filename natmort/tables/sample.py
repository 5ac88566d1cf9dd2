"""A sample of fish, which every method for fish takes: checked numbers in natmort's units."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Array, Mask, as_floats, plausible_ages, require
from ..errors import InputError, NatmortWarning, listed, pass_on, warn
from .datras import BY_CODE, length_factors
from .headers import Column, describe_use, is_unit_of, recognise
from .labels import read_ages
from .maturity_stages import Stages, mature_or_not, maturity_numbers, numbers_mature
from .table import IN_CELL, Table

_UNITS = {"length": "cm", "weight": "g"}
# Headers that are as likely to number the fish as to count them.
_MAY_BE_SERIAL = ("n", "num", "number")
_FISH_ID = r"^(id|fish|tag|specimen|individual|otolith)$|(fish|tag|spec|ind|oto).*(id|no|nr|num)"
_RECAPTURE = r"recap|releas|libert|at.?large|tagging|^l[12mr]$|^dt$|^delta"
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
    blanks
        In words, the rows that were left out for a missing value.
    repeats
        Whether fish seem to have several rows each.
    """

    measures: Mapping[str, Array]
    count: Array
    rows: NDArray[np.int64]
    others: pd.DataFrame
    columns: Mapping[str, Column]
    table_rows: int
    headed: bool
    blanks: str = ""
    repeats: bool = False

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
        used = describe_use(self.columns, rows, self.table_rows) if self.headed else ""
        return f"{used} {self.blanks}".strip()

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
        """The rows that hold fish and have these measures, or all. `used` tells of the rest."""
        needed = {name: self[name] for name in names or self.measures}
        needed["count"] = self.count
        holds_fish = self.count != 0
        gaps = {name: np.isnan(values) & holds_fish for name, values in needed.items()}
        left_out = np.any(list(gaps.values()), axis=0)
        lacking = " or ".join(name for name in gaps if gaps[name].any())
        return self.without(left_out, lacking.replace("mature", "maturity")).keep(
            holds_fish[~left_out]
        )

    def without(self, blank: Mask, lacking: str) -> "Sample":
        rows = pd.unique(self.rows[blank])  # A class of two kinds of fish is still one row.
        note = f"Left out {len(rows):,} with no {lacking} (data row {listed(rows, most=3)})."
        return replace(self.keep(~blank), blanks=note) if rows.size else self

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
    if "age" in names:
        refuse_recaptures(table)
    columns, totals = table.need(*names), table.totals(tell=True)
    if counts := count_column(table.take(~totals), columns[names[0]].header):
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
    if repeats := _repeats(sample, names[0]):
        pass_on(repeats)
        sample = replace(sample, repeats=True)
    return _with_maturity(sample, names[0], stages) if "mature" in values else sample


def refuse_recaptures(table: Table) -> None:
    names = [str(header).lower() for header in table.headers]
    found = [name for name in names if re.search(_RECAPTURE, name)]
    if (
        len(found) > 1
        and not table.likely_header("age")
        and not any(recognise(x)[0] == "age" for x in names)
    ):
        raise InputError(
            f"The columns {listed(found)} look like tagged fish that were recaptured. Time at "
            "liberty is not age, so they need another method, such as that of Fabens, which "
            "natmort does not have.",
            "recaptures",
        )


def _repeats(sample: Sample, measure: str) -> NatmortWarning | None:
    """A warning if fish have several rows each, such as one for every reader or every annulus."""
    for header, fish in sample.others.items():
        if not re.search(_FISH_ID, str(header).lower()):
            continue
        distinct, rows = fish.nunique(), fish.count()
        # Numbers that start again in each haul repeat too, but on fish that are unlike.
        steps = pd.Series(sample[measure]).groupby(fish.to_numpy()).diff().dropna()
        is_same_fish = steps.eq(0).mean() > 0.7 or steps.eq(1).mean() > 0.9
        if not (is_same_fish and 5 < distinct < 0.9 * rows):
            continue
        text = (
            f"Fish repeat: the {distinct:,} of '{header}' fill {rows:,} rows, and each row was "
            "counted as a fish. Keep one row for each fish"
        )
        for other, cells in sample.others.drop(columns=header).items():
            first = fish[cells == cells.iloc[0]]
            if first.is_unique and len(first) == distinct:
                where = f"{other}={cells.iloc[0]}"
                return NatmortWarning(f"{text} with", "fish_repeat", where=where)
        return NatmortWarning(f"{text}.", "fish_repeat")
    return None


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
        if name == "length" and (factors := length_factors(table, column)) is not None:
            values[name] *= factors
            sources[name] = replace(column, unit=BY_CODE)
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


def count_column(table: Table, measure: Hashable) -> Column | None:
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
    if word.endswith("never calculated"):
        raise InputError(f"{found} Recalculate the workbook, and save it.", "not_a_number")
    message = f"{found} If it marks a missing value, say so with"
    raise InputError(message, "not_a_number", missing=re.sub(IN_CELL, "", word))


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


def check_age_unit(sample: Sample) -> None:
    """Warn if ages with no unit look like months. Slow growth is no sign: some fish are slow."""
    column = sample.columns.get("age")
    if column is None or column.unit:
        return
    ages = np.sort(pd.Series(sample["age"]).dropna().unique())
    if re.search(r"month|(^|[\W_])(mo|mon|mos|mths?)($|[\W_])", str(column.header).lower()):
        reason = f"their column is headed '{column.header}'"
    elif len(ages) > 2 and not (np.diff(ages) % 6).any():
        reason = f"they are {listed(ages, 4)}"
    else:
        return
    warn(
        f"The ages were taken as years, but look like months: {reason}. If they are months, say "
        "so with",
        "ages_may_be_months",
        units={"age": "months"},
    )
