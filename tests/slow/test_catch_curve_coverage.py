"""The bias, coverage and false alarms of the default catch curves. `pytest -s` prints them."""

import warnings

import numpy as np
import pandas as pd
import pytest

import natmort as nm

AGES = np.arange(1, 61)
# The years over which the odds of capture rise e-fold; half the fish are caught at age 3.
SPREADS = {"knife-edge": 0, "steep": 0.35, "gradual": 0.67}


def shares(Z, spread):
    caught = 1 / (1 + np.exp((3 - AGES) / spread)) if spread else AGES >= 3
    catch = caught * np.exp(-Z * AGES)
    return catch / catch.sum()


def score(fit, samples, Z):
    """Relative bias, the coverage of the 95% interval, and the share of samples warned of."""
    rows = []
    for sample in samples:
        with warnings.catch_warnings(record=True, action="always") as caught:
            curve = fit(sample)
        lower, upper = curve.ci()
        rows.append([curve.Z / Z - 1, lower < Z < upper, bool(caught)])
    bias, coverage, warned = np.mean(rows, axis=0)
    print(f" bias {bias:+.1%}, coverage {coverage:.0%}, warned {warned:.1%}")
    return bias, coverage, warned


def by_age(catch):
    return nm.catch_curve(AGES, catch)


def fish_table(random, Z, count):
    age = random.choice(AGES, count, p=shares(Z, SPREADS["steep"]))
    length = 60 * (1 - np.exp(-0.2 * (age + 0.5))) * random.lognormal(0, 0.08, count)
    return pd.DataFrame({"age": age, "length": length.round()})


@pytest.mark.parametrize("fish", [200, 500, 2000])
@pytest.mark.parametrize("Z", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("selection", SPREADS)
def test_the_default_first_age(selection, Z, fish):
    samples = np.random.default_rng(1).multinomial(fish, shares(Z, SPREADS[selection]), 250)
    bias, coverage, warned = score(by_age, samples, Z)
    assert abs(bias) < 0.05 and coverage >= 0.8 and warned <= 0.05


@pytest.mark.parametrize(("sd", "most_bias", "least_coverage"), [(0.3, 0.1, 0.7), (0.7, 0.2, 0.6)])
def test_variable_recruitment(sd, most_bias, least_coverage):
    random = np.random.default_rng(2)
    cohorts = shares(0.6, SPREADS["gradual"]) * random.lognormal(0, sd, (300, len(AGES)))
    samples = random.multinomial(500, cohorts / cohorts.sum(axis=1, keepdims=True))
    bias, coverage, _ = score(by_age, samples, 0.6)
    assert abs(bias) < most_bias and coverage >= least_coverage


@pytest.mark.parametrize("Z", [0.3, 0.6])
def test_a_plus_group(Z):
    samples = np.random.default_rng(3).multinomial(500, shares(Z, SPREADS["steep"]), 200)
    bias, coverage, warned = score(lambda x: nm.catch_curve(AGES, x, plus_group=9), samples, Z)
    assert abs(bias) < 0.05 and coverage >= 0.9 and warned <= 0.05


@pytest.mark.parametrize(("Z", "per_class"), [(0.3, 3), (0.6, 3), (0.6, 10)])
def test_through_a_key(Z, per_class):
    random = np.random.default_rng(4)
    samples = [fish_table(random, Z, 2000) for _ in range(150)]
    for fish in samples:
        fish["age"] = fish["age"].where(fish.groupby(fish["length"] // 2).cumcount() < per_class)
    bias, coverage, warned = score(nm.catch_curve, samples, Z)
    assert abs(bias) < 0.05 and coverage >= 0.85 and warned <= 0.05


def test_groups_that_do_not_differ_are_seldom_named():
    random = np.random.default_rng(5)
    groups = {"sex": ["F", "M"], "site": ["a", "b", "c"], "year": [2001, 2002]}
    samples = [
        fish_table(random, 0.5, 600).assign(
            id=range(600), **{name: random.choice(labels, 600) for name, labels in groups.items()}
        )
        for _ in range(150)
    ]
    assert score(nm.catch_curve, samples, 0.5)[2] <= 0.05


def score_lengths(Z, fish, cv):
    """K is 0.2, each fish has its own Linf about 60 cm, and half are caught at 20 cm."""
    random, edges = np.random.default_rng(6), np.arange(0, 91, 2)
    age = random.exponential(1 / Z, 10**6)
    length = random.normal(60, 60 * cv, len(age)) * (1 - np.exp(-0.2 * age))
    caught = np.histogram(length, edges, weights=1 / (1 + np.exp((20 - length) / 2)))[0]
    samples = random.multinomial(fish, caught / caught.sum(), 100)
    return score(
        lambda catch: nm.length_catch_curve(edges[1:] - 1, catch, Linf=60, K=0.2), samples, Z
    )


@pytest.mark.parametrize("fish", [500, 3000])
@pytest.mark.parametrize(("Z", "cv"), [(0.3, 0.1), (0.6, 0.1), (1.0, 0)])
def test_the_default_length_classes(Z, cv, fish):
    bias, coverage, warned = score_lengths(Z, fish, cv)
    assert abs(bias) < 0.1 and coverage >= 0.75 and warned <= 0.05


def test_lengths_understate_a_high_z_when_fish_differ_in_linf():
    """A limit of the method, which the book states: the large fish are the fast growers."""
    bias, coverage, _ = score_lengths(Z=1.0, fish=3000, cv=0.1)
    assert -0.1 < bias < -0.05 and coverage < 0.5
