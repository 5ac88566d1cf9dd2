from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import natmort as nm
from natmort.fishery import operating_model
from tests.expect import refused, warned

CATCH, EFFORT = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]
EXACT = nm.OperatingModel(
    M=0.33,
    selectivity=pd.Series([0.2, 1, 1, 1, 1, 1], index=range(1, 7)),
    numbers=[1000, 600, 300, 150, 70, 30],
    catchability=0.5,
    effort=nm.effort_pattern(10, 8, "peak"),
    recruitment_sd=0.5,
)
NOISY = replace(EXACT, catch_sd=0.1, catchability_sd=0.1)


@pytest.mark.parametrize("weights", ["abundance", "catch", "equal"])
def test_the_profile_is_a_regression_of_the_weighted_f(weights):
    vpa = nm.tuned_vpa(CATCH, EFFORT, 0.5)
    weight = {"abundance": vpa.N, "catch": CATCH, "equal": CATCH * 0 + 1}[weights]
    mean_f = np.average(vpa.F.loc[3:5], axis=0, weights=weight.loc[3:5])
    line = stats.linregress(EFFORT, mean_f)
    row = nm.intercept_profile(CATCH, EFFORT, 0.5, (3, 5), weights=weights).table.iloc[0]
    expected = [line.intercept, line.intercept_stderr, line.slope, line.rvalue]
    assert row[["intercept", "se", "slope", "r"]].tolist() == approx(expected)
    other = nm.intercept_profile(
        CATCH, EFFORT, 0.5, (3, 5), weights=weights, regression="functional"
    )
    assert other.table["slope"][0] == approx(line.slope / line.rvalue)


def test_a_collapsed_vpa_gives_no_line():
    with warned("vpa_failed", "M = 1.5"):
        table = nm.intercept_profile(CATCH, EFFORT, [0.5, 1.5], (3, 5)).table
    assert table["status"].tolist() == ["converged", "collapsed"]
    assert table["intercept"].isna().tolist() == [False, True]


@pytest.mark.ignore("open_interval")
def test_exact_data_give_the_true_m():
    assert nm.intercept_m(*EXACT.simulate(seed=1).run(0), interval="regression").M == approx(0.33)


@pytest.mark.ignore("open_interval")
def test_clean_data_give_a_lower_limit_below_the_truth():
    runs = replace(EXACT, catch_sd=0.02, catchability_sd=0.02).simulate(seed=1)
    result = nm.intercept_m(*runs.run(0), np.arange(1, 31) / 50, draws=99, seed=1)
    low, high = result.confidence_set[0]
    assert 0.02 < low < 0.33 < high and not result.open_below
    assert result.open_above == (result.confidence_set[-1][1] == 0.6)


def test_the_set_holds_the_estimate_even_between_rejected_values():
    catch, effort = replace(EXACT, catch_sd=0.001).simulate(seed=1).run(0)
    result = nm.intercept_m(catch, effort, [0.25, 0.4], draws=99, seed=1, level=0.8)
    ((low, high),) = result.confidence_set
    assert not result.table["in_set"].any() and 0.25 <= low < result.M < high <= 0.4


def test_the_icefish_set_is_unbounded():
    with warned("open_interval", "lower or upper"):
        result = nm.intercept_m(CATCH, EFFORT, ages=(3, 5), interval="regression")
    assert result.roots == (approx(0.646, abs=5e-4),) and result.open_below and result.open_above


@pytest.mark.parametrize(
    ("grid", "status", "warning"),
    [
        ([0.1, 0.3], "no root", warned("no_root", "cross")),
        ([0.1, 0.3, 1.6], "collapse only", warned("no_root", "collapses")),
    ],
)
@pytest.mark.ignore("open_interval")
def test_no_root_and_a_false_root_give_no_estimate(grid, status, warning):
    with warning:
        result = nm.intercept_m(CATCH, EFFORT, grid, (3, 5), draws=19, seed=1)
    assert result.status == status and np.isnan(result.M)


@pytest.mark.parametrize(
    ("options", "refusal"),
    [
        ({"effort": [5] * 8}, refused("constant_effort")),
        ({"ages": (3, 9)}, refused("out_of_range", "ages.* 1–6")),
        ({"M": [1.6, 2]}, refused("vpa_failed", "1.6 to 2")),
        ({"M": [0.2, -1]}, refused("out_of_range", "M .value 2")),
        ({"draws": 18}, refused("out_of_range", "draws.* 19")),
    ],
)
def test_bad_settings(options, refusal):
    with refusal:
        nm.intercept_m(**{"catch": CATCH, "effort": EFFORT, "draws": 19} | options)


def test_the_bootstrap_keeps_its_level_and_rejects_a_false_m():
    options = {"M": [0.2, 0.4], "draws": 19, "level": 0.9, "seed": 1, "progress": False}
    true = nm.simulate_estimates(NOISY, (2, 5), 500, **options)
    assert true["in_bootstrap"].mean() == approx(0.9, abs=3 * (0.09 / 500) ** 0.5)
    false = nm.simulate_estimates(NOISY, (2, 5), 100, test_m=0.05, **options)
    assert stats.binomtest((~false["in_bootstrap"]).sum(), 100, 0.1, "greater").pvalue < 1e-6


@pytest.mark.ignore("open_interval")
def test_a_study_agrees_with_the_functions_for_one_stock():
    catch, effort = NOISY.simulate(3, seed=1).run(2)
    lines = nm.simulate_intercepts(NOISY, [0.2, 0.4], (2, 5), 3, seed=1).query("run == 2")
    alone = nm.intercept_profile(catch, effort, [0.2, 0.4], (2, 5)).table
    assert lines["intercept"].tolist() == approx(alone["intercept"].tolist(), abs=1e-7)
    row = nm.simulate_estimates(NOISY, (2, 5), 3, draws=19, seed=1).iloc[2]
    assert row["paloheimo_M"] == approx(nm.paloheimo(catch, effort, (2, 5)).M)
    root = nm.intercept_m(catch, effort, ages=(2, 5), interval="regression").M
    assert row["M"] == approx(root, abs=0.002)


def test_paloheimo_recovers_m_and_catchability_under_light_fishing():
    fit = nm.paloheimo(*replace(EXACT, catchability=0.05).simulate(seed=1).run(0), (2, 5))
    assert (fit.M, fit.catchability) == approx((0.33, 0.05), abs=0.002)


def test_the_model_has_the_errors_and_trend_asked_for():
    model = replace(EXACT, catch_sd=0.3, catchability_sd=0.2, catchability_trend=0.03)
    runs = model.simulate(4000, seed=1)
    Z = runs.F + model.M
    error = runs.catch / (runs.N * runs.F / Z * (1 - np.exp(-Z)))
    assert (error.mean(), np.log(error).std()) == approx((1, 0.3), rel=0.01)
    log_q = np.log(runs.F[:, -1] / runs.effort)
    assert log_q.std(axis=0).mean() == approx(0.2, rel=0.02)
    assert np.polyfit(range(10), log_q.mean(axis=0), 1)[0] == approx(0.03, abs=0.001)
    np.testing.assert_allclose(runs.N[:, 1:, 1:], (runs.N * np.exp(-Z))[:, :-1, :-1])


def test_landings_are_taken_exactly_or_the_run_is_marked_short():
    landings = pd.Series(500.0, index=range(1, 11))
    runs = replace(EXACT, effort=None, landings=landings, weights=1.0).simulate(200, seed=1)
    assert 0 < runs.short.mean() < 1
    assert (np.isclose(runs.catch.sum(axis=1), 500).all(axis=1) == ~runs.short).all()


@pytest.mark.parametrize("shape", ["cycle", "peak", "rising", "falling"])
def test_effort_has_its_contrast_and_mean(shape):
    effort = nm.effort_pattern(11, 6, shape, mean=20)
    assert (len(effort), effort.max() / effort.min(), effort.mean()) == approx((11, 6, 20))


def test_blocks_change_no_result_and_show_progress(monkeypatch, capsys):
    whole = nm.simulate_intercepts(NOISY, [0.3], (2, 5), 50, seed=1)
    monkeypatch.setattr(operating_model, "_CELLS", 60 * 20)
    blocks = nm.simulate_intercepts(NOISY, [0.3], (2, 5), 50, seed=1, progress=True)
    pd.testing.assert_frame_equal(whole, blocks, atol=1e-7)
    assert capsys.readouterr().err == "\r20 of 50 runs\r40 of 50 runs\r50 of 50 runs\n"


def test_error_in_effort_changes_only_the_recorded_effort():
    exact, blurred = (replace(NOISY, effort_sd=sd).simulate(2000, seed=1) for sd in (0, 0.2))
    assert (exact.catch == blurred.catch).all() and (exact.effort == NOISY.effort.to_numpy()).all()
    error = blurred.effort / exact.effort
    assert (error.mean(), np.log(error).std()) == approx((1, 0.2), rel=0.02)
    fewer = replace(NOISY, effort_sd=0.2).simulate(5, seed=1)
    assert (fewer.effort == blurred.effort[:5]).all()


def test_catchability_has_the_autocorrelation_asked_for_and_keeps_its_size():
    runs = replace(NOISY, catchability_autocorrelation=0.7).simulate(4000, seed=1)
    log_q = np.log(runs.F[:, -1] / runs.effort)
    assert log_q.std(axis=0) == approx(0.1, rel=0.05)
    assert np.corrcoef(log_q.T)[3, 3:6] == approx([1, 0.7, 0.49], abs=0.03)
    with refused("out_of_range", "autocorrelation.* -1 and 1"):
        replace(NOISY, catchability_autocorrelation=1.1)


def test_few_draws_are_raised_and_untestable_runs_are_no_rejections():
    options = {"M": [0.2, 0.4], "test_m": 0.85, "seed": 1}
    few, enough = (nm.simulate_estimates(NOISY, (2, 5), 20, draws=n, **options) for n in (19, 39))
    pd.testing.assert_frame_equal(few, enough)
    assert 0 < few["tested"].mean() < 1
    assert ((few["verdict"] == "untestable") == ~few["tested"]).all()
    assert ((few["verdict"] == "not rejected") == few["in_bootstrap"]).all()


@pytest.mark.ignore("open_interval")
def test_a_study_gives_the_limits_that_the_functions_give():
    grid, model = np.arange(1, 13) / 20, replace(EXACT, catch_sd=0.03, catchability_sd=0.03)
    row = nm.simulate_estimates(model, (2, 5), 1, M=grid, draws=199, seed=1, limits=True).iloc[0]
    catch, effort = model.simulate(seed=1).run(0)
    alone = nm.intercept_m(catch, effort, grid, (2, 5), draws=199, seed=2)
    ends = alone.confidence_set[0][0], alone.confidence_set[-1][1]
    assert (row["lower"], row["upper"]) == approx(ends, abs=0.03) and row["fits"]
    assert (row["open_below"], row["open_above"]) == (alone.open_below, alone.open_above)
    interval = nm.paloheimo(catch, effort, (2, 5)).ci()
    assert (row["paloheimo_lower"], row["paloheimo_upper"]) == approx(interval)
