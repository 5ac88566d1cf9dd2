"""From an xlsx workbook to the rows of one sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ..errors import InputError, listed, warn
from ._text_file import Row


def workbook_rows(
    data: bytes, sheet: str | int | None, most_bytes: int, most_cells: int
) -> Iterator[Row]:
    """The rows that are not blank. Numbers stay numbers, and formulas give their saved values."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # The zip reader never returns more than these stated sizes.
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > most_bytes:
            raise InputError(
                f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, over the limit of "
                f"{most_bytes / 1e6:,.0f} MB. Save the sheet you need as CSV."
            )
        yield from _rows(data, sheet, most_cells)
    except (InputError, Warning):
        raise
    except Exception as error:
        # A damaged workbook fails in whichever parser meets the damage first.
        raise InputError(f"This is not a readable xlsx workbook ({error}).") from None


def _open(data: bytes, saved_values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values)


def _cells(page: Any, most_cells: int) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # The size that a sheet declares is often wrong, and would cut it short.
    page.reset_dimensions()
    seen = 0
    for number, cells in enumerate(page.iter_rows(values_only=True), 1):
        # One far-off cell makes a whole row of blanks, so a small file can hold a vast sheet.
        if (seen := seen + max(len(cells), 1)) > most_cells:
            raise InputError(f"The sheet spans more than the limit of {most_cells:,} cells.")
        if cells.count(None) < len(cells):
            yield number, cells


def _choose(book: Any, sheet: str | int | None, most_cells: int) -> Any:
    pages = {page.title: page for page in book.worksheets}
    if sheet is None:
        filled = [
            name
            for name, page in pages.items()
            if page.sheet_state == "visible" and any(_cells(page, most_cells))
        ]
        if len(filled) > 1:
            warn(f"Read the sheet '{filled[0]}'. Set the sheet option for {listed(filled[1:])}.")
        return pages[(filled or list(pages))[0]]
    if str(sheet) in pages:
        return pages[str(sheet)]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(pages):
        return book.worksheets[int(sheet) - 1]
    raise InputError(f"There is no sheet '{sheet}'. Counted from 1, they are: {listed(pages)}.")


def _is_formula(cell: Any) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else hasattr(cell, "ref")


def _rows(data: bytes, sheet: str | int | None, most_cells: int) -> Iterator[Row]:
    page = _choose(_open(data, saved_values=False), sheet, most_cells)
    saved: Iterator[tuple[int, Any]] | None = None
    for number, cells in _cells(page, most_cells):
        if any(map(_is_formula, cells)):
            # Saved values need a second pass over the sheet, so it starts only when needed.
            saved = saved or enumerate(_saved_sheet(data, page.title).iter_rows(), 1)
            values = next(row for line, row in saved if line == number)
            cells = tuple(_saved(*pair) for pair in zip(cells, values, strict=True))
        row = [_plain(cell) for cell in cells]
        while row and row[-1] == "":
            row.pop()
        if row:
            yield number, row


def _saved_sheet(data: bytes, title: str) -> Any:
    page = _open(data, saved_values=True)[title]
    page.reset_dimensions()
    return page


def _saved(written: Any, cell: Any) -> Any:
    if _is_formula(written) and cell.value is None and cell.data_type != "str":
        # Never calculated. Its text is kept, so that whatever needs a number there says so.
        return str(getattr(written, "text", written))
    return cell.value


def _plain(cell: Any) -> Any:
    if type(cell) in (int, float):
        return cell
    return "" if cell is None else str(cell).strip()
