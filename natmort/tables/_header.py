"""Find the header among a file's first rows, below any title and above any line of units."""

import re
from itertools import zip_longest
from statistics import median_high
from typing import Any

from ..errors import InputError, argument, listed, option, warn
from ._cells import Codes, Fault, is_missing, looks_numeric
from ._text_file import Row
from .headers import is_unit, recognise
from .labels import are_calendar_years, read_ages

_OTHER_UNIT = re.compile(r"\b(mm|inches|kg|months)\b")


def _filled(cells: list[Any]) -> int:
    return sum(cell != "" for cell in cells)


def first_filled(cells: list[Any]) -> int:
    return next(position for position, cell in enumerate(cells) if cell != "")


def _is_word(cell: Any) -> bool:
    return not (is_missing(cell) or looks_numeric(cell) or isinstance(cell, Fault))


def _are_labels(cells: list[Any]) -> bool:
    """Whether these are years or consecutive ages, as in the header of a table of catch at age."""
    numeric = [cell for cell in cells if cell != "" and looks_numeric(cell)]
    try:
        ages = read_ages(numeric)[0].tolist()
    except InputError:
        return False
    rising = len(ages) > 1 and ages == list(range(ages[0], ages[0] + len(ages)))
    return rising or (bool(ages) and are_calendar_years(numeric))


def find_header(rows: list[Row], line: int | None, missing: Codes) -> tuple[list[str], int]:
    """The column names, and the position in `rows` at which the data begin."""
    if line == 0:
        if sum(map(_is_word, rows[0][1])) > sum(map(_is_word, rows[-1][1])):
            message = "The first line does look like a header. Lines count from 1, so give"
            raise InputError(message, "no_header", header=rows[0][0])
        return [""] * max(len(cells) for _, cells in rows), 0
    # A word that marks a missing value is no name.
    plain = [(n, ["NA" if _is_word(x) and x in missing else x for x in row]) for n, row in rows]
    at = _header_position(plain) if line is None else _given_position(rows, line)
    names = [str(cell) for cell in rows[at][1]]
    start = at + 1
    if names[0] == "#" and len(names) > len(rows[-1][1]):
        names.pop(0)
    for cell in rows[at][1]:
        if isinstance(cell, Fault):
            raise cell.refusal
    if at and rows[at - 1][0] == rows[at][0] - 1:
        names = _with_row_above(names, rows[at - 1])
    if start < len(rows) and _are_units(units := _own_cells(rows[start][1], rows[at][1])):
        names = [_with_unit(*pair) for pair in zip_longest(names, units, fillvalue="")]
        start += 1
    title = " ".join(str(cell) for _, cells in rows[:at] for cell in cells)
    if (unit := _OTHER_UNIT.search(title)) and unit[0] not in " ".join(names):
        warn(
            f"The title mentions {unit[0]}, but only a unit in a column's header is converted.",
            "unit_in_title",
        )
    return names, start


def _with_row_above(names: list[str], above: Row) -> list[str]:
    """Complete the names from the upper row of a header that has two."""
    line = above[0]
    cells = _own_cells(above[1], names)
    if len(cells) > 1 and _are_units(cells):
        return [_with_unit(*pair) for pair in zip_longest(names, cells, fillvalue="")]
    if _filled(above[1]) < 2 or any(map(looks_numeric, cells)) or cells[0].endswith(":"):
        return names
    joined = [
        f"{upper} {lower}".strip() if not lower or _known([f"{upper} {lower}"]) else lower
        for upper, lower in zip_longest(cells, names, fillvalue="")
    ]
    if not any(new != old and _known([new]) for new, old in zip_longest(joined, names)):
        return names
    message = f"Line {line} was joined to the header below it, giving: {listed(joined)}."
    warn(message, "header_joined")
    return joined


def _own_cells(cells: list[Any], beside: list[Any]) -> list[Any]:
    """A row of a header without the names that it shares with the other, as merged cells do."""
    pairs = zip_longest(cells, beside[: len(cells)])
    return ["" if cell == other and _is_word(cell) else cell for cell, other in pairs]


def _known(cells: list[Any]) -> int:
    return sum(recognise(cell)[0] is not None for cell in cells)


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[]")
    return name if is_missing(unit) or recognise(name)[1] == unit else f"{name} ({unit})"


def _are_units(cells: list[Any]) -> bool:
    given = [cell for cell in cells if not is_missing(cell)]
    if not given:
        return len(cells) > 1 and "-" in "".join(cells)
    if not all(isinstance(c, str) and (is_unit(c) or c[0] + c[-1] in ("()", "[]")) for c in given):
        return False
    # "year" and "F" can be units, but a row of nothing else is a header or a fish.
    return any(c.lower() not in ("year", "f", "m", "a", "y", "j", "k", "t", "d") for c in given)


def _given_position(rows: list[Row], line: int) -> int:
    for position, (number, _) in enumerate(rows):
        if number == line:
            return position
    message = f"Line {line} is blank or not near the top, so it cannot be the header."
    raise InputError(message, "no_header")


def _header_position(rows: list[Row]) -> int:
    """The first row with two known names, if no table comes before it; else by the rows' shape."""
    for position, (_, cells) in enumerate(rows[:-1]):
        numbers = sum(map(looks_numeric, cells))
        named = _known(cells) > 1
        if numbers > 1 or (named and numbers):
            break
        if named and not str(cells[0]).endswith(":"):
            below = rows[position + 1][1]
            # One name may span a row of years or ages.
            corner = below[: first_filled(cells) + 1][-1]
            is_wider = sum(map(looks_numeric, below)) >= _filled(cells)
            if is_wider and corner in ("", cells[first_filled(cells)]) and _are_labels(below):
                return position + 1
            is_words = not (any(map(looks_numeric, below)) or _are_units(_own_cells(below, cells)))
            return position + 1 if is_words and _known(below) > 1 else position
    return _position_by_shape(rows)


def _is_like_those_below(cells: list[Any], below: list[Row]) -> bool:
    """Whether a row has a word that its column repeats, but for the digits: F1 over F2."""

    def words(row: list[Any]) -> set[tuple[int, str]]:
        return {(i, re.sub(r"\d+", "0", x)) for i, x in enumerate(row) if _is_word(x)}

    return sum(bool(words(cells) & words(row)) for _, row in below) > len(below) / 4


def _position_by_shape(rows: list[Row]) -> int:
    """The first row that spans the table, or a row of names that directly follows it."""
    body = [cells for _, cells in rows if any(c != "" and looks_numeric(c) for c in cells)]
    body = body[len(body) // 3 :] or [cells for _, cells in rows]
    width = median_high(map(_filled, body))
    numeric = [
        column
        for column in range(max(map(len, body)))
        if 2 * sum(len(c) > column and c[column] != "" and looks_numeric(c[column]) for c in body)
        > len(body)
    ]

    def names_the_numbers(cells: list[Any]) -> bool:
        over = [cells[column] if column < len(cells) else "" for column in numeric]
        if not over or _are_units(cells) or 2 * _filled(cells) <= width:
            return False
        corner_is_name = _is_word(over[0]) or (numeric[0] == 0 and over[0] == "" and len(over) > 1)
        return corner_is_name and (all(map(_is_word, over[1:])) or _are_labels(over[1:]))

    found = None
    for position, (number, cells) in enumerate(rows):
        if names_the_numbers(cells):
            if found is not None and (
                _known(rows[found][1][1:]) > _known(cells)
                or _are_units(_own_cells(cells, rows[found][1]))
                or _is_like_those_below(cells, rows[position + 1 :])
            ):
                break
            found = position
            if _are_labels(cells) and len(cells) > 2:
                break
        elif str(cells[0]).endswith(":") or str(cells[0]).startswith("#"):
            continue
        elif found is not None:
            if any(map(looks_numeric, cells)) or _filled(cells) > 1:
                break
        elif all(looks_numeric(c) or is_missing(c) for c in cells) and not _are_labels(cells):
            raise InputError(
                f"Line {number} holds numbers, and no header was found above it. If there is none, "
                f"name the columns by position, as in {option(columns={'length': 1})}, and say so "
                "with",
                "no_header",
                header=0,
            )
        elif _filled(cells) >= min(2, width) and 2 * _filled(cells) > width:
            found = position
    if found is None:
        message = f"No header was found. Set {argument('header')} to the header's line."
        raise InputError(message, "no_header")
    return found
