"""A catch curve's interval and its test of years, on samples that meet its assumptions."""

import numpy as np
import pytest
from pytest import approx

import natmort as nm
from natmort.core.simulation import autocorrelated
from natmort.errors import gathered
from tests.catch_curves.test_samples import years_of_fish

AGES = np.arange(1, 31)


@pytest.mark.parametrize("method", ["chapman_robson", "poisson_glm", "heincke_binomial"])
def test_the_interval_matches_the_scatter_of_simulated_year_classes(method):
    random, line = np.random.default_rng(1), 2000 * np.exp(-0.4 * AGES)
    strengths = np.exp(0.3 * autocorrelated(random.standard_normal((300, len(AGES))), 0.3))
    samples = random.poisson(line * strengths)
    nm.NatmortWarning.ignore("before_the_peak", "outlying_age", "may_be_plus_group")
    found = [nm.catch_curve(AGES, x, method, 1, recruitment_sd=0).Z for x in samples]
    curve = nm.catch_curve(AGES, line.round(), method, 1, recruitment_sd=0.3)
    assert (curve.ci()[1] - curve.Z) / 1.96 == approx(np.std(found), rel=0.12)


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
@pytest.mark.parametrize(
    ("method", "low", "high"),
    [("chapman_robson", 0.92, 0.98), ("heincke_binomial", 0.92, 0.98), ("heincke", 0.6, 0.9)],
)
def test_coverage_in_random_samples(method, low, high):
    random, held = np.random.default_rng(1), []
    for _ in range(400):
        fish = np.bincount(random.geometric(1 - np.exp(-0.5), 300))[1:]
        curve = nm.catch_curve(np.arange(len(fish)), fish, method, first_age=0, recruitment_sd=0)
        lower, upper = curve.ci()
        held.append(lower < 0.5 < upper)
    assert low < np.mean(held) < high


def codes_of(fish):
    with gathered() as warnings:
        nm.catch_curve(fish)
    return [warning.code for warning in warnings]


def test_years_are_warned_of_for_a_shift_in_z_and_not_for_their_year_classes():
    steady, shifted = [0.4] * 10, [0.3] * 5 + [0.9] * 5
    told = [
        sum("groups_differ" in codes_of(years_of_fish(seed, Z)) for seed in range(20))
        for Z in (steady, shifted)
    ]
    assert told[0] <= 2 and told[1] >= 15
