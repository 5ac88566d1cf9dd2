"""Measure the estimators against direct estimates of M, and write natmort/calibration.json.

    python scripts/calibrate.py STOCKS.csv

The file holds stocks from Then et al. (2015), with the columns Genus, Species, M, tmax, K,
Linf (in mm) and Temp. It is outside data: only the constants are kept in this project.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm
from natmort.life_history._calibration import CONSTANTS, Calibration
from natmort.life_history._traits import read_stocks
from natmort.life_history.combine import pool

TRAIT_SETS = {
    "tmax, K, Linf and temp": ["tmax", "K", "Linf", "temp"],
    "tmax alone": ["tmax"],
    "K, Linf and temp": ["K", "Linf", "temp"],
    "K and Linf": ["K", "Linf"],
    "K alone": ["K"],
}
# What a user of the older tools might average, each given the error of 5.4 / tmax or of 1.55 K.
AS_IF_INDEPENDENT = {
    "hamel_cope_2022_tmax": 0.44,
    "then_2015_hoenig_nls": 0.44,
    "hoenig_1983_fish": 0.44,
    "hamel_cope_2022_k": 0.90,
    "jensen_1996_k": 0.90,
    "then_2015_growth": 0.90,
    "pauly_1980_length": 0.90,
}


def score(error: Any, sd: Any) -> dict[str, float]:
    known = ~np.isnan(error)
    return {
        "stocks": int(known.sum()),
        "coverage": float((np.abs(error) <= 1.959964 * sd)[known].mean()),
        "log_error": float(np.sqrt((error[known] ** 2).mean())),
    }


def cross_validate(
    traits: pd.DataFrame, log_m: pd.Series, errors: pd.DataFrame, species: pd.Series
) -> dict[str, dict[str, float]]:
    """Predict each species from a calibration that has not seen it."""
    folds = {name: Calibration.fit(errors[species != name]) for name in species.unique()}
    scores = {}
    for label, columns in TRAIT_SETS.items():
        mean, sd = np.empty(len(traits)), np.empty(len(traits))
        for name, calibration in folds.items():
            rows = (species == name).to_numpy()
            mean[rows], sd[rows], *_ = pool(read_stocks(traits.loc[rows, columns], {}), calibration)
        complete = traits[columns].notna().all(axis=1)
        scores[f"combine_m: {label}"] = score((mean - log_m)[complete], sd[complete])
    scores["5.4 / tmax with its published error"] = score(errors["hamel_cope_2022_tmax"], 0.44)
    precision = pd.Series(AS_IF_INDEPENDENT) ** -2
    naive = errors[precision.index].dropna() @ (precision / precision.sum())
    scores["Seven estimators as if independent"] = score(naive, precision.sum() ** -0.5)
    return scores


def calibrate(path: Path) -> dict[str, Any]:
    stocks = pd.read_csv(path)
    traits = stocks[["tmax", "K"]].assign(Linf=stocks["Linf"] / 10, temp=stocks["Temp"])
    log_m = np.log(stocks["M"])
    estimates = nm.empirical_m(traits).query("usable")
    errors = np.log(estimates.pivot(index="stock", columns="estimator", values="M"))
    errors = errors.reindex(stocks.index).sub(log_m, axis=0)
    calibration = Calibration.fit(errors)
    constants = {
        "bias": calibration.bias.tolist(),
        "moments": calibration.moments.tolist(),
        "ranges": {x: [traits[x].min(), traits[x].max()] for x in ("tmax", "K", "Linf")},
        "cross_validation": cross_validate(
            traits, log_m, errors, stocks["Genus"] + " " + stocks["Species"]
        ),
        "estimators": {
            name: {
                "stocks": len(e.dropna()),
                "log_bias": e.mean(),
                "log_error": (e**2).mean() ** 0.5,
            }
            for name, e in errors.items()
        },
    }
    rounded: dict[str, Any] = json.loads(
        json.dumps(constants), parse_float=lambda text: round(float(text), 6)
    )
    return rounded


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    CONSTANTS.write_text(
        json.dumps(calibrate(Path(sys.argv[1])), indent=1) + "\n", encoding="utf-8"
    )
