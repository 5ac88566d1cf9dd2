"""The straight line, the logistic and Poisson models, and the curves that are fitted with them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, special, stats

from natmort.core import hyperbola, maturity, regression
from tests.core.independent import most_likely, slopes

X = np.array([1.0, 2, 4, 5, 7, 8, 11])
Y = np.array([9.1, 8.6, 6.2, 6.9, 4.0, 4.4, 1.3])
COUNT = np.array([3, 1, 4, 2, 6, 1, 2])


def assert_same_line(line, theirs):
    expected = theirs.intercept, theirs.slope, theirs.intercept_stderr, theirs.stderr, theirs.rvalue
    assert line[:5] == approx(expected)


def test_a_line_and_its_errors_are_those_of_scipy():
    assert_same_line(regression.fit_line(X, Y), stats.linregress(X, Y))


def test_a_weighted_line_and_its_errors_are_those_of_numpy():
    line = regression.fit_line(X, Y, COUNT)
    coefficients, covariance = np.polyfit(X, Y, 1, w=np.sqrt(COUNT), cov=True)
    squares = np.polyfit(X, Y, 1, w=np.sqrt(COUNT), full=True)[1][0]
    assert (line.slope, line.intercept) == approx(coefficients)
    assert (line.slope_se**2, line.intercept_se**2) == approx(covariance.diagonal())
    assert line.variance == approx(squares / 5)


def test_a_row_that_stands_for_several_points_is_those_points():
    line = regression.fit_line(X, Y, COUNT, n=COUNT.sum())
    assert_same_line(line, stats.linregress(X.repeat(COUNT), Y.repeat(COUNT)))


def test_each_column_has_its_own_line():
    x, y = np.random.default_rng(1).normal(size=(2, 9, 3))
    for column, line in enumerate(zip(*regression.fit_line(x, y), strict=True)):
        assert_same_line(line, stats.linregress(x[:, column], y[:, column]))


def test_the_functional_line_makes_the_triangles_between_it_and_the_points_least():
    def area(line):
        return np.sum((Y - line[0] - line[1] * X) ** 2) / abs(2 * line[1])

    best = optimize.minimize(area, [10, -1], jac="3-point").x
    line = regression.fit_line(X, Y, functional=True)
    assert (line.intercept, line.slope) == approx(best, rel=1e-5)
    assert line.slope_se == approx(stats.linregress(X, Y).stderr)


def test_the_logistic_curve_does_not_overflow():
    logit = np.array([-1000, -3, 0, 0.5, 1000])
    assert_allclose(regression.logistic(logit), special.expit(logit))


def test_a_two_by_two_table_gives_the_odds_ratio_and_woolfs_variance():
    design = np.array([[1.0, 0], [1, 0], [1, 1], [1, 1]])
    table = np.array([30.0, 10, 8, 24])
    fit = regression.logistic_regression(design, np.array([0.0, 1, 0, 1]), table)
    assert np.exp(fit.coefficients) == approx([1 / 3, 9])
    assert fit.covariance[1, 1] == approx(np.sum(1 / table))
    assert fit.fitted == approx([0.25, 0.25, 0.75, 0.75])


def test_poisson_regression_finds_the_peak_and_curvature_of_the_likelihood():
    count, design = np.array([41.0, 22, 15, 6, 0, 3, 0]), np.column_stack([np.ones(7), X])

    def log_likelihood(b):
        return stats.poisson.logpmf(count, np.exp(design @ b)).sum()

    peak, covariance = most_likely(log_likelihood, [4, -0.5])
    fit = regression.poisson_regression(design, count)
    assert_allclose(fit.coefficients, peak, rtol=1e-5)
    assert_allclose(fit.covariance, covariance, rtol=1e-4)
    perfect = stats.poisson.logpmf(count, count).sum()
    assert fit.deviance == approx(2 * (perfect - log_likelihood(peak)))


# Five ages, each with a row of mature fish and one of immature, and one row that repeats another.
AGE = np.array([1.0, 2, 3, 4, 5, 1, 2, 3, 4, 5, 3])
MATURE = np.array([1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 1], bool)
FISH = np.array([1.0, 6, 9, 17, 12, 24, 19, 11, 4, 0, 5])


def likelihood_of_maturity(logit):
    return FISH @ special.log_expit(np.where(MATURE, logit, -logit))


@pytest.mark.parametrize("degree", [1, 2])
def test_an_ogive_is_at_the_peak_of_the_likelihood(degree):
    def log_likelihood(b):
        return likelihood_of_maturity(np.polynomial.polynomial.polyval(AGE, b))

    peak, covariance = most_likely(log_likelihood, np.zeros(degree + 1))
    ogive = maturity.fit_ogive(AGE, MATURE, FISH, degree)
    assert_allclose(ogive.coefficients, peak, rtol=1e-4)
    assert_allclose(ogive.covariance, covariance, rtol=1e-3)
    assert ogive.deviance == approx(-2 * log_likelihood(peak))


@pytest.mark.parametrize("share", [0.5, 0.95])
def test_an_age_at_maturity_has_the_error_of_a_fit_in_which_it_is_a_parameter(share):
    (age, _), covariance = most_likely(
        lambda p: likelihood_of_maturity(special.logit(share) + p[1] * (AGE - p[0])), [3, 1]
    )
    found = maturity.point_of(share, maturity.fit_ogive(AGE, MATURE, FISH))
    assert found == approx((age, np.sqrt(covariance[0, 0])), rel=1e-4)


TM = np.arange(1.0, 13)


@pytest.mark.parametrize("on_logs", [False, True])
def test_a_hyperbola_is_recovered_from_its_own_points(on_logs):
    params, _, squares = hyperbola.fit_hyperbola(TM, 1.5 / np.sqrt(TM) - 0.2, on_logs)
    assert params == approx([1.5, 0.5, -0.2]) and squares == approx(0)


@pytest.mark.parametrize("on_logs", [False, True])
def test_a_hyperbola_through_scattered_points_has_the_errors_of_least_squares(on_logs):
    M = (1.5 / TM**0.7 - 0.1) * np.random.default_rng(1).lognormal(0, 0.1, 12)

    def residuals(p):
        curve = p[0] / TM ** p[1] + p[2]
        return np.log(M / curve) if on_logs else M - curve

    best = optimize.least_squares(residuals, [1.5, 0.7, -0.1], ftol=1e-14, xtol=1e-14)
    J = slopes(residuals, best.x)
    params, se, squares = hyperbola.fit_hyperbola(TM, M, on_logs)
    assert params == approx(best.x, rel=1e-4) and squares == approx(2 * best.cost)
    assert se**2 == approx(np.linalg.inv(J.T @ J).diagonal() * squares / 9, rel=1e-3)
