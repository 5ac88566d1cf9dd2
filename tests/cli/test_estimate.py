import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main

GROWTH = "--Linf 60 --K 0.2 --t0 -0.1"
SURVEY = "name,sex,area,oldest,K,Loo\nCod,M,N,-9,0.2,700\nCod,F,N,20,0.2,800\nCod,F,S,10,0.2,900\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write(SURVEY, "stocks.csv")

    def command(line):
        return main(["estimate", *line.split()]), *capsys.readouterr()

    return command


def test_all_five_flags_together(run):
    said = "--column tmax=oldest --unit Linf=mm --missing -9 --where area=N --group sex"
    status, out, err = run(f"stocks.csv {said} --format csv --plot m.svg")
    rows = pd.read_csv(io.StringIO(out)).query("estimator == 'combined'").set_index("sex")
    assert (status, err) == (0, "")
    assert rows["M"].to_dict() == approx(
        {"F": 0.27, "M": nm.combine_m(K=0.2, Linf=70)["median"][0]}
    )
    assert "Linf from 'Loo' (mm)" in rows["used"]["F"] and "area=N" in rows["used"]["F"]
    assert "== Cod (sex F) ==" in run(f"stocks.csv {said}")[1]


def test_traits_down_the_rows_are_two_stocks_that_can_be_chosen(run, inputs):
    path = inputs / "traits_down_rows.csv"
    assert run(str(path))[1].count("Combined M") == 2
    out = run(f"{path} --where stock=Male")[1]
    assert out.count("Combined M") == 1 and "Combined M: 0.154" in out


def test_a_flag_can_be_given_its_unit(run):
    assert "--unit Linf=mm" in run("--Linf 146 --K 0.39")[2]
    status, out, err = run("--Linf 146 --K 0.39 --unit Linf=mm")
    assert (status, err) == (0, "") and "Linf (mm)" in out
    assert f"Combined M: {nm.combine_m(Linf=14.6, K=0.39)['median'][0]:.3g}" in out


def test_the_text_names_formulas_by_author_and_year(run):
    out = run("--K 0.2 --Winf 900 --genus Gadus")[1]
    assert "Jensen 1996, K, theory" in out and "on Lorenzen 1996, at W∞" in out


def test_the_prior_line(run):
    assert " 0.27 -1.3093 0.31 3 2 0 0 0 0 0 0 0 " in run("--tmax 20 --format ss3")[1]


def test_m_at_age_is_at_mid_year_and_adults_average_the_estimate(run):
    out = run(f"--tmax 20 --tm 4 {GROWTH} --ages 0 20 --format ss3")[1]
    M = np.array(out.splitlines()[-1].split(), float)
    expected = nm.m_at_age(np.arange(21) + 0.5, mean=0.27, over=(4, 21), Linf=60, K=0.2, t0=-0.1)
    assert M.tolist() == approx(expected.tolist(), rel=1e-5)
    run(f"--tmax 20 --tm 4 {GROWTH} --ages 1 3 --years 2000 2001 --format lowestoft -o nm.dat")
    assert nm.read_table("nm.dat")[2001].tolist() == M[1:4].tolist()
    rows = pd.read_csv(io.StringIO(run(f"--tmax 20 --tm 4 {GROWTH} --ages 1 3 --format csv")[1]))
    assert rows.dropna(subset="age")["M"].tolist() == approx(M[1:4], rel=1e-5)


def test_age_0_is_usable_though_t0_is_late(run):
    out = run("--tmax 20 --Linf 60 --K 0.2 --t0 0.6 --ages 0 2 --format ss3")[1]
    assert "half as long" in out and np.isfinite(float(out.splitlines()[-1].split()[0]))


def test_one_m_for_all_ages(run):
    out = run("--tmax 20 --ages 0 2 --curve constant --format ss3")[1]
    assert out.endswith("\n0.27 0.27 0.27\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--tmax 20 --format lowestoft", "--ages 1 10 --years"),
        ("--tmax 20 --ages 0 9", "--curve constant"),
        ("--tmax 20 --ages 9 0", "first and a last"),
        ("--tmax 20 --group sex", "none is given"),
        ("--family Gadidae", "No estimator can use family"),
        ("stocks.csv --tmax 9 --column tmax=oldest", "both in the table and beside it"),
        ("stocks.csv --ages 1 2 --curve constant --years 2000 2001 --format lowestoft", "--where"),
    ],
)
def test_refusals(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "") and message in err


def test_it_starts_without_scipy_or_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "natmort", "estimate", "--tmax", "20"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "pandas" in imports and "scipy" not in imports and "matplotlib" not in imports
