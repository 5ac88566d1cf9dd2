"""`natmort likelihood`."""

from argparse import Namespace

import numpy as np
import pandas as pd

import natmort as nm

from ...fishery.likelihood import likelihood_m
from ...fishery.likelihood_estimate import LikelihoodEstimate
from .._catch_and_effort import catch_settings, file_at_fault, read_catch_and_effort
from .._groups import report_on
from .._output import Report, aligned

_HEADINGS = {
    "p_value": "p",
    "mean_f": "mean F",
    "catch_sd": "catch SD",
    "catchability_sd": "yearly SD",
}


def report(options: Namespace) -> Report:
    prior = options.prior and dict(zip(("median", "prior_log_sd"), options.prior, strict=True))

    def fit(catch: pd.DataFrame, effort: pd.DataFrame) -> LikelihoodEstimate:
        with file_at_fault(options):
            result: LikelihoodEstimate = likelihood_m(
                catch,
                effort,
                ages=options.ages,
                trend=not options.no_trend,
                oldest_selectivity=options.oldest_selectivity,
                prior=prior,
                level=options.level,
                max_m=options.max_m,
                **catch_settings(options),
            )
        return result

    return report_on(read_catch_and_effort(options), options, fit, _describe)


def _describe(result: LikelihoodEstimate) -> Report:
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
        tables = summary.reset_index(names=title), checks, profile
        return "\n\n".join(map(aligned, tables)) + "\n"

    return Report(rows, text, lambda: nm.plot(result))
