import runpy
from pathlib import Path

import pandas as pd

from natmort.life_history.calibration import stored_constants

SCRIPT = Path(__file__).parent.parent.parent / "scripts" / "calibrate.py"


def leaves(tree):
    values = pd.json_normalize(tree).iloc[0].explode().explode()
    return pd.to_numeric(values, errors="coerce").dropna()


def test_the_stored_constants_are_what_the_script_computes(reference_folder):
    fresh = runpy.run_path(SCRIPT)["calibrate"](reference_folder / "then_2015_all.csv")
    # The effects of taxa are stored to three decimals, so one may round the other way.
    pd.testing.assert_series_equal(leaves(fresh), leaves(stored_constants()), atol=1.1e-3)
