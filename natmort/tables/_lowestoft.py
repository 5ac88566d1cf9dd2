"""Read the Lowestoft (ICES) files of stock assessments: tables by age and year, and fleets.

Neither kind labels its numbers. A few lines at the top declare the years and ages, and those lines
are also how such a file is told from an ordinary table.
"""

import re
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from ..errors import InputError, listed, warn
from ._cells import Codes, is_missing

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_LANDINGS = 1  # the quantity's code for total landings, which are not by age


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]

    @property
    def values(self) -> list[float]:
        """The numbers that open the line. A remark may follow them."""
        return [float(cell) for cell in takewhile(_NUMBER.fullmatch, self.cells)]

    def is_pair(self, low: int, high: int) -> bool:
        values = self.values
        return len(values) == 2 and all(x.is_integer() and low <= x <= high for x in values)

    @property
    def is_years(self) -> bool:
        return self.is_pair(1800, 2200)

    @property
    def is_ages(self) -> bool:
        return self.is_pair(-9, 200)

    @property
    def is_data(self) -> bool:
        return bool(self.values) or is_missing(self.cells[0])


def is_lowestoft(text: str) -> bool:
    title, lines = _lines(text[:20_000])
    return _opens_table(title, lines) or _opens_fleets(lines)


def read_lowestoft(text: str, sheet: str | int | None, codes: Codes) -> pd.DataFrame:
    """A table as `age` and a column per year; a fleet as `year`, `effort` and one per age."""
    title, lines = _lines(text)
    if _opens_fleets(lines):
        frame = _fleet(_choose(_fleets(lines), sheet), codes)
    elif sheet is not None:
        message = "A sheet was named, but this Lowestoft file holds one table and no fleets."
        raise InputError(message, "which_sheet")
    else:
        frame = _table(lines, codes)
    frame.attrs["title"] = title
    return frame


def _lines(text: str) -> tuple[str, list[_Line]]:
    """The title, and the lines below it without their comments."""
    title, *rest = re.split(r"\r\n?|\n", text)
    # Commas separate only if they part the years too. Otherwise they may be decimal marks.
    commas = any(re.match(r"\s*\d{4}\s*,\s*\d{4}", line) for line in rest[:8])
    lines = []
    for number, line in enumerate(rest, 2):
        line = line.partition("#")[0].strip().rstrip(", \t")
        if line:
            lines.append(_Line(number, line, re.split(r"\s*,\s*|\s+" if commas else r"\s+", line)))
    if lines and not lines[0].values and not title.partition("#")[0].strip():
        title = lines.pop(0).text
    return title.strip(), lines


def _opens_table(title: str, lines: list[_Line]) -> bool:
    if len(lines) < 2 or not (lines[0].is_pair(0, 99) and lines[1].is_years):
        return False
    if len(lines) < 4:
        # Either it is cut short, or the title is the header of two columns.
        return len(title.split()) > 2 and not re.search("[\t,]", title.strip())
    return lines[2].is_ages and len(lines[3].values) == 1


def _opens_fleets(lines: list[_Line]) -> bool:
    return bool(lines) and len(lines[0].values) == 1 and _opens_fleet(lines[1:5])


def _opens_fleet(lines: list[_Line]) -> bool:
    """Whether these are a fleet's name, years, season and ages, or those of a file cut short."""
    if len(lines) < 2 or not lines[1].is_years:
        return False
    if len(lines) < 4:
        return not lines[0].is_data and len(lines[0].cells) != len(lines[1].cells)
    return len(lines[2].values) == 4 and lines[3].is_ages


def _span(line: _Line, what: str) -> range:
    first, last = map(int, line.values)
    if first > last:
        message = f"Line {line.number} gives the {what} as {first} to {last}, in reverse."
        raise InputError(message, "bad_lowestoft")
    return range(first, last + 1)


def _table(lines: list[_Line], codes: Codes) -> pd.DataFrame:
    if len(lines) < 5:
        message = f"This Lowestoft table is cut short: it ends at line {lines[-1].number}."
        raise InputError(message, "cut_short")
    years, ages = _span(lines[1], "years"), _span(lines[2], "ages")
    layout = lines[3].values[0]
    by_age = f"one for each age from {ages[0]} to {ages[-1]}"
    if layout == 1:
        values = _numbers(lines[4:], years, len(ages), by_age, codes)
    elif layout == 2:
        values = _numbers(lines[4:], None, len(ages), by_age, codes)
    elif layout == 3:
        values = _numbers(lines[4:], None, 1, "one for all ages and years", codes)
    elif layout == 5 and len(lines[4].cells) == len(years) and len(lines) == 5:
        values = _numbers(lines[4:], None, len(years), "one for each year", codes).T
    elif layout == 5:
        values = _numbers(lines[4:], years, 1, "one for all ages", codes)
    else:
        raise InputError(
            f"Line {lines[3].number} gives the Lowestoft layout as {layout:g}. It must be 1 (by "
            "year and age), 2 (by age), 3 (one number) or 5 (by year).",
            "bad_lowestoft",
        )
    if layout == 5 and lines[0].values[1] == _LANDINGS:
        warn(
            "The file's code says that it holds total landings. Each was repeated at every age.",
            "landings_not_by_age",
        )
    values = np.broadcast_to(np.where(values == -1, np.nan, values), (len(years), len(ages)))
    return pd.DataFrame({"age": ages} | dict(zip(years, values, strict=True)))


def _fleets(lines: list[_Line]) -> list[list[_Line]]:
    """The lines of each fleet, from its name on."""
    fleets: list[list[_Line]] = []
    for at, line in enumerate(lines[1:], 1):
        if _opens_fleet(lines[at : at + 4]):
            fleets.append([])
        elif not line.is_data and any(later.is_data for later in lines[at:]):
            raise InputError(
                f"Line {line.number}, '{line.text}', is neither a row of numbers nor the start of "
                "a fleet: its name, then lines with two years, four numbers and two ages.",
                "bad_lowestoft",
            )
        fleets[-1].append(line)
    declared = lines[0].values[0] - 100
    if len(fleets) < declared < 100:
        warn(
            f"Line {lines[0].number} declares {declared:g} fleets, but the file holds "
            f"{len(fleets)}. It may be cut short.",
            "cut_short",
        )
    return fleets


def _choose(fleets: list[list[_Line]], sheet: str | int | None) -> list[_Line]:
    names = [fleet[0].text for fleet in fleets]
    choices = listed((f"{place} '{name}'" for place, name in enumerate(names, 1)), 40)
    if sheet is None and len(fleets) > 1:
        raise InputError(
            f"The file holds {len(fleets)} fleets: {choices}. Choose one by name or position, as "
            "with",
            "which_sheet",
            sheet=1,
        )
    wanted = str(1 if sheet is None else sheet).strip()
    named = [fleet for fleet in fleets if fleet[0].text.casefold() == wanted.casefold()]
    if len(named) > 1:
        message = f"Several fleets are named '{sheet}'. Choose by position: {choices}."
        raise InputError(message, "which_sheet")
    if named:
        return named[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(fleets):
        return fleets[int(wanted) - 1]
    raise InputError(f"There is no fleet '{sheet}'. The fleets are: {choices}.", "which_sheet")


def _fleet(lines: list[_Line], codes: Codes) -> pd.DataFrame:
    name = lines[0].text
    if len(lines) < 5:
        message = f"The fleet '{name}' is cut short: it ends at line {lines[-1].number}."
        raise InputError(message, "cut_short")
    years = _span(lines[1], "years")
    if lines[3].values[0] < 0:
        headers: list[str | int] = ["effort", "index"]
        meaning = "the effort and an index"
    else:
        ages = _span(lines[3], "ages")
        headers = ["effort", *ages]
        meaning = f"the effort, then one for each age from {ages[0]} to {ages[-1]}"
    values = _numbers(lines[4:], years, len(headers), meaning, codes)
    values[values < 0] = np.nan
    frame = pd.DataFrame({"year": years} | dict(zip(headers, values.T, strict=True)))
    frame.attrs.update(fleet=name, season=tuple(lines[2].values[2:]))
    return frame


def _numbers(
    lines: list[_Line], years: range | None, width: int, meaning: str, codes: Codes
) -> Array:
    """A row of `width` numbers for each year, or a single row if there are no years."""
    height = len(years) if years else 1
    lines = _unwrapped(lines, height, width)
    rows = lines[:height]
    surplus = lines[height:]
    if years and len(rows) < height:
        raise InputError(
            f"The years {years[0]} to {years[-1]} need {height} rows, but the rows end at line "
            f"{rows[-1].number}, after {len(rows)}. The file is cut short, or its years are wrong.",
            "cut_short",
        )
    if years and all(
        len(row.cells) > width and row.cells[0] == str(year)
        for row, year in zip(rows, years, strict=True)
    ):
        rows = [row._replace(cells=row.cells[1:]) for row in rows]
    for row in rows:
        if len(row.cells) < width:
            raise InputError(
                f"Line {row.number} has {len(row.cells)} numbers, but needs {width}: {meaning}.",
                "bad_lowestoft",
            )
    values = np.array([[_value(cell, row, codes) for cell in row.cells[:width]] for row in rows])
    if long := [row.number for row in rows if len(row.cells) > width]:
        warn(
            f"Line {listed(long)} has more than {width} numbers ({meaning}), and was cut there.",
            "cells_left_out",
        )
    if surplus:
        numbers = listed(line.number for line in surplus)
        message = f"Line {numbers} lies beyond the rows that the file declares, and was left out."
        warn(message, "lines_left_out")
    return values


def _unwrapped(lines: list[_Line], height: int, width: int) -> list[_Line]:
    """Join the rows that run over several lines, if that gives exactly the declared table."""
    rows: list[_Line] = []
    for line in lines:
        if rows and len(rows[-1].cells) < width:
            rows[-1] = rows[-1]._replace(cells=rows[-1].cells + line.cells)
        else:
            rows.append(line)
    fits = len(rows) == height and all(len(row.cells) == width for row in rows)
    return rows if fits else lines


def _value(cell: str, line: _Line, codes: Codes) -> float:
    if is_missing(cell) or cell in codes:
        return np.nan
    if not _NUMBER.fullmatch(cell):
        message = f"'{cell}' in line {line.number} is not a number with a decimal point."
        raise InputError(message, "not_a_number")
    return float(cell)
