"""Total mortality Z from lengths and a growth curve, for a stock with no ages."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, number, positive
from ..errors import InputError, listed, warn
from ..tables._columns import option
from ..tables._length_sample import in_classes, length_sample
from ..tables._options import takes_table
from ..tables.fish import Sample
from ._length_classes import choose_classes, counted_line, line
from ._pooled_groups import check_groups
from ._total_mortality import TotalMortality
from ._z_estimators import Estimate


@dataclass(frozen=True, repr=False, eq=False)
class LengthCatchCurve(TotalMortality):
    """The outcome of `length_catch_curve`.

    Attributes
    ----------
    Z, se, df
        Total mortality per year, its standard error, and the degrees of freedom of its interval.
    first_length, last_length
        The midpoints of the first and last classes used.
    table
        By class midpoint: the `catch`, the `age` there, the `years` that a fish takes to grow
        through the class, and whether it was `used`. A class that reaches Linf has no age.
    notes
        How the classes were read and chosen, and what the interval covers.
    used
        The columns, units and rows of the table that were used.
    """

    Z: float
    se: float
    df: float
    first_length: float
    last_length: float
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    used: str = ""

    def _title(self) -> str:
        return f"Length-converted catch curve, lengths {self.first_length:g}–{self.last_length:g}"


class _Growth(NamedTuple):
    Linf: float
    K: float
    t0: float

    def age(self, length: Array) -> Array:
        left = 1 - length / self.Linf
        return np.asarray(self.t0 - np.log(np.where(left > 0, left, np.nan)) / self.K)

    def convert(self, catch: pd.Series, width: float) -> pd.DataFrame:
        middle = catch.index.to_numpy()
        years = self.age(middle + width / 2) - self.age(middle - width / 2)
        age = np.where(np.isnan(years), np.nan, self.age(middle))
        return pd.DataFrame({"catch": catch, "age": age, "years": years})


@takes_table
def length_catch_curve(
    length: ArrayLike | pd.DataFrame,
    catch: ArrayLike | None = None,
    *,
    Linf: float,
    K: float,
    t0: float = 0,
    first_length: float | None = None,
    last_length: float | None = None,
    width: float | None = None,
    lower_bounds: bool = False,
    Linf_se: float = 0,
    K_se: float = 0,
    correlation: float = 0,
) -> LengthCatchCurve:
    """Estimate Z from a length sample by the length-converted catch curve (Pauly 1983).

    Each class's catch is divided by the time that a fish takes to grow through it, and its
    logarithm is regressed on the age at the class's midpoint. Besides a catch curve's assumptions,
    it needs a sample that stands for the whole year, and a sound growth curve: Z is proportional
    to K. Where Z is many times K and fish differ much in growth, Z comes out too low.

    Parameters
    ----------
    length, catch
        Class midpoints, and the catch in each. Or one argument: a Series by length, a table of
        lengths and catches, or a table with a row per fish.
    Linf, K, t0
        The von Bertalanffy curve. t0 shifts the ages, and does not change Z. Linf and the other
        lengths are in cm if the table gives its unit, and otherwise in the unit of `length`.
    first_length, last_length
        Use the classes whose midpoints lie between these. By default they start after the peak of
        the converted catch, and later while the first lies a standard error below the line of the
        rest. They end below 80% of Linf, and before the first class with fewer than five fish;
        both limits give way if fewer than four classes would be left.
    width
        Pool the lengths into classes this wide. Single fish go by default into 10 to 30 classes.
    lower_bounds
        Whether the lengths are the classes' lower bounds, as when measured to the centimetre below.
    Linf_se, K_se, correlation
        The errors of the growth curve, to be carried into the interval. Estimates of Linf and K
        are usually correlated at -0.9 or beyond, and leaving that out makes the interval too wide.

    Examples
    --------
    >>> fish = [150, 400, 343, 216, 125, 64, 27]
    >>> curve = length_catch_curve([5, 10, 15, 20, 25, 30, 35], fish, Linf=50, K=0.2)
    >>> curve.first_length, round(curve.Z, 2)
    (15.0, 0.8)
    """
    growth = _Growth(positive(Linf, "Linf"), positive(K, "K"), number(t0, "t0"))
    sample, ranges = length_sample(length, catch)
    _check_against_linf(sample, growth.Linf)
    by_class, width = in_classes(sample, width, lower_bounds or ranges)
    table = growth.convert(by_class, width)
    chosen = choose_classes(table, first_length, last_length, growth.Linf)
    if (empty := chosen.index[chosen["catch"] == 0]).size:
        warn(f"Left out length {listed(empty)}: a catch of zero has no logarithm.")
    chosen = chosen[chosen["catch"] > 0]
    Z, se, df = line(chosen)

    variance = _variance_from_growth(chosen["catch"], width, growth, Linf_se, K_se, correlation)
    total = se**2 + variance
    if variance:
        df = df * (total / se**2) ** 2 if se else np.inf  # Satterthwaite's degrees of freedom

    def estimate_group(fish: Sample) -> Estimate:
        part = growth.convert(in_classes(fish, width, lower_bounds or ranges)[0], width)
        part = choose_classes(part, first_length, last_length, growth.Linf)
        return counted_line(part[part["catch"] > 0])

    taken_as = "lower bounds" if lower_bounds or ranges else "midpoints"
    notes = [
        f"The lengths were taken as {taken_as}, in classes {width:g} wide.",
        _note_on_classes(first_length, last_length),
        f"The interval {'includes' if variance else 'leaves out'} the error of the growth curve.",
        check_groups(sample, None if (sample.count % 1).any() else estimate_group, "length"),
    ]
    return LengthCatchCurve(
        float(Z),
        float(np.sqrt(total)),
        float(df),
        float(chosen.index[0]),
        float(chosen.index[-1]),
        table.assign(used=table.index.isin(chosen.index)),
        tuple(filter(None, notes)),
        sample.used,
    )


def _check_against_linf(sample: Sample, Linf: float) -> None:
    if not sample.count.any():
        raise InputError("Every catch is zero.")
    largest = sample["length"].max()
    beyond = np.average(sample["length"] > Linf, weights=sample.count)
    if beyond > 0.5 or largest < Linf / 4:
        raise InputError(
            f"The lengths run up to {largest:g} but Linf is {Linf:g}, so their units seem to "
            "differ. Give Linf in cm, and the lengths' unit as with "
            f"{option('unit', 'length', 'mm')}."
        )
    if largest > 3 * Linf:
        place = sample.place(int(sample["length"].argmax()))
        raise InputError(f"The length {place} is {largest:g}, over three times Linf. Check it.")
    if beyond > 0.2:
        warn(f"{beyond:.0%} of the fish are longer than Linf. If it is too small, so is Z.")


def _variance_from_growth(
    catch: pd.Series, width: float, growth: _Growth, Linf_se: float, K_se: float, correlation: float
) -> float:
    """The variance that the errors of Linf and K add to Z, by the delta method."""
    if abs(r := number(correlation, "correlation")) > 1:
        raise InputError(f"correlation must lie between -1 and 1, not {r:g}.")
    step = 1e-6 * growth.Linf
    Z = line(growth.convert(catch, width)).Z
    shifted = line(growth._replace(Linf=growth.Linf + step).convert(catch, width)).Z
    from_Linf = (shifted - Z) / step * number(Linf_se, "Linf_se", 0)
    from_K = Z / growth.K * number(K_se, "K_se", 0)
    return from_Linf**2 + from_K**2 + 2 * r * from_Linf * from_K


def _note_on_classes(first: float | None, last: float | None) -> str:
    rules = []
    if first is None:
        rules.append("starts past the peak, where the catch no longer falls short of the line")
    if last is None:
        rules.append("ends where fish become few or near Linf")
    return f"The fit {', and '.join(rules)}." if rules else ""
