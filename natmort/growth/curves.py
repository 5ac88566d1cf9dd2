"""Growth curves fitted by least squares, with standard errors and a bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import (
    Array,
    choice,
    complete_rows,
    count,
    generator,
    number,
    plausible_ages,
    require,
    upper_tail,
)
from .._result import Result, wald_table
from ..errors import InputError, warn
from ..tables._options import takes_table
from ..tables.fish import two_columns, unit_of
from ._least_squares import MODELS, solve, usual_form

# The resampled fish held at a time, few enough to stay in the cache.
_BLOCK = 70_000
_NO_ASYMPTOTE = (
    "The data show no asymptote: growth does not slow enough with age to tell how large the fish "
    "would become. Older fish are needed."
)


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
        return f"{len(self.samples)} bootstrap fits, with 95% percentile intervals", table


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
        The fish that were used.
    unit
        The unit of size, if the table's header gave one.
    """

    model: str
    params: pd.Series
    se: pd.Series
    rss: float
    age: Array
    size: Array
    unit: str = ""

    def predict(self, age: ArrayLike) -> Any:
        """Mean size at these ages."""
        return growth_curve(age, self.params, self.model)

    def ci(self, level: float = 0.95) -> pd.DataFrame:
        """Wald intervals, `lower` and `upper`. Prefer `bootstrap` when old fish are few."""
        return wald_table(self.params, self.se, len(self.age) - 3, level)[["lower", "upper"]]

    def bootstrap(self, n: int = 1000, seed: int | None = None) -> GrowthBootstrap:
        """Refit the curve to `n` resamples of the fish, drawn with replacement."""
        random, fish = generator(seed), len(self.age)
        ages, group = np.unique(self.age, return_inverse=True)
        block, parts = max(1, _BLOCK // fish), []
        for start in range(0, count(n, "n"), block):
            drawn = random.integers(fish, size=(min(block, n - start), fish))
            parts.append(_fit_groups(self.model, ages, group[drawn], self.size[drawn]))
        samples = pd.DataFrame(np.concatenate(parts), columns=self.params.index)
        endless, failed = np.isinf(samples.iloc[:, 0]).sum(), samples.iloc[:, 0].isna().sum()
        if endless or failed:
            warn(
                f"Of {n} resamples, {endless} show no asymptote and count as infinite, "
                f"and {failed} could not be fitted and are left out of the intervals."
            )
        return GrowthBootstrap(samples)

    def _summary(self) -> tuple[str, pd.DataFrame]:
        unit = f", size in {self.unit}" if self.unit else ""
        title = f"Growth ({self.model}) from {len(self.age)} points{unit}, with 95% intervals"
        return title, wald_table(self.params, self.se, len(self.age) - 3, 0.95)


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
    """Fit a growth curve by unweighted least squares. No starting values are needed.

    Fish with a missing value are left out with a warning. Data that show no asymptote raise an
    `InputError`, and a poorly determined one gives a warning.

    Parameters
    ----------
    age, size
        Age in years, and length or weight, for each fish. Or one table of fish; see `tidy_fish`.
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
    x, y = two_columns(age, size, ("age", measure if size is None else "size"))
    plausible_ages(x)
    require(~(y <= 0), y, measure if size is None else "size", "above zero")
    x, y = complete_rows(x, y, missing="age or size")
    ages, group = np.unique(x, return_inverse=True)
    if len(ages) < 3 or len(x) < 4:
        raise InputError(
            f"A growth curve needs at least four fish of three ages, not {len(x)} of {len(ages)}."
        )
    if ages[0] >= 10 and np.median(x) > 2 * np.median(y) > 2:
        warn("The ages are far larger than the sizes: check that the columns are not swapped.")

    fitted = _fit_groups(model, ages, group[None], y[None])[0]
    if np.isnan(fitted[0]):
        raise InputError(
            "Size does not rise with age along any curve of this shape, so growth cannot be "
            "fitted. Check the columns, and whether young fish are in the sample."
        )
    params = pd.Series(fitted, index=["Winf" if weighed else "Linf", "K", "t0"])
    if np.isinf(fitted[0]):
        raise InputError(_NO_ASYMPTOTE)
    rss = float(((y - growth_curve(x, params, model)) ** 2).sum())
    se = pd.Series(_standard_errors(model, x, fitted, rss), index=params.index)
    if not se.iloc[0] < fitted[0] and fitted[0] > 2 * y.max():
        raise InputError(_NO_ASYMPTOTE)
    if fitted[0] > 2 * y.max() or not (se / params).iloc[:2].max(skipna=False) < 0.5:
        warn(
            f"The curve is poorly determined: the asymptote is {fitted[0]:.4g} ± {se.iloc[0]:.2g} "
            f"where the largest size is {y.max():g}, and K is {fitted[1]:.3g} ± {se['K']:.2g}."
        )
    return GrowthFit(model, params, se, rss, x, y, unit_of(age, measure))


def _fit_groups(model: str, ages: Array, group: Any, size: Array) -> Array:
    """Fit each row of fish. Least squares needs only the count and mean size at each age."""
    rows, span = len(group), ages[-1] - ages[0]
    cell = (group + len(ages) * np.arange(rows)[:, None]).ravel()
    fish = np.bincount(cell, minlength=rows * len(ages)).reshape(rows, -1).astype(float)
    total = np.bincount(cell, size.ravel(), rows * len(ages)).reshape(rows, -1)
    # An age that was not drawn has no weight; it only needs a size that every model can take.
    mean = (total + (fish == 0)) / np.maximum(fish, 1)
    params, converged = solve(MODELS[model], (ages - ages[0]) / span, fish, mean)
    fitted = usual_form(MODELS[model], params, ages[0], span)
    fitted[(~converged & np.isfinite(fitted[:, 0])) | ((fish > 0).sum(axis=1) < 3)] = np.nan
    return fitted


def _standard_errors(model: str, age: Array, params: Array, rss: float) -> Any:
    asymptote, K, t0 = params
    curve, x = MODELS[model], np.exp(-K * (age - t0))
    # Every model is u = limit - gap * x, so size changes with x at this rate.
    limit = curve.u(asymptote)
    gap = curve.gap_at_t0(limit)
    by_x = -gap * curve.slope(limit - gap * x)
    jacobian = np.column_stack([curve.share(x), by_x * x * (t0 - age), by_x * x * K])
    scale = np.linalg.norm(jacobian, axis=0)
    _, singular, axes = np.linalg.svd(jacobian / scale, full_matrices=False)
    with np.errstate(all="ignore"):
        return np.sqrt(((axes.T / singular) ** 2).sum(axis=1) * rss / (len(age) - 3)) / scale
