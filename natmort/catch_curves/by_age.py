"""Total mortality Z from the way a sample's catch falls with age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, number, positive, require
from .._result import RateEstimate
from ..errors import InputError, listed, warn
from ..tables._age_sample import age_sample
from ..tables._options import takes_table
from ._z_estimators import METHODS, regression


@dataclass(frozen=True, repr=False, eq=False)
class CatchCurve(RateEstimate):
    """The outcome of `catch_curve`.

    Attributes
    ----------
    Z, se
        Total mortality per year, and its standard error. Z is M only in an unfished stock.
    df
        The degrees of freedom of the t interval, where the method measures the scatter of the
        catches. Otherwise infinite, which gives the normal interval.
    method
        The estimator.
    first_age, last_age
        The ages used.
    catch
        The catch at every age given.
    """

    Z: float
    se: float
    df: float
    method: str
    first_age: float
    last_age: float
    catch: pd.Series

    @property
    def annual_mortality(self) -> float:
        """The share of fish that die in a year, 1 - exp(-Z)."""
        return float(-np.expm1(-self.Z))

    def _rate(self) -> tuple[str, float, float, float]:
        return "Z", self.Z, self.se, self.df

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"Catch curve ({self.method}), ages {self.first_age:g}–{self.last_age:g}, with a 95% "
            "interval. Z is M only in an unfished stock."
        )
        return title, self._table(0.95)


@takes_table
def catch_curve(
    age: ArrayLike | pd.DataFrame,
    catch: ArrayLike | None = None,
    method: str = "chapman_robson_crcb",
    first_age: float | None = None,
) -> CatchCurve:
    """Estimate total mortality Z from catch at age.

    Z is F + M, so it is M only in an unfished stock. Every method assumes steady recruitment, and
    the same mortality and catchability at all ages from the first.

    Parameters
    ----------
    age, catch
        Ages and the number of fish caught at each. Or one argument: a Series by age, a table of
        ages and catches, or a table with a row per fish. An age not listed had no fish.
    method
        ``"chapman_robson_crcb"``
            Chapman and Robson's estimator, corrected for bias and for overdispersion.
        ``"chapman_robson"``
            The same without the corrections.
        ``"poisson_glm"``
            Log-linear Poisson regression, with zeros up to three times the oldest age.
        ``"regression"``, ``"regression_weighted"``
            ln catch on age; and again, weighted by the fitted ln catch.
        ``"heincke"``, ``"heincke_binomial"``
            Survival is the share of fish beyond the first age. The first has the standard error
            of R's fishmethods, which is too small; the second has the binomial one.
        ``"beverton_holt"``
            One over the mean mid-year age beyond the first age.
        ``"baranov"``
            The mean log ratio of one age's catch to the next.
        ``"baranov_positive"``, ``"chapman_robson_midyear"``
            The variants of Frolkina & Dorovskikh (1990): positive ratios only, which is biased
            upward; and mid-year ages in Chapman and Robson's formula, which is biased downward.

        Only ``"regression"`` and the two Baranov methods accept catch rates or percentages.
    first_age
        The first fully recruited age. By default the age with the largest catch, the youngest if
        they tie. Try one year older too: if Z rises much, recruitment was not complete.

    Examples
    --------
    >>> curve = catch_curve([1, 2, 3, 4, 5], [40, 100, 50, 25, 12], method="regression")
    >>> curve.first_age, round(curve.Z, 3)
    (2.0, 0.705)
    """
    choice(method, METHODS, "method")
    ages, fish = age_sample(age, catch)
    if not fish.any():
        raise InputError("Every catch is zero.")
    peak = ages[fish.argmax()]
    first = peak if first_age is None else number(first_age, "first_age")
    if first not in ages[fish > 0]:
        raise InputError(f"first_age {first:g} is not an age with fish: {listed(ages[fish > 0])}.")
    last = ages[fish > 0][-1]
    used = np.zeros(round(last - first) + 1)
    within = (ages >= first) & (ages <= last)
    used[(ages[within] - first).round().astype(int)] = fish[within]

    _require_decline(used, first, rising=ages[fish > 0][0] < peak == last)
    if METHODS[method].needs_counts:
        rule = (
            f"a whole number, as {method} needs counts of fish. For catch rates or percentages use "
            "method='regression', whose answer does not depend on their scale"
        )
        whole = np.abs(used - used.round()) < 1e-9
        require(whole, used, "catch", rule, lambda position: f"at age {first + position:g}")
    Z, se, df = METHODS[method].estimate(used, first)

    empty = sorted({*(first + np.flatnonzero(used == 0)), *ages[ages > last]})
    if METHODS[method].takes_logs and empty:
        warn(f"Left out age {listed(empty)}: a catch of zero has no logarithm.")
    elif unlisted := [a for a in empty if a not in ages]:
        warn(f"Age {listed(unlisted)} is not in the sample, and counts as a catch of zero.")
    if first < peak:
        warn(f"The catch peaks at age {peak:g}, so age {first:g} may not be fully recruited.")
    sample = pd.Series(fish, index=pd.Index(ages, name="age"), name="catch")
    return CatchCurve(float(Z), float(se), float(df), method, float(first), float(last), sample)


def _require_decline(used: Array, first: float, rising: bool) -> None:
    enough = np.count_nonzero(used) >= 3
    if (enough and regression(used, first).Z <= 1e-12) or (rising and not enough):
        raise InputError(
            "The catches rise with age, or do not fall, so they give no mortality. The gear may "
            "miss young fish, or recruitment may have been falling."
        )
    if not enough:
        raise InputError(f"A catch curve needs at least three ages with fish from age {first:g}.")


def beverton_holt_length(mean_length: float, first_length: float, Linf: float, K: float) -> float:
    """Z from mean length, after Beverton and Holt: K (Linf - mean) / (mean - first).

    `mean_length` is that of the fish above `first_length`, the first fully caught. All three
    lengths share one unit.

    Examples
    --------
    >>> round(beverton_holt_length(35.31, 26.55, Linf=68.9, K=0.134), 2)
    0.51
    """
    first, mean = positive(first_length, "first_length"), positive(mean_length, "mean_length")
    asymptote = positive(Linf, "Linf")
    if not first < mean < asymptote:
        raise InputError(f"mean_length {mean:g} must lie between {first:g} and Linf {asymptote:g}.")
    return positive(K, "K") * (asymptote - mean) / (mean - first)
