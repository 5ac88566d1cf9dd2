"""The options of `natmort catch-curve`."""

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
    curve.add_argument("--first-age", type=float, metavar="AGE", help="default: the peak")
