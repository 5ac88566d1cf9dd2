"""Life-history traits from a table of fish."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from ..growth.curves import fit_growth
from ..growth.maturity import fit_maturity
from ..growth.weight_length import fit_weight_length
from ..life_history._traits import TRAITS
from ..tables._columns import option
from ..tables._meaning import declare
from ..tables.groups import by_group, group_name
from ._fits import Fits, has, single_ages, with_ages
from ._maximum_age import maximum_age

_ORDER = ["tmax", "Linf", "K", "t0", "tm", "Winf", "b"]


class FittedTraits(NamedTuple):
    """One stock's traits, the `units` of the sizes whose unit is known, and how tmax was got."""

    values: dict[str, float]
    units: dict[str, str]
    how: str


def traits_from_fish(
    table: pd.DataFrame,
    group: Hashable | Sequence[Hashable] | None = None,
    *,
    unfished: bool = False,
    plus_group: float | None = None,
    mature_from: float | None = None,
    immature: Any = None,
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    missing: Any = None,
) -> pd.DataFrame:
    """A row of traits for each group of fish, ready for `combine_m` and `empirical_m`.

    Ages give `tmax`. With lengths they give `Linf`, `K` and `t0`, with weights too `Winf` and `b`,
    and with maturity `tm`. A trait that cannot be fitted, or a group with none, is left out with a
    warning that gives the reason. To set the catch curve beside M, use `m_from_fish`.

    The oldest fish gets older as a sample grows, and 5.4 / tmax falls with it. So `tmax` is the age
    that 1 fish in 1,000 reaches, which in a smaller sample is the oldest. Fish under a year old are
    not counted, a lone fish far older than the rest is passed over, and a plus group gives no
    `tmax`. Fishing shortens `tmax`, and so inflates M.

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
    if isinstance(table, pd.DataFrame):
        (table,) = declare([table], columns, units, missing)
    table, stages = with_ages(table), {"mature_from": mature_from, "immature": immature}

    def work(fish: pd.DataFrame) -> tuple[FittedTraits, Fits]:
        fits = Fits()
        found = fit_traits(fish, fits, unfished, plus_group, stages)
        if not found.values:
            raise InputError(" ".join(["No trait could be fitted.", *fits.notes]))
        return found, fits

    if group is None:
        results, index, openings, failures = [work(table)], pd.RangeIndex(1), [""], []
    else:
        groups = by_group([table], group, work)
        results, index = list(groups.values()), pd.Index(list(groups)).set_names(list(groups.by))
        openings = [f"For {group_name(groups.by, key)}: " for key in groups]
        failures = [f"For {group_name(groups.by, x)}: {why}" for x, why in groups.failures.items()]
    traits = as_table([found for found, _ in results], index)
    notes, used = [], []
    for opening, (found, fits) in zip(openings, results, strict=True):
        notes += [opening + text for text in (found.how, *fits.notes) if text]
        used.append(opening + fits.used)
    traits.attrs |= {"notes": notes + failures, "used": "\n".join(used)}
    return traits


def as_table(stocks: Sequence[FittedTraits], index: pd.Index) -> pd.DataFrame:
    """``attrs["units"]`` tells `combine_m` which sizes it need not doubt."""
    table = pd.DataFrame([stock.values for stock in stocks], index)
    table = table[[name for name in _ORDER if name in table]]
    table.attrs["units"] = {name: unit for stock in stocks for name, unit in stock.units.items()}
    return table


def fit_traits(
    table: pd.DataFrame,
    fits: Fits,
    unfished: bool,
    plus_group: float | None,
    stages: Mapping[str, Any],
    with_tmax: bool = True,
) -> FittedTraits:
    """Every trait that one stock's fish allow. `fits` takes the reasons for the others."""
    table, plus_label = single_ages(table, plus_group)
    values, how = {}, ""
    if plus_label:
        fits.note(
            f"The plus group {plus_label} hides the oldest ages, so the fish give no tmax, and "
            "only the catch curve counts that group."
        )
    elif with_tmax and (oldest := fits.attempt("Maximum age", maximum_age, table, unfished)):
        values["tmax"], how = oldest.tmax, oldest.how
    sizes, units = _sizes(table, fits) if has(table, "length") else ({}, {})
    values |= sizes
    if has(table, "mature"):
        ogive = fits.attempt("Maturity", fit_maturity, table, by="age", **stages)
        if ogive:
            values["tm"] = ogive.params["x50"]
    possible = {name: float(x) for name, x in values.items() if _is_possible(name, x, fits)}
    return FittedTraits(possible, units, how)


def _sizes(table: pd.DataFrame, fits: Fits) -> tuple[dict[str, float], dict[str, str]]:
    """The traits from growth and weight, and the units of those whose unit is known."""
    values, units = {}, {}
    if growth := fits.attempt("Growth", fit_growth, table):
        values, units = growth.params.to_dict(), {"Linf": growth.unit}
    if has(table, "weight") and (weight := fits.attempt("Weight", fit_weight_length, table)):
        values["b"] = weight.b
        if growth:
            values["Winf"], units["Winf"] = weight.predict(values["Linf"]), weight.units[1]
    for name, measure, other in [("Linf", "length", "mm"), ("Winf", "weight", "kg")]:
        if units.get(name) == "":
            fits.note(
                f"The {measure}s have no unit, so {name} was taken as {values[name]:.4g} "
                f"{TRAITS[name].unit}. Give their unit, as with {option('unit', measure, other)}."
            )
    return values, {name: unit for name, unit in units.items() if unit}


def _is_possible(name: str, value: float, fits: Fits) -> bool:
    low, high = TRAITS[name].possible
    if not low < value < high:
        fits.note(
            f"{name} was left out. It came to {value:.3g}, but must be {TRAITS[name].limits}."
        )
    return bool(low < value < high)
