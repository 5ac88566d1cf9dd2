"""The way every result shows itself: a line of words over a tidy table."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._checks import upper_tail


def four_figures(value: float) -> str:
    """A number to four significant figures, without an exponent where that reads better."""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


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
        title, table = self._heading(), self._summary()[1]
        return f"{title}\n{table.to_string(float_format=four_figures, na_rep='', max_rows=60)}"

    def _repr_html_(self) -> str:
        title, table = self._heading(), self._summary()[1]
        body = table.to_html(float_format=four_figures, na_rep="", border=0, max_rows=60)
        lines = "<br>".join(escape(title).splitlines())
        return f'<p class="table-title">{lines}</p>\n{body}'
