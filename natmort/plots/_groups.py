"""Draw the results of several groups on one axes."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..errors import InputError
from ..tables.groups import Groups, labels_of
from .style import STYLE

_MOST_GROUPS = 20


def draw_groups(groups: Groups[Any], draw: Callable[[Any, Axes], None], ax: Axes) -> None:
    """Draw each group as it would be drawn alone, and then give all its marks one colour."""
    if len(groups) > _MOST_GROUPS:
        raise InputError(f"{len(groups)} groups are too many to plot; the most is {_MOST_GROUPS}.")
    colours = STYLE["axes.prop_cycle"].by_key()["color"]
    if len(groups) > len(colours):
        colours = plt.colormaps["tab20"](np.arange(len(groups)))
    key, from_zero = [], False
    for (labels, result), colour in zip(groups.items(), colours, strict=False):
        earlier = set(ax.get_children())
        ax.set_autoscale_on(True)
        draw(result, ax)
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
