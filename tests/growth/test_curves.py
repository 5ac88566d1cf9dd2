import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit, minimize_scalar

import natmort as nm
from tests.expect import refused

CURVES = {
    "von_bertalanffy": lambda t, A, K, t0: A * (1 - np.exp(-K * (t - t0))),
    "von_bertalanffy_weight": lambda t, A, K, t0: A * (1 - np.exp(-K * (t - t0))) ** 3,
    "gompertz": lambda t, A, K, t0: A * np.exp(-np.exp(-K * (t - t0))),
    "logistic": lambda t, A, K, t0: A / (1 + np.exp(-K * (t - t0))),
}


def sample(model="von_bertalanffy", seed=0, fish=120):
    random = np.random.default_rng(seed)
    K = random.uniform(0.08, 1)
    truth = 10 ** random.uniform(1, 4), K, (-0.1 if model.startswith("von") else 1.5) / K
    age = np.round(random.uniform(0.3, 5, fish) / K, 1)
    return age, CURVES[model](age, *truth) * random.lognormal(0, 0.08, fish), truth


@pytest.mark.parametrize("name", ["white_grunt", "pinfish"])
def test_growth_against_r(reference, name):
    expected = reference("growth").set_index("dataset").loc[name]
    fit = nm.fit_growth(reference(f"length_at_age_{name}"))
    assert fit.rss == approx(expected["RSS"], rel=1e-8)
    assert fit.params.tolist() == approx(expected[["Linf", "K", "t0"]].tolist(), rel=1e-4)
    assert fit.se.tolist() == approx(expected[["se_Linf", "se_K", "se_t0"]].tolist(), rel=1e-4)


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.parametrize("seed", range(10))
def test_it_finds_what_scipy_finds_from_the_true_values(model, seed):
    age, size, truth = sample(model, seed)
    params, covariance = curve_fit(CURVES[model], age, size, truth, xtol=1e-13, ftol=1e-13)
    fit = nm.fit_growth(age, size, model)
    assert np.abs((fit.params - params) / fit.se).max() < 1e-3
    assert fit.se.tolist() == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert fit.predict(age) == approx(CURVES[model](age, *fit.params))


def test_the_bootstrap_refits_each_resample():
    age, size, truth = sample()
    fit = nm.fit_growth(age, size)
    drawn = np.random.default_rng(3).integers(len(age), size=(20, len(age)))
    refits = [curve_fit(CURVES[fit.model], age[i], size[i], truth)[0] for i in drawn]
    assert (
        np.abs((fit.bootstrap(20, seed=3).samples - np.array(refits)) / fit.se).max().max() < 0.01
    )
    interval = fit.bootstrap(200, seed=1).ci(0.9)
    assert fit.params.between(interval["lower"], interval["upper"]).all()


@pytest.mark.parametrize(
    "length",
    [
        [9, 11, 19, 21, 29, 31, 39, 41],
        [9, 11, 19, 21, 39, 41, 79, 81],
        [9, 11, 19, 21, 29, 31, 38, 41],
    ],
)
def test_no_asymptote_is_not_passed_off_as_a_fit(length):
    with refused("no_asymptote"):
        nm.fit_growth([1, 1, 2, 2, 3, 3, 4, 4], length)


def test_a_missing_length_is_left_out_and_counted():
    age, size, _ = sample()
    fit = nm.fit_growth([*age, 3, None], [*size, None, 20])
    assert "2 with no age or length (data row 121, 122)" in repr(fit)
    assert fit.params.equals(nm.fit_growth(age, size).params)


def test_a_table_in_millimetres_gives_centimetres():
    age, size, _ = sample()
    fit = nm.fit_growth(pd.DataFrame({"AGE": age, "Total length (mm)": size, "sex": "F"}))
    assert fit.unit == "cm"
    assert (fit.params * [10, 1, 1]).tolist() == approx(nm.fit_growth(age, size).params.tolist())


@pytest.mark.parametrize(
    ("age", "size", "refusal"),
    [
        ([1, 2, 3, 4], [10, 20, -5, 30], refused("out_of_range", "size in data row 3 is -5")),
        ([1, 2, 3, 4], [10, 20, "big", 30], refused("not_a_number", "data row 3 is 'big'")),
        ([210, 220, 230, 240], [1, 2, 3, 4], refused("implausible_ages", "210 to 240")),
        ([1, 1, 2, 2], [10, 11, 20, 21], refused("too_few_fish", "4 of 2")),
        ([1, 2, 3, 4, 5], [50, 30, 20, 15, 13], refused("no_growth")),
        (
            pd.Series([1, 2, 3, 4]),
            pd.Series([1, 2, 3, 4], [4, 5, 6, 7]),
            refused("wrong_shape", "row labels"),
        ),
    ],
)
def test_bad_fish(age, size, refusal):
    with refusal:
        nm.fit_growth(age, size)


@pytest.mark.parametrize("method", [nm.ford_walford, nm.hohendorf])
def test_straight_line_methods_recover_an_exact_curve(method):
    age = np.arange(2, 9)
    length = CURVES["von_bertalanffy"](age, 70, 0.15, -0.3)
    assert method(age, length).tolist() == approx([70, 0.15, -0.3])
    assert method(age, 0.01 * length**3, exponent=3).tolist() == approx([3430, 0.15, -0.3])
    with refused("out_of_range", "age in data row 3 is 4.*one year"):
        method([1, 2, 4], [10, 18, 30])


def test_the_optimum_age_is_where_cohort_biomass_peaks():
    def biomass(age):
        return np.exp(-0.3 * age) * (1 - np.exp(-0.2 * (age + 0.5))) ** 3.2

    peak = minimize_scalar(lambda age: -biomass(age), bounds=(0, 30)).x
    assert nm.optimum_age(0.3, 0.2, -0.5, 3.2) == approx(peak, abs=1e-4)
    assert nm.m_from_optimum_age(peak, 0.2, -0.5, 3.2) == approx(0.3, abs=1e-5)
