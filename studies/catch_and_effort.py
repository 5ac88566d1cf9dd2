"""Three methods for M from catch and effort, on the same runs of an icefish-like stock."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

M, BATCH = 0.56, 10


def stock(
    shape: str = "peak", noise: float = 0.1, years: int = 16, contrast: float = 4, **changes: Any
) -> nm.OperatingModel:
    usual_effort = nm.load("icefish/mean_f")["effort"].mean()
    model = nm.OperatingModel(
        M=M,
        selectivity=pd.Series([0.02, 0.17, 0.7, 0.7, 0.7, 0.7], range(1, 7)),
        numbers=nm.load("simulation/start")["numbers"],
        catchability=0.000115,
        effort=nm.effort_pattern(years, contrast, shape, mean=usual_effort),
        recruitment_sd=0.7,
        catch_sd=noise,
        catchability_sd=noise,
    )
    return replace(model, **changes)


# Each differs in one thing from the good data, or from the case before it.
CASES = {
    "Good data": stock(),
    "Error in effort": stock(effort_sd=0.2),
    "Luck": stock(catchability_sd=0.2),
    "Runs of luck": stock(catchability_sd=0.2, catchability_autocorrelation=0.7),
    "A dome": stock(selectivity=pd.Series([0.02, 0.17, 0.7, 0.7, 0.7, 0.56], range(1, 7))),
    "Creep": stock(catchability_trend=0.03),
    "One-way trip": stock("rising"),
    "One-way trip with creep": stock("rising", catchability_trend=0.03),
}


def older_methods(model: nm.OperatingModel, runs: int, seed: int) -> pd.DataFrame:
    """Paloheimo's line and the intercept. A run that cannot be tested has a blank for `covers`."""
    grid = [0.01, *np.arange(1, 16) / 10]
    x = nm.simulate_estimates(model, (3, 5), runs, M=grid, draws=39, seed=seed, progress=False)
    return pd.DataFrame(
        {
            "paloheimo": x["paloheimo_M"],
            "paloheimo_covers": x["in_paloheimo"].astype(float),
            "paloheimo_width": x["paloheimo_upper"] - x["paloheimo_lower"],
            "intercept": x["M"],
            "intercept_covers": x["in_bootstrap"].astype(float).where(x["tested"]),
            "t_test_covers": x["in_regression"].astype(float).where(x["tested"]),
        }
    ).reset_index(drop=True)


def likelihood_row(fit: nm.LikelihoodEstimate, truth: float) -> dict[str, float]:
    """A run that fails a check of fit gives no answer."""
    lower, upper = fit.ci()
    row = {"": fit.M, "_covers": float(lower <= truth <= upper), "_width": upper - lower}
    return {f"likelihood{name}": x if fit.fits else np.nan for name, x in row.items()}


def batches() -> list[tuple[str, int]]:
    return list(product(CASES, range(30)))


def run(case: str, seed: int) -> pd.DataFrame:
    simulation = CASES[case].simulate(BATCH, seed=seed)
    fits = [likelihood_row(nm.likelihood_m(*simulation.run(i)), M) for i in range(BATCH)]
    rows = older_methods(CASES[case], BATCH, seed).join(pd.DataFrame(fits))
    return pd.DataFrame({"case": case, "seed": seed, **rows})
