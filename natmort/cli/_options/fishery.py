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
    intercept.add_argument("--M", type=float, nargs="+", help="values to try; default 0.01 to 2")
    intercept.add_argument(
        "--oldest-from", type=int, default=3, metavar="N", help="ages that set the oldest's F (3)"
    )
    add_seed(intercept)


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
