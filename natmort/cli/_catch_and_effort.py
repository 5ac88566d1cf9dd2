"""Read the two files of a command that works from catch and effort."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from ..errors import InputError
from ..fishery._inputs import CatchError, EffortError, MortalityError
from ._input import as_meant, faults_of, read

_FILE_OPTIONS = {CatchError: "file", EffortError: "effort", MortalityError: "M_table"}


def read_catch_and_effort(options: Namespace, *others: pd.DataFrame) -> list[pd.DataFrame]:
    """The catch, the effort and any other tables, as the user means them."""
    catch = read(options.file, options.sheet, options)
    try:
        effort = read(options.effort, options.effort_sheet, options)
    except InputError as error:
        if "sheet option" in str(error):
            raise InputError(f"{error} For the effort, that option is --effort-sheet.") from None
        raise
    return as_meant([catch, effort, *others], options)


def catch_settings(options: Namespace) -> dict[str, Any]:
    """The arguments that say which part of the catch is used."""
    return {name: getattr(options, name) for name in ("plus_group", "pool_from", "years")}


@contextmanager
def file_at_fault(options: Namespace) -> Iterator[None]:
    """Report a fault in one of the tables under the name of its file."""
    try:
        yield
    except (CatchError, EffortError, MortalityError) as error:
        with faults_of(getattr(options, _FILE_OPTIONS[type(error)])):
            raise
