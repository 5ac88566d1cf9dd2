"""Read a user's table, from whichever program and country it comes."""

import io
import os
import re
import zlib
from array import array
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

import numpy as np
import pandas as pd

from .._checks import choice
from ..errors import InputError, argument, listed, warn
from ._cells import ERROR_CODE, MOST_BYTES, MOST_CELLS, Codes, Fault, TextColumn, looks_numeric
from ._header import find_header, first_filled
from ._lowestoft import is_lowestoft, read_lowestoft
from ._text_file import Row, decode, text_rows
from .datras import DATRAS_MISSING, is_exchange_file, records_of
from .headers import is_total, recognise
from .options import declare
from .table import FISH_NEEDED, distinct_headers

_TOO_MANY = f"The table is over the limit of {MOST_CELLS:,} cells."
_TOO_LARGE = f"is over the limit of {MOST_BYTES / 1e6:.0f} MB."
# What a download holds besides its table.
_NOT_TABLES = (
    r"/$|__macosx|\.(pdf|docx?|html?)$|disclaimer|read.?me|"
    r"(^|/)(\.ds_store|thumbs\.db|desktop\.ini|licen[cs]e(\.txt|\.md|\.rtf)?)$"
)
_NOTE = re.compile(r"#(?!n/?a$)|\*|(sources?|notes?|источник)\b.*:", re.IGNORECASE)
# How xlsx and ods files begin, and how xls files do.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# How gzip, bzip2 and xz files begin, which R's .rda and .rds usually are; and R's plain ones.
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"RDX2", b"RDX3", b"X\n\0")
_CATCH_NEEDED = "Copy its catch at age into a table of ages by years, or of age and count."
# Files that natmort does not read, by how they begin.
_OTHER_FILES = {
    r"\A# *ASAP": f"an input file of the assessment program ASAP. {_CATCH_NEEDED}",
    r"^#V3\.\d\d|^#C .*SS_write|#_?(StartYr|styr)\b": f"a file of Stock Synthesis. {_CATCH_NEEDED}",
    r"\ADE,.*\nSD,": f"an RDBES file, with several tables in one. {FISH_NEEDED}",
}

# The codes for a missing value in each column, or under None in every column.
CodesByColumn = Mapping[Any, Any]


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    missing: Any = None,
) -> pd.DataFrame:
    """Read a text table, a workbook (xlsx, xls, ods), or a Lowestoft or DATRAS file.

    The encoding, separator, decimal mark and header are found from the file. Where it is truly
    ambiguous, an `InputError` names the place and the option that settles it. Headers stay as
    written, and a totals row stays too: the functions that take the table know what to do with
    them. Repeated headers get their places added, as in ``date (column 4)``. A zip archive opens if
    it holds one table. The limits are 200 MB, packed or not; 600 MB for a workbook unpacked; and
    30 million cells.

    A Lowestoft table gives the column ``age`` and one for each year. A fleet gives ``year``,
    ``effort`` and one for each age, with its name in ``attrs["fleet"]``.

    A merged cell holds for each row that it spans. A cell with an error, or with a formula that was
    never calculated, is refused by name: here if it is a header, an age, a count or a whole row,
    and otherwise by any function that needs its column.

    Parameters
    ----------
    path
        The file. Its contents decide how it is read, not its name.
    sheet
        A workbook's sheet, by name or by position from 1. By default the first with anything in
        it, with a warning if there are others. In a Lowestoft file of fleets, the fleet. In a
        DATRAS exchange file, the kind of record, such as ``"CA"``; there, -9 is a missing value.
    encoding
        Such as ``"cp1250"``. UTF-8, UTF-16, Windows-1252 and Windows-1251 are recognised.
    sep
        The separator: one character, ``"tab"`` or ``"space"``.
    decimal
        ``"."`` or ``","``. The other may then separate thousands.
    header
        The line that holds the column names, counted from 1. With 0 there is none, and the
        columns are ``"column 1"``, ``"column 2"`` and so on.
    missing
        A code for a missing value, such as ``-9`` or ``"x"``; a list of them; or a dict of them by
        column, such as ``{"age": 0}``.
    """
    codes = missing if isinstance(missing, Mapping) else {None: missing}
    table = open_table(path, sheet, encoding, sep, decimal, header, codes)
    if named := {column: code for column, code in codes.items() if column is not None}:
        # This refuses a column that the table lacks.
        table = declare([table], missing=named)[0].cells
    return table


def open_table(
    path: str | os.PathLike[str],
    sheet: str | int | None,
    encoding: str | None,
    sep: str | None,
    decimal: str | None,
    header: int | None,
    codes: CodesByColumn,
) -> pd.DataFrame:
    """As `read_table`, but the codes may be for columns that only another file has."""
    if decimal is not None:
        choice(decimal, (".", ","), "decimal mark")
    try:
        data = _unzipped(_bytes(Path(path)))
        if data.startswith(_WORKBOOKS):
            from ._workbook import workbook_rows

            return _frame(workbook_rows(data, sheet), "", decimal, header, codes)
        if data.startswith(_PACKED):
            raise InputError(
                "This is a compressed file or R's own format, and not a table. Unpack it, or in R "
                "save the table with write.csv.",
                "not_text",
            )
        text = decode(data, encoding)
        if max(map(text.count, "\n\r")) + max(map(text.count, ",;\t|")) > 2 * MOST_CELLS:
            raise InputError(_TOO_MANY, "too_large")
        for pattern, kind in _OTHER_FILES.items():
            if re.search(pattern, text[:2000], re.MULTILINE):
                raise InputError(f"This is {kind}", "not_a_table")
        if is_lowestoft(text):
            return read_lowestoft(text, sheet, _codes_for(None, codes))
        if is_exchange_file(text):
            text = records_of(text, sheet)
            sheet = None
            given = codes.get(None)
            codes = {
                **codes,
                None: [DATRAS_MISSING, *np.atleast_1d([] if given is None else given)],
            }
        if sheet is not None:
            message = "A sheet was named, but this is a text file and not a workbook."
            raise InputError(message, "which_sheet")
        return _frame(*text_rows(text, sep, header == 0), decimal, header, codes)
    except InputError as error:
        raise error._as(InputError, f"{Path(path).name or path}: ") from None


def _codes_for(header: str | None, codes: CodesByColumn) -> Codes:
    """The codes given for every column, for this header, or for its quantity."""
    found: list[Any] = []
    for column, given in codes.items():
        if given is not None and (column is None or (header and _means(str(column), header))):
            found += np.atleast_1d(np.asarray(given, dtype=object)).tolist()
    return Codes(found)


def _means(name: str, header: str) -> bool:
    quantity = recognise(name)[0]
    return name.strip().casefold() == header.casefold() or (
        quantity == name and quantity == recognise(header)[0]
    )


def _bytes(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            # A pipe states no size, so the read itself is bounded too.
            large = os.fstat(file.fileno()).st_size > MOST_BYTES
            data = b"" if large else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.", "cannot_read") from None
    if large or len(data) > MOST_BYTES:
        raise InputError(f"The file {_TOO_LARGE}", "too_large")
    return data


def _unzipped(data: bytes) -> bytes:
    """The one table in a zip archive. Any other file, a workbook too, is returned as it is."""
    try:
        archive = ZipFile(io.BytesIO(data if data.startswith(b"PK") else b""))
    except BadZipFile:
        return data
    if any(x.startswith(("content.xml", "[Content_Types]", "xl/")) for x in archive.namelist()):
        return data
    tables = [x for x in archive.infolist() if not re.search(_NOT_TABLES, x.filename.lower())]
    if len(tables) != 1:
        names = listed(x.filename for x in tables) or "none"
        message = f"A zip archive must hold one table, and this has: {names}. Unpack it first."
        raise InputError(message, "bad_workbook")
    if tables[0].file_size > MOST_BYTES:
        raise InputError(f"The table in this zip archive {_TOO_LARGE}", "too_large")
    try:
        # Python bounds what it unpacks at a time only for the usual compression.
        if tables[0].compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise BadZipFile("its compression is an unusual one")
        return archive.open(tables[0].filename).read(tables[0].file_size + 1)
    except (BadZipFile, RuntimeError, EOFError, zlib.error) as error:
        raise InputError(f"This zip archive cannot be opened: {error}.", "bad_workbook") from None


def _frame(
    rows: Iterator[Row], sep: str, decimal: str | None, header: int | None, codes: CodesByColumn
) -> pd.DataFrame:
    top = list(islice(rows, 300))
    if not top:
        raise InputError("The file is empty.", "no_rows")
    names, start = find_header(top, header, _codes_for(None, codes))
    if sep in (" ", "  ", "\t") and _has_row_names(names, top[start:]):
        names.insert(0, "")
    margin = min(first_filled(cells) for _, cells in top)
    data = _without_notes(chain(top[start:], rows), len(names), margin)
    lines, cells = _gather(data, len(names), sep)
    columns = [
        TextColumn(name or f"column {position + 1}", column, lines, _codes_for(name, codes))
        for position, (name, column) in enumerate(zip(names, cells, strict=True))
        if name or any(cell != "" for cell in column)
    ]
    for column, name in zip(columns, distinct_headers([x.name for x in columns]), strict=True):
        column.name = name
    _refuse_vital_faults(columns)
    shown = {mark for column in columns if column.is_numeric for mark in column.shows}
    return pd.DataFrame(
        {
            c.name: c.values(c.decimal_mark(decimal, shown, sep) if c.is_numeric else ".")
            for c in columns
        }
    )


def _refuse_vital_faults(columns: list[TextColumn]) -> None:
    """Other faults wait for a method that needs their column, since many columns are never used."""
    for column in columns:
        for fault, row in column.faults.items():
            cells = [other.cell(row) for other in columns]
            is_whole_row = column is columns[0] and all(x == "" or type(x) is Fault for x in cells)
            is_vital = is_whole_row or recognise(column.name)[0] in ("age", "catch")
            if is_vital and not any(map(is_total, cells)):
                raise fault.refusal


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R's write.table leaves its row names without a header, as does a blank corner cell."""
    if not rows or not all(len(cells) == len(names) + 1 and cells[-1] for _, cells in rows):
        return False
    if not any(name[:1].isalpha() for name in names):
        return True
    counted = all(cells[0] == str(row) for row, (_, cells) in enumerate(rows, 1))
    if named := counted or not any(looks_numeric(cells[0]) for _, cells in rows):
        message = "The header is one name short, so the first column was taken for row names."
        warn(message, "row_names_assumed")
    return named


def _without_notes(rows: Iterator[Row], width: int, margin: int) -> Iterator[Row]:
    """Leave out comments and footnotes, with a warning that names their lines.

    The table begins after `margin` blank columns.
    """
    notes: list[int] = []
    # Rows of one word or phrase, held back until it is known whether data follow them.
    held: list[Row] = []
    last: Row | None = None
    for row in rows:
        first = row[1][margin] if margin < len(row[1]) else ""
        if isinstance(first, str) and first and not (first[0].isdigit() or _is_error(first)):
            rest = [cell for cell in row[1][margin + 1 :] if cell != ""]
            if _NOTE.match(first) and not (len(row[1]) == width and any(map(looks_numeric, rest))):
                notes.append(row[0])
                continue
            if width > 1 and not (rest or looks_numeric(first) or is_total(first)):
                held.append(row)
                continue
        if held:
            yield from held
            held = []
        yield (last := row)
    if held and last and (held[0][0] > last[0] + 1 or looks_numeric(last[1][: margin + 1][-1])):
        notes += [number for number, _ in held]
    else:
        yield from held
    if notes:
        warn(f"Line {listed(sorted(notes))} was taken for a note, and left out.", "lines_left_out")


def _is_error(cell: str) -> bool:
    return isinstance(cell, Fault) or (cell[0] in "#E" and bool(ERROR_CODE.fullmatch(cell)))


def _gather(rows: Iterator[Row], width: int, sep: str) -> tuple[Any, list[list[Any]]]:
    """The line number of each row of data, and the cells by column."""
    lines, short = array("q"), array("q")
    flat: list[Any] = []
    for number, cells in rows:
        if len(cells) != width:
            if any(cell != "" for cell in cells[width:]) or sep in (" ", "  "):
                raise InputError(
                    f"Line {number} has {len(cells)} cells, but the header has {width}. Look for a "
                    "missing cell or name, or a separator inside a number or name; or set "
                    f"{argument('sep')} or {argument('header')}.",
                    "ragged_line",
                )
            if len(cells) < width and sep:
                short.append(number)
            cells = (cells + [""] * width)[:width]
        lines.append(number)
        flat += cells
        if len(flat) > MOST_CELLS:
            raise InputError(_TOO_MANY, "too_large")
    if not lines:
        raise InputError("There is a header but no data below it.", "no_rows")
    if short:
        warn(
            f"Line {listed(short)} has fewer cells than the header; the rest count as missing.",
            "short_lines",
        )
    return lines, [flat[column::width] for column in range(width)]
