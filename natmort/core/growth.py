"""Growth: size at age, the ways to fit it, and weight at length.

t is age, Linf or Winf the size that old fish approach, K the rate at which they approach it, and
t0 places the curve along the ages. `fish` is the number of observations that each row stands for.
"""

from typing import Any, NamedTuple

import numpy as np

from . import growth_solver
from .arrays import Array
from .regression import Line, fit_line


def von_bertalanffy(t: Any, Linf: Any, K: Any, t0: Any) -> Any:
    """Length closes a fixed share of its gap to Linf each year."""
    return Linf * (1 - np.exp(-K * (t - t0)))


def von_bertalanffy_weight(t: Any, Winf: Any, K: Any, t0: Any) -> Any:
    """The same curve, for a weight that goes as the cube of length."""
    return Winf * (1 - np.exp(-K * (t - t0))) ** 3


def gompertz(t: Any, Linf: Any, K: Any, t0: Any) -> Any:
    """An S-shaped curve that is steepest at t0, where length is Linf / e."""
    return Linf * np.exp(-np.exp(-K * (t - t0)))


def logistic(t: Any, Linf: Any, K: Any, t0: Any) -> Any:
    """An S-shaped curve that is steepest at t0, where length is Linf / 2."""
    return Linf / (1 + np.exp(-K * (t - t0)))


CURVES = {x.__name__: x for x in (von_bertalanffy, von_bertalanffy_weight, gompertz, logistic)}


def age_at_length(L: Any, Linf: Any, K: Any, t0: Any) -> Any:
    """The inverse of `von_bertalanffy`. A fish of Linf or more has no age on the curve."""
    return t0 - np.log(np.where(L < Linf, 1 - L / Linf, np.nan)) / K


class FittedCurve(NamedTuple):
    """`params` are the asymptote, K and t0. Data that never level off have an infinite asymptote.

    Even those have a `fitted` size for each row, and its `gradient` in the ways the curve can move.
    """

    params: Array
    fitted: Array
    gradient: Array


def least_squares(curve: str, t: Array, size: Array, fish: Array) -> FittedCurve:
    """The curve that makes the sum of fish * (size - curve(t))² least.

    Any optimiser would find it from a good start. `growth_solver` needs no start, and is fast.
    """
    ages, row_age = np.unique(t, return_inverse=True)
    solution = growth_solver.solve(curve, ages, row_age[None], size[None], fish[None])
    fitted, gradient = growth_solver.size_and_gradient(curve, ages, solution[0])
    params = growth_solver.usual_form(curve, solution, ages)[0]
    return FittedCurve(params, fitted[row_age], gradient[row_age])


def standard_errors(curve: str, t: Array, size: Array, fish: Array, params: Array) -> Any:
    """The roots of the diagonal of s² (J'J)⁻¹, where J is the curve's slope in each parameter."""
    if not np.isfinite(params).all():
        return np.full(3, np.nan)
    variance = fish @ (size - CURVES[curve](t, *params)) ** 2 / (fish.sum() - 3)
    return np.sqrt(variance * fish @ _influence(curve, t, fish, params)[0] ** 2)


def sandwich_errors(
    curve: str, t: Array, size: Array, fish: Array, weight: Array, params: Array
) -> Any:
    """Standard errors that let the scatter change with age (MacKinnon & White 1985, their HC3).

    Each of a row's `fish` has that row's `weight` in the fit. The errors add up how far the
    parameters would move if each fish in turn were left out.
    """
    influence, leverage = _influence(curve, t, fish * weight, params)
    residual = (size - CURVES[curve](t, *params)) / np.maximum(1 - weight * leverage, 1e-3)
    return np.sqrt(fish @ (influence * (weight * residual)[:, None]) ** 2)


def _influence(curve: str, t: Array, weight: Array, params: Array) -> tuple[Array, Array]:
    """What a unit of size in each row does to the parameters, J (J'WJ)⁻¹; and to its own fit."""
    # A tiny imaginary step gives a slope with no rounding error, unlike a real one.
    J = np.column_stack([CURVES[curve](t, *(params + step)).imag for step in 1e-20j * np.eye(3)])
    # Linf and K are closely correlated, so J'WJ is inverted through singular values.
    scale = np.linalg.norm(J, axis=0)
    _, singular, axes = np.linalg.svd(J / scale * np.sqrt(weight)[:, None], full_matrices=False)
    with np.errstate(all="ignore"):
        root = J / scale @ axes.T / singular
        return root / singular @ axes / (1e20 * scale), (root**2).sum(axis=1)


def bootstrap(
    curve: str,
    t: Array,
    size: Array,
    count: Array | None,
    means: bool,
    n: int,
    random: np.random.Generator,
) -> Array:
    """Draw the fish again with replacement and refit, n times: a row of parameters for each.

    If the rows are `means`, it is they that are drawn, and each keeps its `count` as a weight.
    """
    ages, row_age = np.unique(t, return_inverse=True)
    solutions = [
        growth_solver.solve(curve, ages, row_age[drawn], size[drawn], weight)
        for drawn, weight in growth_solver.resamples(random, n, len(t), count, means)
    ]
    return growth_solver.usual_form(curve, np.concatenate(solutions), ages)


def walford_line(L: Array) -> tuple[float, float]:
    """Linf and exp(-K), from mean lengths at ages a year apart, by Ford and Walford's line.

    Next year's length is a straight line in this year's: L(t + 1) = Linf (1 - k) + k L(t), where
    k = exp(-K). It meets the diagonal at Linf.
    """
    line = fit_line(L[:-1], L[1:])
    with np.errstate(all="ignore"):
        return line.intercept / (1 - line.slope), line.slope


def ford_walford(t: Array, L: Array) -> tuple[float, float, float]:
    """Linf and K from the Walford line; t0 is the mean of the values that each age implies."""
    Linf, k = walford_line(L)
    K = -np.log(k)
    return Linf, K, np.mean(t - age_at_length(L, Linf, K, t0=0))


def hohendorf(t: Array, L: Array) -> tuple[float, float, float]:
    """Linf from the Walford line; K and t0 from the line ln(1 - L / Linf) = -K (t - t0)."""
    Linf, _ = walford_line(L)
    line = fit_line(t, np.log(1 - L / Linf))
    return Linf, -line.slope, -line.intercept / line.slope


def weight_at_length(L: Any, a: Any, b: Any) -> Any:
    """W = a L^b. With b = 3, a fish keeps its shape as it grows."""
    return a * L**b


def weight_length_line(L: Array, W: Array, fish: Array) -> Line:
    """ln W = ln a + b ln L, by least squares."""
    return fit_line(np.log(L), np.log(W), fish, n=fish.sum())
