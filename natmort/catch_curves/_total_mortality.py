"""What the results of the catch curves, by age and by length, have in common."""

import pandas as pd

from .._result import Result, critical_t
from ..core.life_history import annual_mortality


class TotalMortality(Result):
    """An estimate of Z, whose interval stops at zero."""

    Z: float
    se: float
    df: float
    notes: tuple[str, ...]
    # The standard error that allows for year classes, and its degrees of freedom.
    _with_year_classes: tuple[float, float]

    @property
    def annual_mortality(self) -> float:
        """The share of fish that die in a year, 1 - exp(-Z)."""
        return float(annual_mortality(self.Z))

    def ci(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval for Z.

        It allows for year classes of the given `recruitment_sd`, and is never narrower than the
        method's own, from `se` and `df`.
        """
        errors = [(self.se, self.df), self._with_year_classes]
        half = max(float(critical_t(df, level)) * se for se, df in errors)
        return max(self.Z - half, 0.0), self.Z + half

    def _title(self) -> str:
        raise NotImplementedError

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"{self._title()}, with a 95% interval. Z is M only in an unfished stock."
        columns = ["estimate", "se", "lower", "upper"]
        table = pd.DataFrame([[self.Z, self.se, *self.ci()]], ["Z"], columns)
        return "\n".join([title, *self.notes]), table


def note_on_interval(recruitment_sd: float) -> str:
    if not recruitment_sd:
        return "The interval takes all year classes to be equally strong."
    return f"The interval allows for year classes with a log SD of {recruitment_sd:g}; se does not."
