"""Estimates of M, side by side."""

from statistics import NormalDist
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from ..core.formulas import BASES_SHOWN, ESTIMATORS
from ..errors import InputError, listed
from ..from_fish.estimate import Z_LABELS, FishEstimate
from ..tables.groups import Groups, group_name
from ._parts import plain_log_ticks
from .style import BLUE, GREEN, GREY, ORANGE, PURPLE, STYLE, VERMILION

# The stocks that fit in one figure.
_MOST_STOCKS = 150
# The heading of any estimate that is not one of natmort's formulas.
_OTHER = "Other estimates"
_FINE_TICKS = (1, 1.5, 2, 3, 5, 7)
# Each kind of estimate has a colour and a marker.
_MARKS = dict(
    zip(
        [*BASES_SHOWN, _OTHER],
        [(BLUE, "o"), (GREEN, "s"), (PURPLE, "^"), (ORANGE, "v"), (GREY, "P"), ("black", "X")],
        strict=True,
    )
)


def plot_m(
    estimates: pd.DataFrame | FishEstimate | Groups[Any] | None = None,
    combined: pd.DataFrame | Groups[pd.DataFrame] | None = None,
    ax: Axes | None = None,
    *,
    all_animals: bool = False,
) -> Axes:
    """Lay estimates of M beside the prior that combines them.

    One stock gets a row per formula, named by author and year and grouped by the trait that it
    works from. Several stocks get a row each. Estimates that are not usable are hollow; for one
    stock, those that cannot go on a log scale are named in their row.

    Parameters
    ----------
    estimates
        From `empirical_m`, or any table with `estimator` and `M`. Rows under names of your own,
        such as a catch curve's Z, are shown as other estimates. The result of `m_from_fish` holds
        both tables, and needs no `combined`.
    combined
        From `combine_m`. The prior's median and interval are marked, and so is the wider interval
        in which a direct estimate should fall.
    all_animals
        Show the formulas for molluscs, whales and benthic invertebrates too.
    """
    if combined is None:
        estimates, combined = _tables_in(estimates)
    each = _one_table(estimates)
    total = _one_table(combined)
    tables = [table for table in (total, each) if table is not None]
    if not tables:
        raise InputError("Give the estimates, the combined estimate, or both.", "cannot_plot")
    stocks = pd.Index(tables[0].get("stock", [0])).unique()
    if len(stocks) > _MOST_STOCKS:
        message = f"{len(stocks)} stocks are too many to plot; the most is {_MOST_STOCKS}."
        raise InputError(message, "cannot_plot")
    if any(not table["stock"].dropna().isin(stocks).all() for table in tables if "stock" in table):
        message = f"Both tables must be for the same stocks: {listed(stocks)}."
        raise InputError(message, "cannot_plot")
    if each is not None:
        each = _described(each, all_animals)

    with plt.rc_context(STYLE):
        is_one = len(stocks) == 1 and (total is None or len(total) == 1)
        if each is not None and len(each) and is_one:
            ax = _one_stock(each, total, ax)
        else:
            ax = _several_stocks(each, total, stocks, ax)
        ax.set(xscale="log", xlabel="Natural mortality, M (per year, log scale)")
        plain_log_ticks(ax.xaxis)
        span = ax.get_xlim()[1] / ax.get_xlim()[0]
        if span < 1000:
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span > 20 else _FINE_TICKS))
        ax.tick_params(axis="y", length=0)
    return ax


def _tables_in(result: Any) -> tuple[Any, Any]:
    """The estimates and the prior from `m_from_fish`. Anything else is estimates alone."""
    if isinstance(result, FishEstimate):
        return result.estimates, result.prior
    if isinstance(result, Groups) and isinstance(next(iter(result.values())), FishEstimate):
        stocks = {group_name(result.by, key): x for key, x in result.items()}
        return (
            pd.concat(x.estimates.assign(stock=name) for name, x in stocks.items()),
            pd.concat(x.prior.assign(stock=name) for name, x in stocks.items()),
        )
    return result, None


def _one_table(result: Any) -> Any:
    """The tables of several groups as one, with each stock named for its group."""
    if not isinstance(result, Groups):
        return result
    return pd.concat(
        table.assign(stock=[f"{x} ({group_name(result.by, key)})" for x in table["stock"]])
        for key, table in result.items()
    )


def _described(estimates: pd.DataFrame, all_animals: bool) -> pd.DataFrame:
    """The estimates to be shown, with the `label` and `basis` of each."""
    if not {"estimator", "M"} <= set(estimates.columns):
        message = "The estimates need the columns estimator and M, as from empirical_m."
        raise InputError(message, "cannot_plot")
    names = estimates["estimator"]
    table = estimates.assign(
        label=[ESTIMATORS[x].label if x in ESTIMATORS else str(x) for x in names],
        basis=[ESTIMATORS[x].basis if x in ESTIMATORS else _OTHER for x in names],
        usable=pd.Series(estimates.get("usable", True), estimates.index).ne(False),
    )
    hidden = ["", *(name for name, e in ESTIMATORS.items() if not (e.for_fish or all_animals))]
    applicable = pd.Series(estimates.get("applicable", True), estimates.index).ne(False)
    return table[~names.isin(hidden) & applicable]


def _one_stock(each: pd.DataFrame, total: pd.DataFrame | None, ax: Axes | None) -> Axes:
    kinds = {basis: rows for basis in _MARKS if len(rows := each[each["basis"] == basis])}
    ax = ax or plt.subplots(figsize=(6, 1.8 + 0.19 * (len(each) + len(kinds))))[1]
    labels: list[str] = []
    for basis, rows in kinds.items():
        labels.append(basis)
        _dots(ax, rows, len(labels) + np.arange(len(rows)), basis)
        labels += [_row_label(x, M) for x, M in zip(rows["label"], rows["M"], strict=True)]
    _name_rows(ax, labels)
    for tick in ax.get_yticklabels():
        if tick.get_text() in kinds:
            tick.set(fontweight="bold", color="black")
    ax.grid(axis="y", color="#f3f3f3")

    if total is not None and pd.notna((prior := total.iloc[0])["median"]):
        low = prior["prior_lower"]
        high = prior["prior_upper"]
        share = _level(total)
        ax.axvline(
            prior["median"],
            color=VERMILION,
            label=f"{_prior_name(each)}: {prior['median']:.2g}",
        )
        interval = f"Its {share} interval: {low:.2g} to {high:.2g}"
        ax.axvspan(low, high, color=VERMILION, alpha=0.15, lw=0, label=interval)
        dotted: dict[str, Any] = {"color": VERMILION, "linestyle": ":", "linewidth": 1}
        ax.axvline(prior["lower"], **dotted, label="Limits for a direct estimate")
        ax.axvline(prior["upper"], **dotted)
    _legend(ax, each, columns=1)
    return ax


def _prior_name(each: pd.DataFrame | None) -> str:
    """Beside a catch curve, the prior need not be the formulas' own."""
    has_curve = each is not None and each["estimator"].isin(Z_LABELS.values()).any()
    return "Prior" if has_curve else "Prior, corrected for bias"


def _row_label(label: str, M: float) -> str:
    if M > 0:
        return label
    return f"{label} (negative)" if M < 0 else f"{label} (no value)"


def _several_stocks(
    each: pd.DataFrame | None, total: pd.DataFrame | None, stocks: pd.Index, ax: Axes | None
) -> Axes:
    ax = ax or plt.subplots(figsize=(6, 1.8 + min(0.55, 0.2 + 3 / len(stocks)) * len(stocks)))[1]
    if total is not None:
        at = stocks.get_indexer(total["stock"]) - (0 if each is None else 0.22)
        ax.plot(total["median"], at, "D", color=VERMILION, label=_prior_name(each), zorder=3)
        interval = f"Its {_level(total)} interval"
        ax.hlines(at, total["prior_lower"], total["prior_upper"], VERMILION, lw=3.5, label=interval)
        direct = "For a direct estimate"
        ax.hlines(at, total["lower"], total["upper"], VERMILION, lw=0.8, label=direct)
    if each is not None:
        kinds = [basis for basis in _MARKS if (each["basis"] == basis).any()]
        for basis, below in zip(kinds, np.linspace(0, 0.32, len(kinds)), strict=True):
            rows = each[each["basis"] == basis]
            at = stocks.get_indexer(rows["stock"]) + below
            _dots(ax, rows, at, basis, label=basis, alpha=0.65, markersize=4)
    failed = [] if total is None else total["stock"][total["median"].isna()].tolist()
    _name_rows(ax, [f"{x} (no prior)" if x in failed else str(x) for x in stocks])
    ax.set_yticks(np.arange(len(stocks) - 1) + 0.5, minor=True)
    ax.tick_params(axis="y", which="minor", length=0)
    ax.grid(False, axis="y")
    ax.grid(True, axis="y", which="minor")
    _legend(ax, each, columns=2)
    return ax


def _dots(ax: Axes, rows: pd.DataFrame, at: Any, basis: str, label: str = "", **style: Any) -> None:
    colour, marker = _MARKS[basis]
    M = rows["M"].where(rows["M"] > 0).to_numpy()
    usable = rows["usable"].to_numpy()
    ax.plot(M[usable], at[usable], marker, color=colour, label=label, zorder=3, **style)
    if not usable.all():
        ax.plot(M[~usable], at[~usable], marker, color=colour, mfc="white", **style)


def _name_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels, fontsize=9, color="#333333", parse_math=False)
    ax.set_ylim(len(labels) - 0.4, -0.6)


def _level(total: pd.DataFrame) -> str:
    """The level of the intervals, which the table holds only through their width."""
    z = (np.log(total["upper"] / total["median"]) / total["log_sd"]).max()
    return f"{round(200 * NormalDist().cdf(z) - 100, 1):g}%"


def _legend(ax: Axes, each: pd.DataFrame | None, columns: int) -> None:
    if each is not None and (~each["usable"] & (each["M"] > 0)).any():
        ax.plot([], [], "o", color=GREY, mfc="white", label="Outside the formula's range")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, fontsize=9)
