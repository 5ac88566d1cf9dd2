"""Fit a logistic ogive, and say when the sample does not follow one."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from .._checks import Array
from ..tables.fish import Sample
from ._pooling import Departures, pooled_groups
from ._strays import driving_rows, moved
from ._units import mixed_lengths

# The chance of each warning in a sample that does follow the ogive.
_CHANCE = 0.005
# What deserves a warning: shares of the 50% point, and a gap in the share mature.
_GROUPS_MATTER = 0.03
_DRIVES = 0.05
_MISFIT_MATTERS = 0.04


def logistic_fit(x: Array, mature: Array, fish: Array, degree: int = 1) -> Any:
    """The regression on a polynomial in x. Like fish are counted together, for speed."""
    cells = pd.Series(fish).groupby([x, mature]).sum()
    values, states = (cells.index.get_level_values(i).to_numpy() for i in (0, 1))
    design = np.vander(values, degree + 1, increasing=True)
    return GLM(states, design, Binomial(), freq_weights=cells.to_numpy()).fit(tol=1e-10)


def ogive_doubts(sample: Sample, by: str, fish: Array, fit: Any) -> list[str]:
    """The warnings that the sample deserves. `fit` is its `logistic_fit`."""
    x, (intercept, slope) = sample[by], fit.params
    share = np.clip(expit(intercept + slope * x), 1e-12, 1 - 1e-12)
    variance = share * (1 - share)
    # A shift in the logit, divided by this, is a shift in the 50% point as a share of that point.
    scale = slope * max(-intercept / slope, x.mean() / 2)
    shift = (sample["mature"] - share) / variance / scale
    departures = Departures(x, shift, variance * scale**2, fish, degree=0, binomial=True)
    what = f"{by} at maturity"
    doubts = pooled_groups(sample, departures, what, _GROUPS_MATTER)
    if by == "length":
        doubts += mixed_lengths(sample.keep((sample["mature"] == 1) & (x > 0)))
    with warnings.catch_warnings():
        # A trial fit may part the immature from the mature completely, which does no harm here.
        warnings.simplefilter("ignore")
        return doubts + (
            _strays(sample, by, fish, fit, share) or _misfit(sample, by, fish, fit, share)
        )


def _strays(sample: Sample, by: str, fish: Array, fit: Any, share: Array) -> list[str]:
    """Up to three rows whose state is all but impossible on the ogive of the others."""
    x, mature = sample[by], sample["mature"]
    chance = np.where(mature == 1, share, 1 - share)
    strays, rest = np.zeros(len(x), bool), fit
    for row in np.argsort(chance)[:3]:
        kept = ~strays
        kept[row] = False
        if chance[row] > 0.02 or np.ptp(mature[kept]) == 0:
            break
        trial = logistic_fit(x[kept], mature[kept], fish[kept])
        if (rest.deviance - trial.deviance) / fish[row] < 2 * np.log(fish.sum() / _CHANCE / 10):
            break
        strays, rest = ~kept, trial
    whole, without = (_points(each.params, by) for each in (fit, rest))
    if not moved(whole, without, _DRIVES):
        return []
    return [driving_rows(sample, strays, whole, without)]


def _points(line: Array, by: str) -> dict[str, float]:
    return {
        f"the {by} at 50% maturity": -line[0] / line[1],
        "that at 95%": (np.log(19) - line[0]) / line[1],
    }


def _misfit(sample: Sample, by: str, fish: Array, fit: Any, share: Array) -> list[str]:
    """Compare the ogive with a cubic on the logit scale, which can level off or turn back."""
    x, mature = sample[by], sample["mature"]
    degree = min(3, len(np.unique(x)) - 1)
    if degree < 2:
        return []
    standard = (x - x.mean()) / x.std()
    bent = logistic_fit(standard, mature, fish, degree)
    gap = expit(np.polynomial.polynomial.polyval(standard, bent.params)) - share
    typical = np.sqrt(np.average(gap**2, weights=fish * share * (1 - share)))
    if not (
        chdtrc(degree - 1, fit.deviance - bent.deviance) < _CHANCE and typical > _MISFIT_MATTERS
    ):
        return []
    shares = shares_by_class(x, fish, seen=mature, due=share)
    worst = shares.loc[((shares["seen"] - shares["due"]) ** 2 * shares["fish"]).idxmax()]
    return [
        f"The ogive does not fit, so its 50% point may mislead: near {by} {worst['x']:.3g}, "
        f"{worst['seen']:.0%} of the fish are mature where it gives {worst['due']:.0%}. Look at "
        "the plot. Resting adults may have been staged as immature, or groups pooled."
    ]


def shares_by_class(x: Array, fish: Array, **shares: Array) -> pd.DataFrame:
    """The `fish`, and their mean `x` and shares: at each value of x, or in 20 classes if many."""
    classes = x if len(np.unique(x)) <= 25 else pd.cut(x, 20)
    table = pd.DataFrame({"x": x, **shares}).mul(fish, axis=0).assign(fish=fish)
    sums = table.groupby(classes, observed=True).sum()
    return sums.div(sums["fish"], axis=0).assign(fish=sums["fish"])
