"""The weight-length relation, W = a L^b."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, Mask, positive, require
from .._result import Result, describe_fish, wald_table
from ..core import growth
from ..errors import InputError, warn
from ..facts.groups import Departures, check_groups
from ..facts.of_fish import observations, rows_are_means
from ..tables.groups import Groups, group_columns
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample, fish_sample
from ..tables.table import Table, table_of
from . import _outliers
from ._outliers import Curve

# The change in b, and the gap in weight between groups, that deserve a warning, as shares.
_DRIVES = 0.015
_GROUPS_MATTER = 0.04


@dataclass(frozen=True, repr=False, eq=False)
class WeightLengthFit(Result):
    """The outcome of `fit_weight_length`.

    Attributes
    ----------
    params, se
        `ln_a` and `b` of the line through the logarithms, and their standard errors.
    sigma, r2
        The residual standard deviation and R², on the log scale.
    length, weight
        The rows that were used.
    units
        Their two units, where the table's headers gave them.
    count, means
        As for `GrowthFit`.
    """

    params: pd.Series
    se: pd.Series
    sigma: float
    r2: float
    length: Array
    weight: Array
    units: tuple[str, str] = ("", "")
    count: Array | None = None
    means: bool = False
    used: str = ""

    @property
    def a(self) -> float:
        """The coefficient, uncorrected: a L^b is the median weight."""
        return float(np.exp(self.params["ln_a"]))

    @property
    def b(self) -> float:
        """The exponent."""
        return float(self.params["b"])

    @property
    def bias_correction(self) -> float:
        """exp(sigma² / 2), which turns the median weight into the mean."""
        return float(np.exp(self.sigma**2 / 2))

    def predict(self, length: ArrayLike, *, corrected: bool = True) -> Any:
        """Mean weight at these lengths; the median if not `corrected`."""
        return weight_at_length(length, self.a * (self.bias_correction if corrected else 1), self.b)

    def _table(self, level: float) -> pd.DataFrame:
        points = len(self.length) if self.count is None or self.means else self.count.sum()
        return wald_table(self.params, self.se, points - 2, level)

    def _title(self) -> str:
        fish = describe_fish(len(self.length), self.count, self.means)
        return (
            f"Weight = {self.a:.4g} × length^{self.b:.3f} from {fish}; "
            f"times {self.bias_correction:.3f} for the mean"
        )

    def _summary(self) -> tuple[str, pd.DataFrame]:
        table = self._table(0.95).rename(index={"ln_a": "ln a"})
        return f"{self._title()}. With 95% intervals:", table


def weight_at_length(length: ArrayLike, a: float, b: float) -> Any:
    """W = a L^b, in the units that `a` was fitted in.

    Examples
    --------
    >>> float(weight_at_length(10, a=0.01, b=3))
    10.0
    """
    lengths = np.asarray(length, dtype=float)
    require(~(lengths < 0).ravel(), lengths, "length", "zero or more")
    return growth.weight_at_length(lengths, positive(a, "a"), positive(b, "b"))


@table_function
def fit_weight_length(
    length: ArrayLike | pd.DataFrame,
    weight: ArrayLike | None = None,
    *,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> WeightLengthFit | Groups[WeightLengthFit]:
    """Regress ln weight on ln length. Give two columns, or one table of fish (see `tidy_fish`).

    Counts are used, and the sample is checked, as in `fit_growth`.

    Examples
    --------
    >>> round(fit_weight_length([10, 20, 30, 40], [9, 85, 260, 660]).b, 2)
    3.08
    """

    def fit(table: Table) -> WeightLengthFit:
        return weight_length_of(fish_sample(table, "length", "weight"))

    table = table_of(length, weight, length="length", weight="weight")
    return for_each(fit, [table], columns, units, missing, group)


def weight_length_of(measured: Sample) -> WeightLengthFit:
    """`fit_weight_length`, once the lengths and weights have been read."""
    sample = measured.complete()
    sample.require_size("length")
    sample.require_size("weight")
    length, weight = sample["length"], sample["weight"]
    means = rows_are_means(sample, "length", "weight")
    fish = observations(sample.count, means)
    if fish.sum() < 2.5 or not np.ptp(length):
        message = "A weight-length curve needs at least three fish, of different lengths."
        raise InputError(message, "too_few_fish")

    line = growth.weight_length_line(length, weight, fish)

    _check_fish(sample, fish)
    if not 1.5 < line.slope < 4.5:
        warn(
            f"The exponent is {line.slope:.2f}, far from 3: check the columns and their units.",
            "unlikely_exponent",
        )
    return WeightLengthFit(
        params=pd.Series({"ln_a": line.intercept, "b": line.slope}),
        se=pd.Series({"ln_a": line.intercept_se, "b": line.slope_se}),
        sigma=float(np.sqrt(line.variance)),
        r2=float(line.r**2) if np.ptp(weight) else 0.0,
        length=length,
        weight=weight,
        units=(sample.unit("length"), sample.unit("weight")),
        count=sample.count if sample.counted else None,
        means=means,
        used=_outliers.used_with_units(sample),
    )


def _check_fish(sample: Sample, fish: Array) -> None:
    """Warn of mixed units, rows that drive the fit, and groups."""
    x, y = np.log(sample["length"]), np.log(sample["weight"])
    middle = np.average(x, weights=fish)

    def fit(rows: Mask) -> Curve | None:
        if not rows.any() or not np.ptp(x[rows]):
            return None
        ln_a, b, *_ = growth.weight_length_line(sample["length"], sample["weight"], fish * rows)
        residual = y - ln_a - b * x
        mean = np.exp(ln_a + b * middle + np.average(residual**2, weights=fish * rows) / 2)
        return Curve(
            residual=residual,
            gradient=np.column_stack([np.ones_like(x), x - middle]),
            # Rounding adds more to the scatter of small fish.
            shapes=[np.ones_like(x), np.exp((middle - x) / 2), np.exp(np.minimum(middle - x, 1))],
            least_scatter=0.05,
            ratio=np.exp(residual),
            estimates={"b": b, f"the mean weight at length {np.exp(middle):.3g}": mean},
        )

    whole = fit(np.ones(len(x), bool))
    assert whole is not None
    outliers, rest = _outliers.find_outliers(fit, whole, _outliers.main_body(y - 3 * x, fish), fish)
    if _outliers.moved(whole.estimates, rest.estimates, _DRIVES):
        _outliers.warn_of_driving_rows(sample, outliers, whole.estimates, rest.estimates)
    # A length in millimetres and a weight in kilograms both make a fish 1,000 times too light.
    if outliers.any():
        name = _wrong_measure(x, y, outliers)
        ratio = rest.ratio if name == "weight" else rest.ratio ** (1 / rest.estimates["b"])
        _outliers.check_mixed_units(sample, name, outliers, ratio)
    sd = _outliers.likeliest_scatter(whole, fish)
    departures = Departures(x, np.clip(whole.residual, -4 * sd, 4 * sd), sd**-2, fish)
    check_groups(group_columns(sample), departures, "weight at length, {gap}", _GROUPS_MATTER)


def _wrong_measure(x: Array, y: Array, outliers: Mask) -> str:
    """Which of the outliers' two logarithms is the further from those of the other fish."""
    length, weight = (abs(np.median(v[outliers]) - np.median(v[~outliers])) for v in (x, y))
    return "length" if 3 * length > weight else "weight"
