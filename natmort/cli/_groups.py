"""Run a command's method on the whole table or on each group, and make one report."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pandas as pd

import natmort as nm

from ..tables.groups import ONE_GROUP, Groups, by_group, group_name, labels_of
from ._output import Report, paragraph, printable

T = TypeVar("T")


def report_on(
    tables: Sequence[pd.DataFrame],
    options: Namespace,
    method: Callable[..., T],
    describe: Callable[[T], Report],
) -> Report:
    """`method` makes a result from the tables, and `describe` makes its report."""

    def work(*parts: pd.DataFrame) -> tuple[T, Report]:
        result = method(*parts)
        return result, _with_use(describe(result), result, options)

    if not options.group:
        return work(*tables)[1]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No result. ")  # these are reported as errors below
        done = by_group(tables, options.group, work)
    results = Groups(done.by, {key: result for key, (result, _) in done.items()}, done.failures)
    reports = {key: report for key, (_, report) in done.items()}
    rows = pd.concat([_labelled(report.rows, done.by, key) for key, report in reports.items()])
    failures = [f"For {group_name(done.by, key)}: {why}" for key, why in done.failures.items()]

    def text() -> str:
        return "\n\n".join(
            f"== {printable(group_name(done.by, key))} ==\n{report.text()}"
            for key, report in reports.items()
        )

    return Report(rows, text, lambda: nm.plot(results), [printable(x) for x in failures])


def _with_use(report: Report, result: Any, options: Namespace) -> Report:
    """Add the columns, units and rows that a result used: as a last line, and as a column."""
    used = getattr(result, "used", "")
    if used and options.group:
        used = f"{used} {ONE_GROUP}"
    if options.where:
        used = f"{used} Only rows where {', '.join(options.where)}.".strip()

    def text() -> str:
        return f"{report.text()}\n{paragraph(printable(used))}" if used else report.text()

    return Report(report.rows.assign(used=used), text, report.draw, report.failures)


def _labelled(rows: pd.DataFrame, by: Sequence[str], key: Any) -> pd.DataFrame:
    """The rows behind a column for each of the group's labels."""
    labels = {
        f"group {name}" if name in rows else name: label
        for name, label in zip(by, labels_of(key), strict=True)
    }
    return pd.concat([pd.DataFrame(labels, index=rows.index), rows], axis=1)
