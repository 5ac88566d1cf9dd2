"""Figures of catch curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..catch_curves.by_age import CatchCurve
from ._parts import Drawings, plain_log_ticks
from .style import BLUE, VERMILION


def _catch_curve(curve: CatchCurve, ax: Axes) -> None:
    catch = curve.catch[curve.catch > 0]
    used, young = catch.loc[curve.first_age :], catch[catch.index < curve.first_age]
    ax.plot(used, "o", color=BLUE, label="Used")
    if len(young):
        ax.plot(young, "o", color=BLUE, mfc="white", label="Too young")
    shape = np.exp(-curve.Z * (used.index.to_numpy() - curve.first_age))
    ax.plot(used.index, shape * used.sum() / shape.sum(), c=VERMILION, label=f"Z = {curve.Z:.2f}")
    ax.set(xlabel="Age (years)", ylabel="Catch (log scale)", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_log_ticks(ax.yaxis)


DRAW: Drawings = {
    CatchCurve: _catch_curve,
}
