"""How often the intercept method keeps the true M, as its assumptions hold or bend."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import natmort as nm

STOCK = nm.OperatingModel(
    M=0.56,
    selectivity=pd.Series([0.05, 0.3, 1, 1, 1, 1], index=range(1, 7)),
    numbers=[1000, 600, 300, 150, 70, 30],
    catchability=0.5,
    effort=nm.effort_pattern(16, 4, "peak"),
    recruitment_sd=0.6,
    catch_sd=0.1,
    catchability_sd=0.1,
)
GRID = [0.01, *np.arange(1, 16) / 10]


def study(runs, limits=False, **changes):
    options = {"M": GRID, "draws": 39, "seed": 1, "progress": False, "limits": limits}
    return nm.simulate_estimates(replace(STOCK, **changes), (3, 5), runs, **options)


@pytest.mark.parametrize(
    ("changes", "lowest", "highest"),
    [
        ({}, 0.92, 0.98),
        ({"effort_sd": 0.2}, 0.6, 0.85),
        ({"catchability_sd": 0.2, "catchability_autocorrelation": 0.7}, 0.7, 0.9),
    ],
)
def test_the_level_holds_only_with_exact_effort_and_independent_years(changes, lowest, highest):
    runs = study(400, **changes)
    assert runs["tested"].all()
    assert lowest < runs["in_bootstrap"].mean() < highest


@pytest.mark.parametrize("catchability", [0.5, 0.12])
def test_saying_that_the_method_does_not_fit_costs_little_coverage(catchability):
    """A run that does not fit has no limits, and counts here as a miss."""
    runs = study(100, limits=True, catchability=catchability)
    covered = (runs["lower"] <= STOCK.M) & ((runs["upper"] >= STOCK.M) | runs["open_above"])
    assert covered.mean() >= 0.9 and runs["fits"].mean() >= 0.95


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_the_level_holds_with_gaps_in_effort():
    runs = STOCK.simulate(100, seed=1)
    kept = 0
    for run in range(100):
        catch, effort = runs.run(run)
        result = nm.intercept_m(catch, effort.drop([1, 6, 7, 12]), [0.5, 0.56], draws=39, seed=run)
        kept += result.table["p_value"][1] > 0.05
    assert kept >= 89
