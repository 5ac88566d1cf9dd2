import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import refused, warned

AGES, TROUT = [2, 3, 4, 5, 6], [112, 45, 58, 12, 8]
FISHMETHODS = [
    "regression",
    "regression_weighted",
    "heincke",
    "chapman_robson",
    "chapman_robson_crcb",
    "poisson_glm",
]
OTHERS = ["heincke_binomial", "beverton_holt", "baranov", "baranov_positive"]


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
@pytest.mark.parametrize("method", FISHMETHODS)
def test_against_fishmethods(reference, method):
    rows = reference("catch_curve").query("peer == 'fishmethods' and method == @method")
    samples = reference("catch_at_age").set_index("dataset")
    assert len(rows) == 6
    for row in rows.itertuples():
        sample = samples.loc[row.dataset]
        at_peak = row.first_age == row.peak_age and method.startswith("regression")
        first = None if at_peak else row.first_age
        curve = nm.catch_curve(sample["age"], sample["catch"], method, first)
        assert curve.Z == approx(row.Z, rel=1e-8)
        # R's glm takes its standard error from the last step but one.
        assert curve.se == approx(row.SE, rel=1e-4 if method == "poisson_glm" else 1e-8)


def test_the_default_is_corrected_chapman_robson_from_the_peak():
    curve = nm.catch_curve([0, 1, *AGES], [39, 93, *TROUT])
    assert (curve.method, curve.first_age, curve.last_age) == ("chapman_robson_crcb", 2, 6)
    n, T = 235, 229
    correction = (n - 1) * (n - 2) / (n * (T + 1) * (n + T - 1))
    assert curve.Z == approx(-np.log(T / (n + T - 1)) - correction)
    assert "Z is M only in an unfished stock" in repr(curve)


@pytest.mark.parametrize("method", FISHMETHODS + OTHERS)
def test_unused_ages_and_row_order_change_nothing(method):
    plain = nm.catch_curve(AGES, TROUT, method)
    other = nm.catch_curve([*AGES[::-1], 1, 0], [*TROUT[::-1], 93, 39], method)
    assert (other.Z, other.se) == approx((plain.Z, plain.se))


@pytest.mark.parametrize("method", FISHMETHODS + OTHERS)
def test_a_large_exact_sample_gives_its_z(method):
    ages = np.arange(80)
    curve = nm.catch_curve(ages, np.round(1e9 * np.exp(-0.15 * ages)), method)
    assert curve.Z == approx(0.15, rel=0.003)


def test_a_regression_interval_at_another_level():
    curve = nm.catch_curve(AGES, TROUT, "regression", recruitment_sd=0)
    assert curve.ci(0.8) == approx((0.4360, 0.8839), abs=5e-5)


def test_a_zero_is_left_out_of_a_regression_with_a_warning():
    with warned("zeros_left_out", "age 4"):
        curve = nm.catch_curve([1, 2, 3, 4, 5], [100, 50, 25, 0, 6], "regression")
    assert curve.Z == approx(0.7036443)


def test_catch_rates_need_the_regression():
    ages, rates = range(4, 9), np.array([0.21, 0.13, 0.09, 0.04, 0.03])
    for method in FISHMETHODS[1:]:
        with refused("out_of_range", "whole number", method="regression"):
            nm.catch_curve(ages, rates, method)
    scaled = nm.catch_curve(ages, 1000 * rates, "regression")
    assert nm.catch_curve(ages, rates, "regression").Z == approx(scaled.Z)


@pytest.mark.parametrize("method", FISHMETHODS + OTHERS)
@pytest.mark.parametrize("first_age", [None, 1])
def test_rising_catches_give_no_z(method, first_age):
    with refused("catches_do_not_fall"):
        nm.catch_curve([1, 2, 3, 4], [10, 20, 40, 80], method, first_age)


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(TROUT, index=AGES),
        pd.Series(TROUT, pd.Index(AGES, name="age"), name="age"),
        pd.DataFrame({"AGE": AGES, "Number": TROUT}),
        pd.DataFrame({"age": [*AGES, "Total"], "catch": [*TROUT, 235]}),
        pd.DataFrame({"age": AGES, "1990": TROUT}),
        pd.DataFrame({"year": range(1990, 1995), "age": AGES, "catch": TROUT}),
        pd.DataFrame({"age": np.repeat(AGES, TROUT) + 0.4, "length": 30}),
        pd.DataFrame({"age (months)": np.repeat(AGES, TROUT) * 12}),
    ],
)
def test_every_layout_gives_the_same_curve(data):
    assert nm.catch_curve(data).Z == approx(nm.catch_curve(AGES, TROUT).Z)


def test_a_catch_in_tonnes_is_doubted():
    with warned("catch_not_in_numbers", r"'catch \(t\)'"):
        nm.catch_curve(pd.DataFrame({"age": AGES, "catch (t)": TROUT}))


def test_a_plus_group_is_not_taken_for_one_age():
    with warned("plus_group_left_out", r"7\+"):
        assert nm.catch_curve([*AGES, "7+"], [*TROUT, 50], "regression").last_age == 6


@pytest.mark.parametrize(
    ("arguments", "refusal"),
    [
        (
            [pd.DataFrame({"age": AGES, 1990: TROUT, 1991: TROUT})],
            refused("several_samples", "1990, 1991", columns={"count": "all"}),
        ),
        ([AGES, np.column_stack([TROUT, TROUT])], refused("several_samples", "2 columns")),
        (
            [pd.DataFrame({"age": AGES * 2, "freq": TROUT * 2})],
            refused("several_samples", "age 2 "),
        ),
        ([AGES * 2, TROUT * 2], refused("several_samples", "age 2 ")),
        ([range(210, 260, 10), TROUT], refused("implausible_ages", "210 to 250")),
        ([range(20, 45, 5), TROUT], refused("uneven_ages", "steps of 5")),
        ([AGES, [112, 45, -1, 12, 8]], refused("out_of_range", "catch in data row 3 is -1")),
        ([AGES, [112, 45, None, 12, 8]], refused("blank_catch", "age 4")),
        ([AGES, TROUT[1:]], refused("wrong_shape", "age and catch.* 5, 4")),
        ([AGES, TROUT, "heinke"], refused("unknown_choice", "method 'heinke'")),
        ([[1, 2], [9, 4]], refused("too_few_ages")),
    ],
)
def test_bad_samples(arguments, refusal):
    with refusal:
        nm.catch_curve(*arguments)


def test_z_at_age_recovers_a_known_schedule_along_cohorts():
    Z, recruits = np.array([0.3, 0.5, 0.8]), np.random.default_rng(1).lognormal(5, 1, 12)
    survival = np.exp(-np.r_[0, Z.cumsum()])
    rates = {2000 + y: [recruits[y + 3 - a] * survival[a] for a in range(4)] for y in range(8)}
    z = nm.z_at_age(pd.DataFrame(rates, index=[1, 2, 3, 4]))
    assert z.mean().tolist() == approx(Z) and z.std().tolist() == approx([0, 0, 0])
    assert nm.m_schedule(z, M=0.1)["M"].tolist() == approx([0.1, 0.3, 0.6])
