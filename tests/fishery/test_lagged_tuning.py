import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

import natmort as nm
from tests.expect import refused, warned

CATCH, EFFORT = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]


def lagged_by_hand(M):
    """The rule in plain steps, and the number of passes that it takes."""

    def caught(f):
        return f / (f + M) * (1 - np.exp(-f - M))

    def solve(ratio):
        return brentq(lambda f: caught(f) * np.exp(f + M) - ratio, 1e-12, 30, xtol=1e-14)

    catch, effort = CATCH.to_numpy(), EFFORT.to_numpy()
    F = np.ones(catch.shape)
    for passes in range(1, 100):
        for year in reversed(range(7)):
            survivors = catch[1:, year + 1] / caught(F[1:, year + 1])
            F[:-1, year] = [solve(ratio) for ratio in catch[:-1, year] / survivors]
        oldest = F[2:5].mean(axis=0)
        if np.abs(oldest - F[-1]).max() < 0.003:
            return F, passes
        F[:-1, -1] = effort[-1] * stats.gmean(F[:-1, :-1] / effort[:-1], axis=1)
        F[-1] = oldest
    raise AssertionError


@pytest.mark.parametrize("M", [0.35, 0.56, 0.7, 1.5])
def test_lagged_tuning_follows_its_rule(M):
    F, passes = lagged_by_hand(M)
    result = nm.tuned_vpa(CATCH, EFFORT, M, tuning="lagged")
    np.testing.assert_allclose(result.F, F, rtol=1e-8)
    assert result.passes == passes and result.converged


def test_every_function_takes_the_same_rule():
    model = nm.OperatingModel(
        M=0.5,
        selectivity=pd.Series([0.1, 0.5, 1, 1, 1, 1], index=range(1, 7)),
        numbers=[1000, 600, 300, 150, 70, 30],
        catchability=0.5,
        effort=nm.effort_pattern(8, 6),
        catch_sd=0.3,
    )
    runs, rule = model.simulate(6, seed=1), {"tuning": "lagged", "oldest_from": 1}
    batch = nm.tuned_vpa_batch(runs.catch, runs.effort, 0.6, **rule)
    study = nm.simulate_intercepts(model, [0.6], (3, 5), 6, seed=1, weights="shepherd", **rule)
    assert len(set(batch.passes)) > 1
    for run in range(6):
        catch, effort = runs.run(run)
        alone = nm.tuned_vpa(catch, effort, 0.6, **rule)
        np.testing.assert_allclose(batch.F[run], alone.F, rtol=1e-9)
        F = alone.F.loc[3:5]
        Z = F + 0.6
        mean_f = np.average(F, axis=0, weights=F * np.exp(-Z) * (1 - np.exp(-Z)) / Z)
        profile = nm.intercept_profile(catch, effort, 0.6, (3, 5), weights="shepherd", **rule)
        for row in (study.iloc[run], profile.table.iloc[0]):
            assert row["intercept"] == pytest.approx(stats.linregress(effort, mean_f).intercept)
            assert row["passes"] == batch.passes[run] == alone.passes


def test_an_unknown_rule_and_too_few_passes():
    with refused("unknown_choice", "converged, lagged"):
        nm.tuned_vpa(CATCH, EFFORT, 0.5, tuning="early")
    with warned("not_converged"):
        assert nm.tuned_vpa(CATCH, EFFORT, 0.5, tuning="lagged", max_iterations=3).passes == 3
