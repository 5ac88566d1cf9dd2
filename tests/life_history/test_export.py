"""The exported data, followed as its docstring says, gives the library's answers."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm

EXPORTER = Path(__file__).parents[2] / "book" / "_ext" / "calculator_data.py"
OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.float_power}
OPERATIONS |= {"neg": np.negative, "exp": np.exp, "ln": np.log, "log10": np.log10}
OPERATIONS |= {"abs": abs, "min": min, "max": max}
STOCK = {"tmax": 20, "tmax_species": 30, "tm": 12, "K": 0.2, "Linf": 80, "t0": -0.5, "Kw": 0.19}
STOCK |= {"Winf": 5000, "b": 3.1, "temp": 5, "GSI": 0.1, "p_survive": 0.05, "age": 13, "L": 40}
STOCK |= {"Wwet": 600, "Wdry": 150, "mass_kJ": 25000, "temp_K": 285.15}


@pytest.fixture(scope="module")
def data():
    calculator_data = runpy.run_path(EXPORTER)["calculator_data"]
    return json.loads(json.dumps(calculator_data(), allow_nan=False))


def value(tree, traits):
    if isinstance(tree, list):
        return OPERATIONS[tree[0]](*(value(branch, traits) for branch in tree[1:]))
    return traits[tree] if isinstance(tree, str) else tree


def combine(data, traits):
    logs = {
        name: np.log(value(member["tree"], traits)) - member["bias"]
        for name, member in data["members"].items()
        if set(member["inputs"]) <= traits.keys()
        and all(x["low"] <= traits[trait] <= x["high"] for trait, x in member["ranges"].items())
    }
    if not logs:
        return np.nan, np.nan
    rank = next(rank for rank in data["ranks"] if logs.keys() & set(rank))
    mix = data["mixes"][" ".join(name for name in rank if name in logs)]
    taxon = data["genera"].get(traits.get("genus")) or data["families"].get(traits.get("family"))
    sd = mix["log_sd"]
    if taxon and mix["takes_taxon"]:
        sd *= taxon["sd_factor"]
        effects = dict(zip(data["adjusted"], taxon["effects"], strict=True))
        logs = {name: logs[name] + effects[name] for name in mix["weights"]}
    log_m = sum(weight * logs[name] for name, weight in mix["weights"].items())
    return np.exp(log_m), max(sd**2 - data["direct_sd"] ** 2, data["least_prior_sd"] ** 2) ** 0.5


def test_every_tree_is_its_formula(data):
    ours = {name: value(formula["tree"], STOCK) for name, formula in data["formulas"].items()}
    assert ours == approx(nm.empirical_m(**STOCK).set_index("estimator")["M"].to_dict())


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_the_look_ups_give_the_combined_estimate(data):
    random = np.random.default_rng(1)
    stocks = pd.DataFrame([STOCK] * 300)
    stocks[["tm", "temp"]] *= random.uniform(0.5, 1.5, (300, 2))
    stocks = stocks.assign(family="Gadidae", genus=random.choice(["Sebastes", "Nona"], 300))
    stocks = stocks.mask(random.random(stocks.shape) < 0.6)
    ours = [combine(data, row.dropna().to_dict()) for _, row in stocks.iterrows()]
    np.testing.assert_allclose(ours, nm.combine_m(stocks)[["median", "prior_log_sd"]])
