"""The maximum age of a sample."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import warned


def test_a_sample_far_younger_than_the_record(natmort):
    out, err = natmort("estimate --fish young_sample.csv --tmax_species 120")
    assert "above Z" in out and "9% of the species' record" in err and "--no-tmax" in err


@pytest.mark.parametrize("method", ["chapman_robson_crcb", "regression"])
def test_ages_that_are_cut_off_give_no_maximum_age(natmort, method):
    out, err = natmort(f"estimate --fish truncated_ages.csv --method {method}")
    assert out.startswith("M: none") and "cut off" in err and "--tmax 6" in err


def test_a_row_for_each_group_says_why_tmax_is_not_the_oldest_age(natmort):
    out = natmort("estimate --fish grouped_tmax.csv --group stock")[0]
    assert "1 fish in 1,000" in out and "For stock south: M is above Z" in out


@pytest.mark.parametrize("unfished, one_in", [(True, 221), (False, 1000)])
def test_tmax_does_not_grow_with_the_sample(unfished, one_in):
    age = np.arange(1, 80)
    for size in (1e4, 1e7):
        fish = pd.DataFrame({"age": age, "n": (size * np.exp(-0.3 * age)).round()})
        tmax = nm.traits_from_fish(fish, unfished=unfished)["tmax"][0]
        assert tmax == approx(1 + np.log(one_in) / 0.3, abs=1.5)


def test_one_stray_fish_does_not_decide_m(inputs):
    fish = nm.read_table(inputs / "one_old_fish.csv")
    with warned("outlying_age", r"aged 22 \(data row 183\)", tmax=22):
        assert nm.traits_from_fish(fish)["tmax"][0] == 8


def test_fish_in_their_first_year_do_not_lower_tmax():
    age = np.arange(1, 25)
    fish = pd.DataFrame({"age": age, "n": np.round(3000 * np.exp(-0.4 * age))})
    young = pd.DataFrame({"age": [0], "n": [500_000]})
    # Of the 6,099 older fish, 9 are aged 17 or more and 6 are 18 or more.
    assert (fish["n"].sum(), fish["n"][16:].sum(), fish["n"][17:].sum()) == (6099, 9, 6)
    assert nm.traits_from_fish(pd.concat([young, fish]))["tmax"][0] == 17
