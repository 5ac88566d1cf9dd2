"""`natmort weight-length`."""

from argparse import Namespace

import numpy as np

import natmort as nm

from .._groups import report_on
from .._input import the_table
from .._output import Report
from .._parameters import parameter_report


def report(options: Namespace) -> Report:
    with the_table(options) as table:
        return report_on(
            [table], options, nm.fit_weight_length, lambda fit: _describe(fit, options.level)
        )


def _describe(fit: nm.WeightLengthFit, level: float) -> Report:
    rows = fit._table(level)
    rows.loc["a"] = np.exp(rows.loc["ln_a"])
    rows.loc["a", "se"] = fit.a * fit.se["ln_a"]
    length, weight = (unit or "as in the file" for unit in fit.units)
    units = f"weight {weight}, length {length}"
    rows = rows.loc[["a", "b", "ln_a"]].assign(unit=[units, "", ""])
    note = f"{fit._title()}. With {level * 100:g}% intervals."
    return parameter_report(fit, rows, {"ln_a": "ln a"}, note)
