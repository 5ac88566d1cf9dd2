"""`natmort growth`."""

from argparse import Namespace

import pandas as pd

import natmort as nm

from ...growth.curves import SYMBOLS
from .._groups import report_on
from .._input import the_table
from .._output import Report
from .._parameters import parameter_report


def report(options: Namespace) -> Report:
    def fit(table: pd.DataFrame) -> nm.GrowthFit:
        return nm.fit_growth(table, model=options.model)

    with the_table(options) as table:
        return report_on([table], options, fit, lambda result: _describe(result, options))


def _describe(fit: nm.GrowthFit, options: Namespace) -> Report:
    resampled = options.bootstrap is not None
    source = fit.bootstrap(options.bootstrap, options.seed) if resampled else fit
    rows = pd.DataFrame({"estimate": fit.params, "se": fit.se}).join(source.ci(options.level))
    rows = rows.assign(unit=[fit.unit or "as in the file", "per year", "years"])
    kind = "bootstrap" if resampled else "Wald"
    note = f"{fit._title()}, with {options.level * 100:g}% {kind} intervals."
    return parameter_report(fit, rows, SYMBOLS, note)
