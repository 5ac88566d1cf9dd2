"""One case of each impossible answer that has been met. `test_rules.py` tests their kinds."""

import io
import os
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from natmort.core import year_classes
from tests.expect import refused, warned


@pytest.fixture
def run(capsys, inputs, monkeypatch):
    """Give the output on one line, or as a table if it is CSV; and the messages."""
    monkeypatch.chdir(inputs)

    def call(line):
        main(shlex.split(line))
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if "csv" in line.split() else " ".join(
            out.split()
        ), err

    return call


@pytest.mark.parametrize(
    ("name", "M", "oldest"), [("ages_scaled_past_oldest", 0.9, 6), ("no_asymptote", 0.675, 8)]
)
def test_the_adults_that_exist_average_m_and_the_curve_keeps_its_doubt(run, name, M, oldest):
    rows, err = run(f"estimate --fish {name}.csv --ages 1 {oldest} --format csv")
    by_age = rows[rows["estimator"] == "at age"].set_index("age")["M"]
    assert by_age.loc[2:].mean() == approx(M) and "poorly determined" in err
    assert "poorly determined" not in run(f"estimate --fish {name}.csv")[1]


@pytest.mark.parametrize(
    "stock", ["--fish grouped_tmax.csv --where stock=north --group stock", "--tmax 18"]
)
def test_the_user_can_choose_the_ages_to_scale_over(run, stock):
    rows, _ = run(f"estimate {stock} --K 0.2 --t0 0 --ages 0 20 --over 4 15 --format csv")
    by_age = rows[rows["estimator"] == "at age"].set_index("age")["M"]
    assert by_age.loc[4:15].mean() == approx(0.3)
    assert "--over takes a first and a last" in run(f"estimate {stock} --ages 0 9 --over 5 2")[1]
    assert "Give the ages too" in run(f"estimate {stock} --over 2 5")[1]


def test_the_ages_to_scale_over_are_those_of_m_at_age(inputs):
    result = nm.m_from_fish(nm.read_table(inputs / "light_above_unfished.csv"), unfished=True)
    traits = dict(result.traits[["Linf", "K", "t0"]])
    same = nm.m_at_age(np.arange(20) + 0.5, mean=result.M, over=(4, 16), **traits)
    assert result.at_age(19, over=(4, 15)).tolist() == approx(same.tolist())
    with refused("out_of_range", "over"):
        result.at_age(19, over=(4.5, 15))


def test_an_age_before_the_growth_curve_begins_is_refused(run):
    assert "none before its t0, 1.3" in run("estimate --tmax 9 --K 0.5 --t0 1.3 --ages 0 9")[1]
    assert "ages 3 to 9" in run("estimate --tmax 9 --K 0.5 --t0 1.3 --ages 2 9")[0]


def test_a_trait_in_doubt_is_not_printed(run):
    out, err = run("estimate --fish hidden_unit.csv")
    assert "379" not in out and "In doubt: Linf" in out and not err
    out, err = run("estimate --fish hidden_unit.csv --verbose")
    assert (
        "Linf 379.1" in out and err.count("--unit length=UNIT") == 1 and "have no unit" not in out
    )


def test_a_sample_far_younger_than_the_record(run):
    out, err = run("estimate --fish young_sample.csv --tmax_species 120")
    assert "above Z" in out and "9% of the species' record" in err and "--no-tmax" in err


def test_life_history_cannot_pull_a_fished_stock_above_an_unfished_one(run):
    light, none = (
        run(f"estimate --fish light_above_unfished.csv {x}")[0]
        for x in ("--fishing light", "--unfished")
    )
    assert "pulls M up to 0.102" in light and light.split()[1] == none.split()[1] == "0.0963"


def test_a_conflict_shows_whatever_is_said_of_the_fishing():
    age = np.arange(1, 31)
    fish = pd.DataFrame({"age": age, "n": np.round(800 * np.exp(-0.25 * age))})
    with warned("conflict"):
        result = nm.m_from_fish(fish, tmax=9, fishing="light")
    assert result.conflict and result.M == approx(0.25, abs=0.005)


@pytest.mark.parametrize("method", ["chapman_robson_crcb", "regression"])
def test_ages_that_are_cut_off_give_no_maximum_age(run, method):
    out, err = run(f"estimate --fish truncated_ages.csv --method {method}")
    assert out.startswith("M: none") and "cut off" in err and "--tmax 6" in err


def test_growth_names_a_plus_group(run):
    assert "Age 9 " in (err := run("growth plus_group_growth.csv")[1]) and "gompertz" not in err
    rows, err = run("growth plus_group_growth.csv --where age<9 --format csv")
    assert rows["estimate"][:2].tolist() == approx([60, 0.16], rel=0.01) and not err


def test_a_row_for_each_group_says_why_tmax_is_not_the_oldest_age(run):
    out = run("estimate --fish grouped_tmax.csv --group stock")[0]
    assert "1 fish in 1,000" in out and "For stock south: M is above Z" in out


def test_a_warning_of_groups_gives_no_z_of_its_own(run):
    err = run("catch-curve group_z.csv")[1]
    assert "--group river" in err and not any(map(str.isdigit, err))


@pytest.mark.parametrize("fish", [1e5, 1e7])
def test_year_classes_does_not_take_the_ages_past_a_table_for_zeros(fish):
    age = np.arange(1, 13)
    catch = np.round(fish * np.exp(-0.5 * age) / (1 + np.exp(-1.2 * (age - 3))))
    assert nm.catch_curve(age, catch, "year_classes").Z == approx(0.5, abs=0.02)


def test_year_classes_says_if_it_does_not_converge(monkeypatch):
    monkeypatch.setattr(year_classes, "_MOST_STEPS", 1)
    with warned("not_converged"):
        nm.catch_curve(range(1, 9), [11, 48, 95, 60, 35, 12, 7, 2], "year_classes")


def test_two_warnings_of_one_code_both_come_from_a_group(inputs):
    fish = nm.read_table(inputs / "clean_base.csv").assign(sex="F")
    fish.loc[0, "age"], fish.loc[1, "length"] = 99, 999
    nm.NatmortWarning.ignore("outliers", "mixed_units", "poorly_determined")
    with warned("may_be_missing") as found:
        nm.fit_growth(fish, group="sex")
    assert [list(x.remedy["missing"]) for x in found] == [["length"], ["age"]]


def test_a_range_of_ages_is_as_good_as_an_array():
    n = [300, 180, 110, 66, 40, 14, 6, 2]
    by_range, by_array = (pd.Series(n, index=x) for x in (range(3, 11), np.arange(3, 11)))
    assert nm.catch_curve(by_range).ci() == nm.catch_curve(by_array).ci()
    assert nm.catch_curve(by_range.to_frame("n")).first_age == 3


def test_a_models_selectivity_may_be_a_list():
    stock = {"M": 0.3, "catchability": 0.4, "effort": nm.effort_pattern(8, 3)}
    stock["numbers"] = pd.Series([900, 500, 200, 100], index=range(1, 5))
    catch, effort = nm.OperatingModel(selectivity=[0.5, 1, 1, 1], **stock).simulate().run(0)
    assert catch.index.tolist() == [1, 2, 3, 4]
    with refused("wrong_shape", "selectivity"):
        nm.OperatingModel(selectivity=[0.5, 1, 1], **stock)
    with refused("out_of_range", "full_age"):
        nm.likelihood_m(catch, effort, full_age="2")


def test_a_result_prints_on_an_old_console():
    code = "import natmort as nm; print(nm.fit_growth([1, 2, 3, 4, 5], [11, 18, 25, 29, 32]))"
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"Linf" in subprocess.check_output([sys.executable, "-c", code], env=env)
