"""The intervals that allow for year classes, and the method that models them."""

import numpy as np
import pandas as pd
import pytest

import natmort as nm
from natmort.core import year_classes
from studies.surveys import LINF, Survey
from tests.expect import refused, warned

AGES = np.arange(1, 31)
SURVEY = Survey(Z=0.4, K=0.2, half_caught=3, rise=1.5, fish=2000)


def exact(Z=0.5, fish=20_000):
    catch = np.exp(-Z * AGES) / (1 + 19 ** ((4 - AGES) / 2))
    return np.round(fish * catch / catch.sum())


@pytest.mark.parametrize("kind", ["chapman_robson_crcb", "year_classes", "lengths"])
def test_only_the_interval_depends_on_the_recruitment_sd(kind):
    fish = SURVEY.sample(np.random.default_rng(1))

    def fit(sd):
        if kind == "lengths":
            return nm.length_catch_curve(fish["length (cm)"], Linf=LINF, K=0.2, recruitment_sd=sd)
        return nm.catch_curve(fish, method=kind, recruitment_sd=sd)

    curves = [fit(sd) for sd in (0, 0.8, 1.2)]
    assert len({(curve.Z, curve.se) for curve in curves}) == 1
    assert (np.diff([curve.ci()[1] for curve in curves]) > 0).all()
    with refused("out_of_range", "recruitment_sd"):
        fit(-0.1)


@pytest.mark.parametrize("plus_group", [None, 14])
def test_the_method_finds_z_under_logistic_selectivity(plus_group):
    curve = nm.catch_curve(AGES, exact(), "year_classes", plus_group=plus_group)
    assert curve.ci(0.8)[0] < 0.5 < curve.ci(0.8)[1] and curve.first_age == 1
    assert curve.plus_group == bool(plus_group)


def test_a_fit_that_rises_is_refused():
    with refused("catches_do_not_fall", "fitted"):
        nm.catch_curve(range(1, 8), [15, 36, 169, 12, 187, 81, 183], "year_classes")


def test_the_method_takes_a_key():
    fish = SURVEY.sample(np.random.default_rng(2))
    every = nm.catch_curve(fish, method="year_classes")
    aged = fish.groupby(fish["length (cm)"] // 2).cumcount() < 10
    keyed = nm.catch_curve(fish.assign(age=fish["age"].where(aged)), method="year_classes")
    assert "key" in repr(keyed) and every.ci()[0] < keyed.Z < every.ci()[1]


def test_a_first_age_only_leaves_out_the_younger_fish():
    catch = pd.Series(exact(), AGES)
    given = nm.catch_curve(catch, method="year_classes", first_age=5)
    assert given.Z == nm.catch_curve(catch.loc[5:], method="year_classes").Z


def test_its_figure_follows_the_rising_limb_too():
    catch = exact()
    points, line = nm.plot(nm.catch_curve(AGES, catch, "year_classes")).lines
    assert line.get_xdata()[0] == 1 and line.get_ydata().argmax() == points.get_ydata().argmax()


def test_the_published_starts_of_real_samples(reference):
    samples = dict(list(reference("catch_at_age").groupby("dataset")))
    grunt, bass = (samples[x][["age", "catch"]] for x in ("white_grunt_brazil", "rock_bass_cayuga"))
    nm.NatmortWarning.ignore("ages_taken_as_zero")
    assert nm.catch_curve(grunt).first_age == 7
    assert nm.catch_curve(bass).first_age == 7 and "Z is 0.801" in repr(nm.catch_curve(bass))


@pytest.mark.parametrize("fish", [1e5, 1e7])
def test_year_classes_does_not_take_the_ages_past_a_table_for_zeros(fish):
    age = np.arange(1, 13)
    catch = np.round(fish * np.exp(-0.5 * age) / (1 + np.exp(-1.2 * (age - 3))))
    assert nm.catch_curve(age, catch, "year_classes").Z == pytest.approx(0.5, abs=0.02)


def test_year_classes_says_if_it_does_not_converge(monkeypatch):
    monkeypatch.setattr(year_classes, "_MOST_STEPS", 1)
    with warned("not_converged"):
        nm.catch_curve(range(1, 9), [11, 48, 95, 60, 35, 12, 7, 2], "year_classes")
