"""Published survey files, unedited, from one command line each, against independent fits."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, special, stats

from natmort.cli import main


@pytest.fixture
def run(reference_folder, capsys):
    """Run a command on a survey file. Gives the file's table, the rows written and the messages."""

    def command(line, status=0):
        name, file, *options = line.split()
        path = reference_folder / "surveys" / f"{file}.csv"
        assert main([name, str(path), *options, "--format", "csv"]) == status
        written = capsys.readouterr()
        rows = pd.read_csv(io.StringIO(written.out)).set_index("parameter") if written.out else None
        return pd.read_csv(path), rows, written.err

    return command


def check_growth(rows, age, length):
    def curve(age, Linf, K, t0):
        return Linf * (1 - np.exp(-K * (age - t0)))

    known = age.notna()
    start = length.max(), 0.2, 0
    params, covariance = optimize.curve_fit(curve, age[known], length[known], start, ftol=1e-12)
    assert rows["estimate"].tolist() == approx(params, rel=1e-3)
    assert rows["se"].tolist() == approx(np.sqrt(np.diag(covariance)), rel=1e-2)


@pytest.mark.parametrize(
    ("line", "age", "years", "length", "cm"),
    [
        ("AnchovetaChile --column age=age.mon --unit age=months", "age.mon", 1 / 12, "tl.cm", 1),
        ("BlackDrum2001 --column age=otoage --unit length=mm", "otoage", 1, "tl", 0.1),
        ("Cabezon --unit length=cm --no-key", "age", 1, "length", 1),
        ("LakeTroutALTER --column length=tl --unit length=mm", "age", 1, "tl", 0.1),
        ("StripedBass2 --unit length=in", "age", 1, "tl", 2.54),
    ],
)
def test_growth(run, line, age, years, length, cm):
    fish, rows, messages = run(f"growth {line}")
    check_growth(rows, fish[age] * years, fish[length] * cm)
    doubts = [message for message in messages.splitlines() if "Left out" not in message]
    beyond = rows.loc["Linf", "estimate"] > 1.6 * fish[length].max() * cm
    assert ["far beyond the largest" in doubt for doubt in doubts] == ([True] if beyond else [])


def test_growth_by_sex(run):
    fish, rows, _ = run("growth TroutperchLM1 --unit length=mm --group sex")
    for sex, part in fish.groupby("sex"):
        check_growth(rows[rows["sex"] == sex], part["age"], part["tl"] / 10)


def test_two_trouts_of_which_one_has_no_asymptote(run):
    assert "--group species" in run("growth TroutBR --unit length=in")[2]
    fish, rows, messages = run("growth TroutBR --unit length=in --group species", status=1)
    rainbow, brown = (fish[fish["species"] == name] for name in ("Rainbow", "Brown"))
    check_growth(rows, rainbow["age"], rainbow["tl"] * 2.54)
    assert "species Brown: The data show no asymptote" in messages
    assert np.polyfit(brown["age"], brown["tl"], 2)[0] > 0  # its growth speeds up with age


def test_the_aged_striped_bass_alone_show_no_asymptote(run):
    fish, _, messages = run("growth StripedBass3 --unit length=in", status=2)
    aged = fish.dropna()
    (bend, *_), covariance = np.polyfit(aged["age"], aged["tl"], 2, cov=True)
    assert "no asymptote" in messages and abs(bend) < 2 * np.sqrt(covariance[0, 0])


@pytest.mark.parametrize(
    ("line", "weight", "grams"),
    [
        ("BlackDrum2001 --unit length=mm --unit weight=lb", "weight", 453.59237),
        ("LakeTroutALTER --column length=tl --unit length=mm --unit weight=g", "w", 1),
    ],
)
def test_weight_length(run, line, weight, grams):
    fish, rows, messages = run(f"weight-length {line}")
    fish = fish.dropna(subset=weight)
    fit = stats.linregress(np.log(fish["tl"] / 10), np.log(fish[weight] * grams))
    assert rows["estimate"].tolist() == approx([np.exp(fit.intercept), fit.slope, fit.intercept])
    assert rows.loc["b", "se"] == approx(fit.stderr)
    assert all("Left out" in message for message in messages.splitlines())


@pytest.mark.parametrize("by", ["age", "length"])
def test_maturity(run, by):
    fish, rows, messages = run(f"maturity Cabezon --by {by} --no-key")
    fish = fish[fish["maturity"] != "Unknown"].dropna(subset=by)
    sign = np.where(fish["maturity"] == "Mature", 1, -1)

    def misfit(params):
        return -special.log_expit(sign * params[1] * (fish[by].to_numpy() - params[0])).sum()

    best = optimize.minimize(misfit, [fish[by].median(), 1], method="Nelder-Mead").x
    assert rows.loc[["x50", "slope"], "estimate"].tolist() == approx(best, rel=1e-3)
    assert all("Left out" in message for message in messages.splitlines())
