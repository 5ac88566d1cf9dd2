"""Virtual population analysis (VPA): follow each cohort backwards through its catches.

Of N fish at the start of a year, with Z = F + M::

    survivors = N exp(-Z)
    catch     = N (1 - exp(-Z)) F / Z

Given a cohort's catch and its survivors, those two equations fix F and N, and that N is the
survivors of the year before. So only the F of each cohort's last year must be assumed.

Many stocks are worked at once. Catch, F and N have the shape (years, ages, stocks), and effort
(years, stocks).
"""

import numpy as np

from .arrays import Array

# Stands in for M = 0, where a cell with no catch would otherwise divide zero by zero.
_SMALLEST_M = 1e-12


def share_caught(F: Array, M: Array | float) -> Array:
    """Baranov's equation: the catch as a share of the numbers at the start of the year."""
    Z = F + M
    return np.asarray(F / Z * -np.expm1(-Z))


def pope_share(F: Array, M: Array | float) -> Array:
    """Pope's approximation to it: the whole catch is taken in mid-year."""
    return np.asarray(np.exp(-M / 2) * -np.expm1(-F))


def pope_f(ratio: Array, M: Array) -> Array:
    """F from the ratio of catch to survivors, by Pope's approximation."""
    return np.asarray(np.log(1 + ratio * np.exp(-M / 2)))


def back_calculate(
    catch: Array,
    M: Array,
    last_f: Array,
    oldest: Array | int,
    plus_group: bool,
    guess: Array | None = None,
    pope: bool = False,
) -> tuple[Array, Array]:
    """F and N at every age in every year.

    `M` has the shape (years, ages, 1 or stocks) and `last_f` (ages, stocks). `oldest` is the F
    of the oldest age in each year, or the number of younger ages whose mean it takes. With a plus
    group, the last two ages both count as oldest. `guess` is an F near the answer, to save time.
    With `pope`, all but the plus group follow Pope's approximation.
    """
    top = catch.shape[1] - 1 - plus_group  # the oldest true age
    M = np.maximum(M, _SMALLEST_M)
    F, N = np.empty_like(catch), np.empty_like(catch)
    last = len(catch) - 1
    share = pope_share if pope else share_caught

    # In the last year F is assumed, and the catch gives N.
    F[last, :top] = last_f[:top]
    N[last, :top] = catch[last, :top] / share(F[last, :top], M[last, :top])
    for year in range(last, -1, -1):
        # In each earlier year, the catch and the survivors give F, and so N.
        if year < last:
            survivors = N[year + 1, 1 : top + 1]
            ratio = catch[year, :top] / survivors
            m = M[year, :top]
            start = pope_f(ratio, m) if guess is None else guess[year, :top].copy()
            F[year, :top] = start if pope else exact_f(ratio, m, start)
            N[year, :top] = survivors * np.exp(F[year, :top] + m)
        # The oldest age has no survivors in the table, so its F is assumed too.
        if isinstance(oldest, int):
            F[year, top:] = F[year, top - oldest : top].sum(axis=0) / oldest
        else:
            F[year, top:] = oldest[year]
        N[year, top:] = catch[year, top:] / share_caught(F[year, top:], M[year, top:])
        if pope:
            N[year, top] = catch[year, top] / share(F[year, top], M[year, top])
    return F, N


def exact_f(ratio: Array, M: Array, F: Array) -> Array:
    """Solve catch / survivors = (exp(Z) - 1) F / Z by Newton's method, improving F in place."""
    # For speed: this is where the time goes, and on many processors expm1 takes twice as long as
    # exp. Its precision is needed only when Z can be tiny.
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


def one_stock(values: Array) -> Array:
    """A table of ages by years, in the layout used here."""
    return np.ascontiguousarray(values.T[..., None])
