"""Survey a workbook's sheets before their values are read: xlsx, then ods, then xls.

python-calamine reads the values. It gives a blank for an error or an uncalculated formula, and it
reserves memory for the whole rectangle that a sheet spans. A survey finds such cells, and the size.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from struct import unpack_from
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from olefile import OleFileIO

from ..errors import InputError
from ._cells import ERROR_CODE, MOST_CELLS, MOST_SPARSE_CELLS, Fault

# A row and a column, counted from 0.
Place = tuple[int, int]
_LAST_ROW = 1_048_576
_CONTENT = re.compile(rb"<(?:\w+:)?(?:v>[^<]|v [^/>]*>|is[ >]|f[ />])")
_FORMULA_TAG = re.compile(rb"<f[\s/>]")
# A sheet with any of these must be parsed.
_NEEDS_PARSING = [
    re.compile(rb"<f[\s/>](?![^<]*(?:</f>)?<v>[^<])"),  # a formula without a saved result
    re.compile(rb'"e"(?![^<]*<v>#N/A<)'),  # an error, unless it marks a missing value
    re.compile(rb"'e'"),
    re.compile(rb":c[\s/>]"),  # a cell with a namespace prefix
    re.compile(rb'<c(?! r="[A-Z]+\d+")[\s/>]'),  # a cell that does not open with its address
]
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
PASSWORD = "The workbook has a password. Save it without one."

# The kinds of record in an xls file that matter here.
_BEGIN, _END, _SHEET, _PASSWORD, _NOT_CALCULATED = 0x809, 0x0A, 0x85, 0x2F, 0x5E
_FORMULA, _TRUTH_OR_ERROR, _SEVERAL_NUMBERS = 0x06, 0x205, 0xBD
_VALUES = {_FORMULA, _TRUTH_OR_ERROR, _SEVERAL_NUMBERS, 0x203, 0x27E, 0xFD, 0x204, 0xD6}
_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(ord("A") + letter) + letters
        column = column - 1
    return f"{letters}{row + 1}"


@dataclass
class Survey:
    """The rectangle from A1 that holds a sheet's values, and the cells that hold no true value."""

    height: int = 0
    width: int = 0
    filled: int = 0
    faults: dict[Place, Fault] = field(default_factory=dict)
    # The first and last cell of each merged range, if the survey has met them.
    merged: list[tuple[Place, Place]] = field(default_factory=list)

    def add_value(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.filled += 1

    def add_error(self, row: int, column: int, code: str) -> None:
        # #N/A is how a spreadsheet says that a value is missing.
        if code != "#N/A":
            self.faults[row, column] = Fault.error(code or "an error", cell_name(row, column))

    def add_uncalculated(self, row: int, column: int, formula: str) -> None:
        self.faults[row, column] = Fault.uncalculated(formula, cell_name(row, column))

    @property
    def span(self) -> int:
        return self.height * self.width


def fit_in_memory(*surveys: Survey) -> bool:
    """Whether these sheets can be read together. One far-off cell makes a small file vast."""
    span, filled = sum(x.span for x in surveys), sum(x.filled for x in surveys)
    return span <= min(MOST_CELLS, max(MOST_SPARSE_CELLS, 20 * filled))


def check_size(surveys: dict[str, Survey]) -> None:
    if not fit_in_memory(*surveys.values()):
        name, largest = max(surveys.items(), key=lambda item: item[1].span)
        corner = cell_name(largest.height - 1, largest.width - 1)
        raise InputError(
            f"Sheet {name} reaches to cell {corner}, over the limit of {MOST_CELLS:,} cells, "
            f"or {MOST_SPARSE_CELLS:,} if nearly all are empty. Delete any stray cell far from the "
            "table, or save the table as CSV.",
            "too_large",
        )


def elements(xml: IO[bytes], *names: str) -> Iterator[Element]:
    """Each element with one of these names, in any namespace. It is emptied once it is used."""
    for _, element in iterparse(xml):
        if local_name(element) in names:
            yield element
            element.clear()


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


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
        doubts = [*_NEEDS_PARSING, _FORMULA_TAG] if self._zeros_are_stand_ins else _NEEDS_PARSING
        is_plain = not any(pattern.search(xml.getvalue()) for pattern in doubts)
        survey = _at_a_glance(xml.getvalue()) if is_plain else None
        if survey is None:
            survey = self._cell_by_cell(xml)
        # `sparse_grid` can take any other sheet that is too large for calamine.
        if survey.height > _LAST_ROW or b"purl.oclc.org/ooxml" in xml.getvalue()[:2000]:
            check_size({f"'{name}'": survey})
        return survey

    def _cell_by_cell(self, xml: io.BytesIO) -> Survey:
        survey = Survey()
        row = -1
        spanned = 0
        for cells in elements(xml, "row", "mergeCell"):
            if span := cells.get("ref"):
                corners = span.split(":")
                survey.merged.append((_place(corners[0]), _place(corners[-1])))
                continue
            row = int(cells.get("r", row + 2)) - 1
            column = -1
            for cell in cells:
                row, column = _place(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                if len(cell):
                    self._note(survey, cell, row, column)
            if (spanned := spanned + column + 1) > MOST_CELLS:
                message = f"The sheet spans more than the limit of {MOST_CELLS:,} cells."
                raise InputError(message, "too_large")
        return survey

    def _note(self, survey: Survey, cell: Element, row: int, column: int) -> None:
        survey.add_value(row, column)
        parts = {local_name(part): part.text or "" for part in cell}
        kind = cell.get("t")
        saved = parts.get("v")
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


def survey_ods(archive: ZipFile) -> list[Survey]:
    """A survey of each sheet, in the workbook's order."""
    surveys = []
    survey = Survey()
    row = 0
    with archive.open("content.xml") as xml:
        for element in elements(xml, "table-row", "table"):
            if local_name(element) == "table":
                surveys.append(survey)
                survey = Survey()
                row = 0
                continue
            rows = range(row, row + _count(element, "rows-repeated"))
            column = 0
            for cell in element:
                columns = range(column, column + _count(cell, "columns-repeated"))
                if any(key.startswith(_OFFICE) or key == f"{_TABLE}formula" for key in cell.attrib):
                    _note_ods(survey, cell, rows, columns)
                column = columns.stop
            row = rows.stop
    return surveys


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _note_ods(survey: Survey, cell: Element, rows: range, columns: range) -> None:
    """Note a cell, which stands for every one in these rows and columns."""
    survey.add_value(rows[-1], columns[-1])
    down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    if down > 1:
        survey.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))
    shown = ["".join(part.itertext()) for part in cell if local_name(part) == "p"]
    text = "".join(shown)
    formula = cell.get(f"{_TABLE}formula")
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


def survey_xls(data: bytes) -> list[Survey]:
    """A survey of each sheet, in the workbook's order."""
    stream = _workbook_stream(data)
    starts = []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise InputError(PASSWORD, "password")
        if kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
    return [_survey_records(stream, start) for start in starts]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record of a sheet, without those of the charts inside it."""
    depth = 0
    while True:
        kind, size = unpack_from("<HH", stream, at)
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
        elif depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        if depth <= 0:
            return
        at += 4 + size


def _survey_records(stream: bytes, start: int) -> Survey:
    survey = Survey()
    is_calculated = True
    for kind, body in _records(stream, start):
        if kind == _NOT_CALCULATED:
            is_calculated = False
        if kind not in _VALUES:
            continue
        row, column = unpack_from("<HH", body)
        last = unpack_from("<H", body, len(body) - 2)[0] if kind == _SEVERAL_NUMBERS else column
        for each in range(column, last + 1):
            survey.add_value(row, each)
        if kind == _TRUTH_OR_ERROR and body[7]:
            survey.add_error(row, column, _ERRORS.get(body[6], ""))
        elif kind == _FORMULA:
            result = body[6:14]
            tokens = body[22:]
            # A result that is not a number ends in two full bytes, and opens with its type.
            result_type = result[0] if result.endswith(b"\xff\xff") else None
            if result_type == 2:
                survey.add_error(row, column, _ERRORS.get(result[2], ""))
            elif (result_type == 3 and not _may_give_blank(tokens)) or not (
                is_calculated or any(result)
            ):
                survey.add_uncalculated(row, column, "")
    return survey


def _may_give_blank(tokens: bytes) -> bool:
    """Whether a formula holds "", or is shared with another cell and so cannot be seen here.

    Programs that cannot calculate save a blank as the result of every formula.
    """
    empty_text = (b"\x17\x00\x00", b"\x17\x00\x01")
    shared = b"\x01"
    return tokens.startswith(shared) or any(token in tokens for token in empty_text)


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a small file system, in which one file is the workbook ([MS-XLS])."""
    files = OleFileIO(io.BytesIO(data))
    if files.exists("EncryptedPackage"):
        raise InputError(PASSWORD, "password")
    if not (name := next(filter(files.exists, ("Workbook", "Book")), None)):
        raise ValueError("it is another kind of Office file")
    return bytes(files.openstream(name).read())
