"""The stored studies are what their scripts give today, and they meet our targets."""

import importlib
import io

import numpy as np
import pandas as pd
import pytest

import natmort as nm
from studies import assessed_stocks

pytestmark = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
STUDIES = [name.split("/")[1] for name in nm.list_tables() if name.startswith("studies/")]


def stored(name):
    return nm.load(f"studies/{name}").reset_index()


def assert_same(fresh, rows):
    fresh = pd.read_csv(io.StringIO(fresh.to_csv(index=False)))
    pd.testing.assert_frame_equal(
        fresh, rows.reset_index(drop=True), check_dtype=False, rtol=0.01, atol=0.002
    )


def test_every_tenth_assessed_stock_reruns_to_its_stored_results(reference_folder):
    table = stored("assessed_stocks")
    assert [(x,) for x in table["stock"].unique()] == assessed_stocks.batches()
    for (stock,) in assessed_stocks.batches()[::10]:
        assert_same(assessed_stocks.run(stock), table[table["stock"] == stock])


@pytest.mark.parametrize(("name", "guess"), [("M", 0.2), ("Z", 0.4)])
def test_a_guess_is_scored_against_each_years_assessment(reference_folder, name, guess):
    years = stored("assessed_stocks").query("pooled == '1'").set_index(["stock", "first_year"])
    truth = assessed_stocks.table("truth").set_index("year", append=True).loc[years.index]
    np.testing.assert_allclose(years[f"{name}_guess"], guess / truth[name], rtol=0.001)


def test_calling_every_stock_moderate_changes_only_those_of_another_class():
    rows = stored("assessed_stocks").dropna(subset="M_fishing")
    M = assessed_stocks.GUESSED_M / rows["M_guess"]
    Z = assessed_stocks.GUESSED_Z / rows["Z_guess"]
    change = rows["M_moderate"] / rows["M_fishing"]
    # The stored ratios are rounded, so those on the edge of a class are left out.
    assert change[Z / M < 1.49].max() < 1 < change[Z / M > 2.51].min()
    assert set(change[(Z / M).between(1.51, 2.49)]) == {1}


@pytest.mark.parametrize("name", [name for name in STUDIES if name != "assessed_stocks"])
def test_a_study_reruns_to_its_stored_results(name, request):
    """The first batch of each case is rerun."""
    study, table = importlib.import_module(f"studies.{name}"), stored(name)
    if name == "real_stocks":
        request.getfixturevalue("reference_folder")
        parts = [rows for _, rows in table.groupby("case", sort=False)]
    else:
        parts = [table.iloc[i] for i in np.split(np.arange(len(table)), len(study.batches()))]
    firsts = {}
    for batch, rows in zip(study.batches(), parts, strict=True):
        firsts.setdefault(batch if name == "real_stocks" else batch[:-1], (batch, rows))
    for batch, rows in firsts.values():
        assert_same(study.run(*batch), rows)


def scores(rows, method):
    ratio, reach = rows[[method, f"{method}_reach"]].dropna().T.to_numpy()
    return np.mean(abs(ratio - 1) < reach), 2 * np.median(reach), np.mean(np.log(ratio) ** 2) ** 0.5


@pytest.mark.parametrize("case", ["Usual", "Five years pooled"])
def test_the_catch_curves_cover(case):
    rows = stored("catch_curves").query("case == @case")
    coverage, width, error = scores(rows, "default")
    assert scores(rows, "published")[0] < 0.8 and coverage >= 0.9 and width <= 1
    assert scores(rows, "lengths")[0] >= 0.85
    coverage, _, its_error = scores(rows, "year_classes")
    assert coverage >= 0.9 and its_error <= 0.9 * error


def test_z_from_lengths_is_seldom_wrong_by_twofold_with_no_sign():
    """A sign is the warning, or an interval so wide that it holds the truth."""
    rows = stored("lengths").dropna(subset="line")
    is_wrong = abs(np.log(rows["line"])) > np.log(2)
    is_silent = (rows["warned"] == 0) & (abs(rows["line"] - 1) > rows["line_reach"])
    assert (is_wrong & is_silent).groupby(rows["season"]).mean().max() <= 0.03


def test_z_varies_among_years_about_as_its_interval_says():
    assert stored("real_stocks").set_index("figure")["value"]["year_classes ratio"] <= 1.3


@pytest.mark.parametrize("case", ["unfished", "light", "moderate", "heavy"])
def test_a_stock_whose_fishing_is_known_gets_its_m(case):
    rows = stored("from_fish").query("case == @case")
    assert rows[f"{case}_covers"].mean() >= 0.85 and 0.85 < rows[case].median() < 1.15


def test_the_likelihood_covers_when_ages_are_sampled():
    covers = stored("sampled_ages")["likelihood_covers"]
    assert covers.mean() >= 0.88 and covers.notna().mean() >= 0.9


@pytest.mark.parametrize("case", ["Good data", "Error in effort", "Luck", "Creep"])
def test_the_likelihood_covers_and_is_narrower_than_paloheimos_line(case):
    rows = stored("catch_and_effort").query("case == @case")
    assert rows["likelihood_covers"].mean() >= 0.9 and rows["likelihood"].notna().mean() >= 0.9
    assert rows["likelihood_width"].median() < 0.75 * rows["paloheimo_width"].median()
