"""A table of ages by years, in one checked shape."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, numbers, plausible_ages, require
from ..errors import InputError
from ._labels import consecutive_order, read_ages, read_year
from ._wide_or_long import to_wide


@dataclass(frozen=True)
class AgeByYear:
    """Values for consecutive ages (rows) and years (columns)."""

    values: Array
    ages: pd.Index
    years: pd.Index
    plus_group: bool
    # "age" or "year", if the user's table had them in another order.
    reordered: tuple[str, ...] = ()
    # The ages and the years of the user's table, if some have since been pooled or left out.
    given_ages: pd.Index | None = None
    given_years: pd.Index | None = None

    def place(self, position: int) -> str:
        age, year = divmod(position, len(self.years))
        return f"at age {self.ages[age]} in {self.years[year]}"

    def frame(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.ages, columns=self.years)

    def span(self) -> str:
        """The ages and years in words, as in ``ages 1–9+ in 1964–2003``."""
        plus = "+" if self.plus_group else ""
        return f"ages {self.ages[0]}–{self.ages[-1]}{plus} in {self.years[0]}–{self.years[-1]}"

    def pooled_from(self, age: int) -> "AgeByYear":
        """The table with this age and all older ones added up into a plus group."""
        row = int(age - self.ages[0])
        values = np.vstack([self.values[:row], self.values[row:].sum(axis=0)])
        ages = self.ages[: row + 1]
        return replace(self, values=values, ages=ages, plus_group=True, given_ages=self.ages)


def age_by_year(table: Any, name: str = "catch", *, gaps: bool = False) -> AgeByYear:
    """Check a table of ages by years. With `gaps`, cells may be missing."""
    return from_wide(to_wide(table, name), name, gaps)


def from_wide(wide: pd.DataFrame, name: str, gaps: bool = False) -> AgeByYear:
    """`age_by_year` for a table that already has its ages down and its years across."""
    if wide.empty:
        raise InputError(f"The {name} table needs at least one age and one year.")
    ages, plus_group = read_ages(wide.index)
    plausible_ages(ages.astype(float))
    if ages.min() >= 50:
        raise InputError(f"The ages begin at {ages.min()}. If these are years, write them in full.")
    rows = consecutive_order(ages, "age")
    columns = consecutive_order((read_year(label)[0] for label in wide.columns), "year")
    cells = wide.to_numpy()[np.ix_(rows, columns)]
    result = AgeByYear(
        np.empty(cells.shape),
        pd.Index(ages[rows], name="age"),
        pd.Index(list(wide.columns[columns]), name="year"),
        plus_group,
        tuple(x for x, order in (("age", rows), ("year", columns)) if (np.diff(order) < 0).any()),
    )
    result.values.flat[:] = numbers(cells.ravel(), name, result.place)
    ok = ~(result.values < 0) if gaps else result.values >= 0
    require(ok, result.values, name, "zero or more", result.place)
    return result
