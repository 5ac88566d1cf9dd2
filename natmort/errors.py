"""What natmort raises and warns."""

import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place."""


class NatmortWarning(UserWarning):
    """A result needs care, or part of the input was left out."""


def warn(message: str) -> None:
    """Issue a `NatmortWarning` that points at the caller's line, however deep we are."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("natmort."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, NatmortWarning, stacklevel=depth)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
