"""How a sample's ages end: tailing off, cut off, or in a plus group."""

import numpy as np
import pytest
from pytest import approx

from natmort.core import catch_at_age, year_classes
from natmort.core.catch_at_age import CatchAtAge, ends_in_plus_group, fish_cut_off


def sample(catch, key_error=0.0):
    return CatchAtAge(0.0, np.asarray(catch, float), False, np.eye(len(catch)) * key_error)


def test_the_fish_cut_off_are_those_that_the_whole_curve_had():
    whole = 5000 * np.exp(-0.3 * np.arange(200))
    assert fish_cut_off(sample(whole[:8])) == approx(whole[8:].sum())
    assert not ends_in_plus_group(sample(whole[:8]))
    assert ends_in_plus_group(sample([*whole[:7], whole[7:].sum()]))


@pytest.mark.parametrize("Z", [0.15, 0.5, 1.5])
def test_ages_that_tail_off_are_seldom_doubted(Z):
    ages = np.random.default_rng(1).geometric(-np.expm1(-Z), (500, 400)) - 1
    samples = [sample(np.bincount(x)) for x in ages]
    # Each test has a chance of 1 in 500, so 2 are expected, and more than 7 one time in 1,000.
    assert sum(bool(fish_cut_off(x)) or ends_in_plus_group(x) for x in samples) <= 7


def test_one_old_fish_that_a_key_has_raised_is_still_one_fish():
    catch = 900 * np.exp(-0.4 * np.arange(10))
    assert fish_cut_off(sample(catch)) > 0
    assert fish_cut_off(sample(catch, key_error=catch[-1] * (catch[-1] - 1))) == 0


@pytest.mark.parametrize("pooled", [False, True])
def test_cohorts_show_a_plus_group_whatever_their_strength(pooled):
    random = np.random.default_rng(1)
    age, year = np.mgrid[:6, :20]
    catch = random.lognormal(0, 0.6, 26)[year - age] * np.exp(-0.5 * age)
    catch *= random.lognormal(0, 0.1, catch.shape)
    catch[-1] /= -np.expm1(-0.5) if pooled else 1
    assert catch_at_age.cohorts_end_in_plus_group(catch) == pooled


def test_a_search_that_is_stopped_early_says_so(monkeypatch):
    fish = sample([11, 48, 95, 60, 35, 22, 12, 7, 4])
    assert year_classes.fit_selectivity(fish).converged
    monkeypatch.setattr(year_classes, "_MOST_STEPS", 1)
    assert not year_classes.fit_selectivity(fish).converged
