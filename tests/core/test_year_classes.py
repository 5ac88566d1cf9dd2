from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, optimize, special, stats

from natmort.core import year_classes
from natmort.core.catch_at_age import CatchAtAge
from tests.core.independent import assert_mean, assert_variance, series

AGE = np.arange(6.0)
LINE = 40_000 * np.exp(-0.5 * AGE)


def sample(catch, plus_group=False, key_error=None):
    """Catches from the age of one."""
    key_error = np.zeros((len(catch), len(catch))) if key_error is None else key_error
    return CatchAtAge(1.0, np.array(catch, dtype=float), plus_group, key_error)


def slope_z(catch):
    return -np.polyfit(AGE, np.log(catch).T, 1)[0]


def test_the_variance_from_year_classes_is_that_among_simulated_recruitments():
    effect = np.array([0.5, 0.3, 0.1, 0, -0.2, -0.7])
    strength = 0.6 * series(np.random.default_rng(1), (40_000, 6), 0.3)
    assert_variance(strength @ effect, year_classes.variance_from(effect, AGE, 0.6))


@pytest.mark.parametrize(
    ("sd", "counted", "key", "bias"),
    [
        (0.6, False, 0, 0),
        (0, True, 0, 0),
        (0, True, 20_000, 0),
        (0.01, False, 0, 0),
        (0.01, True, 5000, -0.003),
    ],
)
def test_the_whole_error_is_the_root_mean_square_error_of_simulated_samples(sd, counted, key, bias):
    random, runs = np.random.default_rng(1), 40_000
    catches = LINE * np.exp(sd * series(random, (runs, 6), 0.3))
    swaps = np.sqrt(key) * np.diff(np.eye(6), axis=0)  # a key mistakes fish for their neighbours
    if counted:
        catches = random.poisson(catches) + random.standard_normal((runs, 5)) @ swaps
    error = year_classes.error_with_year_classes(
        lambda catch: slope_z(catch) + bias, sample(LINE, key_error=swaps.T @ swaps), sd, counted
    )
    assert_mean((slope_z(catches) + bias - 0.5) ** 2, error**2)


def test_the_counting_error_is_poisson_down_to_ages_that_expect_one_fish():
    line = 1.1 * np.exp(0.5 * AGE[::-1])

    def straight(catch):
        """An estimate that is linear in the catches, so that the delta method is exact."""
        return 0.5 - 0.01 * (catch - line) @ AGE

    catches = np.random.default_rng(1).poisson(line, (40_000, 6))
    error = year_classes.error_with_year_classes(straight, sample(line), 0, True)
    assert_variance(straight(catches), error**2)


def test_the_bias_is_the_estimates_distance_from_the_likeliest_line():
    # Adding 1, -2 and 1 changes neither the number of fish nor their mean age, nor so that line.
    catch = LINE + 2000 * np.array([0, 0, 0, 1, -2, 1])
    error = year_classes.error_with_year_classes(slope_z, sample(catch), 0, False)
    assert error == approx(abs(slope_z(catch) - 0.5), rel=1e-5)


def mixed_model(catch, plus_group, selectivity, sd):
    """Z, its variance and the log likelihood, with a, Z and each year class as parameters.

    The year classes are built from independent standard normals, and the prior of a and Z is flat.
    """
    t = np.arange(len(selectivity))
    design = np.column_stack([t**0, -t, sd * linalg.cholesky(linalg.toeplitz(0.3**t), lower=True)])
    prior = np.diag(np.r_[0, 0, np.ones(len(t))])
    starts = t[: len(catch)] if plus_group else t
    count = np.r_[catch, np.zeros(len(starts) - len(catch))]

    def mean_and_slopes(x):
        at_age = selectivity * np.exp(design @ x)
        return np.add.reduceat(at_age, starts), np.add.reduceat(at_age[:, None] * design, starts)

    def misfit(x):
        mean, J = mean_and_slopes(x)
        value = special.kl_div(count, mean).sum() + x @ prior @ x / 2
        return value, (1 - count / mean) @ J + prior @ x

    def information(x):
        mean, J = mean_and_slopes(x)
        return J.T / mean @ J + prior

    start = np.r_[np.log(max(catch)) + 1, 0.5, 0 * t]
    best = optimize.minimize(misfit, start, jac=True, hess=information, method="dogleg")
    covariance = np.linalg.inv(information(best.x))
    return best.x[1], covariance[1, 1], np.linalg.slogdet(covariance)[1] / 2 - best.fun


@pytest.mark.parametrize(("plus_group", "ages", "sds"), [(False, 12, [0.3, 1]), (True, 20, [0.6])])
def test_the_selectivity_fit_is_the_average_of_mixed_models_fitted_by_scipy(plus_group, ages, sds):
    catch = [11, 48, 95, 50, 41, 12, 0, 9]
    t = np.arange(ages)
    curves = []
    for half in np.linspace(-1, np.average(t[:8], weights=catch) + 0.5, 9):
        for rise in np.array([0.1, 0.25, 0.5, 1, 2]) * (max(half, 0) + 2):
            curves.append(special.expit(special.logit(0.95) * (t - half) / rise))
    models = list(product(curves, sds))
    Z, variance, log_likelihood = np.array([mixed_model(catch, plus_group, *x) for x in models]).T
    chance = special.softmax(log_likelihood)
    z = np.linspace(-4, 6, 1001)
    density = stats.norm.pdf(z[:, None], Z, np.sqrt(variance)) @ chance

    fit = year_classes.fit_selectivity(sample(catch, plus_group), sds)
    assert fit.Z == approx(np.average(z, weights=density), rel=1e-3)
    assert fit.se**2 == approx(np.cov(z, aweights=density, ddof=0), rel=1e-3)
    assert fit.selectivity == approx(chance @ [curve[:8] for curve, _ in models], rel=1e-3)
    assert fit.df == 5


def test_the_selectivity_fits_error_is_about_its_miss_among_simulated_stocks():
    random, t = np.random.default_rng(1), np.arange(25)
    mean = 400 * special.expit(3 * (t - 1.5)) * np.exp(-0.5 * t)
    catches = random.poisson(mean * np.exp(0.6 * series(random, (60, 25), 0.3)))
    fits = [year_classes.fit_selectivity(sample(np.trim_zeros(x, "b")), [0.6]) for x in catches]
    assert_mean([((fit.Z - 0.5) / fit.se) ** 2 for fit in fits], 1)


def test_the_selectivity_fit_finds_the_z_of_a_long_lived_stock_with_a_plus_group():
    t = np.arange(600)
    at_age = 100 * special.expit(3 * (t - 1.5)) * np.exp(-0.05 * t)
    fit = year_classes.fit_selectivity(sample([*at_age[:19], at_age[19:].sum()], True))
    # The catches have no noise at all, so one standard error is generous.
    assert fit.Z == approx(0.05, abs=fit.se)


def test_a_key_that_quadruples_each_variance_leaves_a_quarter_of_the_fish():
    catch = np.array([12.0, 48, 96, 52, 40, 12, 16])
    keyed = year_classes.fit_selectivity(sample(catch, True, np.diag(3 * catch)), [0.3])
    fewer = year_classes.fit_selectivity(sample(catch / 4, True), [0.3])
    assert (keyed.Z, keyed.se) == approx((fewer.Z, fewer.se), rel=1e-4)


def test_the_error_under_another_sd_is_the_root_mean_square_distance_from_that_fit():
    fish = sample([11, 48, 95, 60, 35, 22, 12, 7, 4])
    fit, other = (year_classes.fit_selectivity(fish, [sd]) for sd in (0.1, 1.0))
    likely = stats.norm(other.Z - fit.Z, other.se)
    assert year_classes.error_if_sd_is(1.0, fish, fit) ** 2 == approx(likely.moment(2))
