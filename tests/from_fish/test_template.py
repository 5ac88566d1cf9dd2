"""The page "Your own stock", on its own fish and on a reader's."""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from pytest import approx

PAGE = Path(__file__).parents[2] / "book" / "own_stock.ipynb"


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.setattr("warnings.formatwarning", warnings.formatwarning)

    def page(**settings):
        names = {}
        with plt.rc_context():
            for cell in nbformat.read(PAGE, as_version=4).cells:
                if cell.cell_type == "code" and not cell.source.startswith("# Solution"):
                    exec(cell.source, names)
                    names |= settings
        return names

    return page


def test_the_simulated_stock_gets_its_true_m(run):
    result = run()["result"]
    assert result.M == approx(0.3, rel=0.1) and not result.conflict


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
@pytest.mark.parametrize("columns", [["AGE", "TL (mm)"], ["AGE"]])
def test_the_template_runs_on_a_readers_file(run, tmp_path, columns):
    random = np.random.default_rng(2)
    age = random.geometric(0.35, 400) - 1.0
    length = 400 * (1 - np.exp(-0.4 * (age + 0.8))) * random.lognormal(0, 0.05, 400)
    age[5:8] = np.nan
    fish = pd.DataFrame({"AGE": age, "TL (mm)": length})
    fish[columns].to_excel(tmp_path / "fish.xlsx", index=False)
    names = run(FILE=tmp_path / "fish.xlsx", OPTIONS={"temp": 9})
    result = names["result"]
    assert [result.M, result.unfished] == [approx(5.4 / np.nanmax(age)), False]
    assert names["by_age"].is_unique == ("TL (mm)" in columns)
    if "TL (mm)" in columns:
        assert result.traits["Linf"] == approx(40, rel=0.03)
