"""What the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Limit(NamedTuple):
    """Work that may take at most `most` times as long as some other work, in the same run."""

    work: str
    beside: str
    ours: float
    theirs: float
    most: float


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest of several runs, in seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result
