"""`natmort intercept` and `natmort likelihood`, which work from catch and effort."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from ..errors import InputError
from ..fishery.catch_and_effort import CatchError, EffortError, MortalityError
from ..tables.table import Table
from ._groups import report_on
from ._input import as_meant, faults_of, given, read
from ._output import Report, aligned, paragraph, printable

_HEADINGS = {
    "p_value": "p",
    "mean_f": "mean F",
    "catch_sd": "catch SD",
    "catchability_sd": "yearly SD",
}
_FILE_OPTIONS = {CatchError: "file", EffortError: "effort", MortalityError: "M_table"}


def _report(
    options: Namespace,
    method: Callable[..., Any],
    describe: Callable[[Any], Report],
    *others: pd.DataFrame,
) -> Report:
    """As `report_on`, for the catch, the effort and any others. A fault is told under its file."""
    catch = read(options.file, options.sheet, options)
    try:
        effort = read(options.effort, options.effort_sheet, options)
    except InputError as error:
        if error.code == "which_sheet":
            text = f"{error} For the effort, the option is --effort-sheet."
            raise InputError(text, error.code) from None
        raise

    def run(*tables: Table) -> Any:
        try:
            return method(*tables, **given(options, ["plus_group", "pool_from", "years"]))
        except (CatchError, EffortError, MortalityError) as error:
            with faults_of(getattr(options, _FILE_OPTIONS[type(error)])):
                raise

    return report_on(as_meant([catch, effort, *others], options), options, run, describe)


def intercept(options: Namespace) -> Report:
    """The profile for one value of M, or the estimate from several, with the VPA at that M."""
    if options.M_table:
        return _report_vpa(options)
    settings = given(options, ["ages", "level", "oldest_from"])
    if options.M and len(set(options.M)) == 1:
        return _report(options, partial(_one_line, M=options.M, **settings), _lines)
    estimate = partial(nm.intercept_m, M=options.M, seed=options.seed, **settings)
    return _report(options, estimate, _lines)


def _one_line(*tables: Table, **settings: Any) -> Any:
    """A value that was typed several times is checked as it was typed, and shown once."""
    profile: Any = nm.intercept_profile(*tables, **settings)
    return replace(profile, table=profile.table[:1], mean_f=profile.mean_f.iloc[:, :1])


def _lines(result: nm.InterceptProfile | nm.InterceptEstimate) -> Report:
    rows = shown = result.table
    parts = []
    M = shown["M"][0]
    if isinstance(result, nm.InterceptEstimate):
        rows = rows.assign(estimate=result.M, fits=result.fits)
        M = result.M
        parts.append(repr(replace(result, used="")))
    converged = shown["status"] == "converged"
    if converged.any():
        parts.append(aligned(shown[converged].drop(columns=["status", "passes"], errors="ignore")))
    if not converged.all():
        values = ", ".join(f"{m:g}" for m in shown.loc[~converged, "M"])
        parts.append(paragraph(f"The VPA collapses or does not converge at M = {values}."))
    if result._vpa:
        parts.append(f"F by age from the tuned VPA at M = {M:.3g}\n{_f_by_year(result._vpa)}")
    return Report(rows, lambda: "\n\n".join(parts), lambda: nm.plot(result))


def _report_vpa(options: Namespace) -> Report:
    """The tuned VPA alone, as a table of M leaves nothing to estimate."""

    def describe(vpa: nm.VPA) -> Report:
        status = vpa._status()
        cells = pd.DataFrame({"F": vpa.F.unstack(), "N": vpa.N.unstack(), "status": status})
        title = f"F by age from the tuned VPA ({status}), with M from {printable(options.M_table)}"
        text = f"{title}\n{_f_by_year(vpa)}"
        return Report(cells.reset_index(), lambda: text, lambda: nm.plot(vpa))

    method = partial(nm.tuned_vpa, oldest_from=options.oldest_from)
    return _report(options, method, describe, read(options.M_table, None, options))


def _f_by_year(vpa: nm.VPA) -> str:
    return aligned(vpa.F.T.reset_index().astype({"year": str}))


def likelihood(options: Namespace) -> Report:
    prior = None
    if options.prior:
        median, log_sd = options.prior
        prior = {"median": median, "prior_log_sd": log_sd}
    fit = partial(nm.likelihood_m, prior=prior, **given(options, ["level", *options.settings]))
    return _report(options, fit, lambda result: _describe_likelihood(result, options.verbose))


def _describe_likelihood(result: nm.LikelihoodEstimate, verbose: bool) -> Report:
    """The rows are the profile, and each repeats the estimate. An open limit is left blank."""
    lower, upper = result.ci(result.level)
    rows = result.table.assign(
        estimate=result.M if result.has_estimate else np.nan,
        lower=np.nan if result.open_below else lower,
        upper=np.nan if result.open_above else upper,
        open_below=result.open_below,
        open_above=result.open_above,
        fits=result.fits,
        failed_checks="; ".join(result.failed_checks),
    )
    if (posterior := result.posterior) is not None:
        for name, values in posterior.reindex(["prior", "posterior"]).iterrows():
            rows = rows.assign(**values.add_prefix(f"{name}_"))

    def text() -> str:
        title, summary = result._summary()
        checks = result.checks.round(4).reset_index().rename(columns=_HEADINGS)
        checks["passed"] = np.where(checks["passed"], "yes", "no")
        profile = result.table.round(3).rename(columns=_HEADINGS)
        tables = [summary.reset_index(names=title), *([checks, profile] if verbose else [])]
        return "\n\n".join(map(aligned, tables)) + "\n"

    return Report(rows, text, lambda: nm.plot(result))
