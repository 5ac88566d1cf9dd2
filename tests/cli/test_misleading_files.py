"""Files that invite a wrong answer, and the output that a reader has to take in."""

import gzip
import json
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from tests.expect import refused, warned

BY_LENGTH = "catch-curve --Linf {} --K {}"


@pytest.fixture
def run(capsys, inputs, monkeypatch):
    monkeypatch.chdir(inputs)

    def call(line):
        status = main(shlex.split(line))
        return status, *capsys.readouterr()

    return call


def fish(count=400, seed=0):
    random = np.random.default_rng(seed)
    age = random.geometric(0.35, count)
    length = 60 * -np.expm1(-0.3 * (age + 0.5)) * random.lognormal(0, 0.05, count)
    return pd.DataFrame({"age": age, "length (cm)": length.round(1)})


@pytest.mark.parametrize(
    ("line", "column", "expected"),
    [
        ("estimate --fish long_lived_years.csv", "M", 0.059),
        ("growth long_lived_years.csv", "estimate", [65.7, 0.0359, -11.6]),
        (
            "catch-curve percent_two_species.csv --column count=perc.freq --method regression "
            "--group species",
            "Z",
            [1.0, 0.8],
        ),
        ("catch-curve repeated_fish.csv --where annulus=1", "Z", 0.50),
        ("growth repeated_fish.csv --where annulus=1", "se", [1.28]),
        ("catch-curve young_of_year_peak.csv --first-age 2", "Z", 0.74),
        ("catch-curve short_convex.csv", "first_age", 4),
        (BY_LENGTH.format(30, 0.6) + " monthly_lengths.csv --column count=all", "Z", 1.48),
        (
            BY_LENGTH.format(50, 0.3) + " no_header.csv --header 0 --column length=1 "
            "--column count=2",
            "first_length",
            22.5,
        ),
        ("maturity two_maturity_scales.csv --immature 1 --immature 61", "estimate", [2.51]),
        ("catch-curve datras_plusgr.csv", "Z", 0.40),
    ],
)
def test_the_right_answer_comes_with_no_warning(run, line, column, expected):
    status, out, err = run(f"{line} --format json")
    values = [row[column] for row in json.loads(out)]
    found = values[: len(expected)] if isinstance(expected, list) else values[-1]
    assert (status, err) == (0, "") and found == approx(expected, rel=0.012)


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("catch-curve percent_two_species.csv", 2, "--column count=perc.freq"),
        ("catch-curve repeated_fish.csv", 0, "Fish repeat"),
        ("growth repeated_fish.csv", 0, "Fish repeat"),
        ("catch-curve young_of_year_peak.csv", 0, "--first-age 2"),
        ("growth tags.csv", 2, "recaptured"),
        ("growth tags.csv --column age=liberty --column length=len_recapture", 2, "recaptured"),
        (BY_LENGTH.format(30, 0.6) + " monthly_lengths.csv", 2, "--column count=all"),
        (BY_LENGTH.format(50, 0.3) + " no_header.csv", 2, "--header 0"),
        ("catch-curve word_in_first_row.csv", 2, "--column age=otoage"),
        ("maturity two_maturity_scales.csv --mature-from 2", 2, "--immature 1 --immature 61"),
        ("growth three_record_types.csv", 2, "--sheet CA"),
        ("catch-curve ca_records_only.csv", 2, "picked by length"),
        (BY_LENGTH.format(60, 0.3) + " three_record_types.csv --sheet CA", 2, "picked by length"),
    ],
)
def test_one_message_names_the_cause(run, line, status, cause):
    found, _, err = run(line)
    assert found == status and cause in err and err.count("\n") == 1


def test_a_moved_start_has_the_peaks_z_beside_it(inputs):
    assert "Z is 0.794" in repr(nm.catch_curve(nm.read_table(inputs / "short_convex.csv")))


def test_a_first_fish_with_no_number_is_not_the_header(inputs, write):
    assert list(nm.read_table(inputs / "word_in_first_row.csv")) == ["fish", "otoage"]
    assert list(nm.read_table(write("otoage\nlost\n3\n4\n"), missing="lost")) == ["otoage"]


@pytest.mark.parametrize(
    "text", ["2.5,9\n7.5,5\n", "2.5, 9\n7.5, 5\n", "2,5;9\n7,5;5\n", "2.5\t9\n7.5\t5"]
)
def test_a_file_with_no_header_may_have_any_separator(write, text):
    assert nm.read_table(write(text), header=0).to_numpy().tolist() == [[2.5, 9], [7.5, 5]]


def test_a_zip_whose_dates_differ_opens(inputs):
    assert nm.read_table(inputs / "zip_time_mismatch.xlsx").to_numpy().tolist() == [
        [1, 20],
        [2, 30],
    ]


def test_an_r_data_file_is_named_as_one(write):
    with refused("not_text", "write.csv"):
        nm.read_table(write(gzip.compress(b"RDX3\nX\n"), "fish.rda"))


def test_stock_synthesis_gets_the_females_first(run):
    for more in ("--ages 0 3", ""):
        out = run(f"estimate ss3_male_first.csv --format ss3 {more}")[1].lower()
        assert out.count("parameter_offset_approach") == 1
        assert out.index("stock female") < out.index("stock male")


def test_the_stages_taken_as_mature_are_always_said(inputs):
    table = nm.read_table(inputs / "two_maturity_scales.csv").query("Maturity < 10")
    assert "Taken as mature: 2, 3, 4." in repr(nm.fit_maturity(table, mature_from=2))
    with warnings.catch_warnings(action="ignore"):
        assert "Taken as mature: 3, 4." in repr(nm.m_from_fish(table, mature_from=3))


@pytest.mark.parametrize(
    "names",
    [
        "RecordType,SpecCodeType,Sex,LngtCode,LngtClass,AgeRings,CANoAtLngt,ValidAphiaID",
        "RecordHeader,SpeciesCodeType,IndividualSex,LengthCode,LengthClass,IndividualAge,"
        "NumberAtLength,ValidAphiaID",
    ],
)
@pytest.mark.ignore("aged_by_length")
def test_an_exchange_file_of_two_species_names_the_species_first(write, names):
    hauls = f"{names.split(',')[0]},HaulNo\n" + "HH,1\n" * 250_000
    cod = [f"CA,W,F,1,{x:.0f},{age},1,126436" for age, x in fish().to_numpy()]
    sprat = [f"CA,T,M,.,{2.5 * x:.0f},{age},1,126425" for age, x in fish(seed=1).to_numpy()]
    path = write("\r\n".join([hauls + names, "CA,W,F,1,30,-9,1,126436", *cod, *sprat]))
    table = nm.read_table(path, sheet="CA")
    fits = nm.fit_growth(table, group="ValidAphiaID")
    assert [fit.params["Linf"] for fit in fits.values()] == approx([15, 60], rel=0.03)
    with warnings.catch_warnings(record=True, action="always") as caught:
        nm.fit_growth(table)
    assert {"group": "ValidAphiaID"} in [x.message.remedy for x in caught]


def test_numbers_of_fish_and_of_nets_are_not_offered_as_counts():
    random = np.random.default_rng(0)
    numbered = fish().assign(fish=random.permutation(400), net=random.integers(1, 60, 400))
    restarting = fish().assign(fish_no=np.arange(400) % 25, haul=np.arange(400) // 25)
    assert nm.catch_curve(numbered).Z == nm.catch_curve(fish()).Z
    assert nm.fit_growth(restarting).rss == nm.fit_growth(fish()).rss


def test_an_unlabelled_plus_group_is_no_maximum_age():
    table = fish()
    with warned("may_be_plus_group", plus_group=5):
        traits = nm.traits_from_fish(table.assign(age=table["age"].clip(upper=5)))
    assert traits.iloc[0].to_dict() == approx(dict(nm.fit_growth(table[table["age"] < 5]).params))


def test_an_absurd_weight_enters_no_estimate():
    table = fish().assign(weight=lambda x: 1e-5 * x["length (cm)"] ** 3)
    with warned("unlikely_unit", "Winf was left out", units={"weight": "UNIT"}):
        result = nm.m_from_fish(table, use_tmax=False)
    assert result.M == nm.m_from_fish(fish(), use_tmax=False).M
    assert "Left out: Winf" in repr(nm.m_from_fish(table))


@pytest.mark.parametrize("curve", ["charnov_2013", "gislason_2010", "lorenzen_1996"])
def test_m_at_age_does_not_need_the_sizes_that_were_left_out(curve):
    table = fish().assign(weight=lambda x: 0.01 * x["length (cm)"] ** 3)
    in_mm = table.assign(length=10 * table["length (cm)"]).drop(columns="length (cm)")
    result = nm.m_from_fish(in_mm)
    assert "Linf" not in result.traits
    assert result.at_age(8, curve).tolist() == approx(
        nm.m_from_fish(table).at_age(8, curve).tolist()
    )


def test_groups_that_share_a_warning_get_one(run, write):
    years = pd.concat(fish(40, seed).assign(year=2000 + seed) for seed in range(6))
    line = f"estimate --fish {write(years.to_csv(index=False))} --group year"
    _, out, err = run(line)
    assert err.count("only 40 fish") == 1 and "2000, 2001, 2002, 2003, 2004, 2005" in err
    assert [row[:4] for row in out.splitlines()[:7]] == ["year", *map(str, range(2000, 2006))]
    assert run(f"{line} --verbose")[2].count("only 40 fish") == 6


@pytest.mark.parametrize(
    "survey",
    [
        "BlackDrum2001.csv --column age=otoage",
        "BlackDrum2001.csv --column age=otoage --no-tmax",
        "Cabezon.csv",
        "LakeTroutALTER.csv",
        "StripedBass3.csv",
        "TroutBR.csv --fishing moderate",
    ],
)
def test_the_answer_comes_first_and_fits_on_a_screen(run, reference_folder, survey):
    line = f"estimate --fish {reference_folder}/surveys/{survey}"
    _, out, err = run(line)
    on_screen = sum(-(-max(len(row), 1) // 100) for row in (out + err).splitlines())
    assert out.startswith("M: ") and out.splitlines()[1].startswith("Z: ") and on_screen <= 25
    assert "whales" not in out and len(run(f"{line} --verbose")[1]) > len(out)
