"""The `natmort` command. A command reads files, calls the library and reports, and no more."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from typing import Any

from .. import __version__
from ..errors import FOR_COMMAND, VERBOSE, InputError, gathered
from ._options import add_commands

# The module and the function that make each command's report.
_COMMANDS = {
    "estimate": ("_estimate", "report"),
    "catch-curve": ("_fits", "catch_curve"),
    "growth": ("_fits", "growth"),
    "weight-length": ("_fits", "weight_length"),
    "maturity": ("_fits", "maturity"),
    "intercept": ("_catch_and_effort", "intercept"),
    "likelihood": ("_catch_and_effort", "likelihood"),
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
    )
    parser.add_argument("--version", action="version", version=f"natmort {__version__}")
    commands: Any = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    add_commands(commands)
    examples = [command.epilog.splitlines()[1] for command in commands.choices.values()]
    parser.epilog = "\n".join(["examples:", *examples])
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0; 1 if some stocks of a batch failed; 2 for bad input."""
    options = _parser().parse_args(arguments)
    as_flags = FOR_COMMAND.set(True)
    verbose = VERBOSE.set(options.verbose)
    try:
        with gathered() as warnings:
            failures = _run(options)
    except InputError as error:
        # The wrong sheet may be the cause. The other warnings are about a result that never came.
        hints = [warning for warning in warnings if warning.code == "sheet_assumed"]
        print("natmort: error:", error, *hints, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    finally:
        FOR_COMMAND.reset(as_flags)
        VERBOSE.reset(verbose)
    for message in dict.fromkeys(map(str, warnings)):
        print(f"natmort: warning: {message}", file=sys.stderr)
    for message in failures:
        print(f"natmort: error: {message}", file=sys.stderr)
    return 1 if failures else 0


def _run(options: argparse.Namespace) -> Sequence[str]:
    """Carry out a command, and return a message for each stock that failed."""
    # Imported only now, so that help comes at once and no command waits for another's needs.
    from ._output import check_targets, deliver, printable

    check_targets(options)
    module, function = _COMMANDS[options.command]
    report = getattr(importlib.import_module(f"natmort.cli.{module}"), function)(options)
    deliver(report, options)
    return [printable(failure) for failure in report.failures]
