"""Whatever a release offered, or a user stored with it, still works."""

import dataclasses
import importlib
import json
import pickle
import runpy
from pathlib import Path

import pandas as pd
import pytest

import natmort as nm

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))
each_release = pytest.mark.parametrize("release", RELEASES)


def record(release):
    return json.loads((HERE / f"{release}.json").read_text(encoding="utf-8"))


def stored(release):
    if pd.__version__ < "3":
        pytest.skip("these results were stored under pandas 3, which an older pandas cannot open")
    return pickle.loads((HERE / f"{release}.pickle").read_bytes())


@pytest.fixture(scope="module")
def now():
    return runpy.run_path(HERE / "record.py")["promises"]()


@each_release
def test_no_name_argument_field_column_or_flag_has_gone(release, now):
    gone = {
        name: lost
        for name, items in record(release)["promises"].items()
        if (lost := [item for item in items if item not in now.get(name, [])]) or name not in now
    }
    assert not gone


@each_release
def test_the_old_module_paths_import(release):
    for path, names in record(release)["modules"].items():
        module = importlib.import_module(path)
        for name in names:
            assert getattr(module, name) is getattr(nm, name, None) or name == "main"


@each_release
def test_pickled_results_open_whole(release):
    for name, result in stored(release).items():
        assert repr(result), name
        if dataclasses.is_dataclass(result):
            fields = {field.name for field in dataclasses.fields(result)}
            assert set(vars(result)) <= fields, name
            assert all(hasattr(result, field) for field in fields), name
        if hasattr(result, "_repr_html_"):
            assert "<table" in result._repr_html_(), name


@each_release
def test_pickled_results_can_be_used(release):
    results = stored(release)
    # Each keeps the interval that it had, and before 0.2.0 that made no allowance for year classes.
    limits = (0.60294, 1.11251) if release in ("2e57061", "a9f90e4") else (0.32899, 1.38646)
    assert results["catch curve"].ci() == pytest.approx(limits, abs=1e-4)
    assert results["growth"].ci().to_numpy() == pytest.approx(results["growth limits"].to_numpy())
    assert len(results["growth"].bootstrap(40, seed=1).samples) == 40
    assert results["model"].simulate(4, seed=1).catch == pytest.approx(results["simulation"].catch)
    assert results["ledger"].table["verdict"].tolist() == ["differs"]
    drawn = ["growth", "bootstrap", "weight", "maturity", "forward key", "catch curve", "vpa"]
    drawn += ["profile", "estimate", "paloheimo", "hyperbola", "simulation", "m at age"]
    for name in drawn:
        assert nm.plot(results[name]).has_data(), name
    assert nm.plot_m(results["empirical"], results["combined"]).has_data()


def test_the_results_that_came_with_the_second_release_can_be_used():
    results = stored("a9f90e4")
    posterior = results["likelihood with a prior"].posterior
    assert posterior.loc["prior", ["median", "log_sd"]].tolist() == pytest.approx([0.27, 0.31])
    assert posterior.loc["posterior", "median"] == pytest.approx(0.26677, abs=1e-5)
    assert results["length curve"].ci() == pytest.approx((0.0, 1.29105), abs=1e-5)
    assert results["from fish"].at_age(3).tolist() == pytest.approx(
        [2.0611, 0.9077, 0.6037, 0.473], abs=1e-4
    )
    assert results["groups"]["F"].predict(4) == pytest.approx(43.869, abs=1e-3)
    assert nm.combine_m(results["traits from fish"])["stock"].tolist() == ["F", "M"]
    assert "up to 6" in str(results["refusal"])
    for name in ["groups", "length curve", "likelihood", "likelihood with a prior"]:
        assert nm.plot(results[name]).has_data(), name
    assert nm.plot_m(results["from fish"]).has_data()


def test_a_stored_tidy_table_keeps_the_columns_that_were_chosen():
    fit = nm.fit_growth(stored("a9f90e4")["chosen fish"])
    assert (fit.params["Linf"], fit.count.sum()) == pytest.approx((58.633, 400), abs=1e-3)
