import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import brentq

import natmort as nm
from tests.expect import refused, warned

CATCH, EFFORT = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]
LONG = CATCH.rename_axis(columns="year").stack().rename("catch").reset_index()


def exact_stock(seed):
    """Catch, effort, M, F and N of a stock without noise, projected here and not by natmort."""
    random = np.random.default_rng(seed)
    ages, years, M = random.integers(5, 10), random.integers(6, 20), random.uniform(0.1, 0.5)
    effort = random.uniform(0.3, 1.2, years)
    F = np.outer([0.2, *[1] * (ages - 1)], effort)
    N = random.lognormal(7, 0.6, (ages, years))
    for year in range(1, years):
        N[1:, year] = (N[:, year - 1] * np.exp(-F[:, year - 1] - M))[:-1]
    catch = N * F / (F + M) * (1 - np.exp(-F - M))
    return pd.DataFrame(catch, range(1, ages + 1), range(2000, 2000 + years)), effort, M, F, N


@pytest.mark.parametrize("name", ["whiting", "cod_north_sea"])
def test_vpa_against_flassess(reference, name):
    data, expected = (
        reference(f"vpa_catch_{name}"),
        reference("vpa_matrix").query("dataset == @name"),
    )
    M = data.groupby("age")["M"].first()
    result = nm.vpa(data, M, expected["terminal_F"].iloc[0], expected["plus_group"].iloc[0])
    for field in ("F", "N"):
        theirs = expected.pivot(index="age", columns="year", values=field)
        assert_frame_equal(getattr(result, field), theirs, rtol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_tuning_recovers_a_stock_without_noise(seed):
    catch, effort, M, F, N = exact_stock(seed)
    result = nm.tuned_vpa(catch, effort, M)
    assert result.converged and not result.collapsed
    np.testing.assert_allclose(result.F, F, rtol=1e-6)
    np.testing.assert_allclose(result.N, N, rtol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_intercept_is_zero_at_the_true_m_and_changes_sign_there(seed):
    catch, effort, M, *_ = exact_stock(seed)
    low, right, high = nm.intercept_profile(catch, effort, [M - 0.05, M, M + 0.05], (2, 4)).table[
        "intercept"
    ]
    assert abs(right) < 1e-7 and low > 1e-3 and high < -1e-3


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("scale", [0, 1e-6, 1, 5])
def test_any_vpa_obeys_the_catch_and_survival_equations(seed, scale):
    random = np.random.default_rng(seed)
    catch = pd.DataFrame(random.lognormal(3, 3, (5, 6)), range(5), range(1990, 1996))
    M = scale * random.uniform(0.05, 0.5, catch.shape)
    result = nm.vpa(catch, M, random.uniform(0.01, 2, 5))
    F, N = result.F.to_numpy(), result.N.to_numpy()
    np.testing.assert_allclose(N * F / (F + M) * -np.expm1(-F - M), catch, rtol=1e-8)
    np.testing.assert_allclose(N[1:, 1:], (N * np.exp(-F - M))[:-1, :-1], rtol=1e-8)


def plain_tuning(catch, effort, M):
    """Laurec-Shepherd tuning cell by cell, with no shortcuts."""

    def caught(f):
        return f / (f + M) * (1 - np.exp(-f - M))

    def solve(ratio):
        return brentq(lambda f: caught(f) * np.exp(f + M) - ratio, 1e-12, 30, xtol=1e-14)

    F, N = np.full(catch.shape, 0.5), np.empty(catch.shape)
    for _ in range(150):
        N[:, -1] = catch[:, -1] / caught(F[:, -1])
        for year in reversed(range(catch.shape[1])):
            if year < catch.shape[1] - 1:
                F[:-1, year] = [solve(ratio) for ratio in catch[:-1, year] / N[1:, year + 1]]
            F[-1, year] = F[-4:-1, year].mean()
            N[:, year] = catch[:, year] / caught(F[:, year])
        F[:-1, -1] = effort[-1] * np.exp(np.log(F[:-1, :-1] / effort[:-1]).mean(axis=1))
    return F


@pytest.mark.parametrize("M", [0.1, 0.56, 0.9])
def test_tuning_ends_where_plain_repetition_does(M):
    expected = plain_tuning(CATCH.to_numpy(), EFFORT.to_numpy(), M)
    np.testing.assert_allclose(nm.tuned_vpa(CATCH, EFFORT, M).F, expected, rtol=1e-6)


def test_a_batch_equals_its_stocks_one_by_one():
    catches = CATCH.to_numpy() * np.random.default_rng(1).lognormal(0, 0.3, (2600, 6, 8))
    batch = nm.tuned_vpa_batch(catches, np.tile(EFFORT, (2600, 1)), 0.4)
    for stock in (0, 1, 2499, 2500, 2599):
        alone = nm.tuned_vpa(CATCH * 0 + catches[stock], EFFORT, 0.4)
        np.testing.assert_allclose(batch.F[stock], alone.F, rtol=1e-7)


def test_collapse_and_failure_to_converge_are_reported():
    with warned("vpa_collapsed"):
        result = nm.tuned_vpa(CATCH, EFFORT, 1.5)
    assert result.collapsed and not result.converged and "collapsed" in repr(result)
    with warned("not_converged"):
        assert not nm.tuned_vpa(CATCH, EFFORT, 0.56, max_iterations=1).converged


@pytest.mark.parametrize(
    "catch",
    [
        LONG,
        LONG.sample(frac=1, random_state=1).rename(columns={"year": "Season", "catch": "N"}),
        CATCH.reset_index(),
        CATCH.T,
        CATCH.T.rename_axis("Year").reset_index(),
        CATCH.iloc[::-1, ::-1],
        CATCH.rename("age {}".format),
        CATCH.rename_axis("YEAR").reset_index(),
        LONG.pivot_table(index="age", columns="year"),
        CATCH.reindex(["AGE", *CATCH.index]).rename_axis("YEAR").reset_index(),
        LONG.assign(season=1),
        CATCH.assign(Total=CATCH.sum(axis=1)),
        pd.concat([CATCH, CATCH.sum().to_frame("TOTAL").T]),
    ],
)
@pytest.mark.parametrize("effort", [EFFORT[::-1], EFFORT.to_dict(), EFFORT.reset_index()])
def test_every_layout_gives_the_same_vpa(catch, effort):
    assert_frame_equal(nm.tuned_vpa(catch, effort, 0.5).F, nm.tuned_vpa(CATCH, EFFORT, 0.5).F)


def test_a_label_marks_the_plus_group():
    marked = nm.vpa(CATCH.rename({6: "6+"}), 0.3, 0.5).F
    assert_frame_equal(marked, nm.vpa(CATCH, 0.3, 0.5, plus_group=True).F)
    assert (marked.loc[5] == 0.5).all()
    long = LONG.assign(age=[age if age < 6 else "6+" for age in LONG["age"]])
    assert_frame_equal(marked, nm.vpa(long, 0.3, 0.5).F)


def test_m_by_age_may_be_a_list_a_series_or_a_table():
    M = pd.Series([0.8, 0.4, 0.3, 0.2, 0.2, 0.2], CATCH.index, name="M")
    for other in (M[::-1], M.reset_index(), CATCH.mul(0).add(M, axis=0)):
        assert_frame_equal(nm.vpa(CATCH, other, 0.5).F, nm.vpa(CATCH, M.tolist(), 0.5).F)


def test_catch_rates_given_as_effort_are_doubted():
    with warned("may_not_be_effort", columns={"effort": "CPUE"}):
        nm.tuned_vpa(CATCH, EFFORT.to_frame("CPUE"), 0.5)


def test_integer_catches():
    whole = (CATCH * 100).round()
    assert_frame_equal(nm.vpa(whole.astype(int), 0.3, 0.5).F, nm.vpa(whole, 0.3, 0.5).F)


@pytest.mark.parametrize(
    ("extra", "warning"),
    [
        ({"Total": 1}, warned("wrong_total")),
        ({"Remarks": "ok"}, warned("columns_not_used", "Remarks")),
    ],
)
def test_a_doubtful_column_is_left_out_with_a_warning(extra, warning):
    with warning:
        assert nm.vpa(CATCH.assign(**extra), 0.3, 0.5).F.shape == CATCH.shape


def with_cell(value):
    catch = CATCH.astype(object)
    catch.loc[3, "1984/85"] = value
    return catch


@pytest.mark.parametrize(
    ("catch", "effort", "refusal"),
    [
        (with_cell(None), EFFORT, refused("out_of_range", "catch at age 3 in 1984/85 is missing")),
        (with_cell(-1), EFFORT, refused("out_of_range", "catch at age 3 in 1984/85 is -1")),
        (with_cell("many"), EFFORT, refused("not_a_number", "catch at age 3 in 1984/85 is 'many'")),
        (LONG.drop(18), EFFORT, refused("out_of_range", "catch at age 3 in 1984/85 is missing")),
        (pd.concat([LONG, LONG.iloc[[18]]]), EFFORT, refused("repeated_label", "age 3 in 1984/85")),
        (
            CATCH.reindex(range(1, 8)).rename_axis("Year"),
            EFFORT,
            refused("out_of_range", "age 7 in 1982/83 is missing"),
        ),
        (CATCH.drop(3), EFFORT, refused("gap_in_labels", "age 3")),
        (
            CATCH.drop(columns="1984/85"),
            EFFORT.drop("1984/85"),
            refused("gap_in_years", "year 1984", years=(1985, 1989)),
        ),
        (CATCH.rename({3: "3+"}), EFFORT, refused("plus_group_not_last", r"3\+")),
        (
            CATCH,
            EFFORT.mask(EFFORT.index == "1984/85", 0),
            refused("out_of_range", "effort in 1984/85 is 0"),
        ),
        (CATCH, EFFORT.rename({"1989/90": "1990/91"}), refused("no_last_effort", "year 1989/90")),
        (CATCH.iloc[:, ::-1], EFFORT.tolist(), refused("order_unclear", "effort")),
        (CATCH.rename(lambda age: age + 81), EFFORT, refused("implausible_ages", "at 82")),
        ("catch.csv", EFFORT, refused("not_a_table", "read_table")),
        (CATCH, [1, 2, 3], refused("wrong_shape", "effort has 3 values")),
        (CATCH.loc[:3], EFFORT, refused("too_few_ages", "3 ages")),
    ],
)
def test_bad_input_names_the_place(catch, effort, refusal):
    with refusal:
        nm.tuned_vpa(catch, effort, 0.5)
