"""What a catch curve's Z says about an M from life history."""

import numpy as np
import pandas as pd

from ..catch_curves.by_age import CatchCurve
from ..life_history._calibration import DIRECT_SD
from ..life_history.combine import lognormal_columns

# The catch curve's name among the weights of a prior.
CATCH_CURVE = "catch_curve"


def label(unfished: bool) -> str:
    return "Z of the catch curve" if unfished else "Z, an upper limit"


def as_estimate(curve: CatchCurve, unfished: bool) -> pd.DataFrame:
    """Z as a row of `empirical_m`."""
    row = {"stock": 0, "estimator": label(unfished), "M": curve.Z}
    row |= {"annual_mortality": curve.annual_mortality, "usable": True, "note": curve._title()}
    return pd.DataFrame([row])


def as_prior(curve: CatchCurve, level: float) -> pd.DataFrame:
    """Z as a row of `combine_m`.

    Its standard error knows nothing of trends in recruitment, selectivity or errors in ageing, so
    the usual error of a direct estimate is added to it.
    """
    prior_sd = np.hypot(curve.se / curve.Z, DIRECT_SD)
    columns = lognormal_columns(np.log([curve.Z]), np.hypot([prior_sd], DIRECT_SD), level)
    return pd.DataFrame({"stock": 0, **columns, "weights": f"{CATCH_CURVE} 1.00", "note": ""})


def compare(
    m: pd.Series, others: pd.Series | None, curve: CatchCurve | None, unfished: bool, level: float
) -> tuple[bool, list[str]]:
    """Whether life history and Z conflict, and what to say of them, with any conflict first.

    `m` is the row of `combine_m`. If its tmax came from the fish, `others` is the row without it.
    """
    if curve is None:
        conflict, notes = False, ["There is no catch curve, so M rests on life history alone."]
    elif unfished:
        conflict, notes = _if_unfished(m, others, curve, level)
    else:
        conflict, notes = _if_fished(m, curve, level)
    if others is not None and not unfished:
        notes.append("Fishing shortens tmax, so M is too high if the stock is heavily fished.")
        if pd.notna(others["median"]):
            notes.append(
                f"Without tmax (--no-tmax; in Python, use_tmax=False) M is {_in_words(others)}."
            )
    if pd.notna(m["median"]) and m["note"]:
        notes.append(f"Life history: {m['note']}.")
    return conflict, notes


def _if_fished(m: pd.Series, curve: CatchCurve, level: float) -> tuple[bool, list[str]]:
    M, Z = m["median"], _z_in_words(curve, level)
    if M > curve.ci(level)[1]:
        return True, [
            f"Life history and the catch curve conflict: M is {M:.3g}, but cannot exceed Z, which "
            f"is {Z}. M may be too high, as when the sample lacks the oldest fish; or Z too low, "
            "as when young fish escape the gear."
        ]
    limit = f"Z is {Z}, and is an upper limit for M."
    if pd.isna(M):
        limit += f" Life history gives no M: it {m['note']}."
    elif M > curve.Z:
        limit += " M is a little above it, which leaves no room for fishing."
    return False, [limit, "If the stock is unfished, say --unfished (in Python, unfished=True)."]


def _if_unfished(
    m: pd.Series, others: pd.Series | None, curve: CatchCurve, level: float
) -> tuple[bool, list[str]]:
    lower, upper = curve.ci(level)
    taken = f"The stock is said to be unfished, so M is the catch curve's Z, {curve.Z:.3g}."
    # A tmax from the same ages agrees with Z even in a fished stock. The other traits need not.
    for source, row in [("life history", m), ("life history without tmax", others)]:
        if row is None or not (row["prior_upper"] < lower or row["prior_lower"] > upper):
            continue
        cause = (
            "The stock may be fished after all, or its old fish may escape the gear."
            if row["median"] < curve.Z
            else "Young fish may escape the gear, or recruitment may have fallen."
        )
        return True, [
            f"Life history and the catch curve conflict: Z is {_z_in_words(curve, level)}, but "
            f"{source} gives {_in_words(row)}. {cause}",
            taken,
        ]
    agrees = "" if pd.isna(m["median"]) else f" Life history gives {m['median']:.3g}: no conflict."
    return False, [taken + agrees]


def _in_words(m: pd.Series) -> str:
    return f"{m['median']:.3g} ({m['prior_lower']:.2g} to {m['prior_upper']:.2g})"


def _z_in_words(curve: CatchCurve, level: float) -> str:
    lower, upper = curve.ci(level)
    return f"{curve.Z:.3g} ({lower:.3g} to {upper:.3g})"
