"""`natmort estimate`."""

import warnings
from argparse import Namespace

import pandas as pd

import natmort as nm

from ...errors import InputError, NatmortWarning
from ...life_history.empirical import estimates_by_position
from .._input import read
from .._output import Report, aligned, printable


def report(options: Namespace) -> Report:
    traits = {name: getattr(options, name) for name in options.traits}
    stocks = read(options.file, options.sheet, options) if options.file else None
    if stocks is not None:
        stocks.index += 1
    on_error = "raise" if stocks is None else "note"
    each = estimates_by_position(stocks, traits, options.explain, on_error)
    with warnings.catch_warnings(action="ignore", category=NatmortWarning):
        combined = nm.combine_m(stocks, options.level, on_error=on_error, **traits)
    failed = each[each["estimator"] == ""]
    failures = [printable(f"Stock '{row.stock}': {row.note}.") for row in failed.itertuples()]
    if len(failed) == len(combined):
        raise InputError(f"No stock could be estimated. {failures[0]}")

    summary = combined.rename(columns={"median": "M"})
    summary = summary.assign(estimator="combined", usable=summary["M"].notna())
    rows = pd.concat([each[each["estimator"] != ""], summary]).sort_index(kind="stable")

    def text() -> str:
        blocks = (
            _stock_text(stock, options, stocks is not None) for _, stock in rows.groupby(level=0)
        )
        return "\n\n".join(blocks)

    return Report(rows, text, lambda: nm.plot_m(each, combined), failures)


def _stock_text(rows: pd.DataFrame, options: Namespace, named: bool) -> str:
    each, total, level = rows.iloc[:-1], rows.iloc[-1], f"{options.level * 100:g}%"
    lines = [f"== {printable(total['stock'])} =="] if named else []
    if total["usable"]:
        lines += [
            f"Combined M: {total['M']:.3g} per year (median). "
            f"Without fishing, {total['annual_mortality']:.1%} would die in a year.",
            f"  {level} interval for a direct estimate: "
            f"{total['lower']:.3g} to {total['upper']:.3g}",
            f"  Lognormal prior for the true M: log SD {total['prior_log_sd']:.2f}, "
            f"mean {total['prior_mean']:.3g}, "
            f"{level} from {total['prior_lower']:.3g} to {total['prior_upper']:.3g}",
            f"  Weights: {total['weights']}",
        ]
    else:
        lines.append("No combined M.")
    if total["note"]:
        lines.append(f"  Note: {printable(total['note'])}")
    if len(each):
        lines += ["", aligned(each[["estimator", "M", "note"]])]
    return "\n".join(lines)
