"""M by maximum likelihood, from catches at age and fishing effort."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, Mask, choice, positive, upper_tail
from .._result import Result, critical_t
from ..core import likelihood_profile as profile
from ..core.likelihood import CatchModel, CountModel, Fit
from ..errors import InputError, argument, gathered, listed
from ..tables.age_by_year import AgeByYear
from ..tables.groups import Groups
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table
from . import _likelihood_checks as checks
from .catch_and_effort import CatchAndEffort, CatchError, age_rows, require_contrast

# The values of M that are tried first, as shares of the highest.
_FIRST_TRIES = np.array([0, 0.05, 0.1, 0.175, 0.25, 0.35, 0.45, 0.6, 0.8, 1])
_FEWEST_AGES = 3
_FEWEST_YEARS = 6
_MODELS = {"lognormal": CatchModel, "counts": CountModel}


class Prior(NamedTuple):
    """A lognormal for M."""

    median: float
    log_sd: float

    def at(self, z: Any) -> Any:
        """The M that lies z standard deviations from the median."""
        return self.median * np.exp(self.log_sd * z)


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodEstimate(Result):
    """The outcome of `likelihood_m`.

    Attributes
    ----------
    M
        Where the likelihood peaks, per year. Quote it only if the result `has_estimate`, which
        a model that does not fit never has.
    level
        The level of the intervals that are shown.
    table
        The profile. For each `M`, the `deviance` (twice the fall in log likelihood from its peak)
        and its `p_value`; and the `mean_f`, `trend`, `catch_sd`, `catchability_sd` and
        `autocorrelation` that fit best there.
    df
        The degrees of freedom of the t distribution that the profile is judged by.
    checks
        A row for each assumption that was checked: its `p_value`, and whether it `passed`.
    trend
        The change in log catchability per year.
    catch_sd, catchability_sd, autocorrelation
        The log SD of the error in each catch and of the yearly error, and the correlation of one
        year's error with the next. The yearly error takes in any error in the effort.
    F, residuals
        By age and year: the fitted F, and the log of each catch over its fitted value.
    prior
        The prior's median and log SD, if one was given.
    errors
        As given. With ``"counts"``, `catch_sd` and `residuals` are on the scale of the square root
        of each catch's share of its year's total.
    """

    M: float
    level: float
    table: pd.DataFrame
    df: int
    checks: pd.DataFrame
    trend: float
    catch_sd: float
    catchability_sd: float
    autocorrelation: float
    F: pd.DataFrame
    residuals: pd.DataFrame
    prior: Prior | None = None
    used: str = ""
    errors: str = "lognormal"
    # The same fit with a trend in catchability, if this one has none.
    _with_trend: "LikelihoodEstimate | None" = None

    @property
    def fits(self) -> bool:
        """Whether the model passed every check."""
        return not self.failed_checks

    @property
    def failed_checks(self) -> list[str]:
        """The assumptions that the data contradict."""
        return list(self.checks.index[~self.checks["passed"]])

    @property
    def has_estimate(self) -> bool:
        """Whether `M` is worth quoting: it is a true peak, and the data limit it on some side."""
        is_peak = 0 < self.M < self.table["M"].iloc[-1]
        return bool(is_peak) and not (self.open_below and self.open_above)

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval for M. Where it is open, it runs to 0 or to infinity.

        A model that does not fit sets no limit, so its interval is open on both sides.
        """
        ends = profile.limits(self._t_curve(), critical_t(self.df, level))
        return ends if self.fits else (0.0, np.inf)

    @property
    def open_below(self) -> bool:
        """Whether the data set no lower limit, at the result's `level`."""
        return self.ci(self.level)[0] == 0

    @property
    def open_above(self) -> bool:
        """Whether the data set no upper limit, at the result's `level`."""
        return self.ci(self.level)[1] == np.inf

    @property
    def posterior(self) -> pd.DataFrame | None:
        """The prior and the posterior: `median`, `lower`, `upper` and `log_sd`, a row for each.

        There is no table without a prior, and no posterior in it unless the model fits.
        """
        if self.prior is None:
            return None
        shares = np.array([0.5, 1 - upper_tail(self.level), upper_tail(self.level)])
        rows = {"prior": [*self.prior.at(special.ndtri(shares)), self.prior.log_sd]}
        if self.fits:
            M, density = profile.posterior_density(self._t_curve(), self.df, *self.prior)
            quantiles, log_sd = profile.quantiles_and_log_sd(M, density, shares)
            rows["posterior"] = [*quantiles, log_sd]
        return pd.DataFrame(rows, index=["median", "lower", "upper", "log_sd"]).T

    def _t_curve(self) -> Any:
        return profile.t_curve(self.table["M"].to_numpy(), self.table["deviance"].to_numpy())

    def _summary(self) -> tuple[str, pd.DataFrame]:
        percent = f"{self.level * 100:g}%"
        rows = {"M, per year": self._estimate(), f"{percent} interval": self._interval()}
        if (posterior := self.posterior) is not None:
            for name, (median, lower, upper, _) in posterior.iterrows():
                rows[f"{name} ({percent})"] = f"{median:.3g} ({lower:.3g} to {upper:.3g})"
        if self.fits:
            rows["checks of fit"] = f"all {len(self.checks)} passed"
        if checks.NO_TREND in self.checks.index:
            rows["trend in catchability"] = "assumed to be none; any creep is read as M"
            if other := self._with_trend:
                words = other._interval() if other.fits else "none: that model does not fit"
                rows[f"{percent} interval with a trend"] = words
        elif self.has_estimate:
            rows["trend in catchability"] = f"{np.expm1(self.trend):+z.1%} a year"
        rows["effort"] = "assumed to cover every fleet; other fishing is read as M"
        for number, assumption in enumerate(self.failed_checks, start=1):
            rows[f"failed check {number}"] = f"that {assumption}"
        rows["error in catch"] = f"log SD {self.catch_sd:.2f}"
        if self.errors == "counts":
            # The square root of a share of n fish has a variance of 1 / 4n.
            rows["error in catch"] = f"as in {0.25 / self.catch_sd**2:,.0f} random fish a year"
        rows["yearly error"] = f"log SD {self.catchability_sd:.2f}"
        if round(self.catchability_sd, 2):
            rows["yearly error"] += f", autocorrelation {self.autocorrelation:g}"
        return "Likelihood of the catches at age", pd.Series(rows).to_frame("result")

    def _estimate(self) -> str:
        if not self.fits:
            return "none: the model does not fit"
        if self.open_below and self.open_above:
            return "none: the data set no limit"
        if not self.has_estimate:
            return f"none: the likelihood rises all the way to {self.M:.3g}"
        return f"{self.M:.3f}"

    def _interval(self) -> str:
        lower, upper = self.ci(self.level)
        if self.open_below and self.open_above:
            return "open on both sides"
        if self.open_below:
            return f"up to {upper:.3g}, open below"
        if self.open_above:
            return f"from {lower:.3g}, open above"
        return f"{lower:.3g} to {upper:.3g}"


@table_function
def likelihood_m(
    catch: pd.DataFrame,
    effort: Any,
    *,
    ages: tuple[int, int] | None = None,
    trend: bool = True,
    oldest_selectivity: float | str = 1.0,
    full_age: int | None = None,
    errors: str = "lognormal",
    prior: Any = None,
    level: float = 0.95,
    max_m: float = 2.0,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> LikelihoodEstimate | Groups[LikelihoodEstimate]:
    """Fit the catches at age directly, and find the values of M that they allow.

    Each cohort starts at a size of its own, dies at the rate Z = F + M, and is caught as Baranov's
    equation says, with a lognormal error in every catch. F is a catchability for each age, times
    effort, times a trend, times a yearly error. That error may be autocorrelated; it stands for
    changes in catchability and for error in the effort, and is integrated out by Laplace's method.
    Everything else is refitted at each M, and the interval holds each M whose deviance is below
    t squared, on three fewer degrees of freedom than there are years (two, without the trend).

    The model takes M and selectivity to be constant, and F to be proportional to effort. So the
    effort must cover every fleet, or the others' fishing is read as M. If a check of fit fails,
    it warns and gives no limits. Passing proves little: a dome in selectivity is seldom detected,
    and is then read as a higher M. So try ``oldest_selectivity="free"`` too.

    Parameters
    ----------
    catch
        Catch in numbers by age and year. Missing catches are left out, with a warning. So are
        zeros, unless `errors` is ``"counts"``; with over a tenth of those there are no limits.
    effort
        Fishing effort by year. The fit runs from the first year that has it to the last, and a
        year between that has none gets an F of its own.
    ages
        The first and last age to fit; by default, all. They need not be fully selected, but all
        are taken to be equally well measured, so leave out any that are far noisier.
    trend
        Whether log catchability may drift along a straight line. Without it the interval is
        narrower, and any creep in catchability is mistaken for M, so the result shows both.
    oldest_selectivity
        The catchability of the oldest age fitted over that of the age below, or ``"free"`` to
        estimate it. A value under 1 is a dome. M leans heavily on this: if the true ratio is
        higher than the one set, M comes out too low, and if it is lower, too high.
    full_age
        The age from which all fish are caught alike, but for `oldest_selectivity`. By default each
        age before the last two has a catchability of its own. Setting it narrows the interval,
        and biases M if it is wrong.
    errors
        ``"lognormal"`` gives every catch the same relative error. ``"counts"`` is for ages that
        come from a few hundred fish a year: a rare age is then less sure, and a zero is data. It
        fits the square root of each catch over its year's total. The catches must still be raised
        to the landings, and each year's sample should be of about the same size.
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
    oldest = _oldest_ratio(oldest_selectivity)
    highest = positive(max_m, "max_m")
    choice(errors, _MODELS, "errors")

    def run(catch: Any, effort: Any, prior: Any) -> LikelihoodEstimate:
        belief = None if prior is None else _read_prior(prior)
        given = CatchAndEffort.of(catch, effort, plus_group, pool_from, years, gaps=True)
        data = _part_to_fit(given, ages)
        flat_from = None if full_age is None else _row_of(full_age, data.catch)

        def fit(trend: bool) -> LikelihoodEstimate:
            model = _MODELS[errors](data.catch.values, data.effort, trend, oldest, flat_from)
            return _fit(data, model, highest, belief, float(level))

        result = fit(bool(trend))
        given.tell_of_missing_effort()
        checks.tell_of_empty_cells(data.catch, errors)
        if result.fits and not trend:
            with gathered(), suppress(InputError):  # It is only shown, and its faults show with it.
                return replace(result, _with_trend=fit(True))
        return result

    return for_each(run, [catch, effort, prior], columns, units, missing, group)


def _degrees_of_freedom(model: CatchModel, effort: Array) -> int:
    informative_years = int((model.seen.any(axis=0) & ~np.isnan(effort)).sum())
    if model.df < informative_years:
        raise CatchError(
            f"The {model.seen.sum()} catches above zero are too few to fit a size for each cohort, "
            "a catchability for each age and an error for each year.",
            "too_few_catches",
        )
    return informative_years - (3 if model.trend else 2)


def _fit(
    data: CatchAndEffort, model: CatchModel, highest: float, prior: Prior | None, level: float
) -> LikelihoodEstimate:
    df = _degrees_of_freedom(model, data.effort)
    grid = highest * _FIRST_TRIES
    if prior is not None and prior.at(4) > highest:
        grid = np.r_[grid, np.geomspace(highest, prior.at(4), 4)[1:]]
    fits = profile.trace_profile(model, grid, critical_t(df, level) ** 2)
    errors = "counts" if isinstance(model, CountModel) else "lognormal"
    best = profile.best_of(fits)
    table = _profile_table(model, fits, df)
    peak = table.loc[table["deviance"].idxmin()]
    residuals = np.full(model.seen.shape, np.nan)
    residuals[model.seen] = best.prediction.residuals
    catches = data.catch.values[~np.isnan(data.catch.values)]
    zeros = np.mean(catches == 0) if errors == "lognormal" else 0
    result = LikelihoodEstimate(
        M=float(best.M),
        level=level,
        table=table,
        df=df,
        checks=checks.check_fit(model, best, df, zeros),
        trend=float(peak["trend"]),
        catch_sd=float(peak["catch_sd"]),
        catchability_sd=float(peak["catchability_sd"]),
        autocorrelation=float(peak["autocorrelation"]),
        F=data.catch.frame(best.prediction.F),
        residuals=data.catch.frame(residuals),
        prior=prior,
        used=data.used,
        errors=errors,
    )
    checks.check_residuals(data.catch, residuals, result)
    checks.check_result(result, best.settled)
    return result


def _profile_table(model: CatchModel, fits: list[Fit], df: int) -> pd.DataFrame:
    deviance = np.array([fit.deviance for fit in fits]) - profile.best_of(fits).deviance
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


def _oldest_ratio(oldest_selectivity: Any) -> float | None:
    """The ratio that the user set, or None if it is to be estimated."""
    if not isinstance(oldest_selectivity, str):
        return positive(oldest_selectivity, "oldest_selectivity")
    if oldest_selectivity != "free":
        raise InputError(
            f"oldest_selectivity must be a number or 'free', not {oldest_selectivity!r}."
        )
    return None


def _row_of(full_age: float, table: AgeByYear) -> int:
    """The row of the first age that is fully selected, which must have an older one."""
    if not isinstance(full_age, Real) or full_age not in table.ages[:-1]:
        ages = listed(table.ages[:-1])
        message = f"{argument('full_age')} must be one of the ages {ages}, not {full_age!r}."
        raise InputError(message, "out_of_range")
    return int(np.flatnonzero(table.ages == full_age)[0])


def _part_to_fit(data: CatchAndEffort, ages: tuple[int, int] | None) -> CatchAndEffort:
    """The chosen ages without any plus group, from the first year with effort to the last.

    Ages and years with no catch at all are trimmed from the edges too.
    """
    table = data.catch
    usable = (table.values > 0) & ~np.isnan(data.effort)
    if ages is not None:
        chosen = table.ages[age_rows(table.ages, ages)]
        usable[~table.ages.isin(chosen)] = False
    if table.plus_group:
        usable[-1] = False
    has_age, has_year = usable.sum(axis=1) > 0, usable.sum(axis=0) > 0
    if has_age.sum() < _FEWEST_AGES or has_year.sum() < _FEWEST_YEARS:
        raise InputError(
            f"The likelihood needs at least {_FEWEST_AGES} ages, not counting a plus group, and "
            f"{_FEWEST_YEARS} years with both catch and effort. There are {has_age.sum()} ages "
            f"and {has_year.sum()} years.",
            "too_few_years",
        )
    require_contrast(data.effort[has_year])

    rows, columns = _first_to_last(has_age), _first_to_last(has_year)
    if not has_age[rows].all():
        raise CatchError(
            f"There is no catch at age {listed(table.ages[rows][~has_age[rows]])} in any year "
            f"with effort. Choose the ages on one side of it with {argument('ages')}.",
            "age_never_caught",
        )
    part = AgeByYear(table.values[rows, columns], table.ages[rows], table.years[columns], False)
    used = data.used
    if part.values.shape != table.values.shape:
        used += f" Fitted {part.span()}" + (
            ", without the plus group." if table.plus_group else "."
        )
    return replace(data, catch=part, effort=data.effort[columns], used=used)


def _first_to_last(marked: Mask) -> slice:
    places = np.flatnonzero(marked)
    return slice(places[0], places[-1] + 1)


def _read_prior(given: Any) -> Prior:
    """The prior in a table or a row from `combine_m`, or in a dict with the same names."""
    if isinstance(given, Table):
        if len(given) != 1:
            raise InputError(
                f"The prior has {len(given)} rows. Give one stock's, as in prior.iloc[0]."
            )
        given = given.cells.iloc[0]
    if not (
        isinstance(given, pd.Series | Mapping) and {"median", "prior_log_sd"} <= {*given.keys()}
    ):
        raise InputError(
            "The prior must be the table from combine_m, one of its rows, or a dict such as "
            "{'median': 0.3, 'prior_log_sd': 0.31}."
        )
    return Prior(
        positive(given["median"], "The prior's median"),
        positive(given["prior_log_sd"], "The prior's log SD"),
    )
