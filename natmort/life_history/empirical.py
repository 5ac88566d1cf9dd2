"""M from life history, by every published formula that the known traits allow."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, Mask
from ..errors import InputError, listed, warn
from ._calibration import stored_constants
from ._formulas import ESTIMATORS, Estimator
from ._traits import TRAITS, Stocks, read_stocks

_NOTHING_APPLIES = "no estimator can use the traits given"


class Outcome(NamedTuple):
    """One estimator on every stock. `code` picks each stock's note from `notes`."""

    M: Array
    applicable: Mask
    usable: Mask
    code: Any
    notes: list[str]


def apply(estimator: Estimator, stocks: Stocks) -> Outcome:
    """Run an estimator whose inputs are all among the stocks' traits, and flag doubtful values."""
    values = {name: stocks.traits[name] for name in estimator.inputs}
    applicable = ~np.isnan(sum(values.values()))
    with np.errstate(all="ignore"):
        M = estimator(values)
    # A zero comes only from the logarithm of zero or from overflow, and is no estimate.
    defined = np.isfinite(M) & (M != 0)
    flags = {
        "the formula has no value for these inputs": ~defined,
        "negative, so not a possible M": M < 0,
    }
    for name, (low, high) in estimator.valid.items():
        outside = (values[name] < low) | (values[name] > high)
        flags[f"{name} is outside {low:g}–{high:g} {TRAITS[name].unit}, the formula's range"] = (
            outside
        )
    code = sum(flag * (1 << bit) for bit, flag in enumerate(flags.values()))
    notes = [
        "; ".join(filter(None, [*_picked(list(flags), bits), estimator.note]))
        for bits in range(1 << len(flags))
    ]
    return Outcome(np.where(defined, M, np.nan), applicable, code == 0, code, notes)


def _picked(items: list[str], bits: int) -> list[str]:
    return [item for bit, item in enumerate(items) if bits >> bit & 1]


def _needs(estimator: Estimator, stocks: Stocks) -> tuple[Any, list[str]]:
    """For each stock, a code for the note that names the inputs it lacks."""
    inputs, absent = list(estimator.inputs), np.full(len(stocks.names), np.nan)
    code = sum(np.isnan(stocks.traits.get(x, absent)) * (1 << bit) for bit, x in enumerate(inputs))
    return code, [f"needs {listed(_picked(inputs, bits))}" for bits in range(1 << len(inputs))]


def empirical_m(
    stocks: pd.DataFrame | None = None,
    *,
    explain: bool = False,
    on_error: str = "raise",
    **traits: Any,
) -> pd.DataFrame:
    """M by every estimator in `list_estimators` that a stock's traits allow.

    Parameters
    ----------
    stocks
        A row per stock and a column per trait; any cell may be missing. Headers may be synonyms
        and carry units, as in ``Linf (mm)``. A `stock` column names the rows.
    explain
        Keep a row for each estimator that was left out too, with what it needs in `note`.
    on_error
        A stock with an impossible value raises an `InputError`. With ``"note"`` it gets one row
        that gives the reason, and the other stocks are unaffected.
    **traits
        The traits of `list_traits`, in its units: one value, or one per stock.

    Returns
    -------
    DataFrame
        A row per stock and estimator: `stock`; `estimator`; `M`, per year; `annual_mortality`,
        1 - exp(-M), the share that would die in a year without fishing; `usable`, false where M is
        negative or undefined or an input is out of range; and `note`.

    Examples
    --------
    >>> empirical_m(tm=3).round(3)[["estimator", "M", "annual_mortality"]]
                    estimator      M  annual_mortality
    0  rikhter_efanov_1976_tm  0.535             0.414
    1          jensen_1996_tm  0.550             0.423
    """
    return estimates_by_position(stocks, traits, explain, on_error).reset_index(drop=True)


def estimates_by_position(
    stocks: pd.DataFrame | None, traits: dict[str, Any], explain: bool, on_error: str
) -> pd.DataFrame:
    """The table of `empirical_m`, indexed by each stock's position, since names may repeat."""
    known = read_stocks(stocks, traits, on_error)
    chosen = [e for e in ESTIMATORS.values() if explain or set(e.inputs) <= known.traits.keys()]
    # The last row stands for no estimator: it carries the note of a stock that has none.
    shape = (len(chosen) + 1, len(known.names))
    M, code = np.full(shape, np.nan), np.zeros(shape, int)
    applicable, usable = np.zeros(shape, bool), np.zeros(shape, bool)
    notes = [_NOTHING_APPLIES]
    for row, estimator in enumerate(chosen):
        if set(estimator.inputs) <= known.traits.keys():
            outcome = apply(estimator, known)
            M[row], applicable[row], usable[row] = outcome[:3]
            code[row] = len(notes) + outcome.code
            notes += outcome.notes
        if explain:
            lacks, reasons = _needs(estimator, known)
            code[row] = np.where(applicable[row], code[row], len(notes) + lacks)
            notes += reasons

    keep = applicable | explain
    keep[:, list(known.faults)] = keep[-1] = False
    keep[-1] = ~keep.any(axis=0)
    code[-1, list(known.faults)] = len(notes) + np.arange(len(known.faults))
    notes += known.faults.values()
    if stocks is None and not known.faults and not keep[:-1].any():
        raise InputError(
            f"No estimator can use {listed(known.traits)} alone. The explain option says why."
        )
    if (doubtful := (applicable & ~usable).any(axis=1)).any():
        names = listed(chosen[row].name for row in np.flatnonzero(doubtful))
        warn(f"Some estimates are negative, undefined or out of range; see the notes: {names}.")

    stock, slot = np.nonzero(keep.T)
    values = M[slot, stock]
    columns = {
        "stock": known.names.take(stock),
        "estimator": pd.Index([*(e.name for e in chosen), ""]).take(slot),
        "M": values,
        "annual_mortality": -np.expm1(-np.where(values > 0, values, np.nan)),
        "usable": usable[slot, stock],
        "note": pd.Index(notes).take(code[slot, stock]),
    }
    return pd.DataFrame(columns, index=stock, copy=False)


def list_traits() -> pd.DataFrame:
    """The traits that `empirical_m` and `combine_m` take, with their meanings and units."""
    rows = {name: (trait.meaning, trait.unit) for name, trait in TRAITS.items()}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="trait"), ["meaning", "unit"])


def list_estimators() -> pd.DataFrame:
    """The catalogue of empirical estimators, indexed by name.

    Beside the `formula`, `inputs`, `units`, `citation`, `valid_range` and `published_error` stand
    our measurements on the stocks of Then et al. (2015), where their traits allow. `log_bias` is
    the mean of ln(formula / direct estimate), `log_error` its root mean square, and `stocks` their
    number. Many of the formulas were fitted to those same stocks, which flatters them.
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
    return pd.DataFrame.from_dict(rows, orient="index").join(measured).rename_axis("estimator")
