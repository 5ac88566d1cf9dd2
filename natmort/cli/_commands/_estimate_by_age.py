"""M at age in `natmort estimate`, and the files for an assessment."""

from argparse import Namespace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...life_history._stocks import Stocks
from ...life_history.assessment_files import comment, to_lowestoft, to_ss3
from ...life_history.m_curves import OLDEST_GROUP, m_of_age_groups
from .._options.estimate import CURVES
from .._output import aligned, paragraph


def check_age_options(options: Namespace) -> None:
    if options.format == "lowestoft" and not (options.ages and options.years):
        raise InputError("An nm.dat needs its ages and years, as in --ages 1 10 --years 1990 2024.")
    if options.years and options.format != "lowestoft":
        raise InputError("--years is for an nm.dat. Add --format lowestoft.")
    if options.curve and not options.ages:
        raise InputError("--curve shapes M at age. Give the ages too, as in --ages 0 20.")
    if options.ages and not 0 <= options.ages[0] <= options.ages[1] <= OLDEST_GROUP:
        raise InputError(f"--ages takes a first and a last age, from 0 to {OLDEST_GROUP}.")


class ByAge:
    """Each stock's M at the --ages, if any, by position; and the `failures` of the others."""

    def __init__(self, stocks: Stocks, adult_m: pd.Series, options: Namespace) -> None:
        self._stocks, self._options = stocks, options
        self._curves: dict[int, tuple[pd.Series, str]] = {}
        self.failures: dict[int, str] = {}
        if not options.ages:
            return
        ages, curve = range(options.ages[0], options.ages[1] + 1), options.curve or CURVES[0]
        for i, M in adult_m.dropna().items():
            traits = {name: x[i] for name, x in stocks.traits.items() if not np.isnan(x[i])}
            try:
                self._curves[i] = m_of_age_groups(ages, curve, M, traits)
            except InputError as error:
                self.failures[i] = str(error).removesuffix(".")

    def rows(self) -> list[pd.DataFrame]:
        """For CSV and JSON, indexed by the stock's position."""
        return [
            pd.DataFrame(
                {
                    "stock": [self._stocks.names[i]] * len(M),
                    "estimator": "at age",
                    "age": M.index.to_numpy(),
                    "M": M.to_numpy(),
                    "annual_mortality": -np.expm1(-M.to_numpy()),
                    "usable": True,
                    "note": how,
                },
                index=np.full(len(M), i),
            )
            for i, (M, how) in self._curves.items()
        ]

    def text(self, position: int) -> str:
        if position not in self._curves:
            return ""
        M, how = self._curves[position]
        return f"\n\n{paragraph(how)}\n{aligned(M.rename('M').reset_index())}"

    def ss3(self, combined: pd.DataFrame) -> str:
        """Fixed M at age if ages were asked for, and otherwise the prior."""
        if not self._options.ages:
            return to_ss3(combined)
        blocks = []
        for i, (M, how) in self._curves.items():
            name = combined["stock"][i]
            blocks += [comment(f"Stock {name}. {how}" if name else how), to_ss3(M).rstrip()]
        return "\n".join(blocks)

    def lowestoft(self) -> str:
        if len(self._stocks) > 1:
            raise InputError(
                f"An nm.dat holds one stock, and there are {len(self._stocks)}. "
                "Choose one, as with --where row=1."
            )
        M, how = self._curves[0]
        return to_lowestoft(M, tuple(self._options.years), how)
