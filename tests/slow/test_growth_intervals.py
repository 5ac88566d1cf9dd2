"""Growth intervals hold the truth, whether the aged fish are drawn at random or by length."""

import numpy as np
import pandas as pd
import pytest

import natmort as nm

pytestmark = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
LINF, T0, RUNS = 60, -0.5, 400


def measured(random, fish, Z, K, cv):
    """The spread of length is in proportion to its mean, and so grows with age."""
    age = random.geometric(1 - np.exp(-Z), fish)
    mean = LINF * (1 - np.exp(-K * (age - T0)))
    return pd.DataFrame({"age": age, "length": random.normal(mean, cv * mean).round(1)})


def picked_by_length(fish, in_each_class):
    turn = fish.groupby(fish["length"] // 2).cumcount()
    return fish.assign(age=fish["age"].where(turn < in_each_class))


def coverage(fits, K):
    truth = pd.Series({"Linf": LINF, "K": K, "t0": T0})
    limits = [fit.ci() for fit in fits]
    return pd.DataFrame((x["lower"] < truth) & (truth < x["upper"]) for x in limits).mean()


@pytest.mark.parametrize(
    ("fish", "Z", "K", "cv"), [(100, 0.3, 0.25, 0.1), (500, 0.4, 0.2, 0.1), (5000, 0.2, 0.1, 0.15)]
)
def test_fish_drawn_at_random(fish, Z, K, cv):
    random = np.random.default_rng(1)
    covered = coverage((nm.fit_growth(measured(random, fish, Z, K, cv)) for _ in range(RUNS)), K)
    assert covered.min() >= 0.9


@pytest.mark.parametrize(("fish", "aged", "Z", "K"), [(3000, 10, 0.4, 0.2), (1000, 5, 0.3, 0.3)])
def test_fish_picked_by_length(fish, aged, Z, K):
    random = np.random.default_rng(2)
    samples = [picked_by_length(measured(random, fish, Z, K, 0.1), aged) for _ in range(RUNS)]
    weighted = [nm.fit_growth(sample) for sample in samples]
    plain = [nm.fit_growth(sample, use_key=False) for sample in samples[:50]]
    assert coverage(weighted, K).min() >= 0.9 and coverage(plain, K)["Linf"] < 0.6
    assert np.median([fit.params["Linf"] for fit in weighted]) == pytest.approx(LINF, rel=0.02)
