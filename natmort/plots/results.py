"""One call that draws any result."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from ..errors import InputError
from ..tables.groups import Groups
from . import _catch_curves, _fishery, _growth, _life_history, _likelihood
from ._groups import draw_groups
from .style import STYLE

_DRAW = _growth.DRAW | _catch_curves.DRAW | _life_history.DRAW | _fishery.DRAW | _likelihood.DRAW


def plot(result: Any, ax: Axes | None = None) -> Axes:
    """Draw any of natmort's results, or the Series from `m_at_age` or `m_at_length`.

    The results in a `Groups` are drawn together, a colour to each. For the tables of
    `empirical_m` and `combine_m`, use `plot_m`.
    """
    kind = type(next(iter(result.values())) if isinstance(result, Groups) else result)
    if kind not in _DRAW:
        raise InputError(f"There is no plot of a {kind.__name__}. For M tables, see plot_m.")
    with plt.rc_context(STYLE):
        ax = ax or plt.subplots()[1]
        if isinstance(result, Groups):
            draw_groups(result, _fishery.DRAW_IN_GROUP.get(kind, _DRAW[kind]), ax)
            return ax
        _DRAW[kind](result, ax)
        if ax.get_legend_handles_labels()[0]:
            ax.legend()
    return ax
