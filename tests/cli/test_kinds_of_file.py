"""The commands on the kinds of file that surveys and laboratories keep, with known answers."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

import natmort as nm
from natmort.cli import main
from tests.expect import refused, warned

RANDOM = np.random.default_rng(5)
AGE = RANDOM.geometric(1 - np.exp(-0.4), 400)
LENGTH = (60 * (1 - np.exp(-0.3 * (AGE + 0.5))) * RANDOM.normal(1, 0.07, 400)).round(1)
MATURE = (RANDOM.random(400) < 1 / (1 + np.exp((33 - LENGTH) / 3))).astype(int)
FISH = pd.DataFrame({"age": AGE, "length": LENGTH, "sex": ["F", "M"] * 200})
LINF = nm.fit_growth(AGE, LENGTH).params["Linf"]


@pytest.fixture
def run(tmp_path, capsys):
    """Run a command on a table, and give its rows, or None if it is refused, and its messages."""

    def command(line, table):
        table.to_csv(tmp_path / "fish.csv", index=False)
        name, *flags = shlex.split(line)
        main([name, str(tmp_path / "fish.csv"), *flags, "--format", "csv"])
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if out else None, " ".join(err.split())

    return command


@pytest.mark.parametrize(
    "flags", ["--where sex=F --group sex", "--where sex=F --where sex!=M", "--where sex==F"]
)
def test_one_column_serves_several_options(run, flags):
    rows, _ = run(f"growth {flags}", FISH)
    assert rows["estimate"][0] == pytest.approx(nm.fit_growth(FISH[::2]).params["Linf"])


def test_where_knows_a_column_by_its_given_name_and_finds_blanks(run):
    fish = FISH.rename(columns={"age": "otolith"}).assign(sex=["F", None] * 200)
    rows, _ = run("growth --column age=otolith --where age>1 --where sex!=NA", fish)
    assert f"all {(AGE[::2] > 1).sum()} rows" in rows["used"][0]


def test_a_group_has_one_spelling_and_says_that_it_is_a_part(run):
    fish = FISH.assign(sex=["f", "M", "F", "M", "F", "m", "F", "M"] * 50)
    rows, _ = run("growth --group sex", fish)
    assert list(rows["sex"].unique()) == ["F", "M"]
    for used in rows["used"][0], nm.fit_growth(fish, group="sex")["F"].used:
        assert "all 200 rows" in used
        assert "this group's alone" in used


@pytest.mark.parametrize("flags", ["", "--where LngtCode=0", "--group LngtCode"])
def test_datras_lengths_keep_their_unit(run, flags):
    rows, _ = run(
        f"growth {flags}", pd.DataFrame({"Age": AGE, "LngtClass": LENGTH * 10}).assign(LngtCode=0)
    )
    assert rows["estimate"][0] == pytest.approx(LINF + 0.25)


def test_a_header_that_is_only_a_unit_gives_that_unit():
    fish = pd.DataFrame({"age": AGE, "inches": LENGTH / 2.54})
    assert nm.fit_growth(fish, columns={"length": "inches"}).params["Linf"] == pytest.approx(LINF)


def test_ages_with_a_plus(run):
    rows, _ = run("growth", FISH.assign(age=[f"{age}+" for age in AGE]))
    assert rows["estimate"][0] == pytest.approx(LINF)
    pooled = FISH.assign(age=[age if age < 7 else "7+" for age in AGE])
    for line in ("growth --missing 7+", "growth"):
        rows, _ = run(line, pooled)
        assert rows["estimate"][0] == pytest.approx(nm.fit_growth(FISH[AGE < 7]).params["Linf"])
    assert f"Left out {(AGE >= 7).sum()} in a plus group" in rows["used"][0]


def test_nines_are_a_code_and_not_another_unit(run):
    _, said = run("growth", FISH.assign(length=FISH["length"].mask(FISH.index % 40 == 0, 999)))
    assert "--missing length=999" in said
    assert "two units" not in said


def test_growth_that_hardly_slows():
    ages = np.arange(1.0, 13)
    sizes = 200 * (1 - np.exp(-0.07 * ages))
    assert nm.fit_growth(ages, sizes).params["Linf"] == pytest.approx(200)
    scatter = np.tile([3, -3, -3, 3], 3)
    # R's standard error of K is under half of it here, but its interval reaches below zero.
    with warned("poorly_determined"):
        fit = nm.fit_growth(ages, sizes + scatter)
    assert 2 * fit.se["K"] < fit.params["K"] and fit.ci().loc["K", "lower"] < 0
    with warned("distant_asymptote"):
        nm.fit_growth(np.tile(ages, 2), np.tile(sizes + scatter, 2))
    with refused("no_asymptote", model="gompertz"):
        nm.fit_growth(ages, 10 + 5 * ages)
    other = nm.fit_growth(ages, 10 + 5 * ages, model="gompertz")
    assert other.predict(6) == pytest.approx(40, abs=1)


@pytest.mark.parametrize("summary", ["sum", "mean"])
def test_maturity_as_a_number_or_share_of_each_class(summary):
    fish = pd.DataFrame({"length": LENGTH // 2 * 2, "mature": MATURE})
    classes = fish.groupby("length", as_index=False)["mature"].agg(n="size", mature=summary)
    fit, each = nm.fit_maturity(classes.round(3)), nm.fit_maturity(fish)
    assert fit.params.tolist() == pytest.approx(each.params.tolist())
    assert fit.se.tolist() == pytest.approx(each.se.tolist())
    assert f"all {len(classes)} rows" in fit.used


def test_counted_stages_are_not_taken_for_numbers_mature():
    fish = pd.DataFrame({"age": [1, 1, 2, 2], "maturity": [1, 2, 1, 2], "n": [30, 2, 9, 20]})
    with refused("out_of_range", "maturity in data row 2", mature_from=2):
        nm.fit_maturity(fish)


def test_maturity_in_named_stages(run):
    stages = np.where(MATURE, ["ripe", "spent"] * 200, ["I", "I", "II", "II"] * 100)
    fish = pd.DataFrame({"length": LENGTH, "maturity": stages})
    x50 = nm.fit_maturity(LENGTH, MATURE).params["x50"]
    assert "--immature CODE" in run("maturity", fish)[1]
    assert "No fish is at a stage" in run("maturity --immature juvenile", fish)[1]
    rows, _ = run("maturity --immature I --immature II", fish)
    assert rows["estimate"][0] == pytest.approx(x50)
    assert "ripe" in rows["used"][0]
    assert nm.fit_maturity(LENGTH, stages, immature=["I", "II"]).params["x50"] == pytest.approx(x50)


def test_maturity_by_age_needs_no_choice_between_lengths():
    fish = pd.DataFrame({"age": AGE, "TL": LENGTH, "FL": LENGTH})
    fish["mature"] = np.random.default_rng(1).random(400) < 1 / (1 + np.exp(3.0 - AGE))
    assert nm.fit_maturity(fish).params["x50"] == pytest.approx(3, abs=0.3)


def test_a_blank_catch_is_refused_with_the_condition_that_leaves_it_out(run):
    rows, said = run("catch-curve", pd.DataFrame({"age": [1, 2, 3, 4], "n": [90, 50, None, 9]}))
    assert rows is None and "age 3" in said and "--where 'n>=0'" in said


def test_an_index_with_ages_across_gives_a_z_for_each_year(run):
    index = pd.DataFrame({f"Age_{age}": np.exp(-age * np.array([0.5, 0.7])) for age in range(6)})
    index.insert(0, "Year", [2019, 2020])
    assert "--group Year" in run("catch-curve --method regression", index)[1]
    rows, _ = run("catch-curve --method regression --group Year", index)
    assert rows["Z"].tolist() == pytest.approx([0.5, 0.7])


def test_a_second_reading_of_the_age_is_not_suspected_of_being_a_count(run):
    assert run("catch-curve", FISH.assign(scale=np.minimum(AGE, 6)))[1] == ""


def test_ages_cut_off_early_enough_to_raise_z_by_a_tenth():
    ages = np.arange(7)
    with warned("ages_cut_off", "at 6"):
        curve = nm.catch_curve(ages, (1000 * np.exp(-0.5 * ages)).round())
    assert curve.Z > 0.55


def test_unsexed_young_fish_are_no_group(run):
    assert run("catch-curve", FISH.assign(sex=FISH["sex"].mask(AGE == 1, "U")))[1] == ""


def test_growth_leaves_out_a_plus_group_that_datras_marks(run):
    fish = FISH.assign(age=np.minimum(AGE, 5), PlusGr=np.where(AGE >= 5, "+", "-9"))
    rows, _ = run("growth", fish)
    assert f"Left out {(AGE >= 5).sum()} in a plus group" in rows["used"][0]
    assert rows["estimate"][0] == pytest.approx(nm.fit_growth(FISH[AGE < 5]).params["Linf"])


def test_where_takes_a_date_without_its_midnight(run):
    fish = FISH.assign(date=["2020-05-01 00:00:00", "2020-05-02 00:00:00"] * 200)
    assert "all 200 rows" in run("growth --where date=2020-05-01", fish)[0]["used"][0]


def test_classes_and_percentages_are_not_misread(run):
    assert "give its midpoint" in run("growth", FISH.assign(length="40-44"))[1]
    percent = pd.DataFrame(
        {"age": [1, 2, 3, 4], "n": [200, 200, 200, 110], "mature": [0, 20, 90, 100]}
    )
    assert "share (0 to 1)" in run("maturity", percent)[1]
