"""How near `m_from_fish` comes to M, by how hard the stock is fished and what the user says."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from .surveys import Survey

BATCH = 10
# The range of F over M.
CASES = {"unfished": (0, 0), "light": (0, 0.5), "moderate": (0.5, 1.5), "heavy": (1.5, 3)}
SAID: dict[str, dict[str, Any]] = {"nothing": {}, "unfished": {"unfished": True}}
SAID |= {name: {"fishing": name} for name in ("light", "moderate", "heavy")}
# M is about 1.55 K, with this log SD among stocks (Hamel & Cope 2022).
M_OVER_K, LOG_SD = 1.55, 0.85


def batches() -> list[tuple[str, int]]:
    return list(product(CASES, range(30)))


def run(case: str, seed: int) -> pd.DataFrame:
    """For each thing said: the estimate over the true M, and whether the prior held the truth."""
    random, rows = np.random.default_rng([list(CASES).index(case), seed]), []
    for _ in range(BATCH):
        M = np.exp(random.uniform(np.log(0.08), np.log(0.4)))
        K = M / M_OVER_K * random.lognormal(0, LOG_SD)
        fish = Survey.drawn(random, Z=M * (1 + random.uniform(*CASES[case])), K=K).sample(random)
        row = {"case": case, "seed": seed}
        for said, options in SAID.items():
            prior = nm.m_from_fish(fish, **options).prior.iloc[0]
            row[said] = prior["median"] / M
            row[f"{said}_covers"] = float(prior["prior_lower"] < M < prior["prior_upper"])
        rows.append(row)
    return pd.DataFrame(rows)
