"""Life-history traits from a table of fish."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._checks import number
from ..catch_curves.by_age import CatchCurve, curve_of
from ..core.life_history import M_TIMES_TMAX, age_reached
from ..core.traits import TRAITS, could_weigh
from ..errors import VERBOSE, InputError, NatmortWarning, either, gathered, issue, listed, warn
from ..facts.of_fish import Facts
from ..growth.curves import WEIGHTED, growth_of
from ..growth.maturity import maturity_of
from ..growth.weight_length import weight_length_of
from ..tables.catch_sample import age_sample, in_whole_years, use_lengths
from ..tables.groups import Groups, group_name, is_species
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each
from ..tables.sample import Sample, refuse_recaptures
from ..tables.table import Table, as_table

T = TypeVar("T")
_ORDER = ["tmax", "Linf", "K", "t0", "tm", "Winf", "b"]
# The measures that each fit takes, and the traits that it gives.
_FITS = {
    "Maximum age": (["age"], ["tmax"]),
    "Growth": (["age", "length"], ["Linf", "K", "t0", "Winf"]),
    "Weight": (["length", "weight"], ["Winf", "b"]),
    "Maturity": (["age", "mature"], ["tm"]),
    "Catch curve": (["age"], ["Z"]),
}
_EVERYTHING = [*_ORDER, "Z"]
# tmax is the age that one fish in this many reaches. Fishing has already taken old fish from a
# stock, so fewer are set aside there; studies/from_fish.py measures the outcome.
ONE_IN_UNFISHED = round(np.exp(M_TIMES_TMAX))
ONE_IN_FISHED = 1000
# The oldest of fewer fish than this is typically too young, by a sixth or more.
_FEW = 60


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
    """Fits one sample of fish in every way that it allows. A fit that fails does not lose the rest.

    Attributes
    ----------
    facts
        Of the sample, or None if its ages cannot be read.
    traits, units, remarks
        What was fitted, the units that are known and not assumed, and how some traits were got.
    doubts, lost
        The warnings, held until it is known what the answer shows; and what was left out.
    """

    def __init__(
        self,
        table: Table,
        unfished: bool,
        plus_group: float | None,
        stages: Stages,
        use_key: bool | None,
        tmax: bool = True,
    ) -> None:
        self.unfished = bool(unfished)
        self.facts: Facts | None = None
        self.traits: dict[str, float] = {}
        self.units: dict[str, str] = {}
        self.remarks: dict[str, str] = {}
        self.lost: list[str] = []
        self._uses: dict[str, list[str]] = {}
        self._samples: list[Sample] = []
        table = table.with_index("age")
        refuse_recaptures(table)
        table.need("age", hint=f"{use_lengths()} " if table.holders("length") else "")
        with gathered() as warnings:
            try:
                sample = age_sample(table, ("length", "weight", "mature"), stages)
                self.facts = facts = Facts(_with_plus_group(sample, plus_group), use_key)
            except InputError as error:
                warnings.append(error._as(NatmortWarning, "The ages were left out. "))
                self.lost.append("ages")
        self.doubts = [Doubt(warning, _EVERYTHING, str(warning)) for warning in warnings]
        if self.facts is None:
            return
        # Leaving out the last age does no harm to a curve, even if that age is a true one.
        suspect = facts.ending.age if facts.ending.plus_group else None
        self._sample = _with_plus_group(facts.sample, suspect)
        if tmax and (age := self._attempt("Maximum age", lambda x: _tmax(x, facts, unfished))):
            self.traits["tmax"], self.remarks["tmax"] = age
        self._fit_sizes(facts)
        if ogive := self._attempt("Maturity", lambda x: maturity_of(x, stages)):
            self.traits["tm"], self.remarks["tm"] = ogive.params["x50"], ogive._staging
        for name, value in list(self.traits.items()):
            if not TRAITS[name].possible[0] < value < TRAITS[name].possible[1]:
                why = f". It came to {value:.3g}, but must be {TRAITS[name].limits}."
                self.note([name], self._leave_out(name) + why, "impossible_trait")
        self.traits = {name: float(self.traits[name]) for name in _ORDER if name in self.traits}

    def catch_curve(self, *options: Any) -> CatchCurve | None:
        """The `options` are those of `curve_of`."""
        facts = self.facts
        if facts and (curve := self._attempt("Catch curve", lambda _: curve_of(facts, *options))):
            self._samples.append(facts.in_years.keep(~np.isnan(facts.in_years.count)))
            return curve
        return None

    def _attempt(self, name: str, fit: Callable[[Sample], T]) -> T | None:
        """The fit's result; or None, with a note of why if the table has what it takes."""
        (measures, traits), result, opening = _FITS[name], None, f"{name}: "
        if not all(map(self._sample.has, measures)):
            return None
        with gathered() as warnings:
            try:
                result = fit(sample := self._sample.only(*measures))
                self._samples.append(used := sample.of_known_age())
                self._uses.setdefault(getattr(result, "used", used.used), []).append(name)
            except InputError as error:
                warnings[:], opening = [error._as(NatmortWarning)], f"{name} was left out. "
                self.lost.append(name.lower())
        for warning in warnings:
            # No trait of a mixture of species is that of a stock, whichever fit shows the mixture.
            bears_on = _EVERYTHING if is_species(warning.remedy.get("group", "")) else traits
            cause = str(warning.remedy or warning)
            self.doubts.append(Doubt(warning._as(NatmortWarning, opening), bears_on, cause))
        return result

    def _fit_sizes(self, facts: Facts) -> None:
        """A size that no fish could have must not enter an estimate."""
        traits, units = self.traits, {}
        if growth := self._attempt("Growth", lambda x: growth_of(x, facts)):
            traits.update(growth.params)
            units["Linf"] = growth.unit
            if growth._stands_for is not None:
                self._samples.append(facts.key.sample)
                self.remarks["K"] = f"For growth, the aged fish were {WEIGHTED}."
        if weight := self._attempt("Weight", weight_length_of):
            traits["b"] = weight.b
            if growth:
                traits["Winf"], units["Winf"] = weight.predict(traits["Linf"]), weight.units[1]
        absurd = _absurd_sizes(traits, units)
        for (name, unit), measure in zip(units.items(), ["length", "weight"], strict=False):
            size, code = f"{traits[name]:.4g} {TRAITS[name].unit}", "unit_assumed"
            text = f"The {measure}s have no unit, so {name} was taken as {size}."
            if name in absurd:
                text, code = (
                    f"{self._leave_out(name)}: at {size} it {absurd[name]}.",
                    "unlikely_unit",
                )
            elif unit:
                self.units[name] = unit
                continue
            text += f" Check the unit of the {measure}s, and give it as with"
            self.note([name], text, code, units={measure: "UNIT"})

    def _leave_out(self, name: str) -> str:
        del self.traits[name]
        self.lost.append(name)
        return f"{name} was left out"

    def note(self, traits: Collection[str], text: str, code: str, /, **remedy: Any) -> None:
        self.doubts.append(Doubt(NatmortWarning(text, code, **remedy), traits, text))

    @property
    def notes(self) -> list[str]:
        return list(filter(None, [*self.remarks.values(), *(str(x.warning) for x in self.doubts)]))

    @property
    def used(self) -> str:
        return " ".join(f"{', '.join(names).capitalize()}: {x}" for x, names in self._uses.items())

    @property
    def used_in_brief(self) -> str:
        """In one sentence, the columns and the rows that any of the fits used."""
        if not self._samples:
            return ""
        whole, rows = self._sample, np.concatenate([x.rows for x in self._samples])
        names = {name for sample in self._samples for name in sample.columns}
        columns = {x: whole.columns[x] for x in (*whole.measures, "count") if x in names}
        used = replace(whole, columns=columns).keep(np.isin(whole.rows, rows))
        blanks = {name: np.isnan(used[name]).sum() for name in columns if name != "count"}
        gaps = listed(f"{name} in {count:,}" for name, count in blanks.items() if count)
        return f"{used.used} Blank: {gaps}." if gaps else used.used


def _with_plus_group(sample: Sample, plus_group: float | None) -> Sample:
    """A `plus_group` with older fish listed beyond it hides no age, and marks no row."""
    years = sample.whole_years()
    if plus_group is None or np.nanmax(years) != number(plus_group, "plus_group") // 1:
        return sample
    return replace(sample, plus=sample.plus | (years == np.nanmax(years)))


def traits_from_fish(
    table: pd.DataFrame,
    group: Group = None,
    *,
    unfished: bool = False,
    plus_group: float | None = None,
    use_key: bool | None = None,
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
    use_key, mature_from, immature
        As for `fit_growth` and `fit_maturity`.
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

    def work(fish: Table) -> Fits:
        fits = Fits(fish, unfished, plus_group, stages, use_key)
        if not fits.traits:
            raise InputError(" ".join(["No trait could be fitted.", *fits.notes]), "no_traits")
        warn_of(fits.doubts, _ORDER)
        return fits

    done = for_each(work, [as_table(table, "fish")], columns, units, missing, group)
    if isinstance(done, Groups):
        stocks = {f"For {group_name(done.by, key)}: ": fits for key, fits in done.items()}
        index, failures = pd.Index(list(done)).set_names(list(done.by)), done._reasons()
    else:
        stocks, index, failures = {"": done}, pd.RangeIndex(1), []
    traits = pd.DataFrame([fits.traits for fits in stocks.values()], index).filter(_ORDER)
    traits.attrs = {
        "notes": [x + note for x, fits in stocks.items() for note in fits.notes] + failures,
        "used": "\n".join(opening + fits.used for opening, fits in stocks.items()),
        "units": {name: unit for fits in stocks.values() for name, unit in fits.units.items()},
    }
    return traits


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


def _tmax(sample: Sample, facts: Facts, unfished: bool) -> tuple[float, str]:
    """The oldest age, or in a large sample the age that a fixed share reach; and which it is."""
    in_whole_years(sample)  # This refuses ages that seem to be months, or to be several samples.
    aged, ending = sample.complete(), facts.ending
    ages = aged["age"]
    if len(np.unique(np.floor(ages))) < 3:
        message = "The fish are of fewer than three ages, which say nothing of the oldest."
        raise InputError(message, "too_few_ages")
    if ending.marked:
        raise InputError(f"{ending} Only the catch curve counts that group.", "plus_group_left_out")
    if ending.plus_group:
        text = f"{ending} Only the catch curve counts it. If it is one, say so with"
        raise InputError(text, "may_be_plus_group", plus_group=ending.age)
    if ending.cut_off:
        text = f"{ending} If no fish is older, tell {either('m_from_fish', 'the command')} so with"
        raise InputError(text, "ages_cut_off", tmax=ending.age)
    # Fish in their first year may outnumber all the rest, and die much faster.
    fish = np.where(ages >= 1, aged.count, 0) if (ages >= 1).any() else aged.count
    tmax = age_reached(ages, fish, ONE_IN_UNFISHED if unfished else ONE_IN_FISHED)
    how = "the oldest age in the sample" if tmax == ages.max() else own_rule(unfished)

    stray = ages >= facts.first_stray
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
