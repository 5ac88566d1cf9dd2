"""For speed: least squares for growth curves, on many samples at once, with no starting values.

The method itself is in `growth`. This file only finds its answer quickly, so that a bootstrap of a
thousand fits takes a fraction of a second.

Each model is a function of one saturating curve of age,

    u = start + slope * (1 - exp(-K t)) / K,   with t counted from the youngest age.

For a given K that is a straight line, so a grid over K finds the neighbourhood of the best fit.
These three parameters also stay finite as K passes through zero, where the asymptote does not:
data with no asymptote end at K <= 0, and not at a giant size.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Mask

# The resampled fish held at a time, few enough to stay in the cache.
_BLOCK = 70_000


class Model(NamedTuple):
    """Size as a function of u, and that function's inverse and slope."""

    size: Callable[[Any], Any]
    u: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    # From the limit of u, how far u is from that limit at t0.
    gap_at_t0: Callable[[Any], Any]


_MODELS = {
    "von_bertalanffy": Model(lambda u: u, lambda y: y, lambda u: 1.0, lambda u: u),
    "von_bertalanffy_weight": Model(lambda u: u * u * u, np.cbrt, lambda u: 3 * u * u, lambda u: u),
    "gompertz": Model(np.exp, np.log, np.exp, np.ones_like),
    "logistic": Model(lambda u: -1 / u, lambda y: -1 / y, lambda u: 1 / (u * u), np.negative),
}


def _rise(K: Array, t: Array) -> Array:
    return np.asarray(np.expm1(-K * t) * (-1 / K))


def _first_guess(model: Model, t: Array, fish: Array, mean: Array) -> Array:
    """(start, slope, K) for each row of `fish` and `mean`, the count and mean size at each `t`.

    `t` runs from 0 to 1. The sizes are turned into u and weighted so as to mimic the real fit.
    """
    u = model.u(mean)
    weight = fish * model.slope(u) ** 2
    weight /= weight.sum(axis=1, keepdims=True)
    u_mean = (weight * u).sum(axis=1, keepdims=True)
    grid = np.r_[-np.geomspace(5, 0.1, 6), np.geomspace(0.05, 100, 42)]
    weighted_u = weight * (u - u_mean)
    sums = np.zeros((3, len(fish), len(grid)))
    for part in (slice(i, i + 10_000) for i in range(0, len(t), 10_000)):
        x = _rise(grid, t[part, None])
        sums += weight[:, part] @ x, weight[:, part] @ (x * x), weighted_u[:, part] @ x
    x_mean, x_squared, sxu = sums
    sxx = np.maximum(x_squared - x_mean**2, 1e-14 * x_squared + 1e-300)
    best = np.arange(len(fish)), (sxu**2 / sxx).argmax(axis=1)
    slope = (sxu / sxx)[best]
    return np.stack([u_mean[:, 0] - slope * x_mean[best], slope, grid[best[1]]], axis=1)


def _newton(model: Model, t: Array, fish: Array, mean: Array) -> tuple[Array, Mask]:
    """Newton steps from `_first_guess`, shortened when one makes the fit worse."""
    best = _first_guess(model, t, fish, mean)
    rows = len(best)
    step = np.zeros_like(best)
    lowest = np.full(rows, np.inf)
    converged = np.zeros(rows, bool)
    active = np.arange(rows)
    root = np.sqrt(fish)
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
    u = start + slope * x
    decay = t - (K * t) * x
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


def solve(curve: str, ages: Array, group: Any, size: Array, count: Array | None) -> Array:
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
    params, converged = _newton(_MODELS[curve], (ages - ages[0]) / np.ptp(ages), fish, mean)
    levels_off = np.isfinite(usual_form(curve, params, ages)[:, 0])
    params[(~converged & levels_off) | ((fish > 0).sum(axis=1) < 3)] = np.nan
    return params


def size_and_gradient(curve: str, ages: Array, params: Array) -> tuple[Array, Array]:
    """One curve's size at each age, and the three ways in which its u can change."""
    start, slope, K = params
    t = (ages - ages[0]) / np.ptp(ages)
    with np.errstate(all="ignore"):
        x = _rise(K, t)
        by_k = (t - K * t * x - x) / K
        return _MODELS[curve].size(start + slope * x), np.column_stack([np.ones_like(x), x, by_k])


def usual_form(curve: str, params: Array, ages: Array) -> Array:
    """(asymptote, K, t0) per row. With no asymptote it is infinite, and t0 is NaN."""
    start, slope, K = params.T
    model = _MODELS[curve]
    youngest = ages[0]
    span = np.ptp(ages)
    with np.errstate(all="ignore"):
        limit = start + slope / K
        asymptote = model.size(limit)
        t0 = youngest + span * np.log(slope / K / model.gap_at_t0(limit)) / K
    levels_off = (K > 1e-3) & (slope > 0) & (asymptote > 0) & np.isfinite(t0)
    asymptote = np.where(levels_off, asymptote, np.where(slope > 0, np.inf, np.nan))
    return np.stack([asymptote, K / span, np.where(levels_off, t0, np.nan)], axis=1)


def resamples(
    random: np.random.Generator, n: int, rows: int, count: Array | None, means: bool
) -> Iterator[tuple[Any, Array | None]]:
    """Blocks of `n` resamples in all: the rows drawn in each, and their weights if they differ."""
    if count is None or means:
        for size in _blocks(n, rows):
            drawn = random.integers(rows, size=(size, rows))
            yield drawn, None if count is None else count[drawn]
    elif (fish := int(count.sum())) <= _BLOCK:
        # The same draws as from a table with a row for each fish.
        row_of_fish = np.repeat(np.arange(rows), count.astype(int))
        for size in _blocks(n, fish):
            yield row_of_fish[random.integers(fish, size=(size, fish))], None
    else:
        for size in _blocks(n, rows):
            times = random.multinomial(fish, count / fish, size).astype(float)
            yield np.broadcast_to(np.arange(rows), times.shape), times


def _blocks(n: int, width: int) -> list[int]:
    most = max(1, _BLOCK // width)
    return [min(most, n - start) for start in range(0, n, most)]
