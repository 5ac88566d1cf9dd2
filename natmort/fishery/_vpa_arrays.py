"""The arithmetic of virtual population analysis, on many stocks at once.

Catch, F and N have the shape (years, ages, stocks) and effort (years, stocks). With the stocks
last, every step works on contiguous memory. Nothing here checks its input.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array, Mask

# Tuning has collapsed once no F of the last year is above this. The catches would then be less
# than a hundred-thousandth of the stock, and say nothing about it.
COLLAPSED_F = 1e-5
# A cap on the F of the last year, so that tuning which runs away stays finite.
_LARGEST_LOG_F = np.log(20.0)
# Stands in for M = 0, where a cell with no catch would otherwise divide zero by zero.
_SMALLEST_M = 1e-12
# Stocks tuned together: enough to spread numpy's overhead, few enough to stay in the cache.
_BLOCK = 2500
MAX_ITERATIONS = 150


class Tuned(NamedTuple):
    """F and N for every stock, and how its tuning ended."""

    F: Array
    N: Array
    converged: Mask
    collapsed: Mask


def share_caught(F: Array, M: Array | float) -> Array:
    """Baranov's equation: the catch as a share of the numbers at the start of the year."""
    Z = F + M
    share: Array = -F / Z * np.expm1(-Z)
    return share


def _solve_f(ratio: Array, M: Array, guess: Array | None) -> Array:
    """Solve catch / survivors = F (exp(Z) - 1) / Z by Newton's method, from a guess or Pope's F."""
    F: Array = np.log(1 + ratio * np.exp(-M / 2)) if guess is None else guess.copy()
    # This is where the time goes. On many processors expm1 takes twice as long as exp, and its
    # precision is needed only when Z can be tiny.
    tiny = M.min() < 1e-3
    for _ in range(60):
        Z = F + M
        growth = np.expm1(Z) if tiny else np.exp(Z) - 1
        step = (F * growth - ratio * Z) / (growth * M / Z + F * (growth + 1))
        F -= step
        # The error left is about the square of the last step.
        if not np.abs(step).max() > 1e-6:
            break
    return F


def back_calculate(
    catch: Array,
    M: Array,
    last_f: Array,
    oldest: Array | int,
    plus_group: bool,
    guess: Array | None = None,
) -> tuple[Array, Array]:
    """Follow every cohort backwards from its last catch, and return F and N.

    `M` has the shape (years, ages, 1 or stocks) and `last_f` (ages, stocks). `oldest` is the F
    of the oldest age in each year, or the number of younger ages whose mean it takes. With a plus
    group, the last two ages both count as oldest. `guess` is an F near the answer, to save time.
    """
    top = catch.shape[1] - 1 - plus_group
    M = np.maximum(M, _SMALLEST_M)
    F, N = np.empty_like(catch), np.empty_like(catch)
    last = len(catch) - 1
    F[last, :top] = last_f[:top]
    N[last, :top] = catch[last, :top] / share_caught(F[last, :top], M[last, :top])
    for year in range(last, -1, -1):
        if year < last:
            survivors = N[year + 1, 1 : top + 1]
            start = None if guess is None else guess[year, :top]
            F[year, :top] = _solve_f(catch[year, :top] / survivors, M[year, :top], start)
            N[year, :top] = survivors * np.exp(F[year, :top] + M[year, :top])
        if isinstance(oldest, int):
            F[year, top:] = F[year, top - oldest : top].sum(axis=0) / oldest
        else:
            F[year, top:] = oldest[year]
        N[year, top:] = catch[year, top:] / share_caught(F[year, top:], M[year, top:])
    return F, N


def tune(
    catch: Array,
    effort: Array,
    M: Array,
    oldest_from: int = 3,
    plus_group: bool = False,
    max_iterations: int = MAX_ITERATIONS,
) -> Tuned:
    """Laurec-Shepherd tuning: repeat the VPA until the last year's F is q times its effort.

    Catchability q at each age is the geometric mean of F / effort over the earlier years that
    have a catch. A stock leaves the loop as soon as it settles or collapses.
    """
    years, ages, stocks = catch.shape
    if stocks > _BLOCK:
        blocks = (
            [a[..., i : i + _BLOCK] if a.shape[-1] > 1 else a for a in (catch, effort, M)]
            for i in range(0, stocks, _BLOCK)
        )
        parts = [tune(c, e, m, oldest_from, plus_group, max_iterations) for c, e, m in blocks]
        return Tuned(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))
    catch = np.ascontiguousarray(catch)
    top = ages - 1 - plus_group
    M = np.broadcast_to(M, (years, ages, M.shape[-1]))
    answer = np.empty((top, stocks))
    converged, collapsed = np.zeros(stocks, bool), np.zeros(stocks, bool)

    empty = catch[:-1, :top] == 0
    counted = (~empty).sum(axis=0)
    effort_ratio = np.broadcast_to(np.log(effort[-1] / effort[:-1]), (years - 1, stocks))
    offset = (~empty * effort_ratio[:, None]).sum(axis=0) / counted
    active, c, m = np.arange(stocks), catch, M
    F = np.zeros_like(catch)

    def update(log_f: Array) -> Array:
        nonlocal F
        # From too far away, Newton's method overshoots.
        last_f = np.exp(log_f)
        near = ((last_f < 4 * F[-1, :top]) & (4 * last_f > F[-1, :top])).all()
        F, _ = back_calculate(c, m, last_f, oldest_from, plus_group, F if near else None)
        mean_log_f = np.log(F[:-1, :top] + empty).sum(axis=0) / counted
        new: Array = np.minimum(mean_log_f + offset, _LARGEST_LOG_F)
        return new

    x = np.minimum(np.log(0.5) + offset, _LARGEST_LOG_F)
    for round_number in range(max_iterations):
        # A leap stirs up the fast-dying errors, which would spoil the next one. Stocks that are
        # slow to settle get plain steps first, to let those die away.
        for _ in range(min(round_number // 4, 3)):
            x = update(x)
        once = update(x)
        twice = update(once)
        first, second = once - x, twice - once
        answer[:, active] = twice
        settled = np.abs(second).max(axis=0) < 1e-9
        fallen = twice.max(axis=0) < np.log(COLLAPSED_F)
        converged[active] = settled & ~fallen & (twice.max(axis=0) < _LARGEST_LOG_F)
        collapsed[active] = fallen
        x = _leap(twice, first, second)
        going = ~(settled | fallen)
        if not going.any():
            break
        if not going.all():
            active = active[going]
            x, c, F, empty, counted, offset = (
                np.compress(going, a, axis=-1) for a in (x, c, F, empty, counted, offset)
            )
            m = np.compress(going, m, axis=-1) if m.shape[-1] > 1 else m
    F, N = back_calculate(catch, M, np.exp(answer), oldest_from, plus_group)
    return Tuned(F, N, converged, collapsed)


def _leap(x: Array, first: Array, second: Array) -> Array:
    """Aitken's extrapolation: when the steps shrink by a steady ratio, jump to their sum.

    The jump is short and always the way the steps were going, so tuning ends where plain
    repetition would, only sooner.
    """
    dot = (first * second).sum(axis=0)
    size_first, size_second = (first**2).sum(axis=0), (second**2).sum(axis=0)
    steady = (dot > 0) & (dot**2 > 0.9 * size_first * size_second)
    ratio = np.where(steady, np.minimum(dot / (size_first + 1e-300), 0.9999), 0.0)
    stretch = np.minimum(ratio / (1 - ratio), 1 / (np.abs(second).max(axis=0) + 1e-300))
    leapt: Array = x + stretch * second
    return leapt
