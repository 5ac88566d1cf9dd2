"""The weight-length relation, W = a L^b."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, Mask, positive, require
from .._result import Result, wald_table
from ..errors import InputError, warn
from ..tables._options import takes_table
from ..tables.fish import Sample, sample_of
from ._counts import describe_fish, observations, rows_are_means
from ._pooling import Departures, pooled_groups
from ._strays import Curve, driving_rows, find_strays, likeliest_scatter, main_body, moved
from ._units import mixed_units, used_with_units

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
    return positive(a, "a") * lengths ** positive(b, "b")


@takes_table
def fit_weight_length(
    length: ArrayLike | pd.DataFrame, weight: ArrayLike | None = None
) -> WeightLengthFit:
    """Regress ln weight on ln length. Give two columns, or one table of fish (see `tidy_fish`).

    Counts are used, and the sample is checked, as in `fit_growth`.

    Examples
    --------
    >>> round(fit_weight_length([10, 20, 30, 40], [9, 85, 260, 660]).b, 2)
    3.08
    """
    sample = sample_of(length, weight, ("length", "weight")).complete()
    sample.require_size("length")
    sample.require_size("weight")
    means = rows_are_means(sample, "length", "weight")
    x, y = np.log(sample["length"]), np.log(sample["weight"])
    fish = observations(sample.count, means)
    if fish.sum() < 2.5 or not np.ptp(x):
        raise InputError("A weight-length curve needs at least three fish, of different lengths.")
    (b, ln_a), unscaled = np.polyfit(x, y, 1, w=np.sqrt(fish), cov="unscaled")
    rss, total = fish @ (y - ln_a - b * x) ** 2, fish @ (y - np.average(y, weights=fish)) ** 2
    variance = rss / (fish.sum() - 2)
    se_b, se_ln_a = np.sqrt(np.diag(unscaled) * variance)
    for doubt in _doubts(sample, fish):
        warn(doubt)
    if not 1.5 < b < 4.5:
        warn(f"The exponent is {b:.2f}, far from 3: check the columns and their units.")
    return WeightLengthFit(
        params=pd.Series({"ln_a": ln_a, "b": b}),
        se=pd.Series({"ln_a": se_ln_a, "b": se_b}),
        sigma=float(np.sqrt(variance)),
        r2=float(1 - rss / total) if np.ptp(y) else 0.0,
        length=sample["length"],
        weight=sample["weight"],
        units=(sample.unit("length"), sample.unit("weight")),
        count=sample.count if sample.counted else None,
        means=means,
        used=used_with_units(sample),
    )


def _doubts(sample: Sample, fish: Array) -> list[str]:
    """The warnings that the sample deserves: mixed units, rows that drive the fit, and groups."""
    x, y = np.log(sample["length"]), np.log(sample["weight"])
    middle = np.average(x, weights=fish)

    def fit(rows: Mask) -> Curve | None:
        if not rows.any() or not np.ptp(x[rows]):
            return None
        b, ln_a = np.polyfit(x[rows], y[rows], 1, w=np.sqrt(fish[rows]))
        residual = y - ln_a - b * x
        correction = np.average(residual[rows] ** 2, weights=fish[rows]) / 2
        return Curve(
            residual=residual,
            gradient=np.column_stack([np.ones_like(x), x - middle]),
            # Rounding adds more to the scatter of small fish.
            shapes=[np.ones_like(x), np.exp((middle - x) / 2), np.exp(np.minimum(middle - x, 1))],
            least_scatter=0.05,
            ratio=np.exp(residual),
            estimates={
                "b": b,
                f"the mean weight at length {np.exp(middle):.3g}": np.exp(
                    ln_a + b * middle + correction
                ),
            },
        )

    whole = fit(np.ones(len(x), bool))
    assert whole is not None
    strays, rest = find_strays(fit, whole, main_body(y - 3 * x, fish), fish)
    doubts = []
    if moved(whole.estimates, rest.estimates, _DRIVES):
        doubts.append(driving_rows(sample, strays, whole.estimates, rest.estimates))
    # A length in millimetres and a weight in kilograms both make a fish 1,000 times too light.
    if strays.any():
        name = _wrong_measure(x, y, strays)
        ratio = rest.ratio if name == "weight" else rest.ratio ** (1 / rest.estimates["b"])
        doubts += mixed_units(sample, name, strays, ratio)
    sd = likeliest_scatter(whole, fish)
    departures = Departures(x, np.clip(whole.residual, -4 * sd, 4 * sd), sd**-2, fish)
    return doubts + pooled_groups(sample, departures, "weight at length", _GROUPS_MATTER)


def _wrong_measure(x: Array, y: Array, strays: Mask) -> str:
    """Which of the strays' two logarithms is the further from those of the other fish."""
    length, weight = (abs(np.median(v[strays]) - np.median(v[~strays])) for v in (x, y))
    return "length" if 3 * length > weight else "weight"
