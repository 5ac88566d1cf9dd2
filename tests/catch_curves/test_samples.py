"""Catch curves from samples that are not one clean set of aged fish."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import natmort as nm
from tests.expect import refused, warned

AGES = np.arange(1, 41)


def exact(Z, spread=0.01, fish=5000):
    """The expected catch at age, under logistic selection with its midpoint at age 2.5."""
    catch = np.exp(-Z * AGES) / (1 + np.exp((2.5 - AGES) / spread))
    return np.round(fish * catch / catch.sum())


def measured_fish(random, Z=0.5, count=1500):
    age = random.geometric(1 - np.exp(-Z), count)
    length = 60 * (1 - np.exp(-0.25 * (age + 0.5))) * random.lognormal(0, 0.08, count)
    return pd.DataFrame({"age": age.astype(float), "length": length.round()})


def aged_by_length(fish, per_class=6):
    return fish.assign(age=fish["age"].where(fish.groupby("length").cumcount() < per_class))


@pytest.fixture
def read(inputs):
    return lambda name: nm.read_table(inputs / f"{name}.csv")


@pytest.mark.parametrize(
    ("catch", "Z"),
    [([112, 45, 58, 12, 8], 0.70183), ([40, 100, 50, 25, 12], 0.85772), (exact(0.4), 0.4)],
)
def test_a_peak_that_the_later_ages_support_is_kept(catch, Z):
    curve = nm.catch_curve(np.arange(len(catch)), catch)
    assert curve.first_age == np.argmax(catch) and curve.Z == approx(Z, abs=2e-3)
    assert "starts at the peak" in repr(curve)


def test_a_peak_that_falls_short_is_passed_over_and_the_result_says_so():
    catch = exact(0.6, spread=0.7)
    curve = nm.catch_curve(AGES, catch)
    from_peak = nm.catch_curve(AGES, catch, first_age=3).Z
    assert from_peak < 0.53 and 0.57 < curve.Z < 0.6 and curve.first_age == 4
    assert f"From the peak, Z is {from_peak:.3g}" in repr(curve)
    given = nm.catch_curve(AGES, catch, first_age=curve.first_age)
    assert given.Z == curve.Z and given.se < curve.se and "peak" not in repr(given)


def test_the_start_is_never_more_than_one_age_past_the_peak():
    catch = exact(0.9, spread=0.8, fish=50_000)
    curve = nm.catch_curve(AGES, catch)
    assert curve.first_age == AGES[catch.argmax()] + 1
    assert "still falls short" in repr(curve) and "method='year_classes'" in repr(curve)
    assert abs(nm.catch_curve(AGES, catch, "year_classes").Z - 0.9) < 0.9 - curve.Z


def test_the_other_methods_start_at_the_peak_and_say_when_it_falls_short():
    curve = nm.catch_curve(AGES, exact(0.6, spread=0.7), "beverton_holt")
    assert curve.first_age == 3 and "falls short" in repr(curve)


def test_a_subsample_aged_by_length_goes_through_the_key(read):
    table = read("stratified_subsample")
    curve = nm.catch_curve(table)
    assert curve.Z == approx(0.63, abs=0.01) and "879 fish come from a key of 110" in repr(curve)
    assert nm.catch_curve(table, use_key=False, first_age=1).Z == approx(0.36, abs=0.005)
    assert "Left out 769" in nm.catch_curve(table, use_key=False).used
    counted = table.value_counts(dropna=False).reset_index()
    assert nm.catch_curve(counted).ci() == approx(curve.ci())


def test_the_error_of_a_key_matches_that_of_resampling_it():
    random = np.random.default_rng(1)
    fish = measured_fish(random)
    curves = [
        nm.catch_curve(aged_by_length(fish.sample(frac=1, random_state=random), 3), first_age=1)
        for _ in range(60)
    ]
    all_aged = nm.catch_curve(fish, method="chapman_robson", first_age=1)
    expected = np.hypot(np.std([curve.Z for curve in curves]), all_aged.se)
    assert np.median([curve.se for curve in curves]) == approx(expected, rel=0.15)
    assert np.mean([curve.Z for curve in curves]) == approx(all_aged.Z, rel=0.01)


def test_the_results_of_the_keys_are_accepted():
    fish = aged_by_length(measured_fish(np.random.default_rng(2)))
    lengths, key = nm.age_length_key(fish, width=2)
    keyed = nm.forward_key(lengths, key)
    curve = nm.catch_curve(keyed)
    assert curve.catch.to_numpy() == approx(keyed.table["number"].to_numpy())
    assert curve.Z == approx(0.5, abs=2 * curve.se)
    with warned("key_error_left_out"):
        nm.catch_curve(nm.inverse_key(lengths, key))


def test_a_few_fish_unaged_at_random_are_only_left_out():
    fish = measured_fish(np.random.default_rng(3))
    gappy = fish.assign(age=fish["age"].mask(fish.index < 60), fl=fish["length"] - 1)
    curve = nm.catch_curve(gappy)
    assert curve.ci() == nm.catch_curve(fish[60:]).ci() and "1,440 of 1,500 rows" in curve.used


def test_a_few_unaged_fish_that_are_all_large_go_through_the_key():
    fish = measured_fish(np.random.default_rng(3))
    hard_to_read = (fish["length"] > 45) & (fish.index % 3 > 0)
    curve = nm.catch_curve(fish.assign(age=fish["age"].mask(hard_to_read)), first_age=1)
    assert curve.Z == approx(nm.catch_curve(fish, first_age=1).Z, rel=0.02)


def test_fish_far_from_any_aged_are_named():
    fish = aged_by_length(measured_fish(np.random.default_rng(4)))
    fry = pd.DataFrame({"length": [5.0] * 900})
    with warned("fish_unassigned", "900 fish"):
        assert nm.catch_curve(pd.concat([fish, fry])).Z == approx(0.5, rel=0.1)
    with warned("lengths_not_aged", "48 or more"):
        nm.catch_curve(fish.assign(age=fish["age"].mask(fish["length"] > 47)), plus_group=5)
    with warned("ages_borrowed"):
        nm.catch_curve(fish.assign(age=fish["age"].mask(fish["length"].between(30, 38))))


@pytest.mark.parametrize("method", ["chapman_robson_crcb", "chapman_robson", "poisson_glm"])
def test_a_plus_group_gives_the_censored_likelihoods_z(read, method):
    single = np.array([100, 74, 55, 41, 30])

    def deviance(Z):
        return 86 * 5 * Z - single @ (np.log(1 - np.exp(-Z)) - Z * np.arange(5))

    best = minimize_scalar(deviance, bounds=(0.01, 2)).x
    curvature = (deviance(best + 1e-3) - 2 * deviance(best) + deviance(best - 1e-3)) / 1e-6
    curve = nm.catch_curve(read("plus_labelled"), method=method)
    assert (curve.Z, curve.se) == approx((best, curvature**-0.5), rel=0.01)
    assert round(curve.Z, 2) == 0.30 and "ages 1–6+" in repr(curve)


def test_a_plus_group_may_be_written_beside_each_fish(read):
    counts = nm.catch_curve([1, 2, 3, "4+"], [4, 3, 2, 1])
    assert nm.catch_curve(read("plus_per_fish")).ci() == counts.ci()


def test_an_unlabelled_plus_group_is_warned_of_and_can_be_declared(read):
    with warned("may_be_plus_group", "Age 6", plus_group=6):
        nm.catch_curve(read("plus_unlabelled"))
    declared = nm.catch_curve(read("plus_unlabelled"), plus_group=6)
    assert declared.ci() == nm.catch_curve(read("plus_labelled")).ci()


def test_ages_that_are_cut_short_are_warned_of():
    with warned("ages_cut_off", "at 5 .* still 30,"):
        nm.catch_curve([1, 2, 3, 4, 5], [100, 74, 55, 41, 30])


def test_one_very_old_fish_is_named_and_kept(read):
    table = read("one_old_fish")
    with warned("outlying_age", r"aged 22 \(data row 183\).*Z is 0.784"):
        curve = nm.catch_curve(table, recruitment_sd=0)
    without = nm.catch_curve(table[:-1])
    assert without.se == approx(0.022, abs=5e-4)
    assert curve.last_age == 22 and 0.5 < curve.ci()[0] < without.Z < curve.ci()[1] < 1


def test_no_interval_goes_below_zero():
    curve = nm.catch_curve([1, 2, 3], [50, 10, 20], "regression")
    assert curve.ci()[0] == 0 < curve.Z


def test_counts_are_pooled_over_sites_or_fitted_for_each(read):
    curve = nm.catch_curve(read("counts_named_num"))
    assert curve.Z == approx(1.039, abs=5e-4)
    assert "count from 'num'" in curve.used and "Pooled over site" in repr(curve)
    each = nm.catch_curve(read("counts_named_num"), group="site")
    assert each["b"].Z == nm.catch_curve(range(1, 6), [150, 55, 20, 7, 3]).Z


@pytest.mark.parametrize("column", ["species", "sex", "site"])
def test_groups_that_differ_are_named(column):
    random = np.random.default_rng(5)
    fish = pd.concat(
        measured_fish(random, Z, 400).assign(**{column: label})
        for label, Z in [(2001, 0.35), (2002, 0.7)]
    )
    with warned("groups_differ", f"'{column}'.* Z", group=column):
        nm.catch_curve(fish)
    each = nm.catch_curve(fish, group=column)
    assert [curve.Z for curve in each.values()] == approx([0.35, 0.7], rel=0.15)


def years_of_fish(seed, Z_by_year):
    """Each year's ages, with the same uneven year classes passing through them."""
    random, ages = np.random.default_rng(seed), np.arange(1, 16)
    strength = random.lognormal(0, 0.6, len(Z_by_year) + 15)
    years = []
    for year, Z in enumerate(Z_by_year):
        alive = strength[year + 15 - ages] * np.exp(-Z * ages)
        catch = random.multinomial(1000, alive / alive.sum())
        years.append(pd.DataFrame({"year": 2001 + year, "age": ages, "n": catch}))
    return pd.concat(years, ignore_index=True)


@pytest.mark.ignore("second_peak")
def test_one_year_is_advised_to_pool_and_several_are_not():
    fish = years_of_fish(1, [0.4] * 6)
    assert "pool several" in repr(nm.catch_curve(fish[fish["year"] == 2001]))
    assert "pool several" not in repr(nm.catch_curve(fish))


def test_the_error_under_a_result_is_that_of_the_study():
    runs = nm.load("studies/assessed_stocks").assign(square=lambda x: np.log(x["default"]) ** 2)
    by_stock = runs.groupby(["pooled", "stock"])[["square", "years"]].mean()
    one, pooled = by_stock.loc["1"].mean(), by_stock.loc["all"].mean()
    note = " ".join(nm.catch_curve(range(1, 6), [150, 55, 20, 7, 3]).notes)
    assert f"{len(by_stock.loc['all'])} assessed stocks" in note and round(pooled["years"]) == 10
    errors = np.exp(np.sqrt([one.square, pooled.square]))
    assert "{:.1f} from one year, and {:.1f} from ten".format(*errors) in note


def test_a_column_taken_as_the_catch_is_named(read):
    with warned("column_assumed", columns={"count": "girth"}):
        curve = nm.catch_curve(read("second_column_is_girth"), method="regression")
    assert "count from 'girth'" in curve.used


@pytest.mark.parametrize(
    ("name", "columns"), [("age_named_otoage", "otoage"), ("age_months_dot", "age.mon")]
)
def test_a_missing_age_column_is_named_with_the_option(read, name, columns):
    with refused("no_column", columns={"age": columns}):
        nm.catch_curve(read(name))


def test_the_user_can_say_what_the_table_means():
    months = 12 * np.repeat([2, 3, 4, 5, 6], [112, 45, 58, 12, 8]) + 5
    table = pd.DataFrame({"otolith": [*months, -9]})
    curve = nm.catch_curve(table, columns={"age": "otolith"}, units={"age": "months"}, missing=-9)
    assert "data row 236" in curve.used
    assert curve.Z == approx(0.70183, abs=1e-5) and "'otolith' (months)" in curve.used


def test_ages_headed_as_months_are_doubted():
    table = pd.DataFrame({"age.mon": np.repeat([2, 3, 4, 5, 6], [112, 45, 58, 12, 8])})
    with warned("ages_may_be_months", units={"age": "months"}):
        nm.catch_curve(table, columns={"age": "age.mon"})


def test_a_column_of_months_beside_the_ages_is_not_their_decimals(read, inputs):
    told = nm.read_table(inputs / "header_age_month.csv", sep=",")
    curve = nm.catch_curve(read("header_age_month"))
    assert curve.Z == nm.catch_curve(told).Z == approx(0.14, abs=0.01)


def test_a_blank_outside_the_ages_used_is_harmless(read):
    plain = nm.catch_curve(range(2, 7), [90, 50, 22, 9, 4])
    assert nm.catch_curve(read("leading_blank"), first_age=2).ci() == plain.ci()
    assert "5 of 7 rows" in nm.catch_curve(read("leading_blank")).used


@pytest.mark.parametrize(
    ("table", "options", "refusal"),
    [
        ({"age": [1, 2, 3, 4], "n": [90, 50, None, 9]}, {}, refused("blank_catch", "age 3")),
        ({"age": [1, 1, "?", 2]}, {}, refused("not_an_age", r"data row 3 is '\?'", missing="?")),
        (
            {"age": [1, 2, 3], "F": [9, 5, 2], "M": [8, 4, 1]},
            {},
            refused("several_samples", columns={"count": "all"}),
        ),
        (
            {"age": [1, 1, 2, 3, None]},
            {"use_key": True},
            refused("no_column", columns={"length": "HEADER"}),
        ),
        (
            {"age": [1, 2, 3], "n": [9, 5, 2]},
            {"plus_group": 7},
            refused("out_of_range", "plus_group.* 2 to 3"),
        ),
        (
            {"otolith": [1, 1, 2, 3], "sex": list("FMFM")},
            {},
            refused("no_column", columns={"age": "HEADER"}),
        ),
    ],
)
def test_each_refusal_names_its_remedy(table, options, refusal):
    with refusal:
        nm.catch_curve(pd.DataFrame(table), **options)


def rates(Z, **labels):
    rows = [(a, y, 1000 * np.exp(-Z * a)) for a in range(1, 6) for y in range(2001, 2008)]
    return pd.DataFrame(rows, columns=["ring", "year", "catch"]).assign(**labels)


def test_z_at_age_and_its_schedule_take_columns_and_groups():
    table = pd.concat([rates(0.3, sex="F"), rates(0.5, sex="M")])
    z = nm.z_at_age(table, columns={"age": "ring"}, group="sex")
    assert [part.mean().mean() for part in z.values()] == approx([0.3, 0.5])
    assert "age from 'ring'" in z["F"].attrs["used"]
    saved = z.table.fillna(-9).reset_index()
    assert nm.m_schedule(saved, M=0.2, missing=-9, group="sex").table["M"].tolist() == approx(
        [0.2] * 8
    )


def test_z_at_age_warns_of_an_unlabelled_plus_group():
    table = rates(0.3).rename(columns={"ring": "age"})
    table.loc[table["age"] == 5, "catch"] /= 1 - np.exp(-0.3)
    with warned("may_be_plus_group", r"age 5.*5\+"):
        nm.z_at_age(table)


def test_a_warning_of_groups_gives_no_z_of_its_own(natmort):
    err = natmort("catch-curve group_z.csv")[1]
    assert "--group river" in err and not any(map(str.isdigit, err))


@pytest.mark.parametrize(
    ("aged", "unaged", "keyed"), [(150, 151, True), (150, 150, False), (8, 9, False), (8, 10, True)]
)
def test_a_key_is_used_if_ten_or_more_unaged_fish_outnumber_the_aged(aged, unaged, keyed):
    ages = [1, 1, 1, 1, 2, 2, 3, 4]
    fish = pd.DataFrame({"age": np.r_[np.resize(ages, aged), np.resize(ages, unaged)]})
    fish = fish.assign(length=10 * fish["age"], age=fish["age"].where(fish.index < aged))
    nm.NatmortWarning.ignore("ages_cut_off")
    assert ("from a key" in repr(nm.catch_curve(fish))) == keyed
