"""`natmort growth`."""

from argparse import Namespace

import pandas as pd

import natmort as nm

from .._groups import report_on
from .._input import the_table
from .._output import Report, aligned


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
    rows = rows.rename_axis("parameter").reset_index()
    kind = "bootstrap" if resampled else "Wald"
    note = f"{fit.model} for {len(fit.age)} fish, with {options.level * 100:g}% {kind} intervals."
    return Report(rows, lambda: f"{aligned(rows)}\n\n{note}", lambda: nm.plot(fit))
