"""Growth curves fitted by least squares, with standard errors and a bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, choice, count, generator, number, upper_tail
from .._result import Result, wald_table
from ..errors import InputError, warn
from ..tables._age_units import ages_in_months
from ..tables._options import takes_table
from ..tables.fish import sample_of
from ._counts import describe_fish, observations, resamples, rows_are_means
from ._growth_checks import aged_by_length, growth_doubts, marked_plus_group
from ._least_squares import MODELS, fit_samples, usual_form
from ._units import used_with_units

# How parameters are shown to a reader.
SYMBOLS = {"Linf": "L∞", "Winf": "W∞", "t0": "t₀"}
_TITLES = {
    "von_bertalanffy": "Von Bertalanffy growth",
    "von_bertalanffy_weight": "Von Bertalanffy growth in weight",
    "gompertz": "Gompertz growth",
    "logistic": "Logistic growth",
}
# Hardly any fish has a K below this, per year. Most have, per month.
_SLOWEST_K = 0.045
_NO_RISE = (
    "Size does not rise with age along any curve of this shape, so growth cannot be fitted. Check "
    "the columns, and whether young fish are in the sample."
)
_NO_ASYMPTOTE = (
    "The data show no asymptote: growth does not slow enough with age to tell how large the fish "
    "would become. Older fish are needed."
)
_OTHER_MODEL = (
    "To describe the ages sampled, try --model gompertz (in Python, model='gompertz'); its K is "
    "not the K that estimators of M take."
)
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
            warn(f"{len(self.samples)} resamples are too few for a {level * 100:g}% interval.")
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
        model, (ages, group) = MODELS[self.model], np.unique(self.age, return_inverse=True)
        draws = resamples(generator(seed), count(n, "n"), len(self.age), self.count, self.means)
        fits = [fit_samples(model, ages, group[rows], self.size[rows], x) for rows, x in draws]
        fitted = usual_form(model, np.concatenate(fits), ages)
        samples = pd.DataFrame(fitted, columns=self.params.index)
        endless, failed = np.isinf(samples.iloc[:, 0]).sum(), samples.iloc[:, 0].isna().sum()
        if endless or failed:
            warn(
                f"Of {n} resamples, {endless} show no asymptote and count as infinite, "
                f"and {failed} could not be fitted and are left out of the intervals."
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
    choice(model, MODELS, "model")
    names = ("Winf" if "Winf" in params else "Linf", "K", "t0")
    asymptote, K, t0 = (number(params.get(name), name) for name in names)
    return asymptote * MODELS[model].share(np.exp(-K * (np.asarray(age, dtype=float) - t0)))


@takes_table
def fit_growth(
    age: ArrayLike | pd.DataFrame, size: ArrayLike | None = None, model: str = "von_bertalanffy"
) -> GrowthFit:
    """Fit a growth curve by least squares. No starting values are needed.

    Fish with a missing value are left out with a warning. Data that show no asymptote raise an
    `InputError`, and a poorly determined one gives a warning. So do groups that differ, rows that
    drive the fit, and units that look mixed or wrong; no fish is left out for these.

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
    choice(model, MODELS, "model")
    weighed = model == "von_bertalanffy_weight"
    measure = "weight" if weighed else "length"
    name = measure if size is None else "size"
    measured = sample_of(age, size, ("age", name))
    sample = measured.complete()
    sample.require_size(name)
    x, y, means = sample["age"], sample[name], rows_are_means(sample, "age", name)
    fish = observations(sample.count, means)
    ages, group = np.unique(x, return_inverse=True)
    if len(ages) < 3 or fish.sum() < 3.5:
        raise InputError(
            "A growth curve needs at least four fish, or four means, of three ages, not "
            f"{fish.sum():.0f} of {len(ages)}."
        )
    if ages[0] >= 10 and np.median(x) > 2 * np.median(y) > 2:
        warn("The ages are far larger than the sizes: check that the columns are not swapped.")

    best = fit_samples(MODELS[model], ages, group[None], y[None], fish[None])
    fitted = usual_form(MODELS[model], best, ages)[0]
    doubts = growth_doubts(sample, name, model, fish, best[0]) + marked_plus_group(sample)
    advice = doubts or ([_OTHER_MODEL] if model == "von_bertalanffy" else [])
    if np.isnan(fitted[0]):
        raise InputError(" ".join([_NO_RISE, *doubts]))
    if np.isinf(fitted[0]):
        raise InputError(" ".join([_NO_ASYMPTOTE, *advice]))
    params = pd.Series(fitted, index=["Winf" if weighed else "Linf", "K", "t0"])
    squares = (y - growth_curve(x, params, model)) ** 2
    se = pd.Series(_standard_errors(model, x, fish, fitted, fish @ squares), index=params.index)
    if not se.iloc[0] < fitted[0] and fitted[0] > 2 * y.max():
        raise InputError(" ".join([_NO_ASYMPTOTE, *advice]))
    if fitted[0] > 2 * y.max() or not (se / params).iloc[:2].max(skipna=False) < 0.5:
        doubts.append(
            f"The curve is poorly determined: the asymptote is {fitted[0]:.4g} ± {se.iloc[0]:.2g} "
            f"where the largest size is {y.max():g}, and K is {fitted[1]:.3g} ± {se['K']:.2g}."
        )
    elif not weighed and fitted[0] > _FAR_BEYOND * y.max() and se.iloc[0] > fitted[0] / 10:
        doubts.append(
            f"The asymptote, {fitted[0]:.4g}, lies far beyond the largest size, {y.max():g}. The "
            "curve describes the ages sampled, but L∞ and K are extrapolations, and a poor basis "
            "for M."
        )
    doubts += aged_by_length(measured, sample, model, se.to_numpy())
    for doubt in ages_in_months(sample, slow=params["K"] + se["K"] < _SLOWEST_K) + doubts:
        warn(doubt)
    return GrowthFit(
        model=model,
        params=params,
        se=se,
        rss=float(sample.count @ squares),
        age=x,
        size=y,
        unit=sample.unit(name),
        count=sample.count if sample.counted else None,
        means=means,
        used=used_with_units(sample),
    )


def _standard_errors(model: str, age: Array, fish: Array, params: Array, rss: float) -> Any:
    asymptote, K, t0 = params
    curve, x = MODELS[model], np.exp(-K * (age - t0))
    # Every model is u = limit - gap * x, so size changes with x at this rate.
    limit = curve.u(asymptote)
    gap = curve.gap_at_t0(limit)
    by_x = -gap * curve.slope(limit - gap * x)
    jacobian = np.column_stack([curve.share(x), by_x * x * (t0 - age), by_x * x * K])
    jacobian *= np.sqrt(fish)[:, None]
    scale = np.linalg.norm(jacobian, axis=0)
    _, singular, axes = np.linalg.svd(jacobian / scale, full_matrices=False)
    with np.errstate(all="ignore"):
        return np.sqrt(((axes.T / singular) ** 2).sum(axis=1) * rss / (fish.sum() - 3)) / scale
