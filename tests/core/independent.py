"""Ways to reach an answer that owe nothing to natmort, and the one rule for simulations."""

import numpy as np
from scipy.optimize import minimize

# By chance, a mean lies this many standard errors from its expectation one time in 16,000.
CHANCE = 4


def assert_mean(draws, expected):
    """The mean of the draws (first axis) is the expected one, within its Monte Carlo error."""
    draws = np.asarray(draws, dtype=float)
    mean, error = draws.mean(axis=0), draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    assert np.all(np.abs(mean - expected) <= CHANCE * error), f"{mean} ± {error}, not {expected}"


def assert_variance(draws, expected):
    draws = np.asarray(draws)
    assert_mean((draws - draws.mean(axis=0)) ** 2 * len(draws) / (len(draws) - 1), expected)


def slopes(function, x, step=1e-5):
    """The function's slope in each x (last axis), by central differences."""
    nudges = step * np.eye(len(x))
    return np.stack([function(x + h) - function(x - h) for h in nudges], axis=-1) / (2 * step)


def most_likely(log_likelihood, start):
    """The peak of a likelihood, and the covariance that its curvature implies."""
    start = np.asarray(start, dtype=float)
    peak = minimize(lambda x: -log_likelihood(x), start, method="BFGS", jac="3-point").x
    curvature = slopes(lambda x: slopes(log_likelihood, x, 1e-4), peak, 1e-4)
    return peak, np.linalg.inv(-curvature)


def series(random, shape, correlation):
    """Standard normal series along the last axis, in which neighbours have this correlation."""
    values = random.standard_normal(shape)
    for i in range(1, shape[-1]):
        values[..., i] *= np.sqrt(1 - correlation**2)
        values[..., i] += correlation * values[..., i - 1]
    return values


def project(F, M, N, plus_group=False):
    """Catch and numbers (years, ages, ...), from the first year and the youngest age of N."""
    N, survival = np.broadcast_to(N, F.shape).astype(float), np.exp(-F - M)
    for year in range(1, len(F)):
        alive = N[year - 1] * survival[year - 1]
        N[year, 1:] = alive[:-1]
        if plus_group:
            N[year, -1] += alive[-1]
    deaths = N - N * survival
    return deaths * F / (F + M), N


def fished_stock(seed, stocks=1, year_sd=0.0, catch_sd=0.0, plus_group=False):
    """Catch, effort, F and N of 12 years and 6 ages, with M = 0.2 and ages from the third alike."""
    random = np.random.default_rng(seed)
    effort, recruits = random.uniform(0.3, 1.3, (12, 1)), random.lognormal(7, 0.5, (12, 6, 1))
    luck = np.exp(year_sd * random.standard_normal((12, 1, stocks)))
    F = effort[:, None] * np.array([0.2, 0.6, 0.8, 0.8, 0.8, 0.8])[:, None] * luck
    catch, N = project(F, 0.2, recruits, plus_group)
    return catch * np.exp(catch_sd * random.standard_normal(F.shape)), effort, F, N
