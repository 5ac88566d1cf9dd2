"""Results on published data that the project does not hold; see `NATMORT_REFERENCE_DIR`."""

import os
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import natmort as nm


def read(name: str) -> pd.DataFrame:
    return nm.read_table(Path(os.environ["NATMORT_REFERENCE_DIR"]) / name)


def alaska() -> dict[str, float]:
    """The SD of ln Z among a stock's years, and its ratio to what the intervals lead one to expect.

    Each is the median over the stocks.
    """
    ages = read("alaska_ages.csv").set_index(["survey", "species", "year"])
    settings = {"published": ("chapman_robson_crcb", 0), "default": ("chapman_robson_crcb", 0.6)}
    figures = {}
    for name, (method, sd) in (settings | {"year_classes": ("year_classes", 0.6)}).items():
        rows = {}
        for key, x in ages.groupby(level=[0, 1, 2]):
            curve = nm.catch_curve(x["age"], x["count"], method, recruitment_sd=sd)
            # The limit of a 68% interval lies one standard error out.
            rows[key] = {
                "log": np.log(curve.Z),
                "variance": (curve.ci(0.6827)[1] / curve.Z - 1) ** 2,
            }
        stocks = pd.DataFrame(rows).T.groupby(level=[0, 1])
        scatter = stocks["log"].std()
        figures[f"{name} scatter"] = scatter.median()
        figures[f"{name} ratio"] = (scatter / stocks["variance"].mean() ** 0.5).median()
    return figures | {"stocks": len(scatter), "samples": len(rows)}


def garfish() -> dict[str, float]:
    catch, effort = (read(f"assessments/garfish/{name}.csv") for name in ("catch", "effort"))
    figures: dict[str, float] = {}
    for errors, full_age, trend in product(("counts", "lognormal"), (1, None), (False, True)):
        fit = nm.likelihood_m(catch, effort, errors=errors, full_age=full_age, trend=trend)
        name = f"{errors}, {'flat' if full_age else 'free'}, {'trend' if trend else 'no trend'}"
        values = [fit.M if fit.has_estimate else np.nan, *fit.ci(), float(fit.fits)]
        figures |= zip(
            [f"{name}: {x}" for x in ("M", "lower", "upper", "fits")], values, strict=True
        )
    return figures


def batches() -> list[tuple[str]]:
    return [("alaska",), ("garfish",)]


def run(case: str) -> pd.DataFrame:
    figures = alaska() if case == "alaska" else garfish()
    return pd.DataFrame({"case": case, "figure": list(figures), "value": list(figures.values())})
