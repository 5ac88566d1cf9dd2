"""M from life history: the theory, the formulas that follow from it, and the traits.

Coefficients that were fitted to data cannot be derived, and are checked in `tests/life_history`.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from natmort.core import life_history, traits
from natmort.core.formulas import ESTIMATORS
from tests.core.independent import assert_mean, assert_variance, slopes

STOCK = {"K": 0.2, "t0": -0.5, "b": 3.2, "tmax": 20.0, "tm": 4.0, "Linf": 80.0}


def M_by(name, **changes):
    return ESTIMATORS[name](STOCK | changes)


def heaviest_at(M, K=0.2, t0=-0.5, b=3.2):
    """The age at which a cohort weighs most, by search."""

    def lightness(t):
        return -np.exp(-M * t) * (1 - np.exp(-K * (t - t0))) ** b

    return optimize.minimize_scalar(lightness, bounds=(t0, 40), options={"xatol": 1e-9}).x


def test_annual_mortality_is_the_chance_of_dying_within_a_year():
    assert life_history.annual_mortality(0.7) == approx(stats.expon(scale=1 / 0.7).cdf(1))


def test_the_optimum_age_is_where_a_cohort_weighs_most():
    age = heaviest_at(0.3)
    assert life_history.optimum_age(0.3, 0.2, -0.5, 3.2) == approx(age)
    assert life_history.m_from_optimum_age(age, 0.2, -0.5, 3.2) == approx(0.3)


def test_the_age_reached_counts_down_from_the_oldest_fish():
    age, fish = np.array([3.0, 12, 1, 9, 7]), np.array([30.0, 1, 60, 3, 6])
    reached = [life_history.age_reached(age, fish, x) for x in (1000, 100, 99, 25, 24, 10, 2)]
    assert reached == [12, 12, 9, 9, 7, 7, 1]


def test_the_age_that_one_fish_in_221_reaches_gives_m_by_hamel_and_copes_rule():
    age = np.arange(0, 100, 0.01)
    reached = life_history.age_reached(age, np.exp(-0.25 * age), 221)
    # 221 is exp(5.4) to the nearest fish, and the ages are a hundredth of a year apart.
    assert life_history.M_TIMES_TMAX / reached == approx(0.25, rel=1e-3)
    assert M_by("hamel_cope_2022_tmax", tmax=reached) == approx(0.25, rel=1e-3)


def test_ln_m_has_the_mean_and_sd_of_an_even_spread_of_fishing():
    def average(function):
        return integrate.quad(lambda ratio: function(np.log(0.8 / (1 + ratio))), 0.5, 2.5)[0] / 2

    mean = average(lambda x: x)
    sd = np.sqrt(average(lambda x: (x - mean) ** 2))
    # A grid of a thousand steps is good to about one part in a thousand.
    assert life_history.log_m_from_z(0.8, 0.5, 2.5) == approx((mean, sd), rel=2e-3)


def test_a_fish_is_half_as_long_at_the_age_of_half_its_length():
    age = life_history.age_at_half_the_length(9, 0.2, -0.5)
    length = stats.expon(loc=-0.5, scale=1 / 0.2).cdf
    assert length(age) == approx(length(9) / 2)


def test_independent_estimates_are_weighted_by_their_precision():
    weights, sd = life_history.best_weights(np.diag([9.0, 16]))
    assert weights == approx([16 / 25, 9 / 25]) and sd == approx(12 / 5)


def test_no_other_weights_give_correlated_estimates_less_error():
    errors = np.random.default_rng(1).normal(size=(50, 3)) @ [[1, 0.8, 0.2], [0, 1, 1], [0, 0, 2]]
    best = optimize.minimize(lambda w: np.std(errors @ [*w, 1 - sum(w)], ddof=1), [0.3, 0.3])
    weights, sd = life_history.best_weights(np.cov(errors.T))
    assert weights == approx([*best.x, 1 - best.x.sum()], abs=1e-4) and sd == approx(best.fun)


def test_the_prior_sds_are_those_that_hamel_and_cope_give():
    assert life_history.prior_sd(np.array([0.44, 0.1])) == approx([0.31, 0.31])
    # Both 0.90 and 0.85 are rounded to two places.
    assert life_history.prior_sd(np.array(0.90)) == approx(0.85, abs=0.01)


def test_the_prior_sd_is_what_is_left_without_the_error_of_direct_estimates():
    random = np.random.default_rng(1)
    miss = random.normal(0, life_history.prior_sd(np.array(0.6)), 40_000)
    against_direct = miss - random.normal(0, life_history.DIRECT_SD, 40_000)
    assert_mean(against_direct, 0)
    assert_variance(against_direct, 0.6**2)


def test_a_lognormals_mean_and_limits_are_scipys():
    theirs = stats.lognorm(0.6, scale=0.25)
    found = life_history.lognormal(np.log(0.25), 0.6, stats.norm.ppf(0.95))
    assert found == approx([theirs.mean(), *theirs.interval(0.9)])


@pytest.mark.parametrize(
    ("name", "growth", "age"),
    [
        ("alverson_carney_1975", {"t0": 0, "b": 3}, 0.38 * 20),
        ("zhang_megrey_2006_pelagic", {}, 0.302 * 20),
        ("zhang_megrey_2006_demersal", {}, 0.440 * 20),
        ("rikhter_efanov_1976_growth", {}, 4),
        ("roff_1984", {"t0": 0, "b": 3}, 4),
    ],
)
def test_a_formula_from_the_peak_of_a_cohorts_weight_puts_it_at_the_stated_age(name, growth, age):
    assert heaviest_at(M_by(name), **growth) == approx(age)


def test_jensens_fish_mature_when_they_gain_weight_fastest_and_their_cohort_weighs_most():
    M, tm = M_by("jensen_1996_k"), np.log(3) / 0.2
    assert heaviest_at(M, t0=0, b=3) == approx(tm)
    assert M_by("jensen_1996_tm", tm=tm) == approx(M, rel=0.005 / 1.65)


def test_quinn_and_derisos_m_leaves_the_stated_share_alive():
    assert stats.expon(scale=1 / M_by("quinn_deriso_1999", p_survive=0.05)).sf(20) == approx(0.05)


def test_charnovs_m_is_k_at_linf_and_eight_times_that_at_a_quarter_of_it():
    assert M_by("charnov_2013", L=np.array([80, 20])) == approx([0.2, 1.6])


def test_chen_and_watanabes_m_is_inverse_to_length_and_then_follows_a_taylor_series():
    def length(age):
        return 1 - np.exp(-0.2 * (age + 0.5))

    def share(age):
        return 0.2 / M_by("chen_watanabe_1989_age", age=age)

    mean = integrate.quad(lambda age: 0.2 / length(age), 1, 20)[0] / 19
    assert M_by("chen_watanabe_1989_mean") == approx(mean)
    # The break comes when the gap to Linf is as small as the length at age 0.
    old = optimize.brentq(lambda age: 1 - length(age) - length(0), 0, 50)
    assert share(old - 1) == approx(length(old - 1))
    rate = slopes(length, np.array([old]))[0, 0]
    bend = slopes(lambda x: slopes(length, x, 1e-3), np.array([old]), 1e-3).item()
    assert share(old + 3) == approx(length(old) + 3 * rate + 9 * bend / 2)


@pytest.mark.parametrize("size", ["length", "weight"])
def test_schooling_takes_a_fifth_from_paulys_m(size):
    more = {"temp": 12, "Winf": 5000, "Kw": 0.2}
    alone = M_by(f"pauly_1980_{size}", **more)
    assert M_by(f"pauly_1983_{size}_schooling", **more) == approx(0.8 * alone)


def test_rikhter_and_efanovs_curve_gives_their_own_examples():
    """Haddock, yellowtail flounder and herring, which they print to one place."""
    M = M_by("rikhter_efanov_1976_tm", tm=np.array([2.0, 3, 4]))
    assert M == approx([0.8, 0.5, 0.4], abs=0.05)


def test_a_formula_knows_its_inputs_its_basis_and_its_label():
    roff, pauly = ESTIMATORS["roff_1984"], ESTIMATORS["pauly_1980_length"]
    assert (roff.inputs, roff.basis, roff.label) == (("tm", "K"), "Maturity", "Roff 1984")
    assert (pauly.basis, pauly.label) == ("Growth", "Pauly 1980, length")


def test_a_weight_in_the_wrong_unit_is_not_that_of_any_fish():
    assert traits.could_weigh(100, 1000) and traits.could_weigh(100, 60_000)  # an eel, a sunfish
    assert not traits.could_weigh(50, 1.25) and not traits.could_weigh(50, 1_250_000)


def test_a_weighted_fish_stands_in_the_middle_of_those_it_stands_for():
    age, weight = np.array([1.0, 20, 24, 26]), np.array([960.0, 20, 12, 8])
    # From the oldest, the three lie at 4, 14 and 30 of the 1,000 fish.
    reached = [life_history.weighted_age_reached(age, np.ones(4), weight, n) for n in (500, 50)]
    assert reached == approx([26, 24 - 4 * 6 / 16])
    in_rows = np.array([1.0, 20, 20, 26]), np.ones(4), np.array([960.0, 16, 16, 8])
    counted = np.array([1.0, 20, 26]), np.array([1.0, 2, 1]), np.array([960.0, 16, 8])
    for one_in in (10, 40, 100):
        each = [life_history.weighted_age_reached(*x, one_in) for x in (in_rows, counted)]
        assert each[0] == approx(each[1])
