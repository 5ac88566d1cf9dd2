import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import natmort as nm
from natmort.cli import main
from natmort.core.likelihood import CatchModel, CountModel
from natmort.core.likelihood_errors import AUTOCORRELATIONS
from tests.expect import refused, warned

STOCK = nm.OperatingModel(
    M=0.3,
    selectivity=pd.Series([0.2, 0.6, 1, 1, 1, 1], index=range(1, 7)),
    numbers=[1000, 600, 300, 150, 70, 30],
    catchability=0.6,
    effort=nm.effort_pattern(16, 4, "peak").rename(lambda year: 2000 + year),
    recruitment_sd=0.5,
    catch_sd=0.05,
    catchability_sd=0.05,
)
EXACT = replace(STOCK, catch_sd=0, catchability_sd=0)
DOME = pd.Series([0.2, 0.6, 1, 1, 1, 0.7], index=range(1, 7))


def one_run(model=STOCK, **changes):
    return replace(model, **changes).simulate(seed=1).run(0)


@pytest.fixture(scope="module")
def result():
    return nm.likelihood_m(*one_run())


def slow_deviance(catch, effort, M, autocorrelation):
    """The likelihood the long way: fish by fish, with numerical slopes and a dense covariance."""
    ages, years = catch.shape
    cohorts = ages + years - 1
    root = np.linalg.cholesky(linalg.toeplitz(autocorrelation ** np.arange(years)))

    def misfit(x):
        mean_f, sizes, others = x[0], x[1 : 1 + cohorts], x[1 + cohorts : -years]
        selectivity, trend = np.exp([*others[1:], 0, 0]), np.exp(others[0] * np.arange(years))
        F = np.outer(selectivity, effort * trend)
        F = mean_f * F / F.mean() * np.exp(root @ x[-years:])
        fitted = np.empty_like(catch)
        for cohort, alive in enumerate(np.exp(sizes)):
            for age in range(ages):
                if 0 <= (year := cohort - ages + 1 + age) < years:
                    Z = F[age, year] + M
                    fitted[age, year] = alive * F[age, year] / Z * (1 - np.exp(-Z))
                    alive *= np.exp(-Z)
        return np.log(catch / fitted).ravel()

    x = np.r_[0.5, np.full(cohorts, 6.0), np.zeros(ages - 1 + years)]

    def deviance(log_ratio):
        nonlocal x
        sd = np.exp(log_ratio / 2)
        fit = optimize.least_squares(lambda x: np.r_[misfit(x), x[-years:] / sd], x, method="lm")
        x, slopes = fit.x, fit.jac[: catch.size]
        contrasts, yearly = linalg.null_space(slopes[:, 1:-years].T), slopes[:, -years:]
        response = contrasts.T @ (misfit(x) - yearly @ x[-years:])
        shape = contrasts.T @ (np.eye(catch.size) + sd**2 * yearly @ yearly.T) @ contrasts
        variance = response @ np.linalg.solve(shape, response) / len(response)
        return -2 * stats.multivariate_normal.logpdf(response, cov=variance * shape)

    return optimize.minimize_scalar(deviance, bounds=(-4, 4), options={"xatol": 0.03}).fun


def test_the_deviance_matches_an_independent_computation():
    catch, effort = one_run(catch_sd=0.1, catchability_sd=0.15)
    catch, effort = catch.to_numpy()[1:5, :10], effort.to_numpy()[:10]
    model = CatchModel(catch, effort, trend=True, oldest=1.0)
    # What the normal density adds, once its variance is at its best.
    constant = model.df * (1 + np.log(2 * np.pi / model.df))
    for M in (0.1, 0.3, 0.5):
        fit = model.fit(M, model.first_guess())
        best = fit.errors.autocorrelation
        expected = slow_deviance(catch, effort, M, best)
        assert fit.deviance + constant == pytest.approx(expected, abs=0.05)
    other = AUTOCORRELATIONS[AUTOCORRELATIONS.index(best) - 1]
    assert slow_deviance(catch, effort, M, other) > expected


@pytest.mark.parametrize(("M", "trend"), [(0.04, 0), (0.3, 0.03), (1.3, -0.02)])
def test_exact_catches_give_back_the_stock(M, trend):
    simulation = replace(EXACT, M=M, catchability_trend=trend).simulate(seed=1)
    found = nm.likelihood_m(*simulation.run(0))
    assert (found.M, found.trend) == pytest.approx((M, trend), abs=1e-3)
    assert found.F.to_numpy() == pytest.approx(simulation.F[0], abs=0.01)
    assert found.ci()[0] <= M <= found.ci()[1]


@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
def test_a_fresh_fit_at_each_limit_has_the_critical_deviance(result, level):
    model = CatchModel(*(x.to_numpy() for x in one_run()), trend=True, oldest=1.0)
    best, *ends = (
        model.fit(M, model.first_guess(), 1e-6).deviance for M in (result.M, *result.ci(level))
    )
    t = stats.t.ppf((1 + level) / 2, 16 - 3)
    assert np.sqrt(np.array(ends) - best) == pytest.approx([t, t], abs=0.05)


def test_units_and_layout_do_not_matter(result):
    catch, effort = one_run()
    long = (1e6 * catch).stack().rename("catch").reset_index().sample(frac=1, random_state=1)
    assert nm.likelihood_m(long, effort / 365).ci() == pytest.approx(result.ci(), abs=1e-3)


def test_a_result_shows_itself_and_survives_pickling(result):
    assert f"{result.M:.3f}" in repr(result)
    assert "all 6 passed" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).ci(0.8) == result.ci(0.8)


def test_a_dome_raises_m_unless_it_is_set_or_freed():
    run = one_run(selectivity=DOME, catch_sd=0.005, catchability_sd=0.005)
    with warned("does_not_fit", oldest_selectivity="free"):
        assert nm.likelihood_m(*run).M > 0.4
    for oldest in (0.7, "free"):
        assert nm.likelihood_m(*run, oldest_selectivity=oldest).M == pytest.approx(0.3, abs=0.03)


def test_without_the_trend_a_creep_is_caught():
    run = one_run(catchability_trend=0.05, catch_sd=0.02, catchability_sd=0.02)
    with warned("does_not_fit", "no trend"):
        found = nm.likelihood_m(*run, trend=False)
    assert not found.fits
    assert "assumed to be none" in repr(found)


def test_missing_and_zero_catches_are_left_out_and_named():
    catch, effort = one_run(catch_sd=0.005, catchability_sd=0.005)
    catch.loc[:, 2008], catch.loc[1, 2003] = np.nan, 0
    with warned("cells_left_out", "6 of 96"), warned("zeros_left_out", r"\(at age 1 in 2003\)"):
        found = nm.likelihood_m(catch, effort)
    assert found.M == pytest.approx(0.3, abs=0.02)
    assert found.residuals.isna().sum().sum() == 7


def test_years_without_effort_are_trimmed_or_get_their_own_f():
    simulation = replace(STOCK, catch_sd=0.005, catchability_sd=0.005).simulate(seed=1)
    catch, effort = simulation.run(0)
    with warned("years_without_effort", "2001.*2009"):
        found = nm.likelihood_m(catch, effort.drop([2001, 2009]))
    assert (found.F.columns[0], found.df) == (2002, 14 - 3)
    assert found.F[2009].to_numpy() == pytest.approx(simulation.F[0, :, 8], rel=0.05)


def test_a_plus_group_is_left_out():
    catch, effort = one_run()
    pooled = nm.likelihood_m(catch, effort, pool_from=5)
    assert pooled.M == nm.likelihood_m(catch, effort, ages=(1, 4)).M
    assert pooled.M == nm.likelihood_m(catch.loc[:5].rename({5: "5+"}), effort).M
    assert "without the plus group" in pooled.used


@pytest.mark.ignore("open_interval")
def test_a_wild_catch_is_named():
    catch, effort = one_run()
    catch.loc[3, 2007] *= 100
    with warned("outliers", "at age 3 in 2007"):
        nm.likelihood_m(catch, effort)


def test_an_m_beyond_the_search_is_no_estimate():
    with warned("open_interval", "no upper .* 0 and 0.25"):
        found = nm.likelihood_m(*one_run(), max_m=0.25)
    assert (found.has_estimate, found.ci()[1]) == (False, np.inf)
    assert "rises all the way to 0.25" in repr(found)


def test_unrelated_effort_or_shifting_selectivity_gives_no_limits():
    catch, effort = one_run()
    shuffled = np.random.default_rng(1).permutation(effort)
    with warned("does_not_fit", "with effort"):
        found = nm.likelihood_m(catch, shuffled, prior=nm.combine_m(tmax=20))
    assert found.ci(0.5) == (0, np.inf)
    assert list(found.posterior.index) == ["prior"]
    assert "none: the model does not fit" in repr(found)
    catch.loc[1] *= np.geomspace(1, 0.2, 16)
    with warned("does_not_fit", "selectivity is the same"):
        assert not nm.likelihood_m(catch, effort).has_estimate


def test_the_posterior_is_the_prior_times_the_likelihood(result):
    prior = nm.combine_m(tmax=12)
    table = nm.likelihood_m(*one_run(), prior=prior).posterior
    expected = prior.loc[0, ["median", "prior_lower", "prior_upper", "prior_log_sd"]]
    assert table.loc["prior"].tolist() == pytest.approx(expected.tolist())

    # The likelihood is close to normal here, with the SD that its interval implies.
    M = np.linspace(0.01, 1, 2000)
    weights = stats.lognorm.pdf(M, expected["prior_log_sd"], scale=expected["median"])
    weights *= stats.norm.pdf(M, result.M, np.ptp(result.ci()) / 3.92)
    quantiles = np.interp([0.5, 0.025, 0.975], weights.cumsum() / weights.sum(), M)
    assert table.loc["posterior"].tolist()[:3] == pytest.approx(quantiles, abs=0.01)


def test_a_prior_that_the_data_contradict_is_remarked_on():
    with warned("conflict"):
        nm.likelihood_m(*one_run(), prior=nm.combine_m(tmax=4).iloc[0])


def test_the_icefish_adds_nothing_to_its_prior():
    catch, effort = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]
    with warned("open_interval", "lower or upper"):
        found = nm.likelihood_m(catch, effort, prior=nm.combine_m(tmax=10))
    before, after = found.posterior.to_numpy()
    assert after == pytest.approx(before, rel=0.05)


@pytest.mark.parametrize("fleet", ["beam", "trawl"])
def test_irish_sea_plaice_does_not_fit(reference, fleet):
    catch, effort = (reference(f"assessments/ple7a_{fleet}_{x}") for x in ("catch", "effort"))
    with warned("does_not_fit"):
        assert nm.likelihood_m(catch, effort, plus_group=True).ci() == (0, np.inf)


def test_a_fit_in_which_fishing_kills_nothing_fails(reference):
    catch, effort = (reference(f"assessments/ple7a_beam_{x}") for x in ("catch", "effort"))
    with warned("does_not_fit", "fishing causes"):
        assert not nm.likelihood_m(catch, effort, plus_group=True, trend=False).has_estimate


def test_a_huge_yearly_error_fails():
    with warned("does_not_fit", "yearly error"):
        assert nm.likelihood_m(*one_run(catchability=0.3, catchability_sd=1.2)).ci() == (0, np.inf)


def test_the_sea_garfish_has_its_published_m(reference):
    catch, effort = (reference(f"assessments/garfish/{x}") for x in ("catch", "effort"))
    found = nm.likelihood_m(catch, effort, errors="counts", full_age=1, trend=False)
    assert 0.53 < found.M < 0.63 and found.ci() == pytest.approx((0.19, 0.99), abs=0.01)
    assert found.residuals.loc[3, "2006/07"] < 0, "a zero is fitted"
    with warned("open_interval", "no lower limit"):
        nm.likelihood_m(catch, effort, errors="counts", full_age=1)


@pytest.mark.ignore("zeros_left_out")
def test_the_garfish_gets_no_limits_from_lognormal_errors(reference):
    catch, effort = (reference(f"assessments/garfish/{x}") for x in ("catch", "effort"))
    with warned("does_not_fit", "zero", errors="counts"):
        found = nm.likelihood_m(catch, effort, full_age=1, trend=False)
    assert found.ci() == (0, np.inf) and len(found.failed_checks) == 1


@pytest.mark.ignore("zeros_left_out", "open_interval")
def test_lognormal_errors_give_limits_up_to_a_tenth_of_zeros():
    catch, effort = one_run()
    catch.iloc[0, :9] = 0
    assert nm.likelihood_m(catch, effort).fits
    catch.iloc[0, 9] = 0
    with warned("does_not_fit", "zero", errors="counts"):
        assert nm.likelihood_m(catch, effort).ci() == (0, np.inf)


def test_a_fit_with_no_trend_shows_the_interval_with_one(result):
    shown = repr(nm.likelihood_m(*one_run(), trend=False))
    assert re.search("with a trend +{:.3g} to {:.3g}".format(*result.ci()), shown)
    assert "with a trend" not in repr(result) and "every fleet" in repr(result)


@pytest.mark.ignore("zeros_left_out", "open_interval", "does_not_fit")
@pytest.mark.parametrize("oldest", [1, "free"])
@pytest.mark.parametrize("name", ["catch", "GarfishAgeData"])
def test_a_profile_of_noisy_catches_has_one_trough(reference, name, oldest):
    catch, effort = (reference(f"assessments/garfish/{x}") for x in (name, "effort"))
    if name != "catch":
        catch = catch.set_index("YEAR CLASS").rename(columns=int).rename_axis(None).T
    deviance = nm.likelihood_m(catch, effort, oldest_selectivity=oldest).table["deviance"]
    below, above = np.split(deviance.to_numpy(), [deviance.argmin()])
    assert (np.diff(below) < 0.05).all() and (np.diff(above) > -0.05).all()


@pytest.mark.parametrize("errors", ["lognormal", "counts"])
def test_exact_catches_give_m_with_a_full_age(errors):
    found = nm.likelihood_m(*one_run(EXACT), errors=errors, full_age=3)
    assert found.M == pytest.approx(0.3, abs=0.003)
    assert np.ptp(found.F.loc[3:].to_numpy(), axis=0) == pytest.approx(0)


def test_the_slopes_of_the_count_model_are_those_of_its_predictions():
    model = CountModel(*(x.to_numpy() for x in one_run(EXACT)), trend=False, oldest=1.0)
    at = model.fit(0.3, model.first_guess(), 1e-6).parameters
    now, then = (model.predict(0.3, at._replace(mean_f=at.mean_f + x)) for x in (0, 1e-6))
    slopes = model.parameter_slopes(at, now)[:, 0]
    assert (then.fitted - now.fitted) / 1e-6 == pytest.approx(slopes, abs=1e-3)


def test_a_survey_index_given_as_effort_does_not_fit(reference):
    catch, index = reference("assessments/nscod_catch"), reference("assessments/nscod_index")
    with warned("does_not_fit", "with effort"):
        nm.likelihood_m(catch, index.rename(columns={"index": "effort"}), plus_group=True)


@pytest.mark.parametrize(
    ("options", "refusal"),
    [
        ({"ages": (2, 3)}, refused("too_few_years", "3 ages.* 2 ages")),
        ({"ages": (2, 9)}, refused("out_of_range", "ages.* 1–6")),
        ({"years": (2001, 2005)}, refused("too_few_years", "6 ages and 5 years")),
        ({"oldest_selectivity": "dome"}, refused("bad_argument", "oldest_selectivity.*'free'")),
        ({"full_age": 6}, refused("out_of_range", "full_age.* 1, 2, 3, 4, 5")),
        ({"errors": "poisson"}, refused("unknown_choice", "counts")),
        ({"oldest_selectivity": 0}, refused("out_of_range", "oldest_selectivity.*above zero")),
        ({"level": 95}, refused("out_of_range", "level.* 0 and 1")),
        ({"prior": 0.3}, refused("bad_argument", "prior.*combine_m")),
        (
            {"prior": {"median": np.nan, "prior_log_sd": 0.3}},
            refused("not_a_number", "prior's median"),
        ),
        (
            {"prior": pd.DataFrame({"median": [1, 2], "prior_log_sd": 0.3})},
            refused("bad_argument", "prior.* 2 rows"),
        ),
    ],
)
def test_bad_options_are_refused(options, refusal):
    with refusal:
        nm.likelihood_m(*one_run(), **options)


def test_data_that_cannot_be_fitted_are_refused():
    catch, effort = one_run()
    with refused("constant_effort"):
        nm.likelihood_m(catch, 0 * effort + 1)
    with refused("too_few_catches"):
        nm.likelihood_m(catch.where(np.indices(catch.shape).sum(axis=0) % 3 == 0), effort)
    catch.loc[3] = 0
    with refused("age_never_caught", "age 3"):
        nm.likelihood_m(catch, effort)


def test_the_plot_shows_the_interval_or_the_prior(result):
    bar = next(x for x in nm.plot(result).lines if x.get_label() == "95% interval")
    assert tuple(bar.get_xdata()) == result.ci()
    ax = nm.plot(nm.likelihood_m(*one_run(), prior=nm.combine_m(tmax=20)))
    assert [line.get_label() for line in ax.lines] == ["Prior", "Posterior"]


@pytest.fixture
def two_areas():
    runs = {"north": one_run(), "south": one_run(M=0.6)}
    catch = pd.concat({k: c.stack().rename("n") for k, (c, _) in runs.items()}, names=["area"])
    effort = pd.concat({k: e for k, (_, e) in runs.items()}, names=["area"])
    return catch.reset_index(), effort.reset_index()


def test_each_group_gets_its_own_m(result, two_areas):
    found = nm.likelihood_m(
        *two_areas, group="area", columns={"catch": "n"}, prior=nm.combine_m(tmax=12)
    )
    assert found["north"].M == pytest.approx(result.M, abs=1e-3)
    assert found["south"].M == pytest.approx(0.6, abs=0.15)


def test_the_command_gives_the_same_answer(result, two_areas, write, capsys, tmp_path):
    files = [str(write(x.to_csv(index=False), f"{i}.csv")) for i, x in enumerate(two_areas)]
    command = ["likelihood", *files, "--column", "catch=n", "--where", "area=north"]
    assert main([*command, "--format", "json", "--level", "0.9", "--prior", "0.3", "0.3"]) == 0
    row = json.loads(capsys.readouterr().out)[0]
    expected = result.M, *result.ci(0.9)
    assert (row["estimate"], row["lower"], row["upper"]) == pytest.approx(expected, abs=2e-3)
    assert row["prior_lower"] < row["posterior_lower"] < row["posterior_upper"] < row["prior_upper"]

    assert main([*command, "--max-m", "0.25", "--plot", str(tmp_path / "profile.png")]) == 0
    output = capsys.readouterr()
    assert "open above" in output.out
    assert "warning: The interval is open" in output.err
    assert (tmp_path / "profile.png").exists()
