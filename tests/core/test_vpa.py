"""The VPA, its tuning to effort, and Paloheimo's method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, optimize, stats

from natmort.core import paloheimo, vpa
from natmort.core.tuning import Tuning
from tests.core.independent import fished_stock, project

M = np.full((1, 1, 1), 0.2)
either_ending = pytest.mark.parametrize("plus_group", [False, True])


def caught(F, M):
    """The share of a year's starting numbers that is caught, summed moment by moment."""
    return integrate.quad(lambda t: F * np.exp(-(F + M) * t), 0, 1)[0]


def mid_year_catch(N, F, M):
    """The catch and the survivors, if all the fishing is done at the middle of the year."""
    before = N * np.sqrt(np.exp(-M))
    after = before * np.exp(-F)
    return before - after, after * np.sqrt(np.exp(-M))


@pytest.mark.parametrize(("F", "M"), [(0.5, 0.2), (1e-9, 1e-9), (4, 1.5), (0.3, 0)])
def test_baranovs_equation_sums_the_catch_through_the_year(F, M):
    assert vpa.share_caught(np.array(F), M) == approx(caught(F, M), rel=1e-9, abs=0)


def test_popes_approximation_is_exact_for_a_fishery_at_mid_year():
    catch, survivors = mid_year_catch(1, 0.7, 0.4)
    assert vpa.pope_share(np.array(0.7), 0.4) == approx(catch)
    assert vpa.pope_f(np.array(catch / survivors), np.array(0.4)) == approx(0.7)


@pytest.mark.parametrize("M", [1e-9, 0.2, 1.5])
def test_f_is_recovered_from_the_ratio_of_catch_to_survivors(M):
    F, M = np.array([1e-6, 0.05, 0.6, 3]), np.array(M)
    ratio = np.array([caught(f, M) for f in F]) / np.exp(-F - M)
    assert_allclose(vpa.exact_f(ratio, M, vpa.pope_f(ratio, M)), F, rtol=1e-8)


@either_ending
def test_the_true_last_f_gives_back_the_whole_stock(plus_group):
    random = np.random.default_rng(1)
    F, M = random.uniform(0.1, 1.2, (2, 8, 5, 3))
    if plus_group:
        F[:, -1] = F[:, -2]
    catch, N = project(F, M, random.lognormal(7, 0.5, F.shape), plus_group)
    assert_allclose(vpa.back_calculate(catch, M, F[-1], F[:, -1], plus_group), (F, N), rtol=1e-8)


@either_ending
def test_the_oldest_f_can_be_the_mean_of_the_ages_below(plus_group):
    F, top = np.random.default_rng(1).uniform(0.1, 1.2, (8, 6, 1)), 5 - plus_group
    F[:, top:] = (F[:, [top - 1]] + F[:, [top - 2]]) / 2
    catch, N = project(F, 0.2, 1000, plus_group)
    found = vpa.back_calculate(catch, np.full(F.shape, 0.2), F[-1], 2, plus_group)
    assert_allclose(found, (F, N), rtol=1e-8)


def test_popes_vpa_gives_back_a_stock_that_is_fished_at_mid_year():
    _, _, F, N = fished_stock(1)
    catch, _ = mid_year_catch(N, F, 0.2)
    found = vpa.back_calculate(catch, np.full(F.shape, 0.2), F[-1], 3, False, pope=True)
    assert_allclose(found, (F, N))


def test_without_natural_deaths_a_cohort_is_the_sum_of_its_catches():
    catch = vpa.one_stock(np.array([[50.0, 7, 7], [7, 0, 7], [7, 7, 10]]))
    F, N = vpa.back_calculate(catch, 0 * catch, np.ones((3, 1)), np.full((3, 1), np.log(2)), False)
    assert N[0, 0, 0] == approx(50 + 0 + 2 * 10) and F[1, 1, 0] == 0


@either_ending
def test_tuning_gives_back_a_stock_whose_f_follows_effort(plus_group):
    catch, effort, F, N = fished_stock(1, plus_group=plus_group)
    effort[3] = np.nan
    tuned = Tuning(oldest_from=2, plus_group=plus_group).run(catch, effort, M)
    assert tuned.converged.all() and not tuned.collapsed.any()
    assert_allclose((tuned.F, tuned.N), (F, N), rtol=1e-6)


def test_the_tuned_f_is_effort_times_the_geometric_mean_catchability_of_years_with_data():
    catch, effort, *_ = fished_stock(1, year_sd=0.2, catch_sd=0.2)
    catch[2, 1], effort[5] = 0, np.nan
    F = Tuning().run(catch, effort, M).F[..., 0]
    for age in range(5):
        q = (F[:, age] / effort[:, 0])[:-1]
        assert F[-1, age] == approx(effort[-1, 0] * stats.gmean(q[q > 0]))


def test_stocks_that_are_tuned_together_get_what_they_would_alone():
    catch, effort, *_ = fished_stock(1, stocks=3, year_sd=0.2, catch_sd=0.2)
    each_m = np.array([0.1, 0.5, 0.3]).reshape(1, 1, 3)
    together = Tuning().run(catch, effort, each_m)
    for i in range(3):
        alone = Tuning().run(catch[..., [i]], effort, each_m[..., [i]])
        assert_allclose(together.F[..., [i]], alone.F, rtol=1e-6)


def test_tuning_collapses_when_m_alone_explains_more_than_all_the_deaths():
    catch, effort, *_ = fished_stock(1)
    tuned = Tuning().run(catch, effort, 10 * M)
    assert tuned.collapsed.all() and not tuned.converged.any()


def test_lagged_tuning_is_the_plain_recipe_worked_one_cell_at_a_time():
    catches, efforts, *_ = fished_stock(1, year_sd=0.1, catch_sd=0.1)
    catch, effort = catches[:6, :4, 0], efforts[:6, 0]

    def catch_per_survivor(F, less=0):
        return F / (F + 0.2) * (np.exp(F + 0.2) - 1) - less

    F, passes = np.ones((6, 4)), 0
    while True:
        passes += 1
        for year, age in np.ndindex(5, 3):
            now, then = (4 - year, age), (5 - year, age + 1)
            survivors = catch[then] / catch_per_survivor(F[then]) * np.exp(F[then] + 0.2)
            F[now] = optimize.brentq(catch_per_survivor, 0, 9, args=catch[now] / survivors)
        oldest = F[:, 1:3].mean(axis=1)
        if np.abs(oldest - F[:, 3]).max() < 0.003:
            break
        F[-1, :3], F[:, 3] = effort[-1] * stats.gmean(F[:-1, :3] / effort[:-1, None]), oldest

    tuned = Tuning("lagged", oldest_from=2).run(catches[:6, :4], efforts[:6], M)
    assert tuned.converged[0] and tuned.passes[0] == passes
    assert_allclose(tuned.F[..., 0], F, rtol=1e-8)


def test_paloheimos_z_is_the_fall_in_the_cohorts_mean_numbers_from_one_year_to_the_next():
    catch, effort, F, N = fished_stock(1)
    mean_n = N * integrate.quad_vec(lambda t: np.exp(-(F + 0.2) * t), 0, 1)[0]
    _, Z = paloheimo.points(catch, effort, slice(2, 4))
    assert_allclose(np.exp(Z), (mean_n[:-1, 2] + mean_n[:-1, 3]) / (mean_n[1:, 3] + mean_n[1:, 4]))


def test_paloheimos_line_has_the_intercept_m_and_the_slope_q_when_deaths_are_few():
    effort = np.array([[1.0], [3], [2], [5], [4], [1], [2]])
    catch, _ = project(1e-4 * effort[:, None] * np.ones((4, 1)), 2e-4, 1000)
    effort[2] = np.nan
    assert paloheimo.paired_years(effort).tolist() == [0, 3, 4, 5]
    line = stats.linregress(*(x[:, 0] for x in paloheimo.points(catch, effort, slice(0, 3))))
    # The method's relative error is of the order of Z.
    assert (line.intercept, line.slope) == approx((2e-4, 1e-4), rel=1e-3)
