"""Whatever a release offered, or a user stored with it, still works."""

import dataclasses
import importlib
import json
import pickle
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import natmort as nm

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES)


def record(release):
    return json.loads((HERE / f"{release}.json").read_text(encoding="utf-8"))


def stored(release):
    return pickle.loads((HERE / f"{release}.pickle").read_bytes())


def test_no_name_argument_field_column_or_flag_has_gone(release):
    now = runpy.run_path(HERE / "record.py")["promises"]()
    gone = {
        name: lost
        for name, items in record(release)["promises"].items()
        if (lost := [item for item in items if item not in now.get(name, [])]) or name not in now
    }
    assert not gone


def test_the_old_module_paths_import(release):
    for path, names in record(release)["modules"].items():
        module = importlib.import_module(path)
        for name in names:
            assert getattr(module, name) is getattr(nm, name, None) or name == "main"


def test_pickled_results_open_whole(release):
    for name, result in stored(release).items():
        assert repr(result), name
        if dataclasses.is_dataclass(result):
            fields = {field.name for field in dataclasses.fields(result)}
            assert set(vars(result)) <= fields, name
            assert all(hasattr(result, field) for field in fields), name
        if hasattr(result, "_repr_html_"):
            assert "<table" in result._repr_html_(), name


def test_pickled_results_can_be_used(release):
    results = stored(release)
    assert results["catch curve"].ci() == pytest.approx((0.60294, 1.11251), abs=1e-4)
    assert results["growth"].ci().to_numpy() == pytest.approx(results["growth limits"].to_numpy())
    assert len(results["growth"].bootstrap(40, seed=1).samples) == 40
    assert results["model"].simulate(4, seed=1).catch == pytest.approx(results["simulation"].catch)
    assert results["ledger"].table["verdict"].tolist() == ["differs"]
    drawn = ["growth", "bootstrap", "weight", "maturity", "forward key", "catch curve", "vpa"]
    drawn += ["profile", "estimate", "paloheimo", "hyperbola", "simulation", "m at age"]
    for name in drawn:
        assert nm.plot(results[name]).has_data(), name
    assert nm.plot_m(results["empirical"], results["combined"]).has_data()
    plt.close("all")
