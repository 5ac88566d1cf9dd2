"""The options of `natmort intercept`."""

from typing import Any

from .shared import add_command, add_seed


def add(commands: Any) -> None:
    intercept = add_command(
        commands,
        "intercept",
        "the tuned VPA and its profile over M",
        "natmort intercept catch.csv effort.csv --ages 3 5",
    )
    intercept.add_argument("file", metavar="catch", help="catch at age, wide or long")
    intercept.add_argument("effort", help="year and effort")
    intercept.add_argument(
        "--ages", type=int, nargs=2, metavar=("FIRST", "LAST"), help="for mean F"
    )
    intercept.add_argument("--M", type=float, nargs="+", help="values to try; default 0.01 to 2")
    intercept.add_argument("--plus-group", action="store_true", help="the last age is one")
    intercept.add_argument(
        "--oldest-from", type=int, default=3, metavar="N", help="ages that set the oldest's F (3)"
    )
    intercept.add_argument("--effort-sheet", metavar="SHEET", help="the effort workbook's sheet")
    intercept.set_defaults(inputs=["file", "effort"])
    add_seed(intercept)
