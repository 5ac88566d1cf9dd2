"""Reading a workbook, beside reading the same table as CSV."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Limit, timed

import natmort as nm


def limit() -> Limit:
    random = np.random.default_rng(1)
    age = random.integers(1, 16, 200_000)
    length = 60 * -np.expm1(-0.3 * age) * random.lognormal(0, 0.08, len(age))
    fish = pd.DataFrame(
        {
            "sex": random.choice(["F", "M"], len(age)),
            "age": age,
            "length": length.round(1),
            "weight": (0.01 * length**3).round(),
        }
    )
    with tempfile.TemporaryDirectory() as folder:
        text, workbook = Path(folder, "fish.csv"), Path(folder, "fish.xlsx")
        fish.to_csv(text, index=False)
        fish.to_excel(workbook, index=False)
        theirs, from_text = timed(lambda: nm.read_table(text), 3)
        ours, from_workbook = timed(lambda: nm.read_table(workbook), 3)
    pd.testing.assert_frame_equal(from_workbook, from_text, check_dtype=False)
    return Limit("Reading 200,000 fish from xlsx", "the same from CSV", ours, theirs, 4)
