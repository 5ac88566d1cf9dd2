"""The options of `natmort catch-curve`."""

from argparse import BooleanOptionalAction
from typing import Any

from .shared import add_command


def add(commands: Any) -> None:
    curve = add_command(
        commands,
        "catch-curve",
        "total mortality Z from ages or lengths; Z is M only if unfished",
        "natmort catch-curve ages.csv --method regression --plot curve.png",
        "natmort catch-curve lengths.csv --Linf 50 --K 0.3",
    )
    curve.add_argument("file", help="the catch by age or length, or a row per fish")

    ages = curve.add_argument_group("from ages")
    ages.add_argument(
        "--method",
        help="chapman_robson_crcb (default), chapman_robson, poisson_glm, regression, "
        "regression_weighted, heincke, or another of the library's",
    )
    ages.add_argument(
        "--first-age",
        type=float,
        metavar="AGE",
        help="default: the peak, or later if the peak falls short of the ages after it",
    )
    ages.add_argument(
        "--plus-group", type=float, metavar="AGE", help="pool the fish of this age and older"
    )
    ages.add_argument(
        "--key",
        action=BooleanOptionalAction,
        dest="use_key",
        help="age the fish that have only a length by a key; default: if they are the majority, "
        "or differ in length from the aged fish",
    )

    lengths = curve.add_argument_group("from lengths, which are in cm if the file gives its unit")
    for flag, value, words in [
        ("--Linf", "LENGTH", "the asymptotic length of the growth curve"),
        ("--K", "RATE", "its growth coefficient, per year"),
        ("--t0", "AGE", "its age at length zero (default 0); Z does not depend on it"),
        ("--first-length", "LENGTH", "the first class's midpoint; default: past the peak"),
        ("--last-length", "LENGTH", "the last's; default: where fish become few or near Linf"),
        ("--width", "LENGTH", "pool the lengths into classes this wide"),
        ("--Linf-se", "SE", "the standard error of Linf, to be carried into the interval"),
        ("--K-se", "SE", "that of K"),
        ("--correlation", "R", "between the errors of Linf and K, often near -0.9 (default 0)"),
    ]:
        lengths.add_argument(flag, type=float, metavar=value, help=words)
    lengths.add_argument(
        "--lower-bounds",
        action="store_true",
        default=None,
        help="the lengths are the classes' lower bounds, and not their midpoints",
    )
