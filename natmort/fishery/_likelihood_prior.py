"""Weigh the profile of `likelihood_m` against a lognormal prior for M."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import integrate, special

from .._checks import Array, positive, upper_tail
from ..errors import InputError
from ._likelihood_profile import t_curve


class Prior(NamedTuple):
    """A lognormal for M."""

    median: float
    log_sd: float

    def at(self, z: Any) -> Any:
        """The M that lies z standard deviations from the median."""
        return self.median * np.exp(self.log_sd * z)

    def density(self, M: Array) -> Array:
        z = np.log(M / self.median) / self.log_sd
        density: Array = np.exp(-(z**2) / 2) / (M * self.log_sd * np.sqrt(2 * np.pi))
        return density


def read_prior(given: Any) -> Prior:
    """The prior in a table or a row from `combine_m`, or in a dict with the same names."""
    if isinstance(given, pd.DataFrame):
        if len(given) != 1:
            raise InputError(
                f"The prior has {len(given)} rows. Give one stock's, as in prior.iloc[0]."
            )
        given = given.iloc[0]
    if not (
        isinstance(given, pd.Series | Mapping) and {"median", "prior_log_sd"} <= {*given.keys()}
    ):
        raise InputError(
            "The prior must be the table from combine_m, one of its rows, or a dict such as "
            "{'median': 0.3, 'prior_log_sd': 0.31}."
        )
    return Prior(
        positive(given["median"], "The prior's median"),
        positive(given["prior_log_sd"], "The prior's log SD"),
    )


def posterior_density(table: pd.DataFrame, df: int, prior: Prior) -> tuple[Array, Array]:
    """Closely spaced values of M, and the prior times the profile likelihood at each.

    The likelihood is first widened from the normal to Student's t, just as the interval is.
    """
    highest = table["M"].iloc[-1]
    # Either the likelihood or the prior may be the sharper, so each adds its own points.
    M = np.union1d(np.linspace(0, highest, 4001)[1:], prior.at(np.linspace(-6, 6, 1201)))
    M = M[M <= highest]
    tail = special.stdtr(df, -np.abs(t_curve(table)(M)))
    density = prior.density(M) * np.exp(-(special.ndtri(tail) ** 2) / 2)
    return M, density / integrate.trapezoid(density, M)


def prior_and_posterior(
    prior: Prior, posterior: tuple[Array, Array] | None, level: float
) -> pd.DataFrame:
    """A row for each: the median, a central interval, and the SD of log M."""
    shares = np.array([0.5, 1 - upper_tail(level), upper_tail(level)])
    rows = {"prior": [*prior.at(special.ndtri(shares)), prior.log_sd]}
    if posterior is not None:
        M, density = posterior
        below = integrate.cumulative_trapezoid(density, M, initial=0)
        mean = integrate.trapezoid(density * np.log(M), M)
        variance = integrate.trapezoid(density * (np.log(M) - mean) ** 2, M)
        rows["posterior"] = [*np.interp(shares, below, M), np.sqrt(variance)]
    return pd.DataFrame(rows, index=["median", "lower", "upper", "log_sd"]).T
