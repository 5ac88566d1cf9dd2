"""The options that every command has."""

import argparse
from collections.abc import Sequence
from typing import Any


def add_command(
    commands: Any, name: str, purpose: str, *examples: str, formats: Sequence[str] = ()
) -> argparse.ArgumentParser:
    """A command with the shared options. Its positional `file` is the table that it reads.

    `formats` are its own choices for --format. Its report holds each in `renderings`.
    """
    epilog = "\n  ".join(["example:", *examples])
    parser: argparse.ArgumentParser
    parser = commands.add_parser(name, help=purpose, description=purpose, epilog=epilog)
    parser.set_defaults(inputs=["file"])
    _add_shared_options(parser, formats)
    return parser


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="for the bootstrap (default 0)")


def _add_shared_options(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    meaning = parser.add_argument_group("what the file means; each may be repeated")
    for flag, value, words in [
        ("--column", "QUANTITY=HEADER", "the column that holds a quantity, as in age=otoage"),
        ("--unit", "QUANTITY=UNIT", "its unit, as in length=mm"),
        ("--missing", "CODE", "marks a missing value, as in -9; or for one column, age=0"),
        ("--where", "CONDITION", "the rows to keep, as in sex=F, 'year>=1990' or 'row!=17'"),
        ("--group", "HEADER", "give a result for each value of this column"),
    ]:
        meaning.add_argument(flag, action="append", default=[], metavar=value, help=words)
    output = parser.add_argument_group("output")
    output.add_argument("--level", type=float, default=0.95, help="of intervals (default 0.95)")
    output.add_argument(
        "--format",
        choices=("table", "csv", "json", *formats),
        help="default: by the file's name, or table",
    )
    output.add_argument(
        "-o", "--output", metavar="FILE", help="write here: .csv, .json, .xlsx or text"
    )
    output.add_argument("--plot", metavar="FILE", help="draw a figure: .png, .svg or .pdf")
    reading = parser.add_argument_group("reading, needed only where a file is ambiguous")
    reading.add_argument(
        "--sheet", help="a workbook's sheet or a fleet: its name, or position from 1"
    )
    reading.add_argument("--encoding", help="such as cp1250")
    reading.add_argument("--sep", help="the separator: one character, tab or space")
    reading.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--header", type=int, metavar="LINE", help="the line of column names")
