"""Format a command's report, and write it whole or not at all."""

import io
import json
import math
import os
import re
import sys
import textwrap
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .._checks import upper_tail
from .._result import four_figures
from ..errors import InputError

_FORMAT_OF = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}


@dataclass(frozen=True)
class Report:
    """What a command found. CSV and JSON hold the same `rows`; `text` is for reading.

    `renderings` make the text of the formats that only this command has, by name. A report of one
    row may be `brief`: the columns and the title of a table with a row for each group.
    """

    rows: pd.DataFrame
    text: Callable[[], str]
    draw: Callable[[], Any]
    failures: Sequence[str] = ()
    renderings: Mapping[str, Callable[[], str]] = field(default_factory=dict)
    brief: tuple[Sequence[str], str] | None = None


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
    return textwrap.fill(printable(text), 88, break_on_hyphens=False)


def printable(value: object) -> str:
    """Text without the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value))


def deliver(report: Report, options: Namespace) -> None:
    output, plot = _targets(options)
    form = options.format or _FORMAT_OF.get(output.suffix.lower() if output else "", "table")
    text = "" if form == "xlsx" else _render(report, form)
    files = {plot: _figure_bytes(report, plot)} if plot else {}
    if output and form == "xlsx":
        from ._xlsx import xlsx_bytes

        files[output] = xlsx_bytes(report.rows, options.command)
    elif output:
        # Excel needs the byte-order mark to show any name that is not plain ASCII.
        marked = form == "csv" and not text.isascii()
        files[output] = text.encode("utf-8-sig" if marked else "utf-8")
    _write_files(files)
    if not output:
        _write_screen(text)


def _render(report: Report, form: str) -> str:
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


def _figure_bytes(report: Report, path: Path) -> bytes:
    import matplotlib

    matplotlib.use("agg")
    buffer = io.BytesIO()
    report.draw().figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=150)
    return buffer.getvalue()


def _targets(options: Namespace) -> list[Path | None]:
    return [Path(name) if name else None for name in (options.output, options.plot)]


def check_targets(options: Namespace) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    upper_tail(options.level)
    output, plot = _targets(options)
    sources = [getattr(options, name) for name in options.inputs]
    inputs = [Path(source).expanduser() for source in sources if source]
    if output and output.suffix.lower() == ".xlsx" and options.format:
        message = f"'{output}' is a workbook, so it cannot hold --format {options.format}."
        raise InputError(message, "cannot_write")
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"The plot '{plot}' must end in .png, .svg or .pdf.", "cannot_write")
    if output and output.suffix.lower() in (".xls", ".ods", ".html", ".htm", ".tsv"):
        message = f"Cannot write '{output}': the output is text, CSV, JSON or xlsx."
        raise InputError(message, "cannot_write")
    if output and plot and _same(output, plot):
        raise InputError(f"The output and the plot cannot both go to '{plot}'.", "cannot_write")
    for target in filter(None, (output, plot)):
        if any(_same(target, source) for source in inputs):
            message = f"'{target}' is an input file, and will not be overwritten."
            raise InputError(message, "cannot_write")
        if os.path.isdir(target) or not os.path.isdir(target.parent):
            message = f"Cannot write '{target}': it is a folder, or its folder is missing."
            raise InputError(message, "cannot_write")


def _same(one: Path, other: Path) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _write_files(contents: Mapping[Path, bytes]) -> None:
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
        raise InputError(f"Cannot write '{target}': {error.strerror}.", "cannot_write") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def _write_screen(text: str) -> None:
    """A pipe or a file gets UTF-8. Whatever a console cannot show is escaped, and not lost."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()
