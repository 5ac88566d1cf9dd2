import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy.integrate import quad

import natmort as nm
from tests.expect import refused, warned

STOCK = {"tmax": 20, "tm": 4, "K": 0.2, "Linf": 80, "t0": -0.5, "Kw": 0.19, "Winf": 5000, "b": 3.1}
STOCK |= {"temp": 12, "GSI": 0.1, "p_survive": 0.05, "age": 3, "L": 40, "Wwet": 600, "Wdry": 150}
STOCK |= {"mass_kJ": 25000, "temp_K": 285.15}


def estimates(*table, **traits):
    return nm.empirical_m(*table, **traits).set_index("estimator")


@pytest.fixture(scope="module")
def beside_r(reference):
    peers = reference("empirical")
    stocks = peers.groupby("case")[list(STOCK)].first()
    with warned("unusable_estimates"):
        ours = nm.empirical_m(stocks).rename(columns={"stock": "case", "M": "ours"})
    return peers.merge(ours[["case", "estimator", "ours"]], how="left")


def test_every_sound_result_from_r(beside_r):
    rows = beside_r[beside_r["status"].isin(["ok", "unverified"])]
    assert rows["estimator"].nunique() == 42
    np.testing.assert_allclose(rows["ours"], rows["M"], rtol=1e-8)


def test_none_of_the_mistakes_in_r(beside_r):
    rows = beside_r[beside_r["status"] == "peer_bug"]
    assert len(rows) > 10
    assert not np.isclose(rows["ours"], rows["M"], rtol=1e-8, atol=0).any()


def test_chen_and_watanabe_mean_is_that_of_fsa_plus_k(beside_r):
    rows = beside_r.query("estimator == 'chen_watanabe_1989_mean' and peer == 'FSA'")
    assert len(rows)
    np.testing.assert_allclose(rows["ours"], rows["M"] + rows["K"], rtol=1e-8)


def test_chen_and_watanabe_mean_is_the_mean_of_the_curve():
    area = quad(lambda age: 0.2 / (1 - np.exp(-0.2 * (age + 0.5))), 1, 20)[0]
    assert estimates(**STOCK)["M"]["chen_watanabe_1989_mean"] == approx(area / 19)


def test_frisks_formulas_for_sharks_and_skates():
    M = estimates(K=0.1, tm=10)["M"]
    assert M[["frisk_2001_k", "frisk_2001_tm"]].tolist() == approx([0.1658, 0.1595], abs=5e-5)


def test_the_catalogue_is_complete_and_labels_what_is_unverified():
    catalogue = nm.list_estimators()
    assert len(catalogue) == 45
    assert estimates(**STOCK).index.equals(catalogue.index)
    unverified = catalogue.index[catalogue["note"].str.contains("unverified")]
    assert unverified.tolist() == ["mccoy_gillooly_2008"]


def test_no_formula_has_changed():
    """Guards the coefficients where the comparison with R is skipped. These are our own values."""
    pinned = pd.read_csv(__file__.replace("test_empirical.py", "pinned_estimates.csv"), index_col=0)
    pd.testing.assert_series_equal(estimates(**STOCK)["M"], pinned["M"], rtol=1e-9)


def test_explain_names_what_each_other_estimator_needs():
    table = estimates(tmax=10, K=0.3, explain=True)
    assert len(table) == 45
    assert table["note"]["pauly_1980_length"] == "needs Linf, temp"
    assert table["M"].notna().equals(~table["note"].str.startswith("needs"))


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_a_batch_with_gaps_equals_its_stocks_one_by_one():
    random = np.random.default_rng(1)
    stocks = pd.DataFrame([STOCK] * 20) * random.uniform(0.96, 1.1, (20, len(STOCK)))
    stocks = stocks.mask(random.random(stocks.shape) < 0.4)
    singly = [nm.empirical_m(stock=i, **row.dropna()) for i, row in stocks.iterrows()]
    assert_frame_equal(nm.empirical_m(stocks), pd.concat(singly, ignore_index=True))


@pytest.mark.parametrize(
    "columns",
    [
        {"TMAX": 20, "k": 0.2, "linf": 80, "Temp": 10},
        {"max age": 20, "K (1/yr)": 0.2, "L∞": 80, "Temperature (°C)": 10},
        {"Max. age [months]": 240, "K": 0.2, "Loo (cm TL)": 80, "temp (°F)": 50},
        {"longevity": 20, "K": 0.2, "Linf (mm)": 800, "temp": 10},
        {"tmax_years": 20, "K": 0.2, "L_inf_m": 0.8, "temp (K)": 283.15},
    ],
)
def test_synonyms_and_units(columns):
    expected = nm.empirical_m(tmax=20, K=0.2, Linf=80, temp=10)
    assert_frame_equal(nm.empirical_m(pd.DataFrame([columns])), expected)


@pytest.mark.parametrize(
    ("table", "traits", "refusal"),
    [
        (None, {"tmx": 20}, refused("unknown_trait", "'tmx'.*'tmax'")),
        ({"tmax": [20], "Linff": [80]}, {}, refused("unknown_trait", columns={"Linf": "Linff"})),
        (
            {"tmax": [20], "max age": [21]},
            {},
            refused("rival_columns", "'tmax' and 'max age'", columns={"tmax": "tmax"}),
        ),
        ({"K": [0.2], "Linf (ft)": [3]}, {}, refused("unknown_unit", "'ft'")),
        (
            {"stock": ["a", "b"], "tmax": [20, -999]},
            {},
            refused("impossible_trait", "Stock 'b': tmax is '-999'"),
        ),
        ({"tmax": [20, "old"]}, {}, refused("impossible_trait", "Data row 2: tmax is 'old'")),
        (None, {"GSI": 12}, refused("impossible_trait", "GSI.* 0 and 1")),
        (None, {"tmax": [1, 2], "K": [1, 2, 3]}, refused("wrong_shape", "tmax has 2, K has 3")),
        (
            {"K": {"a": 1, "b": 2}},
            {"tmax": pd.Series({"b": 5, "a": 9})},
            refused("wrong_shape", "row labels of tmax"),
        ),
        (None, {"Linf": 80}, refused("no_estimate", "Linf", explain=True)),
        (None, {}, refused("no_traits")),
    ],
)
def test_bad_traits(table, traits, refusal):
    with refusal:
        nm.empirical_m(table and pd.DataFrame(table), **traits)


def test_a_bad_stock_can_be_noted_without_losing_the_others():
    table = nm.empirical_m(pd.DataFrame({"tm": [3, -1, None]}), on_error="note")
    assert table["stock"].tolist() == [0, 0, 0, 1, 2]
    assert table["usable"].tolist() == [True, True, True, False, False]
    assert "tm is '-1.0'" in table["note"][3]


def test_another_trait_is_not_taken_for_a_misspelling():
    with warned("columns_not_used", ": Lmax"):
        nm.empirical_m(pd.DataFrame({"K": [0.2], "Lmax": [90]}))


def test_a_row_of_totals_is_not_a_stock():
    with warned("totals_left_out"):
        table = nm.empirical_m(pd.DataFrame({"stock": ["a", "Total"], "tm": [3, 3]}))
    assert set(table["stock"]) == {"a"}


@pytest.mark.parametrize("temp", [0, -1.5, 2, 33])
def test_pauly_outside_its_range_gives_a_reason_and_never_zero(temp):
    with warned("unusable_estimates", "pauly_1980_length"):
        row = estimates(K=0.134, Linf=68.8, temp=temp).loc["pauly_1980_length"]
    assert not row["usable"] and "temp is outside 4–30" in row["note"]
    assert row["M"] > 0 if temp > 0 else np.isnan(row["M"]) and "no value" in row["note"]


def test_a_negative_estimate_is_flagged():
    with warned("unusable_estimates", "rikhter_efanov_1976_tm"):
        row = estimates(tm=30).loc["rikhter_efanov_1976_tm"]
    assert row["M"] < 0 and not row["usable"] and "negative" in row["note"]


def test_a_length_beyond_any_fish_is_doubted():
    with warned("may_be_mm", units={"Linf": "mm"}):
        nm.empirical_m(K=0.2, Linf=800)


def test_the_record_age_stands_in_only_where_the_stock_has_none():
    table = nm.empirical_m(tmax=[10, None], tmax_species=[30, 20])
    rows = table[table["estimator"] == "hamel_cope_2022_tmax"]
    assert rows["M"].tolist() == approx([0.54, 0.27])
    assert rows["note"].tolist() == ["", "from the species' record age"]


def test_kelvin_comes_from_celsius_unless_it_is_given():
    brey = [
        estimates(tmax=8, mass_kJ=50, **temperature)["M"]["brey_1999"]
        for temperature in ({"temp": 12}, {"temp_K": 285.15}, {"temp": 25, "temp_K": 285.15})
    ]
    assert brey == approx([brey[1]] * 3)


def test_each_formula_has_its_own_label_and_other_animals_are_marked():
    catalogue = nm.list_estimators()
    assert catalogue["label"].is_unique and not catalogue["label"].str.contains("_").any()
    others = catalogue.index[~catalogue["for_fish"]]
    assert len(others) == 5 and others.str.contains("mollusc|cetacean|brey").all()


def test_annual_mortality_stands_apart_from_m():
    row = estimates(tmax=27).loc["hamel_cope_2022_tmax"]
    assert (row["M"], row["annual_mortality"]) == approx((0.2, 0.181269), abs=1e-6)


GROWTH = {"Linf": 80, "K": 0.2, "t0": -0.5, "Winf": 5000, "b": 3}


@pytest.mark.parametrize(
    "name", ["charnov_2013", "gislason_2010", "chen_watanabe_1989_age", "lorenzen_1996"]
)
def test_m_by_age_and_by_length_agree_with_the_point_estimate(name):
    length = 80 * (1 - np.exp(-0.2 * 3.5))
    expected = estimates(age=3, L=length, Wwet=5000 * (length / 80) ** 3, **GROWTH)["M"][name]
    assert nm.m_at_age([3], name, **GROWTH)[3] == approx(expected)
    assert nm.m_at_length([length], name, **GROWTH).iloc[0] == approx(expected)


def test_scaling_sets_the_mean_and_keeps_the_shape():
    plain = nm.m_at_age(range(1, 11), **GROWTH)
    scaled = nm.m_at_age(range(1, 11), mean=0.3, over=(4, 10), **GROWTH)
    assert scaled.loc[4:10].mean() == approx(0.3)
    assert np.ptp(scaled / plain) == approx(0)


@pytest.mark.parametrize("t0", [-0.5, -0.1, 0, 0.3])
@pytest.mark.ignore("huge_m")
def test_age_0_is_half_as_long_as_age_1_and_no_other_age_moves(t0):
    growth = {"Linf": 60, "K": 0.2, "t0": t0}
    with warned("first_year_moved", "age 0"):
        M = nm.m_at_age(range(6), **growth)
    assert M[0] == approx(M[1] * 2**1.5)
    assert M.loc[1:].tolist() == approx(0.2 * (1 - np.exp(-0.2 * (np.arange(1, 6) - t0))) ** -1.5)


def test_age_0_stands_where_the_curve_gives_it_a_fair_length():
    assert nm.m_at_age([0, 1], Linf=60, K=0.2, t0=-2)[0] == approx(0.2 * (1 - np.exp(-0.4)) ** -1.5)


def test_m_never_rises_from_age_0_on_a_fine_grid_and_a_huge_one_is_doubted():
    with warned("first_year_moved"), warned("huge_m"):
        M = nm.m_at_age(np.linspace(0, 2, 21), Linf=60, K=0.2, t0=0)
    assert M.is_monotonic_decreasing


def test_m_by_length_takes_the_unit_of_a_trait():
    assert nm.m_at_length([15], Linf=600, K=0.2, units={"Linf": "mm"}).iloc[0] == approx(1.6)


def test_m_by_age_names_the_age_where_it_fails():
    with refused("out_of_range", "at age 0"):
        nm.m_at_age([0, 1, 2], Linf=80, K=0.2, t0=1.5)
