"""Survey the sheets of an xlsx workbook, strict or transitional."""

import io
import posixpath
import re
import warnings
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from ...errors import InputError
from .._limits import MOST_CELLS
from .survey import Survey, check_size, elements, fit_in_memory, local_name

_LAST_ROW = 1_048_576
_CONTENT = re.compile(rb"<(?:\w+:)?(?:v>[^<]|v [^/>]*>|is[ >]|f[ />])")
_FORMULA = re.compile(rb"<f[\s/>]")
# A sheet with any of these must be parsed.
_NEEDS_PARSING = [
    re.compile(rb"<f[\s/>](?![^<]*(?:</f>)?<v>[^<])"),  # a formula without a saved result
    re.compile(rb'"e"(?![^<]*<v>#N/A<)'),  # an error, unless it marks a missing value
    re.compile(rb"'e'"),
    re.compile(rb":c[\s/>]"),  # a cell with a namespace prefix
    re.compile(rb'<c(?! r="[A-Z]+\d+")[\s/>]'),  # a cell that does not open with its address
]


class Xlsx:
    """Its sheets are read one at a time, so only the chosen one is surveyed."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        book = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links = self._links(book)
        self._paths: dict[str, str] = {}
        # Programs that cannot calculate save 0 for each formula, and ask Excel to do the work.
        self._zeros_are_stand_ins = False
        for element in elements(self._open(book), "sheet", "calcPr"):
            if local_name(element) == "calcPr":
                self._zeros_are_stand_ins = element.get("fullCalcOnLoad") in ("1", "true")
            elif link := next((v for k, v in element.items() if k.endswith("}id")), None):
                self._paths[element.attrib["name"]] = links[link][1]

    def _open(self, path: str) -> io.BytesIO:
        return io.BytesIO(self._archive.read(self._members[path.lower()]))

    def _links(self, source: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that a part of the archive refers to."""
        folder, name = posixpath.split(source)
        xml = self._open(posixpath.join(folder, "_rels", f"{name}.rels"))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in elements(xml, "Relationship")
        }

    def is_filled(self, name: str) -> bool:
        return bool(_CONTENT.search(self._open(self._paths[name]).getvalue()))

    def survey(self, name: str) -> Survey:
        xml = self._open(self._paths[name])
        doubts = [*_NEEDS_PARSING, _FORMULA] if self._zeros_are_stand_ins else _NEEDS_PARSING
        is_plain = not any(pattern.search(xml.getvalue()) for pattern in doubts)
        survey = (is_plain and _at_a_glance(xml.getvalue())) or self._cell_by_cell(xml)
        # `sparse_grid` can take any other sheet that is too large for calamine.
        if survey.height > _LAST_ROW or b"purl.oclc.org/ooxml" in xml.getvalue()[:2000]:
            check_size({f"'{name}'": survey})
        return survey

    def _cell_by_cell(self, xml: io.BytesIO) -> Survey:
        survey, row, spanned = Survey(), -1, 0
        for cells in elements(xml, "row", "mergeCell"):
            if span := cells.get("ref"):
                corners = span.split(":")
                survey.merged.append((_place(corners[0]), _place(corners[-1])))
                continue
            row, column = int(cells.get("r", row + 2)) - 1, -1
            for cell in cells:
                row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                if len(cell):
                    self._note(survey, cell, row, column)
            if (spanned := spanned + column + 1) > MOST_CELLS:
                raise InputError(f"The sheet spans more than the limit of {MOST_CELLS:,} cells.")
        return survey

    def _note(self, survey: Survey, cell: Element, row: int, column: int) -> None:
        survey.add_value(row, column)
        parts = {local_name(part): part.text or "" for part in cell}
        kind, saved = cell.get("t"), parts.get("v")
        if kind == "e":
            survey.add_error(row, column, saved or "")
        elif "f" in parts:
            is_text = "is" in parts or (kind == "str" and saved is not None)
            is_stand_in = self._zeros_are_stand_ins and saved in ("0", "0.0") and kind != "s"
            if is_stand_in or not (saved or is_text):
                survey.add_uncalculated(row, column, parts["f"])


def sparse_grid(data: bytes, name: str) -> list[list[Any]]:
    """The values of a sheet with a far-off cell. openpyxl is slow, but skips the empty space.

    It cannot read strict xlsx.
    """
    import openpyxl

    with warnings.catch_warnings(action="ignore", category=UserWarning):
        page = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
        # The size that a sheet declares is often wrong, and would cut it short.
        page.reset_dimensions()
        return [["" if x is None else x for x in row] for row in page.iter_rows(values_only=True)]


def _at_a_glance(xml: bytes) -> Survey | None:
    """The size of a sheet of plain values, which is found far faster than by parsing it."""
    columns = {letters.decode() for letters in set(re.findall(rb'<c r="([A-Z]+)', xml))}
    rows = map(int, set(re.findall(rb'<c r="[A-Z]+(\d+)', xml)))
    survey = Survey(
        height=max(rows, default=0),
        width=max((_place(f"{letters}1")[1] + 1 for letters in columns), default=0),
        filled=xml.count(b"<v>") + xml.count(b"<is>"),
    )
    # The far cells may be only formatted, and those take no memory.
    return survey if survey.filled and fit_in_memory(survey) else None


def _place(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(address[len(letters) :]) - 1, column - 1
