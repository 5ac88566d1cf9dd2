"""A likelihood for M from catches at age and effort: the model, and its best fit at one M.

For age a in year y::

    F = catchability[a] * effort[y] * exp(trend * y + yearly error[y])
    Z = F + M
    catch = cohort size * exp(-Z summed over the cohort's earlier years) * F / Z * (1 - exp(-Z))

and the log of each recorded catch has a normal error. A cohort's size only shifts all its log
catches alike, so taking each cohort's mean from the residuals fits the sizes exactly. `CountModel`
puts the error on another scale, for catches whose ages come from a modest sample.

F is written as its mean over the table times a pattern. The mean's direct effect on the catch is
then one more common shift, and it is left to act only through Z. So the fit stays well behaved as
F nears zero, which it does whenever M is high enough to explain all the deaths.
"""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Mask
from .likelihood_errors import (
    AUTOCORRELATIONS,
    SMALLEST_SQUARES,
    Errors,
    best_errors,
    errors_of,
    log_determinant,
    normal_matrix,
    solve,
)

SMALLEST_MEAN_F = 1e-4
# As F nears zero the catches say nothing of a trend, so it is held to this change over the series.
_LARGEST_CHANGE = 1000
_MOST_ROUNDS = 20
_MOST_STEPS = 100
# New variances that raise the deviance by this much are a setback.
_SETBACK = 0.05


class Parameters(NamedTuple):
    """What is fitted at a given M, besides the cohort sizes and the catch error."""

    # The mean over all ages and years, before the yearly errors.
    mean_f: float
    # On the log of F: one for each layer of `CatchModel.design`.
    effects: Array
    yearly: Array
    # The variance of the yearly errors over that of the catch errors.
    ratio: float
    autocorrelation: float


class Prediction(NamedTuple):
    """F and Z by age and year; and for each catch that is fitted, its value and its residual."""

    pattern: Array
    F: Array
    Z: Array
    fitted: Array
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
    All ages from the row `flat_from` are caught alike, but for that; by default, the last two.
    """

    def __init__(
        self,
        catch: Array,
        effort: Array,
        trend: bool,
        oldest: float | None,
        flat_from: int | None = None,
    ) -> None:
        ages, years = catch.shape
        self.age, self.year = np.meshgrid(np.arange(ages), np.arange(years), indexing="ij")
        self.time = self.year - (years - 1) / 2
        self.seen, self.observed = self._observe(catch)
        self.trend = trend
        self.oldest = oldest

        cohort = (self.year - self.age)[self.seen]
        self._members = np.equal.outer(cohort, np.unique(cohort)).astype(float)
        self._averager = (self._members / self._members.sum(axis=0)).T

        # The log of F's pattern is a known part, plus design @ effects, plus the yearly errors.
        # Catchability is measured against the last age but one.
        self.log_effort = np.tile(np.nan_to_num(np.log(effort / np.nanmean(effort))), (ages, 1))
        self._known = self.log_effort.copy()
        layers = [self.time] if trend else []
        layers += [self.age == age for age in range(ages - 2 if flat_from is None else flat_from)]
        if oldest is None:
            layers.append(self.age == ages - 1)
        else:
            self._known[-1] += np.log(oldest)
        layers += [self.year == year for year in np.flatnonzero(np.isnan(effort))]
        self.design = np.moveaxis(np.reshape(layers, (-1, ages, years)), 0, -1).astype(float)
        self._each_year = np.eye(years)[self.year]
        # Most zeros are at ages with next to no fish, and say nothing of how large the errors are.
        self.df = int(np.sum(catch > 0)) - self._members.shape[1] - len(layers)

        # The limits of mean F, of each effect and of each yearly error.
        self._highest = np.full(1 + len(layers) + years, np.inf)
        if trend:
            self._highest[1] = np.log(_LARGEST_CHANGE) / (years - 1)
        self._lowest = np.r_[SMALLEST_MEAN_F, -self._highest[1:]]

    def _observe(self, catch: Array) -> tuple[Mask, Array]:
        """Which catches are fitted, and their values on the scale where their errors are alike."""
        return catch > 0, np.log(catch[catch > 0])

    def _with_cohort_sizes(self, log_catch: Array) -> Array:
        """The fitted values, from log catches that lack the sizes of their cohorts."""
        return np.asarray(
            log_catch + self._members @ (self._averager @ (self.observed - log_catch))
        )

    def _response_to(self, change: Array, fitted: Array) -> Array:
        """How the fitted values follow columns of change in log catch, once the sizes adjust."""
        return np.asarray(change - self._members @ (self._averager @ change))

    def first_guess(self) -> Parameters:
        return Parameters(
            0.3, np.zeros(self.design.shape[-1]), np.zeros(self.seen.shape[1]), 1.0, 0.0
        )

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
        fitted = self._with_cohort_sizes(log_catch[self.seen])
        return Prediction(pattern, F, Z, fitted, self.observed - fitted)

    def slopes(self, now: Prediction, log_f: Array, Z: Array) -> Array:
        """How the fitted values move: a column for each layer of changes in log F and in Z."""
        # The slope of log((1 - exp(-Z)) / Z), which is near -1/2.
        own_year = np.exp(-now.Z) / -np.expm1(-now.Z) - 1 / now.Z
        change = log_f + own_year[..., None] * Z - _earlier(Z)
        return self._response_to(change[self.seen], now.fitted)

    def parameter_slopes(self, parameters: Parameters, now: Prediction) -> Array:
        """The slopes for mean F, then for each effect, then for each yearly error."""
        # An effect changes the pattern of F, and leaves its mean alone.
        on_mean = np.tensordot(now.pattern, self.design) / now.F.size
        layers = [np.zeros((*now.F.shape, 1)), self.design - on_mean, self._each_year]
        log_f = np.concatenate(layers, axis=-1)
        Z = now.F[..., None] * log_f
        Z[..., 0] = now.F / parameters.mean_f
        return self.slopes(now, log_f, Z)

    def fit(self, M: float, start: Parameters, tolerance: float = 1e-3) -> Fit:
        """Take turns: the best variances for the linearised model, then the best fit with those.

        The linearised model is not to be trusted far. So the variance ratio may move only by the
        factor `reach`, and new variances that make the fit worse are dropped for a shorter move.
        """
        best = self._fit_with(
            M, start, errors_of(start.ratio, start.autocorrelation, len(start.yearly)), tolerance
        )
        reach = 10.0
        correlations = AUTOCORRELATIONS
        for _ in range(_MOST_ROUNDS):
            at = best.parameters
            fixed, yearly = self._linearised(at, best.prediction)
            response = best.prediction.residuals + yearly @ at.yearly
            limits = at.ratio / reach, max(at.ratio, 0.01) * reach
            errors = best_errors(fixed, yearly, response, self.df, limits, correlations)
            trial = self._fit_with(M, at, errors, tolerance)
            gain = best.deviance - trial.deviance
            if gain > -_SETBACK:
                best = trial
            elif errors.autocorrelation != at.autocorrelation:
                correlations = tuple(x for x in correlations if x != errors.autocorrelation)
            else:
                reach = np.sqrt(min(reach, max(errors.ratio / at.ratio, at.ratio / errors.ratio)))
            if abs(gain) < tolerance or reach < 1.1:
                break
        return best

    def _linearised(self, parameters: Parameters, now: Prediction) -> tuple[Array, Array]:
        """The slopes for the effects, and those for the yearly errors."""
        slopes = self.parameter_slopes(parameters, now)
        years = len(parameters.yearly)
        return slopes[:, 1:-years], slopes[:, -years:]

    def _fit_with(self, M: float, start: Parameters, errors: Errors, tolerance: float) -> Fit:
        """Penalised least squares by Levenberg and Marquardt's method, and Laplace's deviance.

        The fit has settled once a full step promises to gain less than `tolerance` in deviance.
        """
        years = len(start.yearly)
        now = self.predict(M, start)
        at = start._replace(ratio=errors.ratio, autocorrelation=errors.autocorrelation)
        squares = _squares(at, now, errors)
        damping = 0.0
        for _ in range(_MOST_STEPS):
            slopes = self.parameter_slopes(at, now)
            matrix = normal_matrix(slopes, errors)
            downhill = slopes.T @ now.residuals
            downhill[-years:] -= errors.precision @ at.yearly
            x = np.r_[at.mean_f, at.effects, at.yearly]
            # A parameter that is pressed against its limit stays there.
            free = np.where(downhill < 0, x > self._lowest, x < self._highest)
            matrix, downhill = matrix[free][:, free], downhill[free]
            if settled := self.df * downhill @ solve(matrix, downhill) < tolerance / 10 * squares:
                break
            while damping < 1e6:
                step = np.zeros(len(x))
                step[free] = solve(matrix + damping * squares * np.eye(len(matrix)), downhill)
                to = np.clip(x + step / max(1, np.abs(step).max() / 3), self._lowest, self._highest)
                moved = at._replace(mean_f=to[0], effects=to[1:-years], yearly=to[-years:])
                then = self.predict(M, moved)
                gained = squares - _squares(moved, then, errors)
                if gained > 0.25 * (to - x)[free] @ downhill > 0:
                    at = moved
                    now = then
                    squares = squares - gained
                    damping = damping / 5
                    break
                damping = max(5 * damping, 1e-3)
            else:
                break
        deviance = self.df * np.log(squares) + log_determinant(slopes[:, 1:], errors)
        return Fit(M, deviance, at, now, errors, np.sqrt(squares / self.df), bool(settled))


class CountModel(CatchModel):
    """The same, where each year's ages come from a sample of a few hundred fish.

    A count's variance is its mean, so its square root has about the same variance whatever its
    size, and a zero is a count like any other. What is fitted is the square root of each catch over
    its year's total. The totals only scale the errors: the catches are still in numbers.
    """

    def _observe(self, catch: Array) -> tuple[Mask, Array]:
        total = np.broadcast_to(np.nansum(catch, axis=0), catch.shape)
        cohort = self.year - self.age
        # A cohort that was never caught has a size of zero, which fits exactly and says nothing.
        seen = (catch >= 0) & (total > 0) & np.isin(cohort, cohort[catch > 0])
        self._log_total = np.log(total[seen])
        return seen, np.sqrt(catch[seen] / total[seen])

    def _with_cohort_sizes(self, log_catch: Array) -> Array:
        shape = np.exp(np.maximum(log_catch - self._log_total - log_catch.max(), -400) / 2)
        return self._along(shape, self.observed[:, None])[:, 0]

    def _response_to(self, change: Array, fitted: Array) -> Array:
        change = change * fitted[:, None] / 2
        return np.asarray(change - self._along(fitted, change))

    def _along(self, shape: Array, values: Array) -> Array:
        """Within each cohort, the multiple of `shape` that is nearest to each column of values."""
        basis = self._members * shape[:, None]
        basis /= np.maximum(np.linalg.norm(basis, axis=0), 1e-150)
        return np.asarray(basis @ (basis.T @ values))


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


def added_terms(model: CatchModel, fit: Fit, terms: list[Any]) -> tuple[Array, Array]:
    """The sizes of extra terms in log F, and their covariance, for testing the fit.

    The model is linearised at its best fit. M, the variances and all else are free to move.
    """
    now = fit.prediction
    years = len(fit.parameters.yearly)
    count = len(terms)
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
    matrix = normal_matrix(slopes, errors)
    right = slopes.T @ response
    sizes = solve(matrix, right)
    variance = (max(float(response @ response - right @ sizes), 0) + SMALLEST_SQUARES) / df
    inverse = solve(matrix, np.eye(len(matrix)))
    return sizes[:count], variance * inverse[:count, :count]
