"""Give a function the options `columns`, `units`, `missing` and `group`."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar, cast, overload

import pandas as pd

from ..errors import InputError
from ._meaning import declare
from .groups import Groups, by_group

T = TypeVar("T")
_OPTIONS = ("columns", "units", "missing", "group")
_HELP = """
columns, units, missing, group
    What a table means, as in ``columns={"age": "otoage"}``, ``units={"length": "mm"}`` and
    ``missing=-9``. With ``group="sex"`` the result is a `Groups`, which holds one for each sex.
"""


class TableFunction(Protocol[T]):
    """Tells a type checker that `group` changes the kind of result."""

    @overload
    def __call__(self, *args: Any, group: None = None, **options: Any) -> T: ...
    @overload
    def __call__(self, *args: Any, group: str | Sequence[str], **options: Any) -> Groups[T]: ...


def takes_table(function: Callable[..., T]) -> TableFunction[T]:
    """Apply the four options to every data frame among the function's arguments."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_options(*args: Any, **options: Any) -> Any:
        columns, units, missing, group = said = [options.pop(name, None) for name in _OPTIONS]
        if all(option is None for option in said):
            return function(*args, **options)
        call = signature.bind(*args, **options)
        names = [name for name, x in call.arguments.items() if isinstance(x, pd.DataFrame)]
        if not names:
            raise InputError(
                "columns, units, missing and group describe a table, and none is given."
            )

        def work(*tables: pd.DataFrame) -> T:
            call.arguments.update(zip(names, tables, strict=True))
            return function(*call.args, **call.kwargs)

        tables = declare([call.arguments[name] for name in names], columns, units, missing)
        return work(*tables) if group is None else by_group(tables, group, work)

    added = [inspect.Parameter(x, inspect.Parameter.KEYWORD_ONLY, default=None) for x in _OPTIONS]
    parameters = sorted([*signature.parameters.values(), *added], key=lambda x: x.kind)
    vars(with_options)["__signature__"] = signature.replace(parameters=parameters)
    with_options.__doc__ = _with_help(inspect.getdoc(function) or "")
    return cast(TableFunction[T], with_options)


def _with_help(doc: str) -> str:
    text, heading, examples = doc.partition("\n\nExamples\n")
    return f"{text}\n\nOther Parameters\n----------------{_HELP.rstrip()}{heading}{examples}"
