"""Every Python call on the page for R users runs."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import natmort as nm

PAGE = Path(__file__).parent.parent / "book" / "from_r.md"


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_every_call_on_the_page_runs(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    age = 1 + random.exponential(1 / 0.4, 500)
    length = 60 * -np.expm1(-0.2 * (age + 0.5)) * random.lognormal(0, 0.08, 500)
    fish = pd.DataFrame({"age": age, "length": length, "weight": 0.01 * length**3})
    fish["weight"] *= random.lognormal(0, 0.1, 500)
    fish["mature"] = age + random.logistic(0, 0.6, 500) > 4
    fish["sex"] = random.choice(["F", "M"], 500)
    catch, effort = (
        nm.OperatingModel(
            M=0.3,
            selectivity=pd.Series([0.2, 0.6, 1, 1, 1], index=range(1, 6)),
            numbers=[1000, 600, 300, 150, 70],
            effort=nm.effort_pattern(12, 4, "peak"),
            catchability=0.5,
            catch_sd=0.1,
            catchability_sd=0.1,
        )
        .simulate(seed=1)
        .run(0)
    )
    years = range(2001, 2013)
    monkeypatch.chdir(tmp_path)
    fish.to_csv("fish.csv", index=False)
    rows = catch.T.to_csv(sep=" ", header=False, index=False)
    Path("cn.dat").write_text(f"Catch in numbers\n1 2\n2001 2012\n1 5\n1\n{rows}")
    names = {
        "nm": nm,
        "fish": fish,
        "survey": fish.rename(columns={"age": "otoage", "length": "tl"}),
        "ages": range(1, 10),
        "age": np.arange(1, 7),
        "catch": [40, 100, 50, 25, 12, 7],
        "effort": pd.Series(np.asarray(effort), years),
        "f_by_year": pd.Series(0.4, years),
    }
    code = re.findall(r"`([^`]+)`", PAGE.read_text("utf-8"))
    calls = [text for text in code if re.search(r"\b(nm|fit)\.\w+\(", text)]
    assert len(calls) > 30
    for call in calls:
        exec(call, names)
