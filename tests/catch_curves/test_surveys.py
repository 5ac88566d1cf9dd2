"""Published surveys, as their owners keep them, against a likelihood maximised here."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from natmort.cli import main

pytestmark = pytest.mark.filterwarnings("default::natmort.NatmortWarning")


@pytest.fixture
def survey(reference_folder, capsys):
    """The file as pandas reads it, and the command's rows and warnings."""

    def run(name, options=""):
        path = reference_folder / "surveys" / f"{name}.csv"
        assert main(["catch-curve", str(path), *shlex.split(options), "--format", "json"]) == 0
        out, err = capsys.readouterr()
        return pd.read_csv(path), json.loads(out), err

    return run


def geometric_z(catch, first_age):
    catch = catch[catch.index >= first_age].dropna()
    years = catch.index - first_age
    return minimize_scalar(
        lambda Z: catch @ (Z * years - np.log(1 - np.exp(-Z))), bounds=(0.001, 5)
    ).x


def keyed(fish, length):
    """Each fish shared among the ages of the aged fish nearest to it in length."""
    key = pd.crosstab(fish[length], fish["age"], normalize="index")
    return key.reindex(fish[length], method="nearest").sum()


def assert_sound(row, catch):
    # The correction for bias is about one part in the number of fish.
    assert row["Z"] == approx(geometric_z(catch, row["first_age"]), rel=0.04)
    assert 0 <= row["first_age"] - catch.idxmax() <= 3
    assert 0 <= row["lower"] < row["Z"] < row["upper"]


@pytest.mark.parametrize(
    ("name", "options", "catch"),
    [
        ("BassFL", "", lambda x: x.groupby("age")["num"].sum()),
        ("BlackDrum2001", "--column age=otoage", lambda x: x["otoage"].value_counts()),
        ("Cabezon", "", lambda x: keyed(x, "length")),
        ("LakeTroutALTER", "", lambda x: x["age"].value_counts().sort_index()),
        ("StripedBass2", "", lambda x: x["age"].value_counts()),
        ("StripedBass3", "", lambda x: keyed(x, "tl")),
        ("TroutperchLM1", "", lambda x: x["age"].value_counts()),
        ("WalleyeWad", "--column count=numF", lambda x: x.set_index("age")["numF"]),
        ("WalleyeWad", "--column count=numM", lambda x: x.set_index("age")["numM"]),
        (
            "AnchovetaChile",
            "--column age=age.mon --unit age=months",
            lambda x: (x["age.mon"] // 12).value_counts(),
        ),
    ],
)
def test_one_curve(survey, name, options, catch):
    table, (row,), _ = survey(name, options)
    assert_sound(row, catch(table))


def test_each_sample_of_bass(survey):
    table, rows, _ = survey("BassFL", "--group species --group loc --group year")
    catch = table.set_index(["species", "loc", "year", "age"])["num"].sort_index()
    assert len(rows) == 8
    for row in rows:
        assert_sound(row, catch[row["species"], row["loc"], row["year"]])


def test_two_species_of_trout(survey):
    assert "--group species" in survey("TroutBR")[2]
    table, rows, _ = survey("TroutBR", "--group species")
    assert len(rows) == 2
    for row in rows:
        assert_sound(row, table["age"][table["species"] == row["species"]].value_counts())


def test_a_subsample_through_its_key_agrees_with_ageing_every_fish(survey):
    (every,), (some,) = (survey(f"StripedBass{n}", "--recruitment-sd 0")[1] for n in (2, 3))
    assert every["Z"] == approx(0.66, abs=0.005)
    assert some["lower"] < every["lower"] < some["Z"] < every["upper"] < some["upper"]
