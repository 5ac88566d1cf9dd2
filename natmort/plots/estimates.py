"""Estimates of M, side by side."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..errors import InputError, listed
from ._parts import plain_log_ticks
from .style import BLUE, STYLE, VERMILION

# The stocks that fit in one figure.
_MOST_STOCKS = 150


def plot_m(
    estimates: pd.DataFrame | None = None,
    combined: pd.DataFrame | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Lay estimates of M side by side with the combined estimate and its interval.

    `estimates` is from `empirical_m`, or any table with `estimator` and `M`; `combined` is from
    `combine_m`. One stock gets a row per estimator, and several get a row each. Estimates that
    are not usable are hollow; those that cannot go on a log scale are named in their row.
    """
    tables = [table for table in (combined, estimates) if table is not None]
    if not tables:
        raise InputError("Give the estimates, the combined estimate, or both.")
    stocks = pd.Index(tables[0].get("stock", [0])).unique()
    if len(stocks) > _MOST_STOCKS:
        raise InputError(f"{len(stocks)} stocks are too many to plot; the most is {_MOST_STOCKS}.")
    if any(not table["stock"].isin(stocks).all() for table in tables if "stock" in table):
        raise InputError(f"Both tables must be for the same stocks: {listed(stocks)}.")
    by_estimator = estimates is not None and len(stocks) == 1
    labels = [str(stock) for stock in stocks]
    if estimates is not None and by_estimator:
        unplotted = np.where(
            estimates["M"] > 0, "", np.where(estimates["M"] < 0, " (< 0)", " (none)")
        )
        labels = [f"{a}{b}" for a, b in zip(estimates["estimator"], unplotted, strict=True)]

    with plt.rc_context(STYLE):
        ax = ax or plt.subplots(figsize=(6, 1.7 + 0.21 * len(labels)))[1]
        if estimates is not None:
            rows = (
                np.arange(len(labels)) if by_estimator else stocks.get_indexer(estimates["stock"])
            )
            M = estimates["M"].where(estimates["M"] > 0).to_numpy()
            usable = np.broadcast_to(estimates.get("usable", True), len(M))
            faint = 1 if by_estimator else 0.45
            ax.plot(M[usable], rows[usable], "o", color=BLUE, alpha=faint, label="Estimate")
            if (M[~usable] > 0).any():
                ax.plot(M[~usable], rows[~usable], "o", c=BLUE, mfc="white", label="Out of range")
        if combined is not None and by_estimator:
            median, lower, upper = combined.iloc[0][["median", "lower", "upper"]]
            ax.axvspan(lower, upper, color=VERMILION, alpha=0.13, lw=0, label="Interval")
            ax.axvline(median, color=VERMILION, label="Combined")
        elif combined is not None:
            rows = stocks.get_indexer(combined["stock"])
            ax.hlines(rows, combined["lower"], combined["upper"], VERMILION, label="Interval")
            ax.plot(combined["median"], rows, "D", color=VERMILION, label="Combined")
        ax.set_yticks(range(len(labels)), labels, fontsize=9, parse_math=False)
        ax.set(xscale="log", xlabel="M (per year, log scale)", ylim=(len(labels) - 0.4, -0.6))
        plain_log_ticks(ax.xaxis)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, columnspacing=0.8, fontsize=9)
    return ax
