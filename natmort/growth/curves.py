"""Growth curves fitted by least squares, with standard errors and a bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, count, generator, number, upper_tail
from .._result import Result, describe_fish, wald_table
from ..core import growth
from ..errors import InputError, NatmortWarning, gathered, issue, warn
from ..facts.of_fish import Facts, observations, rows_are_means
from ..tables.groups import Groups
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample, fish_sample
from ..tables.table import Table, table_of
from ._growth_checks import check_aged_at_random, check_finer_ages, check_fish, check_last_age
from ._outliers import used_with_units

# How parameters are shown to a reader.
SYMBOLS = {"Linf": "L∞", "Winf": "W∞", "t0": "t₀"}
_TITLES = {
    "von_bertalanffy": "Von Bertalanffy growth",
    "von_bertalanffy_weight": "Von Bertalanffy growth in weight",
    "gompertz": "Gompertz growth",
    "logistic": "Logistic growth",
}
# An uncertain asymptote more than this many times the longest fish is an extrapolation.
_FAR_BEYOND = 1.6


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
        `Linf` (`Winf` for weight), `K` and `t0`, and their standard errors.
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

    def predict(self, age: ArrayLike) -> Any:
        """Mean size at these ages."""
        return growth_curve(age, self.params, self.model)

    def ci(self, level: float = 0.95) -> pd.DataFrame:
        """Wald intervals, `lower` and `upper`. Prefer `bootstrap` when old fish are few."""
        return self._table(level)[["lower", "upper"]]

    def bootstrap(self, n: int = 1000, seed: int | None = None) -> GrowthBootstrap:
        """Refit the curve to `n` resamples of the fish, drawn with replacement."""
        n, random = count(n, "n"), generator(seed)
        fitted = growth.bootstrap(
            self.model, self.age, self.size, self.count, self.means, n, random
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
        return wald_table(self.params, self.se, points - 3, level)

    def _title(self) -> str:
        return f"{_TITLES[self.model]} from {describe_fish(len(self.age), self.count, self.means)}"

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

    Examples
    --------
    >>> fit = fit_growth([1, 2, 3, 4, 5, 6], [11, 18, 25, 30, 35, 38])
    >>> fit.params.round(2).tolist()
    [57.14, 0.18, -0.17]
    """
    choice(model, growth.CURVES, "model")
    name = "weight" if model == "von_bertalanffy_weight" else "length"

    def fit(table: Table) -> GrowthFit:
        measured = fish_sample(table, "age", name)
        return growth_of(measured, Facts(measured), model, offer_gompertz=True)

    table = table_of(age, size, age="age", **{name: "size"})
    return for_each(fit, [table], columns, units, missing, group)


def growth_of(
    measured: Sample, facts: Facts, model: str = "von_bertalanffy", offer_gompertz: bool = False
) -> GrowthFit:
    """`fit_growth`, once the ages and one size have been read."""
    sample, (_, name) = measured.of_known_age(), measured.measures
    sample.require_size(name)
    age, size, means = sample["age"], sample[name], rows_are_means(sample, "age", name)
    fish = observations(sample.count, means)
    _require_enough(age, size, fish)

    curve = growth.least_squares(model, age, size, fish)
    se = growth.standard_errors(model, age, size, fish, curve.params)

    with gathered() as doubts:
        check_last_age(sample, facts)
        check_fish(sample, name, model, fish, curve)
    if not _has_asymptote(model, age, size, fish, curve.params):
        another = offer_gompertz and model == "von_bertalanffy"
        raise _refusal(age, size, fish, curve.params, doubts, another)
    for doubt in doubts:
        issue(doubt)
    check_finer_ages(sample, name, model, fish, curve.params[1])
    _check_precision(name, curve.params, se, size.max())
    check_aged_at_random(facts, sample, model, se)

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
        used=used_with_units(sample),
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


def _check_precision(name: str, params: Array, se: Array, largest: float) -> None:
    asymptote, K, _ = params
    if asymptote > 2 * largest or not (se / params)[:2].max() < 0.5:
        warn(
            f"The curve is poorly determined: the asymptote is {asymptote:.4g} ± {se[0]:.2g} "
            f"where the largest size is {largest:g}, and K is {K:.3g} ± {se[1]:.2g}.",
            "poorly_determined",
        )
    elif name == "length" and asymptote > _FAR_BEYOND * largest and se[0] > asymptote / 10:
        warn(
            f"The asymptote, {asymptote:.4g}, lies far beyond the largest size, {largest:g}. The "
            "curve describes the ages sampled, but L∞ and K are extrapolations, and a poor basis "
            "for M.",
            "distant_asymptote",
        )
