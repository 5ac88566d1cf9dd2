"""What must be known of a sheet before its values are read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from ...errors import InputError
from .._faults import Fault
from .._limits import MOST_CELLS, MOST_SPARSE_CELLS

# A row and a column, counted from 0.
Place = tuple[int, int]


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row + 1}"


@dataclass
class Survey:
    """The rectangle from A1 that holds a sheet's values, and the cells that hold no true value."""

    height: int = 0
    width: int = 0
    filled: int = 0
    faults: dict[Place, Fault] = field(default_factory=dict)
    # The first and last cell of each merged range, if the survey has met them.
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def add_value(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.filled += 1

    def add_error(self, row: int, column: int, code: str) -> None:
        # #N/A is how a spreadsheet says that a value is missing.
        if code != "#N/A":
            self.faults[row, column] = Fault.error(code or "an error", cell_name(row, column))

    def add_uncalculated(self, row: int, column: int, formula: str) -> None:
        self.faults[row, column] = Fault.uncalculated(formula, cell_name(row, column))

    @property
    def span(self) -> int:
        return self.height * self.width


def fit_in_memory(*surveys: Survey) -> bool:
    """Whether these sheets can be read together. One far-off cell makes a small file vast."""
    span, filled = sum(x.span for x in surveys), sum(x.filled for x in surveys)
    return span <= min(MOST_CELLS, max(MOST_SPARSE_CELLS, 20 * filled))


def check_size(surveys: dict[str, Survey]) -> None:
    if not fit_in_memory(*surveys.values()):
        name, largest = max(surveys.items(), key=lambda item: item[1].span)
        corner = cell_name(largest.height - 1, largest.width - 1)
        raise InputError(
            f"Sheet {name} reaches to cell {corner}, over the limit of {MOST_CELLS:,} cells, "
            f"or {MOST_SPARSE_CELLS:,} if nearly all are empty. Delete any stray cell far from the "
            "table, or save the table as CSV."
        )


def elements(xml: IO[bytes], *names: str) -> Iterator[Element]:
    """Each element with one of these names, in any namespace. It is emptied once it is used."""
    for _, element in iterparse(xml):
        if local_name(element) in names:
            yield element
            element.clear()


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
