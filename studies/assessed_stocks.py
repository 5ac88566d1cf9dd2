"""Our Z and M beside those of full assessments, for stocks whose ages are published.

The project does not hold that data; see `NATMORT_REFERENCE_DIR`. Only our estimates, and their
ratios to the assessments', are kept.
"""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from .real_stocks import read

METHODS = {
    "default": "chapman_robson_crcb",
    "year_classes": "year_classes",
    "poisson_glm": "poisson_glm",
    "regression": "regression",
    "heincke": "heincke",
}
POOLED = (1, 2, 4, 8)
# What one might say with no data: the customary M, and as much again for fishing.
GUESSED_M, GUESSED_Z = 0.2, 0.4


@cache
def table(name: str) -> pd.DataFrame:
    return read(f"assessed_stocks/{name}.csv").set_index("stock")


def batches() -> list[tuple[str]]:
    return [(stock,) for stock in table("stocks").index]


def run(stock: str) -> pd.DataFrame:
    """A row for each run of 1, 2, 4 and 8 sampled years, back from the last; and for them all."""
    ages, truth = table("ages").loc[[stock]], table("truth").loc[[stock]].set_index("year")
    years = sorted(set(ages["year"]) & set(truth.index))
    runs = [(str(n), years[end - n : end]) for n in POOLED for end in range(len(years), n - 1, -n)]
    rows = []
    for pooled, some in [*runs, ("all", years)]:
        row = {"stock": stock, "region": table("stocks")["region"][stock], "pooled": pooled}
        row |= {"first_year": some[0], "years": len(some), "plus_group": ages["plus"].max()}
        rows.append(row | compare(ages[ages["year"].isin(some)], **truth.loc[some].mean()))
    return pd.DataFrame(rows)


def compare(ages: pd.DataFrame, M: float, Z: float) -> dict[str, float]:
    """Each estimate over the assessment's, and whether its interval holds that, unless refused."""
    plus = ages["age"][ages["plus"] == 1].min() if ages["plus"].any() else None
    fish = ages.groupby(ages["age"].clip(upper=plus))["count"].sum().reset_index()
    fishing = "light" if Z / M < 1.5 else "moderate" if Z / M < 2.5 else "heavy"
    said: dict[str, dict[str, Any]] = {
        "M_oldest": {},
        "M_fishing": {"fishing": fishing},
        "M_year_classes": {"fishing": fishing, "method": "year_classes"},
        "M_moderate": {"fishing": "moderate"},
    }
    row = dict.fromkeys(["Z", *(x + y for x in (*METHODS, *said) for y in ("", "_covers"))], np.nan)
    for name, method in METHODS.items():
        with suppress(nm.InputError):
            curve = nm.catch_curve(fish, method=method, plus_group=plus)
            row |= {name: curve.Z / Z, f"{name}_covers": float(curve.ci()[0] < Z < curve.ci()[1])}
    row["Z"] = row["default"] * Z
    for name, options in said.items():
        with suppress(nm.InputError):
            result = nm.m_from_fish(fish, plus_group=plus, **options)
            # With no catch curve, M falls back on the oldest age, which is another method.
            if (result.curve or not options) and pd.notna(result.M):
                lower, upper = result.prior.loc[0, ["prior_lower", "prior_upper"]]
                row |= {name: result.M / M, f"{name}_covers": float(lower < M < upper)}
    return row | {"M_guess": GUESSED_M / M, "Z_guess": GUESSED_Z / Z}
