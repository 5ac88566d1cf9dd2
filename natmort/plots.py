"""A figure for each result. Every function takes an axes, or makes one, and returns it."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .age_length import AgeComposition
from .catch_curves import CatchCurve
from .cohorts import VPA
from .effort_regression import PaloheimoFit
from .errors import InputError, listed
from .growth import GrowthBootstrap, GrowthFit
from .hyperbola import HyperbolaFit
from .intercept import InterceptProfile
from .intercept_estimate import InterceptEstimate
from .maturity import MaturityFit
from .simulation import Simulation
from .style import BLUE, GREY, STYLE, VERMILION
from .weight_length import WeightLengthFit

_MARKERS = "osD^vP"
# More points than this only hide one another, so an even selection of them is drawn.
_MOST_POINTS = 5000
# The stocks that fit in one figure.
_MOST_STOCKS = 150


def plot(result: Any, ax: Axes | None = None) -> Axes:
    """Draw any of natmort's results, or the Series from `m_at_age` or `m_at_length`.

    For the tables of `empirical_m` and `combine_m`, use `plot_m`.
    """
    if type(result) not in _DRAW:
        raise InputError(
            f"There is no plot of a {type(result).__name__}. For M tables, see plot_m."
        )
    with plt.rc_context(STYLE):
        ax = ax or plt.subplots()[1]
        _DRAW[type(result)](result, ax)
        if ax.get_legend_handles_labels()[0]:
            ax.legend()
    return ax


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
        _plain_log_ticks(ax.xaxis)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, columnspacing=0.8, fontsize=9)
    return ax


def _plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _points_and_curve(ax: Axes, x: Any, y: Any, curve: Callable[[Any], Any]) -> None:
    every = -(-len(x) // _MOST_POINTS)
    style: dict[str, Any] = {"alpha": 0.3, "markersize": 3.5, "mew": 0} if len(x) > 100 else {}
    label = "Observed" if every == 1 else f"Observed, 1 in {every}"
    ax.plot(x[::every], y[::every], "o", color=BLUE, label=label, **style)
    along = np.linspace(np.min(x), np.max(x), 200)
    ax.plot(along, curve(along), color=VERMILION, label="Fitted")


def _growth(fit: GrowthFit, ax: Axes) -> None:
    _points_and_curve(ax, fit.age, fit.size, fit.predict)
    size = "Weight" if "Winf" in fit.params else "Length"
    ax.set(xlabel="Age (years)", ylabel=f"{size} ({fit.unit or 'as measured'})", ylim=(0, None))


def _bootstrap(result: GrowthBootstrap, ax: Axes) -> None:
    asymptote = result.samples.columns[0]
    ax.plot(result.samples["K"], result.samples[asymptote], "o", c=BLUE, ms=3, alpha=0.4, mew=0)
    ax.set(xlabel="K (per year)", ylabel=f"{asymptote} (unit of size)")


def _weight_length(fit: WeightLengthFit, ax: Axes) -> None:
    _points_and_curve(ax, fit.length, fit.weight, fit.predict)
    length, weight = (unit or "as measured" for unit in fit.units)
    ax.set(xlabel=f"Length ({length})", ylabel=f"Weight ({weight})")


def _maturity(fit: MaturityFit, ax: Axes) -> None:
    fish = pd.DataFrame({"x": fit.x, "mature": fit.mature})
    groups = fit.x if len(np.unique(fit.x)) <= 25 else pd.cut(fit.x, 20)
    shares = fish.groupby(groups, observed=True).mean()
    _points_and_curve(ax, shares["x"].to_numpy(), shares["mature"].to_numpy(), fit.predict)
    ax.axvline(fit.params["x50"], color=GREY, ls=":", label="50% mature")
    unit = "years" if fit.by == "age" else "as measured"
    ax.set(xlabel=f"{fit.by.capitalize()} ({unit})", ylabel="Share mature")


def _composition(result: AgeComposition, ax: Axes) -> None:
    table = result.table
    ax.bar(table.index, table["proportion"], yerr=table.get("se"), color=BLUE)
    ax.set(xlabel="Age (years)", ylabel="Share of fish" + ", ± 1 SE" * ("se" in table))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def _catch_curve(curve: CatchCurve, ax: Axes) -> None:
    catch = curve.catch[curve.catch > 0]
    used, young = catch.loc[curve.first_age :], catch[catch.index < curve.first_age]
    ax.plot(used, "o", color=BLUE, label="Used")
    if len(young):
        ax.plot(young, "o", color=BLUE, mfc="white", label="Too young")
    shape = np.exp(-curve.Z * (used.index.to_numpy() - curve.first_age))
    ax.plot(used.index, shape * used.sum() / shape.sum(), c=VERMILION, label=f"Z = {curve.Z:.2f}")
    ax.set(xlabel="Age (years)", ylabel="Catch (log scale)", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _plain_log_ticks(ax.yaxis)


def _vpa(result: VPA, ax: Axes) -> None:
    image = ax.imshow(result.F, cmap="cividis", origin="lower", aspect="auto")
    ax.figure.colorbar(image, ax=ax, label="F (per year)")
    years = range(0, result.F.shape[1], -(-result.F.shape[1] // 8))
    ax.set_xticks(years, map(str, result.F.columns[years]), rotation=45, ha="right")
    ax.set_yticks(range(len(result.F)), map(str, result.F.index))
    ax.set(xlabel="Year", ylabel="Age (years)")
    ax.grid(False)


def _profile(profile: InterceptProfile, ax: Axes) -> None:
    """The lines of F on effort for a few values of M; for many, their intercepts."""
    table = profile.table
    if len(table) > len(_MARKERS):
        _intercepts(table, ax)
        return
    along = np.array([0, profile.effort.max()])
    for i, (line, marker) in enumerate(zip(table.itertuples(), _MARKERS, strict=False)):
        F = profile.mean_f.iloc[:, i]
        (points,) = ax.plot(profile.effort, F, marker, ms=4.5, label=f"M = {line.M:.2f}")
        ax.plot(along, line.intercept + line.slope * along, color=points.get_color())
    ax.axhline(0, color=GREY, lw=0.8)
    ax.set(xlabel="Effort (as given)", ylabel="Mean F (per year)", xlim=(0, None))


def _intercepts(table: pd.DataFrame, ax: Axes) -> None:
    table = table.sort_values("M")
    ax.plot(table["M"], table["intercept"], color=BLUE, label="Intercept")
    band = table["M"], table["lower"], table["upper"]
    ax.fill_between(*band, color=BLUE, alpha=0.15, lw=0, label="Regression interval")
    failed = table.loc[table["status"] != "converged", "M"]
    if len(failed):
        ax.plot(failed, 0 * failed, "x", color=GREY, label="VPA fails")
    ax.axhline(0, color=GREY, lw=0.8)
    ax.set(xlabel="Assumed M (per year)", ylabel="Intercept (per year)")


def _estimate(result: InterceptEstimate, ax: Axes) -> None:
    _intercepts(result.profile.table, ax)
    for i, ends in enumerate(result.confidence_set):
        label = f"{result.level * 100:g}% set for M" if i == 0 else None
        ax.plot(ends, (0, 0), "|-", color=VERMILION, lw=3, ms=10, label=label)
    if result.roots:
        ax.plot(
            result.roots, np.zeros(len(result.roots)), "o", c="black", label=f"M = {result.M:.2f}"
        )


def _paloheimo(fit: PaloheimoFit, ax: Axes) -> None:
    effort = fit.table["effort"].to_numpy()
    ax.plot(effort, fit.table["Z"].to_numpy(), "o", color=BLUE)
    along = np.array([0, effort.max()])
    ax.plot(along, fit.M + fit.catchability * along, color=VERMILION, label=f"M = {fit.M:.2f}")
    ax.set(xlabel="Effort (as given)", ylabel="Z (per year)", xlim=(0, None))


def _hyperbola(fit: HyperbolaFit, ax: Axes) -> None:
    _points_and_curve(ax, fit.tm, fit.M, fit.predict)
    ax.set(xlabel="Age at maturity (years)", ylabel="M (per year)")


def _simulation(runs: Simulation, ax: Axes) -> None:
    low, middle, high = np.quantile(runs.N.sum(axis=1), [0.05, 0.5, 0.95], axis=0)
    ax.plot(runs.years, middle, color=BLUE, label="Median")
    ax.fill_between(runs.years, low, high, color=BLUE, alpha=0.15, lw=0, label="90% of runs")
    ax.set(xlabel="Year", ylabel="Fish in the stock (as given)", ylim=(0, None))


def _m_curve(M: pd.Series, ax: Axes) -> None:
    ax.plot(M, "o-", label=M.name)
    axis = "Length (cm)" if M.index.name == "length" else "Age (years)"
    ax.set(xlabel=axis, ylabel="M (per year)", ylim=(0, None))


_DRAW: dict[type, Callable[[Any, Axes], None]] = {
    GrowthFit: _growth,
    GrowthBootstrap: _bootstrap,
    WeightLengthFit: _weight_length,
    MaturityFit: _maturity,
    AgeComposition: _composition,
    CatchCurve: _catch_curve,
    VPA: _vpa,
    InterceptProfile: _profile,
    InterceptEstimate: _estimate,
    PaloheimoFit: _paloheimo,
    HyperbolaFit: _hyperbola,
    Simulation: _simulation,
    pd.Series: _m_curve,
}
