"""`natmort maturity`."""

from argparse import Namespace

import pandas as pd

import natmort as nm

from .._groups import report_on
from .._input import the_table
from .._output import Report
from .._parameters import parameter_report


def report(options: Namespace) -> Report:
    def fit(table: pd.DataFrame) -> nm.MaturityFit:
        return nm.fit_maturity(
            table, by=options.by, mature_from=options.mature_from, immature=options.immature
        )

    with the_table(options) as table:
        return report_on([table], options, fit, lambda result: _describe(result, options.level))


def _describe(fit: nm.MaturityFit, level: float) -> Report:
    unit = "years" if fit.by == "age" else fit.unit or "as in the file"
    per_unit = "per year" if fit.by == "age" else f"per {fit.unit or 'unit of length'}"
    rows = fit._table(level).assign(unit=["", per_unit, unit, unit])
    note = f"{fit._title()}, with {level * 100:g}% Wald intervals."
    return parameter_report(fit, rows.loc[["x50", "x95", "intercept", "slope"]], fit._words(), note)
