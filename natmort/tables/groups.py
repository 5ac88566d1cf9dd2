"""Groups of a table's rows: a result for each, and the columns that may hold them."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._result import Result
from ..errors import VERBOSE, InputError, NatmortWarning, gathered, issue, kind_of, listed
from .datras import datras_header, needed_to_read
from .headers import recognise
from .sample import Sample
from .table import Table, no_such_column

T = TypeVar("T")
# The group of the rows whose own group is not given.
UNLABELLED = "(missing)"
ONE_GROUP = "The rows counted are this group's alone."
_SEX = r"sex|gender|^пол$"
# Fish too young to be sexed differ from the rest, but are no population of their own.
_UNSEXED = ("u", "unk", "unknown", "unsexed", "undetermined", "i", "immature", "j", "juvenile")
# Headers that are known to name groups, in the order in which a user would split by them.
_USUAL = (
    "aphia",
    r"spec(?!imen)|^sp($|[\W_]|name|code|p)|taxon|scientific|вид|especie",
    _SEX,
    r"site|loc|area|lake|river|region|stock|popul",
)
# The state of a fish, the day that it was caught and a unit's code mark no separate population.
_NOT_GROUPS = r"stage|matur|gonad|plusgr|^(day|date)$|le?ngth?code|codetype|specval"
# Nobody would fit more groups than this one by one, unless they are species or years.
MOST_GROUPS = 30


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
    # The `kind_of` each failure.
    _kinds: dict[Any, Hashable] | None = None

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

    def _alike_failures(self) -> list[dict[Any, str]]:
        alike: dict[Hashable, dict[Any, str]] = {}
        for key, why in self.failures.items():
            kind = self._kinds[key] if self._kinds else key
            alike.setdefault(kind, {})[key] = why
        return list(alike.values())

    def _reasons(self) -> list[str]:
        """Why groups failed. Reasons of one code and one remedy are given once."""
        return [_opening(self.by, x) + next(iter(x.values())) for x in self._alike_failures()]

    def _summary(self) -> tuple[str, pd.DataFrame]:
        lines = [f"By {' and '.join(self.by)}."]
        for key, result in self.results.items():
            if isinstance(result, Result):
                lines.append(f"{group_name(self.by, key)}: {result._heading()}")
        lines += [f"No result. {reason}" for reason in self._reasons()]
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


def _opening(by: Sequence[str], messages: Mapping[Any, object]) -> str:
    """The words before the first of several groups' messages, which stands for them all."""
    first, *others = messages
    if not others:
        return f"For {group_name(by, first)}: "
    labels = listed((" ".join(map(str, labels_of(key))) for key in messages), 8 // len(by))
    example = ", as for the first" if len(set(map(str, messages.values()))) > 1 else ""
    return f"For {by[0] if len(by) == 1 else 'the groups'} {labels}{example}: "


def group_headers(group: Any, tables: Sequence[Table]) -> tuple[list[Any], list[Hashable]]:
    """The names in `group`, and their headers in the table that has most of them."""
    names = list(group) if isinstance(group, list | tuple) else [group]
    if not (names and tables):
        raise InputError("group must name at least one column of a table.")
    leader = max(tables, key=lambda x: sum(x.header_named(name) is not None for name in names))
    headers = [leader.header_named(name) for name in names]
    if None in headers:
        raise no_such_column(names[headers.index(None)], [leader])
    if len(set(headers)) < len(headers):
        raise InputError("group names the same column twice.")
    return names, headers


def by_group(given: Sequence[Any], group: Any, work: Callable[..., T]) -> Groups[T]:
    """Call `work` with each group's part of the tables, less the columns that make the groups.

    Whatever lacks those columns is passed whole. A group that fails is recorded, and a kind of
    warning is issued once for all the groups that share it.
    """
    names, headers = group_headers(group, [x for x in given if isinstance(x, Table)])
    parts = [_split(x, names) if isinstance(x, Table) else ([], {(): x}) for x in given]
    by = tuple(map(str, headers))
    results: dict[Any, T] = {}
    errors: dict[Any, InputError] = {}
    warnings_of: dict[Any, list[NatmortWarning]] = {}
    for labels in next(split for has, split in parts if len(has) == len(names)):
        key = labels if len(names) > 1 else labels[0]
        try:
            with gathered() as warnings:
                results[key] = _as_part(work(*(_part(*part, labels) for part in parts)))
            warnings_of[key] = warnings
        except InputError as error:
            errors[key] = error
    _warn_once_of_each_kind(by, warnings_of)

    failures = {key: str(error) for key, error in errors.items()}
    groups = Groups(by, results, failures, {key: kind_of(error) for key, error in errors.items()})
    if not results:
        if not errors:
            raise InputError("No group gave a result.", "no_rows")
        first = _opening(by, groups._alike_failures()[0])
        raise next(iter(errors.values()))._as(InputError, f"No group gave a result. {first}")
    return groups


def _warn_once_of_each_kind(
    by: Sequence[str], warnings_of: Mapping[Any, list[NatmortWarning]]
) -> None:
    alike: dict[Hashable, dict[Any, NatmortWarning]] = {}
    for key, warnings in warnings_of.items():
        for warning in warnings:
            kind = kind_of(warning)
            # A group's second warning of one kind is not stood for by its first.
            if VERBOSE.get() or key in alike.get(kind, {}):
                kind = key, str(warning)
            alike.setdefault(kind, {})[key] = warning
    for shared in alike.values():
        issue(next(iter(shared.values())), _opening(by, shared))


def _as_part(result: Any) -> Any:
    """Let a result's `used` say that its rows are not the whole table."""
    used = getattr(result, "used", "") if isinstance(result, Result) else ""
    return replace(result, used=f"{used} {ONE_GROUP}") if used else result


def _split(table: Table, names: list[Any]) -> tuple[list[int], dict[tuple[Any, ...], Table]]:
    """Which of the grouping columns a table has, and its parts under their labels in those."""
    headers = {i: table.header_named(name) for i, name in enumerate(names)}
    headers = {i: header for i, header in headers.items() if header is not None}
    if not headers:
        return [], {(): table}
    if (totals := table.totals(tell=True)).any():
        table = table.take(~totals)
    tidied = (tidy_labels(table[header]) for header in headers.values())
    columns = [pd.Series(labels[at], dtype=object) for labels, at in tidied]
    kept = needed_to_read(table.headers)
    rest = table.drop([x for x in headers.values() if x not in kept])
    positions = pd.Series(range(len(table))).groupby(columns, sort=False)
    parts = {labels: rest.take(rows.to_numpy()) for labels, rows in positions}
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


def _part(has: list[int], parts: dict[tuple[Any, ...], Any], labels: tuple[Any, ...]) -> Any:
    own = tuple(labels[i] for i in has)
    if own not in parts:
        raise InputError("One of the tables has no rows for this group.", "no_rows")
    return parts[own]


def group_columns(sample: Sample) -> dict[str, pd.Categorical]:
    """Each unused column that may hold groups, by the user's header, with every row's label.

    Species, sex and site come first. Any other column counts if it holds a few words or whole
    numbers, and does not merely sort the fish by age or size. A missing label has the code -1.
    """
    others = sample.others
    if datras_header("aphia", others) and (code := datras_header("species code", others)):
        others = others.drop(columns=code)  # It may give one species a code from each of two lists.
    found = []
    for header, cells in others.items():
        name = str(header)
        measured = recognise(name)[0] in ("age", "length", "weight", "mature", "catch", "effort")
        if measured or re.search(_NOT_GROUPS, name.lower()):
            continue
        usual = is_usual_group(name)
        is_unlimited = is_species(name) or recognise(name)[0] == "year"
        most = min(len(cells) // (2 if usual else 3), len(cells) if is_unlimited else MOST_GROUPS)
        labels = _labels(cells, most, _UNSEXED if re.search(_SEX, name.lower()) else ())
        if labels is not None and (usual or not _sorts_by_measure(labels, sample)):
            found.append((_rank(name), name, labels))
    return {name: labels for _, name, labels in sorted(found, key=lambda item: item[0])}


def is_usual_group(header: str) -> bool:
    """Whether a header is that of a species, a sex or a site."""
    return _rank(header) < len(_USUAL)


def is_species(header: str) -> bool:
    return _rank(header) < _USUAL.index(_SEX)


def _rank(header: str) -> int:
    matches = (i for i, pattern in enumerate(_USUAL) if re.search(pattern, header.lower()))
    return next(matches, len(_USUAL))


def _labels(cells: pd.Series, most: int, no_group: tuple[str, ...]) -> pd.Categorical | None:
    """The cells as labels, if there are from two to `most` and none is a fraction."""
    values = cells.dropna().unique().tolist()
    if not 2 <= len(values) <= most or any(isinstance(x, float) and x % 1 for x in values):
        return None
    labels, positions = tidy_labels(cells)
    names = pd.Index([str(label) for label in labels])
    groups = sorted({x for x in names if x.casefold() not in (UNLABELLED, *no_group)})
    if len(groups) < 2:
        return None
    return pd.Categorical(names.where(names.isin(groups)), groups).take(positions)


def _sorts_by_measure(labels: pd.Categorical, sample: Sample) -> bool:
    """Whether the groups are ranges of one measure, as size classes are."""
    for values in sample.measures.values():
        known = (labels.codes >= 0) & ~np.isnan(values)
        low, high = (np.full(len(labels.categories), end) for end in (np.inf, -np.inf))
        np.minimum.at(low, labels.codes[known], values[known])
        np.maximum.at(high, labels.codes[known], values[known])
        order = np.argsort(low)[: np.isfinite(low).sum()]
        low, high = low[order], high[order]
        if len(low) > 1 and np.all(low[1:] > high[:-1]):
            return True
    return False
