"""Put lengths into classes, and choose the classes that a catch curve is fitted to."""

import numpy as np
import pandas as pd

from .._checks import Array, number, positive
from ..core.length_curves import first_falls_short
from ..errors import InputError, argument, listed
from ..tables.datras import BY_CODE, widest_class
from ..tables.sample import Sample

# Lengths are pooled into about this many classes. A small sample gets fewer, down to a third as
# many, so that they hold enough fish.
_CLASSES = 30
_FISH_PER_CLASS = 20
# The default classes end below this share of Linf, where length stops telling age; and before the
# first with fewer fish than this, whose logarithm is unsteady.
_NEAR_LINF = 0.8
_FEWEST_FISH = 5
_FEWEST_CLASSES = 4


def as_widest_recorded(sample: Sample) -> Sample:
    """DATRAS may record one species in classes of several widths. Take them all to the widest."""
    if sample.columns["length"].unit != BY_CODE:
        return sample
    width = widest_class(sample.table)
    return sample.with_measure("length", sample.length_classes(width) + width / 2)


def in_classes(
    sample: Sample, width: float | None, lower_bounds: bool, named_by_user: bool
) -> tuple[pd.Series, float]:
    """The catch by class midpoint, with the empty classes too; and the width of the classes.

    A table's own classes are not pooled if some are `named_by_user`, as the first or the last.
    """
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
    elif named_by_user and sample.counted and np.ptp(lengths) <= 2 * _CLASSES * step:
        width = step
    else:
        width = _default_width(sample, step)

    start = lengths[0] if step else np.floor(lengths[0] / width) * width
    position = np.floor((sample["length"] - start) / width + 1e-6).astype(int)
    catch = np.bincount(position, sample.count)
    # A length recorded as 16 to the nearest 1 stands for those from 15.5.
    edge = start if lower_bounds else start - step / 2
    midpoints = pd.Index((edge + width * (np.arange(len(catch)) + 0.5)).round(9), name="length")
    return pd.Series(catch, midpoints, name="catch"), width


def _default_width(sample: Sample, step: float) -> float:
    """A multiple of the `step` that the lengths were recorded to, for single fish or counts."""
    # Catch rates do not say how many fish there were.
    fish = np.inf if (sample.count % 1).any() else sample.count.sum()
    classes = np.clip(fish / _FISH_PER_CLASS, _CLASSES / 3, _CLASSES)
    wanted = float(np.ptp(sample.length_quantiles([0.001, 0.999])) / classes)
    return step * max(round(wanted / step), 1) if step else float(f"{wanted:.1g}")


def _step(lengths: Array) -> float:
    """The unit that the lengths were recorded to, or 0 if they lie on no even scale."""
    step = float(np.diff(lengths).min().round(9))
    steps = (lengths - lengths[0]) / step
    return step if np.allclose(steps, steps.round(), rtol=0, atol=1e-3) else 0.0


def as_arrays(classes: pd.DataFrame) -> list[Array]:
    return [classes[name].to_numpy() for name in ("catch", "age", "years")]


def choose_classes(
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
    classes = from_the_first(classes, first_length)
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
        while len(with_fish) > _FEWEST_CLASSES and first_falls_short(*as_arrays(with_fish)):
            with_fish = with_fish.iloc[1:]
        classes = classes.loc[with_fish.index[0] :]
    return classes


def from_the_first(classes: pd.DataFrame, first_length: float | None) -> pd.DataFrame:
    """The classes from `first_length`, or else those past the peak of the converted catch."""
    if first_length is not None:
        return classes.loc[number(first_length, "first_length") - 1e-9 :]
    if classes.empty:
        return classes
    converted = (classes["catch"] / classes["years"]).fillna(0)
    return classes.iloc[converted.argmax() + 1 :]


def _without_the_largest(classes: pd.DataFrame, Linf: float) -> pd.DataFrame:
    catch = classes["catch"].to_numpy()
    # Catch rates do not say how many fish there were, so only a zero ends them.
    enough = catch > 0 if (catch % 1).any() else catch >= _FEWEST_FISH
    sound = np.logical_and.accumulate(enough & (classes.index <= _NEAR_LINF * Linf))
    return classes.iloc[: max(sound.sum(), _FEWEST_CLASSES)]
