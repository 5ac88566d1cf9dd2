"""Figures of catch curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..catch_curves.by_age import CatchCurve
from ..catch_curves.by_length import LengthCatchCurve
from ._parts import Drawings, plain_log_ticks
from .style import BLUE, VERMILION


def _catch_curve(curve: CatchCurve, ax: Axes) -> None:
    catch = curve.catch[curve.catch > 0]
    used, young = catch.loc[curve.first_age :], catch[catch.index < curve.first_age]
    single = used.iloc[:-1] if curve.plus_group else used
    ax.plot(single, "o", color=BLUE, label="Used")
    if curve.plus_group:
        ax.plot(used.iloc[-1:], "^", color=BLUE, label="Plus group")
    if len(young):
        ax.plot(young, "o", color=BLUE, mfc="white", label="Too young")
    ages = np.arange(single.index[0], single.index[-1] + 1)
    shape = np.exp(-curve.Z * (ages - curve.first_age))
    ax.plot(ages, shape * single.sum() / shape.sum(), c=VERMILION, label=f"Z = {curve.Z:.2f}")
    ax.set(xlabel="Age (years)", ylabel="Catch (log scale)", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_log_ticks(ax.yaxis)


def _length_catch_curve(curve: LengthCatchCurve, ax: Axes) -> None:
    classes = curve.table[curve.table["catch"] > 0].dropna().set_index("age")
    per_year = classes["catch"] / classes["years"]
    used, others = per_year[classes["used"]], per_year[~classes["used"]]
    ax.plot(used, "o", color=BLUE, label="Used")
    if len(others):
        ax.plot(others, "o", color=BLUE, mfc="white", label="Not used")
    ages = used.index.to_numpy()
    line = np.exp(np.log(used).mean() - curve.Z * (ages - ages.mean()))
    ax.plot(ages, line, c=VERMILION, label=f"Z = {curve.Z:.2f}")
    ax.set(
        xlabel="Age from length (years)", ylabel="Catch per year of age (log scale)", yscale="log"
    )
    plain_log_ticks(ax.yaxis)


DRAW: Drawings = {
    CatchCurve: _catch_curve,
    LengthCatchCurve: _length_catch_curve,
}
