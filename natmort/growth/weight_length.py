"""The weight-length relation, W = a L^b."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .._checks import Array, complete_rows, positive, require
from .._result import Result, wald_table
from ..errors import InputError, warn
from ..tables.fish import two_columns, unit_of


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
        The fish that were used.
    units
        Their two units, where the table's headers gave them.
    """

    params: pd.Series
    se: pd.Series
    sigma: float
    r2: float
    length: Array
    weight: Array
    units: tuple[str, str] = ("", "")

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

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"Weight = {self.a:.4g} × length^{self.b:.3f} from {len(self.length)} fish; "
            f"times {self.bias_correction:.3f} for the mean. With 95% intervals:"
        )
        return title, wald_table(self.params, self.se, len(self.length) - 2, 0.95)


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


def fit_weight_length(
    length: ArrayLike | pd.DataFrame, weight: ArrayLike | None = None
) -> WeightLengthFit:
    """Regress ln weight on ln length. Give two columns, or one table of fish (see `tidy_fish`).

    Examples
    --------
    >>> round(fit_weight_length([10, 20, 30, 40], [9, 85, 260, 660]).b, 2)
    3.08
    """
    x, y = two_columns(length, weight, ("length", "weight"))
    require(~(x <= 0), x, "length", "above zero")
    require(~(y <= 0), y, "weight", "above zero")
    x, y = complete_rows(x, y, missing="length or weight")
    if len(x) < 3 or not np.ptp(x):
        raise InputError("A weight-length curve needs at least three fish, of different lengths.")
    line = stats.linregress(np.log(x), np.log(y))
    if not 1.5 < line.slope < 4.5:
        warn(f"The exponent is {line.slope:.2f}, far from 3: check the columns and their units.")
    residuals = np.log(y) - line.intercept - line.slope * np.log(x)
    return WeightLengthFit(
        params=pd.Series({"ln_a": line.intercept, "b": line.slope}),
        se=pd.Series({"ln_a": line.intercept_stderr, "b": line.stderr}),
        sigma=float(np.sqrt((residuals**2).sum() / (len(x) - 2))),
        r2=float(line.rvalue**2),
        length=x,
        weight=y,
        units=(unit_of(length, "length"), unit_of(length, "weight")),
    )
