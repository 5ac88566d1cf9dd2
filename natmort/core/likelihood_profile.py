"""The profile of the likelihood over M, the interval that is read from it, and the posterior.

The model is refitted at each M. An M is rejected when its deviance exceeds that of the best fit by
more than the square of Student's t.
"""

from typing import Any

import numpy as np
from scipy import integrate, special
from scipy.interpolate import PchipInterpolator

from .arrays import Array
from .likelihood import CatchModel, Fit

# Near the peak, the deviance's square root may change by this much from one M to the next.
_LARGEST_RISE = 1.0
_SMALLEST_STEP = 2e-4
# In deviance: the tolerance of a rough fit, the gain that marks a better way of fitting, and the
# least gain that is worth another M.
_ROUGH = 0.3
_CLEAR_GAIN = 0.1
_WORTH_TRYING = 1e-3


def trace_profile(model: CatchModel, grid: Array, cut: float) -> list[Fit]:
    """The best fit at each M of the grid, at the peak, and wherever the profile needs more.

    It is traced with care to well beyond the deviance at which it will be `cut`.
    """
    near = cut + 8
    fits = [model.fit(M, model.first_guess(), _ROUGH) for M in grid]
    for i in range(len(fits)):
        if best_of(fits[max(i - 1, 0) : i + 2]).deviance < best_of(fits).deviance + near:
            fits[i] = model.fit(fits[i].M, fits[i].parameters)
            _spread(model, fits, i, near)
    while wanted := _gaps(fits, near) or _peak(fits):
        for M in wanted:
            i = int(np.searchsorted([fit.M for fit in fits], M))
            fits.insert(i, model.fit(M, best_of(fits[i - 1 : i + 1]).parameters))
            _spread(model, fits, i, near)
    return fits


def best_of(fits: list[Fit]) -> Fit:
    return min(fits, key=lambda fit: fit.deviance)


def _spread(model: CatchModel, fits: list[Fit], i: int, near: float) -> None:
    """Try one fit as a start for its neighbours, and carry on from any that it improves.

    Noisy data may fit about equally well in two very different ways, and the better at one M may
    only be found from another.
    """
    for j in (i - 1, i + 1):
        if 0 <= j < len(fits) and fits[i].deviance < best_of(fits).deviance + near:
            other = model.fit(fits[j].M, fits[i].parameters, _ROUGH)
            if other.deviance < fits[j].deviance - _CLEAR_GAIN:
                other = model.fit(other.M, other.parameters)
            if other.deviance < fits[j].deviance - _CLEAR_GAIN:
                fits[j] = other
                _spread(model, fits, j, near)


def _gaps(fits: list[Fit], near: float) -> list[float]:
    """The middle of each step, near the peak, that is too steep to interpolate over."""
    M, deviance = np.array([(fit.M, fit.deviance) for fit in fits]).T
    deviance -= deviance.min()
    matters = np.minimum(deviance[:-1], deviance[1:]) < near
    steep = np.abs(np.diff(np.sqrt(deviance))) > _LARGEST_RISE
    return list((M[:-1] + np.diff(M) / 2)[matters & steep & (np.diff(M) > _SMALLEST_STEP)])


def _peak(fits: list[Fit]) -> list[float]:
    """The tip of a parabola through the best fit and its neighbours, if that promises better."""
    M, deviance = np.array([(fit.M, fit.deviance) for fit in fits]).T
    first = int(np.clip(deviance.argmin() - 1, 0, len(M) - 3))
    M, deviance = M[first : first + 3], deviance[first : first + 3]
    parabola = np.polynomial.Polynomial.fit(M, deviance, 2)
    for tip in parabola.deriv().roots():
        is_new = M[0] < tip < M[2] and np.abs(M - tip).min() > _SMALLEST_STEP
        if is_new and parabola(tip) < deviance.min() - _WORTH_TRYING:
            return [float(tip)]
    return []


def t_curve(M: Array, deviance: Array) -> PchipInterpolator:
    """The deviance's square root as a function of M, negative below the peak.

    It plays the part of a t ratio. It is also nearly straight, and so interpolates well.
    """
    return PchipInterpolator(M, np.sign(M - M[deviance.argmin()]) * np.sqrt(deviance))


def limits(curve: PchipInterpolator, t: float) -> tuple[float, float]:
    """The lowest and highest M that are not rejected: 0 or infinity if that is the last tried."""
    first, last = np.abs(curve(curve.x[[0, -1]]))
    lower = curve.solve(-t, extrapolate=False).min() if first > t else 0.0
    upper = curve.solve(t, extrapolate=False).max() if last > t else np.inf
    return float(lower), float(upper)


def lognormal_density(M: Array, median: float, log_sd: float) -> Any:
    z = np.log(M / median) / log_sd
    return np.exp(-(z**2) / 2) / (M * log_sd * np.sqrt(2 * np.pi))


def posterior_density(
    curve: PchipInterpolator, df: int, median: float, log_sd: float
) -> tuple[Array, Array]:
    """Closely spaced values of M, and a lognormal prior times the profile likelihood at each.

    The likelihood is first widened from the normal to Student's t, just as the interval is.
    """
    # Either the likelihood or the prior may be the sharper, so each adds its own points.
    along_prior = median * np.exp(log_sd * np.linspace(-6, 6, 1201))
    M = np.union1d(np.linspace(0, curve.x[-1], 4001)[1:], along_prior[along_prior <= curve.x[-1]])
    tail = special.stdtr(df, -np.abs(curve(M)))
    density = lognormal_density(M, median, log_sd) * np.exp(-(special.ndtri(tail) ** 2) / 2)
    return M, density / integrate.trapezoid(density, M)


def quantiles_and_log_sd(M: Array, density: Array, shares: Array) -> tuple[Array, float]:
    below = integrate.cumulative_trapezoid(density, M, initial=0)
    mean = integrate.trapezoid(density * np.log(M), M)
    variance = integrate.trapezoid(density * (np.log(M) - mean) ** 2, M)
    return np.interp(shares, below, M), np.sqrt(variance)
