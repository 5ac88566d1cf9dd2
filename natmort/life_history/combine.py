"""One estimate of M from many formulas, with an interval that allows for their shared errors."""

from collections.abc import Hashable, Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, choice, upper_tail
from ..errors import listed, warn
from ._calibration import DIRECT_SD, LEAST_PRIOR_SD, stored_calibration, stored_constants
from ._estimator import add_note
from ._pool import NOTES, pool
from ._stock_options import for_stocks
from ._stocks import Stocks


def combine_m(
    stocks: pd.DataFrame | None = None,
    level: float = 0.95,
    *,
    on_error: str = "raise",
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    missing: Any = None,
    group: Any = None,
    **traits: Any,
) -> Any:
    """One M per stock: a weighted geometric mean of the estimators that its traits allow.

    Estimators that share an input err together, so the weights come from their joint errors on
    the stocks of Then et al. (2015). The published formulas were largely fitted to the same
    stocks, so even the cross-validated errors are somewhat flattering.

    - With `tmax`, the stock's own oldest age, M is 5.4 / tmax: no other trait adds to it. Heavy
      fishing shortens `tmax`, and so inflates M.
    - Give a record age that was looked up for the species as `tmax_species`. It has a bias and a
      larger error of its own.
    - Without either, `family` and `genus` adjust the estimate from growth, weight or maturity.
    - `GSI`, and after it `Wwet` or `Wdry`, count only where there is nothing else. Their errors are
      assumed, and M at one body size is not the stock's.

    Parameters
    ----------
    stocks, on_error, columns, units, missing, group, **traits
        As for `empirical_m`.
    level
        The level of both intervals.

    Returns
    -------
    DataFrame
        A row per stock, in the order given; M is per year.

        `median`
            The estimate.
        `mean`, `lower`, `upper`, `log_sd`
            The lognormal that a direct estimate of M, as from a catch curve, would follow.
        `prior_mean`, `prior_lower`, `prior_upper`, `prior_log_sd`
            The narrower lognormal for the true M, with the error of direct estimates taken out
            (Hamel & Cope 2022). Its median is the same. Use this one as a prior.
        `annual_mortality`
            1 - exp(-median): the share that would die in a year without fishing.
        `weights`, `note`
            The estimators used, and anything that was left out or needs care.

    Examples
    --------
    >>> combine_m(tmax=10)[["median", "prior_mean", "prior_log_sd"]].round(3)
       median  prior_mean  prior_log_sd
    0    0.54       0.567          0.31
    """

    def work(known: Stocks) -> pd.DataFrame:
        table = combined(known, level)
        empty = table["median"].isna() & ~table.index.isin(known.faults)
        if empty.any():
            warn(f"No combined estimate for stock {listed(table['stock'][empty])}; see the notes.")
        return table

    return for_stocks(work, stocks, traits, on_error, columns, units, missing, group)


def combined(stocks: Stocks, level: float) -> pd.DataFrame:
    """The table of `combine_m`."""
    log_m, log_sd, weights, notes = pool(stocks, stored_calibration())
    for name, (low, high) in stored_constants()["ranges"].items():
        beyond = (stocks.trait(name) < low) | (stocks.trait(name) > high)
        add_note(notes, beyond, range_note(name))
    notes[list(stocks.faults)] = list(stocks.faults.values())
    columns = {"stock": stocks.names, **lognormal_columns(log_m, log_sd, level)}
    return pd.DataFrame(columns | {"weights": weights, "note": notes})


def lognormal_columns(log_m: Array, log_sd: Array, level: float) -> dict[str, Array]:
    """The numbers of `combine_m`, from the mean and SD of the log of a direct estimate."""
    z = NormalDist().inv_cdf(upper_tail(level))
    columns = {"median": np.exp(log_m)}
    prior_sd = np.sqrt(np.maximum(log_sd**2 - DIRECT_SD**2, LEAST_PRIOR_SD**2))
    for prefix, sd in (("", log_sd), ("prior_", prior_sd)):
        columns[f"{prefix}mean"] = np.exp(log_m + sd**2 / 2)
        columns[f"{prefix}lower"] = np.exp(log_m - z * sd)
        columns[f"{prefix}upper"] = np.exp(log_m + z * sd)
        columns[f"{prefix}log_sd"] = sd
    columns["annual_mortality"] = -np.expm1(-columns["median"])
    return columns


def range_note(trait: str) -> str:
    low, high = (f"{limit:g}" for limit in stored_constants()["ranges"][trait])
    return NOTES["range"].format(trait=trait, low=low, high=high)


def calibration_report(test: str = "combined") -> pd.DataFrame:
    """How estimates of M did against the direct estimates of Then et al. (2015).

    Every row gives the number of `stocks`, and the root mean square of ln(estimate / direct
    estimate) as `log_error`.

    Parameters
    ----------
    test
        ``"combined"``
            `combine_m`, with each species predicted from a calibration that has not seen it. A row
            per set of traits, with plain alternatives for comparison, gives the `coverage` of the
            95% interval.
        ``"hyperbola"``
            Rikhter and Efanov's curve, beside Jensen's 1.65 / tm, on the stocks that mature at 1
            to 14 years and are of species that the curve was not fitted to. `log_bias` is the mean
            of the logarithm, `bias_se` its standard error, and `within_twofold` the share of
            estimates within a factor of two. The ages at maturity are the species', from FishBase.

    Examples
    --------
    >>> calibration_report("hyperbola")["stocks"].tolist()
    [130, 130]
    """
    keys = {"combined": "cross_validation", "hyperbola": "hyperbola"}
    choice(test, keys, "test")
    return pd.DataFrame.from_dict(stored_constants()[keys[test]], orient="index")
