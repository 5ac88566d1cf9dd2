from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats

from natmort.core import catch_at_age
from natmort.core.catch_at_age import CatchAtAge
from natmort.core.catch_curves import chapman_robson
from tests.core.independent import assert_mean, most_likely, slopes

either_ending = pytest.mark.parametrize("plus_group", [False, True])


def sample(catch, plus_group=False, key_error=None):
    """Catches from the age of two."""
    key_error = np.zeros((len(catch), len(catch))) if key_error is None else key_error
    return CatchAtAge(2.0, np.array(catch, dtype=float), plus_group, key_error)


def shares(Z, ages, plus_group):
    """The chance of each age: the older fish are either in the last, or not in the sample."""
    if plus_group:
        return -np.diff(np.r_[np.exp(-Z * np.arange(ages)), 0])
    alive = np.exp(-Z * np.arange(ages))
    return alive / alive.sum()


def likeliest(catch, plus_group):
    """Z and its variance."""
    Z, covariance = most_likely(
        lambda Z: catch @ np.log(shares(abs(Z[0]), len(catch), plus_group)), [0.5]
    )
    return abs(Z[0]), covariance[0, 0]


def confusion(ages, size):
    """The covariance of a key that mistakes fish for their neighbours in age."""
    swaps = np.diff(np.eye(ages), axis=0)
    return size * swaps.T @ swaps


def test_the_peak_is_the_youngest_of_the_largest_catches_and_never_a_plus_group():
    assert sample([3, 9, 9, 20]).peak == 5 and sample([3, 9, 9, 20], True).peak == 3
    assert sample([3, 9, 9, 20]).last_age == 5


def test_a_part_keeps_its_own_errors_and_loses_its_empty_end():
    whole = sample([3, 9, 5, 0, 4], True, np.diag([1.0, 2, 3, 4, 5]))
    part = whole.between(3, 5)
    assert part.ages.tolist() == [3, 4] and part.catch.tolist() == [9, 5]
    assert part.key_error.diagonal().tolist() == [2, 3]
    assert not part.plus_group and whole.between(3).plus_group
    assert whole.between(3, 4).catch.tolist() == [9, 5]


def test_pooled_errors_are_the_covariance_of_pooled_draws():
    draws = np.random.default_rng(1).normal(size=(20, 5))
    pooled = sample([9, 7, 5, 3, 1], key_error=np.cov(draws.T)).pooled_from(4)
    assert pooled.catch.tolist() == [9, 7, 9] and pooled.plus_group
    assert_allclose(pooled.key_error, np.cov([*draws.T[:2], draws[:, 2:].sum(axis=1)]))


@either_ending
def test_survival_and_the_line_are_those_of_maximum_likelihood(plus_group):
    limb = sample([130, 52, 61, 17, 0, 19], plus_group)
    Z, _ = likeliest(limb.catch, plus_group)
    assert limb.survival == approx(np.exp(-Z), rel=1e-5)
    assert_allclose(limb.expected(), 279 * shares(Z, 6, plus_group), rtol=1e-5)


@pytest.mark.parametrize("S", [0.01, 0.97, 1, 1.02, 3])
def test_survival_is_found_however_steep_the_line_and_even_if_it_rises(S):
    assert sample(100.0 * S ** np.arange(6)).survival == approx(S)


def test_a_plus_group_is_spread_back_over_the_ages_that_it_came_from():
    spread = sample(500 * shares(0.3, 4, True), True).spread()
    assert_allclose(spread[:40], 500 * shares(0.3, 41, True)[:40])
    assert spread.sum() == approx(500)


def test_dispersion_is_pearsons_chi_square_with_the_sparse_ages_pooled():
    limb = sample([130, 42, 51, 7, 9, 0, 3, 0, 1])
    line = 243 * shares(likeliest(limb.catch, False)[0], 9, False)
    assert line[5] > 3 > line[6]
    test = stats.chisquare([*limb.catch[:6], 4], [*line[:6], line[6:].sum()])
    assert limb.dispersion() == approx(test.statistic / 5, rel=1e-4)


def test_dispersion_averages_the_size_of_the_schools_in_which_fish_are_caught():
    schools = np.random.default_rng(1).multinomial(400, shares(0.4, 6, True), 500)
    assert_mean([sample(30 * catch, True).dispersion() for catch in schools], 30)


def test_scatter_that_a_key_explains_is_not_dispersion():
    limb = sample([300, 110, 150, 40, 90], True)
    keyed = replace(limb, key_error=2 * np.diag(limb.expected()))
    assert keyed.dispersion() == approx(limb.dispersion() / 3)
    assert sample([80, 40, 20, 10]).dispersion() == 1


@either_ending
@pytest.mark.parametrize("key", [0, 40])
def test_a_shortfall_is_the_first_residual_over_its_error_when_the_line_is_refitted(
    plus_group, key
):
    def fitted(catch):
        def score(Z):
            return slopes(lambda z: catch @ np.log(shares(z[0], 6, plus_group)), np.array([Z]))[0]

        return catch.sum() * shares(optimize.brentq(score, 0.05, 2), 6, plus_group)

    catch = 1000 * shares(0.4, 6, plus_group) * [0.8, 1, 1, 1, 1, 1]
    line, key_error = fitted(catch), confusion(6, key)
    effect = slopes(lambda x: x[0] - fitted(x)[0], line, step=0.1)
    se = np.sqrt(effect**2 @ line + effect @ key_error @ effect)
    found = sample(catch, plus_group, key_error).shortfall()
    assert found == approx((line[0] - catch[0]) / se, rel=1e-4)


def test_counting_each_fish_nine_times_makes_a_shortfall_no_surer():
    catch = np.array([200, 210, 90, 110, 30, 35])
    assert sample(9 * catch).shortfall() == approx(sample(catch).shortfall())


def test_a_first_age_falls_short_when_chance_would_do_as_much_one_time_in_ten():
    def with_chance(p):
        def limb(first):
            return sample([first, 200, 100, 50, 25])

        return limb(optimize.brentq(lambda x: stats.norm.sf(limb(x).shortfall()) - p, 200, 400))

    assert with_chance(0.098).falls_short() and not with_chance(0.102).falls_short()


def test_the_limb_starts_after_the_peak_only_if_the_peak_is_shown_to_fall_short():
    assert catch_at_age.first_full_age(sample([50, 400, 200, 100, 50, 25])) == 3
    assert catch_at_age.first_full_age(sample([50, 220, 200, 100, 50, 25])) == 4
    assert catch_at_age.first_full_age(sample([50, 220, 200, 100])) == 3


def test_the_error_with_a_plus_group_is_that_of_the_likelihood():
    limb = sample(1e5 * shares(0.3, 5, True), True)
    Z, variance = likeliest(limb.catch / 1000, True)
    found = catch_at_age.with_propagated_error(chapman_robson, limb)
    assert found == approx((Z, np.sqrt(variance / 1000), 4), rel=1e-4)


def test_a_keys_error_is_carried_to_z():
    random = np.random.default_rng(1)
    catch, key_error = 1e5 * shares(0.3, 5, True), confusion(5, 1e5)
    draws = random.poisson(catch, (1000, 5)) + random.multivariate_normal(
        0 * catch, key_error, 1000
    )
    Z = np.array([chapman_robson(sample(x, True).spread()).Z for x in draws])
    found = catch_at_age.with_propagated_error(chapman_robson, sample(catch, True, key_error))
    assert_mean((Z - 0.3) ** 2, found.se**2)


def test_counting_each_fish_nine_times_makes_z_no_surer():
    catch = np.array([30_000, 21_000, 9_000, 11_000, 15_000])
    once, nine_times = (
        catch_at_age.with_propagated_error(chapman_robson, sample(x, True))
        for x in (catch, 9 * catch)
    )
    assert nine_times.se == approx(once.se, rel=1e-4)


@pytest.mark.parametrize("young", [[50, 25, 13, 6, 3, 2, 1], [4, 3, 2, 1]])
def test_an_old_fish_is_an_outlier_if_one_sample_in_500_would_have_one_so_old(young):
    dying = 1 / (1 + np.arange(len(young)).repeat(young).mean())
    chance = stats.binom.sf(0, sum(young), stats.geom.sf(np.arange(30), dying))
    years = np.argmax(chance < 1 / 500)

    def with_old(fish, years):
        return catch_at_age.outlying_age(sample([*young, *[0] * (years - len(young)), fish]))

    assert with_old(1, years) == with_old(3, years) == 2 + years
    assert with_old(1, years - 1) is None and with_old(4, years) is None
