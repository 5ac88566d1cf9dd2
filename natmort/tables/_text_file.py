"""From the bytes of a text file to its rows of cells: the encoding and the separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from typing import Any

from ..errors import InputError, warn
from ._columns import is_unit
from ._number_text import looks_numeric

# A row's line number in the file, and its cells.
Row = tuple[int, list[Any]]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In order of preference. Two spaces stand for "two or more", as in columns lined up by eye, and
# one for any white space. A line feed never splits a line, so it gives a single column.
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ", "\n")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]*[)\]])?)')


def decode(data: bytes, encoding: str | None) -> str:
    """The file's text. A byte-order mark is believed; a Windows code page is told by its words."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    start = data[:4000]
    if not (encoding or marked) and start.count(0) > len(start) / 8:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or marked or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError as error:
        if encoding or marked:
            raise InputError(f"The file is not valid {encoding or marked} text: {error}.") from None
        _refuse_mixed(data)
        text = _windows_text(data)
    if control := re.search("[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"Line {line} holds a control character, so this is not a text table or an xlsx "
            "workbook. Save it as CSV or xlsx."
        )
    return text.lstrip("\ufeff").rstrip("\x1a")


def _refuse_mixed(data: bytes) -> None:
    """UTF-8 with a stray byte would pass for Windows-1252, with every accent garbled."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"The file is UTF-8, but line {line} holds a byte that is not. Retype that line, or "
            "set the encoding option."
        )


def _windows_text(data: bytes) -> str:
    """Tell Windows-1252 from Windows-1251.

    Both put their extra letters at the same bytes. Western words mix those with plain letters,
    and Cyrillic words hold nothing else; statistical detectors need more text than a header has.
    """
    words = set(re.findall(rb"[A-Za-z\xc0-\xff]+", data[:1_000_000]))
    marked = [word for word in words if not word.isascii() and len(word) > 1]
    cyrillic = sum(min(word) > 127 for word in marked)
    western = len(marked) - cyrillic
    try:
        text = data.decode("cp1251" if cyrillic > western else "cp1252")
        same = data.decode("cp1251", "replace") == data.decode("cp1252", "replace")
    except UnicodeError:
        text, same, cyrillic, western = "", False, 0, 0
    if same:
        return text
    if max(cyrillic, western) <= 3 * min(cyrillic, western):
        from charset_normalizer import from_bytes

        guess = from_bytes(data[:100_000]).best()
        likely = f" It may be {guess.encoding}." if guess else ""
        raise InputError(
            f"The file is not UTF-8, and its encoding is unclear.{likely} Set the encoding option, "
            "for example to cp1252 (Western) or cp1251 (Cyrillic)."
        )
    page = "Windows-1251" if cyrillic > western else "Windows-1252"
    warn(f"The file is not UTF-8 and was read as {page}. If names look wrong, set the encoding.")
    return text


def text_rows(text: str, sep: str | None) -> tuple[Iterator[Row], str]:
    """The rows that are not blank, and the separator: given, declared by Excel, or found."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"(?m)^ *[-=_]{4}[-=_ ]*$", "", text)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        text, sep = "\n" + text[declared.end() :], sep or declared[1]
    if sep is None:
        sample = text[:200_000].rpartition("\n")[0] if len(text) > 200_000 else text
        sep = max(_SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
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
        named = bool(above) and ("," not in above[-1] or is_unit(above[-1].split(",")[-1]))
        single = len(numeric) >= max(1, (len(rows) - 2) / 2) and (named or not above)
        return single, len(numeric) / max(len(rows), 1)
    split = [row for row in rows if len(row) > 1]
    headed = any(not all(map(looks_numeric, row)) for row in split)
    spread = len(split) >= 2 and sum(len(row) > 1 for row in numeric) >= len(numeric) / 2
    # Spaces also fall inside names and titles, so they need every row of numbers to be as wide.
    even = sep.strip(" ") != "" or len({len(row) for row in numeric[len(numeric) // 2 :]}) == 1
    rank = 1 - _SEPARATORS.index(sep) / 20
    return headed and spread and even, share * rank * len(numeric) / max(len(rows), 1)
