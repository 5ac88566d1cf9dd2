"""Expect a refusal or a warning by its code and its remedy, which outlast its wording.

    with refused("no_column", "otoage", columns={"age": "HEADER"}):
    with warned("ages_cut_off"):

The pattern is for facts that the message must give, such as a place or a value. A remedy, if one is
given, must be the whole of the message's. Either may be used again, or be a test's parameter.
"""

import re
import warnings
from contextlib import contextmanager

import pytest

import natmort as nm


class _Expected:
    def __init__(self, code, facts="", /, **remedy):
        self.code, self.facts, self.remedy = code, facts, remedy
        self.__name__ = code  # pytest's name for it as a parameter

    def matches(self, message):
        return (
            getattr(message, "code", None) == self.code
            and re.search(self.facts, str(message)) is not None
            and (not self.remedy or message.remedy == self.remedy)
        )

    def _among(self, messages):
        """The messages that match. The test fails if there is none."""
        if found := [x for x in messages if self.matches(x)]:
            return found
        seen = [(getattr(x, "code", None), str(x), getattr(x, "remedy", None)) for x in messages]
        pytest.fail(f"Expected {(self.code, self.facts, self.remedy)}, but got {seen}.")

    def __enter__(self):
        self._open = self._block()
        return self._open.__enter__()

    def __exit__(self, *exception):
        return self._open.__exit__(*exception)


class refused(_Expected):
    """The block must raise this `InputError`. Gives what `pytest.raises` gives."""

    @contextmanager
    def _block(self):
        with pytest.raises(nm.InputError) as caught:
            yield caught
        self._among([caught.value])


class warned(_Expected):
    """The block must issue this warning. Gives a list of those that match, filled as it ends.

    Every other warning is issued again, and so fails the test unless it is ignored or expected.
    """

    @contextmanager
    def _block(self):
        found = []
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield found
        found += self._among([x.message for x in caught])
        for other in caught:
            if not self.matches(other.message):
                warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)


# A doctest cannot be marked, and a filter in pyproject.toml needs a class that it can import.
with warnings.catch_warnings():
    nm.NatmortWarning.ignore("open_interval")
    OpenInterval = warnings.filters[0][2]
