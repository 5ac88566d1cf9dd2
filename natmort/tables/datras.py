"""ICES's DATRAS files, under their old column names and their new ones.

An exchange file holds three tables in turn: HH (hauls), HL (lengths) and CA (aged fish).
"""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from .._checks import Array, Mask, as_floats
from ..errors import InputError, listed, warn
from .headers import Column
from .table import Table, as_words

DATRAS_MISSING = -9
BY_CODE = "unit by its code, plus half of the class"
CA_RECORDS = "These are DATRAS's CA records, whose fish are picked by length class."
ADD_HL = "Add the lengths in HL as fish with no age, as the manual shows under DATRAS."
# By its length code, the centimetres in a class's unit, and the class's width in centimetres.
_CLASSES = {".": (0.1, 0.1), "0": (0.1, 0.5), "1": (1, 1), "2": (1, 2), "5": (1, 5)}
# ICES's stages of maturity, in lower case. B, and the national steps II to X, are not defined.
IMMATURE = r"1|51|61|a|ba|i|s1|r1_1|r2_2|rf1"
MATURE = r"[56]?[2-5]|b[be]|[cd][ab]?|e|m|s[2-6]|r1_[2-4]|r2_[468]|rf[2-6]"
ABNORMAL = r"6|66|f|eg"
_NAMES = {
    "record": "recordtype|recordheader",
    "aphia": "(valid|scientificname)?aphia(id)?|scientificnameworms",
    "species code": "speccode|speciescode",
    "length code": "lngtcode|lengthcode",
    "length class": "lngtclass?|lengthclass",
    "plus group": "plusgr|ageplusgroup",
    "number": "canoatlngt|noatalk|numberatlength",
    "measured": "hlnoatlngt|numberatlength",
    "subsampling": "subfactor|subsamplingfactor",
}
_HEADER = re.compile(rf'^ *"?({_NAMES["record"]})\b', re.IGNORECASE | re.MULTILINE)


def datras_header(what: str, headers: Iterable[Hashable]) -> Hashable | None:
    plain = {x: re.sub(r"[ _.]", "", str(x).lower()) for x in headers}
    return next((x for x in plain if re.fullmatch(_NAMES[what], plain[x])), None)


def needed_to_read(headers: Iterable[Hashable]) -> set[Hashable]:
    """The columns that say how others are to be read, even when they hold only one value."""
    return {datras_header(what, headers) for what in ("length code", "aphia")}


def is_datras(table: Table) -> bool:
    return any(datras_header(what, table.headers) for what in ("record", "length code", "number"))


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


def as_defined(table: Table, column: Column, values: Array) -> tuple[Array, Column]:
    """A column as ICES defines it, if it is one of length classes or of fish in a subsample.

    A class is given by its lower bound, in the unit of its row's code, and becomes its middle in
    centimetres. The fish measured are raised to the catch.
    """
    code, factor = (datras_header(what, table.headers) for what in ("length code", "subsampling"))
    if factor and datras_header("measured", [column.header]):
        raised = as_floats(table[factor])[0]
        times = np.where(raised > 0, raised, np.nan)
        return values * times, replace(column, unit=f"times {factor}")
    if column.unit or not (code and datras_header("length class", [column.header])):
        return values, column
    classes = pd.DataFrame(_CLASSES).T.reindex(as_words(table[code]))
    unit, width = classes.to_numpy().T
    if (unknown := np.isnan(unit) & (values >= 0)).any():
        warn(
            f"'{code}' gives no unit, or marks a plus group, in data row "
            f"{listed(table.rows[unknown], 3)}, so those lengths were left out. If the whole "
            "column has one unit, give it with",
            "unknown_unit",
            units={"length": "UNIT"},
        )
    return np.where(values < 0, values, values * unit + width / 2), replace(column, unit=BY_CODE)


def widest_class(table: Table) -> float:
    """In centimetres, the narrowest class that is a multiple of every one that these rows use."""
    codes = as_words(table[datras_header("length code", table.headers)]).unique()
    millimetres = [round(10 * _CLASSES[code][1]) for code in codes]
    return float(np.lcm.reduce(millimetres) / 10)


def in_plus_group(table: Table) -> Mask:
    """Mark the rows whose age is only the least that it could be."""
    header = datras_header("plus group", table.headers)
    return np.asarray(table[header].eq("+")) if header else np.zeros(len(table), bool)


def are_ca_records(table: Table) -> bool:
    """Whether these are the aged fish, which are picked by length from those measured in HL."""
    record = datras_header("record", table.headers)
    if record and table[record].eq("CA").any():
        return True
    in_classes = all(datras_header(what, table.headers) for what in ("number", "length code"))
    return in_classes and bool(table.holders("age"))


def refuse_aged_fish(table: Table) -> None:
    """For a catch curve, which would take CA records for a sample of the catch."""
    if are_ca_records(table):
        message = f"{CA_RECORDS} They give no catch curve. {ADD_HL}"
        raise InputError(message, "aged_by_length")
