"""Every command on every published file that it takes, held to the rules of `test_rules.py`."""

import contextlib
import io
import json
import re
import shlex
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from natmort.cli import main

# What each file of fish needs said of it, and the columns that part it into stocks.
FISH = {
    "surveys/AnchovetaChile": ("--column age=age.mon --unit age=months", ""),
    "surveys/BassFL": ("", "species loc year"),
    "surveys/BlackDrum2001": ("--column age=otoage --unit length=mm --unit weight=lb", "sex"),
    "surveys/Cabezon": ("", ""),
    "surveys/LakeTroutALTER": ("--column length=tl --unit length=mm", "sex"),
    "surveys/StripedBass2": ("--unit length=in", ""),
    "surveys/StripedBass3": ("--unit length=in", ""),
    "surveys/TroutBR": ("--unit length=in", "species"),
    "surveys/TroutperchLM1": ("", "sex"),
    "surveys/WalleyeWad": ("--column count=numF", ""),
    "length_at_age_pinfish": ("", ""),
    "length_at_age_white_grunt": ("", ""),
    "maturity_cabezon": ("", ""),
    "weight_length_chinook": ("", ""),
    "catch_at_age": ("", "dataset"),
    "alaska_ages": ("", "survey species"),
    "assessed_stocks/ages": ("", "stock"),
}
WAYS = [(name, "") for name in FISH] + [(name, by) for name, (_, by) in FISH.items() if by]
each_file = pytest.mark.parametrize(("name", "by"), WAYS)
FISHING = ["--unfished", "--fishing light", "--fishing moderate", "--fishing heavy"]
OTHER_LINES = [
    "estimate then_2015_all.csv --column tm=none",
    "estimate then_2015_stocks.csv --unit Linf=mm",
    "estimate noaa_skates/traits.csv",
    "catch-curve lengths/goatfish.csv --Linf 19.2 --K 0.59",
    "catch-curve lengths/synLFQ3.csv --Linf 29.2 --K 0.607",
    *(
        f"{command} assessments/{catch}.csv assessments/{effort}.csv {more}"
        for command in ("likelihood", "intercept")
        for catch, effort, more in [
            ("garfish/catch", "garfish/effort", ""),
            ("ple7a_beam_catch", "ple7a_beam_effort", ""),
            ("ple7a_trawl_catch", "ple7a_trawl_effort", ""),
            ("ple7a_catch", "ple7a_uk_effort_1989_2003", "--plus-group --column effort=trawl"),
        ]
    ),
]


@pytest.fixture
def run(reference_folder, monkeypatch):
    """Give a command's output and its messages. A refusal has no output, and must name a cause."""
    monkeypatch.chdir(reference_folder)

    def command(line):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(shlex.split(line))
        assert bool(out.getvalue()) == (status != 2)
        assert ("natmort: error: " in err.getvalue()) == (status != 0)
        return out.getvalue(), err.getvalue()

    return command


def file_and_options(name, by):
    return " ".join([f"{name}.csv", FISH[name][0], *(f"--group {x}" for x in by.split())])


def rows_of(out):
    return pd.DataFrame(json.loads(out or "[]"))


def assert_possible(rows, estimate):
    """An estimate lies within its interval, unless that is left open."""
    limits = rows[["lower", estimate, "upper"]].astype(float)
    assert not (limits.diff(axis=1) < 0).any(axis=None)
    assert estimate != "Z" or (limits["lower"] >= 0).all()


def assert_rows_counted(rows, table):
    counts = rows["used"].str.extract(r"; (?:all|[\d,]+ of) ([\d,]+) rows")[0]
    assert (counts.str.replace(",", "").astype(int) == len(table)).all()


@each_file
def test_the_fits(run, name, by):
    commands = [f"catch-curve --method {x}" for x in ("chapman_robson_crcb", "year_classes")]
    commands += ["growth", "weight-length", "maturity", "maturity --by length"]
    for command in commands:
        rows = rows_of(run(f"{command} {file_and_options(name, by)} --format json")[0])
        if len(rows):
            assert_possible(rows, "Z" if "Z" in rows else "estimate")
        if len(rows) and not by:
            assert_rows_counted(rows, pd.read_csv(f"{name}.csv"))


@each_file
def test_m_from_the_fish(run, name, by):
    line, found = f"estimate --fish {file_and_options(name, by)}", []
    for said in ["", *FISHING]:
        out, err = run(f"{line} {said} --ages 0 250 --format json")
        if not out:
            continue
        rows = rows_of(out).reindex(columns=["stock", "estimator", "M", "Z", "age", "note", "tm"])
        answers = rows[rows["estimator"] == "combined"].set_index("stock")
        above = answers[answers["M"] > answers["Z"] * (1 + 1e-9)]
        assert above["note"].str.contains("above Z").all()
        if not said:
            assert ("above Z" in " ".join(run(line)[0].split())) == (not above.empty)
        if said:
            found.append(answers["M"][answers["Z"].notna()])
        assert (rows["estimator"] == "at age").any() or re.search("M at age needs|no estimate", err)
        for stock, by_age in rows[rows["estimator"] == "at age"].groupby("stock"):
            assert_scaled_over_living_fish(by_age, answers.loc[stock])
    for lighter, heavier in pairwise(found):
        assert (heavier <= lighter * (1 + 1e-9)).all()


def assert_scaled_over_living_fish(by_age, answer):
    first, last = map(int, re.search(r"ages (\d+) to (\d+)", by_age["note"].iloc[0]).groups())
    M = by_age.set_index("age")["M"]
    assert M.loc[first:last].mean() == approx(answer["M"])
    assert pd.notna(answer["tm"]) or first <= last / 2
    if oldest := re.search(r"over the oldest age, ([\d.]+),", answer["note"]):
        assert last <= float(oldest[1])


@each_file
def test_stock_synthesis_gets_a_sensible_m_at_age_or_a_refusal(run, name, by):
    line = f"estimate --fish {file_and_options(name, by)} --ages 0 12 --format ss3"
    out, err = run(line)
    assert out or re.search(r"M at age needs|no estimate of M|neither M nor Z|no column", err)
    levels = re.findall(r"scaled to average ([\d.]+) over ages \d+ to (\d+)", out)
    lines = [x.removeprefix("# Neither female nor male: ") for x in out.splitlines()]
    rows = [np.array(x.split(), float) for x in lines if not x.startswith("#")]
    for (mean, last), M in zip(levels, rows, strict=True):
        # M falls with age, and the oldest adults die no faster than the average of them all.
        assert (np.diff(M) <= 0).all() and M[-1] > 0
        assert int(last) > 12 or M[int(last)] <= 1.01 * float(mean)


@pytest.mark.parametrize("line", OTHER_LINES)
def test_the_other_commands(run, line):
    out, err = run(f"{line} --format json")
    if not len(rows := rows_of(out)):
        assert line.startswith("intercept") and "is 0" in err
    if line.startswith("estimate"):
        rows = rows[rows["estimator"] == "combined"]
    if "lower" in rows and not line.startswith("intercept"):
        assert_possible(rows, next(x for x in ("estimate", "Z", "M") if x in rows))


def from_mean_length(notes):
    found = re.search(r"From the mean length .*?, Z is ([\d.]+\d)", notes)
    return float(found[1]) if found else np.nan


def assert_agrees_with_its_lengths(row, err):
    """Z is within a factor of 1.5 of that from the mean length, or is said not to be."""
    gap = abs(np.log(row["Z"] / from_mean_length(row["notes"])))
    assert gap < np.log(1.51) or "the lengths contradict" in err


def test_every_year_of_the_bonito(run):
    years = pd.read_csv("lengths/bonito.csv").columns[1:]
    line = "catch-curve lengths/bonito.csv --Linf 73.3 --K 0.33 --column 'length=LONG H (cm)'"
    outcomes = []
    for year in years:
        out, err = run(f"{line} --column count={year} --format json")
        assert "groups" not in err
        if out:
            assert_possible(rows := rows_of(out), "Z")
            assert_agrees_with_its_lengths(rows.iloc[0], err)
        outcomes.append("refused" if not out else "doubted" if "contradict" in err else "quiet")
    assert len(outcomes) == 44 and outcomes.count("refused") < 11


@pytest.mark.parametrize(("file", "stages"), [("NS-IBTS_2005", ""), ("BITS_1997", "--immature I")])
def test_every_species_of_a_datras_file(run, file, stages):
    records = f"datras/{file}.zip --sheet CA --group ValidAphiaID"
    for command in ("growth", "weight-length", f"maturity {stages}", "estimate --fish"):
        out, err = run(f"{command} {records} --format json")
        assert ("picked by length" in err) == (command != "weight-length")
        assert "weighted" not in out
        if not command.startswith("estimate"):
            assert_possible(rows_of(out), "estimate")
    assert not run(f"catch-curve {records}")[0]

    line = f"estimate --fish {records} --group Sex --ages 0 5 --curve constant --format ss3"
    assert not re.search(r"\(missing\).*\n.*\n\d", run(line)[0])


@pytest.mark.parametrize(
    ("file", "species", "growth"),
    [
        ("NS-IBTS_2005", 126425, "--Linf 15 --K 0.6"),
        ("NS-IBTS_2005", 126417, "--Linf 30 --K 0.5"),
        ("NS-IBTS_2005", 126438, "--Linf 40 --K 0.3"),
        ("BITS_1997", 126436, "--Linf 110 --K 0.15"),
    ],
)
def test_the_lengths_of_a_datras_file(run, file, species, growth):
    line = f"catch-curve datras/{file}.zip --sheet HL --where ValidAphiaID={species} {growth}"
    out, err = run(f"{line} --format json")
    row = rows_of(out).iloc[0]
    assert_agrees_with_its_lengths(row, err)
    assert float(re.search(r"classes ([\d.]+) wide", row["notes"])[1]) % 0.5 == 0
