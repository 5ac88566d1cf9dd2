"""Weigh life history against the catch curve, by what is known of the fishing."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..catch_curves.by_age import CatchCurve
from ..core.life_history import DIRECT_SD, M_TIMES_TMAX, best_weights, log_m_from_z
from ..errors import listed, option, warn
from ..life_history.calibration import BY_TMAX
from ..life_history.combine import lognormal_columns, traits_behind

# The catch curve's name among the weights of a prior.
CATCH_CURVE = "catch_curve"
# The least and the most that F may be, as a multiple of M.
FISHING = {"light": (0, 0.5), "moderate": (0.5, 1.5), "heavy": (1.5, 3)}


class Verdict(NamedTuple):
    """The prior, and the traits that carry weight in it.

    The rest is in words: what it rests on, any conflict with Z, and what to do next.
    """

    prior: pd.DataFrame
    traits: list[str]
    basis: str
    conflict: str = ""
    advice: str = ""


def weigh(
    life_history: pd.DataFrame,
    others: pd.Series,
    curve: CatchCurve | None,
    unfished: bool,
    fishing: str | None,
    level: float,
) -> Verdict:
    """`life_history` is from `combine_m`, and `others` is its row without the fish's own tmax."""
    m = life_history.iloc[0]
    if curve and unfished:
        return _if_unfished(m, others, curve, level)
    if curve and fishing:
        return _if_fished(others, curve, fishing, level)
    verdict = Verdict(life_history, traits_behind(m["weights"]), _basis(m))
    if curve:
        return _if_unknown(verdict, others, curve, level)
    if unfished or fishing:
        warn("With no catch curve, M makes no allowance for how the stock is fished.", "no_curve")
    return verdict._replace(basis=f"{verdict.basis} There is no catch curve.")


def _if_unknown(verdict: Verdict, others: pd.Series, curve: CatchCurve, level: float) -> Verdict:
    m, conflict = verdict.prior.iloc[0], ""
    if m["median"] > curve.ci(level)[1]:
        conflict = (
            f"Life history and the catch curve conflict: M is {m['median']:.3g}, but cannot exceed "
            f"Z, which is {_z_in_words(curve, level)}. The sample may lack the oldest fish, or "
            "young fish may escape the gear."
        )
    heavy = _from_z(curve, FISHING["heavy"], level, others).iloc[0]
    advice = (
        f"Under heavy fishing M would be {in_words(heavy)}. Say how hard the stock is fished: "
        f"{option(fishing='light')}, moderate or heavy, or {option(unfished=True)}."
    )
    return verdict._replace(conflict=conflict, advice=advice)


def _if_fished(others: pd.Series, curve: CatchCurve, fishing: str, level: float) -> Verdict:
    least, most = FISHING[fishing]
    alone = _from_z(curve, (least, most), level).iloc[0]
    prior, conflict = _from_z(curve, (least, most), level, others), ""
    basis = f"M rests on Z / (1 + F/M), with F {least:g} to {most:g} times M"
    if pd.notna(others["median"]):
        basis += f", and on life history, which alone gives {in_words(others)}"
    if others["prior_upper"] < alone["prior_lower"] or others["prior_lower"] > alone["prior_upper"]:
        conflict = (
            f"Life history and the catch curve conflict: with {fishing} fishing Z gives an M of "
            f"{in_words(alone)}, but life history gives {in_words(others)}. Check the traits, "
            "and how hard the stock is fished."
        )
    return Verdict(prior, traits_behind(others["weights"]), f"{basis}.", conflict)


def _if_unfished(m: pd.Series, others: pd.Series, curve: CatchCurve, level: float) -> Verdict:
    lower, upper = curve.ci(level)
    prior = _from_z(curve, (0, 0), level)
    basis = "The stock is said to be unfished, so M is the catch curve's Z."
    if pd.notna(m["median"]):
        basis += f" Life history gives {in_words(m)}."
    # A tmax from the same ages agrees with Z even in a fished stock. The other traits need not.
    for source, row in [("life history", m), ("life history without tmax", others)]:
        if row["prior_upper"] < lower or row["prior_lower"] > upper:
            cause = (
                "The stock may be fished after all, or its old fish may escape the gear."
                if row["median"] < curve.Z
                else "Young fish may escape the gear, or recruitment may have fallen."
            )
            conflict = (
                f"Life history and the catch curve conflict: Z is {_z_in_words(curve, level)}, but "
                f"{source} gives {in_words(row)}. {cause}"
            )
            return Verdict(prior, [], basis, conflict)
    return Verdict(prior, [], basis)


def _from_z(
    curve: CatchCurve, fishing: tuple[float, float], level: float, others: pd.Series | None = None
) -> pd.DataFrame:
    """M from Z and a range of F/M, as a row of `combine_m`; weighed with any `others`."""
    log_m, from_fishing = log_m_from_z(curve.Z, *fishing)
    # The usual error of a direct estimate already takes in ordinary year classes.
    of_z = max(np.hypot(curve.se / curve.Z, DIRECT_SD), curve._with_year_classes[0] / curve.Z)
    parts = {CATCH_CURVE: (log_m, np.hypot(of_z, from_fishing))}
    if others is not None and pd.notna(others["median"]):
        parts["life_history"] = np.log(others["median"]), others["prior_log_sd"]
    logs, sds = np.transpose(list(parts.values()))
    weights, sd = best_weights(np.diag(sds**2))
    columns = lognormal_columns(np.array([weights @ logs]), np.hypot([sd], DIRECT_SD), level)
    text = ", ".join(f"{name} {x:.2f}" for name, x in zip(parts, weights, strict=True))
    return pd.DataFrame({"stock": 0, **columns, "weights": text, "note": ""})


def _basis(m: pd.Series) -> str:
    if pd.isna(m["median"]):
        return f"Life history gives no M: it {m['note']}."
    if m["weights"].startswith(f"{BY_TMAX} "):
        return f"M rests on {M_TIMES_TMAX:g} / tmax (Hamel & Cope 2022)."
    return f"M rests on {listed(traits_behind(m['weights']))}."


def in_words(m: pd.Series) -> str:
    return f"{m['median']:.3g} ({m['prior_lower']:.2g} to {m['prior_upper']:.2g})"


def _z_in_words(curve: CatchCurve, level: float) -> str:
    lower, upper = curve.ci(level)
    return f"{curve.Z:.3g} ({lower:.3g} to {upper:.3g})"
