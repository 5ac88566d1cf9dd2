"""Figures of what is fitted to fish: growth, weight, maturity, ages, and curves of Z and M."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..catch_curves.by_age import CatchCurve
from ..catch_curves.by_length import LengthCatchCurve
from ..facts.numbers_at_age import AgeComposition
from ..growth.curves import SYMBOLS, GrowthBootstrap, GrowthFit
from ..growth.maturity import MaturityFit, shares_by_class
from ..growth.weight_length import WeightLengthFit
from ..life_history.hyperbola import HyperbolaFit
from ._parts import draw, plain_log_ticks, points_and_curve
from .style import BLUE, GREY, VERMILION


@draw.register
def _growth(fit: GrowthFit, ax: Axes) -> None:
    points_and_curve(ax, fit.age, fit.size, fit.predict, fit.count)
    size = "Weight" if "Winf" in fit.params else "Length"
    ax.set(xlabel="Age (years)", ylabel=f"{size} ({fit.unit or 'as measured'})", ylim=(0, None))


@draw.register
def _bootstrap(result: GrowthBootstrap, ax: Axes) -> None:
    asymptote = result.samples.columns[0]
    ax.plot(result.samples["K"], result.samples[asymptote], "o", c=BLUE, ms=3, alpha=0.4, mew=0)
    ax.set(xlabel="K (per year)", ylabel=f"{SYMBOLS[asymptote]} (unit of size)")


@draw.register
def _weight_length(fit: WeightLengthFit, ax: Axes) -> None:
    points_and_curve(ax, fit.length, fit.weight, fit.predict, fit.count)
    length, weight = (unit or "as measured" for unit in fit.units)
    ax.set(xlabel=f"Length ({length})", ylabel=f"Weight ({weight})")


@draw.register
def _maturity(fit: MaturityFit, ax: Axes) -> None:
    fish = np.ones(len(fit.x)) if fit.count is None else fit.count
    if fit._stands_for is not None:
        fish = fish * fit._stands_for
    shares = shares_by_class(fit.x, fish, mature=fit.mature)
    points_and_curve(ax, shares["x"], shares["mature"], fit.predict, shares["fish"])
    label = f"{fit.by.capitalize()} at 50% maturity"
    ax.axvline(fit.params["x50"], color=GREY, ls=":", label=label)
    unit = "years" if fit.by == "age" else fit.unit or "as measured"
    ax.set(xlabel=f"{fit.by.capitalize()} ({unit})", ylabel="Share mature")


@draw.register
def _composition(result: AgeComposition, ax: Axes) -> None:
    table = result.table
    # Joined points, as the bars of several groups would hide one another.
    ax.errorbar(table.index, table["proportion"], table.get("se"), fmt="o-", color=BLUE)
    share = "Share of fish, ± 1 SE" if "se" in table else "Share of fish"
    ax.set(xlabel="Age (years)", ylabel=share, ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))


@draw.register
def _catch_curve(curve: CatchCurve, ax: Axes) -> None:
    catch = curve.catch[curve.catch > 0]
    used = catch.loc[curve.first_age :]
    young = catch[catch.index < curve.first_age]
    single = used.iloc[:-1] if curve.plus_group else used
    ax.plot(single, "o", color=BLUE, label="Used")
    if curve.plus_group:
        ax.plot(used.iloc[-1:], "^", color=BLUE, label="Plus group")
    if len(young):
        ax.plot(young, "o", color=BLUE, mfc="white", label="Too young")
    ages = np.arange(single.index[0], single.index[-1] + 1)
    shape = np.exp(-curve.Z * (ages - curve.first_age))
    if curve._selectivity:
        shape *= curve._selectivity[: len(ages)]
    ax.plot(ages, shape * single.sum() / shape.sum(), c=VERMILION, label=f"Z = {curve.Z:.2f}")
    ax.set(xlabel="Age (years)", ylabel="Catch (log scale)", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_log_ticks(ax.yaxis)


@draw.register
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


@draw.register
def _hyperbola(fit: HyperbolaFit, ax: Axes) -> None:
    points_and_curve(ax, fit.tm, fit.M, fit.predict)
    ax.set(xlabel="Age at maturity (years)", ylabel="M (per year)")


@draw.register
def _m_curve(M: pd.Series, ax: Axes) -> None:
    ax.plot(M, "o-", label=M.name)
    axis = "Length (cm)" if M.index.name == "length" else "Age (years)"
    ax.set(xlabel=axis, ylabel="M (per year)", ylim=(0, None))
