"""Read a command's files, and apply what its options say about them."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..errors import InputError
from ..tables._meaning import declare
from ..tables._rows import where
from ..tables.reading import open_table


def read(path: str, sheet: str | None, options: Namespace) -> pd.DataFrame:
    settings = {name: getattr(options, name) for name in ("encoding", "sep", "decimal", "header")}
    headers = _pairs(options.column, "--column", "age=otoage")
    codes: dict[str | None, list[str]] = {}
    for name, given in _missing(options).items():
        codes.setdefault(headers.get(name or "", name), []).extend(given)
    return open_table(path, sheet, codes=codes, **settings)


def as_meant(tables: Sequence[pd.DataFrame], options: Namespace) -> list[pd.DataFrame]:
    """The tables after --column, --unit, --missing and --where. The command applies --group."""
    columns = _pairs(options.column, "--column", "age=otoage")
    units = _pairs(options.unit, "--unit", "length=mm")
    meant = declare(tables, columns, units, _missing(options))
    return where(meant, options.where, needed=options.group or ())


def _missing(options: Namespace) -> dict[str | None, list[str]]:
    missing: dict[str | None, list[str]] = {}
    for text in options.missing:
        name, _, code = text.rpartition("=")
        missing.setdefault(name or None, []).append(code)
    return missing


def _pairs(texts: Sequence[str], flag: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"{flag} takes a pair such as {example}, not '{text}'.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} is given twice for {name}.")
    return pairs


@contextmanager
def faults_of(path: str) -> Iterator[None]:
    """Report whatever is wrong with a file's contents under its name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error}") from None


@contextmanager
def the_table(options: Namespace) -> Iterator[pd.DataFrame]:
    """The command's one file, as the user means it."""
    table = read(options.file, options.sheet, options)
    with faults_of(options.file):
        yield as_meant([table], options)[0]
