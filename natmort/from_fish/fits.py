"""Fit one sample of fish in every way that it allows."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._checks import number
from ..catch_curves.by_age import CatchCurve, curve_of
from ..core.traits import TRAITS, could_weigh
from ..errors import InputError, NatmortWarning, argument, gathered, listed, warn
from ..facts.ageing import check_ageing
from ..facts.of_fish import WEIGHTED, Facts
from ..growth.curves import growth_of
from ..growth.maturity import maturity_of
from ..growth.weight_length import weight_length_of
from ..tables.catch_sample import age_sample, use_lengths
from ..tables.groups import is_species
from ..tables.maturity_stages import Stages
from ..tables.sample import Sample, refuse_recaptures
from ..tables.table import Table
from .doubts import EVERYTHING, TRAITS_FITTED, Doubt
from .maximum_age import MaximumAge, age_reached_by, maximum_age

T = TypeVar("T")
# The measures that each fit takes, and the traits that it gives.
_FITS = {
    "Maximum age": (["age"], ["tmax"]),
    "Growth": (["age", "length"], ["Linf", "K", "t0", "Winf"]),
    "Weight": (["length", "weight"], ["Winf", "b"]),
    "Maturity": (["age", "mature"], ["tm"]),
    "Catch curve": (["age"], ["Z"]),
}
_MEASURE_OF = {"Linf": "length", "Winf": "weight"}


class Fits:
    """The traits of one sample of fish. A fit that fails does not lose the rest.

    Attributes
    ----------
    facts
        Of the sample, or None if its ages cannot be read.
    maximum_age, least_tmax
        How `tmax` was got, if it was; and the least that it can be, if the oldest ages are hidden.
    youngest_in_growth
        The age from which the growth curve rests on fish.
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
        wants_tmax: bool = True,
    ) -> None:
        self.maximum_age: MaximumAge | None = None
        self.least_tmax = np.nan
        self.youngest_in_growth = np.nan
        self.traits: dict[str, float] = {}
        self.units: dict[str, str] = {}
        self.remarks: dict[str, str] = {}
        self.doubts: list[Doubt] = []
        self.lost: list[str] = []
        self._uses: dict[str, list[str]] = {}
        self._samples: list[Sample] = []
        self.facts = self._read(table.with_index("age"), plus_group, stages, use_key)
        if (facts := self.facts) is None:
            return
        # Leaving out the last age does no harm to a curve, even if that age is a true one.
        suspect = facts.ending.age if facts.ending.plus_group else None
        self._sample = _with_plus_group(facts.sample, suspect)
        if wants_tmax:
            self._fit_maximum_age(facts, unfished)
        self._fit_sizes(facts)
        self._fit_maturity(facts, stages)
        self._leave_out_the_impossible()
        self.traits = {x: float(self.traits[x]) for x in TRAITS_FITTED if x in self.traits}
        if self.traits and facts.weighted:
            self._samples.append(facts.key.sample)
            self.remarks["weights"] = f"The aged fish were {WEIGHTED}."

    def check_ageing(self, without_key: Callable[[], str]) -> None:
        """A doubt about the key bears on every fit, so it is raised once, for the whole answer."""
        if self.facts:
            # If there can be no key, each fit that needs one says why.
            with gathered() as warnings, suppress(InputError):
                check_ageing(self.facts, without_key)
            self.doubts[:0] = [Doubt.of(warning, EVERYTHING) for warning in warnings]

    def catch_curve(
        self, method: str, first_age: float | None, plus_group: float | None
    ) -> CatchCurve | None:
        if (facts := self.facts) is None:
            return None
        curve = self._attempt(
            "Catch curve", lambda _: curve_of(facts, method, first_age, plus_group)
        )
        if curve:
            self._samples.append(facts.in_years.keep(~np.isnan(facts.in_years.count)))
        return curve

    def give_way_to(self, given: Collection[str]) -> None:
        """Drop the traits that the user has given, and the doubts' hold on them."""
        self.traits = {name: x for name, x in self.traits.items() if name not in given}
        self.doubts = [x._replace(traits=set(x.traits) - set(given)) for x in self.doubts]

    def doubt(self, trait: str, text: str, code: str, /, **remedy: Any) -> None:
        self.doubts.append(Doubt(NatmortWarning(text, code, **remedy), [trait], (trait, code)))

    def _read(
        self, table: Table, plus_group: float | None, stages: Stages, use_key: bool | None
    ) -> Facts | None:
        refuse_recaptures(table)
        table.need("age", hint=f"{use_lengths()} " if table.holders("length") else "")
        facts = None
        with gathered() as warnings:
            try:
                sample = age_sample(table, ("length", "weight", "mature"), stages)
                if use_key and not _has_a_key(sample):
                    text = f"{argument('use_key')} has no effect: no fish has an age and a length."
                    warn(text, "no_effect")
                    use_key = False
                facts = Facts(_with_plus_group(sample, plus_group), use_key)
            except InputError as error:
                warnings.append(error._as(NatmortWarning, "The ages were left out. "))
                self.lost.append("ages")
        self.doubts += [Doubt.of(warning, EVERYTHING) for warning in warnings]
        return facts

    def _attempt(self, name: str, fit: Callable[[Sample], T]) -> T | None:
        """The fit's result; or None, with a doubt that says why if the table has what it takes."""
        measures, traits = _FITS[name]
        if not all(map(self._sample.has, measures)):
            return None
        try:
            with gathered() as warnings:
                sample = self._sample.only(*measures)
                result = fit(sample)
        except InputError as error:
            self._hold(error._as(NatmortWarning), traits, f"{name} was left out. ")
            self.lost.append(name.lower())
            return None
        for warning in warnings:
            self._hold(warning, traits, f"{name}: ")
        if self.facts and "age" in measures:
            used = self.facts.used(sample, self.facts.aged(sample).of_known_age())
        else:
            used = sample.of_known_age()
        self._samples.append(used)
        self._uses.setdefault(getattr(result, "used", used.used), []).append(name)
        return result

    def _hold(self, warning: NatmortWarning, traits: Collection[str], opening: str) -> None:
        # No trait of a mixture of species is that of a stock, whichever fit shows the mixture.
        if is_species(warning.remedy.get("group", "")):
            traits = EVERYTHING
        self.doubts.append(Doubt.of(warning, traits, opening))

    def _fit_maximum_age(self, facts: Facts, unfished: bool) -> None:
        self.maximum_age = self._attempt("Maximum age", lambda x: maximum_age(x, facts, unfished))
        if self.maximum_age:
            self.traits["tmax"] = self.maximum_age.tmax
            self.remarks["tmax"] = str(self.maximum_age)
        elif facts.ending.hides_the_oldest and facts.ending.age >= 1:
            self.least_tmax = age_reached_by(self._sample.only("age").complete(), facts, unfished)

    def _fit_sizes(self, facts: Facts) -> None:
        units = {}
        if growth := self._attempt("Growth", lambda x: growth_of(x, facts)):
            self.traits.update(growth.params)
            self.youngest_in_growth = float(growth.age.min())
            units["Linf"] = growth.unit
        if weight := self._attempt("Weight", weight_length_of):
            self.traits["b"] = weight.b
            if growth:
                self.traits["Winf"] = weight.predict(self.traits["Linf"])
                units["Winf"] = weight.units[1]
        self._check_units(units)

    def _check_units(self, units: dict[str, str]) -> None:
        """A size with no unit is doubted, and one that no fish could have is left out."""
        absurd = _absurd_sizes(self.traits, units)
        for name, unit in units.items():
            measure = _MEASURE_OF[name]
            size = f"{self.traits[name]:.4g} {TRAITS[name].unit}"
            advice = f"Check the unit of the {measure}s, and give it as with"
            if name in absurd:
                self._leave_out(name)
                text = f"{name} was left out: at {size} it {absurd[name]}. {advice}"
                self.doubt(name, text, "unlikely_unit", units={measure: "UNIT"})
            elif unit:
                self.units[name] = unit
            else:
                text = f"The {measure}s have no unit, so {name} was taken as {size}. {advice}"
                self.doubt(name, text, "unit_assumed", units={measure: "UNIT"})

    def _fit_maturity(self, facts: Facts, stages: Stages) -> None:
        if ogive := self._attempt("Maturity", lambda x: maturity_of(x, stages, facts)):
            self.traits["tm"] = ogive.params["x50"]
            self.remarks["tm"] = ogive._staging

    def _leave_out_the_impossible(self) -> None:
        for name, value in list(self.traits.items()):
            low, high = TRAITS[name].possible
            if not low < value < high:
                self._leave_out(name)
                why = f"It came to {value:.3g}, but must be {TRAITS[name].limits}."
                self.doubt(name, f"{name} was left out. {why}", "impossible_trait")

    def _leave_out(self, name: str) -> None:
        del self.traits[name]
        self.lost.append(name)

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
        whole = self._sample
        rows = np.concatenate([x.rows for x in self._samples])
        names = {name for sample in self._samples for name in sample.columns}
        columns = {x: whole.columns[x] for x in (*whole.measures, "count") if x in names}
        used = replace(whole, columns=columns).keep(np.isin(whole.rows, rows))
        blanks = {name: np.isnan(used[name]).sum() for name in columns if name != "count"}
        gaps = listed(f"{name} in {count:,}" for name, count in blanks.items() if count)
        return f"{used.used} Blank: {gaps}." if gaps else used.used


def _with_plus_group(sample: Sample, plus_group: float | None) -> Sample:
    """A `plus_group` with older fish listed beyond it hides no age, and marks no row."""
    last = np.nanmax(sample.whole_years())
    if plus_group is None or last != number(plus_group, "plus_group") // 1:
        return sample
    return sample.with_plus_group(last)


def _has_a_key(sample: Sample) -> bool:
    return "length" in sample.measures and not np.isnan(sample["age"] + sample["length"]).all()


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
