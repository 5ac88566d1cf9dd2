"""M from a table of fish, with the catch curve of the same fish beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, upper_tail
from .._result import Result
from ..catch_curves.by_age import METHODS, CatchCurve, catch_curve
from ..core.life_history import DIRECT_SD
from ..errors import InputError, held_back, option, pass_on, warn
from ..life_history.combine import combined, lognormal_columns
from ..life_history.empirical import estimates_by_position
from ..life_history.m_curves import OLDEST_GROUP, m_of_age_groups
from ..life_history.stock_table import trait_in
from ..life_history.stocks import Stocks, gather, vetted
from ..tables.groups import Groups
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table, as_table
from .traits import Fits, FittedTraits, fit_traits, table_of_traits, with_ages

# The catch curve's name among the weights of a prior.
CATCH_CURVE = "catch_curve"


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
            raise InputError("There is no estimate of M to scale the curve to.", "no_estimate")
        if oldest not in range(OLDEST_GROUP + 1):
            message = f"oldest must be a whole number from 0 to {OLDEST_GROUP}."
            raise InputError(message, "out_of_range")
        M, how = m_of_age_groups(range(int(oldest) + 1), estimator, self.M, self.traits.to_dict())
        M.attrs["note"] = how
        return M

    def _table(self) -> pd.DataFrame:
        interval = ["median", "prior_lower", "prior_upper"]
        rows = {"M": self.prior[interval].iloc[0].tolist()}
        if self.curve and self.unfished:
            rows["M from life history"] = self.life_history[interval].iloc[0].tolist()
        if self.curve:
            rows[_z_label(self.unfished)] = [self.curve.Z, *self.curve.ci(self.level)]
        return pd.DataFrame(rows.values(), list(rows), ["estimate", "lower", "upper"])

    def _heading(self) -> str:
        # What each fit used would bury the answer, so it is left to `used`.
        return self._summary()[0]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        title = f"Mortality per year, with {self.level * 100:g}% intervals."
        return "\n".join([title, *self.notes]), self._table()


@table_function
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
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
    **traits: Any,
) -> FishEstimate | Groups[FishEstimate]:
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
    given = {name: value for name, value in traits.items() if value is not None}
    wants_tmax = use_tmax and "tmax" not in map(trait_in, given)
    stages = Stages(mature_from, immature)

    def work(fish: Table) -> FishEstimate:
        fish, fits = with_ages(fish), Fits()
        found = fit_traits(fish, fits, unfished, plus_group, stages, wants_tmax)
        stock = _stock(found, given, fish.units)
        curve = fits.attempt(
            "Catch curve", lambda: catch_curve(fish, None, method, first_age, plus_group=plus_group)
        )
        return _estimate(found, stock, curve, fits, bool(unfished), float(level))

    return for_each(work, [as_table(table, "fish")], columns, units, missing, group, given)


def _estimate(
    found: FittedTraits,
    stock: Stocks,
    curve: CatchCurve | None,
    fits: Fits,
    unfished: bool,
    level: float,
) -> FishEstimate:
    life_history = combined(stock, level, own_tmax="tmax" in found.values)
    if curve is None and life_history["median"].isna().all():
        raise InputError(" ".join(["The fish give neither M nor Z.", *fits.notes]), "no_estimate")

    others = None
    if "tmax" in found.values:
        no_tmax = {name: x for name, x in stock.traits.items() if name != "tmax"}
        others = combined(replace(stock, traits=no_tmax), level).iloc[0]
    conflict, verdict = _compare(life_history.iloc[0], others, curve, unfished, level)
    if conflict:
        warn(verdict[0], "conflict")
    prior = _as_prior(curve, level) if curve and unfished else life_history
    estimates = estimates_by_position(stock, explain=False)
    estimates = estimates[estimates["estimator"] != ""]
    if curve:
        estimates = pd.concat([estimates, _as_estimate(curve, unfished)])
    known = pd.Series({name: x[0] for name, x in stock.traits.items() if name in stock.sources})
    return FishEstimate(
        prior=prior.assign(note=" ".join(verdict)),
        life_history=life_history,
        estimates=estimates.reset_index(drop=True),
        traits=known.dropna(),
        curve=curve,
        unfished=unfished,
        level=level,
        conflict=conflict,
        notes=tuple(filter(None, [*verdict, found.how, *fits.notes])),
        used=fits.used,
    )


def _stock(found: FittedTraits, given: Mapping[str, Any], units: Units) -> Stocks:
    """The fitted traits and the given ones, which replace them."""
    if several := [name for name, value in given.items() if np.size(value) != 1]:
        message = f"{several[0]} must be one value, as the fish are one stock."
        raise InputError(message, "wrong_shape")
    replaced = set(map(trait_in, given))
    table = table_of_traits([found], pd.RangeIndex(1))
    table = table.drop(columns=[name for name in table.columns if name in replaced])
    if table.columns.empty:
        # The catch curve may still give an answer.
        return vetted(gather(None, given or {"tmax": np.nan}, units))
    with held_back() as warnings:
        stock = vetted(gather(as_table(table), given, units))
    for warning in warnings:
        # This has been said of the lengths, with the option that suits them.
        if not (warning.code == "may_be_mm" and "Linf" in table and "Linf" not in found.units):
            pass_on(warning)
    return stock


def _z_label(unfished: bool) -> str:
    return "Z of the catch curve" if unfished else "Z, an upper limit"


def _as_estimate(curve: CatchCurve, unfished: bool) -> pd.DataFrame:
    """Z as a row of `empirical_m`."""
    row = {"stock": 0, "estimator": _z_label(unfished), "M": curve.Z}
    row |= {"annual_mortality": curve.annual_mortality, "usable": True, "note": curve._title()}
    return pd.DataFrame([row])


def _as_prior(curve: CatchCurve, level: float) -> pd.DataFrame:
    """Z as a row of `combine_m`.

    Its standard error knows nothing of trends in recruitment, selectivity or errors in ageing, so
    the usual error of a direct estimate is added to it.
    """
    prior_sd = np.hypot(curve.se / curve.Z, DIRECT_SD)
    columns = lognormal_columns(np.log([curve.Z]), np.hypot([prior_sd], DIRECT_SD), level)
    return pd.DataFrame({"stock": 0, **columns, "weights": f"{CATCH_CURVE} 1.00", "note": ""})


def _compare(
    m: pd.Series, others: pd.Series | None, curve: CatchCurve | None, unfished: bool, level: float
) -> tuple[bool, list[str]]:
    """Whether life history and Z conflict, and what to say of them, with any conflict first.

    `m` is the row of `combine_m`. If its tmax came from the fish, `others` is the row without it.
    """
    if curve is None:
        conflict, notes = False, ["There is no catch curve, so M rests on life history alone."]
    elif unfished:
        conflict, notes = _if_unfished(m, others, curve, level)
    else:
        conflict, notes = _if_fished(m, curve, level)
    if others is not None and not unfished:
        notes.append("Fishing shortens tmax, so M is too high if the stock is heavily fished.")
        if pd.notna(others["median"]):
            notes.append(f"Without tmax ({option(use_tmax=False)}) M is {_in_words(others)}.")
    if pd.notna(m["median"]) and m["note"]:
        notes.append(f"Life history: {m['note']}.")
    return conflict, notes


def _if_fished(m: pd.Series, curve: CatchCurve, level: float) -> tuple[bool, list[str]]:
    M, Z = m["median"], _z_in_words(curve, level)
    if M > curve.ci(level)[1]:
        return True, [
            f"Life history and the catch curve conflict: M is {M:.3g}, but cannot exceed Z, which "
            f"is {Z}. M may be too high, as when the sample lacks the oldest fish; or Z too low, "
            "as when young fish escape the gear."
        ]
    limit = f"Z is {Z}, and is an upper limit for M."
    if pd.isna(M):
        limit += f" Life history gives no M: it {m['note']}."
    elif M > curve.Z:
        limit += " M is a little above it, which leaves no room for fishing."
    return False, [limit, f"If the stock is unfished, say so with {option(unfished=True)}."]


def _if_unfished(
    m: pd.Series, others: pd.Series | None, curve: CatchCurve, level: float
) -> tuple[bool, list[str]]:
    lower, upper = curve.ci(level)
    taken = f"The stock is said to be unfished, so M is the catch curve's Z, {curve.Z:.3g}."
    # A tmax from the same ages agrees with Z even in a fished stock. The other traits need not.
    for source, row in [("life history", m), ("life history without tmax", others)]:
        if row is None or not (row["prior_upper"] < lower or row["prior_lower"] > upper):
            continue
        cause = (
            "The stock may be fished after all, or its old fish may escape the gear."
            if row["median"] < curve.Z
            else "Young fish may escape the gear, or recruitment may have fallen."
        )
        return True, [
            f"Life history and the catch curve conflict: Z is {_z_in_words(curve, level)}, but "
            f"{source} gives {_in_words(row)}. {cause}",
            taken,
        ]
    agrees = "" if pd.isna(m["median"]) else f" Life history gives {m['median']:.3g}: no conflict."
    return False, [taken + agrees]


def _in_words(m: pd.Series) -> str:
    return f"{m['median']:.3g} ({m['prior_lower']:.2g} to {m['prior_upper']:.2g})"


def _z_in_words(curve: CatchCurve, level: float) -> str:
    lower, upper = curve.ci(level)
    return f"{curve.Z:.3g} ({lower:.3g} to {upper:.3g})"
