"""M at age, from a table of fish."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import refused, warned


@pytest.mark.parametrize(
    ("name", "M", "oldest"), [("ages_scaled_past_oldest", 0.9, 6), ("no_asymptote", 0.675, 8)]
)
def test_the_adults_that_exist_average_m_and_the_curve_keeps_its_doubt(natmort, name, M, oldest):
    rows, err = natmort(f"estimate --fish {name}.csv --ages 1 {oldest} --format csv")
    by_age = rows[rows["estimator"] == "at age"].set_index("age")["M"]
    assert by_age.loc[2:].mean() == approx(M) and "poorly determined" in err
    assert "poorly determined" not in natmort(f"estimate --fish {name}.csv")[1]


@pytest.mark.parametrize(
    "stock", ["--fish grouped_tmax.csv --where stock=north --group stock", "--tmax 18"]
)
def test_the_user_can_choose_the_ages_to_scale_over(natmort, stock):
    rows, _ = natmort(f"estimate {stock} --K 0.2 --t0 0 --ages 0 20 --over 4 15 --format csv")
    by_age = rows[rows["estimator"] == "at age"].set_index("age")["M"]
    assert by_age.loc[4:15].mean() == approx(0.3)
    assert (
        "--over takes a first and a last" in natmort(f"estimate {stock} --ages 0 9 --over 5 2")[1]
    )
    assert "Give the ages too" in natmort(f"estimate {stock} --over 2 5")[1]


def test_the_ages_to_scale_over_are_those_of_m_at_age(inputs):
    result = nm.m_from_fish(nm.read_table(inputs / "light_above_unfished.csv"), unfished=True)
    traits = dict(result.traits[["Linf", "K", "t0"]])
    same = nm.m_at_age(np.arange(20) + 0.5, mean=result.M, over=(4, 16), **traits)
    assert result.at_age(19, over=(4, 15)).tolist() == approx(same.tolist())
    with refused("out_of_range", "over"):
        result.at_age(19, over=(4.5, 15))


def test_an_age_before_the_growth_curve_begins_is_refused(natmort):
    assert "none before its t0, 1.3" in natmort("estimate --tmax 9 --K 0.5 --t0 1.3 --ages 0 9")[1]
    assert "ages 3 to 9" in natmort("estimate --tmax 9 --K 0.5 --t0 1.3 --ages 2 9")[0]


GROWTH = {"K": 0.3, "t0": -0.5, "tm": 2}


def counts(Z, last, fish=3000):
    age = np.arange(1, last + 1)
    return pd.DataFrame({"age": age, "n": np.round(fish * np.exp(-Z * age))})


def test_a_plus_group_hides_the_oldest_adults_so_z_says_where_they_end():
    fish = counts(0.5, 30)
    pooled = fish.assign(age=fish["age"].clip(upper=6)).groupby("age", as_index=False).sum()
    result = nm.m_from_fish(pooled, plus_group=6, fishing="heavy", **GROWTH)
    # The fish of this M would live past 20, but those of this Z reach only 5.4 / 0.5.
    assert 5.4 / result.M > 20
    assert "over ages 2 to 11." in result.at_age(3).attrs["note"]


@pytest.mark.ignore("outlying_age")
def test_a_stray_fish_does_not_lengthen_the_adults_ages():
    fish = counts(0.8, 8, fish=600)
    fish.loc[8] = 30, 1
    result = nm.m_from_fish(fish, fishing="heavy", **GROWTH)
    assert "over ages 2 to 8." in result.at_age(3).attrs["note"]


@pytest.mark.ignore("outlying_age")
def test_m_at_age_is_checked_against_a_z_of_young_fish(inputs):
    fish = nm.read_table(inputs / "juveniles_in_z.csv")
    with warned("contradicts_z", "implies a Z of 1.26, where 0.458", first_age=5):
        M = nm.m_from_fish(fish, unfished=True).at_age(60)
    assert "contradicts the catch curve" in M.attrs["note"]
    assert "contradicts the catch curve" in nm.to_ss3(M)
    survivors = np.cumprod([1, *np.exp(-M.loc[1:])])
    years = survivors @ np.arange(len(survivors))
    assert -np.log(years / (survivors.sum() + years)) == approx(1.26, abs=0.005)
    with warned("contradicts_z", first_age=5):
        nm.m_from_fish(fish, fishing="light").at_age(10)
    assert nm.m_from_fish(fish, unfished=True, first_age=5).at_age(10)[10] == approx(0.25, abs=0.01)
    assert nm.m_from_fish(fish, unfished=True).at_age(10, "constant").nunique() == 1


@pytest.mark.ignore("poor_fit")
def test_m_at_age_from_tmax_may_not_imply_more_than_z(inputs):
    result = nm.m_from_fish(nm.read_table(inputs / "all_aged.csv"), tmax=17)
    assert result.M < result.curve.Z
    with warned("contradicts_z", "at least") as found:
        result.at_age(10)
    assert not found[0].remedy


def test_the_age_from_which_growth_rests_on_fish_is_exported(natmort):
    out, err = natmort("estimate --fish no_young_fish.csv --ages 0 8 --format ss3")
    assert "rests on fish from age 7" in out and "rests on fish from age 7" in err
    out, err = natmort("estimate --fish no_young_fish.csv --ages 7 12")
    assert "rests on fish" not in out + err


def test_ages_to_scale_over_that_were_not_given():
    growth = {"Linf": 60, "K": 0.2, "t0": -0.5, "mean": 0.3}
    with warned("over_not_covered", "4.5 to 8.5"):
        nm.m_at_age(np.arange(1.5, 9), over=(4, 15), **growth)
    for over in [(4, 9), (4, np.inf)]:
        assert nm.m_at_age(np.arange(1.5, 9), over=over, **growth).loc[4:].mean() == approx(0.3)
