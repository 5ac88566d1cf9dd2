"""A table of fish, in natmort's names and units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import (
    Array,
    Mask,
    data_row,
    plausible_ages,
    require,
    side_by_side,
)
from ..errors import InputError, listed, warn
from ._columns import (
    Column,
    as_written,
    find_columns,
    missing_option,
    need_columns,
    option,
    recognise,
    total_rows,
)
from ._fish_cells import check_codes, count_column, datras_lengths, measurements
from ._maturity_cells import mature_or_not, maturity_numbers, numbers_mature
from ._meaning import describe_use
from ._options import takes_table
from ._rows import place_in, row_numbers

_MEASURES = ("age", "length", "weight", "mature")
_UNITS = {"length": "cm", "weight": "g"}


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
        The column of each measure, and of `count` if there is one. Empty if no table was given.
    table_rows
        The number of rows before any were left out.
    """

    measures: Mapping[str, Array]
    count: Array
    rows: NDArray[np.int64]
    others: pd.DataFrame
    columns: Mapping[str, Column]
    table_rows: int

    def __getitem__(self, name: str) -> Array:
        return self.measures[name]

    @property
    def counted(self) -> bool:
        """Whether a column gave the number of fish in each row."""
        return "count" in self.columns

    @property
    def used(self) -> str:
        """A result's `used`. It is empty if no table was given."""
        rows = len(pd.unique(self.rows))
        return describe_use(self.columns, rows, self.table_rows) if self.columns else ""

    def unit(self, name: str) -> str:
        """The unit that a size has been converted to, or nothing if none was given."""
        known = name in self.columns and self.columns[name].has_unit
        return _UNITS.get(name, "") if known else ""

    def place(self, position: int) -> str:
        return f"in data row {self.rows[position]}"

    def require_size(self, name: str) -> None:
        rule = "above zero"
        if self.columns:
            rule += f". If 0 marks a missing value, say so with {missing_option(0, name)}"
        require(self[name] != 0, self[name], name, rule, self.place)

    def keep(self, rows: Mask) -> "Sample":
        if rows.all():
            return self
        return replace(
            self,
            measures={name: values[rows] for name, values in self.measures.items()},
            count=self.count[rows],
            rows=self.rows[rows],
            others=self.others[rows],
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
            f"(data row {listed(rows, most=5)})."
        )


def fish_sample(table: pd.DataFrame, *names: str, mature_from: float | None = None) -> Sample:
    """The named measures of a table, and its counts. Only rows of totals are left out.

    Impossible values are refused. With `mature_from`, the column of maturity holds stages.
    """
    if recognise(table.index.name)[0] in set(names) - set(find_columns(table.columns, names)):
        table = table.reset_index()
    found, totals = need_columns(table, *names), total_rows(table, tell=True)
    columns = {name: found[name] for name in names}
    if counts := count_column(table[~totals], found[names[0]].header):
        columns["count"] = counts
    headers = {name: column.header for name, column in columns.items()}
    values, columns = _read(table, columns, totals)
    for name, header in headers.items():
        check_codes(values[name], table[header], name, place_in(table))
    if "age" in values:
        plausible_ages(values["age"])
    count = values.pop("count", np.ones(len(table)))
    others = table.drop(columns=list(headers.values()))
    sample = Sample(values, count, row_numbers(table), others, columns, len(table)).keep(~totals)
    return _with_maturity(sample, names[0], mature_from) if "mature" in values else sample


def _with_maturity(sample: Sample, by: str, mature_from: float | None) -> Sample:
    """Maturity as 0 or 1. A class with a number mature becomes a row of each kind."""
    mature = None
    if sample.counted and mature_from is None:
        classes = sample.others.assign(_class=sample[by])
        mature = numbers_mature(sample["mature"], sample.count, classes)
    if mature is None:
        header = as_written(sample.columns["mature"].header)
        states = mature_or_not(sample["mature"], header, sample.place, mature_from)
        return replace(sample, measures={**sample.measures, "mature": states})
    twice = np.repeat(np.arange(len(mature)), 2)
    return replace(
        sample,
        measures={by: sample[by][twice], "mature": np.tile([0.0, 1.0], len(mature))},
        count=np.column_stack([sample.count - mature, mature]).ravel(),
        rows=sample.rows[twice],
        others=sample.others.iloc[twice],
    )


def _read(
    table: pd.DataFrame, columns: Mapping[str, Column], totals: Mask
) -> tuple[dict[str, Array], dict[str, Column]]:
    """Whole columns in natmort's units, with totals blank, and where each came from."""
    values, sources, place = {}, dict(columns), place_in(table)
    for name, column in columns.items():
        cells, header = table[column.header].mask(totals), as_written(column.header)
        if name == "mature":
            values[name] = maturity_numbers(cells, header, place)
        else:
            values[name] = column.convert(measurements(cells, name, header, place))
        if name == "length" and (factors := datras_lengths(table, column)) is not None:
            values[name] *= factors
            sources[name] = Column(f"{header} [as length in unit by LngtCode]", has_unit=True)
    return values, sources


def sample_of(
    first: Any, second: Any, names: tuple[str, str], mature_from: float | None = None
) -> Sample:
    """A function's two arguments as a sample: two columns, or one table that holds them."""
    if second is None:
        if not isinstance(first, pd.DataFrame):
            raise InputError(f"Give both {names[0]} and {names[1]}, or one table that holds them.")
        return fish_sample(first, *names, mature_from=mature_from)
    require_keywords(first, second)
    name, unit = recognise(getattr(first, "name", None))
    if name == "age" and unit and find_columns([first.name], [name])[name].factor != 1:
        warn(f"'{first.name}' was taken as years. Pass the whole table to have it converted.")
    if names[1] == "mature":
        stages = maturity_numbers(second, "mature", data_row)
        coded = mature_or_not(stages, "mature", data_row, mature_from)
        second = pd.Series(coded, second.index) if isinstance(second, pd.Series) else coded
    given = dict(zip(names, (first, second), strict=True))
    values = dict(zip(names, side_by_side(**given), strict=True))
    for name, column in values.items():
        require(~(column < 0), column, name, "zero or more")
    if "age" in values:
        plausible_ages(values["age"])
    size = len(values[names[0]])
    rows = np.arange(1, size + 1)
    return Sample(values, np.ones(size), rows, pd.DataFrame(index=rows), {}, size)


def require_keywords(first: Any, second: Any) -> None:
    if isinstance(first, pd.DataFrame) and isinstance(second, str):
        raise InputError(f"After a table, name each as in method= or model='{second}'.")


@takes_table
def tidy_fish(table: pd.DataFrame) -> pd.DataFrame:
    """Rename and convert whichever of `age`, `length`, `weight` and `mature` a table has.

    Headers may be in any letter case, or common synonyms. Where they give a unit, ages become
    years, lengths centimetres and weights grams; otherwise the numbers stand. Maturity becomes 0
    or 1. A row of totals is left out with a warning, and other columns are kept as they are.

    The fits take a row to be one fish, unless a column such as `count`, `n`, `num` or `CANoAtLngt`
    gives their number. The result's ``attrs["used"]`` says where each measure came from.

    Examples
    --------
    >>> tidy_fish(pd.DataFrame({"AGE": [3], "Total length (mm)": [285], "Mature": ["yes"]}))
       age  length  mature
    0  3.0    28.5     1.0
    """
    found = find_columns(table.columns, _MEASURES)
    if not found:
        raise InputError(
            f"The table has none of the columns {listed(_MEASURES)}. Its columns are: "
            f"{listed(map(as_written, table.columns), 30)}. Name one as with "
            f"{option('column', 'age', 'HEADER')}."
        )
    totals = total_rows(table, tell=True)
    values, columns = _read(table, found, totals)
    tidy = table.rename(columns={column.header: name for name, column in found.items()})
    tidy = tidy.assign(**values)[~totals]
    tidy.attrs["used"] = describe_use(columns, len(tidy), len(table))
    return tidy
