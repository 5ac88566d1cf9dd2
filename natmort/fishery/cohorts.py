"""Virtual population analysis (VPA): numbers and fishing mortality from catch at age."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import Array, Mask, count, positive, require
from .._result import Result
from ..errors import InputError, listed, warn
from ..tables._age_by_year import AgeByYear, age_by_year, by_age_and_year
from ._tuning import MAX_ITERATIONS, Tuning
from ._vpa_arrays import back_calculate


@dataclass(frozen=True, repr=False, eq=False)
class VPA(Result):
    """The outcome of `vpa` or `tuned_vpa`.

    Attributes
    ----------
    F
        Fishing mortality per year, ages by years.
    N
        Numbers at the start of each year, in the units of the catch.
    converged
        Whether tuning settled on an answer. If not, `F` and `N` are only where it stopped.
    collapsed
        Whether tuning sank towards F = 0 and an endless stock, as it does when M is too high.
    passes
        How many times tuning ran the VPA. None if it was not tuned.
    """

    F: pd.DataFrame
    N: pd.DataFrame
    converged: bool = True
    collapsed: bool = False
    passes: int | None = None

    def _summary(self) -> tuple[str, pd.DataFrame]:
        status = str(tuning_status(np.array(self.converged), np.array(self.collapsed)))
        return f"VPA ({status}): fishing mortality per year; numbers are in .N", self.F


@dataclass(frozen=True, repr=False, eq=False)
class VPABatch(Result):
    """The outcome of `tuned_vpa_batch`: the fields of `VPA` as arrays, with the stock first."""

    F: Array
    N: Array
    converged: Mask
    collapsed: Mask
    passes: NDArray[np.int64] | None = None

    def _summary(self) -> tuple[str, pd.DataFrame]:
        counts = pd.Series(tuning_status(self.converged, self.collapsed)).value_counts()
        return f"{len(self.F)} tuned VPAs", counts.to_frame("stocks")


def tuning_status(converged: Mask, collapsed: Mask) -> Any:
    return np.where(converged, "converged", np.where(collapsed, "collapsed", "not converged"))


def vpa(catch: pd.DataFrame, M: Any, terminal_f: Any, plus_group: bool = False) -> VPA:
    """Untuned VPA, solving Baranov's catch equation exactly.

    Parameters
    ----------
    catch
        Catch in numbers: ages by years, years by ages, or long with columns age, year and catch.
    M
        Natural mortality per year: one number, one for each age, or a table like `catch`.
    terminal_f
        F at every age in the last year and at the oldest age in every year. Given by age, it is
        the last year's F, and its last value serves for the oldest age in every year.
    plus_group
        Whether the last age holds all older fish. A label such as ``"9+"`` says so too. The last
        two ages then both take the oldest age's F, and each gets its N from its own catch.

    Examples
    --------
    >>> catch = pd.DataFrame({2001: [30, 20], 2002: [25, 18]}, index=[1, 2])
    >>> round(float(vpa(catch, M=0.2, terminal_f=0.5).F.loc[1, 2001]), 4)
    0.4302
    """
    table = cohort_table(catch, plus_group)
    last_f = table.by_age(terminal_f, "terminal_f")[:, None]
    oldest = np.full((len(table.years), 1), last_f[-1])
    m = stack(by_age_and_year(M, table, "M"))
    F, N = back_calculate(stack(table.values), m, last_f, oldest, table.plus_group)
    return VPA(table.frame(F[..., 0].T), table.frame(N[..., 0].T))


def tuned_vpa(
    catch: pd.DataFrame,
    effort: Any,
    M: Any,
    *,
    oldest_from: int = 3,
    plus_group: bool = False,
    max_iterations: int = MAX_ITERATIONS,
    tuning: str = "converged",
) -> VPA:
    """VPA tuned to fishing effort by the Laurec-Shepherd method.

    F at each age in the last year is that year's effort times the geometric mean of F / effort in
    the earlier years. The VPA is repeated until this settles, and warns if it does not.

    Parameters
    ----------
    catch, M, plus_group
        As for `vpa`.
    effort
        Effort in each year of `catch`, in any unit: a Series by year, a table with columns year
        and effort, or plain numbers in order of year.
    oldest_from
        The oldest age takes the mean F of this many ages below it.
    max_iterations
        The most rounds of tuning.
    tuning
        ``"converged"`` repeats until nothing changes. ``"lagged"`` is the early stop that gives
        the tables of Gasyukov & Dorovskikh (1991), and is there to reproduce them: every unknown
        F starts at 1, the oldest age takes its mean F from the pass before, and tuning stops once
        that would change by less than 0.003 in every year. Stopping early hides a collapse.

    Examples
    --------
    >>> from natmort import load
    >>> result = tuned_vpa(load("simulation/catch"), load("icefish/mean_f")["effort"], M=0.56)
    >>> round(float(result.F.loc[3, "1982/83"]), 3)
    1.404
    """
    table, e = tuning_inputs(catch, effort, oldest_from, plus_group)
    tuned = Tuning(tuning, oldest_from, table.plus_group, max_iterations).run(
        stack(table.values), e[:, None], stack(by_age_and_year(M, table, "M"))
    )
    if tuned.collapsed[0]:
        warn("The tuned VPA collapsed towards F = 0, so F and N mean nothing. M may be too high.")
    elif not tuned.converged[0]:
        warn("The tuned VPA did not converge. F and N are only where it stopped.")
    F, N = (table.frame(values[..., 0].T) for values in (tuned.F, tuned.N))
    return VPA(F, N, bool(tuned.converged[0]), bool(tuned.collapsed[0]), int(tuned.passes[0]))


def tuned_vpa_batch(
    catch: ArrayLike,
    effort: ArrayLike,
    M: float,
    *,
    oldest_from: int = 3,
    tuning: str = "converged",
) -> VPABatch:
    """`tuned_vpa` for many stocks at once, such as the runs of a `Simulation`.

    `catch` has the shape (stocks, ages, years) and no zeros, and `effort` (stocks, years). Stocks
    that collapse or do not converge are marked in the result, with one warning for them all.
    """
    c, e = np.asarray(catch, dtype=float), np.asarray(effort, dtype=float)
    if c.ndim != 3 or e.shape != c.shape[::2] or not c.size:
        raise InputError(
            "catch must have the shape (stocks, ages, years) and effort (stocks, years), "
            f"not {c.shape} and {e.shape}."
        )
    check_tuning_size(c.shape[1], c.shape[2], oldest_from)
    for name, values in (("catch", c), ("effort", e)):

        def place(position: int, shape: tuple[int, ...] = values.shape) -> str:
            return f"at [{listed(np.unravel_index(position, shape))}]"

        require((values > 0) & np.isfinite(values), values, name, "above zero", place)
    tuned = Tuning(tuning, oldest_from).run(c.T, e.T, np.full((1, 1, 1), positive(M, "M")))
    if failed := int((~tuned.converged).sum()):
        warn(f"{failed} of {len(c)} tuned VPAs collapsed or did not converge: see .converged.")
    return VPABatch(tuned.F.T, tuned.N.T, tuned.converged, tuned.collapsed, tuned.passes)


def stack(values: Array) -> Array:
    """Ages by years, laid out as one stock for `_vpa_arrays`."""
    return np.ascontiguousarray(values.T[..., None])


def cohort_table(catch: pd.DataFrame, plus_group: bool) -> AgeByYear:
    """Catch at age in which every cohort has a last catch to start from."""
    table = age_by_year(catch)
    table = replace(table, plus_group=table.plus_group or bool(plus_group))
    top = len(table.ages) - 1 - table.plus_group
    if top < 1 or len(table.years) < 2:
        raise InputError("A VPA needs at least two years, and two ages besides any plus group.")
    start = np.zeros(table.values.shape, bool)
    start[top, 1:] = start[1:top, -1] = True
    rule = "above zero, as its cohort is worked back from there. Pool or drop the sparse ages"
    require(~start | (table.values > 0), table.values, "catch", rule, table.place)
    return table


def check_tuning_size(ages: int, years: int, oldest_from: int) -> None:
    if ages <= count(oldest_from, "oldest_from"):
        raise InputError(
            f"The oldest age takes the mean F of the {oldest_from} below it, but there are only "
            f"{ages} ages besides any plus group. Give more ages, or a smaller oldest_from."
        )
    if years < 3:
        raise InputError(f"Tuning needs at least three years, not {years}.")


def tuning_inputs(
    catch: pd.DataFrame, effort: Any, oldest_from: int, plus_group: bool
) -> tuple[AgeByYear, Array]:
    table = cohort_table(catch, plus_group)
    true_ages = len(table.ages) - table.plus_group
    check_tuning_size(true_ages, len(table.years), oldest_from)
    empty = table.values[: true_ages - 1, :-1] == 0
    if (never := empty.all(axis=1)).any():
        raise InputError(
            f"Age {table.ages[int(never.argmax())]} has no catch before the last year, so its "
            "catchability is unknown. Leave that age out."
        )
    if empty.any():
        cells = (f"age {table.ages[a]} in {table.years[y]}" for a, y in np.argwhere(empty))
        warn(f"Zero catches are left out of the mean catchability: {listed(cells)}.")
    return table, table.by_year(effort, "effort")
