"""The report of a fitted curve: a row for each parameter."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import natmort as nm

from ._output import Report, aligned, paragraph


def parameter_report(fit: Any, table: pd.DataFrame, words: Mapping[str, str], note: str) -> Report:
    """CSV and JSON keep the names in the index of `table`. A reader is shown their `words`."""
    rows = table.rename_axis("parameter").reset_index()
    shown = rows.replace({"parameter": dict(words)})
    return Report(rows, lambda: f"{aligned(shown)}\n\n{paragraph(note)}", lambda: nm.plot(fit))
