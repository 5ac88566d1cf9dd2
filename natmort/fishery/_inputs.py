"""Bring a user's catch and effort to checked arrays, for every method in this package."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Mask
from ..errors import InputError, listed, warn
from ..tables._age_by_year import AgeByYear, from_wide
from ..tables._columns import as_written
from ..tables._labels import read_ages, read_year, year_runs
from ..tables._matching import by_year
from ..tables._wide_or_long import to_wide, year_column
from ._doubts import doubt_catch, doubt_effort, doubt_last_age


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
        raise kind(str(error)) from None


@dataclass(frozen=True)
class CatchAndEffort:
    """The catch; the effort in each of its years, NaN where there is none; and their sources."""

    catch: AgeByYear
    effort: Array
    used: str

    def from_first_effort(self) -> "CatchAndEffort":
        """Without the years before effort begins. A VPA works backwards, so they change nothing."""
        first = int(np.isnan(self.effort).argmin())
        table = self.catch
        catch = replace(table, values=table.values[:, first:], years=table.years[first:])
        return replace(self, catch=catch, effort=self.effort[first:])


def catch_and_effort(
    catch: Any,
    effort: Any,
    *,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    gaps: bool = False,
) -> CatchAndEffort:
    """Check both, and warn of what looks wrong. With `gaps`, catches may be missing too."""
    table, catch_used = catch_at_age(
        catch, plus_group=plus_group, pool_from=pool_from, years=years, gaps=gaps
    )
    with raised_as(EffortError):
        series = year_column(effort, "effort") if isinstance(effort, pd.DataFrame) else effort
        values = by_year(series, table, "effort", gaps=True)
        known = ~np.isnan(values)
        if not known.any():
            raise InputError(f"effort is missing in every year of the catch, {table.span()}.")
        doubt_effort(effort, getattr(series, "name", None), values[known])
    header = getattr(series, "name", None)
    source = _source(effort, {} if header is None else {"effort": header})
    used = f"{catch_used.removesuffix('.')}, and effort in {year_runs(table.years[known])}{source}."
    return CatchAndEffort(table, values, used)


def tell_of_missing_effort(data: CatchAndEffort) -> None:
    """Called once a method has accepted the years, so that no warning precedes a refusal."""
    if (missing := np.isnan(data.effort)).any():
        warn(
            f"There is no effort for {year_runs(data.catch.years[missing])}, so F is related to "
            f"effort in the other {(~missing).sum()} years only."
        )


def catch_at_age(
    catch: Any,
    *,
    plus_group: bool = False,
    pool_from: int | None = None,
    years: tuple[Any, Any] | None = None,
    gaps: bool = False,
) -> tuple[AgeByYear, str]:
    """The chosen years of the catch, pooled if that is asked for, and a result's `used`."""
    with raised_as(CatchError):
        wide = to_wide(catch)
        read_ages(wide.index)
        starts = np.array([read_year(label)[0] for label in wide.columns])
        chosen = np.ones(len(starts), bool) if years is None else _chosen(starts, years)
        _require_every_year(wide.loc[:, chosen], starts[chosen], gaps)
        table = from_wide(wide.loc[:, chosen], "catch", gaps)
        if (np.diff(starts) > 0).all():
            table = replace(table, given_years=wide.columns)
        table = _with_plus_group(table, plus_group, pool_from)
    doubt_catch(catch)
    doubt_last_age(table)
    source = _source(catch, wide.attrs["headers"])
    return table, f"Used the catch at {table.span()}{source}."


def years_option(first: Any, last: Any) -> str:
    """The way to choose a run of years, for a message."""
    first, last = read_year(first)[0], read_year(last)[0]
    return f"--years {first} {last} (in Python, years=({first}, {last}))"


def pool_option(age: Any) -> str:
    return f"--pool-from {age} (in Python, pool_from={age})"


def _chosen(starts: Any, years: Any) -> Mask:
    if np.shape(years) != (2,):
        raise InputError(f"years must be a first and a last year, not {years!r}.")
    first, last = (read_year(year)[0] for year in years)
    chosen: Mask = (starts >= first) & (starts <= last)
    if not (chosen.any() and starts.min() <= first and last <= starts.max()):
        raise InputError(
            f"years must be a first and a last year that have a catch, within "
            f"{starts.min()}–{starts.max()}, not {listed(years)}."
        )
    return chosen


def _require_every_year(wide: pd.DataFrame, starts: Any, gaps: bool) -> None:
    """Refuse years that are absent or, unless `gaps`, blank, and offer the longest run without."""
    present = np.unique(starts if gaps else starts[wide.notna().any().to_numpy()])
    if not present.size:
        raise InputError("The catch table holds no catches.")
    missing = np.setdiff1d(np.arange(starts.min(), starts.max() + 1), present)
    if missing.size:
        runs = np.split(present, np.flatnonzero(np.diff(present) > 1) + 1)
        longest = max(reversed(runs), key=len)
        raise InputError(
            f"The catch for {'years' if missing.size > 1 else 'year'} {year_runs(missing)} is "
            "missing, and cohorts cannot be followed across a gap. Choose a run of years, as with "
            f"{years_option(longest[0], longest[-1])}."
        )


def _with_plus_group(table: AgeByYear, plus_group: Any, pool_from: Any) -> AgeByYear:
    if isinstance(plus_group, Integral) and plus_group not in (0, 1, table.ages[-1]):
        raise InputError(
            f"plus_group is True or False. To pool the older ages, give pool_from={plus_group}."
        )
    if pool_from is None:
        return replace(table, plus_group=table.plus_group or bool(plus_group))
    if not isinstance(pool_from, Integral) or pool_from not in table.ages[1:]:
        raise InputError(
            f"pool_from must be an age above {table.ages[0]} and up to {table.ages[-1]}, "
            f"not {pool_from!r}."
        )
    return table.pooled_from(int(pool_from))


def _source(given: Any, headers: dict[str, Any]) -> str:
    """In brackets, the fleet that something came from, and its headers unless they are plain."""
    written = {name: as_written(header) for name, header in headers.items()}
    parts = [f"{name} from '{header}'" for name, header in written.items() if header != name]
    if fleet := getattr(given, "attrs", {}).get("fleet"):
        parts.insert(0, f"fleet '{fleet}'")
    return f" ({', '.join(parts)})" if parts else ""
