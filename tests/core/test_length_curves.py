import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from natmort.core import length_curves
from natmort.core.catch_curves import Estimate
from tests.core.independent import assert_mean, assert_variance, series

LINF, K, Z = 80.0, 0.25, 0.6
MIDDLE = np.arange(32.0, 66, 4)


def years_between(shorter, longer):
    """From the rate of growth, K (Linf - L)."""
    return integrate.quad(lambda L: 1 / (K * (LINF - L)), shorter, longer)[0]


AGE = np.array([years_between(0, L) for L in MIDDLE])
YEARS = np.array([years_between(L - 2, L + 2) for L in MIDDLE])
CATCH = 20_000 * YEARS * np.exp(-Z * AGE)


def z_of_each(catches, age):
    return -np.polyfit(age, np.log(catches).T, 1)[0]


def test_the_mean_length_of_a_steady_stock_gives_its_z():
    def length_times_share(t):
        return (LINF - (LINF - 30) * np.exp(-K * t)) * Z * np.exp(-Z * t)

    mean = integrate.quad(length_times_share, 0, np.inf)[0]
    assert length_curves.beverton_holt(mean, 30, LINF, K) == approx(Z)


def test_the_ages_of_classes_follow_from_the_rate_of_growth():
    age, years = length_curves.ages_of_classes(MIDDLE, 4, LINF, K, t0=-0.7)
    assert age == approx(AGE - 0.7) and years == approx(YEARS)


def test_a_class_that_reaches_linf_has_no_age():
    assert np.isnan(length_curves.ages_of_classes(np.array([78.0, 79, 90]), 4, LINF, K)).all()


def test_the_lengths_of_a_steady_stock_give_its_z():
    # The share of the fish beyond a length is (1 - L / Linf)^(Z / K).
    edges = np.arange(30, 60.1, 0.1)
    catch = -np.diff((1 - edges / LINF) ** (Z / K))
    classes = length_curves.ages_of_classes(edges[1:] - 0.05, 0.1, LINF, K)
    assert length_curves.length_converted(catch, *classes).Z == approx(Z, rel=1e-5)


def test_the_converted_curve_has_the_error_of_scipys_line():
    luck = np.random.default_rng(1).normal(0, 0.2, 9)
    line = stats.linregress(AGE, luck - Z * AGE)
    found = length_curves.length_converted(CATCH * np.exp(luck), AGE, YEARS)
    assert found == approx((-line.slope, line.stderr, 7))


def test_the_counting_error_is_the_spread_of_z_among_poisson_catches():
    catches = np.random.default_rng(1).poisson(CATCH, (40_000, 9))
    assert_variance(z_of_each(catches / YEARS, AGE), length_curves.counting_error(CATCH, AGE) ** 2)


def test_the_year_class_error_is_the_spread_of_z_when_recruitment_wanders():
    quarters = np.array([0, 1, 2, 4, 6, 9, 13, 18])
    luck = 0.5 * series(np.random.default_rng(1), (40_000, 19), 0.3**0.25)[:, quarters]
    age = 2 + quarters / 4
    assert_variance(z_of_each(np.exp(luck), age), length_curves.year_class_error(age, 0.5) ** 2)


def falls_short_by(gap, catch):
    first = np.exp(np.polyval(line_through_the_rest(catch)[0], 0) - gap)
    # The first catch keeps its count, and so its weight. It is its years that are changed.
    return length_curves.first_falls_short(catch, AGE, np.r_[catch[0] / first, YEARS[1:]])


def line_through_the_rest(catch):
    x, y, weight = AGE[1:] - AGE[0], np.log(catch / YEARS)[1:], catch[1:]
    line, covariance = np.polyfit(x, y, 1, w=np.sqrt(weight), cov="unscaled")
    return line, covariance, weight @ (y - np.polyval(line, x)) ** 2 / 6


def test_a_first_class_falls_short_beyond_the_error_of_predicting_it():
    catch = CATCH * np.random.default_rng(1).lognormal(0, 0.3, 9)
    _, covariance, scatter = line_through_the_rest(catch)
    se = np.sqrt(scatter * (covariance[1, 1] + 1 / catch[0]))
    assert falls_short_by(1.01 * se, catch) and not falls_short_by(0.99 * se, catch)


def test_a_first_class_within_three_percent_of_a_perfect_line_does_not_fall_short():
    assert falls_short_by(0.031, CATCH) and not falls_short_by(0.029, CATCH)


@pytest.mark.parametrize("correlation", [-0.9, 0.4])
def test_the_growth_error_is_the_spread_of_z_among_likely_growth_curves(correlation):
    se = np.array([0.2, 0.002])
    covariance = np.outer(se, se) * [[1, correlation], [correlation, 1]]
    draws = np.random.default_rng(1).multivariate_normal([LINF, K], covariance, 40_000)
    Linf, k = draws.T[..., None]
    age = -np.log(Linf - MIDDLE) / k
    rate = np.log(CATCH * k / np.log((Linf - MIDDLE + 2) / (Linf - MIDDLE - 2)))
    age -= age.mean(axis=1, keepdims=True)
    slope = (age * rate).sum(axis=1) / (age**2).sum(axis=1)
    error = length_curves.growth_error(CATCH, MIDDLE, 4, LINF, K, *se, correlation)
    assert_variance(slope, error**2)


def test_an_added_error_gives_a_variance_with_the_spread_of_a_chi_square():
    variances = 0.03**2 * np.random.default_rng(1).chisquare(5, 40_000) / 5 + 0.04**2
    found = length_curves.with_added_error(Estimate(Z, 0.03, 5), 0.04)
    assert found.Z == Z
    assert_mean(variances, found.se**2)
    assert_variance(variances, stats.chi2(found.df, scale=found.se**2 / found.df).var())


def test_an_error_of_zero_adds_nothing_and_a_wholly_known_error_is_normal():
    assert length_curves.with_added_error(Estimate(Z, 0.03, 5), 0) == (Z, 0.03, 5)
    assert length_curves.with_added_error(Estimate(Z, 0, 5), 0.04) == (Z, 0.04, np.inf)
