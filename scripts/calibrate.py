"""Measure the estimators against direct estimates of M, and write their constants.

    python scripts/calibrate.py STOCKS.csv

The file holds the stocks of Then et al. (2015), with the columns family, genus, species, M, tmax,
K, Linf (in cm) and temp; and, from FishBase, tmax_species, tm_species and Winf_species. It is
outside data: only the constants are kept, in natmort/life_history/calibration.json.
"""

import json
import re
import sys
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

import natmort as nm
from natmort.core.formulas import ESTIMATORS
from natmort.core.life_history import TMAX_SD
from natmort.life_history.calibration import (
    ADJUSTED,
    AT_ONE_SIZE,
    BY_GONADS,
    BY_TMAX,
    CONSTANTS,
    MEMBERS,
    WEIGHED,
    Calibration,
)
from natmort.life_history.combine import pool
from natmort.life_history.empirical import outcome_of
from natmort.life_history.stocks import gather
from natmort.tables.table import as_table

TRAIT_SETS = {
    "tmax, K, Linf and temp": "tmax K Linf temp",
    "tmax, K, Linf, tm and Winf": "tmax K Linf tm Winf",
    "tmax alone": "tmax",
    "tmax_species alone": "tmax_species",
    "tmax_species, K and Linf": "tmax_species K Linf",
    "tmax_species, K, Linf and tm": "tmax_species K Linf tm",
    "K, Linf, tm, family and genus": "K Linf tm family genus",
    "K, Linf and tm": "K Linf tm",
    "tm, family and genus": "tm family genus",
    "tm alone": "tm",
    "K, Linf, temp, family and genus": "K Linf temp family genus",
    "K, Linf, family and genus": "K Linf family genus",
    "K, Linf and family": "K Linf family",
    "K, Linf, temp and Winf": "K Linf temp Winf",
    "K, Linf and temp": "K Linf temp",
    "K and Linf": "K Linf",
    "K, family and genus": "K family genus",
    "K alone": "K",
    "Kw, Winf and temp": "Kw Winf temp",
    "Winf alone": "Winf",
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
# From Hamel & Cope (2022).
GONADS_SD = 0.43


def read(path: Path) -> pd.DataFrame:
    """The stocks under natmort's names. Weight is taken to grow with the same K as length."""
    stocks = pd.read_csv(path).rename(columns={"tm_species": "tm", "Winf_species": "Winf"})
    return stocks.assign(Kw=stocks["K"])


def log_errors(stocks: pd.DataFrame, estimators: dict[str, Any]) -> pd.DataFrame:
    """ln(estimate / direct M), stocks by estimators, wherever the estimate is usable."""
    errors = {}
    for name, estimator in estimators.items():
        if set(estimator.inputs) <= set(stocks.columns):
            outcome = outcome_of(estimator, {x: stocks[x].to_numpy() for x in estimator.inputs})
            errors[name] = np.log(np.where(outcome.usable, outcome.M, np.nan) / stocks["M"])
    return pd.DataFrame(errors)


def root_mean_square(errors: Any) -> Any:
    return (errors**2).mean() ** 0.5


def fit(stocks: pd.DataFrame) -> Calibration:
    """Measure each member on the stocks that allow it, and their correlation on those in common.

    A bias is corrected only where it exceeds two standard errors. Otherwise the published formula
    stands, and its small bias counts as error. 5.4 / tmax keeps its published error, which is a
    little above the measured one.
    """
    errors = log_errors(stocks, MEMBERS)
    bias = errors.mean().where(errors.mean().abs() > 2 * errors.sem(), 0.0)
    left = errors - bias
    log_sd = root_mean_square(left).to_dict()
    log_sd |= dict.fromkeys(AT_ONE_SIZE, max(log_sd.values()))
    log_sd |= {BY_TMAX: TMAX_SD, BY_GONADS: GONADS_SD}
    return Calibration(
        dict.fromkeys(MEMBERS, 0.0) | bias.to_dict(),
        log_sd,
        left[WEIGHED].dropna().corr().to_numpy().tolist(),
        *taxon_effects(stocks, -left[ADJUSTED]),
    )


def relatedness(one: pd.DataFrame, other: pd.DataFrame, variances: Any) -> Any:
    """The covariance that rows owe to sharing a family or a genus."""
    family, genus = (
        one[rank].to_numpy(str)[:, None] == other[rank].to_numpy(str)
        for rank in ("family", "genus")
    )
    return variances[0] * family + variances[1] * genus


def taxon_variances(stocks: pd.DataFrame, residuals: pd.Series) -> Any:
    """The variances of family and of genus, as multiples of the rest, by maximum likelihood."""
    stocks, values = stocks[residuals.notna()], residuals.dropna().to_numpy()
    family, genus = relatedness(stocks, stocks, (1, 0)), relatedness(stocks, stocks, (0, 1))

    def deviance(variances: Any) -> Any:
        root = cho_factor(np.eye(len(values)) + variances[0] * family + variances[1] * genus)
        scatter = values @ cho_solve(root, values)
        return len(values) * np.log(scatter) + 2 * np.log(root[0].diagonal()).sum()

    return minimize(deviance, [0.3, 0.3], bounds=[(0, 10)] * 2).x


def taxon_effects(stocks: pd.DataFrame, residuals: pd.DataFrame) -> tuple[Any, Any]:
    """The random effects of each family, and of each genus with its family, on each member.

    All the members share the variances that are found for growth, so that the effect on a weighted
    mean is the weighted mean of the effects.
    """
    growth = "then_2015_growth"
    variances = taxon_variances(stocks, residuals[growth])
    families = stocks[["family"]].drop_duplicates().assign(genus="")
    taxa = pd.concat([families, stocks[["family", "genus"]].drop_duplicates()])
    taxa = taxa.sort_values(["family", "genus"])
    effects, explained = {}, {}
    for name, values in residuals.items():
        seen = stocks[values.notna()]
        shared = relatedness(taxa, seen, variances)
        pull = np.linalg.solve(np.eye(len(seen)) + relatedness(seen, seen, variances), shared.T).T
        effects[name] = pull @ values.dropna().to_numpy()
        explained[name] = (pull * shared).sum(axis=1) / (1 + variances.sum())

    by_family, by_genus = {}, {}
    for row, (family, genus) in enumerate(taxa.to_numpy()):
        constants = {
            "effects": [round(float(effects[name][row]), 3) for name in ADJUSTED],
            "sd_factor": round(float(np.sqrt(1 - explained[growth][row])), 3),
        }
        if genus:
            by_genus[genus] = {"family": family, **constants}
        else:
            by_family[family] = constants
    return by_family, by_genus


def predict_unseen(stocks: pd.DataFrame, sets: dict[str, str]) -> pd.DataFrame:
    """The `error` and `sd` for each stock and `set`, from a calibration without its species."""
    traits = sorted({name for names in sets.values() for name in names.split()})
    parts = []
    for species, own in stocks.groupby("species"):
        cases = pd.DataFrame(
            {"set": label, "M": stock["M"]} | {name: stock[name] for name in names.split()}
            for (label, names), stock in product(sets.items(), own.to_dict("records"))
            if not any(pd.isna(stock[name]) for name in names.split())
        )
        if len(cases):
            known = gather(as_table(cases.reindex(columns=traits)), {})
            log_m, sd, *_ = pool(known, fit(stocks[stocks["species"] != species]))
            parts.append(cases[["set"]].assign(error=log_m - np.log(cases["M"]), sd=sd))
    return pd.concat(parts, ignore_index=True)


def score(error: pd.Series, sd: Any) -> dict[str, float]:
    return {
        "stocks": int(error.count()),
        "coverage": (error.abs() <= 1.959964 * sd)[error.notna()].mean(),
        "log_error": root_mean_square(error),
    }


def cross_validate(stocks: pd.DataFrame, errors: pd.DataFrame) -> dict[str, dict[str, float]]:
    """The scores of each set of traits, and of three plain alternatives."""
    cases = dict(list(predict_unseen(stocks, TRAIT_SETS).groupby("set")))
    scores = {f"combine_m: {x}": score(cases[x]["error"], cases[x]["sd"]) for x in TRAIT_SETS}
    scores["5.4 / tmax with its published error"] = score(errors[BY_TMAX], TMAX_SD)
    mistaken = log_errors(stocks.assign(tmax=stocks["tmax_species"]), MEMBERS)[BY_TMAX]
    scores["The species' record age given as tmax"] = score(mistaken, TMAX_SD)
    precision = pd.Series(AS_IF_INDEPENDENT) ** -2
    naive = errors[precision.index].dropna() @ (precision / precision.sum())
    scores["Seven estimators as if independent"] = score(naive, precision.sum() ** -0.5)
    return scores


def summary(errors: pd.Series) -> dict[str, float]:
    count = int(errors.count())
    return {"stocks": count, "log_bias": errors.mean(), "log_error": root_mean_square(errors)}


def hyperbola_test(stocks: pd.DataFrame, errors: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Rikhter and Efanov's curve and Jensen's, within its range and on species new to it."""
    new = ~stocks["species"].isin(nm.load("hyperbola/species")["species"])
    both = errors.loc[new, ["rikhter_efanov_1976_tm", "jensen_1996_tm"]].dropna()
    return {
        name: summary(x) | {"bias_se": x.sem(), "within_twofold": (x.abs() <= np.log(2)).mean()}
        for name, x in both.items()
    }


def calibrate(path: Path) -> dict[str, Any]:
    stocks = read(path)
    errors = log_errors(stocks, ESTIMATORS)
    ranged = ("tmax", "tmax_species", "K", "Linf", "tm", "Winf")
    constants = {
        "calibration": {k: v for k, v in vars(fit(stocks)).items() if not k.startswith("_")},
        "ranges": {x: [stocks[x].min(), stocks[x].max()] for x in ranged},
        "cross_validation": cross_validate(stocks, errors),
        "hyperbola": hyperbola_test(stocks, errors),
        "estimators": {name: summary(x) for name, x in errors.items()},
    }
    rounded: dict[str, Any] = json.loads(
        json.dumps(constants), parse_float=lambda text: round(float(text), 6)
    )
    return rounded


def as_json(constants: dict[str, Any]) -> str:
    """Indented, but with each innermost table or list on one line."""
    innermost = r"\{[^{}]*\}|\[[^\[\]{}]*\]"
    return re.sub(innermost, lambda x: " ".join(x[0].split()), json.dumps(constants, indent=1))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    CONSTANTS.write_text(as_json(calibrate(Path(sys.argv[1]))) + "\n", encoding="utf-8")
