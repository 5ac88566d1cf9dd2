"""M from life history, by every published formula that the known traits allow."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, Mask
from ..core.formulas import ESTIMATORS, Estimator
from ..core.life_history import annual_mortality
from ..core.traits import TAXA, TRAITS
from ..errors import InputError, listed, warn
from ..tables.options import Columns, Group, Missing, Units
from .calibration import stored_constants
from .stocks import Stocks, for_stocks

FLAGS = {
    "undefined": "the formula has no value for these inputs",
    "negative": "negative, so not a possible M",
    "range": "{trait} is outside {low}–{high} {unit}, the formula's range",
}
_NOTHING_APPLIES = "no estimator can use the traits given"
RECORD_AGE_NOTE = "from the species' record age"


class Outcome(NamedTuple):
    """One estimator on every stock. It is `applicable` where all its inputs are known."""

    M: Array
    applicable: Mask
    usable: Mask
    notes: Any


def outcome_of(estimator: Estimator, traits: Mapping[str, Array]) -> Outcome:
    """Run the formula on traits that include its inputs, and say why a value is not usable."""
    values = {name: traits[name] for name in estimator.inputs}
    applicable: Any = ~np.isnan(list(values.values())).any(axis=0)
    with np.errstate(all="ignore"):
        M = estimator(values)
    # A zero comes only from the logarithm of zero or from overflow, and is no estimate.
    defined = np.isfinite(M) & (M != 0)
    flags = {FLAGS["undefined"]: ~defined, FLAGS["negative"]: M < 0}
    for name, (low, high) in estimator.valid.items():
        flags[range_flag(estimator, name)] = (values[name] < low) | (values[name] > high)
    notes = blank_notes(len(M))
    usable = applicable.copy()
    for text, flagged in flags.items():
        add_note(notes, flagged & applicable, text)
        usable &= ~flagged
    return Outcome(np.where(defined, M, np.nan), applicable, usable, notes)


def range_flag(estimator: Estimator, trait: str) -> str:
    low, high = (f"{limit:g}" for limit in estimator.valid[trait])
    return FLAGS["range"].format(trait=trait, low=low, high=high, unit=TRAITS[trait].unit)


def blank_notes(size: int | tuple[int, int]) -> Any:
    notes = np.empty(size, dtype=object)
    notes.fill("")  # many times faster than np.full
    return notes


def add_note(notes: Any, where: Any, text: Any, separator: str = "; ") -> None:
    """Add to the notes of some stocks: one text for them all, or one for each."""
    earlier = notes[where]
    if earlier.size:
        earlier[earlier != ""] += separator
        notes[where] = earlier + text


def empirical_m(
    stocks: pd.DataFrame | None = None,
    *,
    explain: bool = False,
    on_error: str = "raise",
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
    **traits: Any,
) -> Any:
    """M by every estimator in `list_estimators` that a stock's traits allow.

    Parameters
    ----------
    stocks
        A row per stock and a column per trait; any cell may be missing. Headers may be synonyms
        and carry units, as in ``Linf (mm)``. A `stock` or `species` column names the rows. A
        table with its traits down one column and a stock in each other one is turned.
    explain
        Keep a row for each estimator that was left out too, with what it needs in `note`. A
        further column, `applicable`, is false in those rows.
    on_error
        A stock with an impossible value raises an `InputError`. With ``"note"`` it gets one row
        that gives the reason, and the other stocks are unaffected.
    columns, units, missing, group
        What the table means, as in ``columns={"tmax": "oldest"}``, ``units={"Linf": "mm"}`` and
        ``missing=-9``. A unit may be that of a keyword too. With ``group="sex"`` the result is a
        `Groups`, which holds a table for each sex.
    **traits
        The traits of `list_traits`, in its units: one value, or one per stock. Where a stock has
        no `tmax`, the formulas take `tmax_species` in its place, and the note says so.

    Returns
    -------
    DataFrame
        A row per stock and estimator: `stock`; `estimator`; `M`, per year; `annual_mortality`,
        1 - exp(-M), the share that would die in a year without fishing; `usable`, false where M is
        negative or undefined or an input is out of range; and `note`. ``attrs["used"]`` gives the
        columns, units and rows that were used.

    Examples
    --------
    >>> empirical_m(tm=3).round(3)[["estimator", "M", "annual_mortality"]]
                    estimator      M  annual_mortality
    0  rikhter_efanov_1976_tm  0.535             0.414
    1          jensen_1996_tm  0.550             0.423
    2           frisk_2001_tm  0.313             0.269
    """

    def work(known: Stocks) -> pd.DataFrame:
        table = estimates_by_position(known, explain)
        if stocks is None and not known.faults and (table["estimator"] == "").all():
            raise nothing_applies(known)
        doubtful = table["estimator"][~table["usable"] & table.get("applicable", True)]
        if names := listed(name for name in doubtful.unique() if name):
            message = (
                f"Some estimates are negative, undefined or out of range; see the notes: {names}."
            )
            warn(message, "unusable_estimates")
        return table.reset_index(drop=True)

    return for_stocks(work, stocks, traits, on_error, columns, units, missing, group)


def nothing_applies(stocks: Stocks) -> InputError:
    return InputError(
        f"No estimator can use {listed(stocks.sources)} alone. See why with",
        "no_estimate",
        explain=True,
    )


def estimates_by_position(stocks: Stocks, explain: bool) -> pd.DataFrame:
    """The table of `empirical_m`, indexed by each stock's position, since names may repeat."""
    traits = dict(stocks.traits)
    by_record = np.isnan(stocks.trait("tmax")) & ~np.isnan(stocks.trait("tmax_species"))
    if by_record.any():
        traits["tmax"] = np.where(by_record, traits["tmax_species"], stocks.trait("tmax"))
    if explain:
        traits = {name: stocks.trait(name) for name in TRAITS} | traits
    chosen = [e for e in ESTIMATORS.values() if set(e.inputs) <= traits.keys()]

    # A row for each estimator, and a last one for the note of a stock that has none.
    shape = (len(chosen) + 1, len(stocks))
    M = np.full(shape, np.nan)
    notes = blank_notes(shape)
    applicable = np.zeros(shape, bool)
    usable = np.zeros(shape, bool)
    for row, estimator in enumerate(chosen):
        M[row], applicable[row], usable[row], notes[row] = outcome_of(estimator, traits)
        if estimator.note:
            add_note(notes[row], applicable[row], estimator.note)
        if "tmax" in estimator.inputs:
            add_note(notes[row], applicable[row] & by_record, RECORD_AGE_NOTE)
        if explain:
            notes[row, ~applicable[row]] = "needs " + _lacking(estimator, traits)[~applicable[row]]

    keep = applicable | explain
    bad = list(stocks.faults)
    keep[:, bad] = False
    keep[-1] = ~keep[:-1].any(axis=0)
    notes[-1] = _NOTHING_APPLIES
    notes[-1, bad] = list(stocks.faults.values())

    stock, row_of = np.nonzero(keep.T)
    values = M[row_of, stock]
    columns = {
        "stock": stocks.names.take(stock),
        "estimator": pd.Index([*(e.name for e in chosen), ""]).take(row_of),
        "M": values,
        "annual_mortality": annual_mortality(np.where(values > 0, values, np.nan)),
        "usable": usable[row_of, stock],
        "note": notes[row_of, stock],
    }
    if explain:
        columns["applicable"] = applicable[row_of, stock]
    return pd.DataFrame(columns, index=stock, copy=False)


def _lacking(estimator: Estimator, traits: Mapping[str, Array]) -> Any:
    """For each stock, the inputs that it lacks."""
    names = blank_notes(len(traits[estimator.inputs[0]]))
    for name in estimator.inputs:
        add_note(names, np.isnan(traits[name]), name, separator=", ")
    return names


def list_traits() -> pd.DataFrame:
    """The traits that `empirical_m` and `combine_m` take, with their meanings and units."""
    rows = {name: (trait.meaning, trait.unit) for name, trait in TRAITS.items()}
    rows |= {name: (meaning, "a name") for name, meaning in TAXA.items()}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="trait"), ["meaning", "unit"])


def list_estimators() -> pd.DataFrame:
    """The catalogue of empirical estimators, indexed by name.

    Beside the `formula`, `inputs`, `units`, `citation`, `valid_range` and `published_error` stand
    our measurements on the stocks of Then et al. (2015), where their traits allow. `log_bias` is
    the mean of ln(formula / direct estimate), `log_error` its root mean square, and `stocks` their
    number. Many of the formulas were fitted to those same stocks, which flatters them.

    `label` is the name for a reader, `basis` the kind of trait that a formula works from, and
    `for_fish` is false for those made for other animals.
    """
    rows = {
        name: {
            "formula": e.formula,
            "inputs": ", ".join(e.inputs),
            "units": "; ".join(f"{x}: {TRAITS[x].unit}" for x in e.inputs),
            "citation": e.citation,
            "valid_range": ", ".join(f"{x} {low:g}–{high:g}" for x, (low, high) in e.valid.items()),
            "published_error": e.published_error,
            "note": e.note,
        }
        for name, e in ESTIMATORS.items()
    }
    measured = pd.DataFrame.from_dict(stored_constants()["estimators"], orient="index")
    catalogue = pd.DataFrame.from_dict(rows, orient="index").join(measured)
    for column in ("label", "basis", "for_fish"):
        catalogue[column] = [getattr(e, column) for e in ESTIMATORS.values()]
    return catalogue.rename_axis("estimator")
