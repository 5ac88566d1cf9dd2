"""The way every result shows itself: a line of words over a tidy table."""

import sys
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._checks import Array, upper_tail

_SPELT_OUT = str.maketrans({"∞": "inf", "₀": "0", "–": "-", "×": "x", "±": "+/-", "²": "^2"})


def four_figures(value: float) -> str:
    """A number to four significant figures, without an exponent where that reads better."""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def describe_fish(rows: int, count: Array | None, means: bool) -> str:
    """The size of a sample, for a title."""
    if count is None:
        return f"{rows:,} fish"
    if means:
        return f"{rows:,} rows, each taken as a mean and weighted by its count"
    return f"{count.sum():,.0f} fish"


def _for_console(text: Any) -> Any:
    """Spell out the symbols that an old console lacks, which would make `print` fail."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not isinstance(text, str) or text == text.encode(encoding, "replace").decode(encoding):
        return text
    return text.translate(_SPELT_OUT).encode(encoding, "backslashreplace").decode(encoding)


def critical_t(df: ArrayLike, level: float) -> Any:
    """How many standard errors an interval reaches to either side. `df` may be infinite."""
    from scipy.special import stdtrit  # not above, as `natmort estimate` starts faster without it

    return stdtrit(np.minimum(df, 1e12), upper_tail(level))


def wald_table(estimate: pd.Series, se: pd.Series, df: ArrayLike, level: float) -> pd.DataFrame:
    """Estimates with standard errors and t intervals."""
    half = critical_t(df, level) * se
    return pd.DataFrame(
        {"estimate": estimate, "se": se, "lower": estimate - half, "upper": estimate + half}
    )


class Result:
    """Base of the frozen dataclasses that natmort returns."""

    # The columns, units and rows that a result came from. One made from a table has it as a field.
    used = ""

    def _summary(self) -> tuple[str, pd.DataFrame]:
        raise NotImplementedError

    def _heading(self) -> str:
        return f"{self._summary()[0]}\n{self.used}".strip()

    def __repr__(self) -> str:
        title = self._heading()
        table = self._summary()[1]
        table = table.rename(index=_for_console)
        body = table.to_string(float_format=four_figures, na_rep="", max_rows=60)
        return str(_for_console(f"{title}\n{body}"))

    def _repr_html_(self) -> str:
        title = self._heading()
        table = self._summary()[1]
        body = table.to_html(float_format=four_figures, na_rep="", border=0, max_rows=60)
        lines = "<br>".join(escape(title).splitlines())
        return f'<p class="table-title">{lines}</p>\n{body}'
