"""The growth curves, and the solver that fits them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, optimize, stats

from natmort.core import growth, growth_solver
from tests.core.independent import assert_mean, assert_variance, slopes

TRUE = np.array([60.0, 0.4, 0.5])
AGE = np.array([1.5, 2, 2, 3, 4, 4, 5, 6, 8, 9, 12, 12])
FISH = np.array([2.0, 5, 1, 7, 3, 4, 6, 2, 3, 1, 2, 1])
every_curve = pytest.mark.parametrize("curve", growth.CURVES)


def sizes(curve, age=AGE, sd=0.05):
    return growth.CURVES[curve](age, *TRUE) * np.random.default_rng(1).lognormal(0, sd, len(age))


def by_scipy(curve, age, size, **options):
    return optimize.curve_fit(
        growth.CURVES[curve], age, size, TRUE, xtol=1e-13, ftol=1e-13, **options
    )


@pytest.mark.parametrize(
    ("curve", "at_t0", "rate"),
    [
        ("von_bertalanffy", 0, lambda L: 0.4 * (60 - L)),
        ("von_bertalanffy_weight", 0, lambda W: 3 * 0.4 * (np.cbrt(60 * W**2) - W)),
        ("gompertz", 60 / np.e, lambda L: 0.4 * L * np.log(60 / L)),
        ("logistic", 30, lambda L: 0.4 * L * (1 - L / 60)),
    ],
)
def test_each_curve_solves_its_equation_of_growth(curve, at_t0, rate):
    def size(t):
        return growth.CURVES[curve](t, *TRUE)

    assert size(0.5) == approx(at_t0)
    assert size(7) - at_t0 == approx(integrate.quad(lambda t: rate(size(t)), 0.5, 7)[0])


def test_age_at_length_undoes_growth_up_to_linf():
    assert growth.age_at_length(growth.von_bertalanffy(AGE, *TRUE), *TRUE) == approx(AGE)
    assert np.isnan(growth.age_at_length(np.array([60, 61]), *TRUE)).all()


@every_curve
def test_a_curve_is_recovered_from_its_own_points(curve):
    assert growth.least_squares(curve, AGE, sizes(curve, sd=0), FISH).params == approx(TRUE)


@every_curve
def test_the_fit_and_its_errors_are_scipys_with_a_row_for_each_fish(curve):
    size, times = sizes(curve), FISH.astype(int)
    params, covariance = by_scipy(curve, AGE.repeat(times), size.repeat(times))
    fit = growth.least_squares(curve, AGE, size, FISH)
    assert fit.params == approx(params, rel=1e-5)
    assert fit.fitted == approx(growth.CURVES[curve](AGE, *params), rel=1e-5)
    se = growth.standard_errors(curve, AGE, size, FISH, fit.params)
    assert se**2 == approx(covariance.diagonal(), rel=1e-4)


def test_the_gradient_spans_the_ways_in_which_the_curve_can_move():
    fit = growth.least_squares("von_bertalanffy", AGE, sizes("von_bertalanffy"), FISH)
    J = slopes(lambda params: growth.von_bertalanffy(AGE, *params), fit.params)
    assert_allclose(fit.gradient @ np.linalg.lstsq(fit.gradient, J, rcond=None)[0], J, atol=1e-6)


def test_fish_that_grow_ever_faster_are_fitted_but_have_no_asymptote():
    size = 5 + 3 * np.exp(0.1 * AGE)
    fit = growth.least_squares("von_bertalanffy", AGE, size, FISH)
    assert fit.params == approx([np.inf, -0.1, np.nan], nan_ok=True) and fit.fitted == approx(size)
    assert np.isnan(growth.standard_errors("von_bertalanffy", AGE, size, FISH, fit.params)).all()


def test_two_ages_do_not_fix_a_curve():
    age, size = np.array([1.0, 1, 3, 3]), np.array([10.0, 12, 20, 23])
    assert np.isnan(growth.least_squares("von_bertalanffy", age, size, np.ones(4)).params).all()


@every_curve
def test_samples_that_are_solved_together_each_get_scipys_fit(curve):
    random, ages = np.random.default_rng(1), np.arange(2.0, 12)
    group = random.integers(10, size=(8, 30))
    size = growth.CURVES[curve](ages[group], *TRUE) * random.lognormal(0, 0.1, group.shape)
    found = growth_solver.usual_form(
        curve, growth_solver.solve(curve, ages, group, size, None), ages
    )
    expected = [by_scipy(curve, ages[rows], y)[0] for rows, y in zip(group, size, strict=True)]
    assert_allclose(found, expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("rows_are", ["fish", "counts", "means"])
def test_the_bootstrap_has_the_spread_of_one_that_is_drawn_and_fitted_by_hand(rows_are):
    random, age = np.random.default_rng(2), np.linspace(1, 12, 40)
    size, count = sizes("von_bertalanffy", age, 0.01), np.tile([1, 9], 20)
    rows = np.arange(40).repeat(count if rows_are == "counts" else 1)
    weight = count if rows_are == "means" else np.ones(40)
    by_hand = [
        by_scipy("von_bertalanffy", age[x], size[x], sigma=weight[x] ** -0.5)[0]
        for x in random.choice(rows, (250, len(rows)))
    ]
    given = None if rows_are == "fish" else count.astype(float)
    draws = growth.bootstrap("von_bertalanffy", age, size, given, rows_are == "means", 250, random)
    assert_mean(draws - by_hand, 0)
    assert_mean((draws - draws.mean(axis=0)) ** 2 - (by_hand - np.mean(by_hand, axis=0)) ** 2, 0)


def test_a_huge_sample_is_redrawn_as_a_multinomial():
    count = np.array([50_000.0, 30_000, 20_000])
    blocks = growth_solver.resamples(np.random.default_rng(1), 30_000, 3, count, False)
    times = np.concatenate([weight for _, weight in blocks])
    assert len(times) == 30_000
    assert_mean(times, count)
    assert_variance(times, stats.binom.var(100_000, count / 100_000))


@pytest.mark.parametrize("method", [growth.ford_walford, growth.hohendorf])
def test_the_straight_line_methods_recover_an_exact_curve(method):
    age = np.arange(1.0, 8)
    assert method(age, growth.von_bertalanffy(age, *TRUE)) == approx(TRUE)


def test_the_straight_line_methods_are_least_squares_on_their_own_scales():
    age, L = np.arange(1.0, 7), np.array([12.0, 26, 39, 44, 51, 53])
    (Linf, K), _ = optimize.curve_fit(
        lambda now, Linf, K: Linf - (Linf - now) * np.exp(-K), L[:-1], L[1:], TRUE[:2]
    )
    gap = np.log(1 - L / Linf)
    (t0,), _ = optimize.curve_fit(lambda t, t0: K * (t0 - t), age, gap)
    assert growth.ford_walford(age, L) == approx((Linf, K, t0), rel=1e-5)
    both, _ = optimize.curve_fit(lambda t, K, t0: K * (t0 - t), age, gap)
    assert growth.hohendorf(age, L) == approx((Linf, *both), rel=1e-5)


def test_a_fish_that_keeps_its_shape_is_eight_times_as_heavy_at_twice_the_length():
    assert growth.weight_at_length(np.array([10, 20]), 0.01, 3) == approx([10, 80])


def test_the_weight_length_line_is_scipys_with_a_row_for_each_fish():
    L, W, times = sizes("von_bertalanffy", sd=0), sizes("von_bertalanffy_weight"), FISH.astype(int)
    theirs = stats.linregress(np.log(L).repeat(times), np.log(W).repeat(times))
    expected = theirs.intercept, theirs.slope, theirs.intercept_stderr, theirs.stderr
    assert growth.weight_length_line(L, W, FISH)[:4] == approx(expected)


@every_curve
def test_sandwich_errors_are_those_of_leaving_out_each_fish(curve):
    """With little scatter the fit is nearly linear, and the two agree closely."""
    age, weight = np.repeat(AGE, 2), np.tile([1.0, 3.0], len(AGE))
    size = sizes(curve, age, sd=0.002)
    params = by_scipy(curve, age, size, sigma=weight**-0.5)[0]
    others = ~np.eye(len(age), dtype=bool)
    moves = [by_scipy(curve, age[x], size[x], sigma=weight[x] ** -0.5)[0] - params for x in others]
    errors = growth.sandwich_errors(curve, age, size, np.ones(len(age)), weight, params)
    assert_allclose(errors, np.sqrt(np.square(moves).sum(axis=0)), rtol=0.01)


def test_sandwich_errors_count_a_row_as_its_fish():
    curve, size, each = "von_bertalanffy", sizes("von_bertalanffy"), FISH.astype(int)
    params, one = by_scipy(curve, AGE, size, sigma=FISH**-0.5)[0], np.ones(each.sum())
    by_fish = growth.sandwich_errors(curve, AGE.repeat(each), size.repeat(each), one, one, params)
    assert_allclose(
        growth.sandwich_errors(curve, AGE, size, FISH, one[: len(AGE)], params), by_fish
    )
