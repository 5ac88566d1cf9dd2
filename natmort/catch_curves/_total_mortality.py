"""What the results of the catch curves, by age and by length, have in common."""

import numpy as np
import pandas as pd

from .._result import RateEstimate


class TotalMortality(RateEstimate):
    """An estimate of Z, whose interval stops at zero."""

    Z: float
    se: float
    df: float
    notes: tuple[str, ...]

    @property
    def annual_mortality(self) -> float:
        """The share of fish that die in a year, 1 - exp(-Z)."""
        return float(-np.expm1(-self.Z))

    def _title(self) -> str:
        raise NotImplementedError

    def _rate(self) -> tuple[str, float, float, float]:
        return "Z", self.Z, self.se, self.df

    def _table(self, level: float) -> pd.DataFrame:
        table = super()._table(level)
        return table.assign(lower=table["lower"].clip(lower=0))

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"{self._title()}, with a 95% interval. Z is M only in an unfished stock."
        return "\n".join([title, *self.notes]), self._table(0.95)
