"""`natmort intercept` and `natmort likelihood`, which work from catch and effort."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from ..errors import InputError
from ..fishery.catch_and_effort import CatchError, EffortError, MortalityError, catch_and_effort
from ..fishery.cohorts import VPA, tuned_vpa_of, tuning_status
from ..fishery.intercept import InterceptProfile, m_values, prepare, profile_at
from ..fishery.intercept_estimate import InterceptEstimate, estimate_of, m_grid
from ..tables.table import Table
from ._groups import report_on
from ._input import as_meant, faults_of, given, read
from ._output import Report, aligned, paragraph, printable

_CATCH_OPTIONS = ("plus_group", "pool_from", "years")
_Result = InterceptProfile | InterceptEstimate
_HEADINGS = {
    "p_value": "p",
    "mean_f": "mean F",
    "catch_sd": "catch SD",
    "catchability_sd": "yearly SD",
}
_FILE_OPTIONS = {CatchError: "file", EffortError: "effort", MortalityError: "M_table"}


def _read_catch_and_effort(options: Namespace, *others: pd.DataFrame) -> list[Table]:
    """The catch, the effort and any other tables, as the user means them."""
    catch = read(options.file, options.sheet, options)
    try:
        effort = read(options.effort, options.effort_sheet, options)
    except InputError as error:
        if error.code == "which_sheet":
            text = f"{error} For the effort, the option is --effort-sheet."
            raise InputError(text, error.code) from None
        raise
    return as_meant([catch, effort, *others], options)


@contextmanager
def _file_at_fault(options: Namespace) -> Iterator[None]:
    """Report a fault in one of the tables under the name of its file."""
    try:
        yield
    except (CatchError, EffortError, MortalityError) as error:
        with faults_of(getattr(options, _FILE_OPTIONS[type(error)])):
            raise


def intercept(options: Namespace) -> Report:
    return _report_vpa(options) if options.M_table else _report_lines(options)


def _report_lines(options: Namespace) -> Report:
    """The profile for one value of M, or the estimate from several, with the VPA at that M."""
    vpas: dict[_Result, tuple[float, VPA]] = {}

    def method(catch: Table, effort: Table) -> _Result:
        with _file_at_fault(options):
            data = catch_and_effort(
                catch, effort, options.plus_group, options.pool_from, options.years
            )
            data, choices = prepare(data, options.M, options.ages, options.oldest_from)
        result: _Result
        if options.M and len(set(options.M)) == 1:
            result = profile_at(data, choices, m_values(options.M[0]), options.level)
            M = options.M[0] if result.table["status"][0] == "converged" else np.nan
        else:
            result = estimate_of(data, choices, m_grid(options.M), options.level, seed=options.seed)
            M = result.M
        if not np.isnan(M):
            vpas[result] = (
                M,
                tuned_vpa_of(data, np.full(data.catch.values.shape, M), choices.tuning),
            )
        return result

    tables = _read_catch_and_effort(options)
    return report_on(tables, options, method, lambda result: _lines(result, vpas.get(result)))


def _lines(result: _Result, at: tuple[float, VPA] | None) -> Report:
    rows = shown = result.table
    parts = []
    if isinstance(result, InterceptEstimate):
        rows = rows.assign(estimate=result.M, fits=result.fits)
        parts.append(repr(replace(result, used="")))
    converged = shown["status"] == "converged"
    if converged.any():
        parts.append(aligned(shown[converged].drop(columns=["status", "passes"], errors="ignore")))
    if not converged.all():
        values = ", ".join(f"{m:g}" for m in shown.loc[~converged, "M"])
        parts.append(paragraph(f"The VPA collapses or does not converge at M = {values}."))
    if at:
        parts.append(f"F by age from the tuned VPA at M = {at[0]:.3g}\n{_f_by_year(at[1])}")
    return Report(rows, lambda: "\n\n".join(parts), lambda: nm.plot(result))


def _report_vpa(options: Namespace) -> Report:
    """The tuned VPA alone, as a table of M leaves nothing to estimate."""

    def method(catch: Table, effort: Table, M: Table) -> Any:
        with _file_at_fault(options):
            return nm.tuned_vpa(
                catch, effort, M, **given(options, ["oldest_from", *_CATCH_OPTIONS])
            )

    def describe(vpa: VPA) -> Report:
        status = str(tuning_status(np.array(vpa.converged), np.array(vpa.collapsed)))
        cells = pd.DataFrame({"F": vpa.F.unstack(), "N": vpa.N.unstack(), "status": status})
        title = f"F by age from the tuned VPA ({status}), with M from {printable(options.M_table)}"
        text = f"{title}\n{_f_by_year(vpa)}"
        return Report(cells.reset_index(), lambda: text, lambda: nm.plot(vpa))

    tables = _read_catch_and_effort(options, read(options.M_table, None, options))
    return report_on(tables, options, method, describe)


def _f_by_year(vpa: VPA) -> str:
    return aligned(vpa.F.T.reset_index().astype({"year": str}))


def likelihood(options: Namespace) -> Report:
    prior = options.prior and dict(zip(("median", "prior_log_sd"), options.prior, strict=True))
    settings = {"prior": prior, **given(options, ["level", *options.settings, *_CATCH_OPTIONS])}

    def fit(catch: Table, effort: Table) -> Any:
        with _file_at_fault(options):
            return nm.likelihood_m(catch, effort, **settings)

    tables = _read_catch_and_effort(options)
    return report_on(tables, options, fit, lambda x: _describe_likelihood(x, options.verbose))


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
