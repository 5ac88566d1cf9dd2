"""The options of `natmort intercept`, and of every command that takes catch and effort."""

import argparse
from typing import Any

from .shared import add_command, add_seed


def add(commands: Any) -> None:
    intercept = add_command(
        commands,
        "intercept",
        "the tuned VPA and its profile over M",
        "natmort intercept catch.csv effort.csv --ages 3 5",
        "natmort intercept cn.dat fleets.dat --effort-sheet 2 --plus-group --years 1980 2014",
    )
    add_catch_and_effort(intercept)
    intercept.add_argument(
        "--ages", type=int, nargs=2, metavar=("FIRST", "LAST"), help="for mean F"
    )
    mortality = intercept.add_mutually_exclusive_group()
    mortality.add_argument("--M", type=_rate, nargs="+", help="values to try; default 0.01 to 2")
    mortality.add_argument(
        "--M-table", metavar="FILE", help="M by age, or by age and year: gives only the tuned VPA"
    )
    intercept.set_defaults(inputs=["file", "effort", "M_table"])
    intercept.add_argument(
        "--oldest-from", type=int, default=3, metavar="N", help="ages that set the oldest's F (3)"
    )
    add_seed(intercept)


def _rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        message = f"'{text}' is not a number. A file of M by age goes in --M-table"
        raise argparse.ArgumentTypeError(message) from None


def add_catch_and_effort(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="catch", help="catch at age: wide, long or Lowestoft")
    parser.add_argument("effort", help="year and effort, or a Lowestoft fleet file")
    parser.add_argument("--effort-sheet", metavar="SHEET", help="the effort's sheet, or its fleet")
    parser.add_argument("--plus-group", action="store_true", help="the last age is one")
    parser.add_argument(
        "--pool-from", type=int, metavar="AGE", help="make a plus group of this age and older"
    )
    parser.add_argument("--years", nargs=2, metavar=("FIRST", "LAST"), help="use only these years")
    parser.set_defaults(inputs=["file", "effort"])
