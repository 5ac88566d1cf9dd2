"""Bring a user's catch and effort to checked arrays, for every method in this package."""

import re
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Mask
from ..core.catch_at_age import cohorts_end_in_plus_group
from ..core.vpa import one_stock
from ..errors import InputError, argument, listed, warn
from ..tables.age_by_year import AgeByYear, by_year, from_wide
from ..tables.headers import recognise
from ..tables.labels import read_ages, read_year, year_runs
from ..tables.table import Table, as_table, source_of
from ..tables.wide_or_long import to_wide, year_column

_INDEX = re.compile(r"index|indices|idx|[cln]pue|survey|abundance|biomass|density|\bssb", re.I)
_EFFORT = re.compile(r"effort|hour|\bhrs?\b|day|haul|\btow|trip|boat|vessel|hook|\bsets?\b", re.I)
_RATE = re.compile(r"(catch|kg|tonnes|\bt|\bn|numbers?|fish) *(/|per\b|rate)", re.I)
# A fleet that fishes for no more than this share of the year is likely to be a survey.
_SURVEY_SEASON = 0.34
_NOT_EFFORT = (
    "A survey index or a catch rate follows the stock, not the fishing, and gives a false M."
)


class CatchError(InputError):
    """The fault lies in the catch, so a command names that file."""


class EffortError(InputError):
    """The fault lies in the effort."""


class MortalityError(InputError):
    """The fault lies in the table of M."""


@contextmanager
def raised_as(kind: type[InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error._as(kind) from None


@dataclass(frozen=True)
class CatchAndEffort:
    """The catch; the effort in each of its years, NaN where there is none; and their sources."""

    catch: AgeByYear
    effort: Array
    used: str

    @classmethod
    def of(
        cls,
        catch: Any,
        effort: Any,
        plus_group: bool,
        pool_from: int | None,
        years: tuple[Any, Any] | None,
        gaps: bool = False,
    ) -> "CatchAndEffort":
        """Check both, and warn of what looks wrong. With `gaps`, catches may be missing too."""
        table, catch_used = catch_at_age(catch, plus_group, pool_from, years, gaps)
        with raised_as(EffortError):
            series = year_column(effort, "effort") if isinstance(effort, Table) else effort
            values = by_year(series, table, "effort", gaps=True)
            known = ~np.isnan(values)
            if not known.any():
                message = f"effort is missing in every year of the catch, {table.span()}."
                raise InputError(message, "no_effort")
            _check_effort(effort, getattr(series, "name", None), values[known])
        header = getattr(series, "name", None)
        source = _source(effort, {} if header is None else {"effort": header})
        used = f"{catch_used}, and effort in {year_runs(table.years[known])}{source}."
        return cls(table, values, used)

    @property
    def arrays(self) -> tuple[Array, Array]:
        """The catch and the effort, laid out as the core takes them."""
        return one_stock(self.catch.values), self.effort[:, None]

    def from_first_effort(self) -> "CatchAndEffort":
        """Without the years before effort begins. A VPA works backwards, so they change nothing."""
        first = int(np.isnan(self.effort).argmin())
        table = self.catch
        catch = replace(table, values=table.values[:, first:], years=table.years[first:])
        return replace(self, catch=catch, effort=self.effort[first:])

    def rows_of(self, ages: tuple[int, int] | None) -> slice:
        """By default, from the age with the largest catch to the last but one."""
        if ages is not None:
            return age_rows(self.catch.ages, ages)
        stop = self.catch.oldest_row
        return slice(int(self.catch.values[:stop].sum(axis=1).argmax()), stop)

    def tell_of_missing_effort(self) -> None:
        """Call it once the years are accepted, so that no warning precedes a refusal."""
        if (missing := np.isnan(self.effort)).any():
            warn(
                f"There is no effort for {year_runs(self.catch.years[missing])}, so F is related "
                f"to effort in the other {(~missing).sum()} years only.",
                "years_without_effort",
            )


def catch_at_age(
    catch: Any,
    plus_group: bool,
    pool_from: int | None,
    years: tuple[Any, Any] | None,
    gaps: bool = False,
) -> tuple[AgeByYear, str]:
    """The chosen years of the catch, pooled if that is asked for, and `used` so far."""
    with raised_as(CatchError):
        catch = as_table(catch, "catch")
        wide, headers = to_wide(catch)
        read_ages(wide.index)
        starts = np.array([read_year(label)[0] for label in wide.columns])
        chosen = np.ones(len(starts), bool) if years is None else _chosen(starts, years)
        _require_every_year(wide.loc[:, chosen], starts[chosen], gaps)
        table = from_wide(wide.loc[:, chosen], "catch", gaps)
        if (np.diff(starts) > 0).all():
            table = replace(table, given_years=wide.columns)
        table = _with_plus_group(table, plus_group, pool_from)
    _check_catch(catch)
    if not table.plus_group and cohorts_end_in_plus_group(table.values):
        warn(
            f"Age {table.ages[-1]} looks like a plus group: its catch is well above what the "
            "decline of the younger ages would leave. It was taken as a true age. If it holds all "
            "older fish, say so with",
            "may_be_plus_group",
            plus_group=True,
        )
    source = _source(catch, headers)
    return table, f"Used the catch at {table.span()}{source}"


def _chosen(starts: Any, years: Any) -> Mask:
    if np.shape(years) != (2,):
        raise InputError(f"years must be a first and a last year, not {years!r}.")
    first, last = (read_year(year)[0] for year in years)
    chosen: Mask = (starts >= first) & (starts <= last)
    if not (chosen.any() and starts.min() <= first and last <= starts.max()):
        raise InputError(
            f"years must be a first and a last year that have a catch, within "
            f"{starts.min()}–{starts.max()}, not {listed(years)}.",
            "out_of_range",
        )
    return chosen


def _require_every_year(wide: pd.DataFrame, starts: Any, gaps: bool) -> None:
    """Refuse years that are absent or, unless `gaps`, blank, and offer the longest run without."""
    present = np.unique(starts if gaps else starts[wide.notna().any().to_numpy()])
    if not present.size:
        raise InputError("The catch table holds no catches.", "no_fish")
    missing = np.setdiff1d(np.arange(starts.min(), starts.max() + 1), present)
    if missing.size:
        runs = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
        longest = max(reversed(runs), key=len)
        raise InputError(
            f"The catch for {'years' if missing.size > 1 else 'year'} {year_runs(missing)} is "
            "missing, and cohorts cannot be followed across a gap. Choose a run of years, as with",
            "gap_in_years",
            years=(int(longest[0]), int(longest[-1])),
        )


def _with_plus_group(table: AgeByYear, plus_group: Any, pool_from: Any) -> AgeByYear:
    if isinstance(plus_group, Integral) and plus_group not in (0, 1, table.ages[-1], pool_from):
        message = "plus_group is True or False. Pool the older ages with"
        raise InputError(message, "bad_argument", pool_from=plus_group)
    if pool_from is None:
        return replace(table, plus_group=table.plus_group or bool(plus_group))
    if not isinstance(pool_from, Integral) or pool_from not in table.ages[1:]:
        raise InputError(
            f"{argument('pool_from')} must be an age above {table.ages[0]} and up to "
            f"{table.ages[-1]}, not {pool_from!r}.",
            "out_of_range",
        )
    return table.pooled_from(int(pool_from))


def _source(given: Any, headers: dict[str, Any]) -> str:
    """In brackets, the fleet that something came from, and its headers unless they are plain."""
    parts = [f"{name} from '{header}'" for name, header in headers.items() if header != name]
    if fleet := source_of(given).get("fleet"):
        parts.insert(0, f"fleet '{fleet}'")
    return f" ({', '.join(parts)})" if parts else ""


def age_rows(all_ages: pd.Index, ages: Any) -> slice:
    if np.shape(ages) != (2,) or not set(ages) <= set(all_ages) or ages[0] > ages[1]:
        raise InputError(
            f"ages must be a first and a last age within {all_ages[0]}–{all_ages[-1]}, not {ages}.",
            "out_of_range",
        )
    return slice(all_ages.get_loc(ages[0]), all_ages.get_loc(ages[1]) + 1)


def require_contrast(effort: Array) -> None:
    if is_constant(effort):
        raise EffortError(
            "Effort is the same in every year, so no line can be fitted against it. A survey's "
            "dummy effort is like this, and is not fishing effort.",
            "constant_effort",
        )


def is_constant(effort: Array) -> bool:
    """Whether effort (years, or years by stocks) is the same in every year, for any stock."""
    highest, lowest = np.nanmax(effort, axis=0), np.nanmin(effort, axis=0)
    return bool((highest - lowest <= 1e-9 * highest).any())


def _check_effort(given: Any, header: Hashable | None, effort: Array) -> None:
    """Refuse a survey's dummy effort, and warn of any other that may not be fishing effort."""
    notes = source_of(given)
    if "fleet" in notes and len(effort) > 1 and is_constant(effort):
        raise InputError(
            f"The effort of the fleet '{notes['fleet']}' is {effort[0]:g} in every year. That is "
            "the dummy effort of a survey, and not fishing effort. Give a commercial fleet's.",
            "constant_effort",
        )
    if isinstance(given, Table) and given.chosen.get("effort") is not None:
        return  # the user has said that this column is the effort
    if _is_survey(notes):
        warn(
            f"The fleet '{notes['fleet']}' looks like a survey, by its name or its short season. "
            "A survey's effort is not fishing effort, and gives a false M.",
            "may_not_be_effort",
        )
    elif isinstance(header, str) and recognise(header)[0] != "effort":
        words = header.replace("_", " ")
        is_other = _INDEX.search(words) or _RATE.search(words) or recognise(header)[0]
        # A Series was picked by the user, whereas a table's lone column was taken on trust.
        if is_other or (isinstance(given, Table) and not _EFFORT.search(words)):
            warn(
                f"The column '{header}' was used as the effort. {_NOT_EFFORT} If it is fishing "
                "effort, head it 'effort' or say so with",
                "may_not_be_effort",
                columns={"effort": header},
            )
    elif header is None and _INDEX.search(notes.get("title", "")):
        message = f"The table '{notes['title']}' was used as the effort. {_NOT_EFFORT}"
        warn(message, "may_not_be_effort")


def _is_survey(notes: Mapping[Hashable, Any]) -> bool:
    start, end = notes.get("season", (0, 1))
    return "fleet" in notes and (
        "survey" in notes["fleet"].lower() or end - start <= _SURVEY_SEASON
    )


def _check_catch(given: Table) -> None:
    """Warn when the catch is a fleet's table that seems to be a survey's."""
    notes = given.source
    if "fleet" not in notes:
        return
    column = given.find("effort").get("effort")
    if _is_survey(notes) or (column and given[column.header].nunique() == 1):
        warn(
            f"The fleet '{notes['fleet']}' was used as the catch, but looks like a survey. An "
            "index of abundance is not a catch, and gives a false F.",
            "may_not_be_catch",
        )
