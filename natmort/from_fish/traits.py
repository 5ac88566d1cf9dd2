"""Life-history traits from a table of fish."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._checks import Array, Mask, as_floats, number
from ..catch_curves.numbers_at_age import numbers_at_age
from ..core.catch_at_age import outlying_age
from ..core.life_history import M_TIMES_TMAX, age_reached
from ..core.traits import TRAITS, could_weigh
from ..errors import (
    VERBOSE,
    InputError,
    NatmortWarning,
    either,
    held_back,
    listed,
    pass_on,
    reworded,
    warn,
)
from ..growth.curves import fit_growth
from ..growth.maturity import fit_maturity
from ..growth.weight_length import fit_weight_length
from ..tables.catch_sample import age_sample, use_lengths, with_numeric_ages
from ..tables.datras import BY_CODE, length_factors
from ..tables.groups import Groups, group_name
from ..tables.headers import Column, describe_use
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each
from ..tables.sample import Sample, count_column, fish_sample, refuse_recaptures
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
# These doubts bear on every trait, whichever fit raises them.
_OF_ALL_THE_FISH = ("groups_differ", "ages_may_be_months", "fish_repeat", "may_be_missing")
# tmax is the age that one fish in this many reaches. Fishing has already taken old fish from a
# stock, so fewer are set aside there; tests/slow/test_from_fish.py measures the outcome.
ONE_IN_UNFISHED = round(np.exp(M_TIMES_TMAX))
ONE_IN_FISHED = 1000
# The oldest of fewer fish than this is typically too young, by a sixth or more.
_FEW = 60


class FittedTraits(NamedTuple):
    """One stock's traits, the `units` of the sizes whose unit is known, and how tmax was got.

    `oldest` is the age of the oldest fish, and `staging` says which stages were taken as mature.
    """

    values: dict[str, float]
    units: dict[str, str]
    how: str
    oldest: float
    staging: str


class _Doubt(NamedTuple):
    warning: NatmortWarning
    traits: Collection[str]
    cause: str


class Fits:
    """Runs several fits on one table of fish, so that one which fails does not lose the others.

    What each fit `used` builds up here, and so do the `doubts`, each with the traits that it bears
    on. They are held until it is known which traits the answer rests on. `lost` names the fits
    and the traits that were left out.
    """

    def __init__(self) -> None:
        self.doubts: list[_Doubt] = []
        self.lost: list[str] = []
        self._uses: dict[str, list[str]] = {}

    @property
    def used(self) -> str:
        return " ".join(f"{', '.join(names).capitalize()}: {x}" for x, names in self._uses.items())

    @property
    def notes(self) -> list[str]:
        return [str(doubt.warning) for doubt in self.doubts]

    def note(self, traits: Collection[str], text: str, code: str, /, **remedy: Any) -> None:
        self.doubts.append(_Doubt(NatmortWarning(text, code, **remedy), traits, text))

    def attempt(self, name: str, fit: Callable[[], T]) -> T | None:
        """The fit's result, or None and a note of why."""
        try:
            with held_back() as warnings:
                result = fit()
        except InputError as error:
            if "model" in error.remedy:  # Only von Bertalanffy's curve gives the traits.
                error = InputError(f"{str(error).partition('. ')[0]}.", error.code)
            is_new = all(doubt.cause != str(error) for doubt in self.doubts)
            why = f". {error}" if is_new else " for the same reason."
            warning = reworded(error, f"{name} was left out{why}", NatmortWarning)
            self.doubts.append(_Doubt(warning, _GIVES[name], str(error)))
            self.lost.append(name.lower())
            return None
        for warning in warnings:
            traits = [*_ORDER, "Z"] if warning.code in _OF_ALL_THE_FISH else _GIVES[name]
            named = reworded(warning, f"{name}: {warning}", NatmortWarning)
            self.doubts.append(_Doubt(named, traits, str(warning)))
        if used := getattr(result, "used", ""):
            self._uses.setdefault(used, []).append(name)
        return result

    def tell(self, needed: Collection[str]) -> None:
        """Warn of the doubts that bear on these traits. A shared cause gives one warning."""
        told: dict[str, NatmortWarning] = {}
        for warning, traits, cause in self.doubts:
            if VERBOSE.get() or set(traits) & set(needed):
                told.setdefault(f"{warning.code} {warning.remedy or cause}", warning)
        for warning in told.values():
            pass_on(warning)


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
    the rest is passed over, and a plus group gives no `tmax`. Fishing shortens `tmax`, and so
    inflates M.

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
        was got and what was left out, and ``attrs["used"]`` which columns and rows were used.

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
        fits = Fits()
        found = fit_traits(with_ages(fish), fits, unfished, plus_group, stages)
        if not found.values:
            raise InputError(" ".join(["No trait could be fitted.", *fits.notes]), "no_traits")
        fits.tell(_ORDER)
        return found, fits

    done = for_each(work, [as_table(table, "fish")], columns, units, missing, group)
    if isinstance(done, Groups):
        results, index = list(done.values()), pd.Index(list(done)).set_names(list(done.by))
        openings, failures = [f"For {group_name(done.by, key)}: " for key in done], done._reasons()
    else:
        results, index, openings, failures = [done], pd.RangeIndex(1), [""], []
    traits = table_of_traits([found for found, _ in results], index)
    notes, used = [], []
    for opening, (found, fits) in zip(openings, results, strict=True):
        notes += [opening + text for text in (found.how, found.staging, *fits.notes) if text]
        used.append(opening + fits.used)
    traits.attrs |= {"notes": notes + failures, "used": "\n".join(used)}
    return traits


def table_of_traits(stocks: Sequence[FittedTraits], index: pd.Index) -> pd.DataFrame:
    """``attrs["units"]`` tells `combine_m` which sizes it need not doubt."""
    table = pd.DataFrame([stock.values for stock in stocks], index)
    table = table[[name for name in _ORDER if name in table]]
    table.attrs["units"] = {name: unit for stock in stocks for name, unit in stock.units.items()}
    return table


def with_ages(table: Table) -> Table:
    """The table of fish, which must have a column of ages."""
    table = table.with_index("age")
    refuse_recaptures(table)
    table.need("age", hint=f"{use_lengths()} " if table.holders("length") else "")
    return table


def columns_used(table: Table) -> str:
    """In one sentence, what each fit's own `used` tells at length."""
    found: dict[str, Column] = {}
    # Any fit that needs a column has already said what is wrong with it.
    for name in ("age", "length", "weight", "mature"):
        with suppress(InputError):
            found |= table.find(name)
    if "length" in found and length_factors(table, found["length"]) is not None:
        found["length"] = replace(found["length"], unit=BY_CODE)
    with suppress(InputError), held_back():
        if count := count_column(table, found["age"].header):
            found["count"] = count
    blanks = {name: table[column.header].isna().sum() for name, column in found.items()}
    gaps = listed(f"{name} in {count:,}" for name, count in blanks.items() if count)
    return describe_use(found, len(table), len(table)) + (f" Blank: {gaps}." if gaps else "")


def fit_traits(
    table: Table,
    fits: Fits,
    unfished: bool,
    plus_group: float | None,
    stages: Stages,
    with_tmax: bool = True,
) -> FittedTraits:
    """Every trait that one stock's fish allow. `fits` takes the reasons for the others."""
    table, plus_label = _single_ages(table, plus_group)
    values, how, oldest, staging = {}, "", np.nan, ""
    if plus_label:
        text = (
            f"The plus group {plus_label} hides the oldest ages, so the fish give no tmax, and "
            "only the catch curve counts that group."
        )
        fits.note(["tmax", "Z"], text, "plus_group_left_out")
    elif with_tmax and (age := fits.attempt("Maximum age", lambda: _maximum_age(table, unfished))):
        values["tmax"], how, oldest, _ = age
    sizes, units = _sizes(table, fits) if table.holders("length") else ({}, {})
    values |= sizes
    if table.holders("mature"):
        ogive = fits.attempt(
            "Maturity",
            lambda: fit_maturity(
                table, by="age", mature_from=stages.mature_from, immature=stages.immature
            ),
        )
        if ogive:
            values["tm"] = ogive.params["x50"]
            staging = stages.note(table[table.need("mature")["mature"].header])
    possible = {name: float(x) for name, x in values.items() if _is_possible(name, x, fits)}
    return FittedTraits(possible, units, how, oldest, staging)


def _single_ages(table: Table, plus_group: float | None) -> tuple[Table, str]:
    """The table with a plus group's ages blank, since they are not known; and its label, if any.

    A `plus_group` with older fish listed beyond it only pools the catch curve, and hides no age.
    """
    header = table.need("age")["age"].header
    table, labelled = with_numeric_ages(table, header)
    years = pd.Series(_ages_in_years(table) // 1)
    declared = plus_group is not None and years.max() == number(plus_group, "plus_group") // 1
    if not (labelled or declared):
        return table, ""
    single = table[header].mask((years == years.max()).to_numpy())
    return table.with_column(header, single), f"{years.max():g}+"


def _sizes(table: Table, fits: Fits) -> tuple[dict[str, float], dict[str, str]]:
    """The traits from growth and weight, and the units of those whose unit is known."""
    values, units = {}, {}
    if growth := fits.attempt("Growth", lambda: fit_growth(table)):
        values, units = growth.params.to_dict(), {"Linf": growth.unit}
    if table.holders("weight") and (
        weight := fits.attempt("Weight", lambda: fit_weight_length(table))
    ):
        values["b"] = weight.b
        if growth:
            values["Winf"], units["Winf"] = weight.predict(values["Linf"]), weight.units[1]
    absurd = _absurd_sizes(values, units)
    for name, measure, other in [("Linf", "length", "mm"), ("Winf", "weight", "kg")]:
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
            units={measure: "UNIT" if units[name] else other},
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


class MaximumAge(NamedTuple):
    """`how` says in words which age was taken."""

    tmax: float
    how: str
    oldest: float
    used: str


def _maximum_age(table: Table, unfished: bool) -> MaximumAge:
    """The oldest age; or in a large sample, the age that a fixed share of the fish reach."""
    sample = _aged_fish(table)
    if len(np.unique(sample["age"])) < 3:
        message = "The fish are of fewer than three ages, which say nothing of the oldest."
        raise InputError(message, "too_few_ages")
    # The sample's ages are in completed years, and the table's may be finer.
    ages = _ages_in_years(table)[np.isin(table.rows, sample.rows)]
    # Fish in their first year may outnumber all the rest, and die much faster.
    fish = np.where(ages >= 1, sample.count, 0) if (ages >= 1).any() else sample.count
    one_in = ONE_IN_UNFISHED if unfished else ONE_IN_FISHED
    tmax = age_reached(ages, fish, one_in)
    how = f"the age that 1 fish in {one_in:,} reaches, by natmort's own rule"
    if tmax == ages.max():
        how = "the oldest age in the sample"

    are_counts = not (fish % 1).any()
    outliers = _outliers(sample) if are_counts else np.zeros(len(ages), bool)
    if tmax > (rest := ages[~outliers].max()):
        warn(
            f"The fish aged {listed(np.unique(ages[outliers]))} (data row "
            f"{listed(sample.rows[outliers])}) is far older than the rest, and would alone decide "
            f"M, so tmax is {rest:.3g}. If its age is right, tell "
            f"{either('m_from_fish', 'the command')} so with",
            "outlying_age",
            tmax=tmax,
        )
        tmax, how = rest, f"the oldest age but for a stray {ages.max():.3g}"
    by_age = pd.Series(sample.count).groupby(sample["age"]).sum()
    if are_counts and by_age.iloc[-1] >= max(by_age.iloc[-2], 5, by_age.sum() / 100):
        warn(
            f"The oldest age, {by_age.index[-1]:g}, has {by_age.iloc[-1]:.0f} fish, and the age "
            "before has no more. If it holds the older fish too, it is no maximum age: say so with",
            "may_be_plus_group",
            plus_group=float(by_age.index[-1]),
        )
    if are_counts and fish.sum() < _FEW:
        warn(
            f"The oldest of only {fish.sum():.0f} fish is likely too young, and so M too high.",
            "too_few_fish",
        )
    return MaximumAge(float(tmax), f"tmax is {tmax:.3g}, {how}.", float(ages.max()), sample.used)


def _aged_fish(table: Table) -> Sample:
    """The rows that hold fish of known age, in completed years."""
    measured = table.holders("length", "weight", "mature")
    if measured and pd.Series(_ages_in_years(table)).dropna().is_unique:
        # A catch curve would take a row to each age for a table of catches, and ask for them.
        sample = fish_sample(table, "age")
        sample = sample.with_measure("age", np.floor(sample["age"]))
    else:
        sample = age_sample(table)[0]
    return sample.keep(~np.isnan(sample["age"]) & (sample.count > 0))


def _outliers(sample: Sample) -> Mask:
    """Mark the rows that a catch curve would name as far older than the rest."""
    whole = numbers_at_age(sample, plus_age=None, use_key=False).whole
    first = outlying_age(whole.between(whole.peak))
    return np.asarray(sample["age"] >= (first or np.inf))


def _ages_in_years(table: Table) -> Array:
    """Each row's age, or NaN."""
    column = table.need("age")["age"]
    return column.convert(as_floats(table[column.header])[0])
