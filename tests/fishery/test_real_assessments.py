"""The files of real assessments, as their owners keep them."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import natmort as nm
from tests.expect import refused, warned


@pytest.fixture
def read(reference_folder):
    return lambda name, **how: nm.read_table(reference_folder / "assessments" / name, **how)


@pytest.fixture
def published(reference_folder):
    return lambda name: pd.read_csv(reference_folder / "assessments" / name, index_col=0)


def test_irish_sea_plaice_gives_the_published_xsa(read, published):
    F, N = published("ple7a_xsa_F.csv"), published("ple7a_xsa_N.csv")
    given = read("ple7a_catch.csv"), 0.12, F["2003"], True
    pope = nm.vpa(*given, oldest_f=F.loc[9], equation="pope")
    np.testing.assert_allclose(pope.F, F, atol=1e-5)
    # Nothing of the youngest cohort was caught, so only XSA's surveys can tell its size.
    N.loc[1, "2003"] = np.nan
    np.testing.assert_allclose(pope.N, N, rtol=1e-4)
    np.testing.assert_allclose(nm.vpa(*given, oldest_f=F.loc[9]).F, F, rtol=0.01, atol=1e-5)


def test_north_sea_plaice_gives_the_flr_tutorial(read, published):
    expected = published("ple4_flr_tutorial_F.csv")
    F = nm.vpa(read("ple4_catch.csv"), 0.1, 1, plus_group=True, years=(2004, 2008)).F
    ours = np.where(expected.notna(), F.iloc[:8, :4], np.nan)
    np.testing.assert_allclose(ours, expected, atol=5e-6)


def test_lowestoft_catch_and_an_m_that_runs_a_year_longer(read, reference_folder):
    folder = reference_folder / "assessments" / "north_sea_cod"
    catch, M = (np.loadtxt(folder / name, skiprows=5).T for name in ("cn.dat", "nm.dat"))
    plain = nm.vpa(pd.DataFrame(catch, range(1, 7), range(1963, 2015)), M[:, :-1], 0.5, True)
    result = nm.vpa(read("north_sea_cod/cn.dat"), read("north_sea_cod/nm.dat"), 0.5, True)
    assert_frame_equal(result.F, plain.F)


def test_the_herrings_missing_years_are_named_with_the_way_round_them(read):
    given = read("north_sea_herring/cn.dat"), read("north_sea_herring/nm.dat"), 0.3, True
    with refused("gap_in_years", "1978, 1979", years=(1980, 2014)):
        nm.vpa(*given)
    assert np.isfinite(nm.vpa(*given, years=(1980, 2014)).F).all(axis=None)


@pytest.mark.parametrize(
    "name",
    [
        "north_sea_cod/cn.dat",
        "north_sea_herring/cn.dat",
        "ple4_catch.csv",
        "ple7a_catch.csv",
        "ple7a_beam_catch.csv",
        "ple7a_trawl_catch.csv",
    ],
)
def test_every_unlabelled_plus_group_is_noticed(read, name):
    with warned("may_be_plus_group", plus_group=True):
        nm.vpa(read(name), 0.2, 0.5, years=(1989, 2003))


@pytest.mark.parametrize("name", ["ple4_catch.csv", "ple7a_catch.csv", "nscod_catch.csv"])
def test_the_true_age_below_it_is_not_doubted(read, name, recwarn):
    nm.vpa(read(name).iloc[:-1], 0.2, 0.5)
    assert not recwarn


def test_a_survey_is_not_taken_for_effort(read):
    catch = read("nscod_catch.csv")
    with warned("may_not_be_effort", columns={"effort": "index"}):
        nm.paloheimo(catch, read("nscod_index.csv"))
    with refused("constant_effort", "IBTS_Q3_gam"):
        nm.tuned_vpa(catch, read("north_sea_cod/survey.dat", sheet=2), 0.2)


@pytest.mark.ignore("zeros_left_out")
def test_effort_for_the_later_years_tunes_them_as_if_they_stood_alone(read):
    given = read("ple7a_catch.csv"), read("ple7a_uk_effort_1989_2003.csv"), 0.12
    options = {"plus_group": True, "columns": {"effort": "trawl"}}
    with warned("years_without_effort", "1964–1988"):
        whole = nm.tuned_vpa(*given, **options)
    late = nm.tuned_vpa(*given, years=(1989, 2003), **options)
    assert whole.F.shape == (9, 40) and "effort from 'trawl'" in repr(whole)
    assert_frame_equal(whole.F.iloc[:, -15:], late.F, rtol=1e-7)


@pytest.mark.parametrize("grid", [None, np.arange(1, 14) / 20])
def test_the_intercept_method_does_not_fit_the_beam_trawlers(read, grid):
    given = read("ple7a_beam_catch.csv"), read("ple7a_beam_effort.csv")
    with warned("does_not_fit"):
        result = nm.intercept_m(*given, grid, plus_group=True, draws=99, seed=1)
    assert (result.table["p_value"] > 0.05).any(), "some values do survive the test"
    assert not result.fits and not result.confidence_set and not result.table["in_set"].any()
    assert np.isnan([result.M, result.catch_sd, result.catchability_sd]).all()
    assert "set by the data" not in repr(result)


@pytest.mark.ignore("open_interval")
def test_the_plus_group_doubles_the_otter_trawlers_m(read):
    given = read("ple7a_trawl_catch.csv"), read("ple7a_trawl_effort.csv")
    with warned("may_be_plus_group", plus_group=True):
        roots = [
            nm.intercept_m(*given, interval="regression", plus_group=plus).M
            for plus in (False, True)
        ]
    assert roots == approx([0.232, 0.489], abs=0.001)
