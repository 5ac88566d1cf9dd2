import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from tests.expect import refused, warned

GROWTH = {"K": 0.2, "Linf": 80}
NUMBERS = ["median", "log_sd"]


def combine(**traits):
    return nm.combine_m(**traits).iloc[0]


def test_cross_validation_meets_its_targets():
    report = nm.calibration_report()
    ours = report[report.index.str.startswith("combine_m")].rename(lambda x: x.split(": ")[1])
    assert len(ours) > 15 and ours["coverage"].between(0.92, 0.98).all()
    assert ours["log_error"]["K, Linf, family and genus"] <= 0.77
    assert ours["log_error"]["tmax_species alone"] < 0.67


@pytest.mark.parametrize(
    "traits", ["tmax K Linf temp", "tmax_species", "K Linf temp", "K", "tm", "Winf"]
)
def test_the_interval_covers_the_direct_estimates(reference, traits):
    stocks = reference("then_2015_all").rename(columns={"tm_species": "tm", "Winf_species": "Winf"})
    stocks = stocks.dropna(subset=traits.split())
    units = {"Linf": "cm"} if "Linf" in traits else None
    result = nm.combine_m(stocks[traits.split()], units=units).set_index("stock")
    assert 0.92 <= stocks["M"].between(result["lower"], result["upper"]).mean() <= 0.98


def test_the_hyperbolas_test_is_what_the_stocks_give(reference):
    stocks = reference("then_2015_all").query("1 <= tm_species <= 14")
    stocks = stocks[~stocks["species"].isin(nm.load("hyperbola/species")["species"])]
    error = np.log((1.521 * stocks["tm_species"] ** -0.72 - 0.155) / stocks["M"])
    row = nm.calibration_report("hyperbola").loc["rikhter_efanov_1976_tm"]
    expected = [len(error), error.mean(), np.sqrt((error**2).mean())]
    assert row[["stocks", "log_bias", "log_error"]].tolist() == approx(expected, abs=1e-6)


def test_the_prior_from_maximum_age_is_hamel_and_copes():
    row = nm.combine_m(tmax=10).iloc[0]
    assert row[["median", "prior_mean", "prior_log_sd"]].tolist() == approx(
        [0.540, 0.567, 0.31], abs=5e-4
    )
    assert row["lower"] < row["prior_lower"] < row["median"] < row["prior_upper"] < row["upper"]


def test_gonads_take_hamels_published_error():
    row = nm.combine_m(GSI=0.1).iloc[0]
    assert (row["median"], row["log_sd"]) == approx((0.1817, 0.43))
    assert "error assumed" in row["note"]


def test_the_calibration_has_not_changed():
    """Guards the constants where the outside data cannot be read. These are our own values."""
    row = nm.combine_m(K=0.2, Linf=80, temp=12).iloc[0]
    assert (row["median"], row["log_sd"]) == approx((0.251147, 0.837133), abs=1e-6)


def test_the_level_sets_the_width():
    row = nm.combine_m(K=0.2, level=0.8).iloc[0]
    assert np.log(row["upper"] / row["median"]) == approx(1.281552 * row["log_sd"])
    with refused("out_of_range", "level"):
        nm.combine_m(K=0.2, level=95)


def test_a_negative_estimate_is_kept_out():
    row = nm.combine_m(tm=30).iloc[0]
    assert row["median"] == approx(combine(tm=3)["median"] / 10, rel=0.05)
    assert "left out rikhter_efanov_1976_tm (negative" in row["note"]


def test_rows_keep_their_order_and_an_empty_one_says_why():
    stocks = pd.DataFrame({"stock": list("cab"), "tmax": [10, None, None], "K": [None, None, 0.2]})
    with warned("no_estimate", "stock a"):
        result = nm.combine_m(stocks)
    assert result["stock"].tolist() == list("cab")
    assert result["median"].isna().tolist() == [False, True, False]
    assert "needs a usable" in result["note"][1]


def test_nothing_moves_the_estimate_from_the_stocks_own_maximum_age():
    others = {"tmax_species": 40, "tm": 4, "GSI": 0.3, "Wwet": 1, "Winf": 900, "family": "Gadidae"}
    row = combine(tmax=20, temp=12, **GROWTH, **others)
    assert (row["median"], row["prior_log_sd"]) == approx((0.27, 0.31))
    assert "tmax_species" in row["note"] and "heavy fishing" in row["note"]


def test_a_record_age_gives_a_higher_m_and_a_wider_interval():
    record, own = combine(tmax_species=20), combine(tmax=20)
    assert record["median"] / own["median"] == approx(1.234, abs=1e-3)
    assert record["log_sd"] == approx(0.655, abs=1e-3)


@pytest.mark.parametrize("assumed", [{"GSI": 0.3}, {"Wwet": 1}, {"Wdry": 1}])
@pytest.mark.parametrize("measured", [GROWTH, {"tm": 4}, {"tmax_species": 9}, {"Winf": 900}])
def test_an_assumed_error_has_no_weight_beside_a_measured_one(measured, assumed):
    row = combine(**measured, **assumed)
    assert row[NUMBERS].tolist() == combine(**measured)[NUMBERS].tolist()
    assert "no weight" in row["note"]


def test_m_at_one_size_is_a_last_resort_and_says_so():
    row = combine(Wwet=100)
    assert row["median"] == approx(3 * 100**-0.288) and "at one body size" in row["note"]


def test_family_and_genus_each_move_and_narrow_the_estimate_from_growth():
    taxa = {"family": [None, " sebastidae", "Sebastidae", None]}
    taxa["genus"] = [None, None, "Sebastes", "SEBASTES"]
    plain, family, both, genus = nm.combine_m(**GROWTH, **taxa)[NUMBERS].to_numpy()
    assert (plain > family).all() and (family > both).all() and (both == genus).all()


@pytest.mark.parametrize(
    ("taxon", "like", "note"),
    [
        ({"family": "Nonidae"}, {}, "family Nonidae is not among"),
        ({"family": "Gadidae", "genus": "Nona"}, {"family": "Gadidae"}, "genus Nona is not among"),
        ({"family": "Scorpaenidae", "genus": "Sebastes"}, {"genus": "Sebastes"}, "in Sebastidae"),
    ],
)
def test_an_unknown_taxon_falls_back_with_a_note(taxon, like, note):
    row = combine(**GROWTH, **taxon)
    assert row[NUMBERS].tolist() == combine(**GROWTH, **like)[NUMBERS].tolist()
    assert note in row["note"]


def test_another_measured_trait_never_widens_the_interval():
    traits = {"tmax": 20, "tmax_species": 25, "temp": 12, "tm": 4, "Kw": 0.2, "Winf": 900} | GROWTH
    random = np.random.default_rng(1)
    for _ in range(20):
        order = ["K", *random.permutation([name for name in traits if name != "K"])]
        stocks = pd.DataFrame([{name: traits[name] for name in order[:n]} for n in range(1, 9)])
        assert (nm.combine_m(stocks)["log_sd"].diff().dropna() <= 1e-12).all()
