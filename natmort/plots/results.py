"""One call that draws any result."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from ..errors import InputError
from . import _catch_curves, _fishery, _growth, _life_history
from .style import STYLE

_DRAW = _growth.DRAW | _catch_curves.DRAW | _life_history.DRAW | _fishery.DRAW


def plot(result: Any, ax: Axes | None = None) -> Axes:
    """Draw any of natmort's results, or the Series from `m_at_age` or `m_at_length`.

    For the tables of `empirical_m` and `combine_m`, use `plot_m`.
    """
    if type(result) not in _DRAW:
        raise InputError(
            f"There is no plot of a {type(result).__name__}. For M tables, see plot_m."
        )
    with plt.rc_context(STYLE):
        ax = ax or plt.subplots()[1]
        _DRAW[type(result)](result, ax)
        if ax.get_legend_handles_labels()[0]:
            ax.legend()
    return ax
