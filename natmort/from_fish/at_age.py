"""M at each age, scaled to the M of a `FishEstimate`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..errors import InputError
from ..life_history.m_curves import m_of_age_groups
from .doubts import warn_of
from .wording import ABOVE_Z

if TYPE_CHECKING:
    from .estimate import FishEstimate


def m_by_age(
    result: "FishEstimate", groups: range, estimator: str, over: tuple[int, int] | None
) -> tuple[pd.Series, str]:
    """M for these age groups, and how it was got. It keeps the doubts of the traits it uses."""
    if np.isnan(result.M):
        raise InputError("There is no estimate of M to scale the curve to.", "no_estimate")
    traits = result.traits.to_dict()
    try:
        M, how = m_of_age_groups(groups, estimator, result.M, traits, over, result._reached)
    except InputError as error:
        if error.code != "no_traits":
            raise
        why_no_growth = "".join(f"{x.warning} " for x in result._unsaid if "K" in x.traits)
        raise error._as(InputError, why_no_growth) from None

    if estimator != "constant":
        used = ["K", "t0"]
        if over is None and "tm" in traits:
            used.append("tm")
        if estimator == "lorenzen_1996":
            used.append("b")
        warn_of(result._unsaid, used)
    if result.curve and result.M > result.curve.Z * (1 + 1e-9):
        how += f" {ABOVE_Z}"
    return M, how
