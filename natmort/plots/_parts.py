"""What several figures share."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .style import BLUE, VERMILION

# More points than this only hide one another, so an even selection of them is drawn.
_MOST_POINTS = 5000


@singledispatch
def draw(result: Any, ax: Axes) -> None:
    """Each kind of result registers its own figure here."""
    raise NotImplementedError


@singledispatch
def draw_in_group(result: Any, ax: Axes) -> None:
    """What takes its place when several groups share the axes."""
    draw(result, ax)


def plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def points_and_curve(
    ax: Axes, x: Any, y: Any, curve: Callable[[Any], Any], fish: Any = None
) -> None:
    """With the `fish` behind each point, a point's area grows with their number."""
    every = -(-len(x) // _MOST_POINTS)
    label = "Observed" if every == 1 else f"Observed, 1 in {every}"
    crowded = len(x) > 100
    if fish is None:
        style: dict[str, Any] = {"alpha": 0.3, "markersize": 3.5, "mew": 0} if crowded else {}
        ax.plot(x[::every], y[::every], "o", color=BLUE, label=label, **style)
    else:
        area = 8 + 110 * np.asarray(fish / np.max(fish))[::every]
        style = {"color": BLUE, "alpha": 0.3 if crowded else 0.7, "linewidths": 0}
        ax.scatter(x[::every], y[::every], area, label=f"{label} (larger for more fish)", **style)
    along = np.linspace(np.min(x), np.max(x), 200)
    ax.plot(along, curve(along), color=VERMILION, label="Fitted")
