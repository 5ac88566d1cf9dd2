"""How long the commonest command keeps its user waiting."""

import subprocess
import sys

from timing import Limit, timed


def limit() -> Limit:
    def seconds(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 7)[0]

    ours = seconds("-m", "natmort", "estimate", "--tmax", "20")
    theirs = seconds("-c", "import pandas")
    return Limit("`natmort estimate --tmax 20`", '`python -c "import pandas"`', ours, theirs, 2)
