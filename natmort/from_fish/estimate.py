"""M from a table of fish, with the catch curve of the same fish beside it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, upper_tail
from .._result import Result
from ..catch_curves._z_estimators import METHODS
from ..catch_curves.by_age import CatchCurve, catch_curve
from ..errors import InputError, warn
from ..life_history._pool import NOTES
from ..life_history._stock_table import trait_in
from ..life_history._stocks import Stocks, gather, vetted
from ..life_history.combine import combined
from ..life_history.empirical import estimates_by_position
from ..life_history.m_curves import OLDEST_GROUP, m_of_age_groups
from ..tables._options import takes_table
from . import _beside_z
from ._fits import Fits, with_ages
from .traits import FittedTraits, as_table, fit_traits


@dataclass(frozen=True, repr=False, eq=False)
class FishEstimate(Result):
    """The outcome of `m_from_fish`.

    Attributes
    ----------
    prior
        The answer, as a row like that of `combine_m`, for `to_ss3`, `plot_m` and `likelihood_m`.
        It is `life_history`, or for an unfished stock the catch curve's Z.
    life_history
        What `combine_m` makes of the traits.
    estimates
        What `empirical_m` makes of them, and a last row for Z.
    traits
        The traits, fitted or given.
    curve
        The catch curve, or None if the ages allow none.
    unfished, level
        As given.
    conflict
        Whether life history and the catch curve contradict one another.
    notes
        How the two compare, how `tmax` was got, and what was left out.
    """

    prior: pd.DataFrame
    life_history: pd.DataFrame
    estimates: pd.DataFrame
    traits: pd.Series
    curve: CatchCurve | None
    unfished: bool
    level: float
    conflict: bool
    notes: tuple[str, ...]
    used: str = ""

    @property
    def M(self) -> float:
        """The prior's median, per year. It is NaN if the fish give only an upper limit."""
        return float(self.prior["median"].iloc[0])

    def at_age(self, oldest: int, estimator: str = "charnov_2013") -> pd.Series:
        """M for each age group from 0 to `oldest`, for `to_ss3` and `to_lowestoft`.

        The curve is that of `m_at_age` at mid-year, scaled so that adults average `M`.
        ``attrs["note"]`` gives their ages. The estimator ``"constant"`` needs no growth.
        """
        if np.isnan(self.M):
            raise InputError("There is no estimate of M to scale the curve to.")
        if oldest not in range(OLDEST_GROUP + 1):
            raise InputError(f"oldest must be a whole number from 0 to {OLDEST_GROUP}.")
        M, how = m_of_age_groups(range(int(oldest) + 1), estimator, self.M, self.traits.to_dict())
        M.attrs["note"] = how
        return M

    def _table(self) -> pd.DataFrame:
        interval = ["median", "prior_lower", "prior_upper"]
        rows = {"M": self.prior[interval].iloc[0].tolist()}
        if self.curve and self.unfished:
            rows["M from life history"] = self.life_history[interval].iloc[0].tolist()
        if self.curve:
            rows[_beside_z.label(self.unfished)] = [self.curve.Z, *self.curve.ci(self.level)]
        return pd.DataFrame(rows.values(), list(rows), ["estimate", "lower", "upper"])

    def _heading(self) -> str:
        # What each fit used would bury the answer, so it is left to `used`.
        return self._summary()[0]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Mortality per year, with {self.level * 100:g}% intervals."
        return "\n".join([title, *self.notes]), self._table()


@takes_table
def m_from_fish(
    table: pd.DataFrame,
    *,
    unfished: bool = False,
    use_tmax: bool = True,
    level: float = 0.95,
    method: str = "chapman_robson_crcb",
    first_age: float | None = None,
    plus_group: float | None = None,
    mature_from: float | None = None,
    immature: Any = None,
    **traits: Any,
) -> FishEstimate:
    """Go from a table of fish to a prior for M, and check it against their catch curve.

    This runs `traits_from_fish`, `combine_m` and `catch_curve`. The curve's Z is an upper limit
    for M, and there is a warning if life history puts M above its whole interval. Fishing shortens
    the fish's `tmax` as it raises Z, so M is too high once F exceeds it, and no conflict shows.

    Parameters
    ----------
    table
        A row per fish, or rows with a column of counts; see `tidy_fish`.
    unfished
        Whether the stock is unfished. Z is then the estimate of M. The prior's log SD joins Z's
        own error to the 0.31 by which direct estimates of M err (Hamel & Cope 2022). Life history
        is only a check, as its `tmax` comes from the same ages; there is a warning if its
        interval misses Z's.
    use_tmax
        Whether to take `tmax` from the fish. Say no for a heavily fished stock, and M comes from
        growth, maturity and any `tmax_species`.
    level
        The level of the intervals.
    method, first_age, plus_group
        As for `catch_curve`.
    mature_from, immature
        As for `fit_maturity`.
    **traits
        Further traits of `list_traits`, such as `temp`. One that is given replaces the fitted one.

    Examples
    --------
    >>> fish = pd.DataFrame({"age": range(1, 9), "n": [200, 99, 51, 25, 12, 6, 3, 2]})
    >>> round(m_from_fish(fish, unfished=True).M, 2)
    0.71
    """
    upper_tail(level)
    choice(method, METHODS, "method")
    table, fits = with_ages(table), Fits()
    given = {name: value for name, value in traits.items() if value is not None}
    wants_tmax = use_tmax and "tmax" not in map(trait_in, given)
    stages = {"mature_from": mature_from, "immature": immature}
    found = fit_traits(table, fits, unfished, plus_group, stages, wants_tmax)
    stock = _stock(found, given)
    curve = fits.attempt(
        "Catch curve", catch_curve, table, None, method, first_age, plus_group=plus_group
    )
    life_history = combined(stock, level)
    if curve is None and life_history["median"].isna().all():
        raise InputError(" ".join(["The fish give neither M nor Z.", *fits.notes]))

    others = None
    if "tmax" in found.values:
        # That note warns against a tmax from elsewhere.
        notes = life_history["note"].str.replace(NOTES["own tmax"], "")
        life_history["note"] = notes.str.replace("; ; ", "; ").str.strip("; ")
        no_tmax = {name: x for name, x in stock.traits.items() if name != "tmax"}
        others = combined(replace(stock, traits=no_tmax), level).iloc[0]
    conflict, verdict = _beside_z.compare(life_history.iloc[0], others, curve, unfished, level)
    if conflict:
        warn(verdict[0])
    prior = _beside_z.as_prior(curve, level) if curve and unfished else life_history
    estimates = estimates_by_position(stock, explain=False)
    estimates = estimates[estimates["estimator"] != ""]
    if curve:
        estimates = pd.concat([estimates, _beside_z.as_estimate(curve, unfished)])
    known = pd.Series({name: x[0] for name, x in stock.traits.items() if name in stock.sources})
    return FishEstimate(
        prior=prior.assign(note=" ".join(verdict)),
        life_history=life_history,
        estimates=estimates.reset_index(drop=True),
        traits=known.dropna(),
        curve=curve,
        unfished=bool(unfished),
        level=float(level),
        conflict=conflict,
        notes=tuple(filter(None, [*verdict, found.how, *fits.notes])),
        used=fits.used,
    )


def _stock(found: FittedTraits, given: Mapping[str, Any]) -> Stocks:
    """The fitted traits and the given ones, which replace them."""
    if several := [name for name, value in given.items() if np.size(value) != 1]:
        raise InputError(f"{several[0]} must be one value, as the fish are one stock.")
    replaced = set(map(trait_in, given))
    table = as_table([found], pd.RangeIndex(1))
    table = table.drop(columns=[name for name in table.columns if name in replaced])
    if table.columns.empty:
        # The catch curve may still give an answer.
        return vetted(gather(None, given or {"tmax": np.nan}))
    with warnings.catch_warnings():
        if "Linf" in table and "Linf" not in found.units:
            # This has been said of the lengths, with the option that suits them.
            warnings.filterwarnings("ignore", "Linf .* in mm")
        return vetted(gather(table, given))
