"""Least squares for growth curves, for many samples at once and with no starting values.

Each model is a function of one saturating curve of age,

    u = start + slope * (1 - exp(-K t)) / K,   with t counted from the youngest age.

For a given K that is a straight line, so a grid over K finds the neighbourhood of the best fit.
These three parameters also stay finite as K passes through zero, where the asymptote does not:
data with no asymptote end at K <= 0, and not at a giant size.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Mask


class Model(NamedTuple):
    """Size as a function of u, that function's inverse and slope, and the usual form."""

    size: Callable[[Any], Any]
    u: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    # Size as a share of the asymptote, from exp(-K (age - t0)); and, from the limit of u, how far
    # u is from that limit at t0.
    share: Callable[[Any], Any]
    gap_at_t0: Callable[[Any], Any]


MODELS = {
    "von_bertalanffy": Model(lambda u: u, lambda y: y, lambda u: 1.0, lambda x: 1 - x, lambda u: u),
    "von_bertalanffy_weight": Model(
        lambda u: u * u * u, np.cbrt, lambda u: 3 * u * u, lambda x: (1 - x) ** 3, lambda u: u
    ),
    "gompertz": Model(np.exp, np.log, np.exp, lambda x: np.exp(-x), np.ones_like),
    "logistic": Model(
        lambda u: -1 / u,
        lambda y: -1 / y,
        lambda u: 1 / (u * u),
        lambda x: 1 / (1 + x),
        np.negative,
    ),
}


def _rise(K: Array, t: Array) -> Array:
    rise: Array = np.expm1(-K * t) * (-1 / K)
    return rise


def first_guess(model: Model, t: Array, fish: Array, mean: Array) -> Array:
    """(start, slope, K) for each row of `fish` and `mean`, the count and mean size at each `t`.

    `t` runs from 0 to 1. The sizes are turned into u and weighted so as to mimic the real fit.
    """
    u = model.u(mean)
    weight = fish * model.slope(u) ** 2
    weight /= weight.sum(axis=1, keepdims=True)
    u_mean = (weight * u).sum(axis=1, keepdims=True)
    grid = np.r_[-np.geomspace(5, 0.1, 6), np.geomspace(0.05, 100, 42)]
    weighted_u, sums = weight * (u - u_mean), np.zeros((3, len(fish), len(grid)))
    for part in (slice(i, i + 10_000) for i in range(0, len(t), 10_000)):
        x = _rise(grid, t[part, None])
        sums += weight[:, part] @ x, weight[:, part] @ (x * x), weighted_u[:, part] @ x
    x_mean, sxx, sxu = (
        sums[0],
        np.maximum(sums[1] - sums[0] ** 2, 1e-14 * sums[1] + 1e-300),
        sums[2],
    )
    best = np.arange(len(fish)), (sxu**2 / sxx).argmax(axis=1)
    slope = (sxu / sxx)[best]
    return np.stack([u_mean[:, 0] - slope * x_mean[best], slope, grid[best[1]]], axis=1)


def solve(model: Model, t: Array, fish: Array, mean: Array) -> tuple[Array, Mask]:
    """Newton steps from `first_guess`, shortened when one makes the fit worse."""
    best = first_guess(model, t, fish, mean)
    rows = len(best)
    step, lowest, converged = np.zeros_like(best), np.full(rows, np.inf), np.zeros(rows, bool)
    active, root = np.arange(rows), np.sqrt(fish)
    exact = 1e-24 * np.einsum("ij,ij,ij->i", fish, mean, mean)
    with np.errstate(all="ignore"):
        for _ in range(200):
            trial = best[active] + step[active]
            trial[np.abs(trial[:, 2]) < 1e-7, 2] = -1e-7
            products, bend = _cross_products(model, t, root, mean, trial)
            rss = products[:, 3, 3]
            better = (rss <= lowest[active] * (1 + 1e-13)) & np.isfinite(products).all(axis=(1, 2))
            moved = active[better]
            best[moved], lowest[moved] = trial[better], rss[better]
            step[moved] = _step(products[better], bend[better])
            step[active[~better]] /= 4
            gain = (step[moved] * products[better, :3, 3]).sum(axis=1)
            converged[moved] = gain <= 1e-10 * rss[better] + exact[moved]
            going = ~converged[active]
            if not going.any():
                break
            if not going.all():
                active, root, mean = active[going], root[going], mean[going]
    return best + step * converged[:, None], converged


def _cross_products(
    model: Model, t: Array, root: Array, mean: Array, params: Array
) -> tuple[Array, Array]:
    """Products of the weighted Jacobian's three columns and the residual, (rows, 4, 4).

    Also the curvature in K that those products miss. With noisy fish it is large, and without it
    the steps creep.
    """
    start, slope, K = params.T[..., None]
    x = _rise(K, t)
    u, decay = start + slope * x, t - (K * t) * x
    columns = np.empty((len(params), 4, len(t)))
    scale = np.multiply(root, model.slope(u), out=columns[:, 0])
    np.multiply(scale, x, out=columns[:, 1])
    by_k = scale * (slope / K)
    np.multiply(by_k, decay - x, out=columns[:, 2])
    residual = np.multiply(root, mean - model.size(u), out=columns[:, 3])
    return columns @ columns.swapaxes(1, 2), (residual * by_k * decay) @ t


def _step(products: Array, bend: Array) -> Array:
    """The Gauss-Newton step, corrected for `bend` but never to more than thrice its length in K."""
    normal = products[:, :3, :3] * (1 + 1e-12 * np.eye(3)) + 1e-300 * np.eye(3)
    along_k = np.broadcast_to([0.0, 0.0, 1.0], (len(normal), 3))
    plain, response = np.linalg.solve(normal, np.stack([products[:, :3, 3], along_k], -1)).T
    ratio = np.clip(bend * response[2], -2 / 3, 2)
    step: Array = (plain - response / response[2] * plain[2] * ratio / (1 + ratio)).T
    return step


def fit_samples(model: Model, ages: Array, group: Any, size: Array, count: Array | None) -> Array:
    """(start, slope, K) for each row of fish, whose ages are ``ages[group]``. NaN if it fails.

    Least squares needs only the number of fish and their mean size at each age.
    """
    rows = len(group)
    cell = (group + len(ages) * np.arange(rows)[:, None]).ravel()
    weight, amount = (None, size) if count is None else (count.ravel(), size * count)
    fish = np.bincount(cell, weight, rows * len(ages)).reshape(rows, -1).astype(float)
    total = np.bincount(cell, amount.ravel(), rows * len(ages)).reshape(rows, -1)
    # An age that was not drawn has no weight; it only needs a size that every model can take.
    mean = np.divide(total, fish, out=np.ones_like(total), where=fish > 0)
    params, converged = solve(model, (ages - ages[0]) / np.ptp(ages), fish, mean)
    levels_off = np.isfinite(usual_form(model, params, ages)[:, 0])
    params[(~converged & levels_off) | ((fish > 0).sum(axis=1) < 3)] = np.nan
    return params


def size_and_gradient(model: Model, ages: Array, params: Array) -> tuple[Array, Array]:
    """One curve's size at each age, and the three ways in which its u can change."""
    start, slope, K = params
    t = (ages - ages[0]) / np.ptp(ages)
    with np.errstate(all="ignore"):
        x = _rise(K, t)
        by_k = (t - K * t * x - x) / K
        return model.size(start + slope * x), np.column_stack([np.ones_like(x), x, by_k])


def usual_form(model: Model, params: Array, ages: Array) -> Array:
    """(asymptote, K, t0) per row. With no asymptote it is infinite, and t0 is NaN."""
    start, slope, K = params.T
    youngest, span = ages[0], np.ptp(ages)
    with np.errstate(all="ignore"):
        limit = start + slope / K
        asymptote = model.size(limit)
        t0 = youngest + span * np.log(slope / K / model.gap_at_t0(limit)) / K
    levels_off = (K > 1e-3) & (slope > 0) & (asymptote > 0) & np.isfinite(t0)
    asymptote = np.where(levels_off, asymptote, np.where(slope > 0, np.inf, np.nan))
    return np.stack([asymptote, K / span, np.where(levels_off, t0, np.nan)], axis=1)
