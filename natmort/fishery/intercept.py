"""The intercept method: at the right M, the line of F on effort passes through the origin."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr

from .._checks import Array, choice, generator
from .._result import Result, critical_t
from ..core import intercept, intercept_test
from ..core.intercept import Fit
from ..errors import InputError, listed, warn
from ..tables.groups import Groups
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ._intercept_checks import DEFAULT_GRID, check_result, enough_draws, m_grid, m_values, prepare
from .catch_and_effort import CatchAndEffort
from .cohorts import VPA, tuning_status, vpa_of


@dataclass(frozen=True, repr=False, eq=False)
class InterceptProfile(Result):
    """The outcome of `intercept_profile`.

    Attributes
    ----------
    table
        A row per M: `M`, `intercept`, its `se` and t interval `lower` to `upper`, `slope`, `r`,
        and the VPA's `status` and number of `passes`. Where the status is not ``"converged"``,
        the line is left blank.
    mean_f
        Mean F over the chosen ages, years by M.
    effort
        Effort by year.
    used
        The ages, years and columns that it came from.
    """

    table: pd.DataFrame
    mean_f: pd.DataFrame
    effort: pd.Series
    used: str = ""
    # The VPA, if there is one M and it converged there.
    _vpa: VPA | None = None

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return "The line of mean F on effort, for each assumed M", self.table.set_index("M")


@table_function
def intercept_profile(
    catch: pd.DataFrame,
    effort: Any,
    M: ArrayLike,
    ages: tuple[int, int] | None = None,
    *,
    weights: str = "abundance",
    regression: str = "ordinary",
    level: float = 0.95,
    oldest_from: int = 3,
    plus_group: bool = False,
    tuning: str = "converged",
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> InterceptProfile | Groups[InterceptProfile]:
    """For each assumed M, tune a VPA and regress its mean F on effort (Gasyukov & Dorovskikh 1991).

    The standard error is the regression's own. It treats the VPA's values of F as independent
    observations, which they are not; `intercept_m` gives a confidence set that allows for that.

    Parameters
    ----------
    catch, effort, oldest_from, plus_group, tuning, pool_from, years
        As for `tuned_vpa`. The line is fitted to the years that have effort.
    M
        The values of natural mortality to try, per year. Each holds for all ages.
    ages
        The first and last age over which F is averaged; they should be fully recruited. By
        default, from the age with the largest total catch to the last but one.
    weights
        Weigh the ages by ``"abundance"``, by ``"catch"``, by the catch ``"per_recruit"`` that the
        year's F would give, or ``"equal"``. ``"shepherd"`` is the paper's equation 4, which it
        credits to Shepherd: F exp(-Z) (1 - exp(-Z)) / Z, with each age's own F and Z.
    regression
        ``"ordinary"`` least squares, or Ricker's ``"functional"`` line.
    level
        The level of the interval for the intercept.

    Examples
    --------
    >>> from natmort import load
    >>> catch, effort = load("simulation/catch"), load("icefish/mean_f")["effort"]
    >>> intercept_profile(catch, effort, [0.35, 0.7], ages=(3, 5)).table.intercept.round(2).tolist()
    [0.18, -0.02]
    """

    def run(catch: Any, effort: Any) -> InterceptProfile:
        data = CatchAndEffort.of(catch, effort, plus_group, pool_from, years)
        data, method = prepare(data, M, ages, oldest_from, tuning, weights, regression)
        grid = m_values(M)
        fit = method.fit(*data.arrays, grid)
        profile = lines_of(data, grid, fit, level)
        if failed := listed(pd.unique(grid[~fit.vpa.converged])):
            message = f"The VPA collapsed or did not converge at M = {failed}: no line there."
            warn(message, "vpa_failed")
        return profile if failed or np.ptp(grid) else replace(profile, _vpa=vpa_of(data, fit.vpa))

    return for_each(run, [catch, effort], columns, units, missing, group)


def lines_of(data: CatchAndEffort, grid: Array, fit: Fit, level: float) -> InterceptProfile:
    years = data.catch.years
    intercept, slope, se, _, r, _, mean_f = (
        np.where(fit.vpa.converged, values, np.nan) for values in (*fit.line, fit.mean_f)
    )
    half = critical_t(np.isfinite(data.effort).sum() - 2, level) * se
    lines = {
        "M": grid,
        "intercept": intercept,
        "se": se,
        "lower": intercept - half,
        "upper": intercept + half,
        "slope": slope,
        "r": r,
        "status": tuning_status(fit.vpa.converged, fit.vpa.collapsed),
        "passes": fit.vpa.passes,
    }
    return InterceptProfile(
        pd.DataFrame(lines),
        pd.DataFrame(mean_f, index=years, columns=pd.Index(grid, name="M")),
        pd.Series(data.effort, index=years, name="effort"),
        data.used,
    )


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
        could be tested, or the method does not fit.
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
        the M nearest to one that is clear of the collapse. They correspond to the same names in
        `OperatingModel`, and are NaN if the method does not fit.
    fits
        False when there is no root, and the test rejects every M at which the VPA has fishing
        cause a quarter of the deaths or more. What survives is then only the VPA's collapse
        drawing near, so the set is empty and there is no limit.
    used
        The ages, years and columns that it came from.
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
    fits: bool = True
    used: str = ""
    # The VPA at the estimate, if there is one.
    _vpa: VPA | None = None

    def _summary(self) -> tuple[str, pd.DataFrame]:
        tested = self.table.loc[self.table["p_value"].notna(), "M"]
        estimate = {
            "root": listed(f"{root:.3f}" for root in self.roots),
            "no root": "none: the intercept does not cross zero",
            "collapse only": "none: the intercept reaches zero only as the VPA collapses",
        }
        pieces = " and ".join(f"{low:.3g} to {high:.3g}" for low, high in self.confidence_set)
        no_set = "empty" if self.fits else "none: the method does not fit these data"

        def limit(is_open: bool) -> str:
            return "set by the data" if pieces and not is_open else "none found"

        rows = {
            "M, per year": estimate[self.status],
            f"{self.level * 100:g}% confidence set": pieces or no_set,
            "lower limit": limit(self.open_below),
            "upper limit": limit(self.open_above),
            "M that could be tested": f"{tested.min():g} to {tested.max():g}",
            "assumes": "exact effort, and no trend or drift in catchability",
        }
        title = f"Intercept method, ages {self.ages[0]}–{self.ages[1]}"
        return title, pd.Series(rows).to_frame("result")


@table_function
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
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> InterceptEstimate | Groups[InterceptEstimate]:
    """The M at which the line of F on effort passes through the origin, and its confidence set.

    The set holds each M that a test of "the intercept is zero" does not reject. It warns when
    there is no root, the set is unbounded, or the method does not fit. A wrong M inflates the
    line's standard error, so even clean data may give no upper limit.

    Both tests assume that effort is exact, that catchability varies independently from year to
    year with no trend, and that the oldest age is fished like those below it. Error in effort
    flattens the line, so the root is too high and the set misses the true M far more often than
    its level says. A catchability that drifts over several years also makes it miss. The data
    seldom show either fault: try `effort_sd` and `catchability_autocorrelation` in an
    `OperatingModel` like your stock, and compare with `likelihood_m`.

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
        The number of simulations at each M, and their seed. So that a few failed simulations cannot
        disarm the test, a small number is raised: to 39 at a level of 95%.

    Examples
    --------
    >>> from natmort import load
    >>> catch, effort = load("simulation/catch"), load("icefish/mean_f")["effort"]
    >>> estimate = intercept_m(catch, effort, ages=(3, 5), draws=99, seed=1)
    >>> round(estimate.M, 2), estimate.open_above
    (0.65, True)
    """
    choice(interval, ("bootstrap", "regression"), "interval")

    def run(catch: Any, effort: Any) -> InterceptEstimate:
        data = CatchAndEffort.of(catch, effort, plus_group, pool_from, years)
        data, method = prepare(data, M, ages, oldest_from, weights=weights)
        grid = m_grid(M)
        catch, effort = data.arrays
        fit = method.fit(catch, effort, grid)
        profile = lines_of(data, grid, fit, level)
        if interval == "bootstrap":
            enough = enough_draws(draws, level)
            random = generator(seed)
            p = intercept_test.p_values(method, fit, effort, grid, enough, random)
        else:
            p = 2 * stdtr(np.isfinite(effort).sum() - 2, -np.abs(fit.t_ratio))
        if np.isnan(p).all():
            raise InputError(
                f"The VPA collapses or does not converge at every M from {grid[0]:g} to "
                f"{grid[-1]:g}. Try lower values, and check the catch and effort.",
                "vpa_failed",
            )
        roots = intercept.roots(method, catch, effort, grid, fit.intercept)
        near = intercept_test.near_collapse(fit, grid)
        fragile = intercept_test.survives_only_by_collapse(p, near, level)
        fits = not fragile or bool(roots)
        if not fits:  # The user's values of M may merely have missed a root.
            usual = method.fit(catch, effort, DEFAULT_GRID)
            fits = bool(intercept.crossings(usual.intercept).any())
        found = intercept_test.confidence_set(grid, p, roots, level, fits)

        # The root, or else the M nearest to one. Near the collapse, the noise comes out too large.
        closest = grid[np.lexsort((np.abs(fit.t_ratio), near, ~fit.vpa.converged))[0]]
        there = method.fit(catch, effort, roots[0] if roots else closest)
        noise = intercept_test.measure_noise(method, there.vpa.F, effort)
        lines = profile.table.drop(columns=["lower", "upper", "passes"])
        averaged = data.catch.ages[method.rows]
        result = InterceptEstimate(
            M=roots[0] if roots else np.nan,
            status=str(root_status(bool(roots), fit.vpa.collapsed.any())),
            roots=roots,
            confidence_set=found.pieces,
            open_below=found.open_below,
            open_above=found.open_above,
            level=level,
            ages=(int(averaged[0]), int(averaged[-1])),
            table=lines.assign(p_value=p, in_set=found.inside),
            profile=profile,
            catchability_sd=float(noise.year_sd[0]) if fits else np.nan,
            catch_sd=float(noise.cell_sd[0]) if fits else np.nan,
            fits=fits,
            used=data.used,
            _vpa=vpa_of(data, there.vpa) if roots else None,
        )
        check_result(result, fragile)
        return result

    return for_each(run, [catch, effort], columns, units, missing, group)


def root_status(found: ArrayLike, collapsed: ArrayLike) -> Any:
    return np.where(found, "root", np.where(collapsed, "collapse only", "no root"))
