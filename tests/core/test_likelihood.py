"""The likelihood for M from catch and effort: its model, its errors and its profile."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, linalg, optimize, stats

from natmort.core import likelihood, likelihood_errors, likelihood_profile
from natmort.core.likelihood import CatchModel, CountModel, Parameters
from tests.core.independent import assert_mean, fished_stock, project, series, slopes

either_model = pytest.mark.parametrize("kind", [CatchModel, CountModel])
AUTOCORRELATIONS = (0, 0.3, 0.55, 0.75, 0.9)


def table(seed=1, **noise):
    """Catches by age and year, and effort."""
    catch, effort, *_ = fished_stock(seed, **noise)
    return catch[..., 0].T, effort[:, 0]


def correlation(rho, years=12):
    return linalg.toeplitz(rho ** np.arange(years))


def restricted_deviance(fixed, yearly, response, ratio, rho):
    """-2 log likelihood of the contrasts that are free of the fixed effects, at the best scale."""
    contrasts = linalg.null_space(fixed.T).T
    y, shown = contrasts @ response, contrasts @ yearly
    shape = np.eye(len(y)) + ratio * shown @ correlation(rho, yearly.shape[1]) @ shown.T
    scale = y @ np.linalg.solve(shape, y) / len(y)
    return np.linalg.slogdet(scale * shape)[1]


def likeliest_errors(fixed, yearly, response):
    def best_at(rho):
        found = optimize.minimize_scalar(
            lambda x: restricted_deviance(fixed, yearly, response, np.exp(x), rho),
            bounds=(-6, 6),
            options={"xatol": 1e-3},
        )
        return found.fun, np.exp(found.x), rho

    return min(map(best_at, AUTOCORRELATIONS))[1:]


# The search for the variance ratio ends with steps of 1.4% at most.
HALF_A_STEP = 0.008


@pytest.mark.parametrize("rho", [0, 0.8])
def test_the_best_errors_are_at_the_peak_of_the_restricted_likelihood(rho):
    random = np.random.default_rng(1)
    fixed, yearly = random.normal(size=(40, 3)), random.normal(size=(40, 12))
    response = fixed @ [3, -2, 1] + yearly @ series(random, (12,), rho) + random.normal(size=40)
    ratio, rho = likeliest_errors(fixed, yearly, response)
    errors = likelihood_errors.best_errors(fixed, yearly, response, 37)
    assert errors.autocorrelation == rho and errors.ratio == approx(ratio, rel=HALF_A_STEP)
    assert_allclose(np.linalg.inv(errors.precision), errors.ratio * correlation(rho), atol=1e-9)


def test_the_log_determinant_is_that_of_the_covariance_of_the_contrasts():
    columns = np.random.default_rng(1).normal(size=(20, 8))
    shown = linalg.null_space(columns[:, :3].T).T @ columns[:, 3:]
    covariance = np.eye(17) + 2.5 * shown @ correlation(0.55, 5) @ shown.T
    found = likelihood_errors.log_determinant(columns, likelihood_errors.errors_of(2.5, 0.55, 5))
    assert found == approx(np.log(np.linalg.det(covariance)))


@either_model
def test_the_true_parameters_predict_the_catches_of_a_projected_stock(kind):
    random = np.random.default_rng(1)
    effort, yearly = random.uniform(0.3, 1.3, 12), random.normal(0, 0.2, 12)
    steady = np.outer(effort * np.exp(0.05 * np.arange(12)), [0.1, 0.3, 0.5, 0.5, 0.5, 0.4])
    F = steady * np.exp(yearly)[:, None]
    catch, _ = project(F, 0.2, random.lognormal(7, 0.5, F.shape))
    model = kind(catch.T, effort, trend=True, oldest=0.8, flat_from=2)
    true = Parameters(steady.mean(), np.r_[0.05, np.log([0.2, 0.6])], yearly, 1.0, 0.0)
    prediction = model.predict(0.2, true)
    assert_allclose(prediction.F, F.T)
    assert_allclose(prediction.residuals, 0, atol=1e-12)


@either_model
def test_the_slopes_are_those_of_the_prediction(kind):
    catch, effort = table()
    effort[4] = np.nan
    model = kind(catch, effort, trend=True, oldest=None)
    # With no residuals, the cohort sizes move just as the linearised model says.
    x = np.r_[0.4, np.random.default_rng(1).normal(0, 0.2, 7 + 12)]

    def at(x):
        return Parameters(x[0], x[1:8], x[8:], 1.0, 0.0)

    model.observed = model.predict(0.3, at(x)).fitted
    found = model.parameter_slopes(at(x), model.predict(0.3, at(x)))
    assert_allclose(found, slopes(lambda x: model.predict(0.3, at(x)).fitted, x), atol=1e-7)


@either_model
def test_a_fit_at_the_true_m_gives_back_the_f_and_the_trend_of_a_stock_without_noise(kind):
    catch, effort, F, _ = fished_stock(1)
    recorded = effort[:, 0] * np.exp(0.04 * np.arange(12))
    recorded[4] = np.nan
    model = kind(catch[..., 0].T, recorded, trend=True, oldest=1.0)
    fit = model.fit(0.2, model.first_guess(), 1e-6)
    assert fit.settled and model.trend_of(fit) == approx(-0.04, rel=1e-4)
    assert model.change_in_catchability(fit) == approx(0.44, rel=1e-4)
    assert_allclose(fit.prediction.F, F[..., 0].T, rtol=1e-4)


@pytest.mark.parametrize("change", [5000, 1 / 5000])
def test_catchability_may_change_no_more_than_a_thousandfold(change):
    catch, effort = table()
    model = CatchModel(catch, effort / np.geomspace(1, change, 12), trend=True, oldest=1.0)
    # So steep a trend has a second, poorer fit with hardly any F, so start near the limit.
    start = model.first_guess()._replace(effects=np.r_[0.8 * np.log(change) / 11, np.zeros(4)])
    assert np.exp(model.change_in_catchability(model.fit(0.2, start))) == approx(1000)


class ByHand:
    """The model, written out: mean F, M, 17 cohorts, 4 ages, extra terms and 12 yearly errors."""

    def __init__(self, kind, catch, effort, terms=()):
        self.kind, self.catch, self.effort = kind, catch.T, effort
        self.terms = np.reshape(terms, (-1, 6, 12))
        self.observed = self.on_scale(self.catch)

    def on_scale(self, catch):
        shares = catch / self.catch.sum(axis=1, keepdims=True)
        return (np.log(catch) if self.kind is CatchModel else np.sqrt(shares)).ravel()

    def predict(self, x):
        mean_f, M, cohorts, ages, sizes, yearly = np.split(x, [1, 2, 19, 23, -12])
        pattern = np.outer(self.effort, np.exp(np.r_[ages, 0, 0]))
        F = mean_f * pattern / pattern.mean() * np.exp(yearly[:, None] + self.terms.T @ sizes)
        N = np.exp(linalg.toeplitz(cohorts[5:], cohorts[5::-1]))
        return self.on_scale(project(F, M, N)[0])

    def fit(self, M, errors):
        """The parameters and the sum of squares, by scipy's penalised least squares."""
        whiten = np.linalg.inv(
            np.linalg.cholesky(errors.ratio * correlation(errors.autocorrelation))
        )

        def residuals(x):
            return np.r_[self.observed - self.predict(np.insert(x, 1, M)), whiten @ x[-12:]]

        start = np.r_[0.5, np.full(17, 7), np.zeros(16)]
        best = optimize.least_squares(residuals, start, method="lm", ftol=1e-12)
        return np.insert(best.x, 1, M), 2 * best.cost


@pytest.fixture(scope="module")
def noisy():
    catch, effort = table(year_sd=0.2, catch_sd=0.1)
    model = CatchModel(catch, effort, trend=False, oldest=1.0)
    fit = model.fit(0.2, model.first_guess(), 1e-7)
    by_hand = ByHand(CatchModel, catch, effort)
    x, squares = by_hand.fit(0.2, fit.errors)
    return SimpleNamespace(
        catch=catch, effort=effort, model=model, fit=fit, by_hand=by_hand, x=x, squares=squares
    )


def test_the_fit_is_scipys_with_every_cohorts_size_as_a_parameter(noisy):
    found = noisy.fit.parameters
    assert found.mean_f == approx(noisy.x[0], rel=1e-4)
    assert np.r_[found.effects, found.yearly] == approx(noisy.x[19:], abs=1e-4)
    assert noisy.model.df == 72 - 17 - 4
    assert noisy.fit.catch_sd**2 == approx(noisy.squares / 51, rel=1e-4)


def test_the_fit_to_counts_is_scipys_on_the_roots_of_the_shares_with_zeros_kept():
    catch, effort = table(year_sd=0.2, catch_sd=0.3)
    catch[4, 6] = 0
    model = CountModel(catch, effort, trend=False, oldest=1.0)
    fit = model.fit(0.2, model.first_guess(), 1e-7)
    by_hand = ByHand(CountModel, catch, effort)
    x, _ = by_hand.fit(0.2, fit.errors)
    assert_allclose(fit.prediction.fitted, by_hand.predict(x).reshape(12, 6).T.ravel(), rtol=1e-4)
    assert model.df == 71 - 17 - 4


def linearised(by_hand, x):
    """The slopes of the fixed parameters and of the years, and the response that they explain."""
    fixed, yearly = np.hsplit(slopes(by_hand.predict, x), [-12])
    return fixed, yearly, by_hand.observed - by_hand.predict(x) + yearly @ x[-12:]


def test_the_fitted_variances_are_the_likeliest_for_the_linearised_model(noisy):
    fixed, yearly, response = linearised(noisy.by_hand, noisy.x)
    ratio, rho = likeliest_errors(fixed[:, 2:], yearly, response)
    assert noisy.fit.errors.autocorrelation == rho
    assert noisy.fit.errors.ratio == approx(ratio, rel=HALF_A_STEP)


def test_the_deviance_changes_with_m_as_the_restricted_likelihood_does(noisy):
    def by_hand(fit, x):
        fixed, yearly, response = linearised(noisy.by_hand, x)
        return restricted_deviance(fixed[:, 2:], yearly, response, *fit.errors[:2])

    other = noisy.model.fit(0.5, noisy.fit.parameters, 1e-7)
    change = by_hand(other, noisy.by_hand.fit(0.5, other.errors)[0]) - by_hand(noisy.fit, noisy.x)
    assert other.deviance - noisy.fit.deviance == approx(change, abs=1e-3)


def test_added_terms_have_the_sizes_and_covariance_of_generalised_least_squares(noisy):
    age, time = np.meshgrid(np.arange(6), np.arange(12) - 5.5, indexing="ij")
    terms = [np.tile(np.log(noisy.effort), (6, 1)), time * (age == 0)]
    by_hand = ByHand(CatchModel, noisy.catch, noisy.effort, terms)
    fixed, yearly, response = linearised(by_hand, np.insert(noisy.x, 23, [0, 0]))
    ratio, rho = likeliest_errors(fixed, yearly, response)
    root = np.linalg.cholesky(np.eye(72) + ratio * yearly @ correlation(rho) @ yearly.T)
    X, y = np.linalg.solve(root, fixed), np.linalg.solve(root, response)
    sizes, squares, *_ = np.linalg.lstsq(X, y, rcond=None)
    covariance = (squares / (72 - 25) * np.linalg.inv(X.T @ X))[-2:, -2:]

    found_sizes, found_covariance = likelihood.added_terms(noisy.model, noisy.fit, terms)
    se = np.sqrt(covariance.diagonal())
    assert found_sizes / se == approx(sizes[-2:] / se, abs=HALF_A_STEP)
    scale = np.outer(se, se)
    assert_allclose(found_covariance / scale, covariance / scale, atol=HALF_A_STEP)


def test_the_catch_variance_is_recovered_from_simulated_stocks():
    catches, effort, *_ = fished_stock(1, stocks=40, year_sd=0.15, catch_sd=0.1)
    models = [CatchModel(catch, effort[:, 0], False, 1.0) for catch in catches.T]
    assert_mean([x.fit(0.2, x.first_guess(), 0.1).catch_sd ** 2 for x in models], 0.1**2)


class KnownProfile:
    """Stands in for a model in which ln M is normal about ln 0.23, with an SD of 0.1."""

    def first_guess(self):
        return None

    def fit(self, M, start, tolerance=None):
        return SimpleNamespace(M=M, deviance=50 + (np.log(M / 0.23) / 0.1) ** 2, parameters=None)


def test_a_coarse_grid_is_refined_until_it_gives_the_peak_and_the_limits_of_a_known_profile():
    fits = likelihood_profile.trace_profile(KnownProfile(), np.array([0.05, 0.2, 0.5, 1]), 4)
    M, deviance = np.array([(fit.M, fit.deviance) for fit in fits]).T
    # The search stops when less than 0.001 is to be gained.
    assert deviance.min() == approx(50, abs=1e-3)
    limits = likelihood_profile.limits(likelihood_profile.t_curve(M, deviance - deviance.min()), 2)
    assert limits == approx(0.23 * np.exp([-0.2, 0.2]), rel=1e-3)


def test_the_profile_of_a_stock_with_little_noise_peaks_at_its_m():
    model = CatchModel(*table(year_sd=1e-4, catch_sd=1e-4), trend=False, oldest=1.0)
    fits = likelihood_profile.trace_profile(model, np.array([0.19, 0.197, 0.21]), 4)
    assert likelihood_profile.best_of(fits).M == approx(0.2, abs=1e-3)


def test_a_limit_that_the_profile_never_reaches_is_open():
    M = np.linspace(0.1, 0.5, 5)
    curve = likelihood_profile.t_curve(M, ((M - 0.2) / 0.1) ** 2)
    assert likelihood_profile.limits(curve, 2) == approx((0, 0.4))
    assert likelihood_profile.limits(curve, 4) == (0, np.inf)


def test_the_lognormal_density_and_its_summary_are_scipys():
    M, theirs, shares = np.geomspace(0.005, 10, 4000), stats.lognorm(0.5, scale=0.2), [0.05, 0.8]
    assert_allclose(likelihood_profile.lognormal_density(M, 0.2, 0.5), theirs.pdf(M))
    quantiles, log_sd = likelihood_profile.quantiles_and_log_sd(M, theirs.pdf(M), shares)
    assert quantiles == approx(theirs.ppf(shares), rel=1e-4) and log_sd == approx(0.5, rel=1e-4)


def test_a_lognormal_prior_and_likelihood_give_the_conjugate_posterior():
    M = 0.3 * np.exp(np.linspace(-3, 3, 301))
    curve = likelihood_profile.t_curve(M, (np.log(M / 0.3) / 0.3) ** 2)
    M, density = likelihood_profile.posterior_density(curve, 10**8, 0.2, 0.4)
    # The precisions are as 16 to 9.
    exact = stats.lognorm(0.24, scale=0.3**0.64 * 0.2**0.36)
    assert_allclose(density, exact.pdf(M), atol=1e-3)


def test_with_few_degrees_of_freedom_the_likelihood_at_a_t_limit_is_that_at_a_normal_one():
    M = np.linspace(0, 1, 11)
    curve = likelihood_profile.t_curve(M, ((M - 0.4) / 0.1) ** 2)
    M, density = likelihood_profile.posterior_density(curve, 5, 0.3, 0.5)
    assert integrate.trapezoid(density, M) == approx(1)
    from_data = density / stats.lognorm(0.5, scale=0.3).pdf(M)
    peak, limit = np.interp([0.4, 0.4 + 0.1 * stats.t.ppf(0.975, 5)], M, from_data)
    assert -2 * np.log(limit / peak) == approx(stats.chi2.ppf(0.95, 1), rel=1e-4)
