"""Carry out a command, and deliver its report."""

import importlib
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from .._checks import upper_tail
from ..errors import InputError
from ._output import Report, check_targets, figure_bytes, render, write_files, write_screen

_FORMAT_OF = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}


def run(options: Namespace) -> Sequence[str]:
    """Carry out a command, and return a message for each stock that failed."""
    output, plot = (Path(name) if name else None for name in (options.output, options.plot))
    sources = [getattr(options, name) for name in options.inputs]
    check_targets(output, plot, [Path(source).expanduser() for source in sources if source])
    suffix = output.suffix.lower() if output else ""
    if suffix == ".xlsx" and options.format:
        raise InputError(f"'{output}' is a workbook, so it cannot hold --format {options.format}.")
    upper_tail(options.level)
    # Only this command is imported, so that it does not wait for what the others need.
    command = importlib.import_module(f"natmort.cli._commands.{options.command.replace('-', '_')}")
    report: Report = command.report(options)

    form = options.format or _FORMAT_OF.get(suffix, "table")
    text = "" if form == "xlsx" else render(report, form)
    files = {plot: figure_bytes(report, plot)} if plot else {}
    if output and form == "xlsx":
        from ._xlsx import xlsx_bytes

        files[output] = xlsx_bytes(report.rows, options.command)
    elif output:
        # Excel needs the byte-order mark to show any name that is not plain ASCII.
        files[output] = text.encode(
            "utf-8-sig" if form == "csv" and not text.isascii() else "utf-8"
        )
    write_files(files)
    if not output:
        write_screen(text)
    return report.failures
