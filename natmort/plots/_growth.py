"""Figures of growth, weight, maturity and age composition."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..growth.age_length import AgeComposition
from ..growth.curves import GrowthBootstrap, GrowthFit
from ..growth.maturity import MaturityFit
from ..growth.weight_length import WeightLengthFit
from ._parts import Drawings, points_and_curve
from .style import BLUE, GREY


def _growth(fit: GrowthFit, ax: Axes) -> None:
    points_and_curve(ax, fit.age, fit.size, fit.predict)
    size = "Weight" if "Winf" in fit.params else "Length"
    ax.set(xlabel="Age (years)", ylabel=f"{size} ({fit.unit or 'as measured'})", ylim=(0, None))


def _bootstrap(result: GrowthBootstrap, ax: Axes) -> None:
    asymptote = result.samples.columns[0]
    ax.plot(result.samples["K"], result.samples[asymptote], "o", c=BLUE, ms=3, alpha=0.4, mew=0)
    ax.set(xlabel="K (per year)", ylabel=f"{asymptote} (unit of size)")


def _weight_length(fit: WeightLengthFit, ax: Axes) -> None:
    points_and_curve(ax, fit.length, fit.weight, fit.predict)
    length, weight = (unit or "as measured" for unit in fit.units)
    ax.set(xlabel=f"Length ({length})", ylabel=f"Weight ({weight})")


def _maturity(fit: MaturityFit, ax: Axes) -> None:
    fish = pd.DataFrame({"x": fit.x, "mature": fit.mature})
    groups = fit.x if len(np.unique(fit.x)) <= 25 else pd.cut(fit.x, 20)
    shares = fish.groupby(groups, observed=True).mean()
    points_and_curve(ax, shares["x"].to_numpy(), shares["mature"].to_numpy(), fit.predict)
    ax.axvline(fit.params["x50"], color=GREY, ls=":", label="50% mature")
    unit = "years" if fit.by == "age" else "as measured"
    ax.set(xlabel=f"{fit.by.capitalize()} ({unit})", ylabel="Share mature")


def _composition(result: AgeComposition, ax: Axes) -> None:
    table = result.table
    ax.bar(table.index, table["proportion"], yerr=table.get("se"), color=BLUE)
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
