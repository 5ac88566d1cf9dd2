"""Survey the sheets of an OpenDocument workbook."""

import re
from itertools import product
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from .._faults import ERROR_CODE
from .survey import Survey, elements, fit_in_memory, local_name

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def survey_ods(archive: ZipFile) -> list[Survey]:
    """A survey of each sheet, in the workbook's order."""
    surveys, survey, row = [], Survey(), 0
    with archive.open("content.xml") as xml:
        for element in elements(xml, "table-row", "table"):
            if local_name(element) == "table":
                surveys.append(survey)
                survey, row = Survey(), 0
                continue
            rows, column = range(row, row + _count(element, "rows-repeated")), 0
            for cell in element:
                columns = range(column, column + _count(cell, "columns-repeated"))
                if any(key.startswith(_OFFICE) or key == f"{_TABLE}formula" for key in cell.attrib):
                    _note(survey, cell, rows, columns)
                column = columns.stop
            row = rows.stop
    return surveys


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _note(survey: Survey, cell: Element, rows: range, columns: range) -> None:
    """Note a cell, which stands for every one in these rows and columns."""
    survey.add_value(rows[-1], columns[-1])
    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if down > 1:
        survey.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))
    shown = ["".join(part.itertext()) for part in cell if local_name(part) == "p"]
    text, formula = "".join(shown), cell.get(f"{_TABLE}formula")
    is_error = cell.get(f"{_CALC}value-type") == "error" or (formula and ERROR_CODE.fullmatch(text))
    # A program that calculates also saves the text that the cell shows.
    saved = [v for k, v in cell.items() if k.startswith(_OFFICE) and k.endswith("value")]
    is_uncalculated = formula and not shown and saved in ([], ["0"], ["0.0"])
    if not (is_error or is_uncalculated):
        return
    if not fit_in_memory(survey):
        return  # it will be refused for its size
    for row, column in product(rows, columns):
        if is_error:
            survey.add_error(row, column, text)
        else:
            survey.add_uncalculated(row, column, re.sub(r"^(\w+:)?=", "", formula or ""))
