"""Files as agencies keep them are read by their own definitions, and nothing is guessed."""

import io
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from natmort.tables import reading
from tests.expect import refused, warned


@pytest.fixture
def run(capsys, inputs, monkeypatch):
    """Give the rows of a command's CSV, or None, and its messages."""
    monkeypatch.chdir(inputs)

    def call(line):
        main([*shlex.split(line), "--format", "csv"])
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if out else None, err

    return call


@pytest.fixture
def staged(inputs):
    """Fish that mature at 2.83, at ICES's stages 1 and 2."""
    return nm.read_table(inputs / "roman_stage.csv").query("Country == 'AAA'")


@pytest.mark.parametrize(
    ("line", "column", "expected"),
    [
        ("maturity immature_taken_as_mature.csv --by length --immature yoy", "estimate", 13.25),
        (
            "maturity medits_count.csv --by length --mature-from 2 --unit length=mm",
            "estimate",
            21.2,
        ),
        ("growth repeated_header.csv", "estimate", 50.15),
        ("growth annuli.csv --where annulus=1", "estimate", 60.06),
        ("catch-curve year_as_count.csv", "first_age", 3),
    ],
)
def test_the_right_answer_comes_with_no_warning(run, line, column, expected):
    rows, err = run(line)
    assert rows[column][0] == approx(expected, rel=0.002) and not err


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("maturity roman_stage.csv --immature 1 --immature 61", [2.83]),
        ("maturity roman_stage.csv --where Country=AAA", [2.83]),
        ("growth exchange.zip --sheet CA", [35.1]),
        ("growth three_record_types.csv --sheet CA", [58.5, 0.267]),
        ("growth datras_new_names.csv", [82.6, 0.23]),
    ],
)
def test_ca_records_are_fitted_with_one_warning_of_how_they_were_picked(run, line, expected):
    rows, err = run(line)
    assert rows["estimate"][: len(expected)].tolist() == approx(expected, rel=0.012)
    assert err.count("warning") == 1 and "picked by length" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("maturity roman_stage.csv", ["are: III.", "--immature CODE"]),
        ("growth rdbes_long.csv", ["RDBES", "a row for each fish"]),
        ("catch-curve asap.dat", ["ASAP", "ages by years"]),
        ("growth annuli.csv", ["--where annulus=1"]),
        ("likelihood season_typo.csv season_effort.csv", ["'2005/04'"]),
    ],
)
def test_one_message_says_what_to_do(run, line, words):
    err = run(line)[1]
    assert err.count("\n") == 1 and all(x in err for x in words)


@pytest.mark.parametrize(
    ("opening", "kind"),
    [
        ("#V3.30.21.00;_safe\n1971 #_StartYr\n", "Stock Synthesis"),
        ("#C data file created using the SS_writedat function\n1971\n", "Stock Synthesis"),
        ("DE,Baltic,Y,2020\nSD,DK,DTU\n", "RDBES"),
    ],
)
def test_another_programs_file_is_named(write, opening, kind):
    with refused("not_a_table", kind):
        nm.read_table(write(opening + "1 2 3\n"))


@pytest.mark.parametrize(
    ("young", "old"),
    [
        ("1 51 61 A Ba I", "2 3 4 5 52 55"),
        ("S1 R1_1 R2_2 RF1 1 1", "62 65 Bb Be C Ca"),
        ("1 1 1 1 1 1", "Cb D Da Db E M"),
        ("a ba i s1 1 1", "S2 S6 R1_2 R2_4 R2_8 RF6"),
    ],
)
@pytest.mark.ignore("aged_by_length")
def test_the_stages_that_ices_defines_need_no_option(staged, young, old):
    stages = np.column_stack([young.split(), old.split()]).ravel()
    abnormal = staged.head(4).assign(Maturity=["6", "66", "F", "Eg"])
    fit = nm.fit_maturity(pd.concat([staged.assign(Maturity=stages), abnormal]))
    assert fit.params["x50"] == approx(2.83, abs=0.005)
    assert "Left out 4 abnormal" in fit.used and all(x in fit.used for x in old.split())


@pytest.mark.ignore("aged_by_length")
def test_a_datras_table_may_still_be_recoded_or_divided_by_its_user(staged):
    stage = staged["Maturity"].astype(int)
    fits = [
        nm.fit_maturity(staged.assign(Maturity=stage - 1)),
        nm.fit_maturity(staged.assign(Maturity=stage + 60), mature_from=62),
        nm.fit_maturity(staged.assign(Maturity=stage + 1), immature=[2]),
        nm.fit_maturity(nm.tidy_fish(staged), mature_from=2),
    ]
    assert [fit.params["x50"] for fit in fits] == approx([2.83] * 4, abs=0.005)
    with refused("unknown_stage", "two scales", immature=[1, 51]):
        nm.fit_maturity(
            staged.assign(Maturity=stage + 50 * (staged["AgeRings"] > 3)), mature_from=2
        )


def test_a_length_is_the_middle_of_its_class(write):
    rows = "".join(f"CA,{code},150\n" for code in [".", 0, 1, 2, 5, 9, -9, ""])
    table = nm.read_table(write(f"RecordType,LngtCode,LngtClass\n{rows}"))
    with warned("unknown_unit", "data row 6, 7, 8"):
        tidy = nm.tidy_fish(table)
    middles = [15.05, 15.25, 150.5, 151, 152.5, np.nan, np.nan, np.nan]
    assert tidy["length"].tolist() == approx(middles, nan_ok=True)
    assert "half of the class" in tidy.attrs["used"]


@pytest.mark.parametrize("lower_bounds", [False, True])
def test_the_fish_measured_are_raised_to_the_catch(inputs, lower_bounds):
    table = nm.read_table(inputs / "hl_subfactor.csv")
    growth = {"Linf": 50, "K": 0.25, "first_length": 20, "last_length": 40}
    curve = nm.length_catch_curve(table, lower_bounds=lower_bounds, **growth)
    raised = table["LngtClass"] + 0.5, table["HLNoAtLngt"] * table["SubFactor"]
    assert curve.Z == approx(nm.length_catch_curve(*raised, **growth).Z) == approx(0.9, abs=0.02)
    assert "times SubFactor" in curve.used
    spaced = table.rename(columns={"SubFactor": "Sub Factor", "LngtCode": "lngt_code"})
    assert nm.length_catch_curve(spaced, lower_bounds=lower_bounds, **growth).Z == curve.Z


def test_a_plus_applies_to_its_own_row(run):
    answer = run("estimate --fish one_plus_row.csv")[0].iloc[-1]
    assert answer[["M", "Linf"]].tolist() == approx([0.45, 35], rel=0.01)
    assert "36 of 37 rows" in answer["used"]


def zipped(compression=zipfile.ZIP_DEFLATED, **files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return buffer.getvalue()


def test_a_zip_must_hold_one_table_within_the_limit(write, monkeypatch):
    table = "age,n\n" + "1,2\n" * 1000
    assert len(nm.read_table(write(zipped(a_txt=table, Disclaimer_txt="No.", b_pdf="%")))) == 1000
    with refused("bad_workbook", "a.csv, b.csv"):
        nm.read_table(write(zipped(a_csv=table, b_csv=table)))
    with refused("bad_workbook", "cannot be opened"):
        nm.read_table(write(zipped(zipfile.ZIP_STORED, a_csv=table).replace(b"1,2", b"1,3")))
    monkeypatch.setattr(reading, "MOST_BYTES", 1000)
    with refused("too_large", "zip archive"):
        nm.read_table(write(zipped(a_csv=table)))


@pytest.mark.ignore("poorly_determined")
def test_a_repeated_header_matters_only_if_it_is_needed(write):
    table = nm.read_table(
        write("age,TL (mm),TL (mm)\n1,1,110\n2,1,180\n3,1,250\n4,1,290\n5,1,320\n")
    )
    with refused("rival_columns", "column 2.*column 3"):
        nm.fit_growth(table)
    assert nm.fit_growth(table, columns={"length": "TL (mm) (column 3)"}).size[0] == 11


def test_a_row_for_each_stock_and_trait(run):
    rows, err = run("estimate long_traits.csv")
    found = rows[rows["estimator"] == "combined"].set_index("stock")["M"]
    assert found.to_dict() == approx({"alpha": 0.135, "beta": 0.45}) and not err


@pytest.mark.ignore("columns_not_used", "repeated_label")
def test_such_a_table_may_have_sexes_units_and_sources():
    rows = [("cod", "F", "Linf", 900, "mm", "a"), ("cod", "F", "K", 0.1, "", "b")]
    rows += [("cod", "M", "Linf", 700, "mm", "c"), ("cod", "M", "K", 0.2, "", "d")]
    table = pd.DataFrame(rows, columns=["species", "sex", "parameter", "value", "unit", "source"])
    expected = nm.combine_m(Linf=[90, 70], K=[0.1, 0.2])["median"]
    assert nm.combine_m(table)["median"].tolist() == approx(expected.tolist())
    with refused("repeated_label", "K"):
        nm.combine_m(pd.concat([table, table.tail(1)]))


def test_no_id_is_offered_as_a_count(run):
    assert "count" not in run("estimate --fish id_as_count.csv")[1]


@pytest.mark.parametrize("line", ["inches.csv", "pounds.csv --unit length=mm"])
def test_an_unlikely_size_is_named_and_its_unit_is_not_guessed(run, line):
    used = run(f"weight-length {line}")[0]["used"][0]
    assert "unlikely to weigh" in used and used.endswith("=UNIT.")


def test_nobody_is_advised_to_fit_a_hundred_groups(inputs):
    fish = pd.concat([nm.read_table(inputs / "clean_base.csv")] * 10, ignore_index=True)
    site = np.random.default_rng(1).integers(100, size=len(fish))
    fish["length"] *= 1 + site % 2 / 8
    assert len(nm.fit_growth(fish.assign(site=site)).age) == len(fish)
    with warned("groups_differ", group="site"):
        nm.fit_growth(fish.assign(site=site % 10))


def test_only_the_estimates_that_move_are_reported():
    length = np.r_[np.linspace(25, 35, 3000), 3]
    weight = np.r_[0.01 * length[:-1] ** 3, 3]
    with warned("outliers", "b is 3.00 instead") as found:
        nm.fit_weight_length(length, weight)
    assert "mean weight" not in str(found[0])


def test_a_small_difference_in_growth_is_not_warned_of_when_m_rests_on_the_oldest_age(inputs):
    fish = nm.read_table(inputs / "stratified_subsample.csv").dropna()
    fish = pd.concat([fish.assign(sex="F"), fish.assign(sex="M", length=fish["length"] * 1.08)])
    nm.NatmortWarning.ignore("conflict", "second_peak", "ages_cut_off", "unit_assumed")
    assert any("'sex'" in note for note in nm.m_from_fish(fish).notes)
    with warned("groups_differ", group="sex"):
        nm.m_from_fish(fish, use_tmax=False)


def test_the_short_output_says_when_ages_went_through_a_key(capsys, inputs):
    main(["estimate", "--fish", str(inputs / "stratified_subsample.csv")])
    assert "from a key of 110" in " ".join(capsys.readouterr().out.split())


def test_m_at_age_for_males_is_not_said_to_be_a_ratio():
    assert "ln(male M / female M)" in nm.to_ss3(nm.combine_m(tmax=20))
    assert "ln(" not in nm.to_ss3(pd.Series([0.5, 0.3, 0.2]))


def test_a_stock_is_one_stock_however_its_rows_spell_it():
    rows = [("Cod", "K", 0.2), ("cod ", "Linf", 90), ("Cod", "tm", 4), ("Ling", "K", 0.1)]
    found = nm.combine_m(pd.DataFrame(rows, columns=["stock", "trait", "value"]))
    assert found["stock"].tolist() == ["Cod", "Ling"]
    assert found["median"][0] == approx(nm.combine_m(K=0.2, Linf=90, tm=4)["median"][0])
