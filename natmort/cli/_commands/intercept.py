"""`natmort intercept`."""

from argparse import Namespace
from dataclasses import replace

import numpy as np
import pandas as pd

import natmort as nm

from ...fishery._doubts import doubt_grid
from ...fishery._inputs import catch_and_effort
from ...fishery._tuning import Tuning
from ...fishery.cohorts import VPA, tuned_vpa_of, tuning_status
from ...fishery.f_on_effort import InterceptProfile, m_values, prepare, profile_at
from ...fishery.intercept_estimate import InterceptEstimate, estimate_of, m_grid
from .._catch_and_effort import catch_settings, file_at_fault, read_catch_and_effort
from .._groups import report_on
from .._input import read
from .._output import Report, aligned, paragraph, printable

_Result = InterceptProfile | InterceptEstimate


def report(options: Namespace) -> Report:
    return _report_vpa(options) if options.M_table else _report_lines(options)


def _report_lines(options: Namespace) -> Report:
    """The profile for one value of M, or the estimate from several, with the VPA at that M."""
    vpas: dict[_Result, tuple[float, VPA]] = {}

    def method(catch: pd.DataFrame, effort: pd.DataFrame) -> _Result:
        with file_at_fault(options):
            data = catch_and_effort(catch, effort, **catch_settings(options))
            doubt_grid(options.M, data.catch.ages)
            tuning = Tuning("converged", options.oldest_from, data.catch.plus_group)
            data, choices = prepare(data, options.ages, tuning)
        result: _Result
        if options.M and len(set(options.M)) == 1:
            result = profile_at(data, choices, m_values(options.M[0]), options.level)
            M = options.M[0] if result.table["status"][0] == "converged" else np.nan
        else:
            result = estimate_of(data, choices, m_grid(options.M), options.level, seed=options.seed)
            M = result.M
        if not np.isnan(M):
            vpas[result] = M, tuned_vpa_of(data, np.full(data.catch.values.shape, M), tuning)
        return result

    tables = read_catch_and_effort(options)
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

    def method(catch: pd.DataFrame, effort: pd.DataFrame, M: pd.DataFrame) -> VPA:
        settings = {"oldest_from": options.oldest_from, **catch_settings(options)}
        with file_at_fault(options):
            vpa: VPA = nm.tuned_vpa(catch, effort, M, **settings)
        return vpa

    def describe(vpa: VPA) -> Report:
        status = str(tuning_status(np.array(vpa.converged), np.array(vpa.collapsed)))
        cells = pd.DataFrame({"F": vpa.F.unstack(), "N": vpa.N.unstack(), "status": status})
        title = f"F by age from the tuned VPA ({status}), with M from {printable(options.M_table)}"
        text = f"{title}\n{_f_by_year(vpa)}"
        return Report(cells.reset_index(), lambda: text, lambda: nm.plot(vpa))

    tables = read_catch_and_effort(options, read(options.M_table, None, options))
    return report_on(tables, options, method, describe)


def _f_by_year(vpa: VPA) -> str:
    return aligned(vpa.F.T.reset_index().astype({"year": str}))
