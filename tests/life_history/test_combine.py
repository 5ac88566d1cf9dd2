import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.life_history import _calibration

SCRIPT = Path(__file__).parent.parent.parent / "scripts" / "calibrate.py"


def leaves(tree):
    return pd.json_normalize(tree).iloc[0].explode().explode().astype(float)


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_the_stored_constants_are_what_the_script_computes(reference_folder):
    fresh = runpy.run_path(SCRIPT)["calibrate"](reference_folder / "then_2015_stocks.csv")
    pd.testing.assert_series_equal(
        leaves(fresh), leaves(_calibration.stored_constants()), atol=2e-6
    )


def test_cross_validation_meets_its_targets():
    report = nm.calibration_report()
    ours = report[report.index.str.startswith("combine_m")]
    assert len(ours) == 5 and ours["coverage"].between(0.92, 0.98).all()
    plain = report["log_error"]["5.4 / tmax with its published error"]
    assert report["log_error"]["combine_m: tmax, K, Linf and temp"] <= plain + 1e-6


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
@pytest.mark.parametrize("traits", [["tmax", "K", "Linf", "temp"], ["K", "Linf", "temp"], ["K"]])
def test_the_interval_covers_the_direct_estimates(reference, traits):
    stocks = reference("then_2015_stocks").rename(columns={"Temp": "temp"})
    stocks = stocks.assign(Linf=stocks["Linf"] / 10).dropna(subset=traits)
    result = nm.combine_m(stocks[traits]).set_index("stock")
    assert 0.92 <= stocks["M"].between(result["lower"], result["upper"]).mean() <= 0.98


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
    assert (row["median"], row["log_sd"]) == approx((0.224750, 0.826171), abs=1e-6)


def test_the_level_sets_the_width():
    row = nm.combine_m(K=0.2, level=0.8).iloc[0]
    assert np.log(row["upper"] / row["median"]) == approx(1.281552 * row["log_sd"])
    with pytest.raises(nm.InputError, match="level"):
        nm.combine_m(K=0.2, level=95)


def test_a_negative_estimate_is_kept_out():
    row = nm.combine_m(tm=30).iloc[0]
    assert row["median"] == approx(1.65 / 30)
    assert "left out rikhter_efanov_1976_tm (negative" in row["note"]


def test_rows_keep_their_order_and_an_empty_one_says_why():
    stocks = pd.DataFrame({"stock": list("cab"), "tmax": [10, None, None], "K": [None, None, 0.2]})
    with pytest.warns(nm.NatmortWarning, match="No combined estimate for stock a"):
        result = nm.combine_m(stocks)
    assert result["stock"].tolist() == list("cab")
    assert result["median"].isna().tolist() == [False, True, False]
    assert "needs a usable" in result["note"][1]


def test_another_trait_never_widens_the_interval_and_an_assumed_one_never_narrows_it():
    traits = {"tmax": 20, "K": 0.2, "Linf": 80, "temp": 12, "tm": 4, "GSI": 0.1, "Wwet": 900}
    random = np.random.default_rng(1)
    for _ in range(20):
        order = ["K", *random.permutation([name for name in traits if name != "K"])]
        stocks = pd.DataFrame([{name: traits[name] for name in order[:n]} for n in range(1, 8)])
        change = nm.combine_m(stocks)["log_sd"].diff().set_axis(order).dropna()
        assert (change <= 1e-12).all()
        assert change[["tm", "Wwet"]].tolist() == approx([0, 0])
