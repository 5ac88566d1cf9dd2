"""How the estimators err, alone and together, as measured against direct estimates of M."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from .._checks import Array

CONSTANTS = Path(__file__).with_name("calibration.json")

# The estimators that are combined, and the input that makes each err with its relatives. Formulas
# that differ from these only in their coefficients would add nothing.
MEASURED = {
    "hamel_cope_2022_tmax": "age",
    "hamel_cope_2022_k": "growth",
    "then_2015_growth": "growth",
    "pauly_1980_length": "growth",
}
# The calibration stocks lack the inputs of these, so their errors are assumed.
ASSUMED = {
    "pauly_1980_weight": "growth",
    "rikhter_efanov_1976_tm": "maturity",
    "jensen_1996_tm": "maturity",
    "hamel_2015_gsi": "gonads",
    "lorenzen_1996": "weight",
    "peterson_wroblewski_1984": "weight",
}
MEMBERS = MEASURED | ASSUMED
# From Hamel & Cope (2022). The other assumed estimators take the largest measured error.
_PUBLISHED_SD = {"hamel_2015_gsi": 0.43}


@cache
def stored_constants() -> Any:
    """What `scripts/calibrate.py` last wrote."""
    return json.loads(CONSTANTS.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Calibration:
    """The bias of each `MEASURED` estimator's log, and the mean products of the errors left."""

    bias: Array
    moments: Array

    @classmethod
    def fit(cls, errors: pd.DataFrame) -> "Calibration":
        """From ln(estimate / direct M), stocks by estimators.

        A bias is corrected only where it exceeds two standard errors. Otherwise the published
        formula stands, and its small bias counts as error.
        """
        errors = errors[list(MEASURED)].dropna()
        bias = errors.mean().where(errors.mean().abs() > 2 * errors.sem(), 0.0).to_numpy()
        left = errors.to_numpy() - bias
        return cls(bias, left.T @ left / len(left))

    @classmethod
    def stored(cls) -> "Calibration":
        return cls(*(np.array(stored_constants()[name]) for name in ("bias", "moments")))

    def covariance(self) -> Array:
        """For all `MEMBERS`. Assumed pairs take the measured correlation of pairs like them."""
        measured = np.s_[: len(MEASURED), : len(MEASURED)]
        sd = np.sqrt(np.diag(self.moments))
        correlation = self.moments / np.outer(sd, sd)
        family = np.array(list(MEMBERS.values()))
        related = family[:, None] == family
        within, between = correlation[related[measured]], correlation[~related[measured]]
        full = np.where(related, within.min(), between.mean())
        np.fill_diagonal(full, 1)
        full[measured] = correlation
        sd = np.r_[sd, [_PUBLISHED_SD.get(name, sd.max()) for name in ASSUMED]]
        covariance: Array = full * np.outer(sd, sd)
        return covariance

    def weigh(self, members: Sequence[int]) -> tuple[Array, float]:
        """Weights for these members' logs, and the log SD of their weighted mean.

        Assumed errors may move the estimate, but never make it look surer than the measured
        members together, or than the best member alone.
        """
        covariance = self.covariance()[np.ix_(members, members)]
        sd = np.sqrt(covariance.diagonal().min())
        if measured := sum(member < len(MEASURED) for member in members):
            sd = min(sd, _least_variance(covariance[:measured, :measured])[1])
        return _least_variance(covariance)[0], float(sd)


def _least_variance(covariance: Array) -> tuple[Array, float]:
    """The weights, none negative and summing to one, that give the smallest SD; and that SD."""
    lower = np.linalg.cholesky(covariance)
    weights = nnls(lower.T, np.linalg.solve(lower, np.ones(len(lower))))[0]
    weights /= weights.sum()
    return weights, float(np.sqrt(weights @ covariance @ weights))
