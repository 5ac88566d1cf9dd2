"""Life-history traits from a table of fish."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._checks import Mask, number
from ..core.catch_at_age import outlying_age
from ..core.life_history import M_TIMES_TMAX, age_reached
from ..core.traits import TRAITS, could_weigh
from ..errors import VERBOSE, InputError, NatmortWarning, either, gathered, issue, listed, warn
from ..facts.numbers_at_age import counted_at_age
from ..facts.of_fish import Facts
from ..growth.curves import WEIGHTED, growth_of
from ..growth.maturity import maturity_of
from ..growth.weight_length import weight_length_of
from ..tables.catch_sample import age_sample, in_whole_years, use_lengths
from ..tables.groups import Groups, group_name, is_species
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each
from ..tables.sample import Sample, refuse_recaptures, with_maturity
from ..tables.table import Table, as_table

T = TypeVar("T")
_ORDER = ["tmax", "Linf", "K", "t0", "tm", "Winf", "b"]
_GIVES = {
    "Maximum age": ["tmax"],
    "Growth": ["Linf", "K", "t0", "Winf"],
    "Weight": ["Winf", "b"],
    "Maturity": ["tm"],
    "Catch curve": ["Z"],
}
_EVERYTHING = [*_ORDER, "Z"]
# tmax is the age that one fish in this many reaches. Fishing has already taken old fish from a
# stock, so fewer are set aside there; studies/from_fish.py measures the outcome.
ONE_IN_UNFISHED = round(np.exp(M_TIMES_TMAX))
ONE_IN_FISHED = 1000
# The oldest of fewer fish than this is typically too young, by a sixth or more.
_FEW = 60


class FittedTraits(NamedTuple):
    """One stock's traits, and the `units` of the sizes whose unit is known."""

    values: dict[str, float]
    units: dict[str, str]


class Doubt(NamedTuple):
    """A warning, and the traits that it bears on. Doubts of one `cause` need only one warning."""

    warning: NatmortWarning
    traits: Collection[str]
    cause: str


def warn_of(doubts: Sequence[Doubt], shown: Collection[str]) -> tuple[Doubt, ...]:
    """A number that is shown or used keeps its doubt. Return the doubts that are left unsaid."""
    said = {x.cause: x for x in doubts[::-1] if VERBOSE.get() or set(x.traits) & set(shown)}
    for doubt in doubts:
        if said.get(doubt.cause) is doubt:
            issue(doubt.warning)
    return tuple(doubt for doubt in doubts if doubt.cause not in said)


class Fits:
    """Reads one sample of fish and runs fits on it, so that one which fails does not lose the rest.

    Their `doubts` are held until it is known which traits the answer shows. `lost` names the fits
    and the traits that were left out, `samples` holds the rows that each fit used, and `remarks`
    say how some traits were got. `facts` is None if the ages cannot be read.
    """

    def __init__(self, table: Table, plus_group: float | None, stages: Stages) -> None:
        self.doubts: list[Doubt] = []
        self.lost: list[str] = []
        self.facts: Facts | None = None
        self._uses: dict[str, list[str]] = {}
        self.samples: list[Sample] = []
        self.remarks: dict[str, str] = {}
        table = table.with_index("age")
        refuse_recaptures(table)
        table.need("age", hint=f"{use_lengths()} " if table.holders("length") else "")
        with gathered() as warnings:
            try:
                sample = age_sample(table, ("length", "weight", "mature"), stages)
                self.facts = Facts(_with_plus_group(sample, plus_group))
            except InputError as error:
                warnings.append(error._as(NatmortWarning, "The ages were left out. "))
                self.lost.append("ages")
        self.doubts += [Doubt(warning, _EVERYTHING, str(warning)) for warning in warnings]

    @property
    def used(self) -> str:
        return " ".join(f"{', '.join(names).capitalize()}: {x}" for x, names in self._uses.items())

    @property
    def used_in_brief(self) -> str:
        """In one sentence, the columns and the rows that any of the fits used."""
        if not (self.facts and self.samples):
            return ""
        whole, rows = self.facts.sample, np.concatenate([x.rows for x in self.samples])
        names = {name for sample in self.samples for name in sample.columns}
        columns = {x: whole.columns[x] for x in (*whole.measures, "count") if x in names}
        used = replace(whole, columns=columns).keep(np.isin(whole.rows, rows))
        blanks = {name: np.isnan(used[name]).sum() for name in columns if name != "count"}
        gaps = listed(f"{name} in {count:,}" for name, count in blanks.items() if count)
        return f"{used.used} Blank: {gaps}." if gaps else used.used

    @property
    def notes(self) -> list[str]:
        return [str(doubt.warning) for doubt in self.doubts]

    def note(self, traits: Collection[str], text: str, code: str, /, **remedy: Any) -> None:
        self.doubts.append(Doubt(NatmortWarning(text, code, **remedy), traits, text))

    def attempt(
        self, name: str, rows: Callable[[], Sample], fit: Callable[[Sample], T]
    ) -> T | None:
        """What `fit` makes of the `rows`, or None and a note of why."""
        result, opening = None, f"{name}: "
        with gathered() as warnings:
            try:
                result = fit(sample := rows())
            except InputError as error:
                warnings[:], opening = [error._as(NatmortWarning)], f"{name} was left out. "
                self.lost.append(name.lower())
            else:
                self.samples.append(sample)
                self._uses.setdefault(getattr(result, "used", sample.used), []).append(name)
        for warning in warnings:
            # No trait of a mixture of species is that of a stock, whichever fit shows the mixture.
            is_mixture = is_species(warning.remedy.get("group", ""))
            traits = _EVERYTHING if is_mixture else _GIVES[name]
            cause = str(warning.remedy or warning)
            self.doubts.append(Doubt(warning._as(NatmortWarning, opening), traits, cause))
        return result


def _with_plus_group(sample: Sample, plus_group: float | None) -> Sample:
    """A `plus_group` with older fish listed beyond it hides no age, and marks no row."""
    years = np.floor(sample["age"] + 1e-9)
    if plus_group is None or np.nanmax(years) != number(plus_group, "plus_group") // 1:
        return sample
    return replace(sample, plus=sample.plus | (years == np.nanmax(years)))


def traits_from_fish(
    table: pd.DataFrame,
    group: Group = None,
    *,
    unfished: bool = False,
    plus_group: float | None = None,
    mature_from: float | None = None,
    immature: Any = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
) -> pd.DataFrame:
    """A row of traits for each group of fish, ready for `combine_m` and `empirical_m`.

    Ages give `tmax`. With lengths they give `Linf`, `K` and `t0`, with weights too `Winf` and `b`,
    and with maturity `tm`. A trait that cannot be fitted, or a group with none, is left out with a
    warning that gives the reason. To set the catch curve beside M, use `m_from_fish`.

    The oldest fish gets older as a sample grows, and 5.4 / tmax falls with it. So `tmax` is the age
    that 1 fish in 1,000 reaches, which in a smaller sample is the oldest. That rule is natmort's
    own, and not a published one. Fish under a year old are not counted, a lone fish far older than
    the rest is passed over, and ages that end in a plus group or are cut off give no `tmax`.
    Fishing shortens `tmax`, and so inflates M.

    Parameters
    ----------
    table
        A row per fish, or rows with a column of counts; see `tidy_fish`.
    group
        The column, or columns, whose values each get a row.
    unfished
        Whether the stock is unfished. `tmax` is then the age that 1 fish in 221 reaches, at which
        5.4 / tmax is M.
    plus_group
        The last age, if it holds the older fish too but is not written as in ``9+``.
    mature_from, immature
        Which stages count as mature, as for `fit_maturity`.
    columns, units, missing
        What the table means, as in ``columns={"age": "otoage"}``, ``units={"length": "mm"}`` and
        ``missing=-9``.

    Returns
    -------
    DataFrame
        Indexed by the groups, in the units of `list_traits`. ``attrs["notes"]`` says how `tmax`
        was got and what was left out, ``attrs["used"]`` which columns and rows were used, and
        ``attrs["units"]`` which sizes have a unit that is known and not assumed.

    Examples
    --------
    >>> fish = pd.DataFrame({"age": [1, 2, 3, 4, 5, 6], "n": [90, 50, 24, 13, 6, 3]})
    >>> fish["length (mm)"] = [110, 180, 250, 300, 330, 350]
    >>> traits_from_fish(fish).round(1)
       tmax  Linf    K   t0
    0   6.0  48.8  0.2 -0.1
    """
    stages = Stages(mature_from, immature)

    def work(fish: Table) -> tuple[FittedTraits, Fits]:
        fits = Fits(fish, plus_group, stages)
        found = fit_traits(fits, unfished, stages)
        if not found.values:
            raise InputError(" ".join(["No trait could be fitted.", *fits.notes]), "no_traits")
        warn_of(fits.doubts, _ORDER)
        return found, fits

    done = for_each(work, [as_table(table, "fish")], columns, units, missing, group)
    if isinstance(done, Groups):
        results, index = list(done.values()), pd.Index(list(done)).set_names(list(done.by))
        openings, failures = [f"For {group_name(done.by, key)}: " for key in done], done._reasons()
    else:
        results, index, openings, failures = [done], pd.RangeIndex(1), [""], []
    traits = pd.DataFrame([found.values for found, _ in results], index).filter(_ORDER)
    known = {name: unit for found, _ in results for name, unit in found.units.items()}
    notes, used = [], []
    for opening, (_, fits) in zip(openings, results, strict=True):
        notes += [opening + text for text in (*fits.remarks.values(), *fits.notes) if text]
        used.append(opening + fits.used)
    traits.attrs |= {"notes": notes + failures, "used": "\n".join(used), "units": known}
    return traits


def fit_traits(fits: Fits, unfished: bool, stages: Stages, with_tmax: bool = True) -> FittedTraits:
    """Every trait that one stock's fish allow. `fits` takes the reasons for the others."""
    if (facts := fits.facts) is None:
        return FittedTraits({}, {})
    sample, values = facts.sample, {}
    if facts.ending.plus_group:
        # Leaving out the last age does no harm to a curve, even if that age is a true one.
        sample = _with_plus_group(sample, facts.ending.age)

    def aged() -> Sample:
        return sample.only("age").complete()

    if with_tmax and (
        age := fits.attempt("Maximum age", aged, lambda x: _tmax(x, facts, unfished))
    ):
        values["tmax"], fits.remarks["tmax"] = age
    sizes, units = _sizes(sample, facts, fits) if sample.has("length") else ({}, {})
    values |= sizes
    if sample.has("mature") and (
        ogive := fits.attempt(
            "Maturity",
            lambda: with_maturity(sample.only("age", "mature"), stages),
            lambda staged: maturity_of(staged, stages),
        )
    ):
        values["tm"], fits.remarks["tm"] = ogive.params["x50"], ogive._staging
    possible = {
        x: float(values[x]) for x in _ORDER if x in values and _is_possible(x, values[x], fits)
    }
    return FittedTraits(possible, units)


def _sizes(sample: Sample, facts: Facts, fits: Fits) -> tuple[dict[str, float], dict[str, str]]:
    """The traits from growth and weight, and the units of those whose unit is known."""
    values, units = {}, {}
    growth = fits.attempt(
        "Growth",
        lambda: sample.only("age", "length").of_known_age(),
        lambda _: growth_of(sample.only("age", "length"), facts),
    )
    if growth:
        values, units = growth.params.to_dict(), {"Linf": growth.unit}
        if growth._stands_for is not None:
            fits.samples.append(facts.key.sample)
            fits.remarks["K"] = f"For growth, the aged fish were {WEIGHTED}."
    if sample.has("weight") and (
        weight := fits.attempt(
            "Weight", lambda: sample.only("length", "weight").complete(), weight_length_of
        )
    ):
        values["b"] = weight.b
        if growth:
            values["Winf"], units["Winf"] = weight.predict(values["Linf"]), weight.units[1]
    absurd = _absurd_sizes(values, units)
    for name, measure in [("Linf", "length"), ("Winf", "weight")]:
        if units.get(name) != "" and name not in absurd:
            continue
        size = f"{values[name]:.4g} {TRAITS[name].unit}"
        text = f"The {measure}s have no unit, so {name} was taken as {size}."
        if name in absurd:
            text = f"{name} was left out: at {size} it {absurd[name]}."
            del values[name]
            fits.lost.append(name)
        fits.note(
            [name],
            f"{text} Check the unit of the {measure}s, and give it as with",
            "unlikely_unit" if name in absurd else "unit_assumed",
            units={measure: "UNIT"},
        )
    return values, {name: unit for name, unit in units.items() if unit and name in values}


def _absurd_sizes(values: dict[str, float], units: dict[str, str]) -> dict[str, str]:
    """What is wrong with any size that no fish could have, which must not enter an estimate."""
    absurd = {}
    if "Winf" in values and not could_weigh(values["Linf"], values["Winf"]):
        absurd["Winf"] = f"does not suit a fish of {values['Linf']:.4g} cm"
        if not units["Linf"]:
            absurd["Linf"] = f"does not suit a fish of {values['Winf']:.4g} g"
    if units.get("Linf") == "" and values["Linf"] > TRAITS["Linf"].usual:
        absurd["Linf"] = "is beyond almost any fish"
    return absurd


def _is_possible(name: str, value: float, fits: Fits) -> bool:
    low, high = TRAITS[name].possible
    if not low < value < high:
        text = f"{name} was left out. It came to {value:.3g}, but must be {TRAITS[name].limits}."
        fits.note([name], text, "impossible_trait")
        fits.lost.append(name)
    return bool(low < value < high)


def _tmax(aged: Sample, facts: Facts, unfished: bool) -> tuple[float, str]:
    """The oldest age, or in a large sample the age that a fixed share reach; and which it is."""
    in_whole_years(aged)  # This refuses ages that seem to be months, or to be several samples.
    ages = aged["age"]
    if len(np.unique(np.floor(ages))) < 3:
        message = "The fish are of fewer than three ages, which say nothing of the oldest."
        raise InputError(message, "too_few_ages")
    _require_the_oldest(facts)
    # Fish in their first year may outnumber all the rest, and die much faster.
    fish = np.where(ages >= 1, aged.count, 0) if (ages >= 1).any() else aged.count
    tmax = age_reached(ages, fish, ONE_IN_UNFISHED if unfished else ONE_IN_FISHED)
    how = "the oldest age in the sample" if tmax == ages.max() else own_rule(unfished)

    stray = strays(aged)
    if tmax > (rest := ages[~stray].max()):
        warn(
            f"The fish aged {listed(np.unique(ages[stray]))} (data row "
            f"{listed(aged.rows[stray])}) is far older than the rest, and would alone decide "
            f"M, so tmax is {rest:.3g}. If its age is right, tell "
            f"{either('m_from_fish', 'the command')} so with",
            "outlying_age",
            tmax=tmax,
        )
        tmax, how = rest, f"the oldest age but for a stray {ages.max():.3g}"
    if not (fish % 1).any() and fish.sum() < _FEW:
        warn(
            f"The oldest of only {fish.sum():.0f} fish is likely too young, and so M too high.",
            "too_few_fish",
        )
    return float(tmax), f"tmax is {tmax:.3g}, {how}."


def own_rule(unfished: bool) -> str:
    one_in = ONE_IN_UNFISHED if unfished else ONE_IN_FISHED
    return f"the age that 1 fish in {one_in:,} reaches, by natmort's own rule"


def _require_the_oldest(facts: Facts) -> None:
    ending = facts.ending
    if ending.marked:
        raise InputError(f"{ending} Only the catch curve counts that group.", "plus_group_left_out")
    if ending.plus_group:
        text = f"{ending} Only the catch curve counts it. If it is one, say so with"
        raise InputError(text, "may_be_plus_group", plus_group=ending.age)
    if ending.cut_off:
        text = f"{ending} If no fish is older, tell {either('m_from_fish', 'the command')} so with"
        raise InputError(text, "ages_cut_off", tmax=ending.age)


def strays(aged: Sample) -> Mask:
    """Mark the rows that a catch curve would name as far older than the rest."""
    years = aged.with_measure("age", np.floor(aged["age"] + 1e-9))
    whole = counted_at_age(replace(years, plus=np.zeros_like(years.plus))).whole
    first = None if (aged.count % 1).any() else outlying_age(whole.between(whole.peak))
    return np.asarray(years["age"] >= (first or np.inf))
