"""A stock gives the same answers however its fish were aged, or a warning whose remedy does."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.errors import gathered
from tests.designs import FAULTS, errors_of, survey
from tests.expect import refused, warned

# About three times the sampling error of a few hundred aged fish. tests/slow bounds the bias.
CLOSE = pd.Series({"Z": 0.15, "Linf": 0.1, "K": 0.25, "tm": 0.12, "tmax": 0.45, "M": 0.45})


@pytest.fixture
def table(inputs):
    return lambda name: nm.read_table(inputs / f"{name}.csv")


def fish_by_the_manual(marker, file):
    """Run the recipe in the manual that reads `marker`, on this file."""
    page = (Path(__file__).parent.parent / "book" / "files.md").read_text("utf-8")
    (recipe,) = (x for x in re.findall(r"```python\n(.*?)```", page, re.S) if marker in x)
    names = {"nm": nm, "pd": pd}
    exec(recipe.replace(f'"{marker}"', repr(str(file))), names)
    return names["fish"]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("design", ["random", 30])
def test_each_answer_is_close_or_its_remedy_is(design, fault):
    found = errors_of(design, fault, seed=0)
    assert found.loc["Z", "named"] == (fault != "none")
    if fault == "plus group":
        assert np.isnan(found.loc["tmax", "error"])
        found = found.drop("tmax")
    assert (found["error"].abs() < CLOSE[found.index]).all()


@pytest.mark.ignore("may_be_plus_group")
@pytest.mark.parametrize("oldest", [5, 6, 8, 10, 12])
def test_fish_too_old_to_be_read_do_not_raise_linf(oldest):
    fish = survey("all", "none", seed=1)
    fish["age"] = fish["age"].where(fish["age"] <= oldest)
    with warned("aged_by_length", use_key=True):
        assert nm.fit_growth(fish).params["Linf"] == approx(60, rel=0.03)
    with gathered():
        assert "tmax" not in nm.traits_from_fish(fish)


def test_fish_aged_by_class_give_the_traits_of_all_the_fish(table):
    some, every = table("aged_by_class"), table("all_aged")
    weighted, whole = nm.m_from_fish(some), nm.m_from_fish(every)
    traits = ["Linf", "K", "tm"]
    assert weighted.traits[traits].tolist() == approx(whole.traits[traits].tolist(), rel=0.06)
    # Only four of the aged fish are older than 20, so the maximum age is the least sure.
    assert (whole.traits["tmax"], weighted.traits["tmax"]) == (21, 23)
    assert weighted.M == approx(whole.M, rel=0.1)
    with gathered():
        assert nm.m_from_fish(some, use_key=False).traits["tmax"] == 26


def test_weighted_maturity_is_that_of_the_fish_repeated():
    aged = pd.DataFrame({"age": [1, 2, 2, 3, 3, 4], "mature": [0, 0, 1, 0, 1, 1], "n": 10})
    aged["length"] = [10, 20, 30, 40, 50, 60]
    weights = np.array([9, 7, 3, 2, 4, 1])
    unaged = aged[["length"]].assign(n=10 * (weights - 1))
    fit = nm.fit_maturity(pd.concat([aged, unaged]))
    with gathered():
        repeated = nm.fit_maturity(aged.assign(n=10 * weights))
    assert fit.params.tolist() == approx(repeated.params.tolist())
    assert (fit.se > repeated.se).all()


def test_few_aged_fish_are_weighted_though_no_test_shows_how_they_were_picked(reference):
    fish = reference("surveys/Jonubi2")
    with refused("no_asymptote", "weighted"):
        nm.fit_growth(fish)
    assert nm.fit_growth(fish, use_key=False).params["K"] == approx(0.23, abs=0.005)


@pytest.mark.parametrize("method", [nm.catch_curve, nm.fit_growth, nm.traits_from_fish])
def test_a_stray_fish_is_noticed_through_a_key(table, method):
    with gathered() as warnings:
        method(table("stray_fish"))
    assert any(x.code == "outlying_age" and "row 115" in str(x) for x in warnings)


def test_growth_takes_keyed_ages_that_a_catch_curve_refuses():
    fish = survey("random", "none", seed=0)
    doubled = fish.assign(age=2 * fish["age"])
    with refused("uneven_ages"):
        nm.catch_curve(doubled)
    K = nm.fit_growth(fish).params["K"]
    assert nm.fit_growth(doubled).params["K"] == approx(K / 2)
    with gathered():
        assert nm.m_from_fish(doubled).traits["K"] == approx(K / 2)


def test_a_stray_fish_does_not_decide_m_through_a_key(table):
    fish = table("stray_fish")
    with gathered():
        assert nm.m_from_fish(fish).M == approx(nm.m_from_fish(fish[fish["age"] != 40]).M, rel=0.05)


def test_a_plus_group_stays_in_the_key(table):
    fish = table("plus_group_and_key")
    with warned("may_be_plus_group", plus_group=10):
        nm.fit_growth(fish)
    marked = fish.assign(age=fish["age"].astype(object).mask(fish["age"] == 10, "10+"))
    in_group = (fish["age"] == 10).sum()
    for fit in (nm.fit_growth(fish, plus_group=10), nm.fit_growth(marked)):
        assert fit.params["Linf"] == approx(63, abs=0.5)
        assert f"{4000 - in_group:,} of 4,000 rows. Left out {in_group} in a plus group" in fit.used


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (nm.fit_growth, {"use_key": True}),
        (nm.fit_growth, {"plus_group": 40}),
        (nm.catch_curve, {"use_key": True}),
        (nm.fit_maturity, {"by": "length", "use_key": True}),
        (nm.fit_maturity, {"by": "length", "plus_group": 5}),
        (nm.traits_from_fish, {"plus_group": 5}),
    ],
)
@pytest.mark.ignore("poor_fit")
def test_an_option_that_can_have_no_effect_says_so(table, method, options):
    with warned("no_effect"):
        method(table("all_aged"), **options)


@pytest.mark.parametrize("method", [nm.catch_curve, nm.fit_growth, nm.m_from_fish])
def test_an_area_with_no_aged_fish_is_named(table, method):
    with gathered() as warnings:
        method(table("other_area"))
    (warning,) = (x for x in warnings if x.code == "group_not_aged")
    assert "area S" in str(warning) and warning.remedy == {"use_key": False}
    assert method is nm.fit_growth or "Z is 0.309" in str(warning)


@pytest.mark.ignore("fish_unassigned")
def test_the_key_cannot_age_young_that_were_never_aged(table):
    fish = table("young_unaged")
    alone = nm.catch_curve(fish.dropna()).Z
    with warned("lengths_not_aged", f"under 14 .* Z is {alone:.3g}", use_key=False):
        nm.catch_curve(fish)


@pytest.mark.parametrize("name", ["ca_stratified", "ca_stratified_unaged"])
def test_ca_records_are_never_said_to_stand_for_the_measured_fish(inputs, name):
    records = nm.read_table(inputs / f"{name}.csv", sheet="CA")
    with warned("aged_by_length", "HL"):
        assert "weighted" not in repr(nm.fit_growth(records))


def test_the_manual_joins_real_ca_records_to_their_lengths(reference_folder):
    fish = fish_by_the_manual("exchange.zip", reference_folder / "datras" / "NS-IBTS_2005.zip")
    assert nm.fit_growth(fish).params["Linf"] == approx(31.9, abs=0.05)
    assert nm.fit_growth(fish, use_key=False).params["Linf"] == approx(36.4, abs=0.05)
    with gathered():
        assert {"tmax", "K", "tm"} < set(nm.m_from_fish(fish).traits.index)


def test_the_manual_joins_ca_records_back_to_the_true_curve(inputs, write):
    text = (inputs / "ca_stratified.csv").read_text().splitlines()
    more = [",ValidAphiaID,PlusGr,Maturity" if "RecordType" in x else ",126438,," for x in text]
    path = write("\n".join(map(str.__add__, text, more)))
    lower, upper = nm.fit_growth(fish_by_the_manual("exchange.zip", path)).ci().loc["Linf"]
    assert lower < 40 < upper < 44


def test_the_manual_turns_class_totals_into_a_key(inputs):
    fish = fish_by_the_manual("class_totals.csv", inputs / "class_totals.csv")
    assert nm.catch_curve(fish).Z == approx(0.5, rel=0.05)


def test_annuli_are_recognised_by_a_column_of_ids(table):
    rings = table("annuli_no_id")
    rings = rings.assign(fish_id=(rings["ring"] == 1).cumsum())
    with gathered() as warnings:
        nm.catch_curve(rings)
    assert "fish_repeat" in {x.code for x in warnings}
    assert nm.catch_curve(rings.query("ring == 1")).Z == approx(0.7, rel=0.15)


def test_two_codes_for_one_species_are_no_groups(natmort, reference_folder):
    file = reference_folder / "datras" / "NS-IBTS_2005.zip"
    _, err = natmort(f"growth {file} --sheet CA --where ValidAphiaID=126436")
    assert "--group Quarter" in err and "SpecCode" not in err


def test_a_plus_group_bounds_m(table):
    with gathered() as warnings:
        result = nm.m_from_fish(table("plus_group_bounds_m"))
    assert result.M > 5.4 / 22 and result.conflict
    assert any(x.code == "conflict" and f"{5.4 / 22:.3g} at most" in str(x) for x in warnings)


def test_a_real_plus_group_bounds_m(natmort, reference_folder):
    file = reference_folder / "surveys" / "SnapperHG1.csv"
    assert "0.27 at most" in natmort(f"estimate --fish {file} --plus-group 20")[0]


def test_a_plus_group_does_not_hide_that_the_ages_were_cut_off():
    age = np.arange(1, 11)
    with warned("ages_cut_off"):
        nm.catch_curve(age, np.round(1e4 * np.exp(-0.2 * age)), "year_classes", plus_group=9)


@pytest.mark.ignore("ages_borrowed")
def test_maturity_by_length_is_offered_if_too_few_were_aged(table):
    with refused("no_overlap", by="length"):
        nm.fit_maturity(table("maturity_few_aged"))
