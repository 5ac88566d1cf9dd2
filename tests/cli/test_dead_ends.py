"""Tables that a user has every reason to expect an answer from, and files for Stock Synthesis."""

import zipfile

import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from tests.expect import refused


@pytest.fixture
def ss3(capsys, inputs, monkeypatch):
    """The first line of what is written for Stock Synthesis, and its rows of numbers."""
    monkeypatch.chdir(inputs)

    def run(line):
        main([*line.split(), "--format", "ss3"])
        lines = capsys.readouterr().out.splitlines()
        return lines[0], [x.split() for x in lines if not x.startswith("#")]

    return run


def test_a_third_sex_is_a_comment(ss3):
    claim, rows = ss3("estimate sexes.csv --group sex")
    assert "Females come first" in claim and [row[2] for row in rows] == ["0.27", "0.36"]
    line = "estimate sexes.csv --group sex --ages 0 3 --curve constant"
    assert [row[0] for row in ss3(line)[1]] == ["0.27", "0.36"]


@pytest.mark.parametrize(
    "line", ["estimate male_first.csv", "estimate sexes.csv --group sex --where sex!=F"]
)
def test_no_order_is_claimed_that_the_rows_may_not_have(ss3, line):
    claim, rows = ss3(line)
    assert "Check the order" in claim and rows[0][2] == "0.36"


def test_a_genus_that_starts_with_m_is_no_male():
    stocks = pd.DataFrame({"stock": ["M. merluccius", "G. morhua"], "tmax": [15, 20]})
    rows = [x for x in nm.to_ss3(nm.combine_m(stocks)).splitlines() if not x.startswith("#")]
    assert [row.split()[2] for row in rows] == ["0.36", "0.27"]


def test_years_down_the_rows_are_pooled(natmort, inputs):
    table = pd.read_csv(inputs / "years_down.csv", index_col="year")
    rows, err = natmort("catch-curve years_down.csv --column count=all --format csv")
    assert rows["Z"][0] == approx(nm.catch_curve(table.sum()).Z) and not err
    assert rows["Z"][0] == approx(0.63, abs=0.005) and "pool several" not in rows["notes"][0]
    rows, _ = natmort(
        "catch-curve years_down.csv --column count=all --where year>2012 --format csv"
    )
    assert rows["Z"][0] == approx(nm.catch_curve(table.loc[2013:].sum()).Z)
    for layout in (table, table.T, table.T.rename_axis("age").reset_index()):
        curve = nm.catch_curve(layout, columns={"count": "all"})
        assert curve.Z == approx(0.63, abs=0.005) and "pool several" not in repr(curve)


def test_rows_with_neither_years_nor_ages_are_not_pooled(inputs):
    table = pd.read_csv(inputs / "years_down.csv").drop(columns="year")
    with refused("no_column"):
        nm.catch_curve(table, columns={"count": "all"})


def test_ages_in_weeks(natmort, inputs):
    fish = pd.read_csv(inputs / "weeks.csv")
    in_years = nm.fit_growth(fish["week"] * 7 / 365.25, fish["length"]).params
    for options in ({}, {"units": {"age": "weeks"}}):
        assert nm.fit_growth(fish, columns={"age": "week"}, **options).params.tolist() == approx(
            in_years.tolist()
        )
    # These fish are spread evenly over their ages, which therefore look cut off.
    out, err = natmort("estimate --fish weeks.csv --column age=week")
    assert "5.4 / tmax is 2.03 at most" in out and "--tmax 2.66" in err


def test_ages_in_days_give_tmax_and_the_way_to_z(natmort, inputs):
    days = pd.read_csv(inputs / "days.csv").iloc[:, 0]
    rows, err = natmort("estimate --fish days.csv --format csv")
    assert rows["tmax"].iloc[-1] == approx(days.max() / 365.25) and "count by month" in err
    by_month = nm.catch_curve(pd.DataFrame({"age": days // (365.25 / 12)}))
    lived_on = days / 365.25 - by_month.first_age / 12
    assert 12 * by_month.Z == approx(1 / lived_on[lived_on >= 0].mean(), rel=0.03)


def test_a_ready_key_is_sent_to_forward_key(inputs):
    table = pd.read_csv(inputs / "ready_key.csv")
    for method in (nm.catch_curve, nm.fit_growth, nm.m_from_fish):
        with refused("no_column", "forward_key") as caught:
            method(table)
        assert not caught.value.remedy
    table = table.set_index("length")
    ages = nm.forward_key(table["measured"], table.drop(columns="measured"))
    assert nm.catch_curve(ages).Z == approx(0.5, rel=0.05)


def test_a_zip_passes_over_what_is_no_table_and_nothing_else(inputs, tmp_path):
    with refused("bad_workbook", "licensed_fleet_ages.csv, old.csv"):
        nm.read_table(inputs / "two_tables.zip")
    with zipfile.ZipFile(path := tmp_path / "fish.zip", "w") as archive:
        archive.writestr("data/licence_holders.txt", "age,n\n1,5\n")
        for name in ("data/Thumbs.db", "desktop.ini", "LICENSE", "data/licence.txt", "ReadMe.md"):
            archive.writestr(name, "x")
    assert list(nm.read_table(path)) == ["age", "n"]


def test_noaas_table_of_traits_gives_noaas_m(natmort, reference, reference_folder):
    rows, _ = natmort(f"estimate {reference_folder}/noaa_skates/traits.csv --format csv")
    ours = rows.set_index(["stock", "estimator"])["M"]
    names = {
        "amax": "hamel_cope_2022_tmax",
        "then": "then_2015_growth",
        "jensen_k1": "jensen_1996_k",
        "jensen_k2": "jensen_1996_k_fitted",
        "frisk_k": "frisk_2001_k",
        "frisk_tmat": "frisk_2001_tm",
    }
    published = reference("noaa_skates/published_m").dropna(subset="M_estimate")
    published = published[published["M_method"].isin(names)]
    assert len(published) > 150 and ours.index.is_unique
    for row in published.itertuples():
        stock = f"{row.species}, input_area {row.input_area}, version {row.version}"
        assert ours[stock, names[row.M_method]] == approx(row.M_estimate, rel=0.002)


def test_a_stocks_traits_may_have_different_sources():
    table = pd.DataFrame(
        [
            ("cod", "a paper", "north", "tmax", 20),
            ("cod", "a survey", "north", "K", 0.2),
            ("cod", "a paper", "south", "tmax", 10),
            ("cod", None, "south", "K", None),
        ],
        columns=["species", "source", "area", "trait", "value"],
    )
    found = nm.combine_m(table).set_index("stock")["median"]
    assert found.to_dict() == approx({"cod, area north": 0.27, "cod, area south": 0.54})


def test_the_error_behind_a_growth_interval_is_shown(natmort):
    rows, _ = natmort("growth clean_base.csv --format csv")
    half = (rows["upper"] - rows["lower"]) / 2
    assert (half / rows["sandwich_se"]).tolist() == approx([1.96] * 3, rel=0.01)
