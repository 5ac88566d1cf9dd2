"""Weigh life history against the catch curve, by what is known of the fishing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..catch_curves.by_age import CatchCurve
from ..core.life_history import DIRECT_SD, M_TIMES_TMAX, direct_sd, weigh_z
from ..errors import listed, option, warn
from ..life_history.combine import Combined, lognormal_columns, weights_text

# The least and the most that F may be, as a multiple of M.
FISHING = {"light": (0, 0.5), "moderate": (0.5, 1.5), "heavy": (1.5, 3)}
ABOVE_Z = "M is above Z, its upper limit, so it is likely too high."


class Verdict(NamedTuple):
    """The prior, what it `rests_on`, and the `traits` behind every number in its `basis`.

    The `conflict` with Z, if there is one, is in words too.
    """

    prior: pd.DataFrame
    rests_on: list[str]
    traits: list[str]
    basis: str
    conflict: str = ""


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
        return _against_z(_if_fished(others, curve, fishing, level), curve, level)
    traits = life_history.mixes[0].traits
    verdict = Verdict(life_history.table, traits, traits, _basis(life_history))
    if curve:
        return _against_z(verdict, curve, level)
    if unfished or fishing:
        warn("With no catch curve, M makes no allowance for how the stock is fished.", "no_curve")
    return verdict._replace(basis=f"{verdict.basis} There is no catch curve.")


def _against_z(verdict: Verdict, curve: CatchCurve, level: float) -> Verdict:
    """M is at most Z. One that rests on Z is held there, and any other is given with a word."""
    m = verdict.prior.iloc[0]
    if not m["median"] > curve.Z:
        return verdict
    M, word, conflict = f"{m['median']:.3g}", ABOVE_Z, verdict.conflict
    if m["median"] > curve.ci(level)[1]:
        conflict = (
            f"Life history and the catch curve conflict: M is put at {M}, but cannot exceed Z, "
            f"which is {_z_in_words(curve, level)}. The sample may lack the oldest fish, or young "
            "fish may escape the gear."
        )
    if "Z" in verdict.rests_on:
        held = lognormal_columns(np.log([curve.Z]), np.array([m["log_sd"]]), level)
        verdict = verdict._replace(prior=verdict.prior.assign(**held))
        word = f"Life history pulls M up to {M}, above Z, so it is held at Z."
    return verdict._replace(basis=f"{verdict.basis} {word}", conflict=conflict)


def _if_fished(others: Combined, curve: CatchCurve, fishing: str, level: float) -> Verdict:
    m, (least, most) = others.table.iloc[0], FISHING[fishing]
    alone = _from_z(curve, (least, most), level).iloc[0]
    prior, conflict = _from_z(curve, (least, most), level, m), ""
    basis = f"M rests on Z / (1 + F/M), with F {least:g} to {most:g} times M"
    if pd.notna(m["median"]):
        basis += f", and on life history, which alone gives {in_words(m)}"
    if m["prior_upper"] < alone["prior_lower"] or m["prior_lower"] > alone["prior_upper"]:
        conflict = (
            f"Life history and the catch curve conflict: with {fishing} fishing Z gives an M of "
            f"{in_words(alone)}, but life history gives {in_words(m)}. Check the traits, "
            "and how hard the stock is fished."
        )
    traits = others.mixes[0].traits
    return Verdict(prior, ["Z", *traits], traits, f"{basis}.", conflict)


def _if_unfished(
    life_history: Combined, others: Combined, curve: CatchCurve, level: float
) -> Verdict:
    (lower, upper), traits = curve.ci(level), life_history.mixes[0].traits
    basis = "The stock is said to be unfished, so M is the catch curve's Z."
    if traits:
        basis += f" Life history gives {in_words(life_history.table.iloc[0])}."
    verdict = Verdict(_from_z(curve, (0, 0), level), ["Z"], traits, basis)
    # A tmax from the same ages agrees with Z even in a fished stock. The other traits need not.
    for source, check in [("life history", life_history), ("life history without tmax", others)]:
        m = check.table.iloc[0]
        if m["prior_upper"] < lower or m["prior_lower"] > upper:
            cause = (
                "The stock may be fished after all, or its old fish may escape the gear."
                if m["median"] < curve.Z
                else "Young fish may escape the gear, or recruitment may have fallen."
            )
            conflict = (
                f"Life history and the catch curve conflict: Z is {_z_in_words(curve, level)}, but "
                f"{source} gives {in_words(m)}. {cause}"
            )
            return verdict._replace(traits=[*traits, *check.mixes[0].traits], conflict=conflict)
    return verdict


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


def advice_on_fishing(others: Combined | None, curve: CatchCurve, level: float) -> str:
    """With `others`, it says what is at stake."""
    advice = (
        f"Say how hard the stock is fished: {option(fishing='light')}, moderate or heavy, or "
        f"{option(unfished=True)}."
    )
    if others is None:
        return f"Heavy fishing would make this M too high. {advice}"
    heavy = weigh(others, others, curve, False, "heavy", level).prior.iloc[0]
    return f"Under heavy fishing M would be {in_words(heavy)}. {advice}"


def _basis(life_history: Combined) -> str:
    traits = life_history.mixes[0].traits
    if not traits:
        return f"Life history gives no M: it {life_history.table['note'].iloc[0]}."
    if traits == ["tmax"]:
        return f"M rests on {M_TIMES_TMAX:g} / tmax (Hamel & Cope 2022)."
    return f"M rests on {listed(traits)}."


def in_words(m: pd.Series) -> str:
    return f"{m['median']:.3g} ({m['prior_lower']:.2g} to {m['prior_upper']:.2g})"


def _z_in_words(curve: CatchCurve, level: float) -> str:
    lower, upper = curve.ci(level)
    return f"{curve.Z:.3g} ({lower:.3g} to {upper:.3g})"
