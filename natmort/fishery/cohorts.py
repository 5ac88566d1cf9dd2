"""Virtual population analysis (VPA): numbers and fishing mortality from catch at age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._checks import Array, Mask, choice, count, positive, require
from .._result import Result
from ..core.tuning import MAX_ITERATIONS, Tuned, Tuning
from ..core.vpa import back_calculate, one_stock
from ..errors import InputError, argument, listed, warn
from ..tables.age_by_year import AgeByYear, by_age, by_age_and_year, by_year, is_one_number
from ..tables.groups import Groups
from ..tables.labels import read_year, year_runs
from ..tables.options import Columns, Group, Missing, Units, for_each, table_function
from . import catch_and_effort as inputs
from .catch_and_effort import CatchAndEffort, CatchError, EffortError, MortalityError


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
    used
        The ages, years and columns that it came from.
    """

    F: pd.DataFrame
    N: pd.DataFrame
    converged: bool = True
    collapsed: bool = False
    passes: int | None = None
    used: str = ""

    def _status(self) -> str:
        return str(tuning_status(self.converged, self.collapsed))

    def _summary(self) -> tuple[str, pd.DataFrame]:
        return f"VPA ({self._status()}): fishing mortality per year; numbers are in .N", self.F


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


def tuning_status(converged: ArrayLike, collapsed: ArrayLike) -> Any:
    return np.where(converged, "converged", np.where(collapsed, "collapsed", "not converged"))


@table_function
def vpa(
    catch: pd.DataFrame,
    M: Any,
    terminal_f: Any,
    plus_group: bool = False,
    *,
    oldest_f: Any = None,
    equation: str = "baranov",
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> VPA | Groups[VPA]:
    """Untuned VPA, which by default solves Baranov's catch equation exactly.

    Parameters
    ----------
    catch
        Catch in numbers: ages by years, years by ages, or long with columns age, year and catch.
    M
        Natural mortality per year: one number, one for each age, or a table like `catch`,
        which may cover more ages and years.
    terminal_f
        F at every age in the last year and at the oldest age in every year. Given by age, it is
        the last year's F, and its last value serves for the oldest age in every year. It may be 0
        where nothing was caught; the size of that cohort is then unknown, and left blank.
    plus_group
        Whether the last age holds all older fish. A label such as ``"9+"`` says so too. The last
        two ages then both take the oldest age's F, and each gets its N from its own catch.
    oldest_f
        F at the oldest age, by year, in place of that from `terminal_f`.
    equation
        ``"baranov"``, or ``"pope"`` for Pope's approximation, which XSA uses.
    pool_from
        Add up this age and all older ones into a plus group, which takes this age's M.
    years
        The first and last year to use.

    Examples
    --------
    >>> catch = pd.DataFrame({2001: [30, 20], 2002: [25, 18]}, index=[1, 2])
    >>> round(float(vpa(catch, M=0.2, terminal_f=0.5).F.loc[1, 2001]), 4)
    0.4302
    """
    choice(equation, ("baranov", "pope"), "equation")

    def run(catch: Any, M: Any, terminal_f: Any, oldest_f: Any) -> VPA:
        table, used = inputs.catch_at_age(catch, plus_group, pool_from, years)
        start_f = _starting_f(table, terminal_f, oldest_f)
        return _untuned(table, M, start_f, equation == "pope", f"{used}.")

    return for_each(run, [catch, M, terminal_f, oldest_f], columns, units, missing, group)


def _untuned(table: AgeByYear, M: Any, start_f: Array, pope: bool, used: str) -> VPA:
    unfished = start_f == 0
    _require_last_catches(table, excused=unfished)
    # Any F and catch will do for a cohort that is about to be blanked.
    f, c = (one_stock(np.where(unfished, 1.0, values)) for values in (start_f, table.values))
    m = one_stock(by_age_and_year(M, table, "M"))
    F, N = back_calculate(c, m, f[-1], f[:, -1], table.plus_group, pope=pope)
    F, N = F[..., 0].T, N[..., 0].T
    unknown = _cohorts_of(unfished, table.oldest_row)
    F[unknown] = np.where(table.values == 0, 0, np.nan)[unknown]
    N[unknown] = np.nan
    if np.isnan(F).any():
        cells = listed(map(table.place, np.flatnonzero(np.isnan(F)).tolist()), most=4)
        message = f"A cohort that ends with F = 0 cannot be worked back, so F is blank {cells}."
        warn(message, "cohort_left_blank")
    return VPA(table.frame(F), table.frame(N), used=used)


def _starting_f(table: AgeByYear, terminal_f: Any, oldest_f: Any) -> Array:
    """Ages by years: the given F in the last year and at the oldest ages, and NaN elsewhere."""
    start_f = np.full(table.values.shape, np.nan)
    start_f[:, -1] = by_age(terminal_f, table, "terminal_f", zero=True)
    oldest_f = start_f[-1, -1] if oldest_f is None else oldest_f
    if is_one_number(oldest_f):
        oldest_f = dict.fromkeys(table.years, oldest_f)
    start_f[table.oldest_row :] = by_year(oldest_f, table, "oldest_f", zero=True)
    impossible = (start_f == 0) & (table.values > 0)
    rule = "above zero, as fish were caught there"
    require(~impossible, start_f, "The F from terminal_f or oldest_f", rule, table.place)
    return start_f


def _cohorts_of(cells: Mask, oldest: int) -> Mask:
    """These cells, and the same cohorts in earlier years. A plus group leads back to none."""
    cohorts = cells.copy()
    for age in range(oldest, 0, -1):
        cohorts[age - 1, :-1] |= cohorts[age, 1:]
    return cohorts


@table_function
def tuned_vpa(
    catch: pd.DataFrame,
    effort: Any,
    M: Any,
    *,
    oldest_from: int = 3,
    plus_group: bool = False,
    max_iterations: int = MAX_ITERATIONS,
    tuning: str = "converged",
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
) -> VPA | Groups[VPA]:
    """VPA tuned to fishing effort by the Laurec-Shepherd method.

    F at each age in the last year is that year's effort times the geometric mean of F / effort in
    the earlier years. The VPA is repeated until this settles, and warns if it does not.

    Parameters
    ----------
    catch, M, plus_group, pool_from, years
        As for `vpa`.
    effort
        Fishing effort in any unit: a Series by year, a table with columns year and effort, or
        plain numbers in order of year. It is needed for the last year and at least two others.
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

    def run(catch: Any, effort: Any, M: Any) -> VPA:
        data = CatchAndEffort.of(catch, effort, plus_group, pool_from, years)
        rule = checked_tuning(tuning, oldest_from, data.catch.plus_group, max_iterations)
        require_tunable(data, oldest_from)
        with inputs.raised_as(MortalityError):
            m = by_age_and_year(M, data.catch, "M")
        data.tell_of_missing_effort()
        if inputs.is_constant(data.effort):
            warn(
                "Effort is the same in every year, as a survey's dummy effort is. If it is not "
                "fishing effort, this VPA only assumes that the last year's F is the average of "
                "the others.",
                "constant_effort",
            )
        return vpa_of(data, rule.run(*data.arrays, one_stock(m)))

    return for_each(run, [catch, effort, M], columns, units, missing, group)


def vpa_of(data: CatchAndEffort, tuned: Tuned) -> VPA:
    """The result for the first stock, with a warning if its tuning failed."""
    if tuned.collapsed[0]:
        warn(
            "The tuned VPA collapsed towards F = 0, so F and N mean nothing. M may be too high.",
            "vpa_collapsed",
        )
    elif not tuned.converged[0]:
        warn("The tuned VPA did not converge. F and N are only where it stopped.", "not_converged")
    F, N = (data.catch.frame(values[..., 0].T) for values in (tuned.F, tuned.N))
    converged, collapsed = bool(tuned.converged[0]), bool(tuned.collapsed[0])
    return VPA(F, N, converged, collapsed, int(tuned.passes[0]), data.used)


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
            f"not {c.shape} and {e.shape}.",
            "wrong_shape",
        )
    check_tuning_size(c.shape[1], c.shape[2], oldest_from)
    for name, values in (("catch", c), ("effort", e)):

        def place(position: int, shape: tuple[int, ...] = values.shape) -> str:
            return f"at [{listed(np.unravel_index(position, shape))}]"

        require((values > 0) & np.isfinite(values), values, name, "above zero", place)
    tuned = checked_tuning(tuning, oldest_from).run(c.T, e.T, np.full((1, 1, 1), positive(M, "M")))
    if failed := int((~tuned.converged).sum()):
        message = f"{failed} of {len(c)} tuned VPAs collapsed or did not converge: see .converged."
        warn(message, "vpa_failed")
    return VPABatch(tuned.F.T, tuned.N.T, tuned.converged, tuned.collapsed, tuned.passes)


def checked_tuning(
    rule: str, oldest_from: int, plus_group: bool = False, max_iterations: int = MAX_ITERATIONS
) -> Tuning:
    choice(rule, ("converged", "lagged"), "tuning")
    return Tuning(
        rule, count(oldest_from, "oldest_from"), plus_group, count(max_iterations, "max_iterations")
    )


def _require_last_catches(table: AgeByYear, excused: Any = False) -> None:
    """Every cohort needs a last catch to be worked back from, but for the `excused` cells."""
    if table.oldest_row < 1 or len(table.years) < 2:
        message = "A VPA needs at least two years, and two ages besides any plus group."
        raise CatchError(message, "too_few_ages")
    empty = np.flatnonzero(_empty_starts(table) & ~np.asarray(excused))
    if not empty.size:
        return
    mending = [age for age in table.ages[2:] if not _empty_starts(table.pooled_from(age)).any()]
    others = f" The same goes for {empty.size - 1} more." if empty.size > 1 else ""
    fault = (
        f"catch {table.place(int(empty[0]))} is 0: it must be above zero, as its cohort is worked "
        f"back from there.{others}"
    )
    if mending:
        text = f"{fault} Pool the sparse ages, as with"
        raise CatchError(text, "no_last_catch", pool_from=int(mending[-1]))
    raise CatchError(
        f"{fault} Leave out the sparse ages, or end in an earlier year with {argument('years')}.",
        "no_last_catch",
    )


def _empty_starts(table: AgeByYear) -> Mask:
    """The cells with no catch among those that end a cohort seen in an earlier year."""
    top = table.oldest_row
    ends = np.zeros(table.values.shape, bool)
    ends[top, 1:] = ends[1:top, -1] = True
    empty: Mask = ends & (table.values == 0)
    return empty


def check_tuning_size(ages: int, years: int, oldest_from: int) -> None:
    if ages <= count(oldest_from, "oldest_from"):
        raise InputError(
            f"The oldest age takes the mean F of the {oldest_from} below it, but there are only "
            f"{ages} ages besides any plus group. Give more ages, or a smaller "
            f"{argument('oldest_from')}.",
            "too_few_ages",
        )
    if years < 3:
        raise InputError(f"Tuning needs at least three years, not {years}.", "too_few_years")


def require_tunable(data: CatchAndEffort, oldest_from: int) -> None:
    table = data.catch
    known = ~np.isnan(data.effort)
    _require_effort(data)
    _require_last_catches(table)
    check_tuning_size(table.oldest_row + 1, len(table.years), oldest_from)
    empty = (table.values[: table.oldest_row, :-1] == 0) & known[:-1]
    if (never := empty.sum(axis=1) == known[:-1].sum()).any():
        age = table.ages[int(never.argmax())]
        raise CatchError(
            f"Age {age} has no catch before the last year, in the years with effort, so its "
            "catchability is unknown. Leave that age out.",
            "age_never_caught",
        )
    if empty.any():
        cells = (f"age {table.ages[a]} in {table.years[y]}" for a, y in np.argwhere(empty))
        message = f"Zero catches are left out of the mean catchability: {listed(cells)}."
        warn(message, "zeros_left_out")


def _require_effort(data: CatchAndEffort) -> None:
    years = data.catch.years
    known = np.flatnonzero(~np.isnan(data.effort))
    if len(known) < min(3, len(years)):
        raise EffortError(
            f"Tuning needs effort in at least three years, not only in {listed(years[known])}.",
            "too_few_years",
        )
    if known[-1] < len(years) - 1:
        raise EffortError(
            f"effort has no value for year {year_runs(years[known[-1] + 1 :])}, and tuning needs "
            "one for the last year of the catch. End the catch sooner, as with",
            "no_last_effort",
            years=(read_year(years[0])[0], read_year(years[known[-1]])[0]),
        )
