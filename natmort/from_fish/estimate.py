"""M from a table of fish, with the catch curve of the same fish beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, upper_tail
from .._result import Result, four_figures
from ..catch_curves.by_age import METHODS, CatchCurve
from ..core.life_history import M_TIMES_TMAX
from ..core.traits import TRAITS
from ..errors import VERBOSE, InputError, argument, either, gathered, issue, listed, option, warn
from ..facts.of_fish import Facts
from ..life_history.combine import Combined, combined
from ..life_history.empirical import estimates_by_position
from ..life_history.m_curves import OLDEST_GROUP, m_of_age_groups
from ..life_history.stock_table import trait_in
from ..life_history.stocks import Stocks, gather, vetted
from ..tables.groups import Groups
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from ..tables.table import Table, as_table
from .traits import Doubt, Fits, warn_of
from .verdict import ABOVE_Z, FISHING, advice_on_fishing, in_words, weigh

# What Z is called among the estimates, by whether the stock is unfished.
Z_LABELS = {True: "Z of the catch curve", False: "Z, an upper limit"}
# A stock's oldest fish is seldom under this share of its species' record age.
_SHORT_OF_THE_RECORD = 1 / 3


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
        What M rests on, and every doubt about the fits. Those that bear on M, on Z or on a
        trait that is printed are also warnings.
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
    _rests_on: tuple[str, ...] = ()
    # The doubts that were not warned of, as nothing that was shown rests on their traits.
    _unsaid: tuple[Doubt, ...] = ()
    # The age that the fish are known to reach.
    _reached: float = np.nan

    @property
    def M(self) -> float:
        """The prior's median, per year. It is NaN if the fish give only an upper limit."""
        return float(self.prior["median"].iloc[0])

    def at_age(
        self, oldest: int, estimator: str = "charnov_2013", *, over: tuple[int, int] | None = None
    ) -> pd.Series:
        """M for each age group from 0 to `oldest`, for `to_ss3` and `to_lowestoft`.

        The curve is that of `m_at_age` at mid-year, scaled to average `M` from the first to the
        last age of `over`. The estimator ``"constant"`` needs no growth.

        By default those ages are the adults', and ``attrs["note"]`` gives them. They end at
        5.4 / M, or sooner if the fish do not get so old. They start at `tm`, or else where fish
        reach two-thirds of `Linf`, or at 1.65 / M if that is over halfway to the last.
        """
        if oldest not in range(OLDEST_GROUP + 1):
            message = f"oldest must be a whole number from 0 to {OLDEST_GROUP}."
            raise InputError(message, "out_of_range")
        M, how = self._of_age_groups(range(int(oldest) + 1), estimator, over)
        M.attrs["note"] = how
        return M

    def _of_age_groups(
        self, groups: range, estimator: str, over: tuple[int, int] | None
    ) -> tuple[pd.Series, str]:
        if np.isnan(self.M):
            raise InputError("There is no estimate of M to scale the curve to.", "no_estimate")
        traits = self.traits.to_dict()
        try:
            M, how = m_of_age_groups(groups, estimator, self.M, traits, over, self._reached)
        except InputError as error:
            causes = "".join(f"{x.warning} " for x in self._unsaid if "K" in x.traits)
            raise error._as(InputError, causes if error.code == "no_traits" else "") from None
        if estimator != "constant":
            used = ["K", "t0", *(["tm"] if over is None and "tm" in traits else [])]
            warn_of(self._unsaid, [*used, *(["b"] if estimator == "lorenzen_1996" else [])])
        return M, f"{how} {ABOVE_Z}" if self._above_z else how

    @property
    def _above_z(self) -> bool:
        return self.curve is not None and self.M > self.curve.Z * (1 + 1e-9)

    def _heading(self) -> str:
        # What each fit used would bury the answer, so it is left to `used`.
        return self._summary()[0]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        rows = {"M": self.prior[["median", "prior_lower", "prior_upper"]].iloc[0].tolist()}
        if self.curve:
            rows[Z_LABELS[self.unfished]] = [self.curve.Z, *self.curve.ci(self.level)]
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
    use_key: bool | None = None,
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
    for M. The result says if life history puts M above it, with a warning if above its whole
    interval. Fishing shortens the fish's `tmax` as it raises Z, so M is too high once F exceeds
    it, and no conflict shows. So say what you know of the `fishing`.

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
        prior from every trait but the fish's `tmax`, and never more than Z. A choice that is one
        step too light makes M nearly half too high, and one step too heavy about a third too low.
    use_tmax
        Whether to take `tmax` from the fish. If not, life history rests on growth, maturity and
        any `tmax_species`.
    level
        The level of the intervals.
    method, first_age, plus_group, use_key
        As for `catch_curve`, and the last as for `fit_growth` too.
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
        fits = Fits(fish, unfished, plus_group, stages, use_key, wants_tmax)
        stock = _stock(fits, given, fish.units)
        curve = fits.catch_curve(method, first_age, plus_group)
        return _estimate(fits, stock, curve, fishing, float(level))

    return for_each(work, [as_table(table, "fish")], columns, units, missing, group, given)


def _stock(fits: Fits, given: Mapping[str, Any], units: Units) -> Stocks:
    """The fitted traits and the given ones, which replace them and their doubts in `fits`."""
    if several := [name for name, value in given.items() if np.size(value) != 1]:
        message = f"{several[0]} must be one value, as the fish are one stock."
        raise InputError(message, "wrong_shape")
    replaced = set(map(trait_in, given))
    fits.traits = {name: x for name, x in fits.traits.items() if name not in replaced}
    fits.doubts = [x._replace(traits=set(x.traits) - replaced) for x in fits.doubts]
    with gathered() as warnings:
        # With no trait at all, the catch curve may still give an answer.
        stock = vetted(gather(None, {**given, **fits.traits} or {"tmax": np.nan}, units))
    for warning in warnings:
        # This has been said of the lengths, with the option that suits them.
        if not (warning.code == "may_be_mm" and "Linf" in fits.traits):
            issue(warning)
    tmax, record = fits.traits.get("tmax", np.nan), stock.trait("tmax_species")[0]
    if tmax < _SHORT_OF_THE_RECORD * record:
        text = (
            f"tmax is {tmax:.3g}, only {tmax / record:.0%} of the species' record of {record:.3g}. "
            "If fishing or the gear has removed the old fish, M is far too high. Rest it on the "
            "record and the other traits with"
        )
        fits.note(["tmax"], text, "short_of_the_record", use_tmax=False)
    return stock


def _estimate(
    fits: Fits, stock: Stocks, curve: CatchCurve | None, fishing: str | None, level: float
) -> FishEstimate:
    unfished = fits.unfished
    life_history = others = combined(stock, level, own_tmax="tmax" in fits.traits)
    if curve is None and life_history.table["median"].isna().all():
        raise InputError(" ".join(["The fish give neither M nor Z.", *fits.notes]), "no_estimate")
    if "tmax" in fits.traits:
        # A tmax from the same ages as Z is no second opinion, so `others` does without it.
        no_tmax = {name: x for name, x in stock.traits.items() if name != "tmax"}
        others = combined(replace(stock, traits=no_tmax), level)
    known = pd.Series({x: stock.traits[x][0] for x in stock.traits if x in stock.sources}).dropna()

    verdict = weigh(life_history, others, curve, unfished, fishing, level)
    shown, by_tmax = [*verdict.traits, "Z"], verdict.rests_on == ["tmax"]
    if not (by_tmax or (curve and unfished)):
        # Any trait that was lost could have carried weight.
        wanted = ["Linf", "K", "Winf", "tm", *([] if fishing else ["tmax"])]
        shown += [name for name in wanted if name not in known]
    unsaid = warn_of(fits.doubts, shown)
    doubted = [name for name in fits.traits if any(name in doubt.traits for doubt in unsaid)]
    if verdict.conflict:
        warn(verdict.conflict, "conflict")

    advice = ""
    if curve and not (unfished or fishing):
        is_sound = not set(doubted) & set(others.mixes[0].traits)
        advice = advice_on_fishing(others if is_sound else None, curve, level)
    (oldest, reached), tmax = _oldest(fits.facts, curve), fits.traits.get("tmax", np.nan)
    of_ages = [
        fits.remarks.get("tmax", "") if by_tmax or tmax < oldest else "",
        "" if by_tmax and tmax == oldest else _by_oldest(oldest),
    ]
    brief = [
        " ".join(filter(None, [verdict.basis, *([] if "tmax" in doubted else of_ages)])),
        _traits_in_words(known.drop(doubted), stock, fits, doubted),
        fits.facts.numbers.note if fits.facts and curve else "",
        advice,
        fits.used_in_brief,
    ]
    asides = [_by_oldest(oldest), advice, *_asides(life_history, others, fishing or unfished)]
    if VERBOSE.get():  # Every doubt has then been a warning.
        brief += [x for x in (*asides, *(curve.notes if curve else ())) if x not in " ".join(brief)]

    estimates = estimates_by_position(stock, explain=False)
    estimates = estimates[estimates["estimator"] != ""]
    if curve:
        row = {"stock": 0, "estimator": Z_LABELS[unfished], "M": curve.Z, "usable": True}
        row |= {"annual_mortality": curve.annual_mortality, "note": curve._title()}
        estimates = pd.concat([estimates, pd.DataFrame([row])])
    # A maximum age that the user gives is of the stock, and beats what the sample shows.
    said = known.drop(list(fits.traits)).filter(["tmax", "tmax_species"])
    return FishEstimate(
        prior=verdict.prior.assign(note=f"{verdict.conflict} {verdict.basis}".strip()),
        life_history=life_history.table,
        estimates=estimates.reset_index(drop=True),
        traits=known,
        curve=curve,
        unfished=unfished,
        level=level,
        conflict=bool(verdict.conflict),
        notes=tuple(filter(None, [verdict.conflict, verdict.basis, *asides, *fits.notes])),
        used=fits.used,
        fishing=fishing,
        _brief=tuple(filter(None, brief)),
        _rests_on=tuple(verdict.rests_on),
        _unsaid=unsaid,
        _reached=float(said.iloc[0]) if len(said) else reached,
    )


def _oldest(facts: Facts | None, curve: CatchCurve | None) -> tuple[float, float]:
    """The age of the oldest fish, or NaN if it is hidden; and the age that they surely reach."""
    if facts is None or not len(ages := facts.sample.only("age").complete()["age"]):
        return np.nan, np.nan
    if facts.ending.marked or facts.ending.plus_group or facts.ending.cut_off:
        return np.nan, max(facts.ending.age, M_TIMES_TMAX / curve.Z + 0.5) if curve else np.nan
    return ages.max(), ages[ages < facts.first_stray].max()


def _traits_in_words(traits: pd.Series, stock: Stocks, fits: Fits, doubted: list[str]) -> str:
    parts = []
    for name, value in traits.items():
        unit = TRAITS[name].unit.replace("no unit", "")
        is_known = name in fits.units if name in fits.traits else stock.sources[name].unit
        unit += " (assumed)" if unit in ("cm", "g") and not is_known else ""
        parts.append(f"{name} {four_figures(value)} {unit}".strip())
    words = [f"Traits: {listed(parts, 20) or 'none'}."]
    words += [fits.remarks.get(x, "") for x in ("K", "tm") if x in fits.traits and x in traits]
    absent = {"Left out": fits.lost, "In doubt": doubted}
    if lists := [f"{title}: {listed(names)}" for title, names in absent.items() if names]:
        words.append(f"{'. '.join(lists)} (see {either('the notes', '--verbose')}).")
    return " ".join(filter(None, words))


def _by_oldest(oldest: float) -> str:
    """The estimate that a report can cite, whatever else is done."""
    if np.isnan(oldest):
        return ""
    return f"{M_TIMES_TMAX:g} over the oldest age, {oldest:.3g}, is {M_TIMES_TMAX / oldest:.3g}."


def _asides(life_history: Combined, others: Combined, fishing_is_known: object) -> list[str]:
    notes, m, without = [], life_history.table.iloc[0], others.table.iloc[0]
    if others is not life_history and not fishing_is_known:
        notes.append("Fishing shortens tmax, so M is too high if the stock is heavily fished.")
        if pd.notna(without["median"]):
            notes.append(f"Without tmax ({option(use_tmax=False)}) M is {in_words(without)}.")
    if pd.notna(m["median"]) and m["note"]:
        notes.append(f"Life history: {m['note']}.")
    return notes
