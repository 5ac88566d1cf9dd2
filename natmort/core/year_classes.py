"""Year classes: what their uneven strength does to a catch curve, and a curve that models it.

Each age of a sample is a different year class. The logs of their strengths are taken to be normal,
with the standard deviation `sd`, and to be correlated from one year to the next.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .catch_at_age import CatchAtAge
from .catch_curves import fish_and_years

# A usual log SD of recruitment, and a usual correlation between neighbouring year classes.
RECRUITMENT_SD = 0.6
AUTOCORRELATION = 0.3
# What `fit_selectivity` weighs: log SDs; and the years from catching half the fish to catching
# 95%, as multiples of one more than the age at half.
_SDS = (0.3, 0.6, 1.0)
_RISES = np.array([0.1, 0.25, 0.5, 1, 2])
_MOST_STEPS = 100


def correlation(age: Array) -> Array:
    return np.asarray(AUTOCORRELATION ** np.abs(age[:, None] - age))


def variance_from(effect: Array, age: Array, sd: float) -> float:
    """What year classes add to Z, where `effect` is its change per unit of ln catch at each age."""
    return float(sd**2 * effect @ correlation(age) @ effect)


def error_with_year_classes(
    Z_of: Callable[[Array], float], limb: CatchAtAge, sd: float, counted: bool
) -> float:
    """The error of any estimator's Z: from year classes, from counting the fish, and from its bias.

    The first two are by the delta method: each catch on the likeliest line is nudged in turn. The
    scatter about the line plays no part, as a few year classes may by chance fall on a wrong one.
    The bias is taken as the estimate's distance from that line's Z.
    """
    line = limb.expected()
    Z, *nudged = (
        Z_of(replace(limb, catch=line * nudge).spread())
        for nudge in [1, *(1 + 1e-5 * np.eye(len(line)))]
    )
    effect = np.nan_to_num(np.array(nudged) - Z) / 1e-5
    per_fish = effect / np.maximum(line, 1)
    counting = per_fish @ (np.diag(np.maximum(line, 1)) + limb.key_error) @ per_fish
    bias = Z_of(limb.spread()) + np.log(limb.survival)
    return float(np.sqrt(variance_from(effect, limb.ages, sd) + counted * counting + bias**2))


class Selected(NamedTuple):
    """Z with its error, and the share of the fish of each age that the gear takes."""

    Z: float
    se: float
    df: float
    selectivity: Array
    converged: bool


def fit_selectivity(
    sample: CatchAtAge, sds: Sequence[float] = _SDS, cut_off: bool = False
) -> Selected:
    """A catch curve through every age (Thorson & Prager 2011; Millar 2015).

    The catch at age t is a Poisson count whose mean is::

        selectivity(t) * exp(a - Z t + the strength of its year class)

    where selectivity rises along a logistic curve. Z is fitted for each of a small grid of such
    curves and log SDs, and the fits are averaged by their likelihood. So the standard error takes
    in the doubt about where the catch curve becomes straight.
    """
    ages = len(sample.catch)
    # The ages beyond the oldest fish are counts of zero; but if the table was cut off, nothing is
    # known of them. A plus group needs ages enough to hold all but 2% of its fish.
    beyond = 0 if cut_off else max(ages // 2, 3)
    if sample.plus_group:
        years = -4 / np.log(sample.between(sample.peak).survival)
        beyond = max(ages // 2, int(np.clip(years, 12, 120)))
    t = np.arange(ages + beyond, dtype=float)
    pool = np.eye(len(t))[np.minimum(t, ages - 1).astype(int) if sample.plus_group else slice(None)]
    catch = np.r_[sample.catch, np.zeros(len(t) - ages)]
    # Fish that were aged by a key count for less than fish that were each read.
    extra = np.maximum(sample.key_error.diagonal(), 0) / np.maximum(sample.catch, 1e-9)
    weight = np.r_[1 / (1 + extra), np.ones(len(t) - ages)]

    # The gear takes half the fish by the mean age of the catch at the latest.
    n, T = fish_and_years(sample.catch)
    half = np.linspace(-1, T / n + 0.5, 9)[:, None, None]
    rise = (sample.first_age + np.maximum(half, 0) + 1) * _RISES[:, None]
    log_selectivity = -np.logaddexp(0, np.log(19) * (half - t) / rise).reshape(-1, len(t))

    start = np.log(n / (T / n + 1)) - t * np.log1p(n / T)
    fits = [_fit(catch, weight, pool, log_selectivity, start, sd) for sd in sds]
    Z, variance, log_likelihood, settled = np.concatenate(fits, axis=1)
    share = np.exp(log_likelihood - log_likelihood.max())
    share /= share.sum()
    se = np.sqrt(share @ (variance + (Z - share @ Z) ** 2))
    selectivity = share @ np.exp(np.tile(log_selectivity, (len(sds), 1)))
    df = max(int(np.count_nonzero(sample.catch)) - 2, 1)
    converged = bool(share @ settled > 0.99)
    return Selected(float(share @ Z), float(se), float(df), selectivity[:ages], converged)


def error_if_sd_is(sd: float, sample: CatchAtAge, fit: Selected, cut_off: bool = False) -> float:
    """The error of that fit's Z if the log SD is this, however even the sample's own ages look."""
    other = fit_selectivity(sample, [sd], cut_off)
    return float(np.hypot(other.se, other.Z - fit.Z))


def _fit(
    catch: Array, weight: Array, pool: Array, log_selectivity: Array, start: Array, sd: float
) -> Array:
    """Z, its variance, the log likelihood and whether it settled, for each `log_selectivity`.

    u is the log abundance at each age. Newton's method finds the u that best balances the counts
    against a penalty on its departures from a line, and Laplace's method integrates around it.
    """
    t = np.arange(len(catch), dtype=float)
    X = np.column_stack([np.ones_like(t), -t])
    precision = np.linalg.inv(sd**2 * correlation(t))
    line_covariance = np.linalg.inv(X.T @ precision @ X)
    to_line = line_covariance @ X.T @ precision  # a and Z from u, by generalised least squares
    penalty = precision - precision @ X @ to_line

    u = np.tile(start, (len(log_selectivity), 1))
    for _ in range(_MOST_STEPS):
        at_age = np.exp(u + log_selectivity)
        mean = np.maximum(at_age @ pool, 1e-300)
        per_fish = at_age * ((weight / mean) @ pool.T)
        curvature = penalty + per_fish[:, :, None] * at_age[:, None] * (pool @ pool.T)
        uphill = per_fish * ((catch - mean) @ pool.T) - u @ penalty
        step = np.linalg.solve(curvature, uphill[..., None])[..., 0]
        u += step / np.maximum(step.max(axis=1, keepdims=True), 1)
        if (settled := np.abs(step).max(axis=1) < 1e-4).all():
            break
    log_likelihood = (catch * np.log(mean) - mean) @ weight - (u @ penalty * u).sum(axis=1) / 2
    log_likelihood -= np.linalg.slogdet(curvature)[1] / 2 + (len(t) - 2) * np.log(sd)
    variance = np.linalg.inv(curvature) @ to_line[1] @ to_line[1] + line_covariance[1, 1]
    return np.array([u @ to_line[1], variance, log_likelihood, settled])
