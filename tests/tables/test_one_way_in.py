"""A sample gives the same result whichever form it comes in."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm

pytestmark = pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")


def simulated(seed, count=900):
    random = np.random.default_rng(seed)
    age = random.geometric(random.uniform(0.3, 0.45), count)
    length = (60 * -np.expm1(-0.25 * (age + 0.5)) * random.lognormal(0, 0.08, count)).round()
    weight = (0.01 * length**3 * random.choice([0.9, 1, 1.1], count)).round()
    mature = (age + random.logistic(0, 0.6, count) > 3).astype(int)
    return pd.DataFrame({"age": age, "length": length, "weight": weight, "mature": mature})


UNITS = {"age": ("months", 12), "length": ("in", 1 / 2.54), "weight": ("kg", 1e-3)}


def forms(table, x, y, random):
    """The same two columns as arguments and options, in every way that a user might pass them."""
    table = table[[x, y]].iloc[random.permutation(len(table))]
    unit, factor = UNITS[x]
    other = table.assign(**{x: table[x] * factor})
    headed = other.rename(columns={x: f"{x} ({unit})"})
    coded = pd.concat([table, table.head(1).assign(**{x: -9, y: -9})])
    return {
        "lists": ((table[x].tolist(), table[y].tolist()), {}),
        "arrays": ((table[x].to_numpy(), table[y].to_numpy()), {}),
        "columns": ((table[x], table[y]), {}),
        "frame": ((table,), {}),
        "text": ((table.astype(str),), {}),
        "indexed frame": ((table.set_index(x),), {}),
        "Series": ((table.set_index(x)[y],), {}),
        "unit in a header": ((headed,), {}),
        "unit in an index": ((headed.set_index(f"{x} ({unit})")[y],), {}),
        "declared unit": ((other,), {"units": {x: unit}}),
        "arrays with a unit": ((other[x].to_numpy(), other[y].to_numpy()), {"units": {x: unit}}),
        "declared columns": ((table.set_axis(["p", "q"], axis=1),), {"columns": {x: "p", y: "q"}}),
        "frame with a code": ((coded,), {"missing": -9}),
        "arrays with a code": ((coded[x].to_numpy(), coded[y].to_numpy()), {"missing": -9}),
    }


def by_length(*arguments, **options):
    return nm.length_catch_curve(*arguments, Linf=60, K=0.25, **options)


def by_age(*arguments, **options):
    return nm.fit_maturity(*arguments, by="age", **options)


def numbers(result):
    if isinstance(result, tuple):
        return nm.forward_key(*result).table.to_numpy().ravel()
    return result._summary()[1].to_numpy().ravel()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("method", "x", "y"),
    [
        (nm.fit_growth, "age", "length"),
        (nm.fit_weight_length, "length", "weight"),
        (by_age, "age", "mature"),
        (nm.age_length_key, "age", "length"),
        (nm.catch_curve, "age", "catch"),
        (by_length, "length", "catch"),
    ],
)
def test_every_form_gives_one_result(method, x, y, seed):
    fish = simulated(seed)
    table = fish.groupby(x).size().reset_index(name=y) if y == "catch" else fish
    expected = numbers(method(table[[x, y]]))
    for name, (arguments, options) in forms(table, x, y, np.random.default_rng(seed)).items():
        assert numbers(method(*arguments, **options)) == approx(expected, rel=1e-6), name
    grouped = method(table[[x, y]].assign(site="a"), group="site")
    assert numbers(grouped["a"]) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_single_fish_give_the_catch_curve_of_their_counts(seed):
    ages = simulated(seed)["age"]
    expected = nm.catch_curve(ages.value_counts()).ci()
    for form in (ages, ages.to_frame(), (12 * ages).rename("age (months)")):
        assert nm.catch_curve(form).ci() == approx(expected)


COUNTS = [150, 400, 343, 216, 125, 64, 27]


def test_the_unit_of_an_index_is_converted():
    inches = pd.Series(COUNTS, pd.Index(range(2, 16, 2), name="length (in)"))
    curve = nm.length_catch_curve(inches, Linf=50, K=0.2)
    assert curve.Z == approx(0.78, abs=0.005) and "'length (in)' (in)" in curve.used


@pytest.mark.parametrize("label", ["{}-{}".format, pd.Interval])
def test_classes_may_be_ranges_in_any_form(label):
    classes = [label(start, start + 5) for start in range(5, 40, 5)]
    expected = nm.length_catch_curve(np.arange(7.5, 40, 5), COUNTS, Linf=50, K=0.2).Z
    series = pd.Series(COUNTS, classes).rename_axis("length")
    for form in [(series,), (series.reset_index(name="n"),), (classes, COUNTS)]:
        assert nm.length_catch_curve(*form, Linf=50, K=0.2).Z == approx(expected)


@pytest.mark.filterwarnings("error::natmort.NatmortWarning")
def test_a_column_of_sizes_keeps_its_unit_and_says_so_where_linf_must_match():
    fish = simulated(0).assign(**{"length (mm)": lambda x: 10 * x["length"]})
    assert nm.fit_growth(fish["age"], fish["length (mm)"]).params["Linf"] == approx(600, rel=0.05)
    inches = pd.Series(range(2, 16, 2), name="length (in)")
    with pytest.warns(nm.NatmortWarning) as caught:
        nm.length_catch_curve(inches, COUNTS, Linf=50, K=0.2)
    (warning,) = (x.message for x in caught)
    assert warning.code == "unit_assumed"
    curve = nm.length_catch_curve(inches, COUNTS, Linf=50, K=0.2, **warning.remedy)
    assert curve.Z == approx(0.78, abs=0.005)


def test_a_key_that_the_user_has_pooled_ages_every_fish():
    lengths, key = nm.age_length_key(simulated(0))
    ages = nm.forward_key(lengths, key.groupby(key.index // 5 * 5).sum())
    assert ages.unassigned == 0 and ages.table["number"].sum() == approx(900)


def test_a_sparse_key_is_not_taken_for_one_of_wider_classes():
    lengths, key = nm.age_length_key([1, None, 2, None, 3], [10, 11, 12, 13, 14])
    assert nm.forward_key(lengths, key).unassigned == 2


def test_lengths_and_a_key_in_different_units_meet_in_centimetres():
    key = pd.DataFrame({1: [4, 1], 2: [1, 4]}, pd.Index([100, 200], name="length (mm)"))
    in_mm = pd.Series([100, 50], key.index, name="n")
    in_cm = pd.Series([100, 50], pd.Index([10, 20], name="length (cm)"))
    for lengths in (in_mm, in_mm.reset_index(), in_cm, [100, 50]):
        assert nm.forward_key(lengths, key).table["number"].tolist() == [90, 60]


def test_decimal_ages_that_never_repeat_are_fish():
    fish = simulated(0)
    exact = fish.assign(age=fish["age"] + np.random.default_rng(1).random(900))
    assert exact["age"].is_unique
    assert nm.catch_curve(exact).ci() == nm.catch_curve(fish).ci()


@pytest.mark.parametrize(
    ("rival", "kept"), [("tl", "tl"), ("TL (mm)", "TL (mm)"), ("length", "unused length")]
)
def test_a_tidy_table_keeps_its_headers_and_its_choice(rival, kept):
    fish = simulated(0)[["age", "length"]]
    table = pd.DataFrame({"age": fish["age"], rival: 1.1 * fish["length"], "fl": fish["length"]})
    tidy = nm.tidy_fish(table, columns={"length": "fl"})
    assert list(tidy) == ["age", kept, "length"]
    assert nm.fit_growth(tidy).params.equals(nm.fit_growth(fish).params)


@pytest.mark.parametrize(("chosen", "fish"), [("times", 1800), (None, None)])
def test_a_tidy_table_keeps_the_choice_of_counts(chosen, fish):
    tidy = nm.tidy_fish(simulated(0).assign(n=3, times=2), columns={"count": chosen})
    count = nm.fit_growth(tidy).count
    assert (count if count is None else count.sum()) == fish


@pytest.mark.parametrize(
    ("examined", "mature"),
    [
        ([140, 130, 110, 60], [35, 80, 98, 59]),
        ([140, 130, 110, 60], [7, 30, 55, 42]),
        ([400, 300, 300, 300], [40, 90, 160, 210]),
    ],
)
def test_numbers_mature_need_not_span_the_whole_ogive(examined, mature):
    classes = pd.DataFrame({"age": [2, 3, 4, 5], "n": examined, "mature": mature})
    times = np.r_[mature, np.subtract(examined, mature)]
    each = nm.fit_maturity(np.repeat([2, 3, 4, 5] * 2, times), np.repeat([1] * 4 + [0] * 4, times))
    assert nm.fit_maturity(classes).params.tolist() == approx(each.params.tolist())


def test_percentages_mature_are_told_by_their_header_and_otherwise_refused():
    classes = pd.DataFrame({"age": [1, 2, 3, 4], "n": 200, "mature": [5, 30, 70, 95]})
    with pytest.raises(nm.InputError):
        nm.fit_maturity(classes)
    headed = nm.fit_maturity(classes.rename(columns={"mature": "mature (%)"}))
    assert headed.params["x50"] == approx(2.5)


@pytest.mark.parametrize("names", [["Somme", "Seine"], ["Seine", "Loire", "Somme"], ["Suma", "B"]])
def test_a_stock_may_be_named_like_a_total(names):
    stocks = pd.DataFrame({"stock": names, "tmax": 20, "K": 0.2})
    for form in (stocks, stocks.set_index("stock"), stocks.rename(columns={"stock": "river"})):
        assert nm.combine_m(form)["stock"].tolist() == names


def test_a_river_is_a_group_but_a_sum_that_adds_up_is_not():
    fish = simulated(0)[["age", "length"]]
    fish.insert(0, "river", ["Somme", "Seine", "Loire"] * 300)
    assert list(nm.fit_growth(fish, group="river")) == ["Loire", "Seine", "Somme"]
    table = pd.DataFrame({"id": ["a", "b", "Somme"], "age": [1, 2, None], "weight": [5, 7, 12]})
    assert len(nm.tidy_fish(table)) == 2


def test_a_unit_may_be_that_of_a_trait_given_beside_the_fish():
    fish = simulated(0).rename(columns={"length": "length (cm)", "weight": "weight (g)"})
    with pytest.warns(nm.NatmortWarning) as caught:
        nm.m_from_fish(fish, Linf=600)
    (remedy,) = (x.message.remedy for x in caught if x.message.code == "may_be_mm")
    assert nm.m_from_fish(fish, Linf=600, **remedy).traits["Linf"] == approx(60)


def test_lengths_beside_a_column_of_other_whole_numbers():
    fish = simulated(0)[["length"]]
    assert by_length(fish.assign(net=[1, 2, 3] * 300)).Z == by_length(fish).Z


def test_a_range_of_ages_is_as_good_as_an_array():
    n = [300, 180, 110, 66, 40, 14, 6, 2]
    by_range, by_array = (pd.Series(n, index=x) for x in (range(3, 11), np.arange(3, 11)))
    assert nm.catch_curve(by_range).ci() == nm.catch_curve(by_array).ci()
    assert nm.catch_curve(by_range.to_frame("n")).first_age == 3
