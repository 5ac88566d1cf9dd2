"""A sample of fish, which every method for fish takes: checked numbers in natmort's units."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Array, Mask, as_floats, plausible_ages, require
from ..errors import InputError, listed, warn
from .datras import as_defined, in_plus_group
from .headers import Column, describe_use, is_unit_of, recognise
from .labels import read_ages
from .maturity_stages import Stages, is_abnormal, mature_or_not, maturity_numbers, numbers_mature
from .table import IN_CELL, NOT_CALCULATED, Table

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
    table
        The user's cells, row for row.
    measures, count
        Each row's measures, and the number of fish that it stands for.
    plus
        The rows of a plus group, whose age is only the least that it could be.
    columns
        The column of each measure, and of `count` if there is one.
    table_rows
        The number of rows before any were left out.
    left_out
        In words, the rows that were left out, and why.
    repeats
        Whether fish seem to have several rows each.
    faults
        Why each measure that was wanted, but not needed, cannot be had.
    """

    table: Table
    measures: Mapping[str, Array]
    count: Array
    plus: Mask
    columns: Mapping[str, Column]
    table_rows: int
    left_out: str = ""
    repeats: bool = False
    faults: Mapping[str, InputError] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        return self.measures[name]

    @property
    def rows(self) -> NDArray[np.int64]:
        """Each row's number in the user's table."""
        return self.table.rows

    @property
    def others(self) -> pd.DataFrame:
        """The columns that were not used."""
        return self.table.drop([column.header for column in self.columns.values()]).cells

    @property
    def headed(self) -> bool:
        """Whether the columns have headers or units of the user's own, for a result to name."""
        return self.table.headed or any(column.unit for column in self.columns.values())

    @property
    def counted(self) -> bool:
        """Whether a column gave the number of fish in each row."""
        return "count" in self.columns

    @property
    def used(self) -> str:
        """A result's `used`."""
        rows = len(pd.unique(self.rows))
        used = describe_use(self.columns, rows, self.table_rows) if self.headed else ""
        return f"{used} {self.left_out}".strip()

    def unit(self, name: str) -> str:
        """The unit that a size has been converted to, or nothing if none was given."""
        return _UNITS.get(name, "") if self.columns[name].unit else ""

    def place(self, position: int) -> str:
        return self.table.place(position)

    def require_size(self, name: str) -> None:
        rule = "above zero. If 0 marks a missing value, say so with"
        header = str(self.columns[name].header)
        require(self[name] != 0, self[name], header, rule, self.place, missing={name: 0})

    def with_measure(self, name: str, values: Array) -> "Sample":
        return replace(self, measures={**self.measures, name: values})

    def with_plus_group(self, age: float) -> "Sample":
        """The same fish, with those of this age and older marked as in a plus group."""
        return replace(self, plus=self.plus | (self.whole_years() >= age // 1))

    def has(self, name: str) -> bool:
        """Whether the table has a column for this measure, even if it could not be read."""
        return name in self.measures or name in self.faults

    def only(self, *names: str) -> "Sample":
        """The sample as it would be if just these measures had been asked for."""
        if faulty := [name for name in names if name in self.faults]:
            raise self.faults[faulty[0]]
        self.table.need(*(name for name in names if name not in self.measures))
        columns = {x: self.columns[x] for x in (*names, "count") if x in self.columns}
        plus = self.plus & ("age" in names)
        return replace(self, measures={x: self[x] for x in names}, columns=columns, plus=plus)

    def keep(self, rows: Any) -> "Sample":
        """The rows under this mask, or at these positions."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            table=self.table.take(rows),
            measures={name: values[rows] for name, values in self.measures.items()},
            count=self.count[rows],
            plus=self.plus[rows],
        )

    def complete(self, *names: str) -> "Sample":
        """The rows that hold fish and have these measures, or all. `used` tells of the rest."""
        needed = {name: self[name] for name in names or self.measures}
        needed["count"] = self.count
        holds_fish = self.count != 0
        gaps = {name: np.isnan(values) & holds_fish for name, values in needed.items()}
        left_out = np.any(list(gaps.values()), axis=0)
        lacking = " or ".join(name for name in gaps if gaps[name].any())
        rest = self.without(left_out, f"with no {lacking.replace('mature', 'maturity')}")
        return rest.keep(holds_fish[~left_out])

    def of_known_age(self) -> "Sample":
        """The complete rows that are not in a plus group."""
        sample = self.complete()
        return sample.without(sample.plus, "in a plus group")

    def without(self, unwanted: Mask, why: str) -> "Sample":
        rows = pd.unique(self.rows[unwanted])  # A class of two kinds of fish is still one row.
        if not rows.size:
            return self
        note = f"Left out {len(rows):,} {why} (data row {listed(rows, most=3)})."
        return replace(self.keep(~unwanted), left_out=f"{self.left_out} {note}".strip())

    def length_quantiles(self, shares: Any) -> Array:
        """The lengths below which these shares of the fish lie."""
        order = np.argsort(self["length"])
        below = np.cumsum(np.nan_to_num(self.count[order]))
        return np.asarray(self["length"][order][np.searchsorted(below / below[-1], shares)])

    def whole_years(self) -> Array:
        """Each row's age in completed years."""
        return np.floor(self["age"] + 1e-9)

    def length_classes(self, width: float) -> Array:
        """The lower bound of each row's class."""
        return np.round(np.floor(self["length"] / width + 1e-9) * width, 9)

    def key_counts(self, width: float) -> tuple[pd.Series, pd.DataFrame]:
        """The fish measured, by length class; and those also aged, by class and whole years.

        Classes are labelled by their lower bounds. Every row must have a length and a count.
        """
        fish = pd.DataFrame(
            {
                "length": self.length_classes(width),
                "age": self.whole_years(),
                "count": self.count if (self.count % 1).any() else self.count.astype(int),
            }
        )
        aged = fish.dropna().astype({"age": int}).groupby(["length", "age"])["count"].sum()
        return fish.groupby("length")["count"].sum(), aged.unstack(fill_value=0)


def fish_sample(
    table: Table, *names: str, if_any: Sequence[str] = (), stages: Stages | None = None
) -> Sample:
    """The named measures of a table, and its counts. Only rows of totals are left out.

    Impossible values are refused. The measures of `if_any` are read if the table has them, and
    what is wrong with one goes in `faults`. `stages` says which stages of maturity count as mature.
    """
    table = table.with_index(*names)
    plus = np.zeros(len(table), bool)
    if "age" in names:
        refuse_recaptures(table)
        table, plus = with_numeric_ages(table, table.need(*names)["age"].header)
    needed = table.need(*names)
    totals = table.totals(tell=True)
    if counts := count_column(table.take(~totals), needed[names[0]].header):
        needed["count"] = counts
    values, columns = checked_columns(table, needed, totals, stages)
    faults = {}
    for name in filter(table.holders, if_any):
        try:
            more, sources = checked_columns(table, table.need(name), totals, stages)
            values = values | more
            columns = columns | sources
        except InputError as error:
            faults[name] = error
    if "age" in values:
        plausible_ages(values["age"])
    count = values.pop("count", np.ones(len(table)))
    sample = Sample(table, values, count, plus, columns, len(table), faults=faults).keep(~totals)
    _check_age_unit(sample)
    return replace(sample, repeats=_check_repeats(sample, names[0]))


def checked_columns(
    table: Table, columns: Mapping[str, Column], totals: Mask, stages: Stages | None = None
) -> tuple[dict[str, Array], dict[str, Column]]:
    """As `read_columns`, but a code for a missing value is refused or doubted."""
    values, columns = read_columns(table, columns, totals, stages)
    for name, column in columns.items():
        _check_codes(values[name], name, table, column.header)
    return values, columns


def with_numeric_ages(
    table: Table, header: Hashable, code: str = "not_a_number"
) -> tuple[Table, Mask]:
    """Turn labels such as ``9+`` into numbers, and mark the rows that are in a plus group.

    Any other word is refused, with this code.
    """
    cells = table[header]
    plus = in_plus_group(table)
    words = as_floats(cells)[1]
    if not words.any() or not (words := words & ~table.totals()).any():
        return table, plus & cells.notna().to_numpy()
    for position in np.flatnonzero(words & ~cells.duplicated().to_numpy()).tolist():
        try:
            read_ages([cells.iloc[position]])
        except InputError:
            raise _not_a_number(table, header, position, code) from None
    labels = cells[words].unique()
    ages = cells.map({word: read_ages([word])[0][0] for word in labels})
    numeric = cells.astype(object).mask(words, ages)
    # Plain ages are among the labels, since "1+, 2+, 3+" alone marks no plus group.
    plain = np.floor(as_floats(cells[~words])[0])
    if read_ages([*labels, *np.unique(plain[plain >= 0]).astype(int)])[1]:
        plus = plus | cells.isin([x for x in labels if read_ages([x])[1]]).to_numpy()
    return table.with_column(header, numeric), plus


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


def _check_repeats(sample: Sample, measure: str) -> bool:
    """Warn if fish have several rows each, such as one for every reader or every annulus."""
    for header, fish in sample.others.items():
        if not re.search(_FISH_ID, str(header).lower()):
            continue
        distinct = fish.nunique()
        rows = fish.count()
        # Numbers that start again in each haul repeat too, but on fish that are unlike.
        steps = pd.Series(sample[measure]).groupby(fish.to_numpy()).diff().dropna()
        is_same_fish = steps.eq(0).mean() > 0.7 or steps.eq(1).mean() > 0.9
        if not (is_same_fish and 5 < distinct < 0.9 * rows):
            continue
        text = (
            f"Fish repeat: the {distinct:,} of '{header}' fill {rows:,} rows, and each row was "
            "counted as a fish. Keep one row for each fish"
        )
        where = "HEADER=VALUE"
        for other, cells in sample.others.drop(columns=header).items():
            first = fish[cells == cells.iloc[0]]
            if first.nunique() == distinct >= 0.9 * len(first):
                where = f"{other}={cells.iloc[0]}"
                break
        warn(text, "fish_repeat", where=where)
        return True
    return False


def read_columns(
    table: Table, columns: Mapping[str, Column], totals: Mask, stages: Stages | None = None
) -> tuple[dict[str, Array], dict[str, Column]]:
    """Whole columns in natmort's units, with totals blank, and where each came from."""
    values = {}
    sources = dict(columns)
    for name, column in columns.items():
        cells = table[column.header].mask(totals)
        if name == "mature":
            values[name] = maturity_numbers(cells, table, stages)
        else:
            measured = column.convert(_measurements(cells, table))
            values[name], sources[name] = as_defined(table, column, measured)
    return values, sources


def with_maturity(sample: Sample, stages: Stages) -> Sample:
    """The complete rows, with maturity as 0 or 1.

    A class with a number mature becomes a row of each kind.
    """
    by, _ = sample.measures
    header = sample.columns["mature"].header
    mature = None
    sample = sample.without(
        is_abnormal(sample.table[header], sample.table), "abnormal fish or eggs"
    )
    if sample.counted and not stages:
        classes = sample.others.assign(_class=sample[by])
        mature = numbers_mature(sample["mature"], sample.count, classes, str(header))
    if mature is None:
        states = mature_or_not(sample["mature"], str(header), sample.place, stages)
        return sample.with_measure("mature", states).of_known_age()
    twice = sample.keep(np.repeat(np.arange(len(mature)), 2))
    count = np.column_stack([sample.count - mature, mature]).ravel()
    states = np.tile([0.0, 1.0], len(mature))
    return replace(twice, count=count).with_measure("mature", states).of_known_age()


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


def _measurements(cells: pd.Series, table: Table) -> Array:
    values, words = as_floats(cells)
    if words.any():
        raise _not_a_number(table, cells.name, int(words.argmax()))
    return values


def _not_a_number(
    table: Table, header: Hashable, position: int, code: str = "not_a_number"
) -> InputError:
    word = str(table[header].iloc[position]).strip()
    is_age = table.quantity(header) == "age"
    found = f"{header} {table.place(position)} is '{word}', which is not "
    found += "an age or a plus group such as 9+." if is_age else "a number."
    if re.fullmatch(r"[\d.]+ ?[–-] ?[\d.]+", word):
        return InputError(f"{found} For a class, give its midpoint.", code)
    without_place = re.sub(IN_CELL, "", word)
    if without_place == NOT_CALCULATED:
        advice = "Its formula was never calculated: recalculate the workbook, and save it."
        return InputError(f"{found} {advice}", code)
    message = f"{found} If it marks a missing value, say so with"
    return InputError(message, code, missing=without_place)


def _check_codes(values: Array, name: str, table: Table, header: Hashable) -> None:
    """Refuse a negative value, doubt a row of nines, and name the option for such a code."""
    written = as_floats(table[header])[0]
    negative = values < 0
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


def _check_age_unit(sample: Sample) -> None:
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
