"""Total mortality Z from the way a sample's catch falls with age."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, number, positive, require
from ..core import catch_curves as core
from ..core import length_curves, year_classes
from ..core.catch_at_age import CatchAtAge, first_full_age, with_propagated_error
from ..core.year_classes import RECRUITMENT_SD
from ..errors import InputError, argument, either, listed, option, warn
from ..facts.ageing import check_ageing
from ..facts.numbers_at_age import AgeComposition, NumbersAtAge, OwnKey, counted_at_age
from ..facts.of_fish import Ending, Facts
from ..tables.catch_sample import ONE_SAMPLE, age_sample
from ..tables.datras import refuse_aged_fish
from ..tables.groups import Groups
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample
from ..tables.table import Table, table_of
from ._total_mortality import MEASURED_ERROR, TotalMortality, check_pooling, note_on_interval

# An age that should have this many fish seldom has none by chance.
_EXPECTED = 5


class _Method(NamedTuple):
    formula: Callable[..., core.Estimate]
    title: str
    needs_counts: bool = True
    # Whether it takes logarithms, and so cannot use an age with no fish, nor a plus group.
    takes_logs: bool = False
    # Whether its default first age moves on from the peak. The rest start where their authors do.
    leaves_peak: bool = False
    # Why it can fail where a plain regression does not.
    failure: str = ""

    def attempt(self, first_age: float, catch: Array) -> core.Estimate:
        needs_age = self.formula is core.poisson_glm
        return self.formula(catch, first_age) if needs_age else self.formula(catch)

    def estimate(self, first_age: float, catch: Array) -> core.Estimate:
        estimate = self.attempt(first_age, catch)
        if np.isnan(estimate.Z):
            raise InputError(f"{self.failure} Fit a line with", "method_fails", method="regression")
        return estimate


_METHODS = [
    _Method(core.chapman_robson_crcb, "Chapman-Robson, corrected", leaves_peak=True),
    _Method(core.chapman_robson, "Chapman-Robson", leaves_peak=True),
    _Method(core.poisson_glm, "Poisson regression", leaves_peak=True),
    _Method(core.regression, "regression", needs_counts=False, takes_logs=True),
    _Method(
        core.regression_weighted,
        "weighted regression",
        takes_logs=True,
        failure="Fewer than three ages have a fitted catch above one, so the weights fail.",
    ),
    _Method(core.heincke, "Heincke", leaves_peak=True),
    _Method(core.heincke_binomial, "Heincke, binomial error", leaves_peak=True),
    _Method(core.beverton_holt, "Beverton-Holt"),
    _Method(core.baranov, "Baranov", needs_counts=False, takes_logs=True),
    _Method(
        core.baranov_positive,
        "Baranov, positive ratios",
        needs_counts=False,
        takes_logs=True,
        failure="The catch falls only once from one age to the next: two are needed.",
    ),
    _Method(core.chapman_robson_midyear, "Chapman-Robson, mid-year ages"),
]
METHODS = {method.formula.__name__: method for method in _METHODS}
# This one fits the whole curve. Chapman-Robson serves in the checks on its descending limb.
YEAR_CLASSES = "year_classes"
METHODS[YEAR_CLASSES] = _Method(core.chapman_robson_crcb, "selectivity and year classes")


@dataclass(frozen=True, repr=False, eq=False)
class CatchCurve(TotalMortality):
    """The outcome of `catch_curve`.

    Attributes
    ----------
    Z, se
        Total mortality per year, and its standard error. Z is M only in an unfished stock.
        `se` is the method's own, and `ci` allows for year classes as well.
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
    _with_year_classes: tuple[float, float] = (0.0, np.inf)
    _selectivity: tuple[float, ...] = ()

    def _title(self) -> str:
        ages = f"{self.first_age:g}–{self.last_age:g}{'+' if self.plus_group else ''}"
        return f"Catch curve ({METHODS[self.method].title}), ages {ages}"


@table_function
def catch_curve(
    age: ArrayLike | pd.DataFrame | AgeComposition,
    catch: ArrayLike | None = None,
    method: str = "chapman_robson_crcb",
    first_age: float | None = None,
    *,
    plus_group: float | None = None,
    use_key: bool | None = None,
    recruitment_sd: float = RECRUITMENT_SD,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> CatchCurve | Groups[CatchCurve]:
    """Estimate total mortality Z from catch at age.

    Z is F + M, so it is M only in an unfished stock. Every method assumes that recruitment has no
    trend, and that fully recruited fish of all ages die, and are caught, alike.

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
        ``"year_classes"``
            A curve through every age, with logistic selectivity and a random strength for each
            year class. It needs no first age, but is misled if old fish escape the gear.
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
        they tie. The Chapman-Robson, Poisson and Heincke methods start one age later if the peak
        falls short of the line through the later ages, and the result's `notes` say so. The
        standard error is then no smaller than sampling alone gives. To match another program,
        give the age. For ``"year_classes"`` it only leaves out the younger fish.
    plus_group
        Pool the fish of this age and older. The methods that take logarithms leave a plus group
        out; the others count its fish as having lived at least that long.
    use_key
        Whether fish with a length but no age go through an age-length key made from the rest. By
        default they do if they are the majority, or differ in length from the aged fish. There is
        a warning if almost none was aged in some group, or at some lengths.
    recruitment_sd
        The log SD of the strength of year classes, which the interval allows for. Neighbouring
        ones are taken to be correlated at 0.3. With 0, the interval is the published method's,
        which on real samples is far too narrow. Z and `se` do not depend on it.

    Examples
    --------
    >>> curve = catch_curve([1, 2, 3, 4, 5], [40, 100, 50, 25, 12], method="regression")
    >>> curve.first_age, round(curve.Z, 3)
    (2.0, 0.705)
    """
    choice(method, METHODS, "method")
    sd = number(recruitment_sd, "recruitment_sd", 0, 3)
    if np.asarray(catch, object).ndim == 2 and (samples := np.size(np.asarray(catch), 1)) > 1:
        raise InputError(ONE_SAMPLE.format(f"{samples} columns of catches"), "several_samples")

    def fit(given: Table | AgeComposition) -> CatchCurve:
        if isinstance(given, AgeComposition):
            ages = given._numbers()
            curve = _fit(ages, Ending.of(ages), method, first_age, plus_group, sd)
            return replace(curve, used=given.used)
        sample = age_sample(given)
        refuse_aged_fish(sample.table)

        def without_key() -> str:
            return f"Z is {curve_of(Facts(sample, False), method, first_age, plus_group).Z:.3g}"

        facts = Facts(sample, use_key)
        check_ageing(facts, without_key)
        return curve_of(facts, method, first_age, plus_group, sd)

    is_keyed = isinstance(age, AgeComposition) and catch is None
    given = age if is_keyed else table_of(age, catch, age="age", catch="catch")
    return for_each(fit, [given], columns, units, missing, group)


def curve_of(
    facts: Facts,
    method: str,
    first_age: float | None,
    plus_group: float | None,
    recruitment_sd: float = RECRUITMENT_SD,
) -> CatchCurve:
    """`catch_curve`, once the sample has been read."""
    refuse_aged_fish(facts.sample.table)
    if facts.finer_than_years:
        raise InputError(
            "A catch curve counts the fish in whole years, which are too coarse for these ages. "
            "To count by month, give the ages in whole months under the header 'age', with no "
            "unit, and multiply Z by 12.",
            "too_few_ages",
        )
    sample = facts.in_years
    ages = facts.numbers
    curve = _fit(ages, facts.ending, method, first_age, plus_group, recruitment_sd, sample)

    def estimate_group(fish: Sample) -> core.Estimate:
        own = (OwnKey.of(fish).numbers() if facts.keyed else counted_at_age(fish)).whole
        # Groups that chose their own starts could differ by that alone.
        start = max(curve.first_age, own.peak) if first_age is None else first_age
        limb = _descending_limb(own, start)
        if ages.are_counts:
            return with_propagated_error(core.chapman_robson_crcb, limb)
        return core.regression(limb.catch[:-1] if limb.plus_group else limb.catch)

    pooled = check_pooling(sample, curve, estimate_group, "age")
    used = sample.without(np.isnan(sample.count), "with no count").used
    return replace(curve, notes=tuple(filter(None, [*curve.notes, pooled])), used=used)


def _fit(
    ages: NumbersAtAge,
    ending: Ending,
    name: str,
    first_age: float | None,
    plus_group: float | None,
    recruitment_sd: float,
    sample: Sample | None = None,
) -> CatchCurve:
    """The curve through the numbers at age. `sample` lets a message name the user's rows."""
    method = METHODS[name]
    if plus_group is not None:
        ages = ages.pooled_from(number(plus_group, "plus_group"))
        # That explains the last age, but not why the ages listed beyond it stop short.
        stops_short = ending.cut_off and ending.age > ages.whole.last_age
        ending = ending._replace(abrupt=False) if stops_short else Ending()
    if ages.whole.plus_group and method.takes_logs:
        warn(
            f"The plus group {ages.listed[-1]:g}+ was left out, as this method needs single "
            "ages. The default method counts its fish.",
            "plus_group_left_out",
        )
        ages = ages.without_plus_group()

    whole = ages.whole
    peak = ages.whole.peak
    if first_age is None and ages.are_counts:
        _check_second_peak(whole)
    try:
        limb = used = _descending_limb(whole, first_age, method.leaves_peak)
    except InputError as refusal:
        if refusal.code == "catches_do_not_fall" and ending.plus_group:
            text = f"The catches do not fall with age. {ending} If it is, say so with"
            raise InputError(text, refusal.code, plus_group=ending.age) from None
        raise
    if name == YEAR_CLASSES and first_age is None:
        used = whole.between(whole.ages[whole.catch > 0][0])
    if sample is not None:
        first = min(peak, used.first_age) if first_age is None else used.first_age
        _check_blanks(sample, used, first)
    if method.needs_counts and not ages.keyed:
        _require_counts(used, name)
    _check_empty_ages(ages, used, method.takes_logs)
    allows_for_cut_off = method.takes_logs or (name == YEAR_CLASSES and not used.plus_group)
    _check_ending(ending, needs_every_fish=not allows_for_cut_off)
    stray = ages.first_stray(limb) if ages.are_counts else None
    if stray:
        without = method.estimate(limb.first_age, limb.between(limb.first_age, stray - 1).catch)
        _warn_of_outlier(limb, stray, sample, without.Z)

    if name == YEAR_CLASSES:
        fit = year_classes.fit_selectivity(used, cut_off=ending.abrupt)
        Z, se, df, selectivity, converged = fit
        if not converged:
            warn("The fit of the year classes did not converge, so Z is unsure.", "not_converged")
        if Z <= 0:
            message = "The fitted catches do not fall with age, so they give no mortality."
            raise InputError(message, "catches_do_not_fall")
        error = 0.0
        if recruitment_sd > 0:
            error = year_classes.error_if_sd_is(recruitment_sd, used, fit, ending.abrupt)
        notes = [_note_on_selectivity(used, selectivity), _note_on_limb(limb, Z, max(se, error))]
        widened = (error, df)
    else:
        moved = first_age is None and limb.first_age > peak
        Z, se, df = map(float, _estimate(limb, method, bool(moved or stray or ages.keyed)))
        error = 0.0
        if recruitment_sd > 0:
            error = year_classes.error_with_year_classes(
                lambda x: method.attempt(limb.first_age, x).Z, limb, recruitment_sd, ages.are_counts
            )
        notes = [_note_on_start(ages, limb, method, first_age)]
        widened = (error, np.inf)
        selectivity = np.empty(0)
    is_usual = recruitment_sd == RECRUITMENT_SD
    notes.append(MEASURED_ERROR if is_usual else note_on_interval(recruitment_sd))
    return CatchCurve(
        Z=Z,
        se=se,
        df=df,
        method=name,
        first_age=used.first_age,
        last_age=used.last_age,
        catch=ages.catch,
        plus_group=used.plus_group,
        notes=tuple(filter(None, [ages.note, *notes])),
        _with_year_classes=widened,
        _selectivity=tuple(selectivity.tolist()),
    )


def _descending_limb(
    whole: CatchAtAge, first: float | None, leaves_peak: bool = False
) -> CatchAtAge:
    """The catches from the first age on, which must fall."""
    with_fish = whole.ages[whole.catch > 0]
    if not with_fish.size:
        raise InputError("Every catch is zero.", "no_fish")
    if first is None:
        first = first_full_age(whole) if leaves_peak else whole.peak
    if (first := number(first, "first_age")) not in with_fish:
        message = f"{argument('first_age')} {first:g} is not an age with fish: {listed(with_fish)}."
        raise InputError(message, "out_of_range")
    limb = whole.between(first)

    single = limb.catch[:-1] if limb.plus_group else limb.catch
    if np.count_nonzero(single) >= 3:
        rising = core.regression(single).Z <= 1e-12
    else:
        rising = with_fish[0] < whole.peak == first + len(single) - 1
    if rising:
        raise InputError(
            "The catches rise with age, or do not fall, so they give no mortality. The gear may "
            "miss young fish, recruitment may have been falling, or the ages may be cut off.",
            "catches_do_not_fall",
        )
    if np.count_nonzero(limb.catch) < 3:
        message = f"A catch curve needs at least three ages with fish from age {first:g}."
        raise InputError(message, "too_few_ages")
    return limb


def _require_counts(limb: CatchAtAge, method: str) -> None:
    key = either(" For numbers from a key, pass the result of forward_key itself.", "")
    rule = (
        f"a whole number, as {method} needs counts of fish.{key} For catch rates or percentages, "
        "get an answer that does not depend on their scale with"
    )
    whole = np.abs(limb.catch - limb.catch.round()) < 1e-9
    require(
        whole, limb.catch, "catch", rule, lambda i: f"at age {limb.ages[i]:g}", method="regression"
    )


def _estimate(limb: CatchAtAge, method: _Method, own_error_fails: bool) -> core.Estimate:
    """A method's own error fails with a key, a plus group or a stray fish. It fails too with a
    start that was moved to where the catches look straight, as their scatter is then too small.
    """
    estimate = partial(method.estimate, limb.first_age)
    # A line through logarithms takes its error from their scatter, which holds every source.
    if method.takes_logs or not (own_error_fails or limb.plus_group):
        return estimate(limb.catch)
    return with_propagated_error(estimate, limb)


def _note_on_start(
    ages: NumbersAtAge, limb: CatchAtAge, method: _Method, first_age: float | None
) -> str:
    peak, first = ages.whole.peak, limb.first_age
    if first < peak:
        message = f"The catch peaks at age {peak:g}, so age {first:g} may not be fully recruited."
        warn(message, "before_the_peak")
    if first_age is not None:
        return ""
    note = f"The fit starts at the peak, age {peak:g}."
    if first > peak:
        from_peak = method.estimate(peak, ages.whole.between(peak).spread()).Z
        note = (
            f"The fit starts at age {first:g}, as the peak at {peak:g} falls short of the later "
            f"ages. From the peak, Z is {from_peak:.3g}."
        )
    if ages.are_counts and limb.falls_short():
        note += (
            f" Age {first:g} {'still ' if first > peak else ''}falls short, so Z may be too low: "
            f"try {option(method=YEAR_CLASSES)}."
        )
    return note


def _note_on_selectivity(used: CatchAtAge, selectivity: Array) -> str:
    full = used.ages[selectivity >= 0.9]
    if not full.size:
        return "No age seems to be fully recruited, so Z is little more than a guess."
    return f"The gear seems to take 90% or more of the fish from age {full[0]:g}."


def _note_on_limb(limb: CatchAtAge, Z: float, error: float) -> str:
    """A plain line is a check on the selectivity that was fitted, and on the zeros beyond it."""
    line = -np.log(limb.survival)
    if abs(line - Z) < 2 * error:
        return ""
    cause = "too low, if selection is sharp" if line > Z else "too high, if ages were cut off"
    return f"From age {limb.first_age:g} the catches fall at {line:.3g}, so Z may be {cause}."


def beverton_holt_length(mean_length: float, first_length: float, Linf: float, K: float) -> float:
    """Z from mean length, after Beverton and Holt: K (Linf - mean) / (mean - first).

    `mean_length` is that of the fish above `first_length`, the first fully caught. All three
    lengths share one unit.

    Examples
    --------
    >>> round(beverton_holt_length(35.31, 26.55, Linf=68.9, K=0.134), 2)
    0.51
    """
    first = positive(first_length, "first_length")
    mean = positive(mean_length, "mean_length")
    asymptote = positive(Linf, "Linf")
    if not first < mean < asymptote:
        message = f"mean_length {mean:g} must lie between {first:g} and Linf {asymptote:g}."
        raise InputError(message, "out_of_range")
    return length_curves.beverton_holt(mean, first, asymptote, positive(K, "K"))


def _check_blanks(sample: Sample, limb: CatchAtAge, first_age: float) -> None:
    """A blank among the ages used is no fish only if the row is there for another column's sake."""
    blank = np.isnan(sample.count) & (sample["age"] >= first_age) & (sample["age"] <= limb.last_age)
    if not blank.any():
        return
    ages = listed(np.unique(sample["age"][blank]))
    if sample.others[blank].select_dtypes("number").notna().any(axis=1).all():
        warn(f"The catch at age {ages} is blank, and was taken as no fish.", "blank_taken_as_zero")
        return
    raise InputError(
        f"catch at age {ages} is missing. If no fish was caught, write 0, or leave out the blank "
        "rows",
        "blank_catch",
        where=f"{sample.columns['count'].header}>=0",
    )


def _check_empty_ages(ages: NumbersAtAge, limb: CatchAtAge, takes_logs: bool) -> None:
    given = ages.listed.to_numpy()
    empty = sorted({*limb.ages[limb.catch == 0], *given[given > limb.last_age]})
    # Among the oldest, an age with no fish is nothing strange.
    due = limb.ages[limb.expected() >= _EXPECTED]
    unlisted = [age for age in empty if age not in given and age in due]
    if takes_logs and empty:
        warn(f"Left out age {listed(empty)}: a catch of zero has no logarithm.", "zeros_left_out")
    elif unlisted and not ages.keyed:
        subject = "Ages {} are" if len(unlisted) > 1 else "Age {} is"
        warn(
            f"{subject.format(listed(unlisted))} not in the sample, and taken as a catch of zero.",
            "ages_taken_as_zero",
        )


def _check_second_peak(whole: CatchAtAge) -> None:
    """The youngest fish may outnumber all others, and yet be caught apart from the rest."""
    single = whole.catch[:-1] if whole.plus_group else whole.catch
    from_peak = single[round(whole.peak - whole.first_age) :]
    trough = np.minimum.accumulate(from_peak)
    rises = (from_peak > np.maximum(2.5 * trough, trough + 20)) & (from_peak > from_peak[0] / 4)
    if whole.peak < 2 and rises[:4].any():
        second = whole.peak + int(np.argmax(from_peak[:4] * rises[:4]))
        warn(
            f"The catch peaks at age {whole.peak:g}, falls, and peaks again at {second:g}. Look at "
            "the plot. If the young fish are caught apart from the rest, leave them out with",
            "second_peak",
            first_age=second,
        )


def _warn_of_outlier(limb: CatchAtAge, age: float, sample: Sample | None, Z_without: float) -> None:
    oldest_other = limb.between(limb.first_age, age - 1).last_age
    ages = listed(limb.ages[(limb.ages >= age) & (limb.catch > 0)])
    place = leave_out = ""
    if sample and sample.headed:
        rows = sample.rows[(sample["age"] >= age) & (sample.count > 0)]
        place = f" (data row {listed(rows)})"
        leave_out = either("", f" leave it out with {option(where=f'row!={rows[0]}')},")
    warn(
        f"The fish aged {ages}{place} is far older than the rest, which stop at {oldest_other:g}. "
        f"It was used; without it Z is {Z_without:.3g}. Check its age,{leave_out} or count it "
        "only as old with",
        "outlying_age",
        plus_group=oldest_other,
    )


def _check_ending(ending: Ending, needs_every_fish: bool) -> None:
    if ending.plus_group:
        text = f"{ending} If it is, write {ending.age:g}+ or use"
        warn(text, "may_be_plus_group", plus_group=ending.age)
    elif ending.cut_off and needs_every_fish:
        text = f"{ending} Without them Z is too high. They are not needed with"
        warn(text, "ages_cut_off", method="regression")
