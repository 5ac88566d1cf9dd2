"""M from a table of fish, with the catch curve of the same fish beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, upper_tail
from .._result import Result, four_figures
from ..catch_curves.by_age import METHODS, CatchCurve, catch_curve
from ..core.life_history import M_TIMES_TMAX
from ..core.traits import TRAITS
from ..errors import InputError, argument, either, held_back, listed, option, pass_on, warn
from ..life_history.combine import combined
from ..life_history.empirical import estimates_by_position
from ..life_history.m_curves import OLDEST_GROUP, m_of_age_groups
from ..life_history.stock_table import trait_in
from ..life_history.stocks import Stocks, gather, vetted
from ..tables.groups import Groups
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table, as_table
from .traits import Fits, FittedTraits, columns_used, fit_traits, table_of_traits, with_ages
from .verdict import FISHING, in_words, weigh


@dataclass(frozen=True, repr=False, eq=False)
class FishEstimate(Result):
    """The outcome of `m_from_fish`.

    Attributes
    ----------
    prior
        The answer, as a row like that of `combine_m`, for `to_ss3`, `plot_m` and `likelihood_m`.
        It is `life_history`, unless `unfished` or `fishing` lets it rest on the catch curve.
    life_history
        What `combine_m` makes of the traits.
    estimates
        What `empirical_m` makes of them, and a last row for Z.
    traits
        The traits, fitted or given.
    curve
        The catch curve, or None if the ages allow none.
    unfished, fishing, level
        As given.
    conflict
        Whether life history and the catch curve contradict one another.
    notes
        What M rests on, and every doubt about the fits. Only those that could change M or Z are
        also warnings.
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
    fishing: str | None = None
    # The few lines that are shown, where `notes` has everything.
    _brief: tuple[str, ...] = ()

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

    def _heading(self) -> str:
        # What each fit used would bury the answer, so it is left to `used`.
        return self._summary()[0]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        rows = {"M": self.prior[["median", "prior_lower", "prior_upper"]].iloc[0].tolist()}
        if self.curve:
            rows[_z_label(self.unfished)] = [self.curve.Z, *self.curve.ci(self.level)]
        answer = "none" if np.isnan(self.M) else in_words(self.prior.iloc[0])
        title = f"M per year, with its {self.level * 100:g}% interval: {answer}."
        table = pd.DataFrame(rows.values(), list(rows), ["estimate", "lower", "upper"])
        return "\n".join([title, *(self._brief or self.notes)]), table


@table_function
def m_from_fish(
    table: pd.DataFrame,
    *,
    unfished: bool = False,
    fishing: str | None = None,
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
    So say what you know of the `fishing`.

    Parameters
    ----------
    table
        A row per fish, or rows with a column of counts; see `tidy_fish`.
    unfished
        Whether the stock is unfished. Z is then the estimate of M. The prior's log SD joins Z's
        standard error to the 0.31 by which direct estimates of M err (Hamel & Cope 2022), or is
        that of Z's interval if it is wider. Life history is only a check, as its `tmax` comes from
        the same ages; there is a warning if its interval misses Z's.
    fishing
        ``"light"`` if F is up to half of M, ``"moderate"`` if it is half to 1.5 times M, and
        ``"heavy"`` if it is 1.5 to 3 times M. M is then Z / (1 + F/M), weighed together with the
        prior from every trait but the fish's `tmax`. A choice that is one step too light makes M
        nearly half too high, and one step too heavy about a third too low.
    use_tmax
        Whether to take `tmax` from the fish. If not, life history rests on growth, maturity and
        any `tmax_species`.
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
    if fishing is not None:
        choice(fishing, FISHING, "fishing")
        if unfished:
            raise InputError(f"Give {argument('unfished')} or {argument('fishing')}, not both.")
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
        result = _estimate(found, stock, curve, fits, bool(unfished), fishing, float(level))
        return replace(result, _brief=(*result._brief, columns_used(fish)))

    return for_each(work, [as_table(table, "fish")], columns, units, missing, group, given)


def _estimate(
    found: FittedTraits,
    stock: Stocks,
    curve: CatchCurve | None,
    fits: Fits,
    unfished: bool,
    fishing: str | None,
    level: float,
) -> FishEstimate:
    life_history = combined(stock, level, own_tmax="tmax" in found.values)
    if curve is None and life_history["median"].isna().all():
        raise InputError(" ".join(["The fish give neither M nor Z.", *fits.notes]), "no_estimate")

    # A tmax from the same ages as Z is no second opinion, so `others` does without it.
    m = others = life_history.iloc[0]
    if "tmax" in found.values:
        no_tmax = {name: x for name, x in stock.traits.items() if name != "tmax"}
        others = combined(replace(stock, traits=no_tmax), level).iloc[0]

    verdict = weigh(life_history, others, curve, unfished, fishing, level)
    by_tmax = verdict.traits == ["tmax"]
    needed = [name for name in verdict.traits if name in found.values]
    if not (by_tmax or (curve and unfished)):
        # Any trait that was lost could have carried weight.
        wanted = ["Linf", "K", "Winf", "tm", *([] if fishing else ["tmax"])]
        needed += [name for name in wanted if name not in stock.traits]
    fits.tell([*needed, "Z"])
    if verdict.conflict:
        warn(verdict.conflict, "conflict")
    oldest = found.oldest
    if np.isnan(oldest) and curve and not curve.plus_group:
        oldest = curve.last_age
    cited = "" if by_tmax and stock.trait("tmax")[0] == oldest else _by_oldest(oldest)
    basis = [verdict.basis, found.how if by_tmax and "tmax" in found.values else "", cited]
    brief = [" ".join(filter(None, basis)), _traits_in_words(stock, found, fits), verdict.advice]
    notes = [verdict.conflict, verdict.basis, found.how, _by_oldest(oldest), verdict.advice]
    notes += _asides(m, others, fishing or unfished)

    estimates = estimates_by_position(stock, explain=False)
    estimates = estimates[estimates["estimator"] != ""]
    if curve:
        estimates = pd.concat([estimates, _as_estimate(curve, unfished)])
    known = pd.Series({name: x[0] for name, x in stock.traits.items() if name in stock.sources})
    return FishEstimate(
        prior=verdict.prior.assign(note=f"{verdict.conflict} {verdict.basis}".strip()),
        life_history=life_history,
        estimates=estimates.reset_index(drop=True),
        traits=known.dropna(),
        curve=curve,
        unfished=unfished,
        level=level,
        conflict=bool(verdict.conflict),
        notes=tuple(dict.fromkeys(filter(None, [*notes, found.staging, *fits.notes]))),
        used=fits.used,
        fishing=fishing,
        _brief=tuple(filter(None, brief)),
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
        if not (warning.code == "may_be_mm" and "Linf" in table):
            pass_on(warning)
    return stock


def _z_label(unfished: bool) -> str:
    return "Z of the catch curve" if unfished else "Z, an upper limit"


def _as_estimate(curve: CatchCurve, unfished: bool) -> pd.DataFrame:
    """Z as a row of `empirical_m`."""
    row = {"stock": 0, "estimator": _z_label(unfished), "M": curve.Z}
    row |= {"annual_mortality": curve.annual_mortality, "usable": True, "note": curve._title()}
    return pd.DataFrame([row])


def _traits_in_words(stock: Stocks, found: FittedTraits, fits: Fits) -> str:
    parts = []
    for name, column in stock.sources.items():
        if name in TRAITS and not np.isnan(value := stock.traits[name][0]):
            unit = TRAITS[name].unit.replace("no unit", "")
            unit += " (assumed)" if unit in ("cm", "g") and not column.unit else ""
            parts.append(f"{name} {four_figures(value)} {unit}".strip())
    where = either("the notes", "--verbose")
    left_out = f"Left out: {listed(fits.lost)} (see {where})." if fits.lost else ""
    return " ".join(
        filter(None, [f"Traits: {listed(parts, 20) or 'none'}.", found.staging, left_out])
    )


def _by_oldest(oldest: float) -> str:
    """The estimate that a report can cite, whatever else is done."""
    if np.isnan(oldest):
        return ""
    return f"{M_TIMES_TMAX:g} over the oldest age, {oldest:.3g}, is {M_TIMES_TMAX / oldest:.3g}."


def _asides(m: pd.Series, others: pd.Series, fishing_is_known: object) -> list[str]:
    notes = []
    if others is not m and not fishing_is_known:
        notes.append("Fishing shortens tmax, so M is too high if the stock is heavily fished.")
        if pd.notna(others["median"]):
            notes.append(f"Without tmax ({option(use_tmax=False)}) M is {in_words(others)}.")
    if pd.notna(m["median"]) and m["note"]:
        notes.append(f"Life history: {m['note']}.")
    return notes
