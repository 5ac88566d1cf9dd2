"""Weigh life history against the catch curve, by what is known of the fishing."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..catch_curves.by_age import CatchCurve
from ..core.life_history import DIRECT_SD, direct_sd, weigh_z
from ..life_history.combine import Combined, lognormal_columns, weights_text

# The least and the most that F may be, as a multiple of M.
FISHING = {"light": (0, 0.5), "moderate": (0.5, 1.5), "heavy": (1.5, 3)}


class Conflict(NamedTuple):
    """Life history and the ages cannot both be right.

    Attributes
    ----------
    kind
        M lies above Z's whole interval, or above what the old fish allow; or life history, with or
        without the fish's own tmax, misses the M that Z gives.
    m, from_z
        The prior that conflicts; and, in a fished stock, the one from Z alone.
    """

    kind: Literal["above Z", "above the bound", "life history", "life history without tmax"]
    m: pd.Series
    from_z: pd.Series | None = None


class Verdict(NamedTuple):
    """M, once Z has had its say.

    Attributes
    ----------
    prior, rests_on
        M as a row of `combine_m`, and what it comes from: traits, Z, or both.
    traits
        The traits that M rests on, or was compared with.
    above_z
        The M that life history asked for, if that is above Z.
    """

    prior: pd.DataFrame
    rests_on: list[str]
    traits: list[str]
    conflict: Conflict | None = None
    above_z: float | None = None


def weigh(
    life_history: Combined,
    others: Combined,
    curve: CatchCurve | None,
    unfished: bool,
    fishing: str | None,
    level: float,
) -> Verdict:
    """`life_history` is from all the traits, and `others` from all but the fish's own tmax."""
    if curve and unfished:
        return _if_unfished(life_history, others, curve, level)
    if curve and fishing:
        return if_fished(others, curve, fishing, level)
    traits = life_history.mixes[0].traits
    verdict = Verdict(life_history.table, rests_on=traits, traits=traits)
    return _against_z(verdict, curve, level) if curve else verdict


def if_fished(others: Combined, curve: CatchCurve, fishing: str, level: float) -> Verdict:
    m = others.table.iloc[0]
    traits = others.mixes[0].traits
    from_z = _from_z(curve, FISHING[fishing], level).iloc[0]
    conflict = None
    if _misses(m, from_z["prior_lower"], from_z["prior_upper"]):
        conflict = Conflict("life history", m, from_z)
    prior = _from_z(curve, FISHING[fishing], level, m)
    return _against_z(Verdict(prior, ["Z", *traits], traits, conflict), curve, level)


def against_bound(verdict: Verdict, most: float) -> Verdict:
    """Fish in a plus group are at least its age, so 5.4 / tmax has a `most`. It is NaN if not."""
    m = verdict.prior.iloc[0]
    if m["median"] > most and not verdict.conflict:
        return verdict._replace(conflict=Conflict("above the bound", m))
    return verdict


def _if_unfished(
    life_history: Combined, others: Combined, curve: CatchCurve, level: float
) -> Verdict:
    lower, upper = curve.ci(level)
    verdict = Verdict(_from_z(curve, (0, 0), level), ["Z"], life_history.mixes[0].traits)
    if _misses(m := life_history.table.iloc[0], lower, upper):
        return verdict._replace(conflict=Conflict("life history", m))
    # A tmax from the same ages agrees with Z even in a fished stock. The other traits need not.
    if _misses(m := others.table.iloc[0], lower, upper):
        traits = [*verdict.traits, *others.mixes[0].traits]
        return verdict._replace(traits=traits, conflict=Conflict("life history without tmax", m))
    return verdict


def _against_z(verdict: Verdict, curve: CatchCurve, level: float) -> Verdict:
    """M is at most Z. One that rests on Z is held there, and any other is only marked."""
    m = verdict.prior.iloc[0]
    if not m["median"] > curve.Z:
        return verdict
    verdict = verdict._replace(above_z=m["median"])
    if m["median"] > curve.ci(level)[1]:
        verdict = verdict._replace(conflict=Conflict("above Z", m))
    if "Z" in verdict.rests_on:
        held = lognormal_columns(np.log([curve.Z]), np.array([m["log_sd"]]), level)
        verdict = verdict._replace(prior=verdict.prior.assign(**held))
    return verdict


def _misses(m: pd.Series, lower: float, upper: float) -> bool:
    """Whether a prior's interval lies wholly outside these limits."""
    return bool(m["prior_upper"] < lower or m["prior_lower"] > upper)


def _from_z(
    curve: CatchCurve, fishing: tuple[float, float], level: float, others: pd.Series | None = None
) -> pd.DataFrame:
    """M from Z and a range of F/M, as a row of `combine_m`; weighed with any `others`."""
    traits = None
    if others is not None and pd.notna(others["median"]):
        traits = np.log(others["median"]), others["prior_log_sd"]
    log_sd = direct_sd(curve.Z, curve.se, curve._with_year_classes[0])
    log_m, sd, weights = weigh_z(curve.Z, log_sd, fishing, traits)
    columns = lognormal_columns(np.array([log_m]), np.hypot([sd], DIRECT_SD), level)
    text = weights_text(dict(zip(["catch_curve", "life_history"], weights, strict=False)))
    return pd.DataFrame({"stock": 0, **columns, "weights": text, "note": ""})
