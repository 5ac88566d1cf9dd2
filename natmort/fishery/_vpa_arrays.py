"""The arithmetic of virtual population analysis, on many stocks at once.

Catch, F and N have the shape (years, ages, stocks) and effort (years, stocks). With the stocks
last, every step works on contiguous memory. Nothing here checks its input.
"""

import numpy as np

from .._checks import Array

# Stands in for M = 0, where a cell with no catch would otherwise divide zero by zero.
_SMALLEST_M = 1e-12


def stack(values: Array) -> Array:
    """Ages by years, laid out as one stock."""
    return np.ascontiguousarray(values.T[..., None])


def share_caught(F: Array, M: Array | float) -> Array:
    """Baranov's equation: the catch as a share of the numbers at the start of the year."""
    Z = F + M
    share: Array = -F / Z * np.expm1(-Z)
    return share


def _pope_share(F: Array, M: Array | float) -> Array:
    """Pope's approximation to `share_caught`: the whole catch is taken in mid-year."""
    share: Array = -np.exp(-M / 2) * np.expm1(-F)
    return share


def _pope_f(ratio: Array, M: Array) -> Array:
    """F from catch / survivors, by Pope's approximation."""
    F: Array = np.log(1 + ratio * np.exp(-M / 2))
    return F


def _solve_f(ratio: Array, M: Array, guess: Array | None) -> Array:
    """Solve catch / survivors = F (exp(Z) - 1) / Z by Newton's method, from a guess or Pope's F."""
    F = _pope_f(ratio, M) if guess is None else guess.copy()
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
    pope: bool = False,
) -> tuple[Array, Array]:
    """Follow every cohort backwards from its last catch, and return F and N.

    `M` has the shape (years, ages, 1 or stocks) and `last_f` (ages, stocks). `oldest` is the F
    of the oldest age in each year, or the number of younger ages whose mean it takes. With a plus
    group, the last two ages both count as oldest. `guess` is an F near the answer, to save time.
    With `pope`, all but the plus group follow Pope's approximation.
    """
    top = catch.shape[1] - 1 - plus_group
    M = np.maximum(M, _SMALLEST_M)
    F, N = np.empty_like(catch), np.empty_like(catch)
    last, share = len(catch) - 1, _pope_share if pope else share_caught
    F[last, :top] = last_f[:top]
    N[last, :top] = catch[last, :top] / share(F[last, :top], M[last, :top])
    for year in range(last, -1, -1):
        if year < last:
            survivors = N[year + 1, 1 : top + 1]
            start = None if guess is None else guess[year, :top]
            ratio, m = catch[year, :top] / survivors, M[year, :top]
            F[year, :top] = _pope_f(ratio, m) if pope else _solve_f(ratio, m, start)
            N[year, :top] = survivors * np.exp(F[year, :top] + m)
        if isinstance(oldest, int):
            F[year, top:] = F[year, top - oldest : top].sum(axis=0) / oldest
        else:
            F[year, top:] = oldest[year]
        N[year, top:] = catch[year, top:] / share_caught(F[year, top:], M[year, top:])
        if pope:
            N[year, top] = catch[year, top] / share(F[year, top], M[year, top])
    return F, N
