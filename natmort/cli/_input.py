"""Read a command's files."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

import natmort as nm

from ..errors import InputError


def read(path: str, sheet: str | None, options: Namespace) -> pd.DataFrame:
    settings = {name: getattr(options, name) for name in ("encoding", "sep", "decimal", "header")}
    return nm.read_table(path, sheet=sheet, **settings)


@contextmanager
def the_table(options: Namespace) -> Iterator[pd.DataFrame]:
    """The command's file. Whatever is wrong with its contents is reported under its name."""
    table = read(options.file, options.sheet, options)
    try:
        yield table
    except InputError as error:
        raise InputError(f"{Path(options.file).name}: {error}") from None
