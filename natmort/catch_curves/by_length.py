"""Total mortality Z from lengths and a growth curve, for a stock with no ages."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, number, positive
from ..core import length_curves as core
from ..core.catch_curves import Estimate
from ..core.year_classes import RECRUITMENT_SD
from ..errors import InputError, listed, warn
from ..tables.catch_sample import length_sample
from ..tables.datras import BY_CODE, refuse_aged_fish
from ..tables.groups import Groups
from ..tables.headers import column_of, is_unit_of, recognise
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample
from ..tables.table import Table, table_of
from ._length_classes import (
    as_arrays,
    as_widest_recorded,
    choose_classes,
    from_the_first,
    in_classes,
)
from ._total_mortality import TotalMortality, check_pooling, note_on_interval

# A Z that is this many times that from the mean length, or less by as much, contradicts it.
# studies/lengths.py measures what that misses.
_FAR_APART = 1.5
_ONE_SEASON = "Prefer that if the sample is from one season."


@dataclass(frozen=True, repr=False, eq=False)
class LengthCatchCurve(TotalMortality):
    """The outcome of `length_catch_curve`.

    Attributes
    ----------
    Z, se, df
        Total mortality per year, and the regression's standard error and degrees of freedom. They
        include any error of the growth curve. `ci` allows for year classes as well.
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
    _with_year_classes: tuple[float, float] = (0.0, np.inf)
    _from_mean_length: float = np.nan

    def _title(self) -> str:
        return f"Length-converted catch curve, lengths {self.first_length:g}–{self.last_length:g}"


@table_function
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
    recruitment_sd: float = RECRUITMENT_SD,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> LengthCatchCurve | Groups[LengthCatchCurve]:
    """Estimate Z from a length sample by the length-converted catch curve (Pauly 1983).

    Each class's catch is divided by the time that a fish takes to grow through it, and its
    logarithm is regressed on the age at the class's midpoint. Besides a catch curve's assumptions,
    it needs a sample that stands for the whole year, and a sound growth curve: Z is proportional
    to K. Where Z is many times K and fish differ much in growth, Z comes out too low.

    In a sample from one season each year class is a hump, and the line may follow the flank of one.
    So the `notes` give Beverton and Holt's Z from the mean length too, and there is a warning if
    one is over 1.5 times the other.

    Parameters
    ----------
    length, catch
        Class midpoints, and the catch in each. Or one argument: a Series by length, a table of
        lengths and catches, or a table with a row per fish.
    Linf, K, t0
        The von Bertalanffy curve. t0 shifts the ages, and does not change Z. Linf and the other
        lengths are in cm if a table, an index or `units` gives the unit, and otherwise in the
        unit of `length`.
    first_length, last_length
        Use the classes whose midpoints lie between these. By default they start after the peak of
        the converted catch, and later while the first lies a standard error below the line of the
        rest. They end below 80% of Linf, and before the first class with fewer than five fish;
        both limits give way if fewer than four classes would be left.
    width
        Pool the lengths into classes this wide. By default single fish and counts alike go into
        about 10 to 30 classes, each a multiple of those recorded. A table of up to 60 classes keeps
        its own if `first_length` or `last_length` is given.
    lower_bounds
        Whether the lengths are the classes' lower bounds, as when measured to the centimetre below.
    Linf_se, K_se, correlation
        The errors of the growth curve, to be carried into the interval. Estimates of Linf and K
        are usually correlated at -0.9 or beyond, and leaving that out makes the interval too wide.
    recruitment_sd
        As for `catch_curve`.

    Examples
    --------
    >>> fish = [150, 400, 343, 216, 125, 64, 27]
    >>> curve = length_catch_curve([5, 10, 15, 20, 25, 30, 35], fish, Linf=50, K=0.2)
    >>> curve.first_length, round(curve.Z, 2)
    (15.0, 0.8)
    """
    Linf, K, t0 = positive(Linf, "Linf"), positive(K, "K"), number(t0, "t0")
    errors = [number(Linf_se, "Linf_se", 0), number(K_se, "K_se", 0)]
    errors.append(number(correlation, "correlation", -1, 1))
    recruitment_sd = number(recruitment_sd, "recruitment_sd", 0, 3)
    if catch is not None and not units:
        _check_unit_of_column(length, Linf)

    def classes_of(sample: Sample, width: float | None, bounds: bool) -> tuple[pd.DataFrame, float]:
        named_by_user = first_length is not None or last_length is not None
        catch, width = in_classes(sample, width, bounds, named_by_user)
        age, years = core.ages_of_classes(catch.index.to_numpy(), width, Linf, K, t0)
        return pd.DataFrame({"catch": catch, "age": age, "years": years}), width

    def fit(given: Table) -> LengthCatchCurve:
        refuse_aged_fish(given)
        sample, ranges = length_sample(given)
        _check_against_linf(sample, Linf)
        bounds = (lower_bounds or ranges) and sample.columns["length"].unit != BY_CODE
        if width is None:
            sample = as_widest_recorded(sample)
        table, step = classes_of(sample, width, bounds)
        from_mean = _from_mean_length(table, step, first_length, Linf, K)
        try:
            chosen = choose_classes(table, first_length, last_length, Linf)
            _tell_of_empty_classes(chosen)
            chosen = _falling(chosen)
        except InputError as error:
            raise InputError(f"{error} {from_mean}".strip(), error.code) from None

        fish, age, years = as_arrays(chosen)
        middle = chosen.index.to_numpy()
        from_growth = core.growth_error(fish, middle, step, Linf, K, *errors)
        line = core.length_converted(fish, age, years)
        Z, se, df = map(float, core.with_added_error(line, from_growth))
        sources = [from_growth, core.year_class_error(age, recruitment_sd)]
        sources += [] if (fish % 1).any() else [core.counting_error(fish, age)]
        widened = (math.hypot(*sources) if recruitment_sd else 0.0, np.inf)

        _check_against_the_mean(Z, from_mean, table["catch"], middle)

        def estimate_group(fish: Sample) -> Estimate:
            own, _ = classes_of(fish, step, bounds)
            part = choose_classes(own, first_length, last_length, Linf)
            catch, age, years = as_arrays(_falling(part))
            line = core.length_converted(catch, age, years)
            counting = 0 if (catch % 1).any() else core.counting_error(catch, age)
            return line._replace(se=max(line.se, counting))

        taken_as = "lower bounds" if bounds else "midpoints"
        covers = any(errors[:2])
        notes = [
            f"The lengths were taken as {taken_as}, in classes {step:g} wide.",
            _note_on_classes(first_length, last_length),
            "" if np.isnan(from_mean.Z) else f"{from_mean} {_ONE_SEASON}",
            note_on_interval(recruitment_sd),
            f"It {'includes' if covers else 'leaves out'} the error of the growth curve.",
        ]
        table = table.assign(used=table.index.isin(middle))
        curve = LengthCatchCurve(
            Z=Z,
            se=se,
            df=df,
            first_length=float(middle[0]),
            last_length=float(middle[-1]),
            table=table,
            used=sample.used,
            _with_year_classes=widened,
            _from_mean_length=from_mean.Z,
        )
        notes.append(check_pooling(sample, curve, estimate_group, "length"))
        return replace(curve, notes=tuple(filter(None, notes)))

    table = table_of(length, catch, length="length", catch="catch")
    return for_each(fit, [table], columns, units, missing, group)


class _FromMeanLength(NamedTuple):
    """Beverton and Holt's Z, from the fish over the `first` length. It is NaN if they give none."""

    Z: float = np.nan
    first: float = np.nan

    def __str__(self) -> str:
        if np.isnan(self.Z):
            return ""
        return f"From the mean length of the fish over {self.first:g}, Z is {self.Z:.3g}."


def _from_mean_length(
    table: pd.DataFrame, width: float, first_length: float | None, Linf: float, K: float
) -> _FromMeanLength:
    """It counts every fish past the peak, or from `first_length`, however they are bunched."""
    catch = from_the_first(table, first_length)["catch"]
    if np.count_nonzero(catch) < 2:
        return _FromMeanLength()
    first = catch.index[0] - width / 2
    mean = float(np.average(catch.index, weights=catch))
    if mean >= Linf:
        return _FromMeanLength()
    return _FromMeanLength(core.beverton_holt(mean, first, Linf, K), first)


def _check_against_the_mean(
    Z: float, from_mean: _FromMeanLength, catch: pd.Series, fitted: Array
) -> None:
    if max(Z / from_mean.Z, from_mean.Z / Z) > _FAR_APART:
        beyond = catch[catch.index > fitted[-1]].sum() / catch[catch.index > from_mean.first].sum()
        warn(
            f"The line gives a Z of {Z:.3g}, which the lengths contradict. {from_mean} Of those "
            f"fish, {beyond:.0%} are larger than any that were fitted. If the sample is from one "
            "season, each year class is a hump, and the line follows those and not mortality. Look "
            "at the plot. Pool a whole year, or else prefer the Z from the mean length.",
            "contradicts_mean_length",
        )


def _tell_of_empty_classes(classes: pd.DataFrame) -> None:
    if (empty := classes.index[classes["catch"] == 0]).size:
        message = f"Left out length {listed(empty)}: a catch of zero has no logarithm."
        warn(message, "zeros_left_out")


def _falling(classes: pd.DataFrame) -> pd.DataFrame:
    """The classes with fish, whose converted catch must fall."""
    classes = classes[classes["catch"] > 0]
    if core.length_converted(*as_arrays(classes)).Z < 1e-12:
        raise InputError(
            f"The converted catch does not fall over the lengths {listed(classes.index)}, so it "
            "gives no mortality. Check Linf, and whether the gear misses small fish.",
            "catches_do_not_fall",
        )
    return classes


def _check_unit_of_column(length: object, Linf: float) -> None:
    """A column that is passed alone is not converted, and Linf may not be in its unit."""
    name, unit = recognise(header := getattr(length, "name", None))
    if name == "length" and is_unit_of(name, unit) and column_of(header, name, unit).factor != 1:
        warn(
            f"'{header}' was not converted, so Linf was taken as {Linf:g} {unit}. If Linf is in "
            "cm, have the lengths converted with",
            "unit_assumed",
            units={"length": unit},
        )


def _check_against_linf(sample: Sample, Linf: float) -> None:
    if not sample.count.any():
        raise InputError("Every catch is zero.", "no_fish")
    largest = sample["length"].max()
    beyond = np.average(sample["length"] > Linf, weights=sample.count)
    if beyond > 0.5 or largest < Linf / 4:
        raise InputError(
            f"The lengths run up to {largest:g} but Linf is {Linf:g}, so their units seem to "
            "differ. Give Linf in cm, and the lengths' unit as with",
            "unlikely_unit",
            units={"length": "mm"},
        )
    if largest > 3 * Linf:
        place = sample.place(int(sample["length"].argmax()))
        message = f"The length {place} is {largest:g}, over three times Linf. Check it."
        raise InputError(message, "beyond_linf")
    if beyond > 0.2:
        message = f"{beyond:.0%} of the fish are longer than Linf. If it is too small, so is Z."
        warn(message, "beyond_linf")


def _note_on_classes(first: float | None, last: float | None) -> str:
    rules = []
    if first is None:
        rules.append("starts past the peak, where the catch no longer falls short of the line")
    if last is None:
        rules.append("ends where fish become few or near Linf")
    return f"The fit {', and '.join(rules)}." if rules else ""
