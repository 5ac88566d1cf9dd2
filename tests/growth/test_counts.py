"""A column of counts gives the answer of the repeated rows."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit

import natmort as nm
from tests.expect import refused, warned


def von_bertalanffy(age, Linf, K, t0):
    return Linf * (1 - np.exp(-K * (age - t0)))


def counted_and_repeated(seed):
    random = np.random.default_rng(seed)
    age = random.integers(1, 9, 400)
    length = (von_bertalanffy(age, 60, 0.3, -0.5) * random.lognormal(0, 0.06, 400)).round()
    weight = (0.01 * length**3 * random.choice([0.9, 1, 1.1], 400)).round()
    mature = random.random(400) < 1 / (1 + np.exp(-1.5 * (age - 4)))
    fish = pd.DataFrame({"age": age, "length": length, "weight": weight, "mature": mature})
    counted = fish.value_counts().rename("num").reset_index()
    return counted, counted.loc[counted.index.repeat(counted["num"])].drop(columns="num")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("method", [nm.fit_growth, nm.fit_weight_length, nm.fit_maturity])
def test_a_fit_equals_that_of_the_repeated_rows(method, seed):
    ours, theirs = map(method, counted_and_repeated(seed))
    assert ours._table(0.9).to_numpy() == approx(theirs._table(0.9).to_numpy(), rel=1e-6)
    for name in {"rss", "sigma", "r2", "deviance"} & set(vars(ours)):
        assert getattr(ours, name) == approx(getattr(theirs, name))
    assert "400 fish" in repr(ours) and "count from 'num'" in ours.used


def test_the_bootstrap_and_the_key_equal_those_of_the_repeated_rows():
    tables = counted_and_repeated(0)
    ours, theirs = (nm.fit_growth(table).bootstrap(30, seed=1).samples for table in tables)
    assert ours.to_numpy() == approx(theirs.to_numpy(), rel=1e-5)
    ours, theirs = (nm.age_length_key(table, width=2) for table in tables)
    assert ours[0].equals(theirs[0]) and ours[1].equals(theirs[1])


def test_a_billion_fish_take_no_memory_and_their_bootstrap_matches_their_errors(inputs):
    table = nm.read_table(inputs / "growth_counts_datras.csv")
    table["CANoAtLngt"] *= 5_000_000
    tracemalloc.start()
    fit = nm.fit_growth(table)
    samples = fit.bootstrap(400, seed=1).samples
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert fit.params.iloc[:2].tolist() == approx([70.0, 0.228], rel=2e-3)
    assert samples.std().tolist() == approx(fit.se.tolist(), rel=0.2)


@pytest.mark.parametrize("scale", [1, 1e-3])
def test_mean_lengths_are_weighted_and_not_taken_for_fish(scale):
    age, n = np.arange(1, 9), np.array([300, 250, 140, 80, 40, 21, 9, 3])
    length = np.array([21.5, 32.1, 38.6, 44.9, 48.1, 52.2, 52.9, 56.8])
    fit = nm.fit_growth(pd.DataFrame({"age": age, "length": length, "n": n * scale}))
    params, covariance = curve_fit(von_bertalanffy, age, length, (60, 0.3, 0), sigma=n**-0.5)
    assert fit.params.tolist() == approx(params, rel=1e-4)
    assert fit.se.tolist() == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert "taken as a mean" in repr(fit)


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [("number", np.arange(400) + 101, "a serial number"), ("catch (kg)", 7, "a weight")],
)
def test_a_column_that_counts_no_fish_is_passed_over_unless_named(header, cells, kind):
    fish = counted_and_repeated(0)[1][["age", "length"]]
    table = fish.assign(**{header: cells})
    with warned("count_not_used", kind, columns={"count": header}):
        assert nm.fit_growth(table).params.equals(nm.fit_growth(fish).params)
    assert nm.fit_growth(table, columns={"count": header}).count.sum() == table[header].sum()


def test_an_empty_row_holds_no_fish_and_a_missing_count_is_reported():
    counted = counted_and_repeated(0)[0][["age", "length", "num"]]
    extra = pd.DataFrame({"age": [9, 3], "length": [np.nan, 40], "num": [0, np.nan]})
    fit = nm.fit_growth(pd.concat([counted, extra]))
    assert "1 with no count" in fit.used
    assert fit.params.equals(nm.fit_growth(counted).params)


@pytest.mark.ignore("aged_by_length")
def test_a_datras_file(write):
    counted = counted_and_repeated(0)[0]
    codes = np.resize([".", "0", "1"], len(counted))
    datras = pd.DataFrame(
        {
            "RecordType": "CA",
            "LngtCode": codes,
            "LngtClass": counted["length"] * np.where(codes == "1", 1, 10),
            "AgeRings": counted["age"].mask(counted.index == 4, -9),
            "CANoAtLngt": counted["num"],
            "IndWgt": counted["weight"],
            "Maturity": 61 + counted["mature"],
        }
    )
    table = nm.read_table(write(datras.to_csv(index=False)))
    counted["length"] += np.resize([0.05, 0.25, 0.5], len(counted))
    with refused("out_of_range", "data row 5 is -9", missing=-9):
        nm.fit_growth(datras)
    growth = nm.fit_growth(table)
    assert "data row 5" in growth.used
    assert growth.unit == "cm"
    assert growth.params.tolist() == approx(nm.fit_growth(counted.drop(4)).params.tolist())
    assert nm.fit_weight_length(table).a == approx(nm.fit_weight_length(counted).a)
    ogive = nm.fit_maturity(table, by="length")
    assert ogive.params.tolist() == approx(nm.fit_maturity(counted, by="length").params.tolist())
    # A column of the user's own comes before those of the survey.
    assert nm.tidy_fish(table[["LngtClass", "LngtCode"]].assign(length=3))["length"].eq(3).all()
