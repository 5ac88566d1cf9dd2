"""The figure of `likelihood_m`."""

import numpy as np
from matplotlib.axes import Axes

from ..fishery._likelihood_prior import Prior, posterior_density
from ..fishery._likelihood_profile import critical_t, t_curve
from ..fishery.likelihood_estimate import LikelihoodEstimate
from ._parts import Drawings
from .style import BLUE, GREY, VERMILION


def _estimate(result: LikelihoodEstimate, ax: Axes) -> None:
    """The profile; or, given a prior, that prior and the posterior."""
    if result.prior is not None and result.fits:
        _prior_and_posterior(result, result.prior, ax)
    else:
        _profile(result, ax)
    ax.set_xlabel("M (per year)")


def _profile(result: LikelihoodEstimate, ax: Axes) -> None:
    cut = critical_t(result.df, result.level) ** 2
    M = np.linspace(0, result.table["M"].iloc[-1], 1001)
    deviance = t_curve(result.table)(M) ** 2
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
    M, posterior = posterior_density(result.table, result.df, prior)
    before = prior.density(M)
    shown = M <= max(prior.at(3), M[posterior > posterior.max() / 200][-1])
    ax.plot(M[shown], before[shown], "--", color=GREY, label="Prior")
    ax.plot(M[shown], posterior[shown], color=BLUE, label="Posterior")
    ax.set_ylabel("Probability density")


DRAW: Drawings = {LikelihoodEstimate: _estimate}
