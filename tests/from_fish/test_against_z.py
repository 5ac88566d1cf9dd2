"""How life history is weighed against the catch curve."""

import numpy as np
import pandas as pd
from pytest import approx

import natmort as nm
from tests.expect import warned


def test_life_history_cannot_pull_a_fished_stock_above_an_unfished_one(natmort):
    light, none = (
        natmort(f"estimate --fish light_above_unfished.csv {x}")[0]
        for x in ("--fishing light", "--unfished")
    )
    assert "pulls M up to 0.102" in light and light.split()[1] == none.split()[1] == "0.0963"


def test_a_conflict_shows_whatever_is_said_of_the_fishing():
    age = np.arange(1, 31)
    fish = pd.DataFrame({"age": age, "n": np.round(800 * np.exp(-0.25 * age))})
    with warned("conflict"):
        result = nm.m_from_fish(fish, tmax=9, fishing="light")
    assert result.conflict and result.M == approx(0.25, abs=0.005)


def test_a_prior_that_is_held_at_z_keeps_its_width():
    age = np.arange(1, 31)
    fish = pd.DataFrame({"age": age, "n": np.round(800 * np.exp(-0.25 * age))})
    free = nm.m_from_fish(fish, tmax=30, fishing="light").prior.iloc[0]
    with warned("conflict"):
        result = nm.m_from_fish(fish, tmax=9, fishing="light")
    held = result.prior.iloc[0]
    assert free["median"] < held["median"] == approx(result.curve.Z)
    assert held[["log_sd", "prior_log_sd"]].tolist() == approx(
        free[["log_sd", "prior_log_sd"]].tolist()
    )
    assert held["upper"] == approx(result.curve.Z * np.exp(1.96 * held["log_sd"]), rel=1e-4)


def test_an_unfished_stocks_prior_is_no_narrower_than_its_z():
    """So few year classes leave Z far less sure than direct estimates usually are."""
    fish = pd.DataFrame({"age": [1, 2, 3, 4, "5+"], "n": [1000, 900, 810, 729, 6561]})
    result = nm.m_from_fish(fish, unfished=True, method="chapman_robson")
    Z, upper = result.curve.Z, result.curve.ci()[1]
    log_sd = (upper - Z) / 1.96 / Z
    assert log_sd > 0.4
    assert result.prior["prior_log_sd"][0] == approx(log_sd, rel=1e-3)
