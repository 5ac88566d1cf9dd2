"""The options of `natmort catch-curve`."""

from argparse import BooleanOptionalAction
from typing import Any

from .shared import add_command


def add(commands: Any) -> None:
    curve = add_command(
        commands,
        "catch-curve",
        "total mortality Z from ages; Z is M only if unfished",
        "natmort catch-curve ages.csv --method regression --plot curve.png",
    )
    curve.add_argument("file", help="age and catch, or a row per fish with its age")
    curve.add_argument(
        "--method",
        default="chapman_robson_crcb",
        help="chapman_robson_crcb (default), chapman_robson, poisson_glm, regression, "
        "regression_weighted, heincke, or another of the library's",
    )
    curve.add_argument(
        "--first-age",
        type=float,
        metavar="AGE",
        help="default: the peak, or later if the peak falls short of the ages after it",
    )
    curve.add_argument(
        "--plus-group", type=float, metavar="AGE", help="pool the fish of this age and older"
    )
    curve.add_argument(
        "--key",
        action=BooleanOptionalAction,
        help="age the fish that have only a length by a key; default: if they are the majority, "
        "or differ in length from the aged fish",
    )
