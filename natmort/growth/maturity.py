"""The maturity ogive: the share of fish that are mature at each age or length."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from .._checks import Array, choice
from .._result import Result, describe_fish, wald_table
from ..core.maturity import fit_ogive, point_of, weighted_ogive
from ..core.regression import LinearModel, logistic
from ..errors import InputError, argument, gathered, warn
from ..facts.ageing import check_weights
from ..facts.groups import Departures, check_groups
from ..facts.of_fish import WEIGHTED, Facts, observations
from ..tables.catch_sample import with_lengths_for_a_key
from ..tables.groups import Groups, group_columns
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample, fish_sample, with_maturity
from ..tables.table import Table, table_of
from ._outliers import check_mixed_lengths, moved, used_with_units, warn_of_driving_rows
from ._plus_group import check_last_age, with_plus_group

# The chance of each warning in a sample that does follow the ogive.
_CHANCE = 0.005
# What deserves a warning: shares of the 50% point, and a gap in the share mature.
_GROUPS_MATTER = 0.03
_DRIVES = 0.05
_MISFIT_MATTERS = 0.04


@dataclass(frozen=True, repr=False, eq=False)
class MaturityFit(Result):
    """The outcome of `fit_maturity`.

    Attributes
    ----------
    params, se
        The logit line's `intercept` and `slope`; `x50` and `x95`, the age or length at which 50%
        and 95% are mature; and the standard errors of all four.
    deviance
        The residual deviance.
    by
        ``"age"``, ``"length"``, or ``"age or length"`` if it was not said.
    x, mature
        The rows that were used.
    count
        The fish in each row, if the table had a column of counts.
    unit
        The unit of length, if the table's header gave one.
    """

    params: pd.Series
    se: pd.Series
    deviance: float
    by: str
    x: Array
    mature: Array
    count: Array | None = None
    unit: str = ""
    used: str = ""
    _staging: str = ""
    # The measured fish that each aged one stands for, if they were weighted.
    _stands_for: Array | None = None

    def predict(self, x: ArrayLike) -> Any:
        """The share mature at these ages or lengths."""
        return logistic(self.params["intercept"] + self.params["slope"] * np.asarray(x, float))

    def _table(self, level: float) -> pd.DataFrame:
        return wald_table(self.params, self.se, np.inf, level)

    def _title(self) -> str:
        fish = describe_fish(len(self.x), self.count, means=False)
        weighted = "" if self._stands_for is None else f", {WEIGHTED}"
        return f"Maturity by {self.by} from {fish}{weighted}"

    def _words(self) -> dict[str, str]:
        return {
            "intercept": "intercept of the logit",
            "slope": "slope of the logit",
            "x50": f"{self.by} at 50% maturity",
            "x95": f"{self.by} at 95% maturity",
        }

    def _summary(self) -> tuple[str, pd.DataFrame]:
        unit = f", length in {self.unit}" if self.unit else ""
        table = self._table(0.95).rename(index=self._words())
        return f"{self._title()}{unit}, with 95% intervals", table


@table_function
def fit_maturity(
    x: ArrayLike | pd.DataFrame,
    mature: ArrayLike | None = None,
    *,
    by: str | None = None,
    mature_from: float | None = None,
    immature: Any = None,
    plus_group: float | None = None,
    use_key: bool | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> MaturityFit | Groups[MaturityFit]:
    """Logistic regression of maturity on age or length.

    It warns of an ogive that does not fit, of groups that differ, and of rows that drive the fit.

    Parameters
    ----------
    x, mature
        Age or length, and maturity (0 or 1, yes or no, mature or immature), for each fish. Or one
        table of fish; see `tidy_fish`. A row with a count stands for that many fish, and may give
        the number or share of them that are mature. Fish with a missing value, or whose maturity
        is ``unknown``, are left out, as `used` says.
    by
        ``"age"`` or ``"length"``: the column to take from a table, age by default if it has one.
    mature_from
        If maturity is a numbered stage, the first stage that counts as mature.
    immature
        Or the stages that are immature, as in ``["I", "II"]``. Every other stage counts as mature,
        unless it is called immature. In a DATRAS table, those that ICES defines need no option.
    plus_group, use_key
        As for `fit_growth`. They serve only by age: picking fish by length does not bias the ogive
        by length. The errors of a weighted fit are sandwich errors.

    Examples
    --------
    >>> fit = fit_maturity([1, 2, 2, 3, 3, 4], [0, 0, 1, 0, 1, 1], by="age")
    >>> round(float(fit.params["x50"]), 2)
    2.5
    """
    if by is not None:
        choice(by, ("age", "length"), "by")
    stages = Stages(mature_from, immature)
    table = table_of(x, mature, **{by or "length": by or "age or length"}, mature="mature")

    def fit(part: Table) -> MaturityFit:
        if not part.holders("age", "length"):
            part = part.with_index("age", "length")
        has_only_lengths = part.holders("length") and not part.holders("age")
        if by == "age" or not (by or has_only_lengths):
            return _by_age(part, stages, plus_group, use_key)
        for name, given in {"plus_group": plus_group is not None, "use_key": use_key}.items():
            if given:
                warn(f"{argument(name)} has no effect on maturity by length.", "no_effect")
        return _by_length(part, stages, "length" if by or part.headed else "age or length")

    return for_each(fit, [table], columns, units, missing, group)


def _by_length(table: Table, stages: Stages, words: str = "length") -> MaturityFit:
    return maturity_of(fish_sample(table, "length", "mature", stages=stages), stages, None, words)


def _by_age(
    table: Table, stages: Stages, plus_group: float | None, use_key: bool | None
) -> MaturityFit:
    sample = with_lengths_for_a_key(fish_sample(table, "age", "mature", stages=stages))
    sample = with_plus_group(sample, plus_group)
    staged = sample.only("age", "mature")

    def without_key() -> str:
        ogive = maturity_of(staged, stages, Facts(sample, False))
        return f"the age at 50% maturity is {ogive.params['x50']:.3g}"

    facts = Facts(sample, use_key)
    check_weights(facts, without_key)
    try:
        return maturity_of(staged, stages, facts)
    except InputError as error:
        if error.code in ("one_maturity", "no_overlap") and _fits_by_length(table, stages):
            text = f"{error} The lengths do give an ogive, with"
            raise InputError(text, error.code, by="length") from None
        raise


def _fits_by_length(table: Table, stages: Stages) -> bool:
    try:
        with gathered():
            _by_length(table, stages)
    except InputError:
        return False
    return True


def maturity_of(
    staged: Sample, stages: Stages, facts: Facts | None, words: str = "age"
) -> MaturityFit:
    """`fit_maturity`, once the maturity has been read with ages and their `facts`, or lengths."""
    sample = with_maturity(facts.aged(staged) if facts else staged, stages)
    name, _ = staged.measures
    x = sample[name]
    mature = sample["mature"]
    raised = bool((sample.count % 1).any())
    fish = observations(sample.count, raised)
    stands_for = facts.weights(sample) if facts else None
    _require_overlap(x, mature, fish, words)

    if stands_for is None:
        ogive = fit_ogive(x, mature, fish)
    else:
        ogive = weighted_ogive(x, mature, fish, stands_for)
    (x50, x50_se), (x95, x95_se) = point_of(0.5, ogive), point_of(0.95, ogive)

    if not x.min() <= x50 <= x.max():
        message = f"The 50% point, {x50:.3g}, lies outside the sampled range of {words}."
        warn(message, "extrapolated")
    if raised:
        warn(
            "The counts are not whole numbers of fish, so the intervals rest on the rows alone.",
            "not_counts",
        )
    if facts and x95 > x.max():  # A plus group does no harm once all the fish are mature.
        check_last_age(sample, facts.ending, "steepen the ogive")
    if stands_for is None:
        _check_ogive(sample, x, words, fish, ogive)
    else:
        worth = _worth(x, fish, stands_for, ogive)
        _check_ogive(sample, x, words, worth, fit_ogive(x, mature, worth))

    index = ["intercept", "slope", "x50", "x95"]
    note = stages.note(sample.table, sample.columns["mature"].header, mature)
    return MaturityFit(
        params=pd.Series([*ogive.coefficients, x50, x95], index),
        se=pd.Series([*np.sqrt(ogive.covariance.diagonal()), x50_se, x95_se], index),
        deviance=ogive.deviance,
        by=words,
        x=x,
        mature=mature,
        count=sample.count if sample.counted else None,
        unit=sample.unit(name),
        used=f"{used_with_units(facts.used(staged, sample) if facts else sample)} {note}".strip(),
        _staging=note,
        _stands_for=stands_for,
    )


def _worth(x: Array, fish: Array, weight: Array, ogive: LinearModel) -> Array:
    """Weighted fish, scaled to the number of unweighted ones that would say as much (Kish 1965).

    It is the fish near the middle of the ogive that count.
    """
    intercept, slope = ogive.coefficients
    share = logistic(intercept + slope * x)
    information = fish * share * (1 - share)
    return np.asarray(fish * weight * (information @ weight) / (information @ weight**2))


def _require_overlap(x: Array, mature: Array, fish: Array, by: str) -> None:
    young, old = x[mature == 0], x[mature == 1]
    if not (young.size and old.size):
        raise InputError("An ogive needs both immature and mature fish.", "one_maturity")
    if np.average(old, weights=fish[mature == 1]) <= np.average(young, weights=fish[mature == 0]):
        message = f"Maturity does not rise with {by}: check that 1 means mature."
        raise InputError(message, "maturity_falls")
    if young.max() <= old.min():
        raise InputError(
            f"Immature fish end at {young.max():g} and mature fish begin at {old.min():g}. With no "
            "overlap the ogive's slope is infinite; the 50% point lies about there.",
            "no_overlap",
        )


def _check_ogive(sample: Sample, x: Array, by: str, fish: Array, fit: LinearModel) -> None:
    """Warn of groups that differ, mixed units, rows that drive the fit, or a poor fit."""
    mature = sample["mature"]
    intercept, slope = fit.coefficients
    share = np.clip(logistic(intercept + slope * x), 1e-12, 1 - 1e-12)
    variance = share * (1 - share)
    # A shift in the logit, divided by this, is a shift in the 50% point as a share of that point.
    scale = slope * max(-intercept / slope, x.mean() / 2)
    shift = (mature - share) / variance / scale
    departures = Departures(x, shift, variance * scale**2, fish, degree=0, exact=True)
    check_groups(group_columns(sample), departures, f"{by} at maturity, {{gap}}", _GROUPS_MATTER)
    if by == "length":
        check_mixed_lengths(sample.keep((mature == 1) & (x > 0)))
    if not _check_outliers(sample, x, by, fish, fit, share):
        _check_shape(x, mature, by, fish, fit, share)


def _check_outliers(
    sample: Sample, x: Array, by: str, fish: Array, fit: LinearModel, share: Array
) -> bool:
    """Warn of up to three rows whose state is all but impossible on the ogive of the others."""
    mature = sample["mature"]
    chance = np.where(mature == 1, share, 1 - share)
    outliers = np.zeros(len(x), bool)
    rest = fit
    for row in np.argsort(chance)[:3]:
        kept = ~outliers
        kept[row] = False
        if chance[row] > 0.02 or np.ptp(mature[kept]) == 0:
            break
        trial = fit_ogive(x[kept], mature[kept], fish[kept])
        if (rest.deviance - trial.deviance) / fish[row] < 2 * np.log(fish.sum() / _CHANCE / 10):
            break
        outliers = ~kept
        rest = trial
    points = {f"the {by} at 50% maturity": 0.5, "that at 95%": 0.95}
    whole, without = (
        {name: point_of(p, each)[0] for name, p in points.items()} for each in (fit, rest)
    )
    if drives := moved(whole, without, _DRIVES):
        warn_of_driving_rows(sample, outliers, whole, without)
    return drives


def _check_shape(
    x: Array, mature: Array, by: str, fish: Array, fit: LinearModel, share: Array
) -> None:
    """Compare the ogive with a cubic on the logit scale, which can level off or turn back."""
    degree = min(3, len(np.unique(x)) - 1)
    if degree < 2:
        return
    standard = (x - x.mean()) / x.std()
    bent = fit_ogive(standard, mature, fish, degree)
    gap = logistic(np.polynomial.polynomial.polyval(standard, bent.coefficients)) - share
    typical = np.sqrt(np.average(gap**2, weights=fish * share * (1 - share)))
    chance = chdtrc(degree - 1, fit.deviance - bent.deviance)
    if not (chance < _CHANCE and typical > _MISFIT_MATTERS):
        return
    shares = shares_by_class(x, fish, seen=mature, due=share)
    worst = shares.loc[((shares["seen"] - shares["due"]) ** 2 * shares["fish"]).idxmax()]
    warn(
        f"The ogive does not fit, so its 50% point may mislead: near {by} {worst['x']:.3g}, "
        f"{worst['seen']:.0%} of the fish are mature where it gives {worst['due']:.0%}. Look at "
        "the plot. Resting adults may have been staged as immature, or groups pooled.",
        "poor_fit",
    )


def shares_by_class(x: Array, fish: Array, **shares: Array) -> pd.DataFrame:
    """The `fish`, and their mean `x` and shares: at each value of x, or in 20 classes if many."""
    classes = x if len(np.unique(x)) <= 25 else pd.cut(x, 20)
    table = pd.DataFrame({"x": x, **shares}).mul(fish, axis=0).assign(fish=fish)
    sums = table.groupby(classes, observed=True).sum()
    return sums.div(sums["fish"], axis=0).assign(fish=sums["fish"])
