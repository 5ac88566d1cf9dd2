"""A report's rows as an xlsx workbook."""

import io
import math
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from ..errors import InputError

_MOST_ROWS = 1_048_575  # below the header


def xlsx_bytes(rows: pd.DataFrame, title: str) -> bytes:
    if len(rows) > _MOST_ROWS:
        message = f"A workbook cannot hold the result's {len(rows):,} rows. Write CSV."
        raise InputError(message, "too_large")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for position, (name, cells) in enumerate(rows.head(200).items(), 1):
        longest = max(len(text) for text in [str(name), *cells] if isinstance(text, str))
        sheet.column_dimensions[get_column_letter(position)].width = min(max(longest + 2, 12), 40)
    for row in [rows.columns, *rows.astype(object).itertuples(index=False)]:
        sheet.append([_cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    """A number as it is. All else is text, even infinity and what looks like a formula."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if pd.api.types.is_bool(value):
        return bool(value)
    if pd.api.types.is_number(value) and math.isfinite(value):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
    cell.data_type = "s"
    # This keeps it text when the cell is edited.
    cell.quotePrefix = True
    return cell
