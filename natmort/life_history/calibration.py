"""Which estimators are combined, and how they err against direct estimates of M.

`scripts/calibrate.py` measures the errors, and stores them in `calibration.json`.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ..core.formulas import ESTIMATORS, Estimator
from ..core.life_history import best_weights

CONSTANTS = Path(__file__).with_name("calibration.json")


def _fed(name: str, usual_input: str, other: str, variant: str) -> Estimator:
    """A published formula, given another trait in place of its own."""
    estimator = ESTIMATORS[name]
    return replace(
        estimator,
        name=f"{name.removesuffix('_tmax')}_{other.lower()}",
        formula=estimator.formula.replace(usual_input, other),
        variant=variant,
        note="",
    )


_BY_RECORD_AGE = _fed("hamel_cope_2022_tmax", "tmax", "tmax_species", "species' record age")
_BY_FULL_WEIGHT = _fed("lorenzen_1996", "Wwet", "Winf", "at W∞")

BY_TMAX = "hamel_cope_2022_tmax"
BY_RECORD_AGE = _BY_RECORD_AGE.name
# These are weighed against one another. Formulas that differ from them only in their coefficients
# would add nothing.
WEIGHED = [
    BY_RECORD_AGE,
    "hamel_cope_2022_k",
    "then_2015_growth",
    "pauly_1980_length",
    "pauly_1980_weight",
    _BY_FULL_WEIGHT.name,
    "rikhter_efanov_1976_tm",
    "jensen_1996_tm",
]
# The calibration stocks lack the inputs of these, so their errors are assumed.
BY_GONADS = "hamel_2015_gsi"
AT_ONE_SIZE = ["lorenzen_1996", "peterson_wroblewski_1984"]
# A stock's M comes from the first of these ranks in which it has a usable estimate.
RANKS = [[BY_TMAX], WEIGHED, [BY_GONADS], AT_ONE_SIZE[:1], AT_ONE_SIZE[1:]]

_ALL = ESTIMATORS | {e.name: e for e in (_BY_RECORD_AGE, _BY_FULL_WEIGHT)}
MEMBERS = {name: _ALL[name] for rank in RANKS for name in rank}
# Family and genus adjust these, which do without a maximum age.
ADJUSTED = [name for name in WEIGHED if name != BY_RECORD_AGE]


@cache
def stored_constants() -> Any:
    """What `scripts/calibrate.py` last wrote."""
    return json.loads(CONSTANTS.read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Mix:
    """The weights of some members' logs, and the log SD of their weighted mean."""

    weights: dict[str, float]
    log_sd: float

    @property
    def shown(self) -> dict[str, float]:
        """The weights that do not round to nothing."""
        return {name: x for name, x in self.weights.items() if x >= 0.005}

    @property
    def traits(self) -> list[str]:
        """The traits that carry those weights."""
        return list(dict.fromkeys(trait for name in self.shown for trait in MEMBERS[name].inputs))


@dataclass(frozen=True)
class Calibration:
    """How ln(estimate / direct M) behaves.

    Attributes
    ----------
    bias, log_sd
        For each of the `MEMBERS`, what is taken off its log, and the error that is then left.
    correlation
        Between the errors of the `WEIGHED` members, in their order.
    families, genera
        For each taxon, the `effects` to add to the logs of the `ADJUSTED` members, in their order,
        and the `sd_factor` by which it narrows the error. A genus also names its `family`, whose
        effects its own include.
    """

    bias: dict[str, float]
    log_sd: dict[str, float]
    correlation: list[list[float]]
    families: dict[str, dict[str, Any]]
    genera: dict[str, dict[str, Any]]
    _solved: dict[tuple[str, ...], Mix] = field(default_factory=dict, repr=False)

    def mix(self, usable: Collection[str]) -> Mix:
        """The weights, none negative and summing to one, that give these members the least error.

        Every choice among the members is tried, as they are few.
        """
        rank = next(rank for rank in RANKS if set(rank) & set(usable))
        members = [name for name in rank if name in usable]
        sizes = range(1, len(members) + 1)
        mixes = [self._solve(some) for size in sizes for some in combinations(members, size)]
        return min((x for x in mixes if min(x.weights.values()) > 0), key=lambda x: x.log_sd)

    def _solve(self, members: tuple[str, ...]) -> Mix:
        """The weights that give the least error if they may be negative."""
        if len(members) == 1:
            return Mix({members[0]: 1.0}, self.log_sd[members[0]])
        if members not in self._solved:
            places = [WEIGHED.index(name) for name in members]
            sd = np.array([self.log_sd[name] for name in members])
            covariance = np.array(self.correlation)[places][:, places] * np.outer(sd, sd)
            weights, log_sd = best_weights(covariance)
            self._solved[members] = Mix(dict(zip(members, weights.tolist(), strict=True)), log_sd)
        return self._solved[members]


@cache
def stored_calibration() -> Calibration:
    return Calibration(**stored_constants()["calibration"])
