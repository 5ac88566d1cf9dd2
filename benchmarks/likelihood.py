"""One `likelihood_m`, beside one `intercept_m` on the same catches."""

import warnings

import pandas as pd
from timing import Limit, timed

import natmort as nm


def limit() -> Limit:
    stock = nm.OperatingModel(
        M=0.56,
        selectivity=pd.Series([0.02, 0.17, 0.7, 0.7, 0.7, 0.7], index=range(1, 7)),
        numbers=nm.load("simulation/start")["numbers"],
        catchability=1.3,
        effort=nm.effort_pattern(16, 4, "peak"),
        recruitment_sd=0.7,
        catch_sd=0.1,
        catchability_sd=0.1,
    )
    catch, effort = stock.simulate(seed=1).run(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nm.NatmortWarning)
        theirs, _ = timed(lambda: nm.intercept_m(catch, effort, ages=(3, 5), seed=1), 3)
    ours, _ = timed(lambda: nm.likelihood_m(catch, effort), 3)
    return Limit("`likelihood_m` on 6 ages by 16 years", "`intercept_m`", ours, theirs, 1)
