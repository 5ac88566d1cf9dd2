"""The commands that fit one curve: `growth`, `weight-length`, `maturity`, `catch-curve`."""

from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from ..errors import InputError
from ..growth.curves import SYMBOLS
from ._groups import report_on_file
from ._input import given
from ._output import Report, aligned, paragraph


def growth(options: Namespace) -> Report:
    def describe(fit: nm.GrowthFit) -> Report:
        resampled = options.bootstrap is not None
        source = fit.bootstrap(options.bootstrap, options.seed) if resampled else fit
        rows = pd.DataFrame({"estimate": fit.params, "se": fit.se}).join(source.ci(options.level))
        rows = rows.assign(unit=[fit.unit or "as in the file", "per year", "years"])
        rows["sandwich_se"] = fit._table(options.level)["sandwich_se"]
        kind = "bootstrap" if resampled else "sandwich"
        note = f"{fit._title()}, with {options.level * 100:g}% {kind} intervals."
        return _parameters(fit, rows, SYMBOLS, note)

    settings = given(options, ("model", "plus_group", "use_key"))
    return report_on_file(options, partial(nm.fit_growth, **settings), describe)


def weight_length(options: Namespace) -> Report:
    def describe(fit: nm.WeightLengthFit) -> Report:
        rows = fit._table(options.level)
        rows.loc["a"] = np.exp(rows.loc["ln_a"])
        rows.loc["a", "se"] = fit.a * fit.se["ln_a"]
        length, weight = (unit or "as in the file" for unit in fit.units)
        units = [f"weight {weight}, length {length}", "", ""]
        rows = rows.loc[["a", "b", "ln_a"]].assign(unit=units)
        note = f"{fit._title()}. With {options.level * 100:g}% intervals."
        return _parameters(fit, rows, {"ln_a": "ln a"}, note)

    return report_on_file(options, nm.fit_weight_length, describe)


def maturity(options: Namespace) -> Report:
    def describe(fit: nm.MaturityFit) -> Report:
        unit = "years" if fit.by == "age" else fit.unit or "as in the file"
        per_unit = "per year" if fit.by == "age" else f"per {fit.unit or 'unit of length'}"
        rows = fit._table(options.level).assign(unit=["", per_unit, unit, unit])
        kind = "Wald" if fit._stands_for is None else "sandwich"
        note = f"{fit._title()}, with {options.level * 100:g}% {kind} intervals."
        return _parameters(fit, rows.loc[["x50", "x95", "intercept", "slope"]], fit._words(), note)

    settings = given(options, ("by", "mature_from", "immature", "plus_group", "use_key"))
    return report_on_file(options, partial(nm.fit_maturity, **settings), describe)


def _parameters(fit: Any, table: pd.DataFrame, words: Mapping[str, str], note: str) -> Report:
    """CSV and JSON keep the names in the index of `table`. A reader is shown their `words`."""
    rows = table.rename_axis("parameter").reset_index()
    order = ["parameter", "estimate", "se", "sandwich_se", "lower", "upper", "unit"]
    shown = rows.filter(order).replace({"parameter": dict(words)})
    return Report(rows, lambda: f"{aligned(shown)}\n\n{paragraph(note)}", lambda: nm.plot(fit))


def catch_curve(options: Namespace) -> Report:
    by_age, by_length = given(options, options.by_age), given(options, options.by_length)
    if by_length and not {"Linf", "K"} <= set(by_length):
        raise InputError("A catch curve from lengths needs both --Linf and --K.")
    if by_length and by_age:
        raise InputError(
            "--method, --first-age, --plus-group and --key are for ages, and not for --Linf."
        )

    settings = by_age | by_length | given(options, ["recruitment_sd"])
    fit = partial(nm.length_catch_curve if by_length else nm.catch_curve, **settings)
    return report_on_file(options, fit, lambda curve: _z_report(curve, options.level))


def _z_report(curve: nm.CatchCurve | nm.LengthCatchCurve, level: float) -> Report:
    if isinstance(curve, nm.CatchCurve):
        method = curve.method
        ends = ("first_age", "last_age")
    else:
        method = "length_converted"
        ends = ("first_length", "last_length")
    lower, upper = curve.ci(level)
    figures = {"Z": curve.Z, "se": curve.se, "lower": lower, "upper": upper}
    figures |= {name: getattr(curve, name) for name in ("annual_mortality", *ends)}
    rows = pd.DataFrame([{"method": method, **figures, "notes": " ".join(curve.notes)}])
    meaning = f"Z per year, with a {level * 100:g}% interval. Z is M only in an unfished stock."
    title = f"{curve._title()}. {meaning}"

    def text() -> str:
        table = rows[list(figures)].rename(columns=lambda name: name.replace("_", " "))
        words = [paragraph(line) for line in (title, *curve.notes)]
        return "\n".join([aligned(table), "", *words])

    return Report(rows, text, lambda: nm.plot(curve), brief=(list(figures), meaning))
