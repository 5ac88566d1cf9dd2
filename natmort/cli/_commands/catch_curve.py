"""`natmort catch-curve`."""

from argparse import Namespace

import pandas as pd

import natmort as nm

from .._groups import report_on
from .._input import the_table
from .._output import Report, aligned, paragraph, printable


def report(options: Namespace) -> Report:
    def fit(table: pd.DataFrame) -> nm.CatchCurve:
        return nm.catch_curve(
            table,
            method=options.method,
            first_age=options.first_age,
            plus_group=options.plus_group,
            use_key=options.key,
        )

    with the_table(options) as table:
        return report_on([table], options, fit, lambda curve: _describe(curve, options))


def _describe(curve: nm.CatchCurve, options: Namespace) -> Report:
    lower, upper = curve.ci(options.level)
    estimate = {"Z": curve.Z, "se": curve.se, "lower": lower, "upper": upper}
    others = {name: getattr(curve, name) for name in ("annual_mortality", "first_age", "last_age")}
    figures = pd.DataFrame([estimate | others])
    rows = figures.assign(notes=" ".join(curve.notes))
    rows.insert(0, "method", curve.method)
    lines = [
        f"{curve._title()}. Z per year, with a {options.level * 100:g}% interval. "
        "Z is M only in an unfished stock.",
        *curve.notes,
    ]

    def text() -> str:
        table = aligned(figures.rename(columns=lambda name: name.replace("_", " ")))
        return "\n".join([table, "", *(paragraph(printable(line)) for line in lines)])

    return Report(rows, text, lambda: nm.plot(curve))
