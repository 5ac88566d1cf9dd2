"""What natmort raises and warns: a code, a sentence, and perhaps a remedy.

A remedy is an option and its value. It completes the sentence, as an argument in Python and as a
flag on the command line.
"""

import inspect
import shlex
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

# Whether messages are for a user of the command.
FOR_COMMAND = ContextVar("for_command", default=False)
# Whether that user has asked for everything that is usually left unsaid.
VERBOSE = ContextVar("verbose", default=False)
# Where warnings go while they are being gathered. Each thread has its own.
_GATHERED: ContextVar[list["NatmortWarning"] | None] = ContextVar("gathered", default=None)
# The arguments whose flags are not simply their names.
_FLAGS = {"columns": "column", "units": "unit", "use_key": "key", "use_tmax": "tmax"}
# Python's filters tell warnings apart by class, so a code that is to be ignored gets one.
_CLASSES: dict[str, type["NatmortWarning"]] = {}

M = TypeVar("M", bound="_Message")


class _Message(Exception):
    # The words that have been put before the sentence, to say where it arose.
    _opening = ""

    def __init__(self, text: str = "", code: str = "bad_argument", /, **remedy: Any) -> None:
        if "where" in remedy:
            # Python has no such argument, as its users pick their rows with pandas. So the sentence
            # is whole without it, and is only given its end here.
            text += either(".", " with")
            remedy = remedy if FOR_COMMAND.get() else {}
        super().__init__(f"{text} {option(**remedy)}." if remedy else text)
        self.code = code
        self.remedy = remedy

    def _as(self, kind: type[M], opening: str = "") -> M:
        """The same message as another kind, perhaps after words that say where it arose."""
        other = kind(f"{opening}{self}", self.code)
        other.remedy = self.remedy
        other._opening = opening + self._opening
        return other


class InputError(_Message, ValueError):
    """The input cannot be used. The message names the cause and the place.

    Attributes
    ----------
    code
        A short name for the kind of fault, such as ``"no_column"``. The wording of a message may
        change between releases, but its code will not.
    remedy
        The arguments that the message suggests, if any, such as ``{"units": {"age": "months"}}``.
    """


class NatmortWarning(_Message, UserWarning):
    """A result needs care, or part of the input was left out.

    Attributes
    ----------
    code, remedy
        As for `InputError`.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return NatmortWarning, self.args, vars(self)

    @staticmethod
    def ignore(*codes: str) -> None:
        """Add a filter that hides the warnings with these codes, as `filterwarnings` would."""
        for code in codes:
            kind = _CLASSES.setdefault(code, type("NatmortWarning", (NatmortWarning,), {}))
            warnings.filterwarnings("ignore", category=kind)


def kind_of(message: _Message) -> Hashable:
    """What messages have in common if one of them can stand for the rest."""
    return message._opening, message.code, option(**message.remedy)


def warn(text: str, code: str, /, **remedy: Any) -> None:
    issue(NatmortWarning(text, code, **remedy))


def issue(warning: NatmortWarning, opening: str = "") -> None:
    """Hand a warning to whoever is gathering them, or else to the user, at the user's own line."""
    if (found := _GATHERED.get()) is not None:
        found.append(warning._as(NatmortWarning, opening))
        return
    frame = inspect.currentframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").startswith("natmort."):
        frame, depth = frame.f_back, depth + 1
    kind = _CLASSES.get(warning.code, NatmortWarning)
    warnings.warn(warning._as(kind, opening), stacklevel=depth)


@contextmanager
def gathered() -> Iterator[list[NatmortWarning]]:
    """Keep the block's warnings in a list. Other threads and other libraries are not affected."""
    found: list[NatmortWarning] = []
    token = _GATHERED.set(found)
    try:
        yield found
    finally:
        _GATHERED.reset(token)


def either(python: str, command: str) -> str:
    """The words for whichever kind of user is reading."""
    return command if FOR_COMMAND.get() else python


def argument(name: str) -> str:
    """An option's name as its user writes it: ``first_age``, or ``--first-age``."""
    return either(name, f"--{_FLAGS.get(name, name).replace('_', '-')}")


def option(**values: Any) -> str:
    """Options with their values: ``units={'age': 'months'}``, or ``--unit age=months``."""
    if FOR_COMMAND.get():
        return " ".join(_as_flags(argument(name), value) for name, value in values.items())
    return ", ".join(f"{name}={_as_python(value)}" for name, value in values.items())


def _as_python(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_as_python(x)}" for key, x in value.items()) + "}"
    return repr(value) if isinstance(value, str) else listed([value])


def _as_flags(flag: str, value: Any) -> str:
    if isinstance(value, bool):
        return flag if value else flag.replace("--", "--no-", 1)
    if isinstance(value, tuple):
        return " ".join([flag, *map(str, value)])
    if isinstance(value, Mapping):
        value = [f"{key}={listed([x])}" for key, x in value.items()]
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{flag} {shlex.quote(listed([x]))}" for x in values)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
