"""Work out M from a table of fish. `wording` then says it, and `estimate` hands it over."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, upper_tail
from ..catch_curves.by_age import METHODS, CatchCurve
from ..core.life_history import M_TIMES_TMAX
from ..errors import InputError, argument, gathered, issue
from ..facts.of_fish import Facts
from ..life_history.combine import Combined, combined
from ..life_history.stock_table import trait_in
from ..life_history.stocks import Stocks, gather, vetted
from ..tables.maturity_stages import Stages
from ..tables.options import Units
from ..tables.table import Table
from .doubts import Doubt, part_doubts
from .fits import Fits
from .verdict import FISHING, Verdict, against_bound, if_fished, weigh

# A stock's oldest fish is seldom under this share of its species' record age.
_SHORT_OF_THE_RECORD = 1 / 3


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `m_from_fish`. `traits` are those that the user has given."""

    unfished: bool = False
    fishing: str | None = None
    use_tmax: bool = True
    level: float = 0.95
    method: str = "chapman_robson_crcb"
    first_age: float | None = None
    plus_group: float | None = None
    use_key: bool | None = None
    mature_from: float | None = None
    immature: Any = None
    traits: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        upper_tail(self.level)
        choice(self.method, METHODS, "method")
        if self.fishing is not None:
            choice(self.fishing, FISHING, "fishing")
            if self.unfished:
                raise InputError(f"Give {argument('unfished')} or {argument('fishing')}, not both.")
        if several := [name for name, value in self.traits.items() if np.size(value) != 1]:
            message = f"{several[0]} must be one value, as the fish are one stock."
            raise InputError(message, "wrong_shape")

    @property
    def knows_fishing(self) -> bool:
        return bool(self.unfished or self.fishing)


@dataclass(frozen=True, eq=False)
class Answer:
    """All that one sample of fish says of M, in numbers.

    Attributes
    ----------
    stock, traits
        The traits, fitted or given: with their sources, and as plain values.
    life_history, others
        M from all the traits, and from all but the fish's own tmax.
    to_say, unsaid
        The doubts that bear on what is shown, and the rest.
    oldest
        The age of the oldest fish, or NaN if it is hidden.
    reached
        The age that the stock's fish are known to reach.
    """

    settings: Settings
    fits: Fits
    stock: Stocks
    traits: pd.Series
    curve: CatchCurve | None
    life_history: Combined
    others: Combined
    verdict: Verdict
    to_say: list[Doubt]
    unsaid: list[Doubt]
    oldest: float
    reached: float

    @property
    def in_doubt(self) -> list[str]:
        """The fitted traits with a doubt that was left unsaid, which must not be shown."""
        return [name for name in self.fits.traits if any(name in x.traits for x in self.unsaid)]

    @property
    def lack_only_a_unit(self) -> list[str]:
        """Those `in_doubt` for no other reason than that the table gives no unit."""
        others = [x for x in self.unsaid if x.warning.code != "unit_assumed"]
        return [name for name in self.in_doubt if not any(name in x.traits for x in others)]

    @property
    def is_above_z(self) -> bool:
        return self.verdict.above_z is not None and "Z" not in self.verdict.rests_on

    @cached_property
    def if_heavily_fished(self) -> pd.Series | None:
        """The prior under heavy fishing, unless a trait that it needs is in doubt."""
        if self.curve is None or set(self.in_doubt) & set(self.others.mixes[0].traits):
            return None
        return if_fished(self.others, self.curve, "heavy", self.settings.level).prior.iloc[0]


def answer_from(fish: Table, settings: Settings) -> Answer:
    given = set(filter(None, map(trait_in, settings.traits)))
    stages = Stages(settings.mature_from, settings.immature)
    wants_tmax = settings.use_tmax and "tmax" not in given
    fits = Fits(fish, settings.unfished, settings.plus_group, stages, settings.use_key, wants_tmax)
    fits.check_ageing(lambda: _m_and_z(answer_from(fish, replace(settings, use_key=False))))
    fits.give_way_to(given)
    stock = _stock(fits, settings.traits, fish.units)
    traits = pd.Series({x: stock.traits[x][0] for x in stock.traits if x in stock.sources}).dropna()
    _check_against_the_record(fits, traits)
    curve = fits.catch_curve(settings.method, settings.first_age, settings.plus_group)

    level = settings.level
    life_history = others = combined(stock, level, own_tmax="tmax" in fits.traits)
    if curve is None and life_history.table["median"].isna().all():
        raise InputError(" ".join(["The fish give neither M nor Z.", *fits.notes]), "no_estimate")
    if "tmax" in fits.traits:
        # A tmax from the same ages as Z is no second opinion, so `others` does without it.
        no_tmax = {name: x for name, x in stock.traits.items() if name != "tmax"}
        others = combined(replace(stock, traits=no_tmax), level)
    verdict = weigh(life_history, others, curve, settings.unfished, settings.fishing, level)
    verdict = against_bound(verdict, M_TIMES_TMAX / fits.least_tmax)

    to_say, unsaid = part_doubts(fits.doubts, _traits_that_matter(verdict, traits, curve, settings))
    # A maximum age that the user gives is of the stock, and beats what the sample shows.
    given_ages = traits.drop(list(fits.traits)).filter(["tmax", "tmax_species"])
    return Answer(
        settings=settings,
        fits=fits,
        stock=stock,
        traits=traits,
        curve=curve,
        life_history=life_history,
        others=others,
        verdict=verdict,
        to_say=to_say,
        unsaid=unsaid,
        oldest=_oldest(fits.facts),
        reached=float(given_ages.iloc[0]) if len(given_ages) else _reached(fits.facts, curve),
    )


def _m_and_z(answer: Answer) -> str:
    figures = {"M": answer.verdict.prior["median"].iloc[0]}
    if answer.curve:
        figures["Z"] = answer.curve.Z
    return " and ".join(f"{name} is {x:.3g}" for name, x in figures.items() if not np.isnan(x))


def _stock(fits: Fits, given: Mapping[str, Any], units: Units) -> Stocks:
    """The fitted traits and the given ones."""
    traits = {**given, **fits.traits}
    if not traits:  # The catch curve may still give an answer.
        traits = {"tmax": np.nan}
    with gathered() as warnings:
        stock = vetted(gather(None, traits, units))
    for warning in warnings:
        # This has been said of the lengths, with the option that suits them.
        if not (warning.code == "may_be_mm" and "Linf" in fits.traits):
            issue(warning)
    return stock


def _check_against_the_record(fits: Fits, traits: pd.Series) -> None:
    tmax = fits.traits.get("tmax", np.nan)
    record = traits.get("tmax_species", np.nan)
    if tmax < _SHORT_OF_THE_RECORD * record:
        text = (
            f"tmax is {tmax:.3g}, only {tmax / record:.0%} of the species' record of {record:.3g}. "
            "If fishing or the gear has removed the old fish, M is far too high. Rest it on the "
            "record and the other traits with"
        )
        fits.doubt("tmax", text, "short_of_the_record", use_tmax=False)


def _traits_that_matter(
    verdict: Verdict, known: pd.Series, curve: CatchCurve | None, settings: Settings
) -> list[str]:
    """Those behind M and Z, and any that could have carried weight had it not been lost."""
    traits = [*verdict.traits, "Z"]
    if verdict.rests_on == ["tmax"] or (curve and settings.unfished):
        return traits
    wanted = ["Linf", "K", "Winf", "tm"]
    if not settings.fishing:
        wanted.append("tmax")
    return traits + [name for name in wanted if name not in known]


def _oldest(facts: Facts | None) -> float:
    if facts is None or facts.ending.hides_the_oldest:
        return np.nan
    return float(pd.Series(facts.sample.only("age").complete()["age"]).max())


def _reached(facts: Facts | None, curve: CatchCurve | None) -> float:
    """The oldest age but for a stray fish. If that is hidden, it is the age that Z implies."""
    if facts is None:
        return np.nan
    if facts.ending.hides_the_oldest:
        return max(facts.ending.age, M_TIMES_TMAX / curve.Z + 0.5) if curve else np.nan
    ages = facts.sample.only("age").complete()["age"]
    return float(ages[ages < facts.first_stray].max()) if len(ages) else np.nan
