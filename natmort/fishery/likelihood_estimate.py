"""The outcome of `likelihood_m`: its interval, and the checks of fit that can take it away."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from scipy.special import ndtri

from .._checks import upper_tail
from .._result import Result, critical_t
from ..core import likelihood_profile as profile
from ..core.likelihood import SMALLEST_MEAN_F, CatchModel, Fit, added_terms

# A test fails at a p-value below this.
_SIGNIFICANT = 0.01
# F should go as effort to the power 1. Error in the effort lowers the power that is seen, to about
# this if half of its variation is error, and the model copes with that much.
_LOWEST_POWER = 0.5
# A trend that changes catchability by more than this over the series is standing in for a misfit.
_CREDIBLE_CHANGE = 100
# With a yearly error of a larger log SD than this, F is often twice or half what effort says.
_LARGEST_YEARLY_SD = 0.7
# Lognormal errors leave out the zeros, which is to leave out the catches that were by chance low.
_MOST_ZEROS = 0.1

FOLLOWS = "F rises and falls with effort"
STEADY = "selectivity is the same in every year"
OLDEST = "the oldest age's selectivity is as set"
NO_TREND = "catchability has no trend"
MEASURES = f"the yearly error has a log SD below {_LARGEST_YEARLY_SD}"
KILLS = "fishing causes some of the deaths"
FEW_ZEROS = f"at most {_MOST_ZEROS:.0%} of the catches are zero"
CREDIBLE = f"catchability changes less than {_CREDIBLE_CHANGE}-fold"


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
        rows = {"prior": [*self.prior.at(ndtri(shares)), self.prior.log_sd]}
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
        if NO_TREND in self.checks.index:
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


def check_fit(model: CatchModel, fit: Fit, year_df: int, zeros: float) -> pd.DataFrame:
    """A row per assumption: the `p_value` of its test, if it has one, and whether it `passed`.

    `zeros` is the share of the catches that were left out as zeros.
    """
    ages, years = model.seen.shape

    def none_needed(terms: list[Any], df: int) -> float:
        """An F test that these terms add nothing to log F."""
        sizes, covariance = added_terms(model, fit, terms)
        f_ratio = sizes @ np.linalg.solve(covariance, sizes) / len(terms)
        return float(special.fdtrc(len(terms), max(df, 1), max(f_ratio, 0)))

    extra_power, variance = (x.item() for x in added_terms(model, fit, [model.log_effort]))
    t_ratio = (1 + extra_power - _LOWEST_POWER) / np.sqrt(variance)
    drifts = [np.where(model.age == age, model.time, 0) for age in range(ages - 1)]
    p = {
        FOLLOWS: special.stdtr(year_df - 1, t_ratio),
        STEADY: none_needed(drifts, model.df - years - ages),
    }
    if model.oldest is not None:
        p[OLDEST] = none_needed([model.age == ages - 1], year_df - 1)
    if not model.trend:
        p[NO_TREND] = none_needed([model.time], year_df - 1)

    rows = {name: (value, value >= _SIGNIFICANT) for name, value in p.items()}
    if model.trend:
        rows[CREDIBLE] = np.nan, model.change_in_catchability(fit) < np.log(_CREDIBLE_CHANGE)
    rows[MEASURES] = np.nan, fit.catch_sd * np.sqrt(fit.errors.ratio) < _LARGEST_YEARLY_SD
    # Otherwise the best fit's M is simply Z, and effort has told the two apart in no way.
    rows[KILLS] = np.nan, fit.parameters.mean_f > SMALLEST_MEAN_F
    if zeros:
        rows[FEW_ZEROS] = np.nan, zeros <= _MOST_ZEROS
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["p_value", "passed"])
    return table.rename_axis("assumption")
