"""`natmort catch-curve`."""

from argparse import Namespace
from typing import Any

import pandas as pd

import natmort as nm

from ...catch_curves.by_age import CatchCurve, catch_curve
from ...catch_curves.by_length import LengthCatchCurve, length_catch_curve
from ...errors import InputError
from .._groups import report_on
from .._input import the_table
from .._output import Report, aligned, paragraph, printable

_BY_AGE = ("method", "first_age", "plus_group", "use_key")
_BY_LENGTH = ("Linf", "K", "t0", "first_length", "last_length", "width", "lower_bounds")
_GROWTH_ERRORS = ("Linf_se", "K_se", "correlation")


def report(options: Namespace) -> Report:
    by_age, by_length = _given(options, _BY_AGE), _given(options, _BY_LENGTH + _GROWTH_ERRORS)
    if by_length and not {"Linf", "K"} <= set(by_length):
        raise InputError("A catch curve from lengths needs both --Linf and --K.")
    if by_length and by_age:
        raise InputError(
            "--method, --first-age, --plus-group and --key are for ages, and cannot go with --Linf."
        )

    def fit(table: pd.DataFrame) -> Any:
        return length_catch_curve(table, **by_length) if by_length else catch_curve(table, **by_age)

    with the_table(options) as table:
        return report_on([table], options, fit, lambda curve: _describe(curve, options.level))


def _given(options: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _describe(curve: CatchCurve | LengthCatchCurve, level: float) -> Report:
    if isinstance(curve, CatchCurve):
        method, ends = curve.method, ("first_age", "last_age")
    else:
        method, ends = "length_converted", ("first_length", "last_length")
    lower, upper = curve.ci(level)
    figures = {"Z": curve.Z, "se": curve.se, "lower": lower, "upper": upper}
    figures |= {name: getattr(curve, name) for name in ("annual_mortality", *ends)}
    rows = pd.DataFrame([{"method": method, **figures, "notes": " ".join(curve.notes)}])
    title = (
        f"{curve._title()}. Z per year, with a {level * 100:g}% interval. "
        "Z is M only in an unfished stock."
    )

    def text() -> str:
        table = rows[list(figures)].rename(columns=lambda name: name.replace("_", " "))
        words = [paragraph(printable(line)) for line in (title, *curve.notes)]
        return "\n".join([aligned(table), "", *words])

    return Report(rows, text, lambda: nm.plot(curve))
