"""Plus groups, keys and false alarms on realistic samples. `pytest -s` prints the figures."""

import warnings
from itertools import product

import numpy as np
import pytest

import natmort as nm
from studies.surveys import Survey

METHODS = ["chapman_robson_crcb", "year_classes"]


def score(fit, seed, **fixed):
    """The median of estimate over truth, the coverage, and the share of samples warned of."""
    random, rows = np.random.default_rng(seed), []
    for _ in range(150):
        survey = Survey.drawn(random, **fixed)
        with warnings.catch_warnings(record=True, action="always") as caught:
            curve = fit(survey.sample(random), random)
        lower, upper = curve.ci()
        rows.append([curve.Z / survey.Z, lower < survey.Z < upper, bool(caught)])
    ratio, (_, coverage, warned) = np.median(rows, axis=0)[0], np.mean(rows, axis=0)
    print(f" ratio {ratio:.2f}, coverage {coverage:.0%}, warned {warned:.1%}")
    return ratio, coverage, warned


@pytest.mark.parametrize("method", METHODS)
def test_a_plus_group(method):
    def fit(fish, _):
        return nm.catch_curve(fish, method=method, plus_group=fish["age"].quantile(0.97) // 1 + 1)

    ratio, coverage, warned = score(fit, 3, Z=0.3)
    assert 0.9 < ratio < 1.1 and coverage >= 0.9 and warned <= 0.05


@pytest.mark.parametrize(("method", "per_class"), [*product(METHODS, [3]), (METHODS[0], 10)])
def test_through_a_key(method, per_class):
    def fit(fish, _):
        aged = fish.groupby(fish["length (cm)"] // 2).cumcount() < per_class
        return nm.catch_curve(fish.assign(age=fish["age"].where(aged)), method=method)

    ratio, coverage, warned = score(fit, 4, Z=0.4, fish=2000)
    assert 0.85 < ratio < 1.15 and coverage >= 0.88 and warned <= 0.1


def test_groups_that_do_not_differ_are_seldom_named():
    def fit(fish, random):
        groups = {"sex": ["F", "M"], "site": ["a", "b", "c"], "year": [2001, 2002]}
        labels = {name: random.choice(labels, len(fish)) for name, labels in groups.items()}
        return nm.catch_curve(fish.assign(id=range(len(fish)), **labels))

    assert score(fit, 5, fish=600)[2] <= 0.1
