"""M from Z and life history together, and the ages over which M at age averages it."""

import numpy as np
import pytest
from pytest import approx

from natmort.core.life_history import adult_ages, direct_sd, weigh_z
from tests.core.independent import assert_mean


def test_the_weighed_estimate_is_unbiased_and_errs_by_its_stated_sd():
    random, M = np.random.default_rng(1), 0.2
    Z = M * (1 + random.uniform(0.5, 1.5, 3000)) * random.lognormal(0, 0.3, 3000)
    from_traits = np.log(M) + random.normal(0, 0.5, 3000)
    found = [weigh_z(z, 0.3, (0.5, 1.5), (x, 0.5)) for z, x in zip(Z, from_traits, strict=True)]
    errors = np.array([log_m for log_m, _, _ in found]) - np.log(M)
    assert_mean(errors, 0)
    assert_mean(errors**2, found[0][1] ** 2)


def test_two_sources_of_one_precision_share_the_weight():
    log_m, sd, weights = weigh_z(0.4, 0.3, (0, 0), (np.log(0.1), 0.3))
    assert [np.exp(log_m), sd, *weights] == approx([0.2, 0.3 / 2**0.5, 0.5, 0.5])


def test_a_catch_curve_errs_at_least_as_hamel_and_copes_direct_estimates_do():
    assert direct_sd(0.5, 0, 0) ** 2 + 0.31**2 == approx(0.44**2)
    assert direct_sd(0.5, 0.01, 0.3) == approx(0.6)


@pytest.mark.parametrize(
    ("K", "tm", "oldest", "adults"),
    [
        (np.log(3) / 4, np.nan, np.nan, (4, 18)),  # two-thirds of Linf at 4; and 5.4 / 0.3
        (np.log(3) / 4, np.nan, 11.6, (4, 11)),
        (np.log(3) / 4, 7.2, 11, (7, 11)),
        (np.log(3) / 40, np.nan, 30, (6, 18)),  # 1.65 / 0.3
        (np.log(3) / 40, np.nan, 7, (3, 7)),
        (np.log(3) / 4, 9, 7, (7, 7)),
    ],
)
def test_the_adults_are_ages_that_the_fish_reach(K, tm, oldest, adults):
    assert adult_ages(0.3, K, 0, tm, oldest) == adults
