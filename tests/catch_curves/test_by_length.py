import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.cli import main
from tests.expect import refused, warned

GROWTH = {"Linf": 50, "K": 0.2}
# With Z = 4 K, the share of fish that reach a length is (1 - length / Linf) ** 4.
MIDDLE = np.arange(11, 49, 2)
CATCH = np.round(-np.diff(20_000 * (1 - np.arange(10, 50, 2) / 50) ** 4))


def single_fish(Z=0.8, count=5000, seed=1):
    age = np.random.default_rng(seed).exponential(1 / Z, count) + 1
    return 50 * (1 - np.exp(-0.2 * age))


def test_against_tropfishr(reference):
    results = reference("lengths/results")
    assert len(results) == 4
    for row in results.itertuples():
        length, catch = reference(f"lengths/{row.data}").to_numpy().T
        ends = {"first_length": length[row.first_row - 1], "last_length": length[row.last_row - 1]}
        growth = {"Linf": row.Linf, "K": row.K, "t0": row.t0}
        curve = nm.length_catch_curve(length, catch, **growth, **ends, recruitment_sd=0)
        assert (curve.Z, curve.se, *curve.ci()) == approx((row.Z, row.se, row.lower, row.upper))
        assert curve.table["used"].sum() == row.n_used
        if row.points == "auto":
            own = nm.length_catch_curve(length, catch, Linf=row.Linf, K=row.K)
            assert own.Z == approx(row.Z, rel=0.07)


def test_the_default_classes_follow_the_stated_rule():
    curve = nm.length_catch_curve(MIDDLE, CATCH, **GROWTH)
    assert (curve.first_length, curve.last_length) == (13, 39)
    assert curve.Z == approx(0.8, rel=0.005)
    assert nm.length_catch_curve(MIDDLE, np.round(CATCH / 50), **GROWTH).last_length == 29
    selected = np.round(CATCH / (1 + np.exp((18 - MIDDLE) / 2)))
    assert nm.length_catch_curve(MIDDLE, selected, **GROWTH).Z == approx(0.8, rel=0.02)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (pd.Series(CATCH, MIDDLE), {}),
        (pd.Series(CATCH, MIDDLE - 1), {"lower_bounds": True}),
        (pd.DataFrame({"length": MIDDLE, "catch": CATCH})[::-1], {"t0": -1}),
        (pd.DataFrame({"TL (mm)": MIDDLE * 10, "fish": CATCH}), {}),
        (pd.DataFrame({"size": MIDDLE, "n": CATCH}), {"columns": {"length": "size"}}),
        (pd.DataFrame({"length": [f"{x - 1}-{x + 1}" for x in MIDDLE], "n": CATCH}), {}),
        (pd.DataFrame({"length": np.repeat(MIDDLE, CATCH.astype(int))}), {}),
    ],
)
def test_every_layout_gives_the_same_curve(data, options):
    plain = nm.length_catch_curve(MIDDLE, CATCH, **GROWTH)
    assert nm.length_catch_curve(data, **GROWTH, **options).ci() == approx(plain.ci())


@pytest.mark.parametrize("decimals", [0, 1, 12])
def test_single_fish_are_put_into_classes(decimals):
    curve = nm.length_catch_curve(pd.DataFrame({"length": single_fish().round(decimals)}), **GROWTH)
    assert curve.Z == approx(0.8, rel=0.06) and curve.table["catch"].sum() == 5000


def test_the_error_of_growth_matches_that_of_drawing_its_parameters():
    ends = {"first_length": 13, "last_length": 35}
    covariance = [[4, -0.8 * 2 * 0.02], [-0.8 * 2 * 0.02, 0.02**2]]
    draws = np.random.default_rng(1).multivariate_normal([50, 0.2], covariance, 150)
    Z = [nm.length_catch_curve(MIDDLE, CATCH, Linf=Linf, K=K, **ends).Z for Linf, K in draws]
    errors = {"Linf_se": 2, "K_se": 0.02, "correlation": -0.8}
    curve = nm.length_catch_curve(MIDDLE, CATCH, **GROWTH, **ends, **errors)
    assert curve.se == approx(np.std(Z), rel=0.15)
    assert "includes the error of the growth curve" in repr(curve)


def test_groups_that_differ_are_named_and_drawn():
    fish = pd.concat(
        pd.DataFrame({"length": single_fish(Z, 2000).round(), "sex": sex})
        for sex, Z in [("F", 0.5), ("M", 1)]
    )
    with warned("groups_differ", "'sex'.* Z", group="sex"):
        nm.length_catch_curve(fish, **GROWTH)
    each = nm.length_catch_curve(fish, **GROWTH, group="sex")
    assert [curve.Z for curve in each.values()] == approx([0.5, 1], rel=0.12)
    assert nm.plot(each).has_data()


@pytest.mark.parametrize(
    ("length", "catch", "options", "refusal"),
    [
        (MIDDLE * 10, CATCH, {}, refused("unlikely_unit", "470.* 50", units={"length": "mm"})),
        (MIDDLE, CATCH, {"Linf": 500}, refused("unlikely_unit", "47.* 500")),
        (MIDDLE, CATCH, {"Linf": 42, "last_length": 45}, refused("beyond_linf", "at 41")),
        (MIDDLE, CATCH, {"first_length": 20, "last_length": 24}, refused("too_few_classes")),
        (
            MIDDLE,
            CATCH[::-1],
            {"first_length": 15, "last_length": 31},
            refused("catches_do_not_fall"),
        ),
        (MIDDLE, CATCH, {"width": 3}, refused("out_of_range", "width.*step, 2")),
        (MIDDLE, CATCH, {"K": 0}, refused("out_of_range", "K .*above zero")),
        (MIDDLE, CATCH, {"correlation": -2}, refused("out_of_range", "correlation.*-1 and 1")),
        ([10, 12, 15, 20, 25, 32], [9, 90, 70, 50, 30, 10], {}, refused("uneven_classes")),
        (MIDDLE, 0 * CATCH, {}, refused("no_fish")),
    ],
)
def test_bad_input(length, catch, options, refusal):
    with refusal:
        nm.length_catch_curve(length, catch, **GROWTH | options)


def test_the_command(tmp_path, capsys):
    path, plot = tmp_path / "lengths.csv", tmp_path / "curve.png"
    pd.DataFrame({"mid_length": MIDDLE, "catch": CATCH}).to_csv(path, index=False)
    line = ["catch-curve", str(path), "--Linf", "50", "--K", "0.2", "--K-se", "0.02"]
    assert main([*line, "--format", "json", "--plot", str(plot)]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["Z"], row["se"], row["first_length"]) == approx((0.8, 0.08, 13), rel=0.01)
    assert plot.read_bytes().startswith(b"\x89PNG")
    for wrong, message in [(line[:2], "--Linf"), (line[:4], "both"), ([*line, "--key"], "ages")]:
        assert main(wrong) == 2 and message in capsys.readouterr().err


def test_one_season_gets_the_z_of_its_mean_length(inputs):
    lengths = nm.read_table(inputs / "one_season.csv")
    past_the_peak = lengths[lengths["length"] > 29]
    mean = np.average(past_the_peak["length"], weights=past_the_peak["n"])
    Z = 0.3 * (80 - mean) / (mean - 29.5)
    with warned("contradicts_mean_length", f"13.8.* over 29.5, Z is {Z:.3g}.*one season"):
        nm.length_catch_curve(lengths, Linf=80, K=0.3, width=1)
    curve = nm.length_catch_curve(lengths, Linf=80, K=0.3)
    assert curve.ci()[0] < 0.8 < curve.ci()[1]
    assert "Z is 0.682. Prefer that if the sample is from one season" in repr(curve)


def test_a_refusal_gives_the_z_of_the_mean_length():
    with refused("too_few_classes", "From the mean length of the fish over 20, Z is 0.79"):
        nm.length_catch_curve(MIDDLE, CATCH, **GROWTH, first_length=20, last_length=24)


@pytest.mark.ignore("zeros_left_out")
@pytest.mark.parametrize("year", ["1980", "1983", "1995", "2004", "2014"])
def test_the_humps_of_real_bonito(reference, year):
    bonito = reference("lengths/bonito")
    columns = {"length": "LONG H (cm)", "count": year}
    with warned("contradicts_mean_length"):
        curve = nm.length_catch_curve(bonito, Linf=73.3, K=0.33, width=1, columns=columns)
    assert curve.Z > 4 and "Pooled over" not in repr(curve)


@pytest.mark.ignore("contradicts_mean_length", "zeros_left_out")
@pytest.mark.parametrize("count", [150, 500, 5000])
def test_counts_and_single_fish_get_the_same_classes(count):
    for seed in range(5):
        fish = pd.DataFrame({"length": single_fish(count=count, seed=seed).round()})
        counts = fish.value_counts().reset_index(name="n")
        as_rows, as_counts = (nm.length_catch_curve(x, **GROWTH) for x in (fish, counts))
        assert as_counts.ci() == approx(as_rows.ci())


def test_a_tables_own_classes_are_kept_if_some_are_named():
    lengths = pd.Series(single_fish(count=300).round()).value_counts().sort_index()
    curve = nm.length_catch_curve(lengths, **GROWTH, first_length=12, last_length=25)
    assert curve.table["used"].sum() == 14


def test_classes_are_a_multiple_of_the_widest_recorded(inputs):
    records = nm.read_table(inputs / "hl_two_codes.csv")
    assert nm.length_catch_curve(records, Linf=17, K=0.5).Z == approx(1.2, rel=0.002)
