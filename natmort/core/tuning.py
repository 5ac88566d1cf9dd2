"""Laurec-Shepherd tuning: let fishing effort set the F that a VPA must assume in its last year.

F is catchability q times effort, so the method, as Gasyukov & Dorovskikh (1991) use it, is:

1. Guess F in the last year, and run the VPA.
2. At each age, q is the geometric mean of F / effort over the earlier years that have both a
   catch and an effort.
3. F in the last year is q times that year's effort. Run the VPA again, until nothing changes.

Arrays are laid out as in `vpa`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Array, Mask
from .vpa import back_calculate

MAX_ITERATIONS = 150
# Tuning has collapsed once no F of the last year is above this. The catches would then be less
# than a hundred-thousandth of the stock, and say nothing about it.
_COLLAPSED_LOG_F = np.log(1e-5)
# A cap on the F of the last year, so that tuning which runs away stays finite.
_LARGEST_LOG_F = np.log(20.0)
# Lagged tuning stops once no F of the oldest age would move by this much.
_LAGGED_TOLERANCE = 0.003
# Stocks tuned together: enough to spread numpy's overhead, few enough to stay in the cache.
_BLOCK = 2500


class Tuned(NamedTuple):
    """F and N for every stock, how its tuning ended, and how many VPAs that took."""

    F: Array
    N: Array
    converged: Mask
    collapsed: Mask
    passes: NDArray[np.int64]


@dataclass(frozen=True)
class Tuning:
    """The choices that make one way to tune a VPA; see `tuned_vpa`."""

    rule: str = "converged"
    oldest_from: int = 3
    plus_group: bool = False
    max_iterations: int = MAX_ITERATIONS

    def run(self, catch: Array, effort: Array, M: Array) -> Tuned:
        """Tune every stock. Effort may be NaN in any year but the last."""
        years, ages, stocks = catch.shape
        effort = np.broadcast_to(effort, (years, stocks))
        M = np.broadcast_to(M, (years, ages, M.shape[-1]))
        tune = _tune_lagged if self.rule == "lagged" else _tune_to_convergence
        parts = []
        for start in range(0, stocks, _BLOCK):
            block = slice(start, start + _BLOCK)
            m = M[..., block] if M.shape[-1] > 1 else M
            parts.append(tune(_Stocks.of(self, catch[..., block], effort[:, block], m)))
        return Tuned(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


class _Stocks(NamedTuple):
    """The stocks that are being tuned, and what their catchability is averaged over."""

    tuning: Tuning
    catch: Array
    M: Array
    # The cells that count towards catchability: (earlier years, ages below the oldest, stocks).
    counted: Mask
    # The mean of ln(last effort / effort) over those cells: (ages below the oldest, stocks).
    log_effort_ratio: Array

    @classmethod
    def of(cls, tuning: Tuning, catch: Array, effort: Array, M: Array) -> "_Stocks":
        top = catch.shape[1] - 1 - tuning.plus_group
        log_ratio = np.log(effort[-1] / effort[:-1])[:, None]
        counted = (catch[:-1, :top] > 0) & ~np.isnan(log_ratio)
        mean = np.where(counted, log_ratio, 0).sum(axis=0) / counted.sum(axis=0)
        return cls(tuning, np.ascontiguousarray(catch), M, counted, mean)

    def only(self, kept: Mask) -> "_Stocks":
        """For speed, a stock leaves the loop as soon as it has settled or collapsed."""

        def of_kept(values: Any) -> Any:
            return np.compress(kept, values, axis=-1)

        return self._replace(
            catch=of_kept(self.catch),
            M=of_kept(self.M) if self.M.shape[-1] > 1 else self.M,
            counted=of_kept(self.counted),
            log_effort_ratio=of_kept(self.log_effort_ratio),
        )

    def vpa(
        self, last_f: Array, oldest_f: Array | None = None, guess: Array | None = None
    ) -> tuple[Array, Array]:
        """Step 1, which is one pass of the tuning."""
        oldest = int(self.tuning.oldest_from) if oldest_f is None else oldest_f
        return back_calculate(self.catch, self.M, last_f, oldest, self.tuning.plus_group, guess)

    def next_log_f(self, F: Array) -> Array:
        """Steps 2 and 3: ln q + ln effort in the last year, from the F of one VPA."""
        log_f = np.log(np.where(self.counted, F[:-1, : self.counted.shape[1]], 1))
        mean = log_f.sum(axis=0) / self.counted.sum(axis=0)
        return np.asarray(np.minimum(mean + self.log_effort_ratio, _LARGEST_LOG_F))


def _outcome(F: Array, N: Array, log_f: Array, stopped: Mask, passes: NDArray[np.int64]) -> Tuned:
    highest = log_f.max(axis=0)
    collapsed = highest < _COLLAPSED_LOG_F
    return Tuned(F, N, stopped & ~collapsed & (highest < _LARGEST_LOG_F), collapsed, passes)


def _tune_lagged(stocks: _Stocks) -> Tuned:
    """Start from F = 1, with the oldest age one pass behind, and stop when it hardly moves."""
    years, _, size = stocks.catch.shape
    top = stocks.counted.shape[1]
    below = stocks.tuning.oldest_from
    F, N = np.empty_like(stocks.catch), np.empty_like(stocks.catch)
    stopped = np.zeros(size, bool)
    passes = np.zeros(size, np.int64)
    active = np.arange(size)
    last_f = np.ones((top, size))
    oldest_f = np.ones((years, size))
    for _ in range(stocks.tuning.max_iterations):
        f, n = stocks.vpa(last_f, oldest_f)
        F[..., active], N[..., active] = f, n
        passes[active] += 1
        mean_below = f[:, top - below : top].mean(axis=1)
        going = np.abs(mean_below - oldest_f).max(axis=0) >= _LAGGED_TOLERANCE
        stopped[active] = ~going
        if not going.any():
            break
        last_f = np.exp(stocks.next_log_f(f))[:, going]
        oldest_f = mean_below[:, going]
        active = active[going]
        stocks = stocks.only(going)
    return _outcome(F, N, np.log(F[-1, :top]), stopped, passes)


def _tune_to_convergence(stocks: _Stocks) -> Tuned:
    """Start from a mean F of 0.5, and repeat the steps until they change nothing."""
    start = np.minimum(np.log(0.5) + stocks.log_effort_ratio, _LARGEST_LOG_F)
    log_f, settled, passes = _repeat_until_settled(stocks, start)
    F, N = stocks.vpa(np.exp(log_f))
    return _outcome(F, N, log_f, settled, passes)


# The rest is for speed. Near a collapse, plain repetition can take thousands of passes.


def _repeat_until_settled(stocks: _Stocks, log_f: Array) -> tuple[Array, Mask, NDArray[np.int64]]:
    """Where repeating the steps would end, reached by a `_leap` after every two passes."""
    top, size = log_f.shape
    answer = np.empty((top, size))
    settled = np.zeros(size, bool)
    passes = np.ones(size, np.int64)
    active = np.arange(size)
    F = np.zeros_like(stocks.catch)

    def one_pass(log_f: Array) -> Array:
        nonlocal F
        # From too far away, Newton's method overshoots.
        last_f = np.exp(log_f)
        near = ((last_f < 4 * F[-1, :top]) & (4 * last_f > F[-1, :top])).all()
        F, _ = stocks.vpa(last_f, guess=F if near else None)
        passes[active] += 1
        return stocks.next_log_f(F)

    for round_number in range(stocks.tuning.max_iterations):
        # A leap stirs up the fast-dying errors, which would spoil the next one. Stocks that are
        # slow to settle get plain steps first, to let those die away.
        for _ in range(min(round_number // 4, 3)):
            log_f = one_pass(log_f)
        once = one_pass(log_f)
        twice = one_pass(once)
        answer[:, active] = twice
        settled[active] = np.abs(twice - once).max(axis=0) < 1e-9
        going = ~(settled[active] | (twice.max(axis=0) < _COLLAPSED_LOG_F))
        if not going.any():
            break
        log_f = _leap(twice, once - log_f, twice - once)
        if not going.all():
            active = active[going]
            stocks = stocks.only(going)
            log_f, F = np.compress(going, log_f, axis=-1), np.compress(going, F, axis=-1)
    return answer, settled, passes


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
    return np.asarray(x + stretch * second)
