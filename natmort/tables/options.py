"""The options that say what a table means: `columns`, `units`, `missing` and `group`."""

import inspect
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ParamSpec, Protocol, TypeAlias, TypeVar, cast, overload

import pandas as pd

from .._checks import numbers, require
from ..errors import InputError, listed, warn
from .groups import Groups, by_group
from .headers import is_unit_of, recognise, units_of
from .labels import are_calendar_years
from .table import Table, as_table, cells_equal, is_labelled, no_such_column

Columns: TypeAlias = Mapping[str, Hashable] | None
Units: TypeAlias = Mapping[str, str] | None
_Codes: TypeAlias = float | str | Sequence[float | str]
Missing: TypeAlias = _Codes | Mapping[Any, _Codes] | None
Group: TypeAlias = str | Sequence[str] | None

P = ParamSpec("P")
T = TypeVar("T")
_HELP = """
Other Parameters
----------------
columns, units, missing, group
    What a table means, as in ``columns={"age": "otoage"}``, ``units={"length": "mm"}`` and
    ``missing=-9``. With ``group="sex"`` the result is a `Groups`, which holds one for each sex."""


class _TableFunction(Protocol[P, T]):
    @overload
    def __call__(self, *args: Any, group: str | Sequence[str], **options: Any) -> Groups[T]: ...
    @overload
    def __call__(self, *args: P.args, **options: P.kwargs) -> T: ...


# Type checkers follow an alias in quotes. Jedi, which completes code in many editors, does not, and
# so falls back on the function as it is written. It could not read the arguments from `P`.
_Typed: TypeAlias = "_TableFunction[P, T]"


def table_function(function: Callable[P, T | Groups[T]]) -> "_Typed[P, T]":
    """Document the four options, and tell a type checker that only `group` gives a `Groups`."""
    text, heading, examples = (inspect.getdoc(function) or "").partition("\n\nExamples\n")
    function.__doc__ = f"{text}\n{_HELP}{heading}{examples}"
    return cast("_Typed[P, T]", function)


def for_each(
    work: Callable[..., T],
    given: Sequence[Any],
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    group: Group = None,
    keywords: Collection[str] = (),
) -> T | Groups[T]:
    """What `work` makes of a function's arguments as the user means them, or of each group."""
    meant = declare(given, columns, units, missing, keywords)
    return work(*meant) if group is None else with_failures_told(by_group(meant, group, work))


def with_failures_told(groups: Groups[T]) -> Groups[T]:
    for reason in groups._reasons():
        warn(f"No result. {reason}", "group_failed")
    return groups


def declare(
    given: Sequence[Any],
    columns: Columns = None,
    units: Units = None,
    missing: Missing = None,
    keywords: Collection[str] = (),
) -> list[Any]:
    """The arguments, with each data frame as a `Table` that holds what the user has said of it.

    Each thing said must fit at least one table. A unit may also be that of one of the `keywords`.
    """
    places = [i for i, x in enumerate(given) if isinstance(x, pd.DataFrame | Table)]
    tables = [as_table(given[i]) for i in places]
    if not tables and (columns or missing is not None):
        raise InputError("columns and missing describe a table, and none is given.", "not_a_table")
    chosen = _pairs(columns, "columns", "{'age': 'otoage'}")
    to_pool = [name for name in ("count", "catch") if chosen.get(name) == "all"]
    if any(table.header_named("all") is not None for table in tables):
        to_pool = []
    tables = _with_columns(tables, {name: x for name, x in chosen.items() if name not in to_pool})
    tables = _with_units(tables, units, keywords)
    by_column = missing if isinstance(missing, Mapping) else {None: missing}
    for name, codes in by_column.items():
        if name is not None and not any(_coded(table, name) for table in tables):
            raise no_such_column(name, tables)
        if codes is not None:
            tables = [_with_gaps(table, _coded(table, name), codes) for table in tables]
    meant = dict(zip(places, map(pooled, tables) if to_pool else tables, strict=True))
    return [meant.get(i, x) for i, x in enumerate(given)]


def _with_columns(tables: list[Table], chosen: Mapping[str, Any]) -> list[Table]:
    named = [str(header).casefold() for header in chosen.values() if header not in (None, "none")]
    if len(set(named)) < len(named):
        raise InputError(f"One column cannot be two things: {listed(chosen.values())}.")
    for name, wanted in chosen.items():
        if wanted in (None, "none"):
            tables = [table.choose(_quantity(name), None) for table in tables]
            continue
        headers = [table.header_named(wanted) for table in tables]
        if all(header is None for header in headers):
            raise no_such_column(wanted, tables)
        tables = [
            table if header is None else table.choose(_quantity(name), header)
            for table, header in zip(tables, headers, strict=True)
        ]
    return tables


def pooled(table: Table) -> Table:
    """The table with its samples, a column for each, added up into one.

    Where the ages run across, or have no header, that waits until the table has been turned.
    """
    index = table.cells.index
    classes_in_index = is_labelled(index) and not are_calendar_years(index)
    if not (table.holders("age", "length") or classes_in_index):
        return replace(table, add_up=True)
    samples = table.spare_numbers()
    if not samples:
        raise InputError("There are no columns of numbers to add up.", "no_column")
    counts = [numbers(table[x], str(x), table.place) for x in samples]
    for header, values in zip(samples, counts, strict=True):
        require(~(values < 0), values, str(header), "zero or more", table.place)
    header = f"the sum of {listed(samples)}"
    total = pd.DataFrame(counts).sum(min_count=1).to_numpy()
    table = table.drop(samples).with_column(header, total).choose("catch", header)
    return replace(table, added_up=tuple(samples))


def _with_units(tables: list[Table], units: Units, keywords: Collection[str]) -> list[Table]:
    held = {recognise(name)[0] for name in keywords}
    held |= {x.quantity(name) for x in tables for name in [*x.headers, *x.cells.index.names]}
    declared = units_by_quantity(units)
    if absent := [name for name in declared if name not in held]:
        message = f"A unit is given for {absent[0]}, but no column is known to hold {absent[0]}."
        raise InputError(message, "unit_without_column")
    return [replace(table, units={**table.units, **declared}) for table in tables]


def units_by_quantity(units: Units) -> dict[str, str]:
    declared = {}
    for name, unit in _pairs(units, "units", "{'length': 'mm'}").items():
        if not is_unit_of(_quantity(name), str(unit)):
            known = listed(units_of(_quantity(name))) or "none"
            message = f"'{unit}' is not a unit of {name}. Its units are: {known}."
            raise InputError(message, "unknown_unit")
        declared[_quantity(name)] = str(unit)
    return declared


def _pairs(given: Any, name: str, example: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict, such as {example}, not {given!r}.")
    return given or {}


def _quantity(name: str) -> str:
    quantity = recognise(name)[0]
    if quantity is None:
        raise InputError(
            f"'{name}' is not a quantity that natmort knows. Write the quantity first, as in "
            "age=otoage: age, length, weight, mature, count, catch, year, effort, stock or a "
            "trait.",
            "unknown_quantity",
        )
    return quantity


def _coded(table: Table, name: str | None) -> list[Hashable]:
    """The columns that a code for missing values applies to: all, a header's or a quantity's."""
    if name is None:
        return table.headers
    if (header := table.header_named(name)) is not None:
        return [header]
    return table.holders(quantity) if (quantity := recognise(name)[0]) else []


def _with_gaps(table: Table, headers: list[Hashable], codes: Any) -> Table:
    """Blank the cells that hold a code. A column that is then all numbers becomes numeric."""
    for header in headers:
        if (coded := cells_equal(table[header], codes)).any():
            cells = table[header].mask(coded)
            values = pd.to_numeric(cells, errors="coerce")
            table = table.with_column(header, values if values.count() == cells.count() else cells)
    return table
