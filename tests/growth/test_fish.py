"""Weight, maturity and age-length keys."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import refused, warned


def test_weight_length_against_r(reference):
    expected = reference("weight_length").iloc[0]
    fit = nm.fit_weight_length(reference("weight_length_chinook"))
    ours = [fit.a, fit.b, *fit.se, fit.sigma, fit.r2, fit.bias_correction]
    names = ["a", "b", "se_ln_a", "se_b", "sigma", "r2", "bias_correction"]
    assert ours == approx(expected[names].tolist(), rel=1e-9)


def test_the_bias_correction_gives_the_mean_weight():
    random = np.random.default_rng(1)
    length = random.uniform(10, 60, 20_000)
    weight = 0.01 * length**3 * random.lognormal(0, 0.4, len(length))
    fit = nm.fit_weight_length(length, weight)
    assert (weight / fit.predict(length)).mean() == approx(1, abs=0.01)
    assert np.median(weight / fit.predict(length, corrected=False)) == approx(1, abs=0.01)


@pytest.mark.parametrize("by", ["length", "age"])
def test_maturity_against_r(reference, by):
    expected = reference("maturity").set_index("predictor").loc[by]
    fit = nm.fit_maturity(reference("maturity_cabezon"), by=by, use_key=False)
    assert len(fit.x) == expected["n"] and fit.deviance == approx(expected["deviance"])
    assert fit.params.tolist() == approx(expected[fit.params.index].tolist(), rel=1e-7)
    assert fit.se.tolist() == approx(expected["se_" + fit.se.index].tolist(), rel=1e-4)


def test_maturity_may_be_in_words():
    fit = nm.fit_maturity([1, 2, 2, 3, 3, 4], ["no", "Immature", "YES", "n", "mature", True])
    assert fit.predict([fit.params["x50"], fit.params["x95"]]) == approx([0.5, 0.95])
    assert fit.params["x50"] == approx(2.5)


@pytest.mark.parametrize(
    ("mature", "refusal"),
    [
        ([0, 0, 1, 1], refused("no_overlap")),
        ([1, 1, 1, 1], refused("one_maturity")),
        ([1, 0, 1, 0], refused("maturity_falls")),
        ([0, 1, 3, 1], refused("out_of_range", "data row 3 is 3")),
    ],
)
def test_bad_maturity(mature, refusal):
    with refusal:
        nm.fit_maturity([1, 2, 3, 4], mature)


@pytest.mark.parametrize("peer", ["FSA", "fishmethods"])
def test_forward_key_against_r(reference, peer):
    data = reference("alk_forward_snapper").set_index("length_bin")
    expected = reference("alk_forward").query("peer == @peer")
    table = nm.forward_key(data.pop("n_measured"), data).table
    assert table["proportion"].tolist() == approx(expected["proportion"].tolist(), rel=1e-8)
    assert table["se"].tolist() == approx(expected["SE"].tolist(), rel=1e-8)


def test_inverse_key_against_r(reference):
    data = reference("alk_inverse_hoenig_heisey").set_index("length_bin")
    expected = reference("alk_inverse").query("tolerance < 1e-9")["proportion"]
    result = nm.inverse_key(data.pop("n_new_sample"), data)
    assert result.converged
    assert result.table["proportion"].tolist() == approx(expected.tolist(), abs=1e-8)


@pytest.mark.parametrize("method", [nm.forward_key, nm.inverse_key])
@pytest.mark.parametrize("listed", [[10, 20, 30], [10, 30]])
def test_fish_in_a_class_with_none_aged_are_reported(method, listed):
    key = pd.DataFrame({1: [4, 0, 1], 2: [1, 0, 4]}, index=[10, 20, 30]).loc[listed]
    with warned("fish_unassigned", "40 fish.*class 20"):
        result = method(pd.Series({10: 30, 20: 40, 30: 30}), key)
    assert (result.unassigned, result.table["number"].sum()) == approx((40, 60))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("method", ["hoenig_heisey", "kimura"])
def test_the_inverse_key_unmixes_another_years_lengths(seed, method):
    random = np.random.default_rng(seed)
    key = pd.DataFrame(random.integers(0, 5, (8, 3)) + 30 * np.eye(8, 3), range(10, 18), [1, 2, 3])
    fish = random.uniform(100, 900, 3)
    result = nm.inverse_key(key / key.sum() @ fish, key, method=method)
    assert result.table["number"].tolist() == approx(fish, rel=1e-6)


def test_a_key_in_which_every_fish_is_aged_gives_back_their_ages():
    random = np.random.default_rng(1)
    age = random.integers(1, 6, 300)
    result = nm.forward_key(*nm.age_length_key(age, 10 * age + random.normal(9, 4, 300), width=2))
    assert result.table["number"].tolist() == approx(np.bincount(age)[1:])


def test_the_word_total_can_be_a_value():
    table = pd.DataFrame({"measure": "total", "age": [1, 2, 3], "site": ["Somme", "Aa", "Seine"]})
    assert len(nm.tidy_fish(table)) == 3


def test_totals_are_not_fish():
    table = pd.DataFrame({"id": ["a", "b", "Total"], "Age": [1, 2, 3], "weight_kg": [1, 2, 3]})
    with warned("totals_left_out", "data row 3"):
        assert nm.tidy_fish(table)["weight"].tolist() == [1000, 2000]
