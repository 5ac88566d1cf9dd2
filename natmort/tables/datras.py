"""ICES's DATRAS files, under their old column names and their new ones.

An exchange file holds three tables in turn: HH (hauls), HL (lengths) and CA (aged fish).
"""

import re
from collections.abc import Hashable, Iterable
from itertools import pairwise

import numpy as np

from .._checks import Array, Mask, as_floats
from ..errors import InputError, listed
from .headers import Column
from .table import Table

DATRAS_MISSING, BY_CODE = -9, "unit by its code"
_NAMES = {
    "record": "recordtype|recordheader",
    "length code": "lngtcode|lengthcode",
    "length class": "lngtclass?|lengthclass",
    "plus group": "plusgr|ageplusgroup",
    "number": "canoatlngt|noatalk|numberatlength",
}
_HEADER = re.compile(rf'^ *"?({_NAMES["record"]})\b', re.IGNORECASE | re.MULTILINE)


def datras_header(what: str, headers: Iterable[Hashable]) -> Hashable | None:
    return next((x for x in headers if re.fullmatch(_NAMES[what], str(x).lower())), None)


def is_exchange_file(text: str) -> bool:
    return bool(_HEADER.search(text[:2000]))


def records_of(text: str, kind: str | int | None) -> str:
    """The file with every line blank but those of one table, so that lines keep their numbers."""
    lines = re.split(r"\r\n?|\n", text)
    starts = [number for number, line in enumerate(lines) if _HEADER.match(line)]
    tables: dict[str, list[int]] = {}
    for start, end in pairwise([*starts, len(lines)]):
        rows = (line.lstrip(' "')[:2].upper() for line in lines[start + 1 : end])
        if first := next((x for x in rows if x in ("HH", "HL", "CA")), None):
            # Files that were joined repeat their headers.
            tables[first] = [*tables.get(first, [start]), *range(start + 1, end)]
    if not tables or (kind is None and len(starts) == 1):
        return text
    if str(kind).upper() not in tables:
        raise InputError(
            f"This DATRAS file holds the records {listed(tables)}. Aged fish are in CA, and "
            "lengths in HL. Choose one, as with",
            "which_sheet",
            sheet=list(tables)[-1],
        )
    kept = {*range(starts[0]), *tables[str(kind).upper()]}
    return "\n".join(line if number in kept else "" for number, line in enumerate(lines))


def length_factors(table: Table, length: Column) -> Array | None:
    """The factor that turns each row's length class into centimetres, if the table has the code.

    The code is "." or 0 for millimetres, and 1, 2 or 5 for centimetres. The reader takes "." for
    an empty cell.
    """
    code = datras_header("length code", table.headers)
    if length.unit or not (code and datras_header("length class", [length.header])):
        return None
    return np.where(as_floats(table[code])[0] >= 1, 1.0, 0.1)


def in_plus_group(table: Table) -> Mask:
    """Mark the rows whose age is only the least that it could be."""
    header = datras_header("plus group", table.headers)
    return np.asarray(table[header].eq("+")) if header else np.zeros(len(table), bool)


def refuse_aged_fish(table: Table) -> None:
    """For a catch curve, which would take CA records for a sample of the catch."""
    record = datras_header("record", table.headers)
    by_class = datras_header("number", table.headers) and datras_header(
        "length code", table.headers
    )
    if (record and table[record].eq("CA").any()) or (by_class and table.holders("age")):
        raise InputError(
            "These are DATRAS's CA records, whose fish are picked by length class and are no "
            "sample of the catch. A catch curve needs them raised to the hauls by the HL records, "
            "which natmort does not do.",
            "aged_by_length",
        )
