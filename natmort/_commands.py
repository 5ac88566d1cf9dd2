"""What each command of `natmort` does: read, call the library, and report."""

import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

import natmort as nm

from ._checks import upper_tail
from ._output import (
    Report,
    aligned,
    check_targets,
    figure_bytes,
    paragraph,
    printable,
    render,
    write_files,
    write_screen,
)
from .empirical import estimates_by_position
from .errors import InputError, NatmortWarning


def run(options: Namespace) -> Sequence[str]:
    """Carry out a command, and return a message for each stock that failed."""
    output, plot = (Path(name) if name else None for name in (options.output, options.plot))
    sources = [Path(name) for name in (options.file, vars(options).get("effort")) if name]
    check_targets(output, plot, [source.expanduser() for source in sources])
    upper_tail(options.level)
    report = _COMMANDS[options.command](options)

    by_name = {".csv": "csv", ".json": "json"}.get(output.suffix.lower()) if output else None
    form = options.format or by_name or "table"
    text = render(report, form)
    files = {plot: figure_bytes(report, plot)} if plot else {}
    if output:
        # Excel needs the byte-order mark to show any name that is not plain ASCII.
        files[output] = text.encode(
            "utf-8-sig" if form == "csv" and not text.isascii() else "utf-8"
        )
    write_files(files)
    if not output:
        write_screen(text)
    return report.failures


def _read(path: str, sheet: str | None, options: Namespace) -> pd.DataFrame:
    settings = {name: getattr(options, name) for name in ("encoding", "sep", "decimal", "header")}
    return nm.read_table(path, sheet=sheet, **settings)


@contextmanager
def _table(options: Namespace) -> Iterator[pd.DataFrame]:
    """The command's file. Whatever is wrong with its contents is reported under its name."""
    table = _read(options.file, options.sheet, options)
    try:
        yield table
    except InputError as error:
        raise InputError(f"{Path(options.file).name}: {error}") from None


def _estimate(options: Namespace) -> Report:
    traits = {name: getattr(options, name) for name in options.traits}
    stocks = _read(options.file, options.sheet, options) if options.file else None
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

    return Report(rows, text, lambda plots: plots.plot_m(each, combined), failures)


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
    return "\n".join(lines + ["", aligned(each[["estimator", "M", "note"]])] * bool(len(each)))


def _catch_curve(options: Namespace) -> Report:
    with _table(options) as table:
        curve = nm.catch_curve(table, method=options.method, first_age=options.first_age)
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
    return Report(rows, lambda: f"{aligned(rows)}\n\n{note}", lambda plots: plots.plot(curve))


def _growth(options: Namespace) -> Report:
    with _table(options) as table:
        fit = nm.fit_growth(table, model=options.model)
    resampled = options.bootstrap is not None
    source = fit.bootstrap(options.bootstrap, options.seed) if resampled else fit
    rows = pd.DataFrame({"estimate": fit.params, "se": fit.se}).join(source.ci(options.level))
    rows = rows.assign(unit=[fit.unit or "as in the file", "per year", "years"])
    rows = rows.rename_axis("parameter").reset_index()
    kind = "bootstrap" if resampled else "Wald"
    note = f"{fit.model} for {len(fit.age)} fish, with {options.level * 100:g}% {kind} intervals."
    return Report(rows, lambda: f"{aligned(rows)}\n\n{note}", lambda plots: plots.plot(fit))


def _intercept(options: Namespace) -> Report:
    catch = _read(options.file, options.sheet, options)
    effort = _read(options.effort, options.effort_sheet, options)
    settings = {"oldest_from": options.oldest_from, "plus_group": options.plus_group}
    grid, ages, level = options.M, options.ages, options.level
    if grid and len(set(grid)) == 1:
        M, heading = grid[0], ""
        result: object
        result = profile = nm.intercept_profile(catch, effort, M, ages, level=level, **settings)
        rows = profile.table
    else:
        result = estimate = nm.intercept_m(
            catch, effort, grid, ages, level=level, seed=options.seed, **settings
        )
        M, heading = estimate.M, f"{estimate!r}\n\n"
        rows = estimate.table.assign(estimate=M)

    def text() -> str:
        shown = rows.drop(columns="estimate", errors="ignore")
        parts = [heading + aligned(shown[shown["status"] == "converged"].drop(columns="status"))]
        if len(failed := rows.loc[rows["status"] != "converged", "M"]):
            values = ", ".join(f"{m:g}" for m in failed)
            parts.append(paragraph(f"The VPA collapses or does not converge at M = {values}."))
        if not np.isnan(M):
            F = nm.tuned_vpa(catch, effort, M, **settings).F.T.reset_index().astype({"year": str})
            parts.append(f"F by age from the tuned VPA at M = {M:.3g}\n{aligned(F)}")
        return "\n\n".join(parts)

    return Report(rows, text, lambda plots: plots.plot(result))


_COMMANDS = {
    "estimate": _estimate,
    "catch-curve": _catch_curve,
    "growth": _growth,
    "intercept": _intercept,
}
