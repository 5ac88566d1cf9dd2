"""The options that say what a table means, in Python and on the command line."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from natmort.cli._input import where
from natmort.tables.table import as_table
from tests.expect import refused, warned


def stock(sex, Linf, K, seed):
    age = np.tile(np.arange(1, 11), 12)
    noise = np.random.default_rng(seed).normal(0, 0.5, age.size)
    length = Linf * -np.expm1(-K * (age + 0.5)) + noise
    return pd.DataFrame({"sex": sex, "otoage": age, "TL": 10 * length, "FL": 9 * length})


FISH = pd.concat([stock("F", 60, 0.25, 1), stock("M", 40, 0.5, 2)], ignore_index=True)
FEMALES = FISH[FISH["sex"] == "F"]
SAID = {"columns": {"age": "otoage", "length": "TL"}, "units": {"length": "mm"}}
FLAGS = "--column age=otoage --column length=TL --unit length=mm"


@pytest.fixture
def run(capsys, tmp_path):
    def command(line, table=FISH):
        table.to_csv(tmp_path / "fish.csv", index=False)
        status = main(["growth", str(tmp_path / "fish.csv"), *line.split(), "--format", "csv"])
        out, errors = capsys.readouterr()
        return status, pd.read_csv(io.StringIO(out)) if out else None, errors

    return command


def test_columns_and_units_are_chosen_and_the_table_is_left_alone():
    before = FEMALES.copy()
    assert nm.fit_growth(FEMALES, **SAID).params["Linf"] == approx(60, rel=0.01)
    pd.testing.assert_frame_equal(FEMALES, before)


def test_a_chosen_column_keeps_the_unit_in_its_header():
    fish = FEMALES.rename(columns={"TL": "size (mm)"})
    fit = nm.fit_growth(fish, columns={"age": "OTOAGE", "length": "size (mm)"})
    assert fit.params["Linf"] == approx(60, rel=0.01)


@pytest.mark.parametrize(
    ("said", "refusal"),
    [
        ({}, refused("rival_columns", columns={"length": "TL"})),
        ({"columns": {"length": "TL"}}, refused("no_column", columns={"age": "otoage"})),
        ({"columns": {"age": "years"}}, refused("no_such_column", "'years'")),
        ({"columns": {"otoage": "age"}}, refused("no_such_column", "'age'")),
        ({"columns": {"age": "TL", "length": "TL"}}, refused("bad_argument", "column.*TL, TL")),
        ({"columns": "age=otoage"}, refused("bad_argument", "columns.*dict")),
        ({"units": {"length": "kg"}}, refused("unknown_unit", "'kg'.*length")),
        ({"units": {"weight": "kg"}}, refused("unit_without_column", "weight")),
        ({"missing": {"depth": -9}}, refused("no_such_column", "'depth'")),
        (SAID | {"group": "site"}, refused("no_such_column", "'site'")),
    ],
)
def test_a_refusal_says_what_to_give(said, refusal):
    with refusal:
        nm.fit_growth(FISH, **said)


def test_the_options_work_on_plain_arrays():
    age, length = FEMALES["otoage"].to_numpy(), FEMALES["TL"].to_numpy()
    expected = nm.fit_growth(FEMALES, **SAID).params.tolist()
    assert nm.fit_growth(age, length, units={"length": "mm"}).params.tolist() == approx(expected)
    fit = nm.fit_growth([*age, -9], [*length, 300], units={"length": "mm"}, missing=-9)
    assert "data row 121" in fit.used
    assert fit.params.tolist() == approx(expected)
    swapped = {"columns": {"age": "size", "length": "age"}, "units": {"length": "mm"}}
    assert nm.fit_growth(length, age, **swapped).params.tolist() == approx(expected)


@pytest.mark.parametrize(("code", "missing"), [(-9, -9), ("U", ["x", "u"]), (0, {"age": 0})])
def test_a_code_marks_missing_values(code, missing):
    fish = FEMALES.astype({"otoage": object})
    fish.loc[:4, "otoage"] = code
    fit = nm.fit_growth(fish, **SAID, missing=missing)
    assert "115 of 120 rows. Left out 5 with no age" in fit.used
    assert fit.params.tolist() == approx(nm.fit_growth(FEMALES[5:], **SAID).params.tolist())


def test_each_group_gets_its_own_fit_and_colour():
    fits = pickle.loads(pickle.dumps(nm.fit_growth(FISH, **SAID, group="sex")))
    assert {sex: round(fit.params["Linf"]) for sex, fit in fits.items()} == {"F": 60, "M": 40}
    assert fits.table.index.get_level_values("sex").unique().tolist() == ["F", "M"]
    ax = nm.plot(fits)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["F", "M"]
    assert len({line.get_color() for line in ax.lines}) == 2 and ax.get_ylim()[1] > 55


def test_a_group_that_fails_loses_no_other_and_unlabelled_rows_are_a_group():
    fish = pd.concat([FISH, FISH[:2].assign(sex=None)], ignore_index=True)
    with warned("group_failed", r"sex \(missing\)"):
        fits = nm.fit_growth(fish, **SAID, group="sex")
    assert list(fits) == ["F", "M"] and list(fits.failures) == ["(missing)"]
    assert "No result. For sex (missing)" in repr(fits)


def test_the_command_gives_the_group_a_column(run):
    status, rows, _ = run(f"{FLAGS} --group sex", pd.concat([FISH, FISH[:1].assign(sex="U")]))
    assert status == 1 and rows.columns[0] == "sex"
    assert rows.loc[rows["parameter"] == "Linf", "estimate"].round().tolist() == [60, 40]


@pytest.mark.parametrize(
    "condition", ["sex=f", "sex!=M", "row<=120", "sex=F --where otoage>=2 --where otoage<10"]
)
def test_where_keeps_some_rows(run, condition):
    status, rows, _ = run(f"{FLAGS} --where {condition}")
    assert status == 0 and rows["estimate"][0] == approx(60, rel=0.01)
    assert condition.split()[0] in rows["used"][0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--where sex=W", "The values of sex are: F, M"),
        ("--where sex", "a condition such as"),
        ("--where otoage>99", "No row is left"),
        ("--where sex>1", "'F', which is not a number"),
        ("--column age", "takes a pair"),
        ("--unit length=cm", "given twice"),
    ],
)
def test_a_bad_option_is_refused(run, flags, message):
    status, _, errors = run(f"{FLAGS} {flags}")
    assert status == 2 and message in errors


def test_a_column_can_be_said_not_to_be_a_count(run):
    fish = FEMALES.assign(number=np.arange(1, 121) ** 2)
    expected = nm.fit_growth(FEMALES, **SAID).params.tolist()
    fit = nm.fit_growth(fish, columns=SAID["columns"] | {"count": None}, units=SAID["units"])
    assert fit.params.tolist() == approx(expected)
    assert run(f"{FLAGS} --column count=none", fish)[1]["estimate"].tolist() == approx(expected)


def test_one_catch_can_be_paired_with_each_fleets_effort():
    catch = pd.DataFrame([[100, 200, 300, 100], [30, 120, 140, 50]], [3, 4], range(2001, 2005))
    one = pd.DataFrame({"year": catch.columns, "effort": [1, 2, 3, 1]})
    both = pd.concat([one.assign(fleet="A"), one.assign(fleet="B", effort=10 * one["effort"])])
    fits = nm.paloheimo(catch, both, ages=(3, 3), group="fleet")
    assert fits["A"].catchability == approx(10 * fits["B"].catchability)


def test_a_plus_group_counts_as_its_first_age_in_a_condition():
    ages = pd.DataFrame({"age": ["1", "2", "6+"], "n": [9, 5, 3]})
    assert where([as_table(ages)], ["age>1"])[0]["n"].tolist() == [5, 3]
