import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from tests.expect import refused, warned

QUIET = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")


def simulated(count=400, Z=0.4, Linf=60, K=0.3, seed=0):
    random = np.random.default_rng(seed)
    age = 1 + np.floor(random.exponential(1 / Z, count))
    length = Linf * -np.expm1(-K * (age + 0.5)) * random.lognormal(0, 0.05, count)
    return pd.DataFrame(
        {
            "age": age,
            "length (mm)": 10 * length,
            "weight (kg)": 1e-5 * length**3 * random.lognormal(0, 0.05, count),
            "mature": age + random.logistic(0, 0.5, count) > 3,
        }
    )


def two_sexes():
    females, males = simulated().assign(sex="F"), simulated(Z=0.6, Linf=45, seed=1).assign(sex="M")
    return pd.concat([females, males, males.head(1).assign(sex="U")], ignore_index=True)


def test_traits_are_in_the_librarys_units():
    fish = simulated(Linf=250)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        traits = nm.traits_from_fish(fish)
        combined = nm.combine_m(traits, units={"Linf": "cm"})
    expected = {"Linf": 250, "K": 0.3, "tm": 3, "Winf": 0.01 * 250**3, "b": 3}
    assert traits.iloc[0][list(expected)].to_dict() == approx(expected, rel=0.06)
    assert combined["median"][0] == approx(5.4 / fish["age"].max())


def test_a_failed_group_does_not_lose_the_rest():
    with warned("group_failed", "sex U"):
        traits = nm.traits_from_fish(two_sexes(), "sex")
    assert traits["Linf"].to_dict() == approx({"F": 60, "M": 45}, rel=0.05)
    assert "For sex U" in traits.attrs["notes"][-1]
    assert nm.combine_m(traits)["stock"].tolist() == ["F", "M"]


def test_a_failed_trait_does_not_lose_the_others():
    with warned("one_maturity", "^Maturity"):
        traits = nm.traits_from_fish(simulated().assign(mature=True))
    assert list(traits) == ["tmax", "Linf", "K", "t0", "Winf", "b"]


@QUIET
def test_columns_units_codes_and_counts():
    fish = simulated()[["age", "length (mm)"]].round(-1).assign(age=simulated()["age"])
    rows = fish.value_counts().reset_index().set_axis(["oto", "size", "CANoAtLngt"], axis=1)
    rows = pd.concat([rows.assign(oto=12 * rows["oto"]), rows.head(1).assign(oto=-9)])
    said = {"columns": {"age": "oto", "length": "size"}, "units": {"age": "months", "length": "mm"}}
    traits = nm.traits_from_fish(rows, missing=-9, use_key=False, **said)
    assert traits.to_numpy() == approx(nm.traits_from_fish(fish).to_numpy(), rel=1e-5)


@pytest.mark.ignore("too_few_fish", "catches_do_not_fall")
def test_a_length_with_no_unit_is_warned_of_only_if_it_carries_weight(inputs):
    fish = nm.read_table(inputs / "growth_mm_no_unit.csv")
    shown = repr(nm.m_from_fish(fish))
    assert "145" not in shown and "For Linf, give the unit" in shown and "In doubt" not in shown
    with warned("unit_assumed", "145.4 cm", units={"length": "UNIT"}) as found:
        nm.m_from_fish(fish, use_tmax=False)
    assert len(found) == 1


@QUIET
@pytest.mark.parametrize("name, plus_group", [("plus_labelled", None), ("plus_unlabelled", 6)])
def test_a_plus_group_gives_z_but_no_tmax(inputs, name, plus_group):
    fish = nm.read_table(inputs / f"{name}.csv")
    assert np.isnan(nm.m_from_fish(fish, plus_group=plus_group).M)
    result = nm.m_from_fish(fish, plus_group=plus_group, unfished=True)
    assert [result.M, len(result.traits)] == approx([0.3, 0], abs=0.01)


@QUIET
def test_too_few_ages_are_refused():
    with refused("no_estimate", "fewer than three ages"):
        nm.m_from_fish(pd.DataFrame({"age": [1, 2], "n": [80, 20]}))


def test_z_is_a_limit_unless_the_stock_is_unfished():
    fish = simulated()
    Z = nm.catch_curve(fish).Z
    fished, unfished = nm.m_from_fish(fish), nm.m_from_fish(fish, unfished=True)
    assert [fished.M, unfished.M] == approx([5.4 / fish["age"].max(), Z])
    assert "upper limit" in repr(fished) and not (fished.conflict or unfished.conflict)
    assert 0.31 < unfished.prior["prior_log_sd"][0] < 0.33
    assert unfished.at_age(20).loc[3 : round(5.4 / Z)].mean() == approx(Z)


@pytest.mark.parametrize("unfished, tmax", [(False, 8), (True, 60), (True, 4)])
def test_a_conflict_is_warned_of(unfished, tmax):
    with warned("conflict"):
        result = nm.m_from_fish(simulated()[["age"]], unfished=unfished, tmax=tmax)
    assert result.conflict and "conflict" in nm.to_ss3(result.prior)


@QUIET
def test_without_tmax_the_other_traits_decide():
    result = nm.m_from_fish(simulated(), use_tmax=False, tmax_species=25, K=0.25)
    assert "tmax" not in result.traits and result.traits["K"] == 0.25
    assert [result.M] == approx(nm.combine_m(**result.traits)["median"].tolist())


@QUIET
def test_the_figure_has_a_row_for_each_group():
    ax = nm.plot_m(nm.m_from_fish(two_sexes()[["age", "sex"]], group="sex"))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["sex F", "sex M"]


@QUIET
def test_real_surveys(reference):
    trout = nm.traits_from_fish(reference("surveys/TroutBR"), "species", units={"length": "in"})
    assert trout.loc["Rainbow", "K"] == approx(0.63, abs=0.01)
    assert trout.loc["Brown"].dropna().to_dict() == {"tmax": 9}
    whole, part = (nm.m_from_fish(reference(f"surveys/StripedBass{i}")) for i in (2, 3))
    assert [part.M, part.curve.Z] == approx([whole.M, whole.curve.Z], rel=0.1)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_sexes().to_csv("fish.csv", index=False)
    return lambda line: (main(["estimate", *line.split()]), *capsys.readouterr())


def test_the_command_by_group(run, tmp_path):
    status, out, err = run("--fish fish.csv --group sex --temp 9 --format csv --plot m.png")
    rows = pd.read_csv(io.StringIO(out))
    answers = rows[rows["estimator"] == "combined"].set_index("sex")
    females = nm.m_from_fish(simulated())
    assert answers.loc["F", ["M", "Z"]].tolist() == approx([females.M, females.curve.Z])
    assert answers["Linf"].to_dict() == approx({"F": 60, "M": 45}, rel=0.05)
    assert "pauly_1980_length" in set(rows["estimator"]) and (tmp_path / "m.png").exists()
    assert status == 1 and "error: For sex U" in err


def test_the_commands_other_formats(run):
    line, result = (
        "--fish fish.csv --where sex=F --unfished",
        nm.m_from_fish(simulated(), unfished=True),
    )
    assert f"M: {result.M:.3g}" in run(f"{line} --explain")[1]
    rows = json.loads(run(f"{line} --format json --Linf 700 --unit Linf=mm")[1])
    assert [rows[-1]["M"], rows[-1]["Linf"]] == approx([result.M, 70])
    assert run(f"{line} --format ss3")[1] == nm.to_ss3(result.prior)
    assert run(f"{line} --format ss3 --ages 0 9")[1].endswith(
        nm.to_ss3(result.at_age(9)).partition("\n")[2]
    )
    run(f"{line} --format lowestoft --ages 0 9 --years 2000 2001 -o nm.dat")
    assert nm.read_table("nm.dat").iloc[:, 1].tolist() == approx(result.at_age(9).tolist(), 1e-5)


@pytest.mark.parametrize(
    "line, words",
    [
        ("--tmax 9 --unfished", "--unfished is for a table of fish"),
        ("fish.csv --fish fish.csv", "not both"),
        ("--fish fish.csv -o fish.csv", "will not be overwritten"),
        ("--fish fish.csv --column age=none", "no column for age"),
        ("--fish fish.csv --temp 99", "must be between"),
    ],
)
def test_the_commands_refusals(run, line, words):
    status, _, err = run(line)
    assert status == 2 and words in err


def test_named_stages_give_the_same_age_at_maturity(capsys, tmp_path):
    random = np.random.default_rng(1)
    age = random.geometric(0.3, 400)
    mature = age + random.logistic(0, 0.6, 400) > 4
    staged = pd.DataFrame({"age": age, "maturity": np.where(mature, "III", "I")})
    tm = nm.fit_maturity(age, mature, by="age").params["x50"]
    assert nm.traits_from_fish(staged, immature=["I"])["tm"][0] == approx(tm)
    staged.to_csv(file := tmp_path / "fish.csv", index=False)
    main(["estimate", "--fish", str(file), "--immature", "I", "--format", "json"])
    assert json.loads(capsys.readouterr().out)[-1]["tm"] == approx(tm)


@pytest.mark.parametrize(
    ("fishing", "least", "most"), [("light", 1, 1.5), ("moderate", 1.5, 2.5), ("heavy", 2.5, 4)]
)
def test_with_the_fishing_known_m_is_z_over_one_plus_f_over_m(fishing, least, most):
    result = nm.m_from_fish(simulated()[["age"]], fishing=fishing)
    # The mean of ln x between two values, from its integral x ln x - x.
    mean_log = (most * np.log(most) - least * np.log(least)) / (most - least) - 1
    assert result.M == approx(result.curve.Z / np.exp(mean_log), rel=1e-3)
    assert result.prior["prior_log_sd"][0] > 0.32 and result.fishing == fishing


def test_the_other_traits_are_weighed_in_by_their_precision():
    fish = simulated()
    parts = [
        nm.m_from_fish(fish[["age"]], fishing="heavy").prior.iloc[0],
        nm.m_from_fish(fish, use_tmax=False).prior.iloc[0],
    ]
    logs, weights = np.transpose([(np.log(x["median"]), x["prior_log_sd"] ** -2) for x in parts])
    both = nm.m_from_fish(fish, fishing="heavy")
    assert both.M == approx(np.exp(np.average(logs, weights=weights)))
    assert f"heavy fishing M would be {both.M:.3g}" in repr(nm.m_from_fish(fish))


@pytest.mark.parametrize(
    "said", [{}, {"fishing": "light"}, {"unfished": True}, {"use_tmax": False}]
)
def test_the_estimate_from_the_oldest_age_is_always_given(said):
    fish = simulated(count=5000)
    result = nm.m_from_fish(fish, **said)
    assert f"{5.4 / fish['age'].max():.3g}" in repr(result)
    assert said or "natmort's own rule" in repr(result)


def test_fishing_must_be_one_of_three_and_not_none():
    with refused("unknown_choice", "light"):
        nm.m_from_fish(simulated(), fishing="hard")
    with refused("bad_argument", "not both"):
        nm.m_from_fish(simulated(), fishing="light", unfished=True)


def test_a_trait_in_doubt_is_not_printed(natmort):
    out, err = natmort("estimate --fish hidden_unit.csv")
    assert "379" not in out and "For Linf, give the unit" in out and not err
    out, err = natmort("estimate --fish hidden_unit.csv --verbose")
    assert (
        "Linf 379.1" in out and err.count("--unit length=UNIT") == 1 and "have no unit" not in out
    )
