"""From the bytes of a text file to its rows of cells: the encoding, and then the separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from typing import Any

from ..errors import InputError, argument, warn
from ._cells import looks_numeric
from .headers import is_unit, is_unit_of, recognise

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Encodings that would pass for Windows-1251 or 1252: the name to suggest, its language, the codec
# of its common letters, and a pattern for the letters of a text. The narrowest come first.
_LOOKALIKES = [
    ("cp949", "Korean", "euc_kr", "[가-힣]+"),
    ("euc_jp", "Japanese", "euc_jp", "(?=.*[ぁ-ヿ])[ぁ-ヿ一-鿿々]+"),
    ("gbk", "Chinese", "gb2312", "[一-鿿]+"),
    ("cp932", "Japanese", "cp932", "[ぁ-ヿ一-鿿々]+"),
    ("big5", "Chinese", "big5", "[一-鿿]+"),
    ("gbk", "Chinese", "gbk", "[一-鿿]+"),
    ("cp866", "Cyrillic", "cp866", "[А-яЁё]+"),
    ("koi8_r", "Cyrillic", "koi8_r", "[А-яЁё]+"),
    ("cp1253", "Greek", "cp1253", "[Ά-ώ]+"),
]
# A row's line number in the file, and its cells.
Row = tuple[int, list[Any]]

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
        message = f"Unknown encoding '{encoding}'. Try utf-8, cp1252 or cp1251."
        raise InputError(message, "unknown_encoding") from None
    except UnicodeError as error:
        if encoding or marked:
            message = f"The file is not valid {encoding or marked} text: {error}."
            raise InputError(message, "wrong_encoding") from None
        _refuse_mixed(data)
        text = _windows_text(data)
    if control := re.search("[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"Line {line} holds a control character, so this is not a text table or a "
            "workbook. Save it as CSV or xlsx.",
            "not_text",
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
            f"set {argument('encoding')}.",
            "wrong_encoding",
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
    codec = "cp1251" if cyrillic > western else "cp1252"
    text = data.decode(codec, "replace")
    is_valid = "\ufffd" not in text
    foreign = _words(data)
    is_garbled = not is_valid or _is_garbled(foreign, codec)
    if is_garbled and foreign and (others := _lookalikes(data, foreign)):
        raise InputError(
            f"The file is not UTF-8. It may be {' or '.join(others.values())}. Say which, as with",
            "unknown_encoding",
            encoding=next(iter(others)),
        )
    if is_valid and data.decode("cp1251", "replace") == data.decode("cp1252", "replace"):
        return text
    is_close = max(cyrillic, western) <= 3 * min(cyrillic, western)
    if is_close or not is_valid:
        from charset_normalizer import from_bytes

        guess = from_bytes(data[:100_000]).best()
        likely = f" It may be {guess.encoding}." if guess else ""
        raise InputError(
            f"The file is not UTF-8, and its encoding is unclear.{likely} Set "
            f"{argument('encoding')}, for example to cp1252 (Western) or cp1251 (Cyrillic).",
            "unknown_encoding",
        )
    page = "Windows-1251" if cyrillic > western else "Windows-1252"
    warn(
        f"The file is not UTF-8 and was read as {page}. If names look wrong, set "
        f"{argument('encoding')}.",
        "encoding_assumed",
    )
    return text


def _words(data: bytes) -> list[bytes]:
    """The distinct words in which at least two bytes, and at least half, are not ASCII."""
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:1_000_000]))
    return [x for x in words if sum(byte > 127 for byte in x) >= max(2, len(x) / 2)]


def _is_garbled(words: list[bytes], codec: str) -> bool:
    """Whether a quarter of the words, or more, come out as no language would spell them."""
    odd = sum(not _is_spelt_well(word.decode(codec, "replace")) for word in words)
    return odd > 0 and 4 * odd >= len(words)


def _is_spelt_well(word: str) -> bool:
    if re.search("[бвгджзклмнпрстфхцчшщ]й", word.lower()):
        return False
    parts = re.split("[\u00a0’–—…]", word.lstrip("«„“‘°№±€•").rstrip("»”“°²³€"))
    # Lower case, capitals, or a capital first; or an institute such as AtlantNIRO.
    cases = ["".join(map(_case, part)) for part in parts]
    return all(re.fullmatch("A?a*|A+|Aa{2,}A{3,}", case) for case in cases)


def _case(letter: str) -> str:
    if letter.isupper():
        return "A"
    return "a" if letter.islower() else "?"


def _lookalikes(data: bytes, words: list[bytes]) -> dict[str, str]:
    """The encodings that make sense of the file, each with a word as it would read."""
    found: dict[str, str] = {}
    sample = data if len(data) < 100_000 else data[:100_000].rpartition(b"\n")[0]
    for name, language, codec, pattern in _LOOKALIKES:
        try:
            runs = re.findall(r"[^\W\x00-\x7f]+", sample.decode(codec))
        except UnicodeError:
            continue
        has_case = language in ("Cyrillic", "Greek")
        if re.fullmatch(pattern, "".join(runs)) and not (has_case and _is_garbled(words, codec)):
            found.setdefault(name, f"{name} ({language}: '{runs[0][:12]}')")
    return dict(list(found.items())[:3])


def text_rows(text: str, sep: str | None, headless: bool) -> tuple[Iterator[Row], str]:
    """The rows that are not blank, and the separator: given, declared by Excel, or found."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"(?m)^ *[-=_]{4}[-=_ ]*$", "", text)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text, re.IGNORECASE):
        text = "\n" + text[declared.end() :]
        sep = sep or declared[1]
    if sep is None:
        sample = text.lstrip("\n")
        sample = sample[:200_000].rpartition("\n")[0] if len(sample) > 200_000 else sample
        if headless:  # The separator is told partly by the header, so the file is lent one.
            sample = re.sub(r"\d[\d.]*", "x", sample.strip().partition("\n")[0]) + f"\n{sample}"
        sep = max(_SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
        if sep == "\n" and re.fullmatch(r"\s*[^\d,]+,[^\s,]+(\s+\d+,\d+)+\s*", sample):
            message = "This was read as one column with decimal commas. If it is two, say so with"
            warn(message, "decimal_assumed", sep=",")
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
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, sep):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        message = f"Line {number} has a quotation mark that is never closed."
        raise InputError(message, "open_quote") from None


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
