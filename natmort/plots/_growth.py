"""Figures of growth, weight, maturity and age composition."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..growth._ogive import shares_by_class
from ..growth.age_length import AgeComposition
from ..growth.curves import SYMBOLS, GrowthBootstrap, GrowthFit
from ..growth.maturity import MaturityFit
from ..growth.weight_length import WeightLengthFit
from ._parts import Drawings, points_and_curve
from .style import BLUE, GREY


def _growth(fit: GrowthFit, ax: Axes) -> None:
    points_and_curve(ax, fit.age, fit.size, fit.predict, fit.count)
    size = "Weight" if "Winf" in fit.params else "Length"
    ax.set(xlabel="Age (years)", ylabel=f"{size} ({fit.unit or 'as measured'})", ylim=(0, None))


def _bootstrap(result: GrowthBootstrap, ax: Axes) -> None:
    asymptote = result.samples.columns[0]
    ax.plot(result.samples["K"], result.samples[asymptote], "o", c=BLUE, ms=3, alpha=0.4, mew=0)
    ax.set(xlabel="K (per year)", ylabel=f"{SYMBOLS[asymptote]} (unit of size)")


def _weight_length(fit: WeightLengthFit, ax: Axes) -> None:
    points_and_curve(ax, fit.length, fit.weight, fit.predict, fit.count)
    length, weight = (unit or "as measured" for unit in fit.units)
    ax.set(xlabel=f"Length ({length})", ylabel=f"Weight ({weight})")


def _maturity(fit: MaturityFit, ax: Axes) -> None:
    fish = np.ones(len(fit.x)) if fit.count is None else fit.count
    shares = shares_by_class(fit.x, fish, mature=fit.mature)
    points_and_curve(ax, shares["x"], shares["mature"], fit.predict, shares["fish"])
    label = f"{fit.by.capitalize()} at 50% maturity"
    ax.axvline(fit.params["x50"], color=GREY, ls=":", label=label)
    unit = "years" if fit.by == "age" else fit.unit or "as measured"
    ax.set(xlabel=f"{fit.by.capitalize()} ({unit})", ylabel="Share mature")


def _composition(result: AgeComposition, ax: Axes) -> None:
    table = result.table
    # Joined points, as the bars of several groups would hide one another.
    ax.errorbar(table.index, table["proportion"], table.get("se"), fmt="o-", color=BLUE)
    ax.set_ylim(bottom=0)
    ax.set(
        xlabel="Age (years)", ylabel="Share of fish, ± 1 SE" if "se" in table else "Share of fish"
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


DRAW: Drawings = {
    GrowthFit: _growth,
    GrowthBootstrap: _bootstrap,
    WeightLengthFit: _weight_length,
    MaturityFit: _maturity,
    AgeComposition: _composition,
}
