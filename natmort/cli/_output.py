"""Format a command's report, and write it whole or not at all."""

import io
import json
import math
import os
import re
import sys
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .._result import four_figures
from ..errors import InputError


@dataclass(frozen=True)
class Report:
    """What a command found. CSV and JSON hold the same `rows`; `text` is for reading.

    `renderings` make the text of the formats that only this command has, by name.
    """

    rows: pd.DataFrame
    text: Callable[[], str]
    draw: Callable[[], Any]
    failures: Sequence[str] = ()
    renderings: Mapping[str, Callable[[], str]] = field(default_factory=dict)


def aligned(table: pd.DataFrame) -> str:
    """A plain table with its words to the left and its numbers to the right."""
    columns = []
    for name, cells in table.items():
        numeric = cells.dtype.kind in "iuf"
        texts = [
            str(name),
            *("" if pd.isna(x) else four_figures(x) if numeric else printable(x) for x in cells),
        ]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def paragraph(text: str) -> str:
    return textwrap.fill(text, 88, break_on_hyphens=False)


def printable(value: object) -> str:
    """Text without the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


def render(report: Report, form: str) -> str:
    if form == "table":
        return report.text() + "\n"
    if form == "json":
        rows = [{k: _for_json(v) for k, v in r.items()} for r in report.rows.to_dict("records")]
        return json.dumps(rows, indent=1, ensure_ascii=False, allow_nan=False, default=str) + "\n"
    if form != "csv":
        if form not in report.renderings:
            raise InputError(f"--format {form} cannot be written with these options.")
        return report.renderings[form]().rstrip("\n") + "\n"
    words = report.rows.select_dtypes(exclude=["number", "bool"])
    safe = report.rows.assign(**{name: cells.map(_inert) for name, cells in words.items()})
    return str(safe.to_csv(index=False, lineterminator="\n", float_format="%.12g"))


def _for_json(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def figure_bytes(report: Report, path: Path) -> bytes:
    import matplotlib

    matplotlib.use("agg")
    buffer = io.BytesIO()
    report.draw().figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=150)
    return buffer.getvalue()


def check_targets(output: Path | None, plot: Path | None, inputs: Sequence[Path]) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"The plot '{plot}' must end in .png, .svg or .pdf.")
    if output and output.suffix.lower() in (".xls", ".ods", ".html", ".htm", ".tsv"):
        raise InputError(f"Cannot write '{output}': the output is text, CSV, JSON or xlsx.")
    if output and plot and _same(output, plot):
        raise InputError(f"The output and the plot cannot both go to '{plot}'.")
    for target in filter(None, (output, plot)):
        if any(_same(target, source) for source in inputs):
            raise InputError(f"'{target}' is an input file, and will not be overwritten.")
        if os.path.isdir(target) or not os.path.isdir(target.parent):
            raise InputError(f"Cannot write '{target}': it is a folder, or its folder is missing.")


def _same(one: Path, other: Path) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each beside its target, and rename them only when all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for target, data in contents.items():
            if target.exists() and not target.is_file():
                # A pipe or a device cannot be replaced, only written to.
                target.write_bytes(data)
                continue
            real = target.resolve()
            drafts[real] = real.with_name(f".natmort-{os.getpid()}-{len(drafts)}")
            drafts[real].write_bytes(data)
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write '{target}': {error.strerror}.") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def write_screen(text: str) -> None:
    """A pipe or a file gets UTF-8. Whatever a console cannot show is escaped, and not lost."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()
