"""The maturity ogive: the share of fish that are mature at each age or length."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from .._checks import Array, choice
from .._result import Result, wald_table
from ..errors import InputError, warn
from ..tables._age_units import ages_in_months
from ..tables._columns import need_columns, recognise
from ..tables._maturity_cells import stages_as_maturity
from ..tables._options import takes_table
from ..tables.fish import sample_of
from ._counts import describe_fish, observations
from ._ogive import logistic_fit, ogive_doubts
from ._units import used_with_units


@dataclass(frozen=True, repr=False, eq=False)
class MaturityFit(Result):
    """The outcome of `fit_maturity`.

    Attributes
    ----------
    params, se
        The logit line's `intercept` and `slope`; `x50` and `x95`, the age or length at which 50%
        and 95% are mature; and the standard errors of all four.
    deviance
        The residual deviance.
    by
        ``"age"``, ``"length"``, or ``"age or length"`` if it was not said.
    x, mature
        The rows that were used.
    count
        The fish in each row, if the table had a column of counts.
    unit
        The unit of length, if the table's header gave one.
    """

    params: pd.Series
    se: pd.Series
    deviance: float
    by: str
    x: Array
    mature: Array
    count: Array | None = None
    unit: str = ""
    used: str = ""

    def predict(self, x: ArrayLike) -> Any:
        """The share mature at these ages or lengths."""
        return expit(self.params["intercept"] + self.params["slope"] * np.asarray(x, dtype=float))

    def _table(self, level: float) -> pd.DataFrame:
        return wald_table(self.params, self.se, np.inf, level)

    def _title(self) -> str:
        return f"Maturity by {self.by} from {describe_fish(len(self.x), self.count, means=False)}"

    def _words(self) -> dict[str, str]:
        return {
            "intercept": "intercept of the logit",
            "slope": "slope of the logit",
            "x50": f"{self.by} at 50% maturity",
            "x95": f"{self.by} at 95% maturity",
        }

    def _summary(self) -> tuple[str, pd.DataFrame]:
        unit = f", length in {self.unit}" if self.unit else ""
        table = self._table(0.95).rename(index=self._words())
        return f"{self._title()}{unit}, with 95% intervals", table


@takes_table
def fit_maturity(
    x: ArrayLike | pd.DataFrame,
    mature: ArrayLike | None = None,
    *,
    by: str | None = None,
    mature_from: float | None = None,
    immature: Any = None,
) -> MaturityFit:
    """Logistic regression of maturity on age or length.

    It warns of an ogive that does not fit, of groups that differ, and of rows that drive the fit.

    Parameters
    ----------
    x, mature
        Age or length, and maturity (0 or 1, yes or no, mature or immature), for each fish. Or one
        table of fish; see `tidy_fish`. A row with a count stands for that many fish, and may give
        the number or share of them that are mature. Fish with a missing value, or whose maturity
        is ``unknown``, are left out with a warning.
    by
        ``"age"`` or ``"length"``: the column to take from a table, age by default if it has one.
    mature_from
        If maturity is a numbered stage, the first stage that counts as mature.
    immature
        Or the stages that are immature, as in ``["I", "II"]``. Every other stage counts as mature.

    Examples
    --------
    >>> fit = fit_maturity([1, 2, 2, 3, 3, 4], [0, 0, 1, 0, 1, 1], by="age")
    >>> round(float(fit.params["x50"]), 2)
    2.5
    """
    if by is not None:
        choice(by, ("age", "length"), "by")
    if by is None and mature is None and isinstance(x, pd.DataFrame):
        known = {recognise(header)[0] for header in x.columns}
        by = "length" if "length" in known and "age" not in known else "age"
    note = ""
    if immature is not None:
        if mature_from is not None:
            raise InputError("Give the first mature stage or the immature ones, and not both.")
        x, mature, note = _with_stages_read(x, mature, immature)
    name = by or ("age" if mature is None else "age or length")
    sample = sample_of(x, mature, (name, "mature"), mature_from).complete()
    size, state = sample[name], sample["mature"]
    raised = bool((sample.count % 1).any())
    fish = observations(sample.count, raised)
    young, old = size[state == 0], size[state == 1]
    if not (young.size and old.size):
        raise InputError("An ogive needs both immature and mature fish.")
    if np.average(old, weights=fish[state == 1]) <= np.average(young, weights=fish[state == 0]):
        raise InputError(f"Maturity does not rise with {name}: check that 1 means mature.")
    if young.max() <= old.min():
        raise InputError(
            f"Immature fish end at {young.max():g} and mature fish begin at {old.min():g}. With no "
            "overlap the ogive's slope is infinite; the 50% point lies about there."
        )

    fit = logistic_fit(size, state, fish)
    intercept, slope = fit.params
    x50, x95 = (logit([0.5, 0.95]) - intercept) / slope
    # The delta method, with each quantity's gradient in (intercept, slope) as a row.
    gradient = np.array([[1, 0], [0, 1], [-1 / slope, -x50 / slope], [-1 / slope, -x95 / slope]])
    names = ["intercept", "slope", "x50", "x95"]
    se = pd.Series(np.sqrt(np.diag(gradient @ fit.cov_params() @ gradient.T)), index=names)
    if not size.min() <= x50 <= size.max():
        warn(f"The 50% point, {x50:.3g}, lies outside the sampled range of {name}.")
    if raised:
        warn("The counts are not whole numbers of fish, so the intervals rest on the rows alone.")
    for doubt in ages_in_months(sample) + ogive_doubts(sample, name, fish, fit):
        warn(doubt)
    return MaturityFit(
        params=pd.Series([intercept, slope, x50, x95], index=names),
        se=se,
        deviance=float(fit.deviance),
        by=name,
        x=size,
        mature=state,
        count=sample.count if sample.counted else None,
        unit=sample.unit(name),
        used=f"{used_with_units(sample)} {note}".strip(),
    )


def _with_stages_read(x: Any, mature: Any, immature: Any) -> tuple[Any, Any, str]:
    """The two arguments with 0 or 1 in place of each stage, and a note of the mature stages."""
    if mature is None and isinstance(x, pd.DataFrame):
        header, table = need_columns(x, "mature")["mature"].header, x.copy()
        table[header], note = stages_as_maturity(x[header], immature)
        return table, None, note
    if np.ndim(mature) != 1:
        raise InputError("Give one column of stages, or one table that holds them.")
    states, note = stages_as_maturity(pd.Series(mature), immature)
    return x, states if isinstance(mature, pd.Series) else states.to_numpy(), note
