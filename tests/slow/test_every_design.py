"""The whole of tests/designs.py, and the weighted fits on realistic surveys."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import natmort as nm
from natmort.errors import gathered
from studies.surveys import Survey
from tests.designs import DESIGNS, FAULTS, LINF, K, aged_by, errors_of, stock

BIAS = pd.Series({"Z": 0.1, "Linf": 0.05, "K": 0.1, "tm": 0.07, "tmax": 0.2, "M": 0.25})
# Three fish to a class are too few to show these, as the manual says.
OFTEN_HIDDEN = [(3, "plus group"), (3, "young")]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("design", DESIGNS)
def test_each_answer_is_close_or_its_remedy_is(design, fault):
    found = pd.concat(errors_of(design, fault, seed) for seed in range(12))
    named = found.loc["Z", "named"].mean()
    if (design, fault) in OFTEN_HIDDEN:
        assert 0.3 < named < 0.8
        return
    assert named == 0 if fault == "none" else named > 0.8
    bias = found["error"].groupby(level=0).median()
    bias = bias.drop("tmax") if fault == "plus group" else bias
    assert (bias.abs() < BIAS[bias.index]).all()


@pytest.mark.parametrize("design", DESIGNS[1:])
def test_weighted_intervals_hold_the_truth(design):
    random = np.random.default_rng(1)
    maturity = nm.fit_maturity(stock(random, 400_000)).params["x50"]
    truth = pd.Series({"Linf": LINF, "K": K, "x50": maturity})
    held = []
    for _ in range(300):
        fish = aged_by(design, stock(random, 3000))
        with gathered(), suppress(nm.InputError):
            limits = pd.concat([nm.fit_growth(fish).ci(), nm.fit_maturity(fish)._table(0.95)])
            limits = limits.loc[truth.index]
            held.append((limits["lower"] < truth) & (truth < limits["upper"]))
    print(pd.DataFrame(held).mean())
    assert len(held) > 280 and pd.DataFrame(held).mean().min() >= 0.9


@pytest.mark.parametrize("design", DESIGNS[1:])
def test_a_sound_key_is_seldom_doubted(design):
    random = np.random.default_rng(2)
    doubted = []
    for _ in range(150):
        fish = Survey.drawn(random, fish=random.choice([1000, 5000])).sample(random)
        fish = aged_by(design, fish.assign(mature=np.nan)).drop(columns="mature")
        fish["sex"] = random.choice(["F", "M"], len(fish))
        fish["haul"] = random.integers(20, size=len(fish))
        with gathered() as warnings:
            nm.traits_from_fish(fish)
        doubted.append(any(x.code.endswith("_not_aged") for x in warnings))
    print(np.mean(doubted))
    assert np.mean(doubted) <= 0.1
