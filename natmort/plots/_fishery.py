"""Figures of the VPA, of the methods that use effort, and of simulations."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._result import critical_t
from ..core.likelihood_profile import lognormal_density, posterior_density
from ..fishery.cohorts import VPA
from ..fishery.intercept import InterceptEstimate, InterceptProfile
from ..fishery.likelihood import LikelihoodEstimate, Prior
from ..fishery.operating_model import Simulation
from ..fishery.paloheimo import PaloheimoFit
from ..tables.labels import read_year
from ._parts import draw, draw_in_group
from .style import BLUE, GREY, VERMILION

_MARKERS = "osD^vP"


@draw.register
def _vpa(result: VPA, ax: Axes) -> None:
    image = ax.imshow(result.F, cmap="cividis", origin="lower", aspect="auto")
    ax.figure.colorbar(image, ax=ax, label="F (per year)")
    years = range(0, result.F.shape[1], -(-result.F.shape[1] // 8))
    ax.set_xticks(years, map(str, result.F.columns[years]), rotation=45, ha="right")
    ax.set_yticks(range(len(result.F)), map(str, result.F.index))
    ax.set(xlabel="Year", ylabel="Age (years)")
    ax.grid(False)


@draw_in_group.register
def _vpa_among_others(result: VPA, ax: Axes) -> None:
    """Several grids of F would hide one another, so each VPA becomes one line."""
    starts = [read_year(label)[0] for label in result.F.columns]
    ax.plot(starts, result.F.mean().to_numpy(), "o-", ms=3)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Year", ylabel="F, mean of all ages (per year)", ylim=(0, None))


@draw.register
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


@draw_in_group.register
def _profile_among_others(profile: InterceptProfile, ax: Axes) -> None:
    """Colour tells the groups apart, so it cannot also tell the values of M apart."""
    if len(profile.table) == 1:
        _profile(profile, ax)
    else:
        _intercepts(profile.table, ax)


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


@draw.register
def _estimate(result: InterceptEstimate, ax: Axes) -> None:
    _intercepts(result.profile.table, ax)
    for i, ends in enumerate(result.confidence_set):
        label = f"{result.level * 100:g}% set for M" if i == 0 else None
        ax.plot(ends, (0, 0), "|-", color=VERMILION, lw=3, ms=10, label=label)
    _roots(result, ax)
    if not result.fits:
        ax.plot([], [], " ", label="The method does not fit: no limit")


@draw_in_group.register
def _estimate_among_others(result: InterceptEstimate, ax: Axes) -> None:
    """Sets drawn along zero would overlap, so each thickens its own curve."""
    table = result.table.dropna(subset="intercept")
    ax.plot(table["M"], table["intercept"], lw=1)
    for ends in result.confidence_set:
        along = np.linspace(*ends)
        ax.plot(along, np.interp(along, table["M"], table["intercept"]), lw=5, alpha=0.5)
    _roots(result, ax)
    ax.axhline(0, color=GREY, lw=0.8)
    thick = f"thick where in the {result.level * 100:g}% set"
    ax.set(xlabel=f"Assumed M (per year); {thick}", ylabel="Intercept (per year)")


def _roots(result: InterceptEstimate, ax: Axes) -> None:
    if result.roots:
        zeros = np.zeros(len(result.roots))
        ax.plot(result.roots, zeros, "o", c="black", label=f"M = {result.M:.2f}")


@draw.register
def _paloheimo(fit: PaloheimoFit, ax: Axes) -> None:
    effort = fit.table["effort"].to_numpy()
    ax.plot(effort, fit.table["Z"].to_numpy(), "o", color=BLUE)
    along = np.array([0, effort.max()])
    ax.plot(along, fit.M + fit.catchability * along, color=VERMILION, label=f"M = {fit.M:.2f}")
    ax.set(xlabel="Effort (as given)", ylabel="Z (per year)", xlim=(0, None))


@draw.register
def _simulation(runs: Simulation, ax: Axes) -> None:
    low, middle, high = np.quantile(runs.N.sum(axis=1), [0.05, 0.5, 0.95], axis=0)
    ax.plot(runs.years, middle, color=BLUE, label="Median")
    ax.fill_between(runs.years, low, high, color=BLUE, alpha=0.15, lw=0, label="90% of runs")
    ax.set(xlabel="Year", ylabel="Fish in the stock (as given)", ylim=(0, None))


@draw.register
def _likelihood(result: LikelihoodEstimate, ax: Axes) -> None:
    """The profile; or, given a prior, that prior and the posterior."""
    if result.prior is not None and result.fits:
        _prior_and_posterior(result, result.prior, ax)
    else:
        _deviance(result, ax)
    ax.set_xlabel("M (per year)")


def _deviance(result: LikelihoodEstimate, ax: Axes) -> None:
    cut = critical_t(result.df, result.level) ** 2
    M = np.linspace(0, result.table["M"].iloc[-1], 1001)
    deviance = result._t_curve()(M) ** 2
    # Far from the peak the curve is left undrawn, so that the axes close in on what matters.
    deviance[deviance > 3 * cut] = np.nan
    ax.set_ylabel("Deviance from the best fit")
    if not result.fits:
        ax.plot(M, deviance, "--", color=GREY, label="Profile of a model that does not fit")
        return
    ax.plot(M, deviance, color=BLUE, label="Profile")
    lower, upper = result.ci(result.level)
    label = f"{result.level * 100:g}% interval"
    if result.open_below or result.open_above:
        label += ", open"
    ax.plot([lower, min(upper, M[-1])], [cut, cut], color=VERMILION, lw=3, label=label)
    ax.plot(lower, cut, "<" if result.open_below else "|", color=VERMILION, ms=10)
    ax.plot(min(upper, M[-1]), cut, ">" if result.open_above else "|", color=VERMILION, ms=10)
    if result.has_estimate:
        ax.plot(result.M, 0, "o", color="black", label=f"M = {result.M:.2f}")


def _prior_and_posterior(result: LikelihoodEstimate, prior: Prior, ax: Axes) -> None:
    M, posterior = posterior_density(result._t_curve(), result.df, *prior)
    before = lognormal_density(M, *prior)
    shown = M <= max(prior.at(3), M[posterior > posterior.max() / 200][-1])
    ax.plot(M[shown], before[shown], "--", color=GREY, label="Prior")
    ax.plot(M[shown], posterior[shown], color=BLUE, label="Posterior")
    ax.set_ylabel("Probability density")
