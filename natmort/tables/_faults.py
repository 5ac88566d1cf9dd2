"""Cells of a spreadsheet that hold an error, or a formula that was never calculated."""

import re
from collections.abc import Sequence
from typing import Any, Self

from ..errors import InputError

ERROR_CODE = re.compile(r"#(?!N/A)[^\W\d][\w/]*[!?]|Err:\d+")


class Fault(str):
    """Text that stands in for such a cell, so that whatever needs a number there names the cell."""

    code: str
    message: str

    @classmethod
    def error(cls, code: str, cell: str) -> Self:
        fault = cls(f"{code} in cell {cell}")
        fault.code = code
        fault.message = (
            f"Cell {cell} holds {code}. Mend it, or give '{code}' as the missing option."
        )
        return fault

    @classmethod
    def uncalculated(cls, formula: str, cell: str) -> Self:
        written = f"the formula '={formula}'" if formula else "a formula"
        fault = cls(f"{written} in cell {cell}, never calculated")
        fault.code = f"={formula}"
        fault.message = (
            f"Cell {cell} holds {written}, which was never calculated. Open the workbook in a "
            "spreadsheet, recalculate it and save it."
        )
        return fault


def refuse_faults(cells: Sequence[Any]) -> None:
    for cell in cells:
        if isinstance(cell, Fault):
            raise InputError(cell.message)
