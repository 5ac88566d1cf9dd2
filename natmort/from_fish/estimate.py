"""M from a table of fish, with the catch curve of the same fish beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import choice, upper_tail
from .._result import Result, four_figures
from ..catch_curves.by_age import METHODS, CatchCurve, catch_curve
from ..core.life_history import DIRECT_SD, M_TIMES_TMAX, best_weights, log_m_from_z
from ..core.traits import TRAITS
from ..errors import InputError, argument, either, held_back, listed, option, pass_on, warn
from ..life_history.calibration import BY_TMAX
from ..life_history.combine import combined, lognormal_columns, traits_behind
from ..life_history.empirical import estimates_by_position
from ..life_history.m_curves import OLDEST_GROUP, m_of_age_groups
from ..life_history.stock_table import trait_in
from ..life_history.stocks import Stocks, gather, vetted
from ..tables.groups import Groups
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table, as_table
from .traits import Fits, FittedTraits, columns_used, fit_traits, table_of_traits, with_ages

# The catch curve's name among the weights of a prior.
CATCH_CURVE = "catch_curve"
# The least and the most that F may be, as a multiple of M.
FISHING = {"light": (0, 0.5), "moderate": (0.5, 1.5), "heavy": (1.5, 3)}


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
        title = f"Mortality per year, with {self.level * 100:g}% intervals."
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
        return replace(result, _brief=(*result._brief, columns_used(fish, fits)))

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

    if curve is None:
        verdict = _without_curve(life_history, unfished or bool(fishing))
    elif unfished:
        verdict = _if_unfished(m, others, curve, level)
    elif fishing:
        verdict = _if_fished(others, curve, fishing, level)
    else:
        verdict = _if_unknown(life_history, others, curve, level)
    by_tmax = verdict.prior["weights"][0].startswith(f"{BY_TMAX} ")
    needed = traits_behind(others["weights"] if curve and fishing else verdict.prior["weights"][0])
    if not (by_tmax or (curve and unfished)):
        # Any trait that was lost could have carried weight.
        needed += [name for name in ("Linf", "K", "Winf", "tm") if name not in stock.traits]
        needed += [] if fishing or "tmax" in stock.traits else ["tmax"]
    fits.tell([*(name for name in needed if name in found.values or name not in stock.traits), "Z"])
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


class _Verdict(NamedTuple):
    """The prior; and in words what it rests on, any conflict with Z, and what to do next."""

    prior: pd.DataFrame
    basis: str
    conflict: str = ""
    advice: str = ""


def _without_curve(life_history: pd.DataFrame, wanted: bool) -> _Verdict:
    if wanted:
        warn("With no catch curve, M makes no allowance for how the stock is fished.", "no_curve")
    return _Verdict(life_history, f"{_basis(life_history.iloc[0])} There is no catch curve.")


def _if_unknown(
    life_history: pd.DataFrame, others: pd.Series, curve: CatchCurve, level: float
) -> _Verdict:
    m, conflict = life_history.iloc[0], ""
    if m["median"] > curve.ci(level)[1]:
        conflict = (
            f"Life history and the catch curve conflict: M is {m['median']:.3g}, but cannot exceed "
            f"Z, which is {_z_in_words(curve, level)}. The sample may lack the oldest fish, or "
            "young fish may escape the gear."
        )
    heavy = _from_z(curve, FISHING["heavy"], level, others).iloc[0]
    advice = (
        f"Under heavy fishing M would be {_in_words(heavy)}. Say how hard the stock is fished: "
        f"{option(fishing='light')}, moderate or heavy, or {option(unfished=True)}."
    )
    return _Verdict(life_history, _basis(m), conflict, advice)


def _if_fished(others: pd.Series, curve: CatchCurve, fishing: str, level: float) -> _Verdict:
    least, most = FISHING[fishing]
    alone = _from_z(curve, (least, most), level).iloc[0]
    prior, conflict = _from_z(curve, (least, most), level, others), ""
    basis = f"M rests on Z / (1 + F/M), with F {least:g} to {most:g} times M"
    if pd.notna(others["median"]):
        basis += f", and on life history, which alone gives {_in_words(others)}"
    if others["prior_upper"] < alone["prior_lower"] or others["prior_lower"] > alone["prior_upper"]:
        conflict = (
            f"Life history and the catch curve conflict: with {fishing} fishing Z gives an M of "
            f"{_in_words(alone)}, but life history gives {_in_words(others)}. Check the traits, "
            "and how hard the stock is fished."
        )
    return _Verdict(prior, f"{basis}.", conflict)


def _if_unfished(m: pd.Series, others: pd.Series, curve: CatchCurve, level: float) -> _Verdict:
    lower, upper = curve.ci(level)
    prior = _from_z(curve, (0, 0), level)
    basis = "The stock is said to be unfished, so M is the catch curve's Z."
    if pd.notna(m["median"]):
        basis += f" Life history gives {_in_words(m)}."
    # A tmax from the same ages agrees with Z even in a fished stock. The other traits need not.
    for source, row in [("life history", m), ("life history without tmax", others)]:
        if row["prior_upper"] < lower or row["prior_lower"] > upper:
            cause = (
                "The stock may be fished after all, or its old fish may escape the gear."
                if row["median"] < curve.Z
                else "Young fish may escape the gear, or recruitment may have fallen."
            )
            conflict = (
                f"Life history and the catch curve conflict: Z is {_z_in_words(curve, level)}, but "
                f"{source} gives {_in_words(row)}. {cause}"
            )
            return _Verdict(prior, basis, conflict)
    return _Verdict(prior, basis)


def _from_z(
    curve: CatchCurve, fishing: tuple[float, float], level: float, others: pd.Series | None = None
) -> pd.DataFrame:
    """M from Z and a range of F/M, as a row of `combine_m`; weighed with any `others`."""
    log_m, from_fishing = log_m_from_z(curve.Z, *fishing)
    # The usual error of a direct estimate already takes in ordinary year classes.
    of_z = max(np.hypot(curve.se / curve.Z, DIRECT_SD), curve._with_year_classes[0] / curve.Z)
    parts = {CATCH_CURVE: (log_m, np.hypot(of_z, from_fishing))}
    if others is not None and pd.notna(others["median"]):
        parts["life_history"] = np.log(others["median"]), others["prior_log_sd"]
    logs, sds = np.transpose(list(parts.values()))
    weights, sd = best_weights(np.diag(sds**2))
    columns = lognormal_columns(np.array([weights @ logs]), np.hypot([sd], DIRECT_SD), level)
    text = ", ".join(f"{name} {x:.2f}" for name, x in zip(parts, weights, strict=True))
    return pd.DataFrame({"stock": 0, **columns, "weights": text, "note": ""})


def _basis(m: pd.Series) -> str:
    if pd.isna(m["median"]):
        return f"Life history gives no M: it {m['note']}."
    if m["weights"].startswith(f"{BY_TMAX} "):
        return f"M rests on {M_TIMES_TMAX:g} / tmax (Hamel & Cope 2022)."
    return f"M rests on {listed(traits_behind(m['weights']))}."


def _traits_in_words(stock: Stocks, found: FittedTraits, fits: Fits) -> str:
    parts = []
    for name, column in stock.sources.items():
        if name in TRAITS and not np.isnan(value := stock.traits[name][0]):
            unit = TRAITS[name].unit.replace("no unit", "")
            unit += " (assumed)" if unit in ("cm", "g") and not column.unit else ""
            parts.append(f"{name} {four_figures(value)} {unit}".strip())
    lost = [x.partition(" was left out")[0] for x in fits.notes if " was left out" in x[:30]]
    where = either("the notes", "--verbose")
    left_out = f"Left out: {listed(lost)} (see {where})." if lost else ""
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
            notes.append(f"Without tmax ({option(use_tmax=False)}) M is {_in_words(others)}.")
    if pd.notna(m["median"]) and m["note"]:
        notes.append(f"Life history: {m['note']}.")
    return notes


def _in_words(m: pd.Series) -> str:
    return f"{m['median']:.3g} ({m['prior_lower']:.2g} to {m['prior_upper']:.2g})"


def _z_in_words(curve: CatchCurve, level: float) -> str:
    lower, upper = curve.ci(level)
    return f"{curve.Z:.3g} ({lower:.3g} to {upper:.3g})"
