"""Life-history traits from a table of fish."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._checks import Array, Mask, as_floats, number
from ..catch_curves.numbers_at_age import numbers_at_age
from ..core.catch_at_age import outlying_age
from ..core.life_history import M_TIMES_TMAX, age_reached
from ..core.traits import TRAITS
from ..errors import InputError, NatmortWarning, either, held_back, listed, pass_on, reworded, warn
from ..growth.curves import fit_growth
from ..growth.maturity import fit_maturity
from ..growth.weight_length import fit_weight_length
from ..tables.catch_sample import age_sample, use_lengths, with_numeric_ages
from ..tables.groups import Groups, group_name
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each
from ..tables.sample import Sample, fish_sample
from ..tables.table import Table, as_table

T = TypeVar("T")
_ORDER = ["tmax", "Linf", "K", "t0", "tm", "Winf", "b"]
# tmax is the age that one fish in this many reaches. Fishing has already taken old fish from a
# stock, so fewer are set aside there; tests/slow/test_from_fish.py measures the outcome.
ONE_IN_UNFISHED = round(np.exp(M_TIMES_TMAX))
ONE_IN_FISHED = 1000
# The oldest of fewer fish than this is typically too young, by a sixth or more.
_FEW = 60


class FittedTraits(NamedTuple):
    """One stock's traits, the `units` of the sizes whose unit is known, and how tmax was got."""

    values: dict[str, float]
    units: dict[str, str]
    how: str
    oldest: float = np.nan


class Fits:
    """Runs several fits on one table of fish, so that one which fails does not lose the others.

    The `notes` on what was left out or assumed, and what each fit `used`, build up here.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._uses: dict[str, list[str]] = {}
        self._said: set[str] = set()

    @property
    def used(self) -> str:
        return " ".join(f"{', '.join(names).capitalize()}: {x}" for x, names in self._uses.items())

    def note(self, warning: NatmortWarning) -> None:
        self.notes.append(str(warning))
        pass_on(warning)

    def attempt(self, name: str, fit: Callable[[], T]) -> T | None:
        """The fit's result, or None and a note of why. Its warnings are passed on under `name`."""
        try:
            with held_back() as warnings:
                result = fit()
        except InputError as error:
            why = " for the same reason." if str(error) in self._said else f". {error}"
            self._said.add(str(error))
            self.note(reworded(error, f"{name} was left out{why}", NatmortWarning))
            return None
        for warning in warnings:
            if str(warning) not in self._said:
                self._said.add(str(warning))
                pass_on(warning, f"{name}: ")
        if used := getattr(result, "used", ""):
            self._uses.setdefault(used, []).append(name)
        return result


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
        notes += [opening + text for text in (found.how, *fits.notes) if text]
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
    table.need("age", hint=f"{use_lengths()} " if table.holders("length") else "")
    return table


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
    values, how, oldest = {}, "", np.nan
    if plus_label:
        text = (
            f"The plus group {plus_label} hides the oldest ages, so the fish give no tmax, and "
            "only the catch curve counts that group."
        )
        fits.note(NatmortWarning(text, "plus_group_left_out"))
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
    possible = {name: float(x) for name, x in values.items() if _is_possible(name, x, fits)}
    return FittedTraits(possible, units, how, oldest)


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
    for name, measure, other in [("Linf", "length", "mm"), ("Winf", "weight", "kg")]:
        if units.get(name) == "":
            text = (
                f"The {measure}s have no unit, so {name} was taken as {values[name]:.4g} "
                f"{TRAITS[name].unit}. Give their unit, as with"
            )
            fits.note(NatmortWarning(text, "unit_assumed", units={measure: other}))
    return values, {name: unit for name, unit in units.items() if unit}


def _is_possible(name: str, value: float, fits: Fits) -> bool:
    low, high = TRAITS[name].possible
    if not low < value < high:
        text = f"{name} was left out. It came to {value:.3g}, but must be {TRAITS[name].limits}."
        fits.note(NatmortWarning(text, "impossible_trait"))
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
