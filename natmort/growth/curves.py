"""Growth curves fitted by least squares, with standard errors and a bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, Mask, choice, count, generator, has_code_99, number, upper_tail
from .._result import Result, critical_t, describe_fish, wald_table
from ..core import growth
from ..errors import InputError, NatmortWarning, gathered, issue, warn
from ..facts.ageing import check_weights
from ..facts.groups import Departures, check_groups
from ..facts.of_fish import WEIGHTED, Facts, observations, rows_are_means, strays_in_words
from ..tables.catch_sample import with_lengths_for_a_key
from ..tables.groups import Groups, group_columns
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample, fish_sample
from ..tables.table import Table, table_of
from . import _outliers
from ._outliers import Curve, used_with_units
from ._plus_group import check_last_age, with_plus_group

# How parameters are shown to a reader.
SYMBOLS = {"Linf": "L∞", "Winf": "W∞", "t0": "t₀"}
_TITLES = {
    "von_bertalanffy": "Von Bertalanffy growth",
    "von_bertalanffy_weight": "Von Bertalanffy growth in weight",
    "gompertz": "Gompertz growth",
    "logistic": "Logistic growth",
}
# Fewer fish than this say little of how their scatter changes, so no interval narrows for it.
_FEW = 30
# An uncertain asymptote more than this many times the longest fish is an extrapolation.
_FAR_BEYOND = 1.6
# The change in the asymptote or K, and the gap in length between groups, that deserve a warning.
_DRIVES = 0.05
_GROUPS_MATTER = 0.015


@dataclass(frozen=True, repr=False, eq=False)
class GrowthBootstrap(Result):
    """The outcome of `GrowthFit.bootstrap`.

    Attributes
    ----------
    samples
        The parameters of each resample. One with no asymptote has an infinite first parameter,
        and one that could not be fitted is NaN.
    """

    samples: pd.DataFrame

    def ci(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile intervals, `lower` and `upper`, for each parameter."""
        tail = upper_tail(level)
        if len(self.samples) * (1 - tail) < 0.999:
            message = f"{len(self.samples)} resamples are too few for a {level * 100:g}% interval."
            warn(message, "too_few_resamples")
        lower = self.samples.quantile(1 - tail, interpolation="lower")
        upper = self.samples.quantile(tail, interpolation="higher")
        return pd.DataFrame({"lower": lower, "upper": upper})

    def _summary(self) -> tuple[str, pd.DataFrame]:
        table = self.ci()
        table.insert(0, "median", self.samples.quantile(0.5, interpolation="nearest"))
        title = f"{len(self.samples)} bootstrap fits, with 95% percentile intervals"
        return title, table.rename(index=SYMBOLS)


@dataclass(frozen=True, repr=False, eq=False)
class GrowthFit(Result):
    """The outcome of `fit_growth`.

    Attributes
    ----------
    model
        The name of the curve.
    params, se
        `Linf` (`Winf` for weight), `K` and `t0`, and their standard errors as R's `nls` gives them.
        Those take the scatter to be the same at every age, which `ci` does not. For fish that were
        weighted by length, they are the errors of `ci`.
    rss
        The residual sum of squares.
    age, size
        The rows that were used.
    unit
        The unit of size, if the table's header gave one.
    count
        The fish in each row, if the table had a column of counts.
    means
        Whether each row was taken as a mean, so that the intervals rest on the number of rows.
    """

    model: str
    params: pd.Series
    se: pd.Series
    rss: float
    age: Array
    size: Array
    unit: str = ""
    count: Array | None = None
    means: bool = False
    used: str = ""
    _sandwich: pd.Series | None = None
    # The measured fish that each aged one stands for, if they were weighted.
    _stands_for: Array | None = None

    def predict(self, age: ArrayLike) -> Any:
        """Mean size at these ages."""
        return growth_curve(age, self.params, self.model)

    def ci(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals, `lower` and `upper`. Prefer `bootstrap` when old fish are few.

        They rest on sandwich errors, which allow for the spread of size growing with age.
        """
        return self._table(level)[["lower", "upper"]]

    def bootstrap(self, n: int = 1000, seed: int | None = None) -> GrowthBootstrap:
        """Refit the curve to `n` resamples of the fish, drawn with replacement."""
        n = count(n, "n")
        random = generator(seed)
        rows = np.arange(len(self.age))
        fish = self.count
        as_rows = self.means
        if self._stands_for is not None:
            # Each fish is drawn on its own, and takes its weight with it.
            each = np.ones(len(rows)) if fish is None else fish
            rows = rows if as_rows else np.repeat(rows, each.astype(int))
            fish = self._stands_for[rows] * (each if as_rows else 1)
            as_rows = True
        fitted = growth.bootstrap(
            self.model, self.age[rows], self.size[rows], fish, as_rows, n, random
        )
        samples = pd.DataFrame(fitted, columns=self.params.index)
        endless, failed = np.isinf(samples.iloc[:, 0]).sum(), samples.iloc[:, 0].isna().sum()
        if endless or failed:
            warn(
                f"Of {n} resamples, {endless} show no asymptote and count as infinite, "
                f"and {failed} could not be fitted and are left out of the intervals.",
                "resamples_failed",
            )
        return GrowthBootstrap(samples)

    def _table(self, level: float) -> pd.DataFrame:
        points = len(self.age) if self.count is None or self.means else self.count.sum()
        se = self.se if self._sandwich is None else self._sandwich
        table = wald_table(self.params, se, points - 3, level).rename(columns={"se": "sandwich_se"})
        table.insert(1, "se", self.se)
        return table

    def _title(self) -> str:
        fish = describe_fish(len(self.age), self.count, self.means)
        weighted = "" if self._stands_for is None else f", {WEIGHTED}"
        return f"{_TITLES[self.model]} from {fish}{weighted}"

    def _summary(self) -> tuple[str, pd.DataFrame]:
        unit = f", size in {self.unit}" if self.unit else ""
        return f"{self._title()}{unit}, with 95% intervals", self._table(0.95).rename(index=SYMBOLS)


def growth_curve(
    age: ArrayLike, params: Mapping[str, float] | pd.Series, model: str = "von_bertalanffy"
) -> Any:
    """Size at age on a curve with the given `Linf` (or `Winf`), `K` and `t0`.

    Examples
    --------
    >>> round(float(growth_curve(5, {"Linf": 68.8, "K": 0.134, "t0": -0.28})), 1)
    34.9
    """
    choice(model, growth.CURVES, "model")
    names = ("Winf" if "Winf" in params else "Linf", "K", "t0")
    values = (number(params.get(name), name) for name in names)
    return growth.CURVES[model](np.asarray(age, dtype=float), *values)


@table_function
def fit_growth(
    age: ArrayLike | pd.DataFrame,
    size: ArrayLike | None = None,
    model: str = "von_bertalanffy",
    *,
    plus_group: float | None = None,
    use_key: bool | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> GrowthFit | Groups[GrowthFit]:
    """Fit a growth curve by least squares. No starting values are needed.

    Fish with a missing value, or marked as in a plus group, are left out, as `used` says. Data with
    no asymptote raise an `InputError`, and a poorly determined one gives a warning. So do groups
    that differ, rows that drive the fit, a last age that looks like a plus group, and units that
    look mixed or wrong; no fish is left out for these.

    Parameters
    ----------
    age, size
        Age in years, and length or weight, for each fish. Or one table of fish; see `tidy_fish`.
        A row with a count stands for that many fish. In a table of mean size at age, the counts
        weight the means, and the intervals rest on the number of rows.
    model
        With x = exp(-K (age - t0)): ``"von_bertalanffy"``, Linf (1 - x);
        ``"von_bertalanffy_weight"``, Winf (1 - x)³; ``"gompertz"``, Linf exp(-x); or
        ``"logistic"``, Linf / (1 + x). In the last two, t0 is the age of fastest growth.
    plus_group
        The age from which fish are known only to be at least that old, if they are not marked as
        in ``9+``. They are not fitted, but still count in the key.
    use_key
        Whether each aged fish is weighted to stand for all the measured fish of its length class,
        aged or not. By default it is if the fish with no age are the majority, or differ in length
        from the rest. Without it, ageing a fixed number in each class puts `Linf` too high.

    Examples
    --------
    >>> fit = fit_growth(range(1, 9), [11, 19, 25, 30, 35, 38, 41, 43])
    >>> fit.params.round(2).tolist()
    [53.39, 0.2, -0.14]
    """
    choice(model, growth.CURVES, "model")
    name = "weight" if model == "von_bertalanffy_weight" else "length"

    def fit(table: Table) -> GrowthFit:
        sample = with_lengths_for_a_key(fish_sample(table, "age", name))
        sample = with_plus_group(sample, plus_group)
        measured = sample.only("age", name)

        def without_key() -> str:
            asymptote, K, _ = growth_of(measured, Facts(sample, False), model).params
            return f"the asymptote is {asymptote:.4g} and K is {K:.3g}"

        facts = Facts(sample, use_key)
        check_weights(facts, without_key)
        return growth_of(measured, facts, model, offer_gompertz=True)

    table = table_of(age, size, age="age", **{name: "size"})
    return for_each(fit, [table], columns, units, missing, group)


def growth_of(
    measured: Sample, facts: Facts, model: str = "von_bertalanffy", offer_gompertz: bool = False
) -> GrowthFit:
    """`fit_growth`, once the ages and one size have been read."""
    sample = facts.aged(measured).of_known_age()
    _, name = measured.measures
    sample.require_size(name)
    age = sample["age"]
    size = sample[name]
    means = rows_are_means(sample, "age", name)
    fish = observations(sample.count, means)
    _require_enough(age, size, fish)

    # A mean is one observation, with its count for a weight.
    times, weight = (np.ones(len(age)), fish) if means else (fish, np.ones(len(age)))
    if (stands_for := facts.weights(sample)) is not None:
        weight = weight * stands_for / np.average(stands_for, weights=fish)
    fish = times * weight
    curve = growth.least_squares(model, age, size, fish)

    with gathered() as doubts:
        check_last_age(sample, facts.ending, "raise L∞")
        _check_fish(sample, name, model, fish, curve)
    if not _has_asymptote(model, age, size, fish, curve.params):
        another = offer_gompertz and model == "von_bertalanffy"
        refusal = _refusal(age, size, fish, curve.params, doubts, another)
        raise refusal._as(
            InputError, "" if stands_for is None else f"The aged fish were {WEIGHTED}. "
        )
    for doubt in doubts:
        issue(doubt)
    _check_stray(sample, name, model, fish, curve.params, facts.first_stray)
    _check_finer_ages(sample, name, model, fish, curve.params[1])
    se = growth.standard_errors(model, age, size, fish, curve.params)
    sandwich = growth.sandwich_errors(model, age, size, times, weight, curve.params)
    if times.sum() < _FEW:
        sandwich = np.maximum(sandwich, se)
    se = se if stands_for is None else sandwich
    reach = critical_t(times.sum() - 3, 0.95) * sandwich
    _check_precision(name, curve.params, se, reach, size.max())

    index = ["Winf" if name == "weight" else "Linf", "K", "t0"]
    return GrowthFit(
        model=model,
        params=pd.Series(curve.params, index),
        se=pd.Series(se, index),
        rss=float(sample.count @ (size - curve.fitted) ** 2),
        age=age,
        size=size,
        unit=sample.unit(name),
        count=sample.count if sample.counted else None,
        means=means,
        used=used_with_units(facts.used(measured, sample)),
        _sandwich=pd.Series(sandwich, index),
        _stands_for=stands_for,
    )


def _require_enough(age: Array, size: Array, fish: Array) -> None:
    if (ages := len(np.unique(age))) < 3 or fish.sum() < 3.5:
        raise InputError(
            "A growth curve needs at least four fish, or four means, of three ages, not "
            f"{fish.sum():.0f} of {ages}.",
            "too_few_fish",
        )
    if age.min() >= 10 and np.median(age) > 2 * np.median(size) > 2:
        message = "The ages are far larger than the sizes: check that the columns are not swapped."
        warn(message, "columns_may_be_swapped")


def _has_asymptote(model: str, age: Array, size: Array, fish: Array, params: Array) -> bool:
    if params[0] <= 2 * size.max():
        return True
    return bool(growth.standard_errors(model, age, size, fish, params)[0] < params[0])


def _refusal(
    age: Array, size: Array, fish: Array, params: Array, doubts: list[NatmortWarning], another: bool
) -> InputError:
    """It names the `doubts` about the sample, as one of them may be its cause."""
    causes = "".join(f" {doubt}" for doubt in doubts)
    if np.isnan(params[0]):
        return InputError(
            "Size does not rise with age along any curve of this shape, so growth cannot be "
            f"fitted. Check the columns, and whether young fish are in the sample.{causes}",
            "no_growth",
        )
    text = (
        "The data show no asymptote: growth does not slow enough with age to tell how large the "
        f"fish would become.{causes or ' Older fish are needed.'}"
    )
    if another and not doubts:
        other = growth.least_squares("gompertz", age, size, fish)
        if _has_asymptote("gompertz", age, size, fish, other.params):
            text += (
                " Another curve can describe the ages sampled, though its K is not the K that "
                "estimators of M take. Try it with"
            )
            return InputError(text, "no_asymptote", model="gompertz")
    return InputError(text, "no_asymptote")


def _check_precision(name: str, params: Array, se: Array, reach: Array, largest: float) -> None:
    """`reach` is half the width of each 95% interval."""
    asymptote, K, _ = params
    is_vague = not (np.maximum(2 * se, reach) < params)[:2].all()
    if asymptote > 2 * largest or is_vague:
        warn(
            f"The curve is poorly determined: with 95% limits, the asymptote is {asymptote:.4g} ± "
            f"{reach[0]:.2g} where the largest size is {largest:g}, and K is {K:.3g} ± "
            f"{reach[1]:.2g}.",
            "poorly_determined",
        )
    elif name == "length" and asymptote > _FAR_BEYOND * largest and se[0] > asymptote / 10:
        warn(
            f"The asymptote, {asymptote:.4g}, lies far beyond the largest size, {largest:g}. The "
            "curve describes the ages sampled, but L∞ and K are extrapolations, and a poor basis "
            "for M.",
            "distant_asymptote",
        )


def _check_fish(
    sample: Sample, name: str, model: str, fish: Array, best: growth.FittedCurve
) -> None:
    """Warn of mixed units, rows that drive the fit, and groups. `best` is the fit to all of it."""
    age, size = sample["age"], sample[name]
    # Weights are judged by their cube roots, which scatter as lengths do.
    power = 1 / 3 if name == "weight" else 1

    def curve_of(fit: growth.FittedCurve) -> Curve | None:
        if not np.isfinite(fit.gradient).all():
            return None
        fitted = np.maximum(fit.fitted, size.min() / 2)
        length = fitted**power
        typical = float(np.average(length, weights=fish))
        relative = length / typical
        return Curve(
            residual=size**power - length,
            gradient=fit.gradient,
            shapes=[np.ones(len(size)), np.sqrt(relative), relative],
            least_scatter=0.03 * typical,
            ratio=size / fitted,
            estimates=_by_symbol(name, fit.params),
        )

    def refit(rows: Mask) -> Curve | None:
        return curve_of(growth.least_squares(model, age, size, fish * rows))

    whole = curve_of(best)
    if whole is None:
        return
    body = _commonest_unit(age, size**power, fish)
    curve = refit(body) if age[~body].any() else None
    if not (curve and _outliers.check_mixed_units(sample, name, ~body, curve.ratio)):
        outliers, rest = _outliers.find_outliers(refit, whole, body & ~_unread(age, size), fish)
        if _outliers.moved(whole.estimates, rest.estimates, _DRIVES):
            not_aged = bool(np.mean(age[outliers] == 0) > 0.75)
            _outliers.warn_of_driving_rows(
                sample, outliers, whole.estimates, rest.estimates, not_aged
            )
            if not_aged:
                return
            _outliers.check_mixed_units(sample, name, outliers, rest.ratio)
    if columns := group_columns(sample):
        length = size**power - whole.residual
        sd = _outliers.likeliest_scatter(whole, fish)
        share = np.clip(whole.residual, -4 * sd, 4 * sd) / length
        departures = Departures(length, share, (length / sd) ** 2, fish, degree=2)
        check_groups(columns, departures, "length at age, {gap}", _GROUPS_MATTER)


def _by_symbol(name: str, params: Array) -> dict[str, float]:
    return {"W∞" if name == "weight" else "L∞": params[0], "K": params[1]}


def _check_stray(
    sample: Sample, name: str, model: str, fish: Array, params: Array, first_stray: float
) -> None:
    """Warn if a few fish, far older than the rest, decide where the curve levels off."""
    age = sample["age"]
    stray = age >= first_stray
    if not stray.any() or has_code_99(age):
        return
    whole = _by_symbol(name, params)
    rest = _by_symbol(name, growth.least_squares(model, age, sample[name], fish * ~stray).params)
    if _outliers.moved(whole, rest, _DRIVES):
        warn(
            f"{strays_in_words(sample, stray)}, and drives the fit: without it, "
            f"{_outliers.changes(whole, rest)}. Check its age, or leave it out",
            "outlying_age",
            where=[f"row!={row}" for row in sample.rows[stray]],
        )


def _check_finer_ages(sample: Sample, name: str, model: str, fish: Array, K: float) -> None:
    """Warn if whole years were used where another column has the ages with their fractions."""
    age = sample["age"]
    if sample.columns["age"].declared or (age % 1).any():
        return
    for header, cells in sample.others.select_dtypes("float").items():
        finer = cells.to_numpy()
        if (finer % 1).any() and (np.abs(finer - age) <= 1).all():
            other = growth.least_squares(model, finer, sample[name], fish).params[1]
            if abs(other / K - 1) > _DRIVES:
                warn(
                    f"'{header}' looks like the same ages with their fractions, and gives a K of "
                    f"{other:.3g} instead of {K:.3g}. If it is, use it with",
                    "column_passed_over",
                    columns={"age": header},
                )


def _commonest_unit(age: Array, length: Array, fish: Array) -> Mask:
    x, y = np.log(age + 1), np.log(length)
    # A fitted trend is the closer one, but would hide a change of unit from young fish to old.
    rows = _outliers.main_body(y - x / 2, fish)
    if rows.all():
        x = x - np.average(x, weights=fish)
        rows = _outliers.main_body(y - x * (fish @ (x * y)) / (fish @ x**2), fish)
    return rows


def _unread(age: Array, size: Array) -> Mask:
    """The rows of age 0, if some are larger than most young fish: 0 may mean that none was read."""
    zero: Mask = age == 0
    if not zero.any():
        return zero
    young = ~zero & (age <= np.quantile(age[~zero], 0.25))
    return zero if size[zero].max() > np.median(size[young]) else np.zeros_like(zero)
