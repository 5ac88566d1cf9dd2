"""Parse the command line, and turn what goes wrong into a message and an exit status."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .. import __version__
from ..errors import InputError, NatmortWarning
from ._options import catch_curves, estimate, fishery, growth, likelihood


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
    for module in (estimate, catch_curves, growth, fishery, likelihood):
        module.add(commands)
    examples = [command.epilog.splitlines()[1] for command in commands.choices.values()]
    parser.epilog = "\n".join(["examples:", *examples])
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0; 1 if some stocks of a batch failed; 2 for bad input."""
    options = _parser().parse_args(arguments)
    caught: list[warnings.WarningMessage] = []
    try:
        from ._run import run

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
