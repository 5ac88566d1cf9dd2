"""Figures of the VPA, of the methods that use effort, and of simulations."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..fishery.cohorts import VPA
from ..fishery.f_on_effort import InterceptProfile
from ..fishery.intercept_estimate import InterceptEstimate
from ..fishery.operating_model import Simulation
from ..fishery.z_on_effort import PaloheimoFit
from ._parts import Drawings
from .style import BLUE, GREY, VERMILION

_MARKERS = "osD^vP"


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


def _simulation(runs: Simulation, ax: Axes) -> None:
    low, middle, high = np.quantile(runs.N.sum(axis=1), [0.05, 0.5, 0.95], axis=0)
    ax.plot(runs.years, middle, color=BLUE, label="Median")
    ax.fill_between(runs.years, low, high, color=BLUE, alpha=0.15, lw=0, label="90% of runs")
    ax.set(xlabel="Year", ylabel="Fish in the stock (as given)", ylim=(0, None))


DRAW: Drawings = {
    VPA: _vpa,
    InterceptProfile: _profile,
    InterceptEstimate: _estimate,
    PaloheimoFit: _paloheimo,
    Simulation: _simulation,
}
