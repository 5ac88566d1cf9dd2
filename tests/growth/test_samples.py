"""Samples that are not what a method assumes, and the options that settle them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from natmort.errors import gathered
from tests.expect import refused, warned


@pytest.fixture
def table(inputs):
    return lambda name: nm.read_table(inputs / f"{name}.csv")


def test_the_control_gets_no_warning(table):
    assert nm.fit_growth(table("clean_base")).params.iloc[:2].tolist() == approx([59.8, 0.3], 5e-3)


@pytest.mark.parametrize("header", ["species", "morph"])
def test_two_species(table, header):
    fish = table("two_species").rename(columns={"species": header})
    with warned("groups_differ", f"'{header}' .alpha, beta.", group=header):
        nm.fit_growth(fish)
    fits = nm.fit_growth(fish, group=header)
    assert fits["alpha"].params.iloc[:2].tolist() == approx([40, 0.6], rel=0.02)
    assert fits["beta"].params.iloc[:2].tolist() == approx([60, 0.25], rel=0.02)


def test_a_size_class_is_not_a_group(table):
    fish = table("clean_base")
    assert len(nm.fit_growth(fish.assign(legal=fish["length"] > 35)).age) == len(fish)


def test_two_sexes(table):
    with warned("groups_differ", "'sex' .F, M.", group="sex"):
        nm.fit_maturity(table("maturity_two_sexes"))
    fits = nm.fit_maturity(table("maturity_two_sexes"), group="sex")
    assert [fits[sex].params["x50"] for sex in "FM"] == approx([4.00, 1.96], abs=0.005)


@pytest.mark.ignore("poorly_determined")
def test_two_lengths(table):
    with refused("rival_columns", columns={"length": "tl"}):
        nm.fit_growth(table("two_lengths"))
    assert nm.fit_growth(table("two_lengths"), columns={"length": "fl"}).size[0] == 20


def test_unknown_maturity(table):
    fish = table("maturity_unknown")
    assert len(nm.fit_maturity(fish).x) == 6
    assert "1 with no maturity (data row 4)" in nm.fit_maturity(fish).used
    with refused("unknown_stage", "data row 4 is 'Spent'.*immature or mature", immature=["CODE"]):
        nm.fit_maturity(fish.replace("Unknown", "Spent"))


def test_an_ogive_that_levels_off(table):
    with warned("poor_fit", "age 4, 65%"):
        nm.fit_maturity(table("maturity_plateau"))


def test_one_old_immature_fish(table):
    fish = table("maturity_two_sexes").query("sex == 'F'")
    fish = pd.concat([fish, pd.DataFrame({"age": [20], "mature": [0]})], ignore_index=True)
    with warned("outliers", "row 61 .*50% maturity is 4.00"):
        nm.fit_maturity(fish)


def test_one_weight_in_kilograms(table):
    with (
        warned("outliers", "row 32 .*b is 3.00 .* 1.97") as rows,
        warned("mixed_units", "g and kg") as units,
    ):
        fit = nm.fit_weight_length(table("one_weight_in_kg"))
    assert len(rows) == len(units) == 1 and len(fit.length) == 33


def test_the_named_row_is_that_of_the_file_and_its_option_settles_it(inputs, capsys):
    line = ["weight-length", str(inputs / "one_weight_in_kg.csv"), "--where", "length>25"]
    assert main(line) == 0 and "--where 'row!=32'" in capsys.readouterr().err
    assert main([*line, "--where", "row!=32"]) == 0 and not capsys.readouterr().err


@pytest.mark.ignore("poorly_determined")
@pytest.mark.parametrize(
    ("name", "warning", "options", "K"),
    [
        (
            "age_zero_unreadable",
            warned("may_be_missing", "rows 131, 132, 133, 134", missing={"age": 0}),
            {"missing": {"age": 0}},
            0.299,
        ),
        (
            "age_months_no_unit",
            warned("ages_may_be_months", units={"age": "months"}),
            {"units": {"age": "mo"}},
            0.298,
        ),
    ],
)
def test_ages_that_are_not_years(table, name, warning, options, K):
    with warning:
        nm.fit_growth(table(name))
    assert nm.fit_growth(table(name), **options).params["K"] == approx(K, abs=1e-3)


@pytest.mark.ignore("poorly_determined")
def test_millimetres_among_centimetres(table):
    with warned("mixed_units", "mm and cm.*row 13, 15"):
        nm.fit_growth(table("mixed_mm_and_cm"))


@pytest.mark.ignore("poor_fit", "extrapolated", "outliers")
@pytest.mark.parametrize("method", [nm.age_length_key, partial(nm.fit_maturity, by="length")])
def test_millimetres_in_a_key_or_an_ogive(table, method):
    fish = table("mixed_mm_and_cm")
    with warned("mixed_units", "mm and cm"):
        method(fish.assign(mature=(fish["age"] > 3) | (fish.index == 5)))


def test_a_tidy_table_keeps_numbered_stages():
    assert nm.tidy_fish(pd.DataFrame({"Maturity": [1, 4]}))["mature"].tolist() == [1, 4]


def test_a_refusal_names_the_rows_that_caused_it(table):
    fish = table("clean_base")
    fish.loc[fish["age"] == fish["age"].max(), "length"] *= 10
    with refused("no_asymptote", "mm and cm.*data row 130"):
        nm.fit_growth(fish)


def test_an_assumed_or_unlikely_unit_is_said(table):
    fish = table("growth_mm_no_unit")
    shown = repr(nm.fit_growth(fish))
    assert "(cm assumed)" in shown and "units={'length': 'UNIT'}" in shown
    fit = nm.fit_growth(fish, units={"length": "mm"})
    assert fit.params["Linf"] == approx(14.54, abs=0.01) and "units=" not in fit.used
    assert "1380 cm is unlikely" in nm.fit_growth(fish.assign(tl=10 * fish["tl"])).used
    weighed = table("one_weight_in_kg").drop(31)
    with warned("unlikely_unit", "weigh", units={"weight": "UNIT"}):
        nm.fit_weight_length(weighed, units={"length": "cm", "weight": "kg"})


def picked_by_length():
    random = np.random.default_rng(1)
    age = np.minimum(random.geometric(0.35, 20_000), 25)
    length = 60 * (1 - np.exp(-0.3 * (age + 0.5))) * random.lognormal(0, 0.1, len(age))
    fish = pd.DataFrame({"age": age, "length (cm)": length})
    return fish.assign(age=fish["age"].where(fish.groupby(length // 2).cumcount() < 30))


def test_fish_aged_by_length_class_are_weighted_back_to_the_true_curve():
    fish = picked_by_length()
    fit, plain = nm.fit_growth(fish), nm.fit_growth(fish, use_key=False)
    assert "weighted" in repr(fit) and "weighted" not in repr(plain)
    assert plain.params.equals(nm.fit_growth(fish.dropna()).params)
    assert plain.ci().loc["Linf", "lower"] > 60
    for interval in (fit.ci(), fit.bootstrap(200, seed=1).ci()):
        assert (interval["lower"] < [60, 0.3, -0.5]).all()
        assert (interval["upper"] > [60, 0.3, -0.5]).all()


@pytest.mark.parametrize("use_key", [None, False])
def test_m_from_fish_has_the_same_growth(use_key):
    fish = picked_by_length()
    with gathered():
        traits = nm.m_from_fish(fish, use_key=use_key).traits
    assert traits["K"] == approx(nm.fit_growth(fish, use_key=use_key).params["K"])


def test_five_fish_aged_in_each_class(table):
    fish = table("aged_by_length")
    assert nm.fit_growth(fish, use_key=False).params["K"] == approx(0.27, abs=0.005)
    assert nm.fit_growth(fish).params["K"] == approx(0.21, abs=0.005)


@pytest.mark.ignore("may_be_plus_group")
@pytest.mark.parametrize("oldest", [4, 5, 6, 7])
def test_the_young_do_not_stand_for_old_fish_that_could_not_be_aged(oldest):
    age = np.repeat(np.arange(1, 13), np.round(2400 * np.exp(-0.5 * np.arange(12))).astype(int))
    scatter = np.random.default_rng(1).lognormal(0, 0.04, len(age))
    length = 60 * (1 - np.exp(-0.3 * (age + 0.5))) * scatter
    with warned("aged_by_length", use_key=True):
        fit = nm.fit_growth(np.where(age <= oldest, age, np.nan), length)
    assert fit.params["Linf"] == approx(60, rel=0.04)


@pytest.mark.parametrize(("unaged", "weighted"), [(0.3, False), (0.7, True)])
def test_fish_left_unaged_at_random_count_once_they_are_the_majority(unaged, weighted):
    fish = picked_by_length().dropna()
    fish.loc[np.random.default_rng(2).random(len(fish)) < unaged, "age"] = np.nan
    assert nm.fit_growth(fish).params.equals(nm.fit_growth(fish.dropna()).params) != weighted
    assert ("key" in repr(nm.catch_curve(fish))) == weighted


def test_a_width_in_the_wrong_unit(table):
    with warned("width_in_cm", "in cm.* in mm", width=1):
        nm.age_length_key(table("key_width_mm"), width=10)
    assert len(nm.age_length_key(table("key_width_mm"), width=1)[0]) == 11


def test_a_key_in_narrower_classes_is_pooled(table):
    lengths, key = table("lengths_5cm"), table("key_1cm")
    pooled = pd.DataFrame({1: [32, 6], 2: [13, 39]}, index=[10, 15])
    with warned("classes_pooled", "1 wide.*fish 5"):
        forward, inverse = nm.forward_key(lengths, key), nm.inverse_key(lengths, key)
    assert forward.table["number"].tolist() == approx([84.4, 115.6], abs=0.05)
    assert forward.key.to_numpy().tolist() == pooled.to_numpy().tolist()
    assert inverse.table.to_numpy() == approx(nm.inverse_key(lengths, pooled).table.to_numpy())
    assert "count from 'n'" in forward.used


def test_lengths_in_narrower_classes_are_pooled():
    key = pd.DataFrame({"1": [3, 1], "2+": [1, 3]}, index=[10, 15])
    with warned("classes_pooled"):
        result = nm.forward_key(pd.Series(range(10), index=range(10, 20)), key)
    assert result.by_length.sum(axis=1).tolist() == [10, 35] and result.plus_group


@pytest.mark.parametrize("classes", [[12.5, 17.5], [10, 12.5, 15, 17.5]])
def test_classes_that_do_not_nest_are_refused(table, classes):
    with refused("classes_do_not_match", "bounds"):
        nm.forward_key(pd.Series(50, index=classes), table("key_1cm"))


def test_keys_and_tidy_tables_take_the_options(table):
    fish = table("two_species").set_axis(["species", "rings", "size"], axis=1)
    said = {"columns": {"age": "rings", "length": "size"}, "units": {"length": "in"}}
    tidy = nm.tidy_fish(fish, **said, group="species")["beta"]
    assert tidy["length"].max() == approx(2.54 * fish["size"].max())
    assert "length from 'size' (in)" in tidy.attrs["used"]
    keys = nm.age_length_key(fish, **said, width=5, group="species")
    assert nm.forward_key(*keys["alpha"]).table["number"].sum() == 40
    hauls = pd.DataFrame({"haul": [1, 1, 2, 2], "cm": [10, 20] * 2, "fish": [10, 0, 0, 10]})
    key = pd.DataFrame({1: [4, 1], 2: [1, 4]}, index=[10, 20])
    by_haul = nm.forward_key(hauls, key, columns={"length": "cm", "count": "fish"}, group="haul")
    assert [by_haul[haul].table["number"].tolist() for haul in (1, 2)] == [[8, 2], [2, 8]]


def test_readers_see_words_and_programs_keep_the_names(table):
    growth = nm.fit_growth(table("growth_counts_datras"))
    ogive = nm.fit_maturity(table("maturity_two_sexes"), group="sex")
    assert "L∞" in repr(growth) and "Linf" in growth.params and "von_" not in repr(growth)
    assert "age at 50% maturity" in repr(ogive) and "x50" not in repr(ogive)
    assert [text.get_text() for text in nm.plot(ogive).get_legend().get_texts()] == ["F", "M"]
    areas = nm.plot(growth).collections[0].get_sizes()
    assert (
        np.argsort(areas, kind="stable").tolist()
        == np.argsort(growth.count, kind="stable").tolist()
    )


def test_growth_names_a_plus_group(natmort):
    assert "Age 9 " in (err := natmort("growth plus_group_growth.csv")[1]) and "gompertz" not in err
    rows, err = natmort("growth plus_group_growth.csv --where age<9 --format csv")
    assert rows["estimate"][:2].tolist() == approx([60, 0.16], rel=0.01) and not err
