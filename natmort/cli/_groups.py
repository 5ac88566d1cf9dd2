"""Run a command's method on the whole table or on each group, and make one report."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

import natmort as nm

from ..tables.groups import ONE_GROUP, Groups, by_group, group_name, labels_of
from ..tables.table import Table
from ._input import as_meant, faults_of, read
from ._output import Report, aligned, paragraph, printable


def report_on_file(
    options: Namespace, method: Callable[..., Any], describe: Callable[[Any], Report]
) -> Report:
    """As `report_on`, for the command's one file."""
    table = read(options.file, options.sheet, options)
    with faults_of(options.file):
        return report_on(as_meant([table], options), options, method, describe)


def report_on(
    tables: Sequence[Table],
    options: Namespace,
    method: Callable[..., Any],
    describe: Callable[[Any], Report],
) -> Report:
    """`method` makes a result from the tables, and `describe` makes its report."""

    def work(*parts: Table) -> tuple[Any, Report]:
        result = method(*parts)
        return result, _with_use(describe(result), result, options)

    if not options.group:
        return work(*tables)[1]
    done = by_group(tables, options.group, work)
    results = Groups(done.by, {key: result for key, (result, _) in done.items()}, done.failures)
    reports = {key: report for key, (_, report) in done.items()}
    rows = stacked([report.rows for report in reports.values()])
    rows = with_labels(rows, done.by, [labels_of(key) for key in done])

    def text() -> str:
        first = next(iter(reports.values()))
        if first.brief and not options.verbose:
            columns, title = first.brief
            table = rows[[*rows.columns[: len(done.by)], *columns]]
            table = table.rename(columns=lambda name: name.replace("_", " "))
            return f"{aligned(table)}\n\n{paragraph(f'{title} --verbose gives the notes on each.')}"
        return "\n\n".join(
            f"== {printable(group_name(done.by, key))} ==\n{report.text()}"
            for key, report in reports.items()
        )

    return Report(rows, text, lambda: nm.plot(results), done._reasons())


def _with_use(report: Report, result: Any, options: Namespace) -> Report:
    """Add the columns, units and rows that a result used: as a last line, and as a column."""
    used = used_by(result, options)

    def text() -> str:
        return f"{report.text()}\n{paragraph(used)}" if used else report.text()

    return replace(report, rows=report.rows.assign(used=used), text=text)


def used_by(result: Any, options: Namespace) -> str:
    """A result's `used`, with what the command did to the rows before."""
    used = getattr(result, "used", "")
    if used and options.group:
        used = f"{used} {ONE_GROUP}"
    return with_conditions(used, options)


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The tables one below another, with each row indexed by its table's place."""
    return pd.concat(table.set_axis([i] * len(table)) for i, table in enumerate(tables))


def with_labels(rows: pd.DataFrame, by: Sequence[str], labels: Any) -> pd.DataFrame:
    """The rows behind a column for each of `by`. A row's index is its group's place in `labels`."""
    headers = [f"group {name}" if name in rows else name for name in by]
    front = pd.DataFrame(labels, columns=headers, dtype=object).iloc[rows.index]
    return pd.concat([front.reset_index(drop=True), rows.reset_index(drop=True)], axis=1)


def with_conditions(used: str, options: Namespace) -> str:
    return f"{used} Only rows where {', '.join(options.where)}.".strip() if options.where else used
