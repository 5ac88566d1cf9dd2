"""The options of `natmort likelihood`."""

import argparse
from typing import Any

from .fishery import add_catch_and_effort
from .shared import add_command


def add(commands: Any) -> None:
    parser = add_command(
        commands,
        "likelihood",
        "M by fitting the catches at age to effort",
        "natmort likelihood catch.csv effort.csv",
        "natmort likelihood catch.csv effort.csv --plus-group --prior 0.27 0.31",
    )
    add_catch_and_effort(parser)
    parser.add_argument(
        "--ages", type=int, nargs=2, metavar=("FIRST", "LAST"), help="fit only these ages"
    )
    parser.add_argument("--no-trend", action="store_true", help="assume no trend in catchability")
    parser.add_argument(
        "--oldest-selectivity",
        type=_ratio_or_free,
        default=1.0,
        metavar="RATIO",
        help="over that of the age below (default 1), or 'free' to estimate it",
    )
    parser.add_argument(
        "--prior",
        type=float,
        nargs=2,
        metavar=("MEDIAN", "LOG_SD"),
        help="a lognormal prior, as from 'natmort estimate'; adds the posterior",
    )
    parser.add_argument(
        "--max-m", type=float, default=2.0, metavar="M", help="the highest to try (default 2)"
    )


def _ratio_or_free(text: str) -> float | str:
    try:
        return text if text == "free" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number or 'free', not '{text}'") from None
