import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from natmort.core import catch_curves as curves
from tests.core.independent import assert_mean, assert_variance, most_likely, slopes

CATCH = np.array([130.0, 52, 61, 17, 0, 9, 2, 1])
AGE_OF_EACH_FISH = np.arange(8).repeat(CATCH.astype(int))


def steady(Z, fish, ages=80):
    """The catch at age that is expected of a steady stock."""
    return fish * stats.geom.pmf(np.arange(1, ages + 1), 1 - np.exp(-Z))


def every_sample(estimator, Z, n):
    """The chance of each total age of n fish, which is negative binomial, and its estimate."""
    total = stats.nbinom(n, 1 - np.exp(-Z))
    T = np.arange(max(total.ppf(1e-12), 1), total.isf(1e-12)).astype(int)
    # Only the total matters, so the fish are given ages that are as even as can be.
    samples = (np.bincount((t + np.arange(n)) // n).astype(float) for t in T)
    return total.pmf(T), np.array([estimator(catch).Z for catch in samples])


@pytest.mark.parametrize(
    "estimator",
    [
        curves.regression,
        curves.regression_weighted,
        curves.heincke,
        curves.heincke_binomial,
        curves.chapman_robson,
        curves.chapman_robson_crcb,
        curves.baranov,
        curves.baranov_positive,
    ],
)
def test_a_huge_sample_of_a_steady_stock_gives_its_z(estimator):
    assert estimator(steady(0.4, 1e9)).Z == approx(0.4)


def test_the_regression_is_scipys_through_the_ages_that_were_caught():
    age = np.array([0, 1, 2, 3, 5, 6, 7])
    line = stats.linregress(age, np.log(CATCH[age]))
    assert curves.regression(CATCH) == approx((-line.slope, line.stderr, 5))


def test_a_regression_needs_three_ages():
    assert np.isnan(curves.regression(np.array([9.0, 0, 4])).Z)
    assert curves.regression(np.array([9.0, 3, 1])).Z == approx(np.log(3))


def test_the_weighted_regression_drops_ages_at_which_less_than_one_fish_is_fitted():
    catch, age = np.array([200.0, 70, 11, 5, 1, 1, 1]), np.arange(7)
    fitted = np.polyval(np.polyfit(age, np.log(catch), 1), age)
    assert fitted[-1] < 0 < fitted[-2]
    line, covariance = np.polyfit(age[:6], np.log(catch[:6]), 1, w=fitted[:6] ** 0.5, cov=True)
    assert curves.regression_weighted(catch) == approx((-line[0], covariance[0, 0] ** 0.5, 4))


def test_chapman_and_robsons_survival_is_exactly_unbiased_even_for_twenty_fish():
    chance, Z = every_sample(curves.chapman_robson, 0.3, 20)
    assert chance @ np.exp(-Z) == approx(np.exp(-0.3), rel=1e-8)


def assert_one_in_large_samples(ratio):
    """The ratio's error goes as 1 / n. Two sizes cancel that term, and what is left is smaller."""
    assert 2 * ratio(400) - ratio(200) == approx(1, abs=1 / 400)


def test_chapman_and_robsons_error_is_the_spread_over_every_possible_sample():
    def ratio(n):
        chance, Z = every_sample(curves.chapman_robson, 0.7, n)
        return curves.chapman_robson(steady(0.7, n)).se ** 2 / np.cov(Z, aweights=chance, ddof=0)

    assert_one_in_large_samples(ratio)


def test_the_published_correction_is_twice_the_bias_and_so_reverses_it():
    """The bias of -ln S is half the variance of Z. The correction is the whole variance."""

    def ratio(n):
        chance, plain = every_sample(curves.chapman_robson, 0.7, n)
        _, corrected = every_sample(curves.chapman_robson_crcb, 0.7, n)
        return (0.7 - chance @ corrected) / (chance @ plain - 0.7)

    assert_one_in_large_samples(ratio)


def test_the_correction_is_exactly_unbiased_for_what_it_estimates():
    """That is (1 - S)² / (n S), less a term in (1 - S)^n that is negligible here."""
    chance, plain = every_sample(curves.chapman_robson, 0.3, 20)
    _, corrected = every_sample(curves.chapman_robson_crcb, 0.3, 20)
    S = np.exp(-0.3)
    assert chance @ (plain - corrected) == approx((1 - S) ** 2 / (20 * S), rel=1e-6)


def test_the_corrected_variance_is_widened_by_pearsons_chi_square():
    plain, corrected = curves.chapman_robson(CATCH), curves.chapman_robson_crcb(CATCH)
    line = steady(plain.Z, CATCH.sum(), ages=8)
    # The fish expected beyond the last age go in a ninth cell, which adds nothing.
    rest = CATCH.sum() - line.sum()
    chi_square = stats.chisquare(np.r_[CATCH, 0], np.r_[line, rest]).statistic - rest
    assert (corrected.se / plain.se) ** 2 == approx(chi_square / 7) and corrected.df == 7


def test_heinckes_binomial_error_is_that_of_the_likelihood_of_the_first_age():
    (Z,), covariance = most_likely(lambda Z: stats.binom.logpmf(142, 272, np.exp(-Z[0])), [0.6])
    assert curves.heincke_binomial(CATCH)[:2] == approx((Z, covariance[0, 0] ** 0.5), rel=1e-5)


def test_heinckes_usual_error_is_that_of_an_estimate_which_uses_every_age():
    catch = steady(0.5, 300)
    _, covariance = most_likely(lambda Z: catch @ np.log(steady(Z[0], 1)), [0.5])
    assert curves.heincke(catch).se == approx(covariance[0, 0] ** 0.5, rel=1e-5)


def poisson_fit(catch):
    age = np.arange(len(catch))
    peak, covariance = most_likely(
        lambda p: stats.poisson.logpmf(catch, np.exp(p[0] - p[1] * age)).sum(), [4, 0.5]
    )
    return peak[1], covariance[1, 1], np.exp(peak[0] - peak[1] * age)


def test_the_poisson_curve_counts_zeros_up_to_three_times_the_oldest_age():
    catch = np.array([9.0, 8, 6, 5])  # ages 2 to 5, and so zeros at 6 to 15
    Z, *_ = poisson_fit(np.r_[catch, np.zeros(10)])
    assert curves.poisson_glm(catch, first_age=2).Z == approx(Z, rel=1e-5)


def test_the_poisson_error_is_never_less_than_that_of_counting():
    catch = np.array([64.0, 32, 16, 8, 4, 2, 1])
    Z, variance, _ = poisson_fit(np.r_[catch, np.zeros(14)])
    assert curves.poisson_glm(catch, 1)[:2] == approx((Z, variance**0.5), rel=1e-4)


def test_the_poisson_error_is_widened_by_the_scatter_of_ages_that_expect_a_fish():
    _, variance, line = poisson_fit(np.r_[CATCH, np.zeros(16)])
    assert line[7] > 1 > line[8]
    pearson = (CATCH - line[:8]) / stats.poisson.std(line[:8])
    fit = curves.poisson_glm(CATCH, 1)
    assert fit.df == 6 and fit.se**2 == approx(variance * (pearson @ pearson) / 6, rel=1e-4)


def test_mid_year_ages_give_beverton_and_holt_a_known_bias():
    assert curves.beverton_holt(steady(0.6, 100)).Z == approx(2 * np.tanh(0.6 / 2))


@pytest.mark.parametrize(
    ("estimator", "of_mean_age"),
    [
        (curves.beverton_holt, lambda age: 1 / stats.expon(scale=age).mean()),
        (curves.chapman_robson_midyear, lambda age: -np.log(age / (1 + age))),
    ],
)
def test_an_estimate_from_the_mean_age_carries_the_error_of_that_mean(estimator, of_mean_age):
    age = AGE_OF_EACH_FISH + 0.5
    slope = slopes(lambda mean: of_mean_age(mean[0]), np.array([age.mean()]))[0]
    assert estimator(CATCH)[:2] == approx((of_mean_age(age.mean()), -slope * stats.sem(age)))


def test_baranovs_mean_ratio_depends_only_on_the_two_end_ages():
    estimate = curves.baranov(CATCH)
    assert estimate.Z == approx(np.log(130) / 7) and estimate.df == 6


def test_baranovs_variance_is_that_of_independent_errors_and_one_part_in_k_more():
    """Of k ratios, neighbours share an error, which raises their sample variance by 1 / k."""
    catches = steady(0.5, 1000, 5) * np.random.default_rng(1).lognormal(0, 0.2, (2000, 5))
    Z, se, _ = np.array([curves.baranov(catch) for catch in catches]).T
    variance = 2 * 0.2**2 / 4**2
    assert_variance(Z, variance)
    assert_mean(se**2, variance * (1 + 1 / 4))


def test_the_positive_ratios_are_averaged_like_any_sample():
    falls = np.log([130 / 52, 61 / 17, (17 / 9) ** 0.5, (17 / 9) ** 0.5, 9 / 2, 2])
    assert curves.baranov_positive(CATCH) == approx((falls.mean(), stats.sem(falls), 5))
    assert np.isnan(curves.baranov_positive(np.array([5.0, 5, 2])).Z)


def test_z_along_cohorts_is_free_of_recruitment_but_z_within_a_year_is_not():
    # Each cohort halves and then quarters, and is three times as strong as the one before.
    catch = np.array([[72.0, 216, 648], [12, 36, 108], [1, 3, 0]])
    assert_allclose(np.exp(curves.z_at_age(catch, True)), [[2, 2], [4, np.nan]])
    assert_allclose(np.exp(curves.z_at_age(catch, False)), [[6, 6, 6], [12, 12, np.nan]])


def test_m_at_age_is_recovered_when_f_is_the_same_at_every_age():
    M = np.array([0.3, 0.25, 0.4, 0.9])
    assert curves.m_from_z(M + 0.35, 0.3) == approx(M)
