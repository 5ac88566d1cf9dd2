"""Rerun studies and store their results: ``python -m studies catch_curves from_fish``."""

import importlib
import sys
import warnings
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parents[1] / "data" / "studies"

# A study counts what natmort would warn of.
warnings.simplefilter("ignore", UserWarning)
for name in sys.argv[1:]:
    study = importlib.import_module(f"studies.{name}")
    rows = pd.concat(study.run(*batch) for batch in study.batches())
    rows.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.4g", lineterminator="\n")
