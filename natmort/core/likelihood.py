"""A likelihood for M from catches at age and effort: the model, and its best fit at one M.

For age a in year y::

    F = catchability[a] * effort[y] * exp(trend * y + yearly error[y])
    Z = F + M
    catch = cohort size * exp(-Z summed over the cohort's earlier years) * F / Z * (1 - exp(-Z))

and the log of each recorded catch has a normal error. A cohort's size only shifts all its log
catches alike, so taking each cohort's mean from the residuals fits the sizes exactly.

F is written as its mean over the table times a pattern. The mean's direct effect on the catch is
then one more common shift, and it is left to act only through Z. So the fit stays well behaved as
F nears zero, which it does whenever M is high enough to explain all the deaths.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .likelihood_errors import SMALLEST_SQUARES, Errors, best_errors, normal_matrix, solve

SMALLEST_MEAN_F = 1e-4
_MOST_STEPS = 60
# A step that raises the deviance by this much is a setback.
_SETBACK = 0.1


class Parameters(NamedTuple):
    """What is fitted at a given M, besides the cohort sizes and the catch error."""

    # The mean over all ages and years, before the yearly errors.
    mean_f: float
    # On the log of F: one for each layer of `CatchModel.design`.
    effects: Array
    yearly: Array
    # The variance of the yearly errors over that of the catch errors.
    ratio: float


class Prediction(NamedTuple):
    """F and Z by age and year, and a residual for each catch that is fitted."""

    pattern: Array
    F: Array
    Z: Array
    residuals: Array


class Fit(NamedTuple):
    """The best fit at one M. The deviance is -2 log likelihood, up to a constant."""

    M: float
    deviance: float
    parameters: Parameters
    prediction: Prediction
    errors: Errors
    catch_sd: float
    settled: bool


class CatchModel:
    """Catches by age (rows) and year (columns), with the effort of each year.

    A catch that is NaN or zero is not fitted. A year whose effort is NaN gets an F of its own.
    `oldest` is the oldest age's catchability over that of the age below, or None to estimate it.
    """

    def __init__(self, catch: Array, effort: Array, trend: bool, oldest: float | None) -> None:
        ages, years = catch.shape
        self.age, self.year = np.meshgrid(np.arange(ages), np.arange(years), indexing="ij")
        self.time = self.year - (years - 1) / 2
        self.seen = catch > 0
        self.log_catch = np.log(catch[self.seen])
        self.trend, self.oldest = trend, oldest

        cohort = (self.year - self.age)[self.seen]
        self._members = np.equal.outer(cohort, np.unique(cohort)).astype(float)
        self._averager = (self._members / self._members.sum(axis=0)).T

        # The log of F's pattern is a known part, plus design @ effects, plus the yearly errors.
        # Catchability is measured against the last age but one.
        self.log_effort = np.tile(np.nan_to_num(np.log(effort / np.nanmean(effort))), (ages, 1))
        self._known = self.log_effort.copy()
        layers = [self.time] if trend else []
        layers += [self.age == age for age in range(ages - 2)]
        if oldest is None:
            layers.append(self.age == ages - 1)
        else:
            self._known[-1] += np.log(oldest)
        layers += [self.year == year for year in np.flatnonzero(np.isnan(effort))]
        self.design = np.stack(layers, axis=-1).astype(float)
        self._each_year = np.eye(years)[self.year]
        self.df = len(cohort) - self._members.shape[1] - len(layers)

    def first_guess(self) -> Parameters:
        return Parameters(0.3, np.zeros(self.design.shape[-1]), np.zeros(self.seen.shape[1]), 1.0)

    def trend_of(self, fit: Fit) -> float:
        return float(fit.parameters.effects[0]) if self.trend else 0.0

    def change_in_catchability(self, fit: Fit) -> float:
        """How far the trend moves log catchability, up or down, from the first year to the last."""
        return abs(self.trend_of(fit)) * (len(fit.parameters.yearly) - 1)

    def predict(self, M: float, parameters: Parameters) -> Prediction:
        log_pattern = self._known + self.design @ parameters.effects
        pattern = np.exp(log_pattern - log_pattern.max())
        pattern /= pattern.mean()
        F = parameters.mean_f * pattern * np.exp(parameters.yearly)
        Z = np.maximum(F + M, 1e-8)
        log_catch = log_pattern + parameters.yearly + np.log(-np.expm1(-Z) / Z) - _earlier(Z)
        residuals = self._within_cohorts(self.log_catch - log_catch[self.seen])
        return Prediction(pattern, F, Z, residuals)

    def slopes(self, now: Prediction, log_f: Array, Z: Array) -> Array:
        """How the log catches move: a column for each layer of changes in log F and in Z."""
        # The slope of log((1 - exp(-Z)) / Z), which is near -1/2.
        own_year = np.exp(-now.Z) / -np.expm1(-now.Z) - 1 / now.Z
        change = log_f + own_year[..., None] * Z - _earlier(Z)
        return self._within_cohorts(change[self.seen])

    def parameter_slopes(self, parameters: Parameters, now: Prediction) -> Array:
        """The slopes for mean F, then for each effect, then for each yearly error."""
        # An effect changes the pattern of F, and leaves its mean alone.
        on_mean = now.pattern.ravel() @ self.design.reshape(now.F.size, -1) / now.F.size
        layers = [np.zeros((*now.F.shape, 1)), self.design - on_mean, self._each_year]
        log_f = np.concatenate(layers, axis=-1)
        Z = now.F[..., None] * log_f
        Z[..., 0] = now.F / parameters.mean_f
        return self.slopes(now, log_f, Z)

    def fit(self, M: float, start: Parameters, tolerance: float = 1e-3) -> Fit:
        """Take turns: the best variances for the linearised model, then a Gauss-Newton step.

        The fit has settled once a step improves the deviance by less than `tolerance`.
        """
        parameters, now = start, self.predict(M, start)
        years, deviance = len(start.yearly), np.inf
        # The linearised model is not to be trusted for yearly errors far larger than the present
        # ones. So their variance may rise only by this factor, and by less after any setback.
        reach = 4.0
        for _ in range(_MOST_STEPS):
            slopes = self.parameter_slopes(parameters, now)
            fixed, yearly = slopes[:, 1:-years], slopes[:, -years:]
            response = now.residuals + yearly @ parameters.yearly
            highest = max(parameters.ratio, 1) * reach
            errors = best_errors(fixed, yearly, response, self.df, highest)

            before = _squares(parameters, now, errors)
            step = _newton_step(parameters, now, slopes, errors)
            parameters, now = self._descend(M, parameters, now, step, errors)
            squares = _squares(parameters, now, errors)
            last, deviance = deviance, self.df * np.log(squares) + errors.log_determinant
            if deviance > last + _SETBACK:
                reach = np.sqrt(reach)
            if settled := self.df * np.log(before / squares) < tolerance:
                break
        return Fit(M, deviance, parameters, now, errors, np.sqrt(squares / self.df), settled)

    def _descend(
        self, M: float, parameters: Parameters, now: Prediction, step: Array, errors: Errors
    ) -> tuple[Parameters, Prediction]:
        """Take the step, halving it until the fit improves."""
        years, before = len(parameters.yearly), _squares(parameters, now, errors)
        step = step / max(1, np.abs(step).max() / 3)
        for _ in range(20):
            moved = Parameters(
                max(parameters.mean_f + step[0], SMALLEST_MEAN_F),
                parameters.effects + step[1:-years],
                parameters.yearly + step[-years:],
                errors.ratio,
            )
            then = self.predict(M, moved)
            if _squares(moved, then, errors) <= before:
                return moved, then
            step = step / 2
        return parameters, now

    def _within_cohorts(self, values: Array) -> Array:
        return np.asarray(values - self._members @ (self._averager @ values))


def _earlier(values: Array) -> Array:
    """For each age and year, the sum of the values that its cohort met in earlier years."""
    total = np.zeros_like(values)
    for age in range(1, len(values)):
        total[age, 1:] = total[age - 1, :-1] + values[age - 1, :-1]
    return total


def _squares(parameters: Parameters, now: Prediction, errors: Errors) -> float:
    """The sum of squared residuals, plus the penalty on the yearly errors."""
    penalty = parameters.yearly @ errors.precision @ parameters.yearly
    return float(now.residuals @ now.residuals + penalty) + SMALLEST_SQUARES


def _newton_step(parameters: Parameters, now: Prediction, slopes: Array, errors: Errors) -> Array:
    """The step to the linearised model's best fit, with mean F kept from falling below zero."""
    matrix, downhill = normal_matrix(slopes, errors), slopes.T @ now.residuals
    downhill[-len(parameters.yearly) :] -= errors.precision @ parameters.yearly
    step = solve(matrix, downhill)
    if parameters.mean_f + step[0] < SMALLEST_MEAN_F:
        step[0] = SMALLEST_MEAN_F - parameters.mean_f
        step[1:] = solve(matrix[1:, 1:], downhill[1:] - matrix[1:, 0] * step[0])
    return step


def added_terms(model: CatchModel, fit: Fit, terms: list[Any]) -> tuple[Array, Array]:
    """The sizes of extra terms in log F, and their covariance, for testing the fit.

    The model is linearised at its best fit. M, the variances and all else are free to move.
    """
    now, years, count = fit.prediction, len(fit.parameters.yearly), len(terms)
    layers = np.stack(terms, axis=-1).astype(float)
    one = np.ones((*now.F.shape, 1))
    slopes = np.column_stack(
        [
            model.slopes(now, log_f=layers, Z=now.F[..., None] * layers),
            model.slopes(now, log_f=np.zeros_like(one), Z=one),  # for M
            model.parameter_slopes(fit.parameters, now),
        ]
    )
    response = now.residuals + slopes[:, -years:] @ fit.parameters.yearly
    df = max(model.df - count - 2, 1)
    errors = best_errors(slopes[:, :-years], slopes[:, -years:], response, df)
    matrix, right = normal_matrix(slopes, errors), slopes.T @ response
    sizes = solve(matrix, right)
    variance = (max(float(response @ response - right @ sizes), 0) + SMALLEST_SQUARES) / df
    inverse = solve(matrix, np.eye(len(matrix)))
    return sizes[:count], variance * inverse[:count, :count]
