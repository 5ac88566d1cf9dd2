"""The error of each catch curve on realistic samples, and the coverage of its interval."""

from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from .surveys import LINF, Survey

BATCH = 10
CASES: dict[str, dict[str, Any]] = {
    "Usual": {},
    "Five years pooled": {"years": 5},
    "Steadier recruitment": {"recruitment_sd": 0.3},
    "Wilder recruitment": {"recruitment_sd": 0.9},
    "Long-lived": {"Z": 0.15},
    "Short-lived": {"Z": 1.0},
    "Old fish escape": {"escape": 0.9},
}


def methods(fish: pd.DataFrame, K: float) -> dict[str, Callable[[], Any]]:
    ages, lengths = fish[["age"]], fish[["length (cm)"]]
    return {
        "published": lambda: nm.catch_curve(ages, recruitment_sd=0),
        "default": lambda: nm.catch_curve(ages),
        "year_classes": lambda: nm.catch_curve(ages, method="year_classes"),
        "regression": lambda: nm.catch_curve(ages, method="regression"),
        "lengths": lambda: nm.length_catch_curve(lengths, Linf=LINF, K=K),
    }


def batches() -> list[tuple[str, int]]:
    return list(product(CASES, range(40)))


def run(case: str, seed: int) -> pd.DataFrame:
    """Each estimate and its interval's half-width, over the true Z. Both are blank if refused."""
    random, rows = np.random.default_rng([list(CASES).index(case), seed]), []
    for _ in range(BATCH):
        survey = Survey.drawn(random, **CASES[case])
        row = {"case": case, "seed": seed}
        for name, fit in methods(survey.sample(random), survey.K).items():
            row[name] = row[f"{name}_reach"] = np.nan
            with suppress(nm.InputError):
                curve = fit()
                row[name] = curve.Z / survey.Z
                row[f"{name}_reach"] = (curve.ci()[1] - curve.Z) / survey.Z
        rows.append(row)
    return pd.DataFrame(rows)
