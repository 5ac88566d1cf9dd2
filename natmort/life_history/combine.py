"""One estimate of M from many formulas, with an interval that allows for their shared errors."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._checks import Array, upper_tail
from ..errors import listed, warn
from ._calibration import ASSUMED, MEMBERS, Calibration, stored_constants
from ._formulas import ESTIMATORS
from ._traits import Stocks, read_stocks
from .empirical import apply

# Hamel & Cope (2022) put the error of the direct estimates themselves at this log SD, and the
# error left in their best prior at the same.
_DIRECT_SD = 0.31


def combine_m(
    stocks: pd.DataFrame | None = None,
    level: float = 0.95,
    *,
    on_error: str = "raise",
    **traits: Any,
) -> pd.DataFrame:
    """One M per stock: a weighted geometric mean of the estimators that its traits allow.

    Estimators that share an input err together, so the weights come from their joint errors on
    the stocks of Then et al. (2015). On those, growth adds nothing once `tmax` is known, and gets
    no weight. Errors from maturity, gonads and weight could not be measured: they are assumed,
    never narrow the interval, and are named in `note`. The published formulas were largely fitted
    to the same stocks, so even the cross-validated errors are somewhat flattering.

    Parameters
    ----------
    stocks, on_error, **traits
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
    known = read_stocks(stocks, traits, on_error)
    z = ndtri(upper_tail(level))
    log_m, log_sd, weights, notes = pool(known, Calibration.stored())
    for name, (low, high) in stored_constants()["ranges"].items():
        values = known.traits.get(name, np.full(len(log_m), np.nan))
        beyond = (values < low) | (values > high)
        notes[beyond] += f"{name} is outside the calibration stocks' {low:g}–{high:g}; "
    if (empty := np.isnan(log_m)).sum() > len(known.faults):
        empty[list(known.faults)] = False
        warn(f"No combined estimate for stock {listed(known.names[empty])}; see the notes.")
    notes[list(known.faults)] = list(known.faults.values())

    columns = {"stock": known.names, "median": np.exp(log_m)}
    prior_sd = np.sqrt(np.maximum(log_sd**2 - _DIRECT_SD**2, _DIRECT_SD**2))
    for prefix, sd in (("", log_sd), ("prior_", prior_sd)):
        columns[f"{prefix}mean"] = np.exp(log_m + sd**2 / 2)
        columns[f"{prefix}lower"] = np.exp(log_m - z * sd)
        columns[f"{prefix}upper"] = np.exp(log_m + z * sd)
        columns[f"{prefix}log_sd"] = sd
    columns["annual_mortality"] = -np.expm1(-columns["median"])
    return pd.DataFrame(columns).assign(weights=weights, note=[n.removesuffix("; ") for n in notes])


def pool(stocks: Stocks, calibration: Calibration) -> tuple[Array, Array, Any, Any]:
    """The mean and SD of ln M for each stock, with its weights and notes as text."""
    size, names = len(stocks.names), list(MEMBERS)
    logs, notes = np.full((size, len(names)), np.nan), np.full(size, "", dtype=object)
    for column, name in enumerate(names):
        if set(ESTIMATORS[name].inputs) <= stocks.traits.keys():
            outcome = apply(ESTIMATORS[name], stocks)
            np.log(outcome.M, out=logs[:, column], where=outcome.usable)
            left_out = outcome.applicable & ~outcome.usable
            reasons = np.array([f"left out {name} ({why}); " for why in outcome.notes], object)
            notes[left_out] += reasons[outcome.code[left_out]]
    logs[:, : len(calibration.bias)] -= calibration.bias

    log_m, log_sd, text = np.full(size, np.nan), np.full(size, np.nan), np.full(size, "", object)
    pattern = ~np.isnan(logs) @ (1 << np.arange(len(names)))
    notes[pattern == 0] += "needs a usable tmax, K, tm, GSI or weight; "
    for bits in np.unique(pattern[pattern > 0]):
        rows, members = pattern == bits, [i for i in range(len(names)) if bits >> i & 1]
        weights, log_sd[rows] = calibration.weigh(members)
        log_m[rows] = logs[np.ix_(rows, members)] @ weights
        used = {names[i]: w for i, w in zip(members, weights, strict=True) if w >= 0.005}
        text[rows] = ", ".join(f"{name} {weight:.2f}" for name, weight in used.items())
        if assumed := [name for name in used if name in ASSUMED]:
            notes[rows] += f"error assumed, not measured, for {listed(assumed)}; "
    return log_m, log_sd, text, notes


def calibration_report() -> pd.DataFrame:
    """How `combine_m` did on direct estimates of M, leaving out one species at a time.

    A row per set of traits, with two plain alternatives for comparison: the number of `stocks`,
    the `coverage` of the 95% interval, and the root mean square `log_error`.
    """
    return pd.DataFrame.from_dict(stored_constants()["cross_validation"], orient="index")
