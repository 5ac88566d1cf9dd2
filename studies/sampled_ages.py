"""`likelihood_m` on a stock like the sea garfish, of which a few hundred a year are aged."""

import numpy as np
import pandas as pd

import natmort as nm

from .catch_and_effort import likelihood_row
from .surveys import as_read, pick

M, BATCH, AGES = 0.6, 10, np.arange(6.0)
# Effort falls to a quarter in six years, and then slowly. F starts above 2.
STOCK = nm.OperatingModel(
    M=M,
    selectivity=pd.Series([0.06, 1, 1, 1, 1, 1]),
    numbers=[1000, 400, 40, 4, 0.4, 0.04],
    catchability=0.0024,
    effort=pd.Series(np.r_[np.geomspace(900, 230, 7), np.geomspace(220, 140, 9)]),
    recruitment_sd=0.5,
    catchability_sd=0.15,
)


def as_sampled(random: np.random.Generator, catch: pd.Series) -> pd.Series:
    """One year's catch, shared among the ages as a sample of its fish would have it."""
    read = as_read(random, pick(random, AGES, catch.to_numpy(), int(random.integers(200, 750))))
    fish = np.bincount(read.astype(int), minlength=len(AGES))[: len(AGES)]
    return pd.Series(catch.sum() * fish / len(read), catch.index)


def batches() -> list[tuple[int]]:
    return [(seed,) for seed in range(30)]


def run(seed: int) -> pd.DataFrame:
    random, simulation = np.random.default_rng([1, seed]), STOCK.simulate(BATCH, seed=seed)
    rows = []
    for i in range(BATCH):
        catch, effort = simulation.run(i)
        catch = catch.apply(lambda year: as_sampled(random, year))
        fit = nm.likelihood_m(catch, effort, errors="counts", full_age=1, trend=False)
        rows.append({"seed": seed, **likelihood_row(fit, M)})
    return pd.DataFrame(rows)
