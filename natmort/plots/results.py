"""One call that draws any result, or the results of several groups."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..errors import InputError
from ..tables.groups import Groups, labels_of
from . import _fishery, _fits  # noqa: F401  (these register their figures)
from ._parts import draw, draw_in_group
from .style import STYLE

_MOST_GROUPS = 20


def plot(result: Any, ax: Axes | None = None) -> Axes:
    """Draw any of natmort's results, or the Series from `m_at_age` or `m_at_length`.

    The results in a `Groups` are drawn together, a colour to each. For the tables of
    `empirical_m` and `combine_m`, use `plot_m`.
    """
    kind = type(next(iter(result.values())) if isinstance(result, Groups) else result)
    if kind not in draw.registry:
        message = f"There is no plot of a {kind.__name__}. For M tables, see plot_m."
        raise InputError(message, "cannot_plot")
    with plt.rc_context(STYLE):
        ax = ax or plt.subplots()[1]
        if isinstance(result, Groups):
            _draw_groups(result, ax)
            return ax
        draw(result, ax)
        if ax.get_legend_handles_labels()[0]:
            ax.legend()
    return ax


def _draw_groups(groups: Groups[Any], ax: Axes) -> None:
    """Draw each group as it would be drawn alone, and then give all its marks one colour."""
    if len(groups) > _MOST_GROUPS:
        message = f"{len(groups)} groups are too many to plot; the most is {_MOST_GROUPS}."
        raise InputError(message, "cannot_plot")
    colours = STYLE["axes.prop_cycle"].by_key()["color"]
    if len(groups) > len(colours):
        colours = plt.colormaps["tab20"](np.arange(len(groups)))
    key = []
    from_zero = False
    for (labels, result), colour in zip(groups.items(), colours, strict=False):
        earlier = set(ax.get_children())
        ax.set_autoscale_on(True)
        draw_in_group(result, ax)
        from_zero = ax.get_ylim()[0] == 0
        for artist in set(ax.get_children()) - earlier:
            if not _is_zero_line(artist, ax):
                _recolour(artist, colour)
        key.append(Line2D([], [], color=colour, label=", ".join(map(str, labels_of(labels)))))
    ax.autoscale()
    if from_zero:
        ax.set_ylim(bottom=0)
    labels = [line.get_label() for line in key]
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if len(key) > 4 else {}
    ax.legend(key, labels, title=", ".join(groups.by), **beside)


def _is_zero_line(artist: Any, ax: Axes) -> bool:
    return artist.get_transform() is ax.get_yaxis_transform(which="grid")


def _recolour(artist: Any, colour: Any) -> None:
    if isinstance(artist, Line2D | Collection):
        artist.set_color(colour)
    elif isinstance(artist, Patch):
        artist.set(color=colour, alpha=0.35)
