from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, special, stats

from natmort.core import keys
from tests.core.independent import assert_mean

MEASURED = np.array([100.0, 240, 150, 60])
AGED = np.array([[16.0, 3, 1], [6, 12, 2], [2, 10, 8], [1, 3, 16]])


def test_a_forward_key_shares_out_each_length_class():
    by_hand = [[80, 15, 5], [72, 144, 24], [15, 75, 60], [3, 9, 48]]
    assert_allclose(keys.forward_key(MEASURED, AGED), by_hand)


def test_the_error_of_a_share_is_its_spread_when_both_stages_are_repeated():
    # The two stages give errors of about one size here.
    random, runs = np.random.default_rng(1), 4000
    lengths = np.array([0.3, 0.45, 0.25])
    ages = np.array([[0.95, 0.05, 0], [0.05, 0.9, 0.05], [0, 0.1, 0.9]])
    measured = random.multinomial(400, lengths, runs)
    aged = random.multinomial(40, ages, (runs, 3))
    pairs = list(zip(measured, aged, strict=True))
    share = np.array([keys.forward_key(*pair).sum(axis=0) / 400 for pair in pairs])
    se = np.array([keys.forward_key_se(*pair) for pair in pairs])
    assert_mean((share - lengths @ ages) ** 2 - se**2, 0)


def test_with_one_length_class_the_error_is_that_of_a_mean_of_the_aged_fish():
    se = keys.forward_key_se(np.array([90.0]), np.array([[2.0, 5]]))
    assert se == approx([stats.sem([1, 1, 0, 0, 0, 0, 0])] * 2)


def test_when_length_tells_the_age_the_error_is_binomial():
    se = keys.forward_key_se(MEASURED, np.diag([5.0, 1, 3, 8]))
    assert se == approx(stats.binom.std(550, MEASURED / 550) / 550)


@pytest.mark.parametrize("read", [2, 3, 6])
def test_the_keys_covariance_is_unbiased_over_every_choice_of_fish_to_age(read):
    fish, measured = [0, 0, 0, 1, 1, 1, 1, 2], np.array([8.0])
    choices = [np.bincount(x, minlength=3)[None] for x in combinations(fish, read)]
    numbers = np.array([keys.forward_key(measured, aged)[0] for aged in choices])
    estimates = [keys.key_covariance(measured, aged) for aged in choices]
    assert_allclose(np.mean(estimates, axis=0), np.cov(numbers.T, ddof=0))


def test_length_classes_add_their_covariances_and_one_that_is_fully_aged_adds_none():
    singly = [keys.key_covariance(MEASURED[[row]], AGED[[row]]) for row in range(4)]
    assert_allclose(keys.key_covariance(MEASURED, AGED), sum(singly))
    assert not keys.key_covariance(AGED.sum(axis=1), AGED).any()


def test_a_class_with_one_aged_fish_borrows_the_spread_of_its_two_neighbours():
    aged = np.array([[9.0, 0, 0], [2, 1, 0], [0, 1, 0], [0, 1, 2], [0, 0, 9]])
    one_fish = np.cov(np.eye(3)[[0, 0, 1, 1, 1, 2, 2]].T)
    # One fish counted ten times has 100 times its variance, where ten fish would have 10 times.
    assert_allclose(keys.key_covariance(np.array([9.0, 3, 10, 3, 9]), aged), 90 * one_fish)


def test_an_inverse_key_recovers_ages_that_a_forward_key_does_not():
    at_age = np.array([700.0, 100, 200])
    measured = AGED / AGED.sum(axis=0) @ at_age
    shared, _, converged = keys.inverse_key(measured, AGED, False, 1e-11, 5000)
    assert converged and shared.sum(axis=0) == approx(at_age)
    assert shared.sum(axis=1) == approx(measured)
    assert keys.forward_key(measured, AGED)[:, 0].sum() < 600


@pytest.mark.parametrize("refit", [False, True])
def test_an_inverse_key_finds_the_likeliest_shares_of_the_ages(refit):
    # Every age is common here. A share that is near zero takes thousands of steps to settle.
    measured = np.array([160.0, 150, 110, 130])

    def unpack(x):
        lengths = special.softmax(np.log(AGED) + refit * x[3:].reshape(4, 3), axis=0)
        return special.softmax(x[:3]), lengths

    def misfit(x):
        ages, lengths = unpack(x)
        return -measured @ np.log(lengths @ ages) - np.sum(AGED * np.log(lengths))

    ages, _ = unpack(optimize.minimize(misfit, np.zeros(15), jac="3-point").x)
    shared, _, converged = keys.inverse_key(measured, AGED, refit, 1e-10, 5000)
    assert converged and shared.sum(axis=0) / 550 == approx(ages, abs=1e-5)


def test_an_inverse_key_says_when_it_has_run_out_of_steps():
    assert keys.inverse_key(MEASURED, AGED, False, 1e-10, 3)[1:] == (3, False)
