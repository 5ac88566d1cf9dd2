"""Life-history traits from a table of fish."""

from typing import Any

import pandas as pd

from ..errors import InputError, argument, listed, warn
from ..tables.groups import Groups, group_name
from ..tables.maturity_stages import Stages
from ..tables.options import Columns, Group, Missing, Units, for_each
from ..tables.table import Table, as_table
from .doubts import TRAITS_FITTED, warn_of
from .doubts import Doubt as Doubt  # Results that were pickled by 0.3.0 look for it here.
from .fits import Fits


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
    own, and not a published one. Where only some fish were aged, each counts for the measured fish
    that it stands for. Fish under a year old are not counted, a lone fish far older than the rest
    is passed over, and ages that end in a plus group or are cut off give no `tmax`.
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
    >>> fish = pd.DataFrame({"age": range(1, 9), "n": [90, 50, 28, 16, 9, 5, 3, 1]})
    >>> fish["length (mm)"] = [110, 188, 252, 303, 346, 381, 409, 432]
    >>> traits_from_fish(fish).round(1)
       tmax  Linf    K   t0
    0   8.0  53.4  0.2 -0.1
    """
    stages = Stages(mature_from, immature)

    def work(fish: Table) -> Fits:
        fits = Fits(fish, unfished, plus_group, stages, use_key)
        fits.check_ageing(lambda: _in_words(Fits(fish, unfished, plus_group, stages, False)))
        if plus_group is not None and fits.facts and not fits.facts.ending.marked:
            warn(f"{argument('plus_group')} has no effect, as it is not the last age.", "no_effect")
        if not fits.traits:
            raise InputError(" ".join(["No trait could be fitted.", *fits.notes]), "no_traits")
        warn_of(fits.doubts, TRAITS_FITTED)
        return fits

    done = for_each(work, [as_table(table, "fish")], columns, units, missing, group)
    if isinstance(done, Groups):
        stocks = {f"For {group_name(done.by, key)}: ": fits for key, fits in done.items()}
        index = pd.Index(list(done)).set_names(list(done.by))
        failures = done._reasons()
    else:
        stocks = {"": done}
        index = pd.RangeIndex(1)
        failures = []
    traits = pd.DataFrame([fits.traits for fits in stocks.values()], index).filter(TRAITS_FITTED)
    traits.attrs = {
        "notes": [x + note for x, fits in stocks.items() for note in fits.notes] + failures,
        "used": "\n".join(opening + fits.used for opening, fits in stocks.items()),
        "units": {name: unit for fits in stocks.values() for name, unit in fits.units.items()},
    }
    return traits


def _in_words(fits: Fits) -> str:
    return listed(f"{name} is {x:.3g}" for name, x in fits.traits.items()) or "there is no trait"
