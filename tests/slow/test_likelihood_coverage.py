"""The coverage and width of `likelihood_m`'s interval, on an icefish-like stock over 16 years."""

import numpy as np
import pandas as pd
import pytest

import natmort as nm
from natmort._result import critical_t
from natmort.core.likelihood_profile import limits

pytestmark = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
M, RUNS = 0.56, 90

# The pattern of effort, the stock's errors, and the widest interval as a share of Paloheimo's.
CASES = {
    "peaked effort": ("peak", {}, 0.65),
    "more noise": ("cycle", {"catch_sd": 0.2, "catchability_sd": 0.2}, 0.65),
    "error in effort": ("peak", {"effort_sd": 0.2}, 0.65),
    "creeping catchability": ("rising", {"catchability_trend": 0.03}, None),
}


def stock(shape, **errors):
    return nm.OperatingModel(
        M=M,
        selectivity=pd.Series([0.02, 0.17, 0.7, 0.7, 0.7, 0.7], index=range(1, 7)),
        numbers=nm.load("simulation/start")["numbers"],
        catchability=0.000115,
        effort=nm.effort_pattern(16, 4, shape, mean=nm.load("icefish/mean_f")["effort"].mean()),
        recruitment_sd=0.7,
        **({"catch_sd": 0.1, "catchability_sd": 0.1} | errors),
    )


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES, start=7001)))
def test_the_interval_covers_and_is_narrower_than_paloheimos(seed, case):
    shape, errors, widest = CASES[case]
    simulation = stock(shape, **errors).simulate(RUNS, seed=seed)
    runs = [simulation.run(i) for i in range(RUNS)]
    results = [nm.likelihood_m(*run) for run in runs]

    # A run that fails a check has no limits, and would cover for nothing. So judge its profile.
    lower, upper = np.transpose([limits(x._t_curve(), critical_t(x.df, 0.95)) for x in results])
    coverage = np.mean((lower <= M) & (M <= upper))
    false_alarms = np.mean([not x.fits for x in results])
    width = np.median([np.ptp(x.ci()) for x in results])
    paloheimo = np.median([np.ptp(nm.paloheimo(*run, ages=(3, 5)).ci()) for run in runs])
    print(f"{case}: {coverage=:.2f} {width=:.2f} {paloheimo=:.2f} {false_alarms=:.2f}")

    assert coverage >= 0.9
    assert false_alarms <= 0.1
    if widest:
        assert width <= widest * paloheimo
