from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, linalg, stats

from natmort.core import simulation
from tests.core.independent import assert_mean, assert_variance, project

EFFORT = np.array([1.0, 3, 2, 4, 1])
STOCK = simulation.Stock(
    M=0.3,
    selectivity=np.array([0.2, 0.7, 1.25]),
    numbers=np.array([1000.0, 600, 200]),
    weights=np.outer([1.0, 2, 4], [1, 1.1, 0.9, 1.2, 1]),
    mature=np.array([False, True, True]),
    ricker=None,
    effort_or_landings=EFFORT,
    by_landings=False,
    max_f=2.0,
    catchability=0.1,
    catchability_trend=0.0,
    catchability_autocorrelation=0.0,
    catchability_sd=0.0,
    recruitment_sd=0.0,
    catch_sd=0.0,
    effort_sd=0.0,
)


def simulate(runs=1, **changes):
    return replace(STOCK, **changes).simulate(runs, *map(np.random.default_rng, (1, 2)))


def assert_lognormal_with_a_mean_of_one(draws, sd):
    assert_mean(draws, 1)
    assert_variance(np.log(draws), sd**2)


def test_lognormal_multipliers_have_a_mean_of_one_and_the_stated_log_sd():
    def weighted(z):
        return simulation.lognormal(z, 0.7) * stats.norm.pdf(z)

    assert integrate.fixed_quad(weighted, -10, 10, n=80)[0] == approx(1)
    assert np.diff(np.log(simulation.lognormal(np.array([0, 1]), 0.7))) == approx(0.7)


def test_an_autocorrelated_series_keeps_a_variance_of_one():
    # The series is linear in the draws, so its answer to each draw alone gives its covariance.
    response = simulation.autocorrelated(np.eye(5), 0.6)
    assert_allclose(response.T @ response, linalg.toeplitz([1, 0.6, 0.36, 0.216, 0.1296]))


def test_a_stock_without_noise_is_the_plain_projection():
    catch, effort, F, N, short = simulate()
    true_f = 0.1 * np.outer(EFFORT, STOCK.selectivity)
    # The starting numbers are those of the year before, in which there was no fishing.
    expected = project(np.vstack([np.zeros(3), true_f]), 0.3, STOCK.numbers)
    assert_allclose([catch[0].T, N[0].T], np.array(expected)[:, 1:])
    assert_allclose(F[0].T, true_f)
    assert effort[0] == approx(EFFORT) and not short.any()


def test_a_trend_in_catchability_is_centred_on_the_middle_year():
    F = simulate(catchability_trend=np.log(2))[2]
    assert F[0, 0] / simulate()[2][0, 0] == approx([0.25, 0.5, 1, 2, 4])


def test_each_kind_of_noise_has_its_own_size_and_is_independent_of_the_others():
    sds = {"catchability_sd": 0.2, "recruitment_sd": 0.6, "catch_sd": 0.3, "effort_sd": 0.1}
    catch, effort, F, N, _ = simulate(10_000, catchability_autocorrelation=0.5, **sds)
    true_catch = project(F.T, 0.3, N.T)[0].T
    errors = [
        F[:, 0] / (0.02 * EFFORT),
        N[:, 0] / 1000,
        (catch / true_catch)[:, 0],
        effort / EFFORT,
    ]
    for error, sd in zip(errors, sds.values(), strict=True):
        assert_lognormal_with_a_mean_of_one(error, sd)
    z = stats.zscore(np.log(errors), axis=1)
    assert_mean(z[0, :, 1:] * z[0, :, :-1], 0.5)
    for one, other in zip(*np.triu_indices(4, 1), strict=True):
        assert_mean((z[one] * z[other]).mean(axis=1), 0)


def test_rickers_recruits_are_most_when_the_spawners_weigh_one_over_beta():
    stock = replace(STOCK, ricker=(3.0, 0.002))
    recruits = stock.recruits(np.array([[9e9, 1e-6, 0], [0, 200, 299], [0, 200, 300], [0, 1, 500]]))
    assert recruits[0] == approx(3e-6) and recruits[1] < recruits[2] > recruits[3]
    assert recruits[2] == approx(1500 / np.e)


def test_recruits_come_from_the_spawners_of_the_year_before():
    N = simulate(ricker=(0.5, 0))[3][0]
    assert N[0, 1:] == approx(0.5 * (N * STOCK.weights)[1:, :-1].sum(axis=0))


def test_a_fishery_that_is_driven_by_landings_lands_them_or_says_that_it_cannot():
    landings = np.array([300.0, 500, 200, 600, 400])
    catch, effort, F, _, short = simulate(by_landings=True, effort_or_landings=landings)
    assert (catch[0] * STOCK.weights).sum(axis=0) == approx(landings) and not short[0]
    assert_allclose(F[0], 0.1 * np.outer(STOCK.selectivity, effort[0]))
    _, _, F, _, short = simulate(by_landings=True, effort_or_landings=landings * [1, 99, 1, 1, 1])
    assert short[0] and F[0, :, 1].max() == approx(2)
