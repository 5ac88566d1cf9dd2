"""Count a sample of fish by length class and age."""

import numpy as np
import pandas as pd

from .fish import Sample


def key_counts(sample: Sample, width: float) -> tuple[pd.Series, pd.DataFrame]:
    """The fish measured, by length class; and those also aged, by length class and whole years.

    Classes are labelled by their lower bounds. Every row must have a length and a count.
    """
    whole = not (sample.count % 1).any()
    fish = pd.DataFrame(
        {
            "length": np.round(np.floor(sample["length"] / width + 1e-9) * width, 9),
            "age": np.floor(sample["age"] + 1e-9),
            "count": sample.count.astype(int) if whole else sample.count,
        }
    )
    aged = fish.dropna().astype({"age": int}).groupby(["length", "age"])["count"].sum()
    return fish.groupby("length")["count"].sum(), aged.unstack(fill_value=0)
