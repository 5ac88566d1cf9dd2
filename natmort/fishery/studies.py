"""Simulation studies: apply the estimators to many runs of an operating model."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array
from .._result import critical_t
from ..core import intercept_test, paloheimo
from ..core.intercept import Method, first_roots
from ..core.regression import fit_line
from ._intercept_checks import checked_method, enough_draws, m_grid, m_values
from .catch_and_effort import age_rows, require_contrast
from .cohorts import check_tuning_size, checked_tuning, tuning_status
from .intercept import root_status
from .operating_model import OperatingModel, Simulation, random_streams, simulate_in_blocks
from .paloheimo import paired_years

# Progress is shown, unless asked for or refused, once a study has run this many seconds.
_PATIENCE = 5.0
_STATUSES = ["converged", "collapsed", "not converged"]
_VERDICTS = ["not rejected", "rejected", "untestable"]
_LIMITS = ["lower", "upper", "open_below", "open_above", "fits"]


def simulate_intercepts(
    model: OperatingModel,
    M: ArrayLike,
    ages: tuple[int, int],
    runs: int = 1000,
    *,
    seed: int | None = None,
    weights: str = "abundance",
    regression: str = "ordinary",
    progress: bool | None = None,
    oldest_from: int = 3,
    tuning: str = "converged",
) -> pd.DataFrame:
    """`intercept_profile` on each run of a model: the study of Gasyukov & Dorovskikh (1991).

    Runs are worked in blocks, so only the returned table grows with their number. `progress`
    writes to standard error: always, never, or by default once five seconds have passed.

    Returns
    -------
    DataFrame
        A row per run and assumed M: `run`, `M`, `intercept`, `se`, `slope`, `r`, the VPA's
        `status` and number of `passes`, and whether the run fell `short` of its landings. No run
        is dropped. Where the VPA collapsed the line is that of F = 0, so look at `status` before
        averaging.
    """
    grid = m_values(M)

    def analyse(block: Simulation) -> dict[str, Any]:
        rule = checked_tuning(tuning, oldest_from)
        method = checked_method(age_rows(block.ages, ages), weights, regression, rule)
        _check(block, method)
        fits = [method.fit(block.catch.T, block.effort.T, m) for m in grid]
        status = [tuning_status(fit.vpa.converged, fit.vpa.collapsed) for fit in fits]
        lines = np.stack([fit.line for fit in fits], axis=-1)
        intercept, slope, se, _, r, _ = lines.reshape(len(lines), -1)
        return {
            "M": np.tile(grid, len(block.F)),
            "intercept": intercept,
            "se": se,
            "slope": slope,
            "r": r,
            "status": pd.Categorical(np.transpose(status).ravel(), _STATUSES),
            "passes": np.transpose([fit.vpa.passes for fit in fits]).ravel(),
        }

    return _study(model, runs, seed, progress, analyse)


def simulate_estimates(
    model: OperatingModel,
    ages: tuple[int, int],
    runs: int = 1000,
    *,
    M: ArrayLike | None = None,
    test_m: float | None = None,
    level: float = 0.95,
    draws: int = 99,
    seed: int | None = None,
    progress: bool | None = None,
    limits: bool = False,
) -> pd.DataFrame:
    """`intercept_m` and `paloheimo` on each run of a model, to measure bias, spread and coverage.

    Parameters
    ----------
    model, ages, runs, seed, progress
        As for `simulate_intercepts`.
    M
        The grid of `intercept_m`. Here the root is interpolated between its values.
    test_m
        The M that each interval is checked for. By default the true one, which measures
        coverage; a false one measures how often the method fails to reject it.
    level, draws
        As for `intercept_m`.
    limits
        Also find the limits of each run's confidence set. This repeats the bootstrap at every
        value of `M`, so it takes about that many times as long.

    Returns
    -------
    DataFrame
        A row per run, which are those of ``model.simulate(runs, seed=seed)``:

        - `run`, and whether it fell `short` of its landings;
        - the intercept method's `M` and `status`;
        - `paloheimo_M`, with `paloheimo_se`, `paloheimo_lower` and `paloheimo_upper`;
        - whether `test_m` is `in_regression` set, `in_bootstrap` set and `in_paloheimo` interval;
        - whether the bootstrap could be `tested` there at all, and so its `verdict`:
          ``"not rejected"``, ``"rejected"`` or ``"untestable"``. An untestable run, in which the
          VPA or most of its simulations fail, is not `in_bootstrap` but is no rejection;
        - with `limits`, the set's `lower` and `upper` end, and `open_below`, `open_above` and
          `fits` as in `InterceptEstimate`.
    """
    grid = m_grid(M)
    draws = enough_draws(draws, level)
    tried = m_values(model.M if test_m is None else test_m)[:1]
    random = random_streams(seed)[1]
    random_for_limits = random.spawn(1)[0]

    def analyse(block: Simulation) -> dict[str, Any]:
        method = Method(age_rows(block.ages, ages))
        _check(block, method)
        paired_years(block.effort.T, method.rows, len(block.ages) - 1)
        catch = block.catch.T
        effort = block.effort.T
        years = len(block.years)
        root, collapsed = first_roots(method, catch, effort, grid)
        fit = method.fit(catch, effort, tried)
        p = intercept_test.p_values(method, fit, effort, tried, draws, random)
        line = fit_line(*paloheimo.points(catch, effort, method.rows))
        half = critical_t(years - 3, level) * line.intercept_se
        kept = intercept_test.not_rejected(p, level)
        tested = ~np.isnan(p)
        verdict = np.where(kept, "not rejected", np.where(tested, "rejected", "untestable"))
        columns = {
            "M": root,
            "status": root_status(~np.isnan(root), collapsed),
            "paloheimo_M": line.intercept,
            "in_regression": np.abs(fit.t_ratio) < critical_t(years - 2, level),
            "in_bootstrap": kept,
            "in_paloheimo": np.abs(line.intercept - tried) < half,
            "tested": tested,
            "verdict": pd.Categorical(verdict, _VERDICTS),
            "paloheimo_se": line.intercept_se,
            "paloheimo_lower": line.intercept - half,
            "paloheimo_upper": line.intercept + half,
        }
        if limits:
            columns |= limits_of(method, block, root)
        return columns

    def limits_of(method: Method, block: Simulation, root: Array) -> dict[str, Any]:
        """The ends of each run's confidence set, as `intercept_m` finds them."""
        p = np.empty((len(root), len(grid)))
        near = np.empty((len(root), len(grid)), bool)
        for i, m in enumerate(grid):
            fit = method.fit(block.catch.T, block.effort.T, m)
            p[:, i] = intercept_test.p_values(
                method, fit, block.effort.T, m, draws, random_for_limits
            )
            near[:, i] = intercept_test.near_collapse(fit, m)
        rows = []
        for run, first in enumerate(root):
            roots = () if np.isnan(first) else (first,)
            fragile = intercept_test.survives_only_by_collapse(p[run], near[run], level)
            fits = bool(roots) or not fragile
            found = intercept_test.confidence_set(grid, p[run], roots, level, fits)
            pieces = found.pieces or [(np.nan, np.nan)]
            rows.append((pieces[0][0], pieces[-1][1], found.open_below, found.open_above, fits))
        return dict(pd.DataFrame(rows, columns=_LIMITS))

    return _study(model, runs, seed, progress, analyse)


def _check(block: Simulation, method: Method) -> None:
    check_tuning_size(len(block.ages), len(block.years), method.tuning.oldest_from)
    require_contrast(block.effort.T)


def _study(
    model: OperatingModel,
    runs: int,
    seed: int | None,
    progress: bool | None,
    analyse: Callable[[Simulation], dict[str, Any]],
) -> pd.DataFrame:
    started = time.monotonic()
    done = 0
    parts = []
    shown = False
    for block in simulate_in_blocks(model, runs, seed):
        part = pd.DataFrame(analyse(block))
        size = len(block.F)
        part.insert(0, "run", np.repeat(np.arange(done, done + size), len(part) // size))
        parts.append(part.assign(short=np.repeat(block.short, len(part) // size)))
        done += size
        slow = time.monotonic() - started > _PATIENCE and done < runs
        if progress or (progress is None and (slow or shown)):
            shown = True
            end = "\n" if done == runs else ""
            print(f"\r{done:,} of {runs:,} runs", end=end, file=sys.stderr, flush=True)
    return pd.concat(parts, ignore_index=True)
