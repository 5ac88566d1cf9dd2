"""From a file's text to its rows of cells, by finding the separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from typing import Any

from ..errors import InputError, warn
from ._columns import is_unit, is_unit_of, recognise
from ._number_text import looks_numeric

# A row's line number in the file, and its cells.
Row = tuple[int, list[Any]]

# In order of preference. Two spaces stand for "two or more", as in columns lined up by eye, and
# one for any white space. A line feed never splits a line, so it gives a single column.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ", "\n")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')


def text_rows(text: str, sep: str | None) -> tuple[Iterator[Row], str]:
    """The rows that are not blank, and the separator: given, declared by Excel, or found."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"(?m)^ *[-=_]{4}[-=_ ]*$", "", text)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        text, sep = "\n" + text[declared.end() :], sep or declared[1]
    if sep is None:
        sample = text[:200_000].rpartition("\n")[0] if len(text) > 200_000 else text
        sep = max(_SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
        if sep == "\n" and re.fullmatch(r"\s*[^\d,]+,[^\s,]+(\s+\d+,\d+)+\s*", sample):
            warn("This was read as one column with decimal commas. For two, set sep to ','.")
    elif sep in ("tab", "\\t", "space"):
        sep = " " if sep == "space" else "\t"
    elif len(sep) != 1:
        raise InputError(f"sep must be one character, 'tab' or 'space', not '{sep}'.")
    return _split(text, sep), sep


def _split(text: str, sep: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if sep in ("  ", " ", "\n"):
        for number, line in enumerate(lines, 1):
            if line := line.strip():
                if sep == " ":
                    cells = [quoted or word for quoted, word in _WORD.findall(line)]
                else:
                    cells = [
                        c.strip('"') for c in re.split(r"\s{2,}" if sep == "  " else sep, line)
                    ]
                yield number, cells
        return
    reader, number = csv.reader(lines, delimiter=sep, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, sep):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {number} has a quotation mark that is never closed.") from None


def _swallows_rows(cells: list[str], sep: str) -> bool:
    """Whether a cell that spans lines holds what look like rows of the table."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sep in line and any(map(looks_numeric, line.split(sep))) for line in lines)


def _fitness(sample: str, sep: str) -> tuple[bool, float]:
    """Whether this separator splits the lines into a table, and the share of it that is numbers."""
    rows: list[list[str]] = []
    # A broken quotation is reported later, once the rows before it have chosen the separator.
    with suppress(InputError):
        rows.extend(cells for _, cells in islice(_split(sample, sep), 300))
    numeric = [cells for cells in rows if any(map(looks_numeric, cells))]
    cells = [cell for row in numeric for cell in row if cell]
    share = sum(map(looks_numeric, cells)) / max(len(cells), 1)
    if sep == "\n":
        # "1,390" is one number under "Length, cm", but two under "age,catch".
        above = [row[0] for row in takewhile(lambda row: not looks_numeric(row[0]), rows)]
        named = bool(above) and _is_one_name(above[-1], [row[0] for row in numeric])
        single = len(numeric) >= max(1, (len(rows) - 2) / 2) and (named or not above)
        return single, len(numeric) / max(len(rows), 1)
    split = [row for row in rows if len(row) > 1]
    headed = any(not all(map(looks_numeric, row)) for row in split)
    spread = len(split) >= 2 and sum(len(row) > 1 for row in numeric) >= len(numeric) / 2
    # Spaces also fall inside names and titles, so they need every row of numbers to be as wide.
    even = sep.strip(" ") != "" or len({len(row) for row in numeric[len(numeric) // 2 :]}) == 1
    rank = 1 - _SEPARATORS.index(sep) / 20
    return headed and spread and even, share * rank * len(numeric) / max(len(rows), 1)


def _is_one_name(header: str, numbers: list[str]) -> bool:
    """Whether a header is one name, perhaps with a unit after a comma, and not two."""
    name, comma, last = header.rpartition(",")
    if not comma:
        return True
    quantity = recognise(name)[0]
    if not (is_unit_of(quantity, last) if quantity else is_unit(last)):
        return False
    # These units are also the names of columns, which would have a value in every row.
    is_column = last.strip().casefold() in ("year", "yr", "month", "day")
    return not (is_column and all("," in number for number in numbers))
