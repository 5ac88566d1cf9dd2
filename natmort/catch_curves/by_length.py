"""Total mortality Z from lengths and a growth curve, for a stock with no ages."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, number, positive
from ..core import length_curves as core
from ..core.catch_curves import Estimate
from ..core.length_curves import first_falls_short
from ..core.year_classes import RECRUITMENT_SD
from ..errors import InputError, argument, listed, warn
from ..tables.catch_sample import length_sample
from ..tables.datras import BY_CODE, refuse_aged_fish
from ..tables.groups import Groups
from ..tables.headers import column_of, is_unit_of, recognise
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.sample import Sample
from ..tables.table import Table, table_of
from ._total_mortality import TotalMortality, check_pooling, note_on_interval

# Lengths are pooled into about this many classes, if they are single fish or span twice as many.
# A small sample gets fewer, down to a third as many, so that they hold enough fish.
_CLASSES = 30
_FISH_PER_CLASS = 20
# The default classes end below this share of Linf, where length stops telling age; and before the
# first with fewer fish than this, whose logarithm is unsteady.
_NEAR_LINF = 0.8
_FEWEST_FISH = 5
_FEWEST_CLASSES = 4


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
        Pool the lengths into classes this wide. Single fish go by default into 10 to 30 classes.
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
        catch, width = _in_classes(sample, width, bounds)
        age, years = core.ages_of_classes(catch.index.to_numpy(), width, Linf, K, t0)
        return pd.DataFrame({"catch": catch, "age": age, "years": years}), width

    def fit(given: Table) -> LengthCatchCurve:
        refuse_aged_fish(given)
        sample, ranges = length_sample(given)
        _check_against_linf(sample, Linf)
        bounds = (lower_bounds or ranges) and sample.columns["length"].unit != BY_CODE
        table, step = classes_of(sample, width, bounds)
        chosen = _choose_classes(table, first_length, last_length, Linf)
        if (empty := chosen.index[chosen["catch"] == 0]).size:
            message = f"Left out length {listed(empty)}: a catch of zero has no logarithm."
            warn(message, "zeros_left_out")
        chosen = _falling(chosen)

        fish, age, years = _as_arrays(chosen)
        middle = chosen.index.to_numpy()
        from_growth = core.growth_error(fish, middle, step, Linf, K, *errors)
        line = core.length_converted(fish, age, years)
        Z, se, df = map(float, core.with_added_error(line, from_growth))
        sources = [from_growth, core.year_class_error(age, recruitment_sd)]
        sources += [] if (fish % 1).any() else [core.counting_error(fish, age)]
        widened = (math.hypot(*sources) if recruitment_sd else 0.0, np.inf)

        def estimate_group(fish: Sample) -> Estimate:
            own, _ = classes_of(fish, step, bounds)
            part = _choose_classes(own, first_length, last_length, Linf)
            catch, age, years = _as_arrays(_falling(part))
            line = core.length_converted(catch, age, years)
            counting = 0 if (catch % 1).any() else core.counting_error(catch, age)
            return line._replace(se=max(line.se, counting))

        taken_as = "lower bounds" if bounds else "midpoints"
        covers = any(errors[:2])
        notes = [
            f"The lengths were taken as {taken_as}, in classes {step:g} wide.",
            _note_on_classes(first_length, last_length),
            note_on_interval(recruitment_sd),
            f"It {'includes' if covers else 'leaves out'} the error of the growth curve.",
        ]
        table = table.assign(used=table.index.isin(middle))
        ends = middle[[0, -1]].tolist()
        curve = LengthCatchCurve(Z, se, df, ends[0], ends[1], table, (), sample.used, widened)
        notes.append(check_pooling(sample, curve, estimate_group, "length"))
        return replace(curve, notes=tuple(filter(None, notes)))

    table = table_of(length, catch, length="length", catch="catch")
    return for_each(fit, [table], columns, units, missing, group)


def _falling(classes: pd.DataFrame) -> pd.DataFrame:
    """The classes with fish, whose converted catch must fall."""
    classes = classes[classes["catch"] > 0]
    if core.length_converted(*_as_arrays(classes)).Z < 1e-12:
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


def _in_classes(sample: Sample, width: float | None, lower_bounds: bool) -> tuple[pd.Series, float]:
    """The catch by class midpoint, with the empty classes too; and the width of the classes."""
    lengths = np.unique(sample["length"].round(9))
    if len(lengths) < 3:
        message = "A length-converted catch curve needs at least three lengths with fish."
        raise InputError(message, "too_few_classes")
    step = _step(lengths)
    if width is not None:
        width = positive(width, "width")
        if step and not np.isclose(width / step, max(round(width / step), 1)):
            message = f"width must be a multiple of the lengths' step, {step:g}."
            raise InputError(message, "out_of_range")
    elif sample.counted and len(lengths) <= _CLASSES and np.median(np.diff(lengths)) > 1.5 * step:
        raise InputError(
            f"The length classes are not evenly spaced: {listed(lengths)}. If these are exact "
            f"lengths, give the {argument('width')} of the classes to pool them in.",
            "uneven_classes",
        )
    elif sample.counted and np.ptp(lengths) <= 2 * _CLASSES * step:
        width = step
    else:
        classes = np.clip(sample.count.sum() / _FISH_PER_CLASS, _CLASSES / 3, _CLASSES)
        wanted = float(np.ptp(sample.length_quantiles([0.001, 0.999])) / classes)
        width = step * max(round(wanted / step), 1) if step else float(f"{wanted:.1g}")

    start = lengths[0] if step else np.floor(lengths[0] / width) * width
    position = np.floor((sample["length"] - start) / width + 1e-6).astype(int)
    catch = np.bincount(position, sample.count)
    # A length recorded as 16 to the nearest 1 stands for those from 15.5.
    edge = start if lower_bounds else start - step / 2
    midpoints = pd.Index((edge + width * (np.arange(len(catch)) + 0.5)).round(9), name="length")
    return pd.Series(catch, midpoints, name="catch"), width


def _step(lengths: Array) -> float:
    """The unit that the lengths were recorded to, or 0 if they lie on no even scale."""
    step = float(np.diff(lengths).min().round(9))
    steps = (lengths - lengths[0]) / step
    return step if np.allclose(steps, steps.round(), rtol=0, atol=1e-3) else 0.0


def _as_arrays(classes: pd.DataFrame) -> list[Array]:
    return [classes[name].to_numpy() for name in ("catch", "age", "years")]


def _choose_classes(
    table: pd.DataFrame, first_length: float | None, last_length: float | None, Linf: float
) -> pd.DataFrame:
    """The classes between two lengths. One that is not given is chosen."""
    classes = table.dropna()
    if last_length is not None:
        classes = classes.loc[: number(last_length, "last_length") + 1e-9]
        beyond = table[table["age"].isna() & (table["catch"] > 0)].loc[:last_length]
        if len(beyond):
            raise InputError(
                f"The class at {beyond.index[0]:g} reaches Linf, {Linf:g}, so it has no age. "
                f"Give a smaller {argument('last_length')}.",
                "beyond_linf",
            )
    if first_length is not None:
        classes = classes.loc[number(first_length, "first_length") - 1e-9 :]
    elif len(classes):
        classes = classes.iloc[(classes["catch"] / classes["years"]).argmax() + 1 :]
    if last_length is None:
        classes = _without_the_largest(classes, Linf)
    if np.count_nonzero(classes["catch"]) < 3:
        raise InputError(
            "A length-converted catch curve needs at least three classes with fish, past the peak "
            f"and below Linf, {Linf:g}. Check Linf, or choose the classes with "
            f"{argument('first_length')}, {argument('last_length')} and {argument('width')}.",
            "too_few_classes",
        )
    if first_length is None:
        with_fish = classes[classes["catch"] > 0]
        while len(with_fish) > _FEWEST_CLASSES and first_falls_short(*_as_arrays(with_fish)):
            with_fish = with_fish.iloc[1:]
        classes = classes.loc[with_fish.index[0] :]
    return classes


def _without_the_largest(classes: pd.DataFrame, Linf: float) -> pd.DataFrame:
    catch = classes["catch"].to_numpy()
    # Catch rates do not say how many fish there were, so only a zero ends them.
    enough = catch > 0 if (catch % 1).any() else catch >= _FEWEST_FISH
    sound = np.logical_and.accumulate(enough & (classes.index <= _NEAR_LINF * Linf))
    return classes.iloc[: max(sound.sum(), _FEWEST_CLASSES)]
