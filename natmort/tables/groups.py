"""A result for each group of a table's rows."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._result import Result
from ..errors import InputError, NatmortWarning, warn
from ._columns import as_written, is_length_code, total_rows
from ._meaning import header_named, no_such_column
from ._rows import take

T = TypeVar("T")
# The group of the rows whose own group is not given.
UNLABELLED = "(missing)"
ONE_GROUP = "The rows counted are this group's alone."


@dataclass(frozen=True, repr=False, eq=False)
class Groups(Result, Mapping[Any, T]):
    """What a function returns with `group`: a dict of results, as in ``fits["F"]``.

    Attributes
    ----------
    by
        The columns that made the groups. With more than one, each key is a tuple.
    results
        The result of each group that has one.
    failures
        Why each other group has none.
    """

    by: tuple[str, ...]
    results: dict[Any, T]
    failures: dict[Any, str]

    def __getitem__(self, key: Any) -> T:
        return self.results[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def table(self) -> pd.DataFrame:
        """The tables of all the groups, one below another."""
        tables = {key: _table_of(result) for key, result in self.results.items()}
        return pd.concat(tables, names=list(self.by))

    def _summary(self) -> tuple[str, pd.DataFrame]:
        lines = [f"By {' and '.join(self.by)}."]
        for key, result in self.results.items():
            if isinstance(result, Result):
                lines.append(f"{group_name(self.by, key)}: {result._heading()}")
        lines += [f"{group_name(self.by, key)} failed: {why}" for key, why in self.failures.items()]
        return "\n".join(lines), self.table


def _table_of(result: Any) -> pd.DataFrame:
    if isinstance(result, Result):
        return result._summary()[1]
    if isinstance(result, tuple):
        return pd.concat(result, axis=1)
    return pd.DataFrame(result)


def labels_of(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def group_name(by: Sequence[str], key: Any) -> str:
    """A group in words, such as ``sex F, year 2001``."""
    return ", ".join(f"{name} {label}" for name, label in zip(by, labels_of(key), strict=True))


def by_group(
    tables: Sequence[pd.DataFrame], group: Hashable | Sequence[Hashable], work: Callable[..., T]
) -> Groups[T]:
    """Call `work` with each group's part of the tables, less the columns that make the groups.

    A table that lacks those columns is passed whole. A group that fails is warned of and recorded.
    """
    names = list(group) if isinstance(group, list | tuple) else [group]
    if not names:
        raise InputError("group must name at least one column.")
    leader = max(tables, key=lambda x: sum(header_named(x, name) is not None for name in names))
    for name in names:
        if header_named(leader, name) is None:
            raise no_such_column(name, [leader])
    by = tuple(as_written(header_named(leader, name)) for name in names)
    if len(set(by)) < len(by):
        raise InputError("group names the same column twice.")
    parts = [_split(table, names) for table in tables]
    groups: Groups[T] = Groups(by, {}, {})
    for labels in next(split for has, split in parts if len(has) == len(by)):
        key = labels if len(by) > 1 else labels[0]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", NatmortWarning)
            try:
                groups.results[key] = _as_part(work(*(_part(*part, labels) for part in parts)))
            except InputError as error:
                groups.failures[key] = str(error)
        for warning in caught:
            if not issubclass(warning.category, NatmortWarning):
                warnings.warn(warning.message, stacklevel=2)
            elif key in groups.results:
                warn(f"For {group_name(by, key)}: {warning.message}")
    reasons = [f"For {group_name(by, key)}: {why}" for key, why in groups.failures.items()]
    if not groups.results:
        raise InputError(" ".join(["No group gave a result.", *reasons[:1]]))
    for reason in reasons:
        warn(f"No result. {reason}")
    return groups


def _as_part(result: Any) -> Any:
    """Let a result's `used` say that its rows are not the whole table."""
    used = getattr(result, "used", "") if isinstance(result, Result) else ""
    return replace(result, used=f"{used} {ONE_GROUP}") if used else result


def _split(
    table: pd.DataFrame, names: list[Any]
) -> tuple[list[int], dict[tuple[Any, ...], pd.DataFrame]]:
    """Which of the grouping columns a table has, and its parts under their labels in those."""
    headers = {i: header_named(table, name) for i, name in enumerate(names)}
    headers = {i: header for i, header in headers.items() if header is not None}
    if not headers:
        return [], {(): table}
    if (totals := total_rows(table, tell=True)).any():
        table = take(table, ~totals)
    tidied = (tidy_labels(table[header]) for header in headers.values())
    columns = [pd.Series(labels[at], dtype=object) for labels, at in tidied]
    rest = table.drop(columns=[x for x in headers.values() if not is_length_code(x)])
    positions = pd.Series(range(len(table))).groupby(columns, sort=False)
    parts = {labels: take(rest, rows.to_numpy()) for labels, rows in positions}
    return list(headers), {labels: parts[labels] for labels in sorted(parts, key=_order)}


def tidy_labels(cells: pd.Series) -> tuple[Any, Any]:
    """The distinct cells as a person would write them, and each row's position among them.

    That is 2001 and not 2001.0, no stray spaces, and the commoner spelling of F and f.
    """
    spellings: dict[str, str] = {}

    def tidy(label: Any) -> Any:
        if pd.isna(label):
            return UNLABELLED
        if isinstance(label, float) and label.is_integer():
            return int(label)
        if isinstance(label, str):
            return spellings.setdefault(label.strip().casefold(), label.strip())
        return label

    positions, distinct = cells.factorize(use_na_sentinel=False)
    labels = np.empty(len(distinct), dtype=object)
    for i in np.argsort(-np.bincount(positions), kind="stable"):
        labels[i] = tidy(distinct[i])
    return labels, positions


def _order(labels: tuple[Any, ...]) -> list[tuple[int, Any]]:
    """Numbers come first, then words, then the unlabelled."""
    return [
        (0, x) if isinstance(x, int | float) else (2 if x == UNLABELLED else 1, str(x))
        for x in labels
    ]


def _part(
    has: list[int], parts: dict[tuple[Any, ...], pd.DataFrame], labels: tuple[Any, ...]
) -> pd.DataFrame:
    own = tuple(labels[i] for i in has)
    if own not in parts:
        raise InputError("One of the tables has no rows for this group.")
    return parts[own]
