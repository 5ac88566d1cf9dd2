"""`natmort catch-curve`."""

from argparse import Namespace

import pandas as pd

import natmort as nm

from .._groups import report_on
from .._input import the_table
from .._output import Report, aligned


def report(options: Namespace) -> Report:
    def fit(table: pd.DataFrame) -> nm.CatchCurve:
        return nm.catch_curve(table, method=options.method, first_age=options.first_age)

    with the_table(options) as table:
        return report_on([table], options, fit, lambda curve: _describe(curve, options))


def _describe(curve: nm.CatchCurve, options: Namespace) -> Report:
    lower, upper = curve.ci(options.level)
    estimate = {
        "method": curve.method,
        "Z": curve.Z,
        "se": curve.se,
        "lower": lower,
        "upper": upper,
    }
    others = ("annual_mortality", "first_age", "last_age")
    rows = pd.DataFrame([estimate | {name: getattr(curve, name) for name in others}])
    note = (
        f"Z per year, with a {options.level * 100:g}% interval. Z is M only in an unfished stock."
    )
    return Report(rows, lambda: f"{aligned(rows)}\n\n{note}", lambda: nm.plot(curve))
