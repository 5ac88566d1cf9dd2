"""The one way in: whatever a user passes becomes a `Table`, whose fields say what it means."""

import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Mask, as_floats, same_rows
from ..errors import InputError, listed, warn
from .headers import Column, column_of, is_also_a_name, is_total, preferred, recognise, unit_in

# How the reader tells the place of a workbook's error, as in "#REF! in cell B3".
IN_CELL = r" in cell \w+$"
# The error code that the reader gives to a formula with no saved value.
NOT_CALCULATED = "#UNCALCULATED"
FISH_NEEDED = "natmort needs a row for each fish, with a column each for age, length and so on."


@dataclass(frozen=True, eq=False)
class Table:
    """A user's cells under their own headers. What the user declares beats any guess.

    Attributes
    ----------
    cells, rows
        The table, and each row's number in it before any were taken out, counted from 1.
    chosen, units
        By quantity: the header that was declared to hold it, or None for no column; and its unit.
    headed
        False if the headers are only the names of the arguments that held the columns.
    source
        What the file said of itself, such as its `title` or the name of its `fleet`.
    add_up, added_up
        Whether the user has asked for its samples to be added up; and those that have been.
    """

    cells: pd.DataFrame
    rows: NDArray[np.int64]
    chosen: Mapping[str, Hashable | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    headed: bool = True
    source: Mapping[Hashable, Any] = field(default_factory=dict)
    add_up: bool = False
    added_up: tuple[Hashable, ...] = ()

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, header: Hashable) -> pd.Series:
        return self.cells[header]

    @property
    def headers(self) -> list[Any]:
        return list(self.cells.columns)

    @property
    def is_numbered(self) -> bool:
        """Whether the index only counts the rows, and holds no labels."""
        return isinstance(self.cells.index, pd.RangeIndex) and self.cells.index.name is None

    def place(self, position: int) -> str:
        return f"in data row {self.rows[position]}"

    def quantity(self, header: Hashable) -> str | None:
        """What a column holds. One that was passed over for another holds nothing."""
        for name, chosen in self.chosen.items():
            if chosen is not None and chosen == header:
                return name
        guess = recognise(header)[0]
        return None if guess in self.chosen else guess

    def holders(self, *names: str) -> list[Hashable]:
        """The headers of every column that may hold one of these quantities."""
        return [header for header in self.headers if self.quantity(header) in names]

    def find(self, *names: str) -> dict[str, Column]:
        """The column of each of these quantities that the table has."""
        rivals: dict[Any, list[Hashable]] = {}
        for header in self.holders(*names):
            rivals.setdefault(self.quantity(header), []).append(header)
        found = {}
        for name, headers in rivals.items():
            header = preferred(name, headers)
            declared = name in self.chosen
            unit = unit_in(header, name) if declared else recognise(header)[1]
            found[name] = column_of(header, name, self.units.get(name, unit), declared)
        return found

    def need(self, *names: str, hint: str = "") -> dict[str, Column]:
        """As `find`, but each must be there. They come in the order asked for."""
        found = self.find(*names)
        if absent := [name for name in names if name not in found]:
            if "BVtypeMeasured" in self.headers:
                raise InputError(
                    f"This is RDBES's table BV, with a row for each measurement. {FISH_NEEDED}",
                    "no_column",
                )
            if absent[0] == "age" and self._is_a_key():
                raise InputError(
                    "This is an age-length key, with a column for each age. In Python, give it and "
                    "the fish measured to forward_key, whose result goes to catch_curve.",
                    "no_column",
                )
            likely = self.likely_header(absent[0])
            advice = f"If '{likely}' holds the {absent[0]}, say so" if likely else f"{hint}Name it"
            raise InputError(
                f"The table has no column for {' or '.join(absent)}. Its columns are: "
                f"{listed(self.headers, 30) or self.cells.index.name}. {advice} with",
                "no_column",
                columns={absent[0]: likely or "HEADER"},
            )
        return {name: found[name] for name in names}

    def _is_a_key(self) -> bool:
        ages = [x for x in self.headers if re.fullmatch(r"age[\W_]*\d+\W*", str(x).lower())]
        return len(ages) > 2 and bool(self.holders("length"))

    def likely_header(self, name: str) -> Hashable | None:
        """The first unknown header that has a quantity's name in it, as otoage has."""
        pattern = r"(?<!st|nt|er|im)age" if name == "age" else name
        unknown = (x for x in self.headers if not recognise(x)[0])
        return next((x for x in unknown if re.search(pattern, str(x).lower())), None)

    def header_named(self, name: Hashable) -> Hashable | None:
        """The header that the user means: as written, in another case, or by a declared name.

        A column with no name of its own goes by its position.
        """
        wanted = str(name).strip()
        exact = [x for x in self.headers if str(x).strip() == wanted]
        alike = [x for x in self.headers if str(x).strip().casefold() == wanted.casefold()]
        quantity = "catch" if wanted == "count" else wanted
        declared = self.holders(quantity) if quantity in (*self.chosen, *self.units) else []
        unnamed = [x for x in self.headers if x == f"column {wanted}"]
        matches: list[Hashable] = exact or alike or declared or unnamed
        return matches[0] if len(matches) == 1 else None

    def spare_numbers(self) -> list[Hashable]:
        """The headers of the columns of numbers that are no known quantity, less any total."""
        unknown = [x for x in self.headers if not self.quantity(x)]
        headers = [x for x in unknown if not np.isnan(as_floats(self[x])[0]).all()]
        return [x for x in headers if not is_total(x)] or headers

    def choose(self, name: str, header: Hashable | None) -> "Table":
        return replace(self, chosen={**self.chosen, name: header})

    def with_index(self, *names: str) -> "Table":
        """The table with its index as a column, if that holds a quantity which no column does."""
        held = [name for name in names if name in map(self.quantity, self.cells.index.names)]
        if all(self.holders(name) for name in held):
            return self
        return replace(self, cells=self.cells.reset_index())

    def with_column(self, header: Hashable, values: Any) -> "Table":
        cells = self.cells.copy()
        cells[header] = values
        return replace(self, cells=cells)

    def drop(self, headers: Sequence[Hashable]) -> "Table":
        return replace(self, cells=self.cells.drop(columns=headers))

    def take(self, rows: Any) -> "Table":
        """The rows at these positions, or under this mask. An index of labels is left as it is."""
        index = self.cells.index
        cells = self.cells.iloc[rows]
        if index.name is None and index.dtype.kind in "iu" and index.is_unique:
            cells = cells.reset_index(drop=True)
        return replace(self, cells=cells, rows=self.rows[rows])

    def totals(self, tell: bool = False) -> Mask:
        """Mark the rows labelled as a total: in the index, a known column, or their first cell.

        Elsewhere the word is a value, such as a kind of length or both sexes together.
        """
        marked = np.zeros(len(self), bool)
        first = np.ones(len(self), bool)
        for position, labels in enumerate([self.cells.index, *(x for _, x in self.cells.items())]):
            if labels.dtype.kind == "O" and (words := self._total_words(labels)):
                totals = np.asarray(labels.isin(words))
                if position == 0 or self.quantity(labels.name):
                    marked |= totals
                elif totals.sum() <= len(totals) / 2:
                    marked |= totals & first
            if position and first.any():
                first &= np.asarray(labels.isna())
        if tell and marked.any():
            warn(f"Left out the totals in data row {listed(self.rows[marked])}.", "totals_left_out")
        return marked

    def _total_words(self, labels: Any) -> list[str]:
        """Somme is also a river. So among names, such a word must label a row that adds up."""
        distinct = labels.dropna().unique()
        words = [label for label in distinct if is_total(label)]
        if not words or sum(str(x)[:1].isdigit() for x in distinct) >= len(distinct) / 2:
            return words
        values = np.column_stack([as_floats(cells)[0] for _, cells in self.cells.items()])

        def adds_up(rows: Any) -> bool:
            stated, added = values[rows][0], np.nansum(values[~rows], axis=0)
            return bool((~rows).sum() > 1 and not disagree(stated, added).any())

        return [x for x in words if not is_also_a_name(x) or adds_up(np.asarray(labels.isin([x])))]


def is_labelled(index: pd.Index) -> bool:
    """Whether the index beside a lone column was given, and is not the count that pandas adds."""
    is_count = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return bool(index.name) or not is_count


def disagree(stated: Any, added: Any) -> Any:
    """Whether a stated total is not the sum of its parts."""
    return np.abs(stated - added) > 0.01 * np.abs(added)


def as_table(given: Any, name: str = "data") -> Table:
    """A data frame, or anything that makes one."""
    if isinstance(given, Table):
        return given
    try:
        cells = given if isinstance(given, pd.DataFrame) else pd.DataFrame(given)
    except (TypeError, ValueError):
        message = f"The {name} must be a table. Open a file with read_table."
        raise InputError(message, "not_a_table") from None
    if cells.columns.nlevels == 1 and cells.columns.has_duplicates:
        cells = cells.set_axis(distinct_headers(list(cells.columns)), axis=1)
    return Table(cells, np.arange(1, len(cells) + 1), source=dict(cells.attrs))


def distinct_headers(headers: list[Any]) -> list[Any]:
    """Tell repeated headers apart by their places. They then matter only if one is needed.

    A repeated age or year is always needed, and is refused.
    """
    twice = {x for x, times in Counter(headers).items() if times > 1}
    if labels := sorted(str(x) for x in twice if str(x)[:1].isdigit()):
        raise InputError(f"Two columns are named {listed(labels)}.", "repeated_label")
    return [f"{x} (column {i})" if x in twice else x for i, x in enumerate(headers, 1)]


def source_of(given: Any) -> Mapping[Hashable, Any]:
    """A table's `source`. A Series that was cut from a file's table has it too."""
    return given.source if isinstance(given, Table) else getattr(given, "attrs", {})


def table_of(first: Any, second: Any, **arguments: str) -> Table:
    """A function's two arguments as one table: a data frame, a Series, or two columns.

    `arguments` holds the name of each under its quantity. A size that is passed as a column stays
    in its own unit, so that results are in the unit of the numbers given.
    """
    (x, x_header), (y, y_header) = arguments.items()
    if isinstance(first, pd.DataFrame | Table):
        if second is None:
            return as_table(first)
        if isinstance(second, str):
            raise InputError(f"After a table, name each as in method= or model='{second}'.")
    if second is None and isinstance(first, pd.Series):
        index = first.index
        if recognise(index.name)[0] == x:
            y_header = first.name if recognise(first.name)[0] == y else y_header
            second = first.to_numpy()
            first = index
            x_header = index.name
        elif recognise(first.name)[0] == x:
            return as_table(first.to_frame())
        elif y == "catch" and is_labelled(index):
            second = first.to_numpy()
            first = index
    elif recognise(getattr(first, "name", None))[0] == x == "age":
        x_header = first.name
    if second is None:
        raise InputError(
            f"Give both {x_header} and {y_header}, a Series whose index holds the {x}s, or one "
            "table that holds them."
        )
    cells = pd.DataFrame(same_rows({x_header: first, y_header: second})).infer_objects()
    return replace(as_table(cells), chosen={x: x_header, y: y_header}, headed=False)


def cells_equal(cells: pd.Series, values: Any) -> pd.Series:
    """Mark the cells that equal any of the values, as numbers or as text in any letter case."""
    values = np.atleast_1d(np.asarray(values, dtype=object))
    texts = pd.Series([str(value).strip().casefold() for value in values], dtype=object)
    as_number = pd.to_numeric(cells, errors="coerce").isin(
        pd.to_numeric(texts, errors="coerce").dropna()
    )
    if cells.dtype.kind in "iuf":
        return as_number
    written = cells.astype(str).str.strip().str.casefold()
    as_text = written.isin(texts) | written.isin(texts + " 00:00:00")  # a workbook's dates
    as_text |= written.str.replace(IN_CELL, "", regex=True).isin(texts)
    return as_number | (cells.notna() & as_text)


def as_words(cells: pd.Series) -> pd.Series:
    """Codes as text in lower case, with 61.0 as 61. A blank stays blank."""
    words = {x: str(x).strip().lower().removesuffix(".0") for x in cells.dropna().unique()}
    return cells.astype(object).map(words)


def no_such_column(name: Hashable, tables: Sequence[Table]) -> InputError:
    headers = listed((header for table in tables for header in table.headers), 30)
    return InputError(f"There is no column '{name}'. The columns are: {headers}.", "no_such_column")
