"""An estimate of M from the intercept method, with a confidence set."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, stats

from .._checks import Array, Mask, choice, count, generator, upper_tail
from .._result import Result
from ..errors import InputError, listed, warn
from ..tables._options import takes_table
from ._bootstrap import measure_noise, p_values, t_ratio
from ._doubts import doubt_grid
from ._inputs import catch_and_effort
from ._tuning import Tuning
from .f_on_effort import InterceptProfile, fit_grid, m_values, prepare, profile_of

DEFAULT_GRID = np.round(np.r_[0.01, np.arange(1, 41) * 0.05], 2)


@dataclass(frozen=True, repr=False, eq=False)
class InterceptEstimate(Result):
    """The outcome of `intercept_m`.

    Attributes
    ----------
    M
        The lowest M at which the intercept is zero, or NaN if there is none.
    status
        ``"root"``; ``"no root"`` among the values tried; or ``"collapse only"``, when the
        intercept reaches zero only because the VPA collapses to F = 0.
    roots
        Every M at which the intercept of a converged VPA crosses zero.
    confidence_set
        The (lowest, highest) of each unbroken stretch of M that the test does not reject.
    open_below, open_above
        Whether the data give no limit on that side: the set reaches the end of the values that
        could be tested.
    level
        The confidence level.
    ages
        The first and last age over which F was averaged.
    table
        The profile, with the test's `p_value` and whether each M is `in_set`.
    profile
        The `InterceptProfile` behind it.
    catchability_sd, catch_sd
        The scatter of ln(F / effort) by year, and by age within years, at the estimate or else at
        the M nearest to one. They correspond to the same names in `OperatingModel`.
    """

    M: float
    status: str
    roots: tuple[float, ...]
    confidence_set: tuple[tuple[float, float], ...]
    open_below: bool
    open_above: bool
    level: float
    ages: tuple[int, int]
    table: pd.DataFrame
    profile: InterceptProfile
    catchability_sd: float
    catch_sd: float
    used: str = ""

    def _summary(self) -> tuple[str, pd.DataFrame]:
        tested = self.table.loc[self.table["p_value"].notna(), "M"]
        estimate = {
            "root": listed(f"{root:.3f}" for root in self.roots),
            "no root": "none: the intercept does not cross zero",
            "collapse only": "none: the intercept reaches zero only as the VPA collapses",
        }
        pieces = " and ".join(f"{low:.3g} to {high:.3g}" for low, high in self.confidence_set)
        rows = {
            "M, per year": estimate[self.status],
            f"{self.level * 100:g}% confidence set": pieces or "empty",
            "lower limit": "none found" if self.open_below else "set by the data",
            "upper limit": "none found" if self.open_above else "set by the data",
            "M that could be tested": f"{tested.min():g} to {tested.max():g}",
        }
        title = f"Intercept method, ages {self.ages[0]}–{self.ages[1]}"
        return title, pd.Series(rows).to_frame("result")


@takes_table
def intercept_m(
    catch: pd.DataFrame,
    effort: Any,
    M: ArrayLike | None = None,
    ages: tuple[int, int] | None = None,
    *,
    level: float = 0.95,
    interval: str = "bootstrap",
    draws: int = 399,
    seed: int | None = None,
    weights: str = "abundance",
    oldest_from: int = 3,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
) -> InterceptEstimate:
    """The M at which the line of F on effort passes through the origin, and its confidence set.

    The set holds each M that a test of "the intercept is zero" does not reject. It warns when
    there is no root or the set is unbounded. Both tests assume that catchability has no trend,
    and that the oldest age is fished like those below it. A wrong M also inflates the line's
    standard error, so even clean data may give no upper limit.

    Parameters
    ----------
    catch, effort, ages, weights, oldest_from, plus_group, pool_from, years
        As for `intercept_profile`.
    M
        The values to try; by default 0.01, and 0.05 to 2 in steps of 0.05. The root is found
        exactly between them, and the limits of the set are interpolated.
    level
        The confidence level.
    interval
        ``"bootstrap"`` finds the distribution of the intercept's t ratio by simulating the stock
        and rerunning the VPA `draws` times at each M. ``"regression"`` takes Student's t, which is
        quick but does not keep its level.
    draws, seed
        The number of simulations at each M, and their seed.

    Examples
    --------
    >>> from natmort import load
    >>> catch, effort = load("simulation/catch"), load("icefish/mean_f")["effort"]
    >>> estimate = intercept_m(catch, effort, ages=(3, 5), draws=99, seed=1)
    >>> round(estimate.M, 2), estimate.open_above
    (0.65, True)
    """
    choice(interval, ("bootstrap", "regression"), "interval")
    data = catch_and_effort(catch, effort, plus_group=plus_group, pool_from=pool_from, years=years)
    doubt_grid(M, data.catch.ages)
    tuning = Tuning("converged", oldest_from, data.catch.plus_group)
    data, method = prepare(data, ages, tuning, weights)
    table, e = data.catch, data.effort
    grid = m_grid(M)
    fit = fit_grid(method, data, grid)
    profile = profile_of(data, grid, fit, level)
    if interval == "bootstrap":
        check_draws(draws, level)
        p = p_values(method, fit, e[:, None], grid, draws, generator(seed))
    else:
        p = 2 * stats.t.sf(np.abs(t_ratio(fit)), np.isfinite(e).sum() - 2)
    tested = np.flatnonzero(~np.isnan(p))
    if not tested.size:
        raise InputError(
            f"The VPA collapses or does not converge at every M from {grid[0]:g} to {grid[-1]:g}. "
            "Try lower values, and check the catch and effort."
        )

    intercepts = profile.table["intercept"].to_numpy()
    roots = _roots(grid, intercepts, lambda m: fit_grid(method, data, m).line.intercept)
    nearest = grid[np.nanargmin(np.abs(t_ratio(fit)))]
    there = fit_grid(method, data, np.array(roots[:1] or [nearest]))
    noise = measure_noise(method, there.vpa.F, e[:, None])
    in_set = not_rejected(p, level)
    result = InterceptEstimate(
        M=roots[0] if roots else np.nan,
        status=str(root_status(np.array(bool(roots)), fit.vpa.collapsed.any())),
        roots=roots,
        confidence_set=_runs(grid, p, roots, level),
        open_below=bool(in_set[tested[0]]),
        open_above=bool(in_set[tested[-1]]),
        level=level,
        ages=(int(table.ages[method.rows][0]), int(table.ages[method.rows][-1])),
        table=profile.table.drop(columns=["lower", "upper", "passes"]).assign(
            p_value=p, in_set=in_set
        ),
        profile=profile,
        catchability_sd=float(noise.year_sd[0]),
        catch_sd=float(noise.cell_sd[0]),
        used=data.used,
    )
    _warn_of_doubts(result)
    return result


def m_grid(M: ArrayLike | None) -> Array:
    grid = np.unique(m_values(DEFAULT_GRID if M is None else M))
    if len(grid) < 2:
        raise InputError("M must hold at least two values to look for a root between.")
    return grid


def check_draws(draws: int, level: float) -> None:
    """With too few draws, the smallest p-value could never reject."""
    count(draws, "draws", minimum=int(np.ceil(1 / (2 - 2 * upper_tail(level)) - 1 - 1e-9)))


def not_rejected(p: Array, level: float) -> Mask:
    return p > 1 - level + 1e-12


def root_status(found: Mask, collapsed: Any) -> Any:
    return np.where(found, "root", np.where(collapsed, "collapse only", "no root"))


def crossings(intercepts: Array) -> Mask:
    """Where the sign changes from one M (first axis) to the next. NaN never counts."""
    before, after = intercepts[:-1], intercepts[1:]
    changed: Mask = ((before > 0) & (after <= 0)) | ((before <= 0) & (after > 0))
    return changed


def _roots(
    grid: Array, intercepts: Array, intercept_at: Callable[[Array], Array]
) -> tuple[float, ...]:
    def at(m: float) -> float:
        # The ends keep their known values, so that a root on the grid stays bracketed.
        known = intercepts[grid == m]
        return float(known[0] if known.size else intercept_at(np.array([m]))[0])

    found = (
        optimize.brentq(at, *grid[i : i + 2], xtol=1e-8)
        for i in np.flatnonzero(crossings(intercepts))
    )
    return tuple(float(root) for root in found)


def _runs(
    grid: Array, p: Array, roots: tuple[float, ...], level: float
) -> tuple[tuple[float, float], ...]:
    """The stretches that are not rejected, with p interpolated along the grid and 1 at a root."""
    M, first = np.unique(np.r_[roots, grid], return_index=True)
    M, p = np.r_[np.nan, M, np.nan], np.r_[np.nan, np.r_[np.ones(len(roots)), p][first], np.nan]

    def limit(inside: int, outside: int) -> float:
        if np.isnan(p[outside]):
            return float(M[inside])
        return float(np.interp(1 - level, p[[outside, inside]], M[[outside, inside]]))

    edges = np.flatnonzero(np.diff(not_rejected(p, level).astype(int))).reshape(-1, 2)
    return tuple((limit(start + 1, start), limit(stop, stop + 1)) for start, stop in edges)


def _warn_of_doubts(result: InterceptEstimate) -> None:
    sides = ["lower"] * result.open_below + ["upper"] * result.open_above
    doubts = {
        "The intercept does not cross zero at the values of M tried, so there is no estimate.": (
            result.status == "no root"
        ),
        "The intercept reaches zero only as the VPA collapses, which is no estimate of M.": (
            result.status == "collapse only"
        ),
        f"The intercept crosses zero at M = {listed(result.roots)}.": len(result.roots) > 1,
        f"The confidence set is unbounded: the data give no {' or '.join(sides)} limit.": sides,
        "Every M tried is rejected: try a finer grid, or the model does not fit these data.": (
            not result.confidence_set
        ),
    }
    if raised := [message for message, holds in doubts.items() if holds]:
        warn(" ".join(raised))
