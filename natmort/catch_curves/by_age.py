"""Total mortality Z from the way a sample's catch falls with age."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import choice, number, positive, require
from ..errors import InputError, warn
from ..tables._age_sample import age_sample
from ..tables._options import takes_table
from ..tables.fish import Sample
from . import _doubts
from ._composition import Composition, KeyedAges, composition_of, from_keyed_ages, rows_to_use
from ._first_age import descending_limb, note_on_start
from ._limb import Limb
from ._pooled_groups import check_groups
from ._total_mortality import TotalMortality
from ._z_estimators import METHODS, Estimate, Method, with_propagated_error


@dataclass(frozen=True, repr=False, eq=False)
class CatchCurve(TotalMortality):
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
    plus_group
        Whether the last age holds the older fish too.
    notes
        How the first age was chosen, whether a key was used, and what was pooled.
    used
        The columns, units and rows of the table that were used.
    """

    Z: float
    se: float
    df: float
    method: str
    first_age: float
    last_age: float
    catch: pd.Series
    plus_group: bool = False
    notes: tuple[str, ...] = ()
    used: str = ""

    def _title(self) -> str:
        ages = f"{self.first_age:g}–{self.last_age:g}{'+' if self.plus_group else ''}"
        return f"Catch curve ({METHODS[self.method].title}), ages {ages}"


@takes_table
def catch_curve(
    age: ArrayLike | pd.DataFrame | KeyedAges,
    catch: ArrayLike | None = None,
    method: str = "chapman_robson_crcb",
    first_age: float | None = None,
    *,
    plus_group: float | None = None,
    use_key: bool | None = None,
) -> CatchCurve:
    """Estimate total mortality Z from catch at age.

    Z is F + M, so it is M only in an unfished stock. Every method assumes steady recruitment, and
    the same mortality and catchability at all ages from the first.

    Parameters
    ----------
    age, catch
        Ages and the number of fish caught at each. Or one argument: a Series by age, a table of
        ages and catches, a table with a row per fish, or the result of `forward_key`. An age not
        listed had no fish. The oldest may be a plus group, such as ``"9+"``.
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
        they tie. The Chapman-Robson, Poisson and Heincke methods then move on while that age falls
        short of the line through the later ones, and the result's `notes` say so. The standard
        error is then no smaller than sampling alone gives. To match another program, give the age.
    plus_group
        Pool the fish of this age and older. The methods that take logarithms leave a plus group
        out; the others count its fish as having lived at least that long.
    use_key
        Whether fish with a length but no age go through an age-length key made from the rest. By
        default they do if they are the majority, or differ in length from the aged fish.

    Examples
    --------
    >>> curve = catch_curve([1, 2, 3, 4, 5], [40, 100, 50, 25, 12], method="regression")
    >>> curve.first_age, round(curve.Z, 3)
    (2.0, 0.705)
    """
    choice(method, METHODS, "method")
    if isinstance(age, KeyedAges) and catch is None:
        return replace(_fit(from_keyed_ages(age), method, first_age, plus_group), used=age.used)

    rows, plus_age = age_sample(age, catch)
    sample, keyed = rows_to_use(rows, use_key)
    ages = composition_of(sample, plus_age, keyed)
    curve = _fit(ages, method, first_age, plus_group, sample)

    def estimate_group(fish: Sample) -> Estimate:
        default = METHODS["chapman_robson_crcb"]
        own = composition_of(fish, plus_age, keyed)
        # Groups that chose their own starts could differ by that alone.
        start = max(curve.first_age, own.limb.peak) if first_age is None else first_age
        return with_propagated_error(default, descending_limb(own, default, start))

    pooled = check_groups(sample, estimate_group if ages.are_counts else None)
    used = sample.keep(~np.isnan(sample.count)).used
    return replace(curve, notes=tuple(filter(None, [*curve.notes, pooled])), used=used)


def _fit(
    ages: Composition,
    method: str,
    first_age: float | None,
    plus_group: float | None,
    sample: Sample | None = None,
) -> CatchCurve:
    """The curve through the numbers at age. `sample` lets a message name the user's rows."""
    estimator = METHODS[method]
    if ages.doubt:
        warn(ages.doubt)
    if plus_group is not None:
        ages = ages.pooled_from(number(plus_group, "plus_group"))
    if ages.plus_group and estimator.takes_logs:
        warn(
            f"The plus group {ages.catch.index[-1]:g}+ was left out, as this method needs single "
            "ages. The default method counts its fish."
        )
        ages = ages.without_plus_group()

    limb = descending_limb(ages, estimator, first_age)
    if sample is not None:
        _doubts.check_blanks(sample, limb, ages.limb.peak if first_age is None else limb.first_age)
    if estimator.needs_counts:
        _require_counts(ages, limb, method)
    _doubts.check_empty_ages(ages, limb, estimator.takes_logs)
    moved = first_age is None and limb.first_age > ages.limb.peak
    Z, se, df = map(float, _estimate(ages, limb, estimator, sample, moved))
    index = pd.Index(ages.catch.index, dtype=float, name="age")
    catch = pd.Series(ages.catch.to_numpy(), index, name="catch")
    notes = tuple(filter(None, [ages.note, note_on_start(ages, limb, first_age)]))
    ends = limb.first_age, limb.last_age
    return CatchCurve(Z, se, df, method, *ends, catch, limb.plus_group, notes)


def _require_counts(ages: Composition, limb: Limb, method: str) -> None:
    if ages.key_error is None:
        rule = (
            f"a whole number, as {method} needs counts of fish. For catch rates or percentages use "
            "method='regression' (--method regression), whose answer does not depend on their "
            "scale. For numbers from a key, pass the result of forward_key itself"
        )
        whole = np.abs(limb.catch - limb.catch.round()) < 1e-9
        require(whole, limb.catch, "catch", rule, lambda i: f"at age {limb.ages[i]:g}")


def _estimate(
    ages: Composition, limb: Limb, method: Method, sample: Sample | None, moved: bool
) -> Estimate:
    """Z and its error, with a warning if the oldest ages look wrong."""
    stray = _doubts.stray_age(limb) if ages.are_counts else None
    if stray:
        rest = limb.between(limb.first_age, stray - 1)
        _doubts.warn_of_strays(limb, stray, sample, method.estimate(rest.catch, rest.first_age).Z)
    elif ages.are_counts and ages.catch.iloc[-1] > 0:
        _doubts.check_last_age(limb, needs_every_fish=not method.takes_logs)
    # A start that was moved to where the catches look straight makes their scatter too small.
    own_error_fails = moved or stray or limb.plus_group or ages.key_error is not None
    # A line through logarithms takes its error from their scatter, which holds every source.
    if method.takes_logs or not own_error_fails:
        return method.estimate(limb.catch, limb.first_age)
    return with_propagated_error(method, limb)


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
