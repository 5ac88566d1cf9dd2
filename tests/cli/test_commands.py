import io
import json
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort import cli

STOCKS = "stock,max age,K\nCod,20,0.2\nSprat,,0.65\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write(STOCKS, "stocks.csv")
    write("age;catch\n2;112\n3;45\n4;58\n5;12\n6;8\n", "ages.csv")
    write("age,length (mm)\n" + "1,110\n2,180\n3,250\n4,300\n5,350\n6,380\n" * 5, "fish.csv")
    nm.load("simulation/catch").to_csv("catch.csv")
    nm.load("icefish/mean_f")["effort"].to_excel("effort.xlsx")

    def command(line):
        try:
            status = cli.main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


def test_one_stock(run):
    status, out, err = run("estimate --tmax 20 --K 0.2")
    assert (status, err) == (0, "") and out.startswith("Combined M: 0.27 per year")
    for_fish = nm.list_estimators()["for_fish"][nm.empirical_m(tmax=20, K=0.2)["estimator"]]
    assert [f" {name}" in out for name in for_fish.index] == for_fish.tolist()
    everything = run("estimate --tmax 20 --K 0.2 --verbose --all-animals")[1]
    assert all(name in everything for name in for_fish.index) and "direct estimate" in everything


def test_csv_and_json_hold_the_librarys_numbers(run):
    as_csv = pd.read_csv(io.StringIO(run("estimate stocks.csv --format csv")[1]))
    as_json = pd.DataFrame(json.loads(run("estimate stocks.csv --format json")[1]))
    stocks = nm.read_table("stocks.csv")
    for rows in (as_csv, as_json):
        last = rows["estimator"] == "combined"
        assert rows["M"][~last].tolist() == approx(nm.empirical_m(stocks)["M"].tolist())
        assert rows["upper"][last].tolist() == approx(nm.combine_m(stocks)["upper"].tolist())
        assert rows["stock"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("line", "column", "expected"),
    [
        ("catch-curve ages.csv --method regression --level 0.8 --recruitment-sd 0", "lower", 0.436),
        ("growth fish.csv", "estimate", 57.14),
        ("growth fish.csv --bootstrap 40 --seed 1", "estimate", 57.14),
        ("intercept catch.csv effort.xlsx --ages 3 5 --M 0.35", "intercept", 0.183),
        ("intercept catch.csv effort.xlsx --ages 3 5 --M 0.35 0.7", "estimate", 0.646),
    ],
)
def test_each_command_writes_its_result_and_figure(run, tmp_path, line, column, expected):
    assert run(f"{line} -o out.json --plot out.png")[:2] == (0, "")
    assert json.loads((tmp_path / "out.json").read_text())[0][column] == approx(expected, rel=2e-3)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert str(expected)[:4] in run(line)[1]


def test_stocks_with_one_name_keep_their_own_rows(run, write):
    write("stock,tmax,tm\na,10,\na,,3\nb,5,\n", "stocks.csv")
    rows = pd.read_csv(io.StringIO(run("estimate stocks.csv --format csv")[1]))
    by_tmax, by_tm = (
        [*nm.empirical_m(**x)["estimator"], "combined"] for x in ({"tmax": 5}, {"tm": 3})
    )
    assert rows["estimator"].tolist() == by_tmax + by_tm + by_tmax


def test_a_bad_stock_is_reported_and_the_others_are_kept(run, write):
    write(STOCKS + "Eel,old,0.1\nLing,25,0.1\n", "stocks.csv")
    status, out, err = run("estimate stocks.csv --format csv --plot out.svg")
    assert status == 1 and err.count("\n") == 1 and "Stock 'Eel': max age is 'old'" in err
    combined = pd.read_csv(io.StringIO(out)).query("estimator == 'combined'").set_index("stock")
    assert combined["M"].notna().to_dict() == {"Cod": 1, "Sprat": 1, "Eel": 0, "Ling": 1}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("estimate", "No life-history trait"),
        ("estimate --tmax -3", "above 0"),
        ("estimate --tmax nan", "tmax"),
        ("estimate --tmx 3", "--tmx"),
        ("estimate absent.csv", "absent.csv"),
        ("estimate stocks.csv --level 95", "level"),
        ("estimate stocks.csv --plot out.bmp", ".png"),
        ("estimate stocks.csv --plot absent/out.png", "folder is missing"),
        ("catch-curve catch.csv", "one sample"),
        ("growth stocks.csv", "no column for age"),
        ("growth fish.csv --bootstrap 0", "at least 1"),
        ("intercept catch.csv ages.csv", "effort"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(run, tmp_path, line, message):
    before = sorted(tmp_path.iterdir())
    status, out, err = run(f"{line} -o out.csv")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize("target", ["stocks.csv", "./stocks.csv", "link.csv"])
def test_an_input_is_never_overwritten(run, tmp_path, target):
    os.link("stocks.csv", "link.csv")
    status, _, err = run(f"estimate stocks.csv -o {target}")
    assert status == 2 and "input file" in err
    assert (tmp_path / "stocks.csv").read_text() == STOCKS


def test_names_stay_text(run, write, tmp_path):
    names = ["=SUM(A1)", "@x", "+1+1", "<b>", r"$\frac$"]
    write("stock,tmax\n" + "".join(f"{name},10\n" for name in names), "stocks.csv")
    assert run("estimate stocks.csv -o out.csv --plot out.svg")[0] == 0
    written = pd.read_csv("out.csv")["stock"].unique().tolist()
    assert written == ["'=SUM(A1)", "'@x", "'+1+1", *names[3:]]
    assert "<b>" not in (tmp_path / "out.svg").read_text()
    table = nm.combine_m(nm.read_table("stocks.csv"))
    assert "&lt;b&gt;" in table._repr_html_()
    labels = nm.plot_m(combined=table).get_yticklabels()
    assert [x.get_text() for x in labels] == names and not any(x.get_parse_math() for x in labels)


def test_a_workbook_holds_the_csvs_numbers_and_its_text_stays_text(run, write):
    names = ["=SUM(A1)", "#REF!", "1e5", "Хек", "Cod"]
    write("stock,tmax\n" + "".join(f"{name},10\n" for name in names), "stocks.csv")
    assert run("estimate stocks.csv -o out.xlsx")[:2] == (0, "")
    header, *rows = openpyxl.load_workbook("out.xlsx").active.iter_rows()
    as_csv = pd.read_csv(io.StringIO(run("estimate stocks.csv --format csv")[1]))
    assert [cell.value for cell in header] == as_csv.columns.tolist()
    stocks = [row[as_csv.columns.get_loc("stock")] for row in rows]
    assert {(cell.value, cell.data_type) for cell in stocks} == {(name, "s") for name in names}
    assert nm.read_table("out.xlsx")["M"].tolist() == approx(as_csv["M"].tolist())
    status, _, err = run("estimate stocks.csv -o out.xlsx --format csv")
    assert status == 2 and "is a workbook" in err


@pytest.mark.parametrize(
    "options", ["--missing -99.9", "--column length=size --missing length=-99.9"]
)
def test_a_missing_code_is_known_before_the_numbers_are_read(run, write, options):
    name = "size" if "size" in options else "length"
    rows = "1;11,5\n2;18\n3;25,5\n4;30\n5;35\n6;38\n" * 5
    write(f"age;{name}\n{rows}", "clean.csv")
    write(f"age;{name}\n{rows}3;-99.9\n", "coded.csv")
    clean, coded = (
        json.loads(run(f"growth {file}.csv {options} --format json")[1])
        for file in ("clean", "coded")
    )
    assert coded[0]["estimate"] == approx(clean[0]["estimate"])


def test_one_stock_loads_no_reader_of_files():
    command = [sys.executable, "-X", "importtime", "-m", "natmort", "estimate", "--tmax", "20"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert "pandas" in loaded and not loaded & {"openpyxl", "python_calamine"}


def test_a_pipe_gets_utf8_whatever_the_locale(write):
    command = [sys.executable, "-m", "natmort", "estimate", write("stock,tm\nХек,3\n")]
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.check_output([*command, "--format", "json"], env=env)
    assert json.loads(out)[0]["stock"] == "Хек"


@pytest.mark.parametrize("name", ["", "estimate", "catch-curve", "growth", "intercept"])
def test_help_shows_an_example_and_loads_nothing_heavy(name):
    command = [sys.executable, "-X", "importtime", "-m", "natmort", *name.split(), "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"natmort {name}" in done.stdout.split("example")[1]
    assert "argparse" in done.stderr and "numpy" not in done.stderr


def test_every_trait_is_an_option(run):
    assert all(f"--{trait} " in run("estimate --help")[1] for trait in nm.list_traits().index)
