"""Figures of M against maturity, age and length."""

import pandas as pd
from matplotlib.axes import Axes

from ..life_history.hyperbola import HyperbolaFit
from ._parts import Drawings, points_and_curve


def _hyperbola(fit: HyperbolaFit, ax: Axes) -> None:
    points_and_curve(ax, fit.tm, fit.M, fit.predict)
    ax.set(xlabel="Age at maturity (years)", ylabel="M (per year)")


def _m_curve(M: pd.Series, ax: Axes) -> None:
    ax.plot(M, "o-", label=M.name)
    axis = "Length (cm)" if M.index.name == "length" else "Age (years)"
    ax.set(xlabel=axis, ylabel="M (per year)", ylim=(0, None))


DRAW: Drawings = {
    HyperbolaFit: _hyperbola,
    pd.Series: _m_curve,
}
