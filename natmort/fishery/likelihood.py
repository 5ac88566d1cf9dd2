"""M by maximum likelihood, from catches at age and fishing effort."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, positive
from ..errors import warn
from ..tables._age_by_year import AgeByYear
from ..tables._options import takes_table
from ._inputs import CatchError, catch_and_effort, tell_of_missing_effort
from ._likelihood_checks import OLDEST, check_fit
from ._likelihood_inputs import oldest_ratio, part_to_fit, tell_of_empty_cells
from ._likelihood_model import CatchModel, Fit
from ._likelihood_prior import Prior, read_prior
from ._likelihood_profile import best_of, critical_t, trace_profile
from .likelihood_estimate import LikelihoodEstimate

# The values of M that are tried first, as shares of the highest.
_FIRST_TRIES = np.array([0, 0.05, 0.1, 0.175, 0.25, 0.35, 0.45, 0.6, 0.8, 1])
# A catch is remarked on if it lies this many standard deviations from the fit.
_WILD = 4.5


@takes_table
def likelihood_m(
    catch: pd.DataFrame,
    effort: Any,
    *,
    ages: tuple[int, int] | None = None,
    trend: bool = True,
    oldest_selectivity: float | str = 1.0,
    prior: Any = None,
    level: float = 0.95,
    max_m: float = 2.0,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
) -> LikelihoodEstimate:
    """Fit the catches at age directly, and find the values of M that they allow.

    Each cohort starts at a size of its own, dies at the rate Z = F + M, and is caught as Baranov's
    equation says, with a lognormal error in every catch. F is a catchability for each age, times
    effort, times a trend, times a yearly error. That error may be autocorrelated; it stands for
    changes in catchability and for error in the effort, and is integrated out by Laplace's method.
    Everything else is refitted at each M, and the interval holds each M whose deviance is below
    t squared, on three fewer degrees of freedom than there are years (two, without the trend).

    The model takes M and selectivity to be constant, and F to be proportional to effort. If a
    check of fit fails, it warns and gives no limits. Passing proves little: a dome in selectivity
    is seldom detected, and is then read as a higher M. So try ``oldest_selectivity="free"`` too.

    Parameters
    ----------
    catch
        Catch in numbers by age and year. Missing and zero catches are left out, with a warning.
    effort
        Fishing effort by year. The fit runs from the first year that has it to the last, and a
        year between that has none gets an F of its own.
    ages
        The first and last age to fit; by default, all. They need not be fully selected, but all
        are taken to be equally well measured, so leave out any that are far noisier.
    trend
        Whether log catchability may drift along a straight line. Without it the interval is
        narrower, and any creep in catchability is mistaken for M.
    oldest_selectivity
        The catchability of the oldest age fitted over that of the age below, or ``"free"`` to
        estimate it. A value under 1 is a dome. M leans heavily on this: if the true ratio is
        higher than the one set, M comes out too low, and if it is lower, too high.
    prior
        A stock's table or row from `combine_m`. The result then shows the posterior beside it.
    level
        The level of the intervals that the result shows.
    max_m
        The highest M to try, per year. It is raised if the prior reaches further.
    plus_group, pool_from, years
        As for `intercept_m`. A plus group mixes cohorts, and is left out of the fit.

    Examples
    --------
    >>> from natmort import OperatingModel, effort_pattern
    >>> stock = OperatingModel(
    ...     M=0.3, selectivity=pd.Series([0.2, 0.6, 1, 1, 1, 1], index=range(1, 7)),
    ...     numbers=[1000, 600, 300, 150, 70, 30], effort=effort_pattern(20, 4, "peak"),
    ...     catchability=0.5, catch_sd=0.1, catchability_sd=0.1,
    ... )
    >>> estimate = likelihood_m(*stock.simulate(seed=1).run(0))
    >>> round(estimate.M, 1), estimate.fits, estimate.open_above
    (0.3, True, False)
    """
    oldest, highest = oldest_ratio(oldest_selectivity), positive(max_m, "max_m")
    belief = None if prior is None else read_prior(prior)
    given = catch_and_effort(
        catch, effort, plus_group=plus_group, pool_from=pool_from, years=years, gaps=True
    )
    data = part_to_fit(given, ages)
    model = CatchModel(data.catch.values, data.effort, bool(trend), oldest)
    informative_years = int((model.seen.any(axis=0) & ~np.isnan(data.effort)).sum())
    if model.df < informative_years:
        raise CatchError(
            f"The {model.seen.sum()} catches above zero are too few to fit a size for each cohort, "
            "a catchability for each age and an error for each year."
        )
    df = informative_years - (3 if trend else 2)
    cut = critical_t(df, level) ** 2
    tell_of_missing_effort(given)
    tell_of_empty_cells(data.catch)

    fits = trace_profile(model, _first_grid(highest, belief), cut)
    best = best_of(fits)
    table = _profile_table(model, fits, df)
    peak = table.loc[table["deviance"].idxmin()]
    residuals = np.full(model.seen.shape, np.nan)
    residuals[model.seen] = best.prediction.residuals
    result = LikelihoodEstimate(
        M=float(best.M),
        level=float(level),
        table=table,
        df=df,
        checks=check_fit(model, best, df),
        trend=float(peak["trend"]),
        catch_sd=float(peak["catch_sd"]),
        catchability_sd=float(peak["catchability_sd"]),
        autocorrelation=float(peak["autocorrelation"]),
        F=data.catch.frame(best.prediction.F),
        residuals=data.catch.frame(residuals),
        prior=belief,
        used=data.used,
    )
    _warn_of_a_wild_catch(data.catch, residuals, result.catch_sd)
    _warn_of_doubts(result, best.settled)
    return result


def _first_grid(highest: float, prior: Prior | None) -> Array:
    grid = highest * _FIRST_TRIES
    if prior is not None and prior.at(4) > highest:
        grid = np.r_[grid, np.geomspace(highest, prior.at(4), 4)[1:]]
    return grid


def _profile_table(model: CatchModel, fits: list[Fit], df: int) -> pd.DataFrame:
    deviance = np.array([fit.deviance for fit in fits]) - best_of(fits).deviance
    return pd.DataFrame(
        {
            "M": [fit.M for fit in fits],
            "deviance": deviance,
            "p_value": 2 * special.stdtr(df, -np.sqrt(deviance)),
            "mean_f": [fit.prediction.F.mean() for fit in fits],
            "trend": [model.trend_of(fit) for fit in fits],
            "catch_sd": [fit.catch_sd for fit in fits],
            "catchability_sd": [fit.catch_sd * np.sqrt(fit.errors.ratio) for fit in fits],
            "autocorrelation": [fit.errors.autocorrelation for fit in fits],
        }
    )


def _warn_of_a_wild_catch(table: AgeByYear, residuals: Array, sd: float) -> None:
    worst = int(np.nanargmax(np.abs(residuals)))
    if abs(residuals.flat[worst]) > _WILD * sd:
        warn(
            f"The catch {table.place(worst)} is {np.exp(residuals.flat[worst]):.2g} times its "
            "fitted value, far beyond the scatter of the rest. Check it; a blank is left out."
        )


def _warn_of_doubts(result: LikelihoodEstimate, settled: bool) -> None:
    if failed := result.failed_checks:
        message = (
            "The model does not fit these data, so it gives no estimate of M and no limits. "
            f"They contradict the assumption that {', and that '.join(failed)}."
        )
        if OLDEST in failed:
            message += " Try --oldest-selectivity free (in Python, oldest_selectivity='free')."
        warn(message)
        return
    sides = []
    if result.open_below:
        sides.append("lower")
    if result.open_above:
        sides.append("upper")
    if sides:
        warn(
            f"The interval is open: the data set no {' or '.join(sides)} limit to M between 0 "
            f"and {result.table['M'].iloc[-1]:.3g}."
        )
    if not settled:
        warn("The best fit was still improving when the search stopped, so M is approximate.")
    if (posterior := result.posterior) is not None:
        lower, upper = result.ci(result.level)
        if lower > posterior.loc["prior", "upper"] or upper < posterior.loc["prior", "lower"]:
            warn("The prior and the data disagree, so the posterior between them suits neither.")
