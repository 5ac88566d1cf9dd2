"""How Paloheimo's line and the intercept fare as the noise, years and contrast in effort change."""

from itertools import product

import pandas as pd

from .catch_and_effort import older_methods, stock

DESIGNS = list(product([0.05, 0.2, 0.8], [8, 32], [2, 14]))


def batches() -> list[tuple[int, int]]:
    return [(design, 10 * design + part) for design in range(len(DESIGNS)) for part in range(6)]


def run(design: int, seed: int) -> pd.DataFrame:
    noise, years, contrast = DESIGNS[design]
    rows = older_methods(stock("cycle", noise, years, contrast), 50, seed)
    rows = rows.drop(columns=["paloheimo_covers", "paloheimo_width"])
    return pd.DataFrame(
        {"noise": noise, "years": years, "contrast": contrast, "seed": seed, **rows}
    )
