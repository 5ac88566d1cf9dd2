"""Pool each stock's usable estimates into one mean and SD of ln M."""

from collections import defaultdict
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from ._calibration import (
    ADJUSTED,
    AT_ONE_SIZE,
    BY_GONADS,
    BY_TMAX,
    MEMBERS,
    Calibration,
    Mix,
)
from ._estimator import add_note, blank_notes
from ._stocks import Stocks

NOTES = {
    "nothing": "needs a usable tmax, tmax_species, K, tm, GSI or weight",
    "left out": "left out {estimator} ({why})",
    "own tmax": (
        "tmax must be this stock's own: give a record for the species as tmax_species; "
        "heavy fishing shortens tmax, and so inflates M"
    ),
    "assumed": "error assumed, not measured, for {estimator}",
    "gonads unused": "GSI has no weight, as its error is not measured",
    "one size": "this is M at one body size, which may be far from the stock's",
    "one size unused": "M at one body size is not the stock's, and has no weight",
    "unknown family": "family {family} is not among the calibration stocks, so it was not used",
    "unknown genus": "genus {genus} is not among the calibration stocks, so it was not used",
    "other family": "genus {genus} was taken to be in {known}, not {family}",
    "adjusted": "adjusted for {taxon}",
    "range": "{trait} is outside the calibration stocks' {low}–{high}",
}
# What is said of these members when they are usable, but a better kind of estimate is too.
UNUSED = {BY_GONADS: NOTES["gonads unused"]} | dict.fromkeys(AT_ONE_SIZE, NOTES["one size unused"])


class Pooled(NamedTuple):
    """For each stock. `weights` and `notes` are text."""

    log_m: Array
    log_sd: Array
    weights: Any
    notes: Any


def pool(stocks: Stocks, calibration: Calibration) -> Pooled:
    """Weigh the logs of each stock's estimates, less their biases, and adjust for its taxon."""
    size = len(stocks)
    unknown = np.full(size, np.nan)
    pooled = Pooled(unknown, unknown.copy(), blank_notes(size), blank_notes(size))
    logs = _member_logs(stocks, calibration, pooled.notes)
    for usable, rows in _alike(logs, size).items():
        if not usable:
            add_note(pooled.notes, rows, NOTES["nothing"])
            continue
        mix = calibration.mix(usable)
        pooled.log_m[rows] = sum(weight * logs[name][rows] for name, weight in mix.weights.items())
        pooled.log_sd[rows] = mix.log_sd
        pooled.weights[rows] = _weights_text(mix)
        for note in notes_on(mix, usable):
            add_note(pooled.notes, rows, note)
        if stocks.taxa and takes_taxon(mix, usable):
            _adjust(pooled, rows, stocks, mix, calibration)
    return pooled


def _member_logs(stocks: Stocks, calibration: Calibration, notes: Any) -> dict[str, Array]:
    """Each member's ln M less its bias, NaN where it is not usable."""
    logs = {}
    for name, member in MEMBERS.items():
        if set(member.inputs) <= stocks.traits.keys():
            M, applicable, usable, why = member.apply(stocks.traits)
            logs[name] = np.log(np.where(usable, M, np.nan)) - calibration.bias[name]
            left_out = applicable & ~usable
            reasons = [NOTES["left out"].format(estimator=name, why=x) for x in why[left_out]]
            add_note(notes, left_out, np.array(reasons, object))
    return logs


def _alike(logs: dict[str, Array], size: int) -> dict[tuple[str, ...], Any]:
    """The positions of the stocks, under the members that are usable for them."""
    usable = ~np.isnan(list(logs.values())).reshape(len(logs), size)
    rows_by_flags = defaultdict(list)
    for row, flags in enumerate(usable.T.tolist()):
        rows_by_flags[tuple(flags)].append(row)
    return {tuple(compress(logs, flags)): np.array(rows) for flags, rows in rows_by_flags.items()}


def _weights_text(mix: Mix) -> str:
    return ", ".join(f"{name} {x:.2f}" for name, x in mix.weights.items() if x >= 0.005)


def notes_on(mix: Mix, usable: tuple[str, ...]) -> list[str]:
    """What a user should know about the members that were used, and those that were not."""
    first, notes = next(iter(mix.weights)), []
    if first == BY_TMAX:
        notes.append(NOTES["own tmax"])
    if first in (BY_GONADS, *AT_ONE_SIZE):
        notes.append(NOTES["assumed"].format(estimator=first))
    if first in AT_ONE_SIZE:
        return [*notes, NOTES["one size"]]
    unused = (UNUSED[name] for name in usable if name in UNUSED and name != first)
    return [*notes, *dict.fromkeys(unused)]


def takes_taxon(mix: Mix, usable: tuple[str, ...]) -> bool:
    """Family and genus add nothing to a maximum age, and were not measured beside the others."""
    has_age = any(MEMBERS[name].basis == "Maximum age" for name in usable)
    return not has_age and set(mix.weights) <= set(ADJUSTED)


def _adjust(pooled: Pooled, rows: Any, stocks: Stocks, mix: Mix, calibration: Calibration) -> None:
    """Shift and narrow these stocks' estimates by what is known of their genus or family."""
    weights = [mix.weights.get(name, 0) for name in ADJUSTED]
    taxa = {x: stocks.taxa[x][rows] if x in stocks.taxa else "" for x in ("family", "genus")}
    for (family, genus), some in pd.DataFrame(taxa).groupby(list(taxa)).indices.items():
        taxon, notes = _taxon(family, genus, calibration)
        if taxon:
            pooled.log_m[rows[some]] += np.dot(weights, taxon["effects"])
            pooled.log_sd[rows[some]] *= taxon["sd_factor"]
        for note in notes:
            add_note(pooled.notes, rows[some], note)


def _taxon(family: str, genus: str, calibration: Calibration) -> tuple[Any, list[str]]:
    """The constants of the genus, or else of the family, or else None; and what to say of it."""
    if genus in calibration.genera:
        taxon = calibration.genera[genus]
        notes = [NOTES["adjusted"].format(taxon=f"genus {genus}")]
        if family not in ("", taxon["family"]):
            other = NOTES["other family"].format(genus=genus, known=taxon["family"], family=family)
            notes.append(other)
        return taxon, notes
    notes = [NOTES["unknown genus"].format(genus=genus)] if genus else []
    if family in calibration.families:
        notes.append(NOTES["adjusted"].format(taxon=f"family {family}"))
    elif family:
        notes.append(NOTES["unknown family"].format(family=family))
    return calibration.families.get(family), notes
