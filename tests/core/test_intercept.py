"""The intercept method, and the bootstrap that gives its confidence set."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, stats

from natmort.core import intercept, intercept_test
from natmort.core.intercept import Method
from natmort.core.tuning import Tuning
from tests.core.independent import assert_mean, assert_variance, fished_stock, project

METHOD = Method(slice(1, 4))


@pytest.mark.parametrize("weights", intercept.WEIGHTS)
def test_each_mean_f_has_the_weights_that_its_name_says(weights):
    catch, effort, F, N = fished_stock(1)
    f = F[:, 1:4]
    # One recruit, who meets a single year's F at each age in turn.
    lifetimes = [project(np.tile(year, (3, 1, 1)), 0.2, 1)[0][-1] for year in f]
    share = integrate.quad_vec(lambda t: f * np.exp(-(f + 0.2) * t), 0, 1)[0]
    weight = {
        "abundance": N[:, 1:4],
        "catch": catch[:, 1:4],
        "per_recruit": np.array(lifetimes),
        "shepherd": share / np.exp(f + 0.2),
        "equal": None,
    }[weights]
    fit = Method(slice(1, 4), weights).fit(catch, effort, 0.2)
    assert_allclose(fit.mean_f, np.average(f, axis=1, weights=weight), rtol=1e-6)


def test_the_t_ratio_is_scipys_over_the_years_that_have_an_effort():
    catch, effort, *_ = fished_stock(1, year_sd=0.1)
    effort[0] = np.nan
    fit = METHOD.fit(catch, effort, 0.1)
    x, y = effort[1:, 0], fit.mean_f[1:, 0]
    line = stats.linregress(x, y)
    assert fit.t_ratio[0] == approx(line.intercept / line.intercept_stderr)
    functional = Method(slice(1, 4), functional=True).fit(catch, effort, 0.1)
    assert functional.line.slope[0] == approx(y.std() / x.std())


def test_the_intercept_falls_through_zero_at_the_true_m():
    catch, effort, *_ = fished_stock(1)
    method, grid = Method(slice(2, 5)), np.array([0.05, 0.17, 0.31, 3])
    intercepts = method.fit(catch, effort, grid).intercept
    assert intercepts[1] > 0 > intercepts[2] and np.isnan(intercepts[3])
    assert intercept.roots(method, catch, effort, grid, intercepts) == approx((0.2,))


def test_the_quick_root_is_interpolated_between_the_two_nearest_values_of_m():
    catch, effort, *_ = fished_stock(1)
    method, grid = Method(slice(2, 5)), np.array([0.1, 0.19, 0.23, 0.3])
    above, below = method.fit(catch, effort, grid[1:3]).intercept
    root, collapsed = intercept.first_roots(method, catch, effort, grid)
    assert root[0] == approx(np.interp(0, [below, above], [0.23, 0.19])) and not collapsed[0]
    root, collapsed = intercept.first_roots(method, catch, effort, np.array([0.1, 3]))
    assert np.isnan(root[0]) and collapsed[0]


def test_a_crossing_counts_once_in_either_direction_and_never_across_a_gap():
    values = np.array([2, 0, -1, 3, np.nan, -1])
    assert intercept.crossings(values).tolist() == [True, False, True, False, False]


@pytest.mark.parametrize("plus_group", [False, True])
def test_the_measured_noise_is_unbiased_for_what_was_put_in(plus_group):
    random, stocks = np.random.default_rng(1), 4000
    effort, q = random.uniform(0.5, 2, (9, 1)), np.array([0.1, 0.2, 0.3, 0.5, 0.4, 0.9, 0.9])
    # The years' error is large enough that its estimate is hardly ever held at zero.
    noise = random.normal(0, 0.3, (9, 1, stocks)) + random.normal(0, 0.2, (9, 7, stocks))
    F = effort[:, None] * q[:, None] * np.exp(noise)
    # Tuning sets the last year and the oldest age, and the youngest age is not averaged.
    F[-1], F[:, 6 - plus_group :] = 9, 9
    F[:, 0] *= random.lognormal(0, 1, (9, stocks))
    effort[2] = np.nan
    method = Method(slice(1, 4), tuning=Tuning(plus_group=plus_group))
    found = intercept_test.measure_noise(method, F, effort)
    assert_mean(found.year_sd**2, 0.3**2)
    assert_mean(found.cell_sd**2, 0.2**2)
    top = 6 - plus_group
    assert_mean(np.log(found.q[:top].T), np.log(q[:top]))
    assert_allclose(found.q[top:], [found.q[top - 3 : top].mean(axis=0)] * (7 - top))


@pytest.mark.parametrize(("row", "pair"), [(0, slice(0, 2)), (3, slice(2, 4)), (5, slice(3, 5))])
def test_the_noise_of_a_single_age_is_measured_from_its_differences_with_a_neighbour(row, pair):
    catch, effort, F, _ = fished_stock(1)
    F = F * np.random.default_rng(2).lognormal(0, 0.2, catch.shape)
    found = intercept_test.measure_noise(Method(slice(row, row + 1)), F, effort)
    assert 2 * found.cell_sd**2 == approx(np.diff(np.log(F[:-1, pair, 0])).var(ddof=1))


def test_the_measured_noise_is_that_of_a_two_way_analysis_of_variance():
    catch, effort, F, _ = fished_stock(1, year_sd=0.2)
    F = F * np.random.default_rng(2).lognormal(0, 0.2, catch.shape)
    log_q = np.log(F / effort[:, None])[:11, 1:4, 0]
    ages, years = np.tile(np.eye(3), (11, 1)), np.eye(11).repeat(3, axis=0)[:, 1:]
    without_years, with_years = (
        np.linalg.lstsq(X, log_q.ravel(), rcond=None)[1][0]
        for X in (ages, np.column_stack([ages, years]))
    )
    found = intercept_test.measure_noise(METHOD, F, effort)
    assert found.cell_sd**2 == approx(with_years / 20)
    assert found.cell_sd**2 + 3 * found.year_sd**2 == approx((without_years - with_years) / 10)


@pytest.mark.parametrize("plus_group", [False, True])
def test_the_bootstrap_draws_stocks_like_the_fitted_one_and_ranks_it_among_them(plus_group):
    seen = []

    class Watched(Method):
        def fit(self, catch, effort, M):
            seen.append((catch, super().fit(catch, effort, M)))
            return seen[-1][1]

    random, draws = np.random.default_rng(2), 600
    catch, effort, *_ = fished_stock(1, year_sd=0.2, catch_sd=0.2, plus_group=plus_group)
    method = Watched(slice(1, 4), tuning=Tuning(plus_group=plus_group))
    fit = method.fit(catch, effort, 0.2)
    p = intercept_test.p_values(method, fit, effort, np.array([0.2]), draws, random)
    theirs, refits = seen[1]

    q, year_sd, cell_sd = intercept_test.measure_noise(method, fit.vpa.F, effort)

    def errors(sd, shape):
        error = stats.lognorm(sd[0])
        return error.rvs(shape, random_state=random) / error.mean()

    F = effort[:, None] * q * errors(year_sd, (12, 1, draws))
    ours = project(F, 0.2, fit.vpa.N, plus_group)[0] * errors(cell_sd, F.shape)
    ours, theirs = np.log(ours), np.log(theirs)
    assert_mean((ours - theirs).mean(axis=0).T, 0)
    spreads = [(x - x.mean(axis=-1, keepdims=True)) ** 2 for x in (ours, theirs)]
    assert_mean((spreads[0] - spreads[1]).mean(axis=0).T, 0)

    t = np.abs(np.r_[fit.t_ratio, refits.t_ratio[refits.vpa.converged]])
    assert p[0] == approx(np.mean(t >= t[0]))


def test_p_values_at_the_true_m_are_spread_evenly():
    catch, effort, *_ = fished_stock(1, stocks=150, year_sd=0.1, catch_sd=0.1)
    fit, random = METHOD.fit(catch, effort, 0.2), np.random.default_rng(2)
    p = intercept_test.p_values(METHOD, fit, effort, np.array([0.2]), 9, random)
    rank = stats.randint(1, 11)
    assert_mean(10 * p, rank.mean())
    assert_variance(10 * p, rank.var())


def test_a_collapsed_vpa_has_no_p_value():
    catch, effort, *_ = fished_stock(1, year_sd=0.1, catch_sd=0.1)
    M = np.array([0.2, 3])
    fit = METHOD.fit(catch, effort, M)
    p = intercept_test.p_values(METHOD, fit, effort, M, 9, np.random.default_rng(2))
    assert np.isnan(p).tolist() == [False, True]


def test_the_most_extreme_of_twenty_is_rejected_at_five_percent():
    assert intercept_test.not_rejected(np.array([1, 2]) / 20, 0.95).tolist() == [False, True]


GRID = np.arange(1, 8) / 10


def test_a_confidence_set_ends_where_p_crosses_the_level():
    p = np.array([0, 0.2, 0.4, 0, 0.05, 0.3, np.nan])
    found = intercept_test.confidence_set(GRID, p, (), 0.9, True)
    assert_allclose(found.pieces, [(0.15, 0.375), (0.52, 0.6)])
    assert (found.open_below, found.open_above) == (False, True)
    assert GRID[found.inside].tolist() == [0.2, 0.3, 0.6]


def test_a_root_is_in_the_set_even_between_two_values_that_are_rejected():
    found = intercept_test.confidence_set(GRID, np.zeros(7), (0.24,), 0.9, True)
    assert_allclose(found.pieces, [(0.204, 0.294)])


def test_a_method_that_does_not_fit_sets_no_limit():
    assert intercept_test.confidence_set(GRID, GRID, (), 0.9, False)[:4] == ((), True, True, False)


def test_a_vpa_is_near_collapse_when_fishing_causes_under_a_quarter_of_the_deaths():
    catch, effort, F, _ = fished_stock(1)
    fit, mean_f = Method(slice(2, 5)).fit(catch, effort, 0.2), F[:, 2].mean()
    near = intercept_test.near_collapse(fit, mean_f * np.array([2.99, 3.01]))
    assert near.tolist() == [False, True]
    assert intercept_test.survives_only_by_collapse(np.array([0.01, 0.5]), near, 0.95)
    assert not intercept_test.survives_only_by_collapse(np.array([0.1, 0.5]), near, 0.95)
