"""The tests of the seven rules, with the seeds and sizes that the quick tests leave out."""

from inspect import signature

import pytest

from tests import test_rules as rules

ON_SAMPLES = [
    test
    for name, test in vars(rules).items()
    if name.startswith("test_") and list(signature(test).parameters) == ["kind", "seed"]
]


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("kind", rules.KINDS)
@pytest.mark.parametrize("rule", ON_SAMPLES)
def test_a_rule(rule, kind, seed):
    rule(kind, seed)


@pytest.mark.parametrize("method", ["chapman_robson_crcb", "year_classes"])
@pytest.mark.parametrize("fish", [1e3, 1e5])
def test_exact_catches(method, fish):
    rules.test_2_exact_catches_give_their_own_z(method, fish)
