import re

import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import warned

TABLE = pd.DataFrame(
    {
        "family": ["Gadidae", "Sebastidae", "Gadidae"],
        "species": ["Gadus morhua", "Sebastes mentella", "Molva molva"],
        "K": [0.15, 0.07, 0.12],
        "Linf": [110, 45, 130],
    }
)


@pytest.mark.parametrize("method", [nm.empirical_m, nm.combine_m])
def test_columns_units_and_missing_say_what_a_table_means(method):
    table = pd.DataFrame({"oldest": [20, -9], "K": 0.2, "size": [800, 600], "Linf": 1})
    said = {"columns": {"tmax": "oldest", "Linf": "size"}, "units": {"Linf": "mm"}, "missing": -9}
    result = method(table, **said)
    pd.testing.assert_frame_equal(result, method(tmax=[20, None], K=0.2, Linf=[80, 60]))
    assert result.attrs["used"] == (
        "Used tmax from 'oldest' (years assumed), K (per year assumed), Linf from 'size' (mm); "
        "all 2 rows."
    )


def test_species_names_the_stocks_and_a_grouping_family_is_still_a_trait():
    whole = nm.combine_m(TABLE).set_index("stock")
    assert whole.index.tolist() == TABLE["species"].tolist()
    groups = nm.combine_m(TABLE, group="family")
    cods = groups["Gadidae"].set_index("stock")
    pd.testing.assert_frame_equal(cods, whole.iloc[[0, 2]])
    assert cods["note"].str.contains("adjusted for family Gadidae").all()
    assert "2 of 3 rows" in cods.attrs["used"]


def test_a_bad_stock_fails_only_its_group_and_is_named_by_its_row():
    table = pd.DataFrame({"sex": list("FMM"), "tmax": [10, 20, -1]})
    with warned("group_failed", "sex M: Data row 3: tmax is '-1'"):
        groups = nm.combine_m(table, group="sex")
    assert list(groups) == ["F"] and groups["F"]["median"][0] == approx(0.54)


def test_the_calibration_file_is_read_as_it_stands(reference):
    stocks = reference("then_2015_all").drop_duplicates("species")
    with warned("columns_not_used", ": M, tm_species, Winf_species"):
        result = nm.combine_m(stocks, units={"Linf": "cm"})
    assert result["stock"].tolist() == stocks["species"].tolist()


def test_traits_may_run_down_the_rows(inputs):
    table = nm.read_table(inputs / "traits_down_rows.csv")
    expected = nm.empirical_m(
        stock=["Female", "Male"], Linf=[58, 54], K=[0.13, 0.15], tmax=[40, 35]
    )
    pd.testing.assert_frame_equal(nm.empirical_m(table), expected)
    pd.testing.assert_frame_equal(nm.empirical_m(table.set_index("Parameter")), expected)
    moved = table.assign(empty=None)[["empty", "Female", "Male", "Parameter"]]
    pd.testing.assert_frame_equal(nm.empirical_m(moved), expected)


def test_traits_down_the_rows_keep_their_units_and_lose_their_sources():
    table = pd.DataFrame(
        {
            "Trait": ["L∞", "K", "genus"],
            "Unit": ["mm", "1/yr", None],
            "North": [800, 0.2, "Gadus"],
            "Source": "survey",
        }
    )
    with warned("columns_not_used", ": Source"):
        result = nm.combine_m(table)
    assert result["median"].tolist() == approx(
        nm.combine_m(Linf=80, K=0.2, genus="Gadus")["median"]
    )


def test_stocks_named_like_traits_are_not_turned():
    table = pd.DataFrame({"area": ["L", "B"], "K": [0.2, 0.3]})
    assert nm.combine_m(table)["stock"].tolist() == ["L", "B"]


def test_a_length_that_may_be_in_mm_is_doubted_until_its_unit_is_given():
    with warned("may_be_mm", "as cm", units={"Linf": "mm"}):
        as_cm = nm.combine_m(Linf=146, K=0.39)["median"][0]
    assert nm.combine_m(Linf=146, K=0.39, units={"Linf": "cm"})["median"][0] == as_cm
    in_mm = nm.combine_m(Linf=146, K=0.39, units={"Linf": "mm"})["median"][0]
    assert in_mm / as_cm == approx(10**0.33)


def test_only_a_unit_that_is_given_settles_the_doubt():
    tuna = pd.DataFrame({"K": [0.39], "Linf": [190]})
    tuna.attrs["units"] = {"Linf": "cm"}
    with warned("may_be_mm"):
        nm.combine_m(tuna)
    assert "Linf (cm)" in nm.combine_m(tuna, units={"Linf": "cm"}).attrs["used"]


def test_real_stocks_are_seldom_doubted_in_cm_and_mostly_in_mm(reference):
    growth = reference("then_2015_all")[["K", "Linf"]].dropna()

    def doubted(table):
        with warned("may_be_mm", units={"Linf": "mm"}) as caught:
            nm.combine_m(table)
        return sum(int(re.search(r"(\d+) more", str(x))[1]) + 1 for x in caught) / len(table)

    assert doubted(growth) < 0.05
    assert doubted(growth.assign(Linf=growth["Linf"] * 10)) > 0.9
