"""From a workbook (xlsx, xls or ods) to the rows of one sheet."""

import io
from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import InputError, listed, warn
from . import _workbook_survey as surveying
from ._cells import MOST_CELLS, MOST_UNPACKED
from ._text_file import Row
from ._workbook_survey import Place, Survey

Grid = list[list[Any]]


def workbook_rows(data: bytes, sheet: str | int | None) -> Iterator[Row]:
    """The rows that are not blank. Numbers stay numbers, and formulas give their saved values."""
    try:
        try:
            grid, survey = _read(data, sheet)
        except CalamineError:
            if not data.startswith(b"PK"):
                raise
            grid, survey = _read(_repacked(data), sheet)
    except (InputError, Warning, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # A damaged workbook fails in whichever parser meets the damage first, and calamine's
        # failures are not all of the class Exception.
        kind = "xlsx or ods" if data.startswith(b"PK") else "old xls"
        message = f"This is not a readable {kind} workbook ({error})."
        raise InputError(message, "bad_workbook") from None
    for (row, column), fault in survey.faults.items():
        grid.extend([] for _ in range(len(grid), row + 1))
        grid[row].extend("" for _ in range(len(grid[row]), column + 1))
        grid[row][column] = fault
    _fill_merged(grid, survey.merged)
    return _plain_rows(grid)


def _read(data: bytes, sheet: str | int | None) -> tuple[Grid, Survey]:
    if not data.startswith(b"PK"):
        surveys = surveying.survey_xls(data)
    elif "content.xml" in (archive := _archive(data)).namelist():
        surveys = surveying.survey_ods(archive)
    else:
        xlsx = surveying.Xlsx(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose(book, sheet, xlsx.is_filled)
        survey = xlsx.survey(name)
        if not surveying.fit_in_memory(survey):
            return surveying.sparse_grid(data, name), survey
        return _values(book, name, survey)
    # Calamine reads every sheet of these formats as it opens the file.
    surveying.check_size({str(place): survey for place, survey in enumerate(surveys, 1)})
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    by_name = dict(zip(book.sheet_names, surveys, strict=True))
    name = _choose(book, sheet, lambda name: by_name[name].filled > 0)
    return _values(book, name, by_name[name])


def _values(book: Any, name: str, survey: Survey) -> tuple[Grid, Survey]:
    page = book.get_sheet_by_name(name)
    survey.merged = page.merged_cell_ranges or survey.merged
    return page.to_python(skip_empty_area=False), survey


def _archive(data: bytes) -> ZipFile:
    archive = ZipFile(io.BytesIO(data))
    # The zip reader never returns more than these stated sizes.
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MOST_UNPACKED:
        raise InputError(
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, over the limit of "
            f"{MOST_UNPACKED / 1e6:,.0f} MB. Save the sheet you need as CSV.",
            "too_large",
        )
    if "xl/workbook.bin" in archive.namelist():
        message = "This is a binary (xlsb) workbook. Save it as xlsx or CSV."
        raise InputError(message, "bad_workbook")
    return archive


def _repacked(data: bytes) -> bytes:
    """Calamine refuses small flaws in the zip, such as two unequal copies of a file's date."""
    archive = _archive(data)
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(name))
    return buffer.getvalue()


def _choose(book: Any, sheet: str | int | None, is_filled: Callable[[str], bool]) -> str:
    pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    names: list[str] = [page.name for page in pages]
    if sheet is None:
        visible: list[str] = [x.name for x in pages if x.visible == SheetVisibleEnum.Visible]
        filled = visible if len(visible) == 1 else list(filter(is_filled, visible))
        if len(filled) > 1:
            message = f"Read the sheet '{filled[0]}', and not {listed(filled[1:])}. Change it with"
            warn(message, "sheet_assumed", sheet=filled[1])
        return (filled or names)[0]
    if str(sheet) in names:
        return str(sheet)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    message = f"There is no sheet '{sheet}'. Counted from 1, they are: {listed(names)}."
    raise InputError(message, "which_sheet")


def _fill_merged(grid: Grid, merged: list[tuple[Place, Place]]) -> None:
    """Give a merged cell's value to each row that it spans.

    A row with nothing of its own only makes the row above taller, and stays blank.
    """
    if sum(min(last, len(grid)) - first for (first, _), (last, _) in merged) > MOST_CELLS:
        message = f"The merged cells span more than the limit of {MOST_CELLS:,} cells."
        raise InputError(message, "too_large")
    for (first, column), (last, _) in merged:
        if first >= len(grid) or column >= len(grid[first]):
            continue
        for cells in grid[first + 1 : last + 1]:
            if cells.count("") < len(cells):
                cells.extend("" for _ in range(len(cells), column + 1))
                cells[column] = grid[first][column]


def _plain_rows(grid: Grid) -> Iterator[Row]:
    for number, cells in enumerate(grid, 1):
        if cells.count("") == len(cells):
            continue
        cells[:] = map(_plain, cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield number, cells


def _plain(cell: Any) -> Any:
    """A number or text. A workbook does not tell whole numbers from others."""
    if type(cell) is float:
        return int(cell) if cell.is_integer() and abs(cell) < 1e16 else cell
    if type(cell) is str:
        return cell.strip()
    if type(cell) is date:
        cell = datetime.combine(cell, time())
    return cell if type(cell) is int or isinstance(cell, str) else str(cell)
