"""Catch, effort and M in the forms that users have them, and the doubts that they raise."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import natmort as nm
from tests.expect import refused, warned

MODEL = nm.OperatingModel(
    M=0.3,
    selectivity=pd.Series([0.2, 1, 1, 1, 1, 1, 1], index=range(1, 8)),
    numbers=[1000, 600, 300, 150, 70, 30, 15],
    catchability=0.5,
    effort=nm.effort_pattern(12, 5, "peak").rename(lambda year: year + 2000),
    recruitment_sd=0.5,
)
TRUTH = MODEL.simulate(seed=1)
CATCH, EFFORT = TRUTH.run(0)
F = pd.DataFrame(TRUTH.F[0], CATCH.index, CATCH.columns)
LONG = CATCH.stack().rename("catch").reset_index()
METHODS = {
    "tuned_vpa": lambda c, e, **more: nm.tuned_vpa(c, e, 0.3, **more),
    "profile": lambda c, e, **more: nm.intercept_profile(c, e, [0.2, 0.4], **more),
    "estimate": lambda c, e, **more: nm.intercept_m(
        c, e, [0.2, 0.25, 0.35, 0.4], interval="regression", **more
    ),
    "paloheimo": nm.paloheimo,
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def numbers_of(result):
    table = result.F if isinstance(result, nm.VPA) else result.table
    return table.select_dtypes("number").to_numpy()


def fleet_file(write, effort, season="0 1", name="Trawl"):
    rows = (" ".join(map(str, [e, *CATCH[year]])) for year, e in effort.items())
    lines = ["Fleets", "101", name, "2001 2012", f"1 1 {season}", "1 7", *rows]
    return nm.read_table(write("\n".join(lines), "fleet.dat"))


@pytest.mark.parametrize("form", [lambda x: x, list, dict, pd.Series.reset_index])
def test_the_true_starting_f_gives_back_the_true_stock(form):
    result = nm.vpa(CATCH, 0.3, form(F[2012]), oldest_f=form(F.loc[7].rename("F")))
    assert_frame_equal(result.F, F)
    np.testing.assert_allclose(result.N, TRUTH.N[0])


def test_popes_approximation_obeys_popes_equation():
    N = nm.vpa(CATCH, 0.3, 0.5, equation="pope").N.to_numpy()
    expected = N[1:, 1:] * np.exp(0.3) + CATCH.to_numpy()[:-1, :-1] * np.exp(0.15)
    np.testing.assert_allclose(N[:-1, :-1], expected)


def test_a_cohort_that_ends_unfished_is_blank_and_the_rest_stand():
    catch, last = CATCH.copy(), F[2012].copy()
    catch.loc[3, 2012] = catch.loc[1, 2010] = last[3] = 0
    with warned("cohort_left_blank", r"at age 2 in 2011\.$"):
        result = nm.vpa(catch, 0.3, last, oldest_f=F.loc[7])
    expected = F.copy()
    expected.loc[3, 2012], expected.loc[2, 2011], expected.loc[1, 2010] = 0, np.nan, 0
    assert_frame_equal(result.F, expected)
    assert result.N.isna().to_numpy().sum() == 3
    with refused("out_of_range", "at age 3 in 2012 is 0.*above zero"):
        nm.vpa(CATCH, 0.3, last)


def test_the_refusal_of_an_empty_oldest_age_offers_a_pooling_that_works(inputs):
    catch = nm.read_table(inputs / "vpa_zero_oldest.csv")
    with refused("no_last_catch", "age 4 in 2002 is 0", pool_from=4):
        nm.vpa(catch, 0.2, 0.5)
    assert (nm.vpa(catch, 0.2, 0.5, pool_from=4).F > 0).all(axis=None)


@each_method
@pytest.mark.ignore("open_interval", "no_root")
def test_pooling_and_a_run_of_years_are_as_if_done_by_hand(method):
    by_hand = pd.concat([CATCH.loc[:5], CATCH.loc[6:].sum().to_frame("6+").T]).loc[:, 2003:2011]
    expected = numbers_of(method(by_hand, EFFORT.loc[2003:2011]))
    for effort in (EFFORT, EFFORT.tolist()):
        result = method(CATCH, effort, pool_from=6, years=(2003, 2011))
        assert numbers_of(result) == approx(expected, nan_ok=True)
        assert "ages 1–6+ in 2003–2011" in result.used
    flagged = method(by_hand.rename({"6+": 6}), EFFORT, plus_group=True)
    assert numbers_of(flagged) == approx(expected, nan_ok=True)


def test_m_by_age_follows_the_pooling():
    M = [0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.1]
    expected = nm.vpa(CATCH, M[:5], 0.5, pool_from=5).N
    table = pd.DataFrame({"age": CATCH.index, "M": M, "se": 0.1})
    for given in (M, table, table.set_index("age")["M"], np.tile(M, (12, 1)).T):
        assert_frame_equal(nm.vpa(CATCH, given, 0.5, pool_from=5).N, expected)


@pytest.mark.ignore("open_interval")
def test_gaps_in_effort_leave_exact_data_exact():
    effort = EFFORT.drop([2001, 2002]).mask(lambda e: e.index == 2005)
    with warned("years_without_effort", "2001, 2002, 2005"):
        assert_frame_equal(nm.tuned_vpa(CATCH, effort, 0.3).F, F, rtol=1e-6)
        estimate = nm.intercept_m(CATCH, effort, [0.2, 0.25, 0.35, 0.4], draws=39, seed=1)
        points = nm.paloheimo(CATCH, effort).table
    assert estimate.M == approx(0.3) and estimate.table["p_value"].notna().all()
    assert_frame_equal(points, nm.paloheimo(CATCH, EFFORT).table.drop([2001, 2002, 2004, 2005]))


@each_method
@pytest.mark.ignore("open_interval")
def test_a_fleet_file_serves_as_catch_and_as_effort(method, write):
    fleet = fleet_file(write, EFFORT)
    result = method(fleet, fleet)
    assert numbers_of(result) == approx(numbers_of(method(CATCH, EFFORT)), nan_ok=True)
    assert "fleet 'Trawl'" in result.used


def test_effort_as_a_lowestoft_table_or_beside_a_long_catch(write):
    lines = ["Hours fished", "1 9", "2001 2012", "1 7", "5", *map(str, EFFORT)]
    for effort in (nm.read_table(write("\n".join(lines), "e.dat")), LONG.join(EFFORT, on="year")):
        assert_frame_equal(nm.tuned_vpa(CATCH, effort, 0.3).F, F, rtol=1e-6)


@pytest.mark.parametrize("header", ["index", "IBTS_Q1", "SSB", "kg per hour", "lpue", "value"])
def test_a_lone_column_that_does_not_say_effort_is_doubted_until_declared(header):
    effort = EFFORT.rename(header).reset_index()
    with warned("may_not_be_effort", columns={"effort": header}):
        doubted = nm.paloheimo(CATCH, effort)
    assert nm.paloheimo(CATCH, effort, columns={"effort": header}).M == doubted.M


@pytest.mark.parametrize("header", ["Effort (kW days)", "hours_fished", "Days at sea"])
def test_a_header_that_means_effort_is_not(header, recwarn):
    nm.paloheimo(CATCH, EFFORT.rename(header).reset_index())
    assert not recwarn


def test_surveys_are_told_from_fleets(write):
    with refused("constant_effort", "'Trawl'"):
        nm.tuned_vpa(CATCH, fleet_file(write, EFFORT * 0 + 100), 0.3)
    with warned("may_not_be_effort", "'Trawl'"):
        nm.tuned_vpa(CATCH, fleet_file(write, EFFORT, "0.5 0.75"), 0.3)
    with warned("may_not_be_catch"):
        nm.vpa(fleet_file(write, EFFORT * 0 + 1), 0.3, 0.5)
    with warned("constant_effort"):
        nm.tuned_vpa(CATCH, [1] * 12, 0.3)
    with warned("may_not_be_effort", columns={"effort": "survey_index"}):
        nm.tuned_vpa(CATCH, EFFORT.rename("survey_index"), 0.3)


@pytest.mark.parametrize("method", [nm.intercept_profile, nm.intercept_m])
def test_m_by_age_is_never_a_grid(method):
    M = pd.Series([0.5, 0.4, 0.3, 0.2, 0.2, 0.2, 0.2], CATCH.index)
    for given in (M, M.rename_axis(None), M.to_dict(), M.reset_index(), CATCH * 0 + 0.2):
        with refused("m_by_age"):
            method(CATCH, EFFORT, given)
    with warned("m_by_age"):
        nm.intercept_profile(CATCH, EFFORT, M.tolist())


def test_a_plus_group_is_usually_noticed_and_a_true_age_seldom_doubted(recwarn):
    ages = pd.Series([0.2, *[1.0] * 14], index=range(1, 16))
    start = 1000 * np.exp(-0.8 * np.arange(15))
    runs = replace(MODEL, selectivity=ages, numbers=start, catch_sd=0.15).simulate(40, seed=1)
    for run in range(40):
        nm.vpa(runs.run(run)[0].loc[:7], 0.3, 0.5)
    assert len(recwarn) <= 1
    noticed = 0
    for run in range(40):
        recwarn.clear()
        nm.vpa(runs.run(run)[0].groupby(lambda age: min(age, 7)).sum(), 0.3, 0.5)
        noticed += len(recwarn)
    assert noticed >= 36


@each_method
@pytest.mark.ignore("open_interval")
def test_columns_units_missing_and_group(method):
    other = replace(MODEL, recruitment_sd=0.2).simulate(seed=2).run(0)[0]
    both = {"north": CATCH, "south": other}
    long = pd.concat({area: x.stack() for area, x in both.items()}, names=["area"])
    long = long.rename("landed").reset_index().assign(weight=1, age=lambda x: x["age"] * 12)
    effort = pd.DataFrame({"yr": [2000, *EFFORT.index], "trawl": [-9, *EFFORT], "beam": 1})
    columns = {"catch": "landed", "effort": "trawl", "age": "otoage"}
    meaning = {"columns": columns, "units": {"age": "months"}, "missing": -9, "group": "area"}
    results = method(long.rename(columns={"age": "otoage"}), effort, **meaning)
    for area, catch in both.items():
        assert numbers_of(results[area]) == approx(numbers_of(method(catch, EFFORT)), nan_ok=True)
        assert "catch from 'landed'" in results[area].used
    assert nm.plot(results).has_data()


@pytest.mark.parametrize(
    ("options", "refusal"),
    [
        ({"effort": EFFORT.loc[:2009]}, refused("no_last_effort", "2010–2012", years=(2001, 2009))),
        ({"effort": EFFORT.loc[2011:]}, refused("too_few_years", "2011, 2012")),
        (
            {"effort": EFFORT.rename(lambda year: year - 50)},
            refused("labels_do_not_match", "year 2001–2012"),
        ),
        ({"effort": pd.concat([EFFORT, EFFORT[:1]])}, refused("repeated_label", "year 2001")),
        ({"effort": CATCH}, refused("wrong_shape", "effort.*by age")),
        ({"catch": EFFORT.reset_index()}, refused("not_an_age", "'effort'")),
        (
            {"catch": CATCH.drop(columns=[2003, 2004])},
            refused("gap_in_years", "2003, 2004", years=(2005, 2012)),
        ),
        ({"M": (CATCH * 0 + 0.2).loc[:, 2002:]}, refused("labels_do_not_match", "^M .*year 2001")),
        ({"years": (1990, 2005)}, refused("out_of_range", "years.* 2001–2012")),
        ({"years": 2005}, refused("bad_argument", "years.* 2005")),
        ({"pool_from": 9}, refused("out_of_range", "pool_from.* 7")),
        ({"plus_group": 5}, refused("bad_argument", "plus_group", pool_from=5)),
    ],
)
def test_refusals_say_what_would_settle_them(options, refusal):
    with refusal:
        nm.tuned_vpa(**{"catch": CATCH, "effort": EFFORT, "M": 0.3} | options)


def test_a_models_selectivity_may_be_a_list():
    stock = {"M": 0.3, "catchability": 0.4, "effort": nm.effort_pattern(8, 3)}
    stock["numbers"] = pd.Series([900, 500, 200, 100], index=range(1, 5))
    catch, effort = nm.OperatingModel(selectivity=[0.5, 1, 1, 1], **stock).simulate().run(0)
    assert catch.index.tolist() == [1, 2, 3, 4]
    with refused("wrong_shape", "selectivity"):
        nm.OperatingModel(selectivity=[0.5, 1, 1], **stock)
    with refused("out_of_range", "full_age"):
        nm.likelihood_m(catch, effort, full_age="2")
