"""The one look of natmort's figures."""

import warnings
from typing import Any

import matplotlib as mpl
from cycler import cycler

from ..errors import NatmortWarning

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
GREY = "#666666"

STYLE: Any = {
    "figure.figsize": (6.0, 3.7),
    "figure.dpi": 120,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 11,
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, PURPLE, ORANGE, "black"]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
    "lines.linewidth": 1.8,
    "lines.markersize": 5.5,
    "legend.frameon": False,
    "legend.fontsize": 10,
    # A stock's name is never read as mathematics, whatever signs it holds.
    "text.parse_math": False,
}


def use_style() -> None:
    """Give every later matplotlib figure the book's look, and show natmort's warnings plainly.

    `plot` and `plot_m` have this look without it.
    """
    mpl.rcParams.update(STYLE)
    usual = warnings.formatwarning

    def plainly(message: Any, category: type[Warning], *where: Any, **more: Any) -> str:
        ours = issubclass(category, NatmortWarning)
        return f"natmort: {message}\n" if ours else usual(message, category, *where, **more)

    warnings.formatwarning = plainly
