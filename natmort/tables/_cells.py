"""A file's cells: numbers in whichever country's way they are written, gaps, and faults."""

import re
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd

from ..errors import InputError, option, warn
from .datras import datras_header
from .headers import recognise
from .table import NOT_CALCULATED

_MISSING = re.compile(
    r"#?n\.?/?a\.?|<na>|nan|null|none|n\.?d\.?|missing|н/д|[-–—.…?]*", re.IGNORECASE
)
ERROR_CODE = re.compile(r"#(?!N/A)[^\W\d][\w/]*[!?]|Err:\d+")
# The most that a file may hold.
# A million fish with ten measurements each take about 60 MB as text and 400 MB unpacked as xlsx.
MOST_BYTES = 200_000_000
MOST_UNPACKED = 600_000_000
MOST_CELLS = 30_000_000
# For a sheet that is over 95% empty. Each cell takes 40 bytes to read, empty or not.
MOST_SPARSE_CELLS = 5_000_000


class Fault(str):
    """Stands in for an error or an uncalculated formula, so that a message can name its cell."""

    code: str
    refusal: InputError

    @classmethod
    def error(cls, code: str, cell: str) -> Self:
        fault = cls(f"{code} in cell {cell}")
        text = f"Cell {cell} holds {code}. Mend it, or take it as a gap with"
        fault.code = code
        fault.refusal = InputError(text, "error_cell", missing=code)
        return fault

    @classmethod
    def uncalculated(cls, formula: str, cell: str) -> Self:
        written = f"the formula '={formula}'" if formula else "a formula"
        fault = cls(f"{NOT_CALCULATED} in cell {cell}")
        fault.code = f"={formula}"
        fault.refusal = InputError(
            f"Cell {cell} holds {written}, which was never calculated. Open the workbook in a "
            "spreadsheet, recalculate it and save it.",
            "formula_not_calculated",
        )
        return fault


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '’\u00a0\u202f\u2009]\d{{3}})+"
    return re.compile(
        rf"[-+−–]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_SPELLING = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_SIGNS = {"−": "-", "–": "-"} | dict.fromkeys(" '’\u00a0\u202f\u2009")
_TO_PYTHON = {
    ".": str.maketrans(_SIGNS | {",": None}),
    ",": str.maketrans(_SIGNS | {".": None, ",": "."}),
}


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def looks_numeric(cell: Any) -> bool:
    if not isinstance(cell, str):
        return True
    return bool(_SPELLING["."].fullmatch(cell) or _SPELLING[","].fullmatch(cell))


def _readings(cell: Any) -> set[float]:
    """The numbers that a cell may be: none, one, or two if its decimal mark is in doubt."""
    if not isinstance(cell, str):
        return {cell}
    marks = [mark for mark in ".," if _SPELLING[mark].fullmatch(cell)]
    return {float(cell.translate(_TO_PYTHON[mark])) for mark in marks}


class Codes:
    """The user's codes for a missing value: words in any letter case, numbers in any spelling."""

    def __init__(self, codes: Iterable[Any]) -> None:
        self._words = {str(code).strip().casefold() for code in codes}
        readings = [_readings(word) for word in self._words]
        self._numbers = {min(numbers) for numbers in readings if len(numbers) == 1}

    def __bool__(self) -> bool:
        return bool(self._words)

    def __contains__(self, cell: Any) -> bool:
        if str(cell.code if isinstance(cell, Fault) else cell).casefold() in self._words:
            return True
        return bool(numbers := _readings(cell)) and numbers <= self._numbers


class TextColumn:
    """A column's distinct cells, and what they show about its decimal mark.

    Cells are text, or numbers that a workbook stored as such.
    """

    def __init__(self, name: str, cells: list[Any], lines: Any, missing: Codes) -> None:
        self.name = name
        self._lines = lines
        self._missing = missing
        self._codes, self._distinct = pd.factorize(np.array(cells, dtype=object))
        if missing:
            self._distinct[[cell in missing for cell in self._distinct]] = ""
        # The row of each cell that holds an error or an uncalculated formula.
        faulty = np.array([type(cell) is Fault for cell in self._distinct])
        self.faults: dict[Fault, int] = {
            cells[row]: row for row in np.flatnonzero(faulty[self._codes]).tolist()
        }
        # One cell that can be read only with each decimal mark, and one that reads two ways.
        self.shows: dict[str, str] = {}
        self.ambiguous: str | None = None
        self._has_hundreds = False
        numeric = text = 0
        for cell, times in zip(self._distinct, np.bincount(self._codes).tolist(), strict=True):
            if is_missing(cell) or type(cell) is Fault:
                continue
            if not isinstance(cell, str) or self._note_marks(cell):
                numeric += times
            else:
                text += times
        self.is_numeric = numeric >= text

    def _note_marks(self, cell: str) -> bool:
        point, comma = (_SPELLING[mark].fullmatch(cell) for mark in ".,")
        if point and comma:
            if "." in cell or "," in cell:
                self.ambiguous = self.ambiguous or cell
            elif len(cell) == 3:
                self._has_hundreds = True
        elif point or comma:
            self.shows.setdefault("." if point else ",", cell)
        return bool(point or comma)

    def cell(self, row: int) -> Any:
        return self._distinct[self._codes[row]]

    def place(self, cell: str) -> str:
        row = int((self._codes == list(self._distinct).index(cell)).argmax())
        return f"'{cell}' in line {self._lines[row]}, column '{self.name}'"

    def decimal_mark(self, given: str | None, in_file: set[str], sep: str) -> str:
        """The mark that is given, that this column shows, or that the rest of the file shows."""
        if given:
            if other := self.shows.get("," if given == "." else "."):
                message = f"{self.place(other)} is not a number with the decimal '{given}'."
                raise InputError(message, "not_a_number")
            return given
        if len(self.shows) > 1:
            raise InputError(
                f"Decimal points and decimal commas are mixed: {self.place(self.shows['.'])} and "
                f"{self.place(self.shows[','])}. Make them agree.",
                "mixed_decimals",
            )
        marks = set(self.shows) or in_file
        if self.ambiguous is None or self.shows:
            return min(marks, default=".")
        where = self.place(self.ambiguous)
        point = "." in self.ambiguous
        if len(marks) == 1 or (point and sep == ","):
            mark = min(marks) if len(marks) == 1 else "."
            # Beside a bare 950, "12.500" is as likely to be thousands, whatever the rest shows.
            doubtful = mark in self.ambiguous and self._has_hundreds
        elif point and sep != ";" and not (marks or self._has_hundreds):
            mark = "."
            doubtful = True
        else:
            raise InputError(
                f"{where} could be a decimal or thousands, and nothing else in the file settles "
                f"it. Check which. For thousands, say {option(decimal=',' if point else '.')}; for "
                "a decimal,",
                "ambiguous_decimal",
                decimal="." if point else ",",
            )
        if doubtful:
            message = f"{where} was read as a decimal. If it is thousands, say so with"
            warn(message, "decimal_assumed", decimal="," if mark == "." else ".")
        return mark

    def values(self, decimal: str) -> pd.Series:
        """Numbers, text, or both where a column of numbers holds some text such as "9+"."""

        # A stock may well be called NA or ND, and a full stop is DATRAS's code for millimetres.
        names = recognise(self.name)[0] == "stock"
        codes = datras_header("length code", [self.name])

        def read(cell: Any) -> Any:
            if codes and cell == ".":
                return cell
            if is_missing(cell) and not (names and cell.isalpha()):
                return np.nan
            if not self.is_numeric:
                return str(cell)
            if isinstance(cell, str) and _SPELLING[decimal].fullmatch(cell):
                cell = cell.translate(_TO_PYTHON[decimal])
                if not cell.lstrip("+-").isdigit():
                    return float(cell)
                # A code such as 007, or one too long to be exact as a number, stays text.
                return cell if (cell[0] == "0" and len(cell) > 2) or len(cell) > 15 else int(cell)
            return str(cell) if type(cell) is Fault else cell

        cells = [read(cell) for cell in self._distinct]
        if self._missing:
            # Only now is it known whether -9,000 is the code -9.
            cells = [np.nan if cell in self._missing else cell for cell in cells]
        distinct = pd.Series(cells, dtype=object).infer_objects()
        return distinct.take(self._codes).reset_index(drop=True)
