"""The `natmort` command's options. It imports nothing heavy, so that help comes at once."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from . import __version__
from .errors import InputError, NatmortWarning

_TRAITS = {
    "tmax": "oldest age, years",
    "tm": "age at 50%% maturity, years",
    "K": "von Bertalanffy K, per year",
    "Linf": "asymptotic length, cm",
    "t0": "von Bertalanffy t0, years",
    "temp": "mean water temperature, degrees C",
    "GSI": "gonad weight over body weight, a fraction",
    "Kw": "K of the weight curve, per year",
    "Winf": "asymptotic wet weight, g",
    "b": "weight-length exponent",
    "p_survive": "share that survives to tmax",
    "age": "age at which M is wanted, years",
    "L": "length at which M is wanted, cm",
    "Wwet": "wet weight at which M is wanted, g",
    "Wdry": "dry weight at which M is wanted, g",
    "mass_kJ": "maximum body mass as energy, kJ",
    "temp_K": "mean water temperature, kelvin",
}
_EXAMPLES = {
    "estimate": "natmort estimate --tmax 20 --K 0.2 --Linf 80\n"
    "  natmort estimate stocks.xlsx -o m.csv",
    "catch-curve": "natmort catch-curve ages.csv --method regression --plot curve.png",
    "growth": "natmort growth fish.xlsx --bootstrap 1000 --seed 1",
    "intercept": "natmort intercept catch.csv effort.csv --ages 3 5",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)

    def error(self, message: str) -> Any:
        self.exit(2, f"natmort: error: {message}. See '{self.prog} --help'.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="natmort",
        description="Estimate the natural mortality (M) of a fish stock.",
        epilog="examples:\n  " + "\n  ".join(_EXAMPLES.values()),
    )
    parser.add_argument("--version", action="version", version=f"natmort {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        example = f"example:\n  {_EXAMPLES[name]}"
        return commands.add_parser(name, help=purpose, description=purpose, epilog=example)

    estimate = command("estimate", "M from life history: each estimator, and one combined")
    estimate.add_argument("file", nargs="?", help="a row per stock and a column per trait")
    estimate.add_argument("--explain", action="store_true", help="say why others were left out")
    traits = estimate.add_argument_group("traits, for one stock or for every stock in the file")
    for name, meaning in _TRAITS.items():
        traits.add_argument(f"--{name}", type=float, metavar="X", help=meaning)
    estimate.set_defaults(traits=list(_TRAITS))

    curve = command("catch-curve", "total mortality Z from ages; Z is M only if unfished")
    curve.add_argument("file", help="age and catch, or a row per fish with its age")
    curve.add_argument(
        "--method",
        default="chapman_robson_crcb",
        help="chapman_robson_crcb (default), chapman_robson, poisson_glm, regression, "
        "regression_weighted, heincke, or another of the library's",
    )
    curve.add_argument("--first-age", type=float, metavar="AGE", help="default: the peak")

    growth = command("growth", "a growth curve from the age and size of fish")
    growth.add_argument("file", help="a row per fish, with age and length (or weight)")
    growth.add_argument(
        "--model",
        default="von_bertalanffy",
        help="von_bertalanffy (default), von_bertalanffy_weight, gompertz or logistic",
    )
    growth.add_argument("--bootstrap", type=int, metavar="N", help="intervals from N resamples")

    intercept = command("intercept", "the tuned VPA and its profile over M")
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

    for random in (growth, intercept):
        random.add_argument("--seed", type=int, default=0, help="for the bootstrap (default 0)")
    for each in (estimate, curve, growth, intercept):
        _add_shared_options(each)
    return parser


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    output = parser.add_argument_group("output")
    output.add_argument("--level", type=float, default=0.95, help="of intervals (default 0.95)")
    output.add_argument(
        "--format", choices=("table", "csv", "json"), help="default: by the file's name, or table"
    )
    output.add_argument("-o", "--output", metavar="FILE", help="write here, not to the screen")
    output.add_argument("--plot", metavar="FILE", help="draw a figure: .png, .svg or .pdf")
    reading = parser.add_argument_group("reading, needed only where a file is ambiguous")
    reading.add_argument("--sheet", help="a workbook's sheet: its name, or position from 1")
    reading.add_argument("--encoding", help="such as cp1250")
    reading.add_argument("--sep", help="the separator: one character, tab or space")
    reading.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--header", type=int, metavar="LINE", help="the line of column names")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0; 1 if some stocks of a batch failed; 2 for bad input."""
    options = _parser().parse_args(arguments)
    caught: list[warnings.WarningMessage] = []
    try:
        from ._commands import run

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", NatmortWarning)
            failures = run(options)
    except InputError as error:
        # The wrong sheet may be the cause. The other warnings are about a result that never came.
        hints = [warning.message for warning in caught if "sheet option" in str(warning.message)]
        print("natmort: error:", error, *hints, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"natmort: warning: {message}", file=sys.stderr)
    for message in failures:
        print(f"natmort: error: {message}", file=sys.stderr)
    return 1 if failures else 0
