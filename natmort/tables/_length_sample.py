"""Bring a sample of lengths, as classes or as single fish, into counts in even classes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, as_floats, positive
from ..errors import InputError, listed
from ._catch_column import doubt_rows_are_fish, with_count_named
from ._columns import need_columns, recognise, total_rows
from ._labels import read_length_class
from .fish import Sample, fish_sample, sample_of

# Lengths are pooled into about this many classes, if they are single fish or span twice as many.
# A small sample gets fewer, down to a third as many, so that they hold enough fish.
_CLASSES, _FISH_PER_CLASS = 30, 20


class LengthSample(NamedTuple):
    """Rows of fish, and whether their classes were written as ranges such as 16-18."""

    rows: Sample
    ranges: bool


def length_sample(length: Any, catch: Any) -> LengthSample:
    """Two columns, a Series by length, a table of classes, or a table with a row per fish."""
    if catch is None and isinstance(length, pd.Series):
        if recognise(length.name)[0] == "length" != recognise(length.index.name)[0]:
            length = length.to_frame()
        elif not isinstance(length.index, pd.RangeIndex) or length.index.name:
            length, catch = length.index, length.to_numpy()
    if catch is not None or not isinstance(length, pd.DataFrame):
        sample = sample_of(length, catch, ("length", "catch"))
        sample = replace(sample, measures={"length": sample["length"]}, count=sample["catch"])
        return LengthSample(sample.complete(), ranges=False)

    table = length.reset_index() if recognise(length.index.name)[0] == "length" else length.copy()
    header = need_columns(table, "length")["length"].header
    cells, is_class = table[header], table[header].notna() & ~total_rows(table)
    ranges = bool(
        cells.dtype.kind not in "iuf" and cells.astype(str).str.contains(r"\d\s*[–-]\s*\d").any()
    )
    if ranges:
        lower = cells[is_class].map(read_length_class)
        table[header] = cells.astype(object).mask(is_class, lower)
    lengths = as_floats(table[header][is_class])[0]
    if table.shape[1] > 1 and _are_classes(lengths):
        table = with_count_named(table, header)
    sample = fish_sample(table, "length")
    if not sample.counted:
        doubt_rows_are_fish(sample)
    return LengthSample(sample.complete(), ranges)


def _are_classes(lengths: Array) -> bool:
    """Whether each length has one row, and most are one step from the next."""
    steps = np.diff(np.sort(lengths))
    return bool(steps.size and steps.min() > 0 and np.isclose(np.median(steps), steps.min()))


def in_classes(sample: Sample, width: float | None, lower_bounds: bool) -> tuple[pd.Series, float]:
    """The catch by class midpoint, with the empty classes too; and the width of the classes."""
    lengths = np.unique(sample["length"].round(9))
    if len(lengths) < 3:
        raise InputError("A length-converted catch curve needs at least three lengths with fish.")
    step = _step(lengths)
    given_in_classes = sample.counted or not sample.columns
    if width is not None:
        width = positive(width, "width")
        if step and not np.isclose(width / step, max(round(width / step), 1)):
            raise InputError(f"width must be a multiple of the lengths' step, {step:g}.")
    elif given_in_classes and len(lengths) <= _CLASSES and np.median(np.diff(lengths)) > 1.5 * step:
        raise InputError(
            f"The length classes are not evenly spaced: {listed(lengths)}. If these are exact "
            "lengths, give the width of the classes to pool them in with --width "
            "(in Python, width=)."
        )
    elif given_in_classes and np.ptp(lengths) <= 2 * _CLASSES * step:
        width = step
    else:
        classes = np.clip(sample.count.sum() / _FISH_PER_CLASS, _CLASSES / 3, _CLASSES)
        wanted = float(np.ptp(length_quantiles(sample, [0.001, 0.999])) / classes)
        width = step * max(round(wanted / step), 1) if step else float(f"{wanted:.1g}")

    start = lengths[0] if step else np.floor(lengths[0] / width) * width
    position = np.floor((sample["length"] - start) / width + 1e-6).astype(int)
    catch = np.bincount(position, sample.count)
    # A length recorded as 16 to the nearest 1 stands for those from 15.5.
    edge = start if lower_bounds else start - step / 2
    midpoints = pd.Index((edge + width * (np.arange(len(catch)) + 0.5)).round(9), name="length")
    return pd.Series(catch, midpoints, name="catch"), width


def length_quantiles(sample: Sample, shares: Any) -> Array:
    """The lengths below which these shares of the fish lie."""
    order = np.argsort(sample["length"])
    below = np.cumsum(np.nan_to_num(sample.count[order]))
    return np.asarray(sample["length"][order][np.searchsorted(below / below[-1], shares)])


def _step(lengths: Array) -> float:
    """The unit that the lengths were recorded to, or 0 if they lie on no even scale."""
    step = float(np.diff(lengths).min().round(9))
    steps = (lengths - lengths[0]) / step
    return step if np.allclose(steps, steps.round(), rtol=0, atol=1e-3) else 0.0
