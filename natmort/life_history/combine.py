"""One estimate of M from many formulas, with an interval that allows for their shared errors."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import compress
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, choice, upper_tail
from ..core.life_history import annual_mortality, lognormal, prior_sd
from ..errors import listed, warn
from ..tables.options import Columns, Group, Missing, Units
from . import calibration as measured
from .calibration import ADJUSTED, AT_ONE_SIZE, BY_GONADS, BY_TMAX, MEMBERS, Calibration, Mix
from .empirical import add_note, blank_notes, outcome_of
from .stocks import Stocks, for_stocks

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


def combine_m(
    stocks: pd.DataFrame | None = None,
    level: float = 0.95,
    *,
    on_error: str = "raise",
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
    **traits: Any,
) -> Any:
    """One M per stock: a weighted geometric mean of the estimators that its traits allow.

    Estimators that share an input err together, so the weights come from their joint errors on
    the stocks of Then et al. (2015). The published formulas were largely fitted to the same
    stocks, so even the cross-validated errors are somewhat flattering.

    - With `tmax`, the stock's own oldest age, M is 5.4 / tmax: no other trait adds to it. Heavy
      fishing shortens `tmax`, and so inflates M.
    - Give a record age that was looked up for the species as `tmax_species`. It has a bias and a
      larger error of its own.
    - Without either, `family` and `genus` adjust the estimate from growth, weight or maturity.
    - `GSI`, and after it `Wwet` or `Wdry`, count only where there is nothing else. Their errors are
      assumed, and M at one body size is not the stock's.

    Parameters
    ----------
    stocks, on_error, columns, units, missing, group, **traits
        As for `empirical_m`.
    level
        The level of both intervals.

    Returns
    -------
    DataFrame
        A row per stock, in the order given; M is per year.

        `median`
            The estimate.
        `mean`, `lower`, `upper`, `log_sd`
            The lognormal that a direct estimate of M, as from a catch curve, would follow.
        `prior_mean`, `prior_lower`, `prior_upper`, `prior_log_sd`
            The narrower lognormal for the true M, with the error of direct estimates taken out
            (Hamel & Cope 2022). Its median is the same. Use this one as a prior.
        `annual_mortality`
            1 - exp(-median): the share that would die in a year without fishing.
        `weights`, `note`
            The estimators used, and anything that was left out or needs care.

    Examples
    --------
    >>> combine_m(tmax=10)[["median", "prior_mean", "prior_log_sd"]].round(3)
       median  prior_mean  prior_log_sd
    0    0.54       0.567          0.31
    """

    def work(known: Stocks) -> pd.DataFrame:
        table = combined(known, level).table
        empty = table["median"].isna() & ~table.index.isin(known.faults)
        if empty.any():
            warn(
                f"No combined estimate for stock {listed(table['stock'][empty])}; see the notes.",
                "no_estimate",
            )
        return table

    return for_stocks(work, stocks, traits, on_error, columns, units, missing, group)


class Combined(NamedTuple):
    """The table of `combine_m`, and the `Mix` behind each of its rows."""

    table: pd.DataFrame
    mixes: Any


def combined(stocks: Stocks, level: float, own_tmax: bool = False) -> Combined:
    log_m, log_sd, mixes, weights, notes = pool(stocks, measured.stored_calibration(), own_tmax)
    for name, (low, high) in measured.stored_constants()["ranges"].items():
        beyond = (stocks.trait(name) < low) | (stocks.trait(name) > high)
        add_note(notes, beyond, range_note(name))
    notes[list(stocks.faults)] = list(stocks.faults.values())
    columns = {"stock": stocks.names, **lognormal_columns(log_m, log_sd, level)}
    return Combined(pd.DataFrame(columns | {"weights": weights, "note": notes}), mixes)


def lognormal_columns(log_m: Array, log_sd: Array, level: float) -> dict[str, Array]:
    """The numbers of `combine_m`, from the mean and SD of the log of a direct estimate."""
    z = NormalDist().inv_cdf(upper_tail(level))
    columns = {"median": np.exp(log_m)}
    for prefix, sd in (("", log_sd), ("prior_", prior_sd(log_sd))):
        names = [prefix + name for name in ("mean", "lower", "upper", "log_sd")]
        columns |= zip(names, [*lognormal(log_m, sd, z), sd], strict=True)
    columns["annual_mortality"] = annual_mortality(columns["median"])
    return columns


def range_note(trait: str) -> str:
    low, high = (f"{limit:g}" for limit in measured.stored_constants()["ranges"][trait])
    return NOTES["range"].format(trait=trait, low=low, high=high)


def calibration_report(test: str = "combined") -> pd.DataFrame:
    """How estimates of M did against the direct estimates of Then et al. (2015).

    Every row gives the number of `stocks`, and the root mean square of ln(estimate / direct
    estimate) as `log_error`.

    Parameters
    ----------
    test
        ``"combined"``
            `combine_m`, with each species predicted from a calibration that has not seen it. A row
            per set of traits, with plain alternatives for comparison, gives the `coverage` of the
            95% interval.
        ``"hyperbola"``
            Rikhter and Efanov's curve, beside Jensen's 1.65 / tm, on the stocks that mature at 1
            to 14 years and are of species that the curve was not fitted to. `log_bias` is the mean
            of the logarithm, `bias_se` its standard error, and `within_twofold` the share of
            estimates within a factor of two. The ages at maturity are the species', from FishBase.

    Examples
    --------
    >>> calibration_report("hyperbola")["stocks"].tolist()
    [130, 130]
    """
    keys = {"combined": "cross_validation", "hyperbola": "hyperbola"}
    choice(test, keys, "test")
    return pd.DataFrame.from_dict(measured.stored_constants()[keys[test]], orient="index")


class Pooled(NamedTuple):
    """For each stock. `weights` is its mix as text, and `notes` is text too."""

    log_m: Array
    log_sd: Array
    mixes: Any
    weights: Any
    notes: Any


def pool(stocks: Stocks, calibration: Calibration, own_tmax: bool = False) -> Pooled:
    """Weigh the logs of each stock's estimates, less their biases, and adjust for its taxon.

    With `own_tmax`, the maximum age is known to be the stock's own, and needs no note.
    """
    size = len(stocks)
    unknown = np.full(size, np.nan)
    mixes = np.empty(size, object)
    mixes.fill(Mix({}, np.nan))
    pooled = Pooled(unknown, unknown.copy(), mixes, blank_notes(size), blank_notes(size))
    logs = _member_logs(stocks, calibration, pooled.notes)
    for usable, rows in _alike(logs, size).items():
        if not usable:
            add_note(pooled.notes, rows, NOTES["nothing"])
            continue
        mix = calibration.mix(usable)
        pooled.log_m[rows] = sum(weight * logs[name][rows] for name, weight in mix.weights.items())
        pooled.log_sd[rows] = mix.log_sd
        pooled.mixes[rows] = mix
        pooled.weights[rows] = weights_text(mix.shown)
        for note in notes_on(mix, usable, own_tmax):
            add_note(pooled.notes, rows, note)
        if stocks.taxa and takes_taxon(mix, usable):
            _adjust(pooled, rows, stocks, mix, calibration)
    return pooled


def _member_logs(stocks: Stocks, calibration: Calibration, notes: Any) -> dict[str, Array]:
    """Each member's ln M less its bias, NaN where it is not usable."""
    logs = {}
    for name, member in MEMBERS.items():
        if set(member.inputs) <= stocks.traits.keys():
            M, applicable, usable, why = outcome_of(member, stocks.traits)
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


def weights_text(weights: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {x:.2f}" for name, x in weights.items())


def notes_on(mix: Mix, usable: tuple[str, ...], own_tmax: bool = False) -> list[str]:
    """What a user should know about the members that were used, and those that were not."""
    first = next(iter(mix.weights))
    notes = []
    if first == BY_TMAX and not own_tmax:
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
