"""How often Z from lengths is wrong by twofold with no warning, by the season of the sample."""

from itertools import product

import numpy as np
import pandas as pd

import natmort as nm
from natmort.errors import gathered

from .surveys import LINF, Survey

BATCH = 20
SEASONS = ("Whole year", "One season")
CASES = ("Usual", "Steady recruitment", "Old fish escape", "Growth in error", "Fast growth")
# The log SDs of the errors in the Linf and K that the user gives, and their correlation.
LINF_SD, K_SD, CORRELATION = 0.07, 0.2, -0.9


def batches() -> list[tuple[str, str, int]]:
    return list(product(SEASONS, CASES, range(20)))


def survey_for(random: np.random.Generator, season: str, case: str) -> Survey:
    fixed: dict[str, float] = {}
    if season == "One season":
        fixed["season"] = random.uniform(0, 1)
    if case == "Steady recruitment":
        fixed["recruitment_sd"] = 0
    if case == "Old fish escape":
        fixed["escape"] = 0.9
    if case == "Fast growth":  # The faster the growth, the further apart the humps.
        fixed["K"] = random.uniform(0.3, 0.6)
        fixed["Z"] = fixed["K"] * random.uniform(1.5, 3.5)
    return Survey.drawn(random, **fixed)


def run(season: str, case: str, seed: int) -> pd.DataFrame:
    """Each Z over the true Z, and whether they were said to disagree. It is blank if refused."""
    random = np.random.default_rng([SEASONS.index(season), CASES.index(case), seed])
    rows = []
    for _ in range(BATCH):
        survey = survey_for(random, season, case)
        lengths = survey.sample(random)[["length (cm)"]]
        Linf, K = LINF, survey.K
        if case == "Growth in error":
            errors = random.multivariate_normal([0, 0], [[1, CORRELATION], [CORRELATION, 1]])
            Linf *= np.exp(LINF_SD * errors[0])
            K *= np.exp(K_SD * errors[1])
        row = {"season": season, "case": case, "seed": seed}
        row |= {"line": np.nan, "line_reach": np.nan, "mean_length": np.nan, "warned": np.nan}
        try:
            with gathered() as warnings:
                curve = nm.length_catch_curve(lengths, Linf=Linf, K=K)
            row["line"] = curve.Z / survey.Z
            row["line_reach"] = (curve.ci()[1] - curve.Z) / survey.Z
            row["mean_length"] = curve._from_mean_length / survey.Z
            row["warned"] = int(any(x.code == "contradicts_mean_length" for x in warnings))
        except nm.InputError:
            pass
        rows.append(row)
    return pd.DataFrame(rows)
