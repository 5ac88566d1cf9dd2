import io

import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from natmort.fishery import catch_and_effort

CATCH, EFFORT = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]
M_AT_AGE = pd.Series([0.9, 0.6, 0.5, 0.4, 0.4, 0.4], CATCH.index, name="M")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CATCH.to_csv("catch.csv")
    CATCH.replace(47.05, -1).to_csv("negative.csv")
    EFFORT.to_csv("effort.csv")
    EFFORT[:-1].to_csv("short.csv")
    (EFFORT * 0 + 1).to_csv("flat.csv")
    EFFORT.rename("index").to_csv("index.csv")
    M_AT_AGE.to_csv("m.csv")
    M_AT_AGE[:-1].to_csv("young.csv")
    areas = pd.concat(
        {"east": CATCH, "west": CATCH.mul([1, 1, 2, 1, 1, 1], axis=0)}, names=["area"]
    )
    areas.to_csv("areas.csv")

    def command(line):
        code = main(["intercept", *line.split()])
        return code, *capsys.readouterr()

    return command


def test_pooling_and_years_reach_the_method(run):
    options = "--pool-from 5 --years 1983/84 1988 --oldest-from 1"
    _, out, _ = run(f"catch.csv short.csv --M 0.4 {options} --format csv")
    expected = nm.intercept_profile(
        CATCH, EFFORT, 0.4, pool_from=5, years=(1983, 1988), oldest_from=1
    )
    row = pd.read_csv(io.StringIO(out)).iloc[0]
    assert row["intercept"] == approx(expected.table["intercept"][0])
    assert "1–5+ in 1983/84–1988/89" in row["used"]


def test_a_table_of_m_gives_the_tuned_vpa(run):
    _, out, _ = run("catch.csv effort.csv --M-table m.csv --format csv")
    F = pd.read_csv(io.StringIO(out)).pivot(index="age", columns="year", values="F")
    assert F.to_numpy() == approx(nm.tuned_vpa(CATCH, EFFORT, M_AT_AGE).F.to_numpy())


def test_groups_and_where(run, tmp_path):
    options = "areas.csv effort.csv --M 0.35 --ages 3 5 --format csv"
    rows = pd.read_csv(io.StringIO(run(f"{options} --group area --plot lines.png")[1]))
    west = pd.read_csv(io.StringIO(run(f"{options} --where area=west")[1]))
    assert rows["area"].tolist() == ["east", "west"] and (tmp_path / "lines.png").exists()
    assert rows["intercept"].tolist() == approx([0.183, west["intercept"][0]], abs=1e-3)


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("negative.csv effort.csv", "negative.csv: catch at age 3 in 1984/85"),
        ("catch.csv short.csv", "short.csv: effort has no value for year 1989/90"),
        ("catch.csv flat.csv", "flat.csv: Effort is the same"),
        ("catch.csv effort.csv --M-table young.csv", "young.csv: M does not match"),
        ("effort.csv catch.csv", "effort.csv: 'effort' is not an age"),
    ],
)
def test_an_error_names_the_file_at_fault(run, line, start):
    code, out, errors = run(line)
    assert code and not out and errors.startswith(f"natmort: error: {start}")


def test_each_table_is_parsed_once(run, monkeypatch):
    parsed, to_wide = [], catch_and_effort.to_wide
    monkeypatch.setattr(
        catch_and_effort, "to_wide", lambda table: parsed.append(1) or to_wide(table)
    )
    _, out, errors = run("catch.csv index.csv --M 0.4")
    assert "F by age" in out and len(parsed) == errors.count("was used as the effort") == 1
