"""M at age, from a table of fish."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import refused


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
