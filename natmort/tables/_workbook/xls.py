"""Survey the sheets of an xls workbook. The formats are Microsoft's [MS-CFB] and [MS-XLS]."""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from ...errors import InputError
from .survey import Survey

PASSWORD = "The workbook has a password. Save it without one."

# The kinds of record that matter here.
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


def survey_xls(data: bytes) -> list[Survey]:
    """A survey of each sheet, in the workbook's order."""
    stream = _workbook_stream(data)
    starts = []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise InputError(PASSWORD)
        if kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
    return [_survey(stream, start) for start in starts]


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


def _survey(stream: bytes, start: int) -> Survey:
    survey, is_calculated = Survey(), True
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
            result, tokens = body[6:14], body[22:]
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
    empty_text, shared = (b"\x17\x00\x00", b"\x17\x00\x01"), b"\x01"
    return tokens.startswith(shared) or any(token in tokens for token in empty_text)


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a small file system, in which one file is the workbook."""
    size = 2 ** unpack_from("<H", data, 30)[0]
    directory_at, _, least_size, small_table_at, _, more_at, more = unpack_from("<7I", data, 48)
    if size not in (512, 4096):
        raise ValueError("its header is damaged")
    sectors = [data[at : at + size] for at in range(size, len(data), size)]
    table_at = _integers(data[76:512])
    for _ in range(min(more, len(sectors))):
        *listed, more_at = _integers(sectors[more_at])
        table_at += listed
    table = _integers(b"".join(sectors[at] for at in table_at[: len(sectors)] if at < len(sectors)))

    files: dict[str, tuple[int, int]] = {}
    for name, length, at, total in iter_unpack(
        "<64sH50xII4x", _chain(sectors, table, directory_at)
    ):
        files.setdefault(name[: max(length - 2, 0)].decode("utf-16-le", "replace"), (at, total))
    if "EncryptedPackage" in files:
        raise InputError(PASSWORD)
    if not (found := files.get("Workbook") or files.get("Book")):
        raise ValueError("it is another kind of Office file")
    at, total = found
    if total < least_size:
        # Small files share the first one, which is cut into sectors of 64 bytes.
        shared = _chain(sectors, table, next(iter(files.values()))[0])
        table = _integers(_chain(sectors, table, small_table_at))
        sectors = [shared[start : start + 64] for start in range(0, len(shared), 64)]
    return _chain(sectors, table, at)[:total]


def _integers(data: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", data)]


def _chain(sectors: Sequence[bytes], following: Sequence[int], at: int) -> bytes:
    """A file's sectors, each of which has the number of the next in the table `following`."""
    parts: list[bytes] = []
    while at < len(sectors):
        if len(parts) == len(sectors):
            raise ValueError("its sectors run in a circle")
        parts.append(sectors[at])
        at = following[at]
    return b"".join(parts)
