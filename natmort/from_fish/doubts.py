"""Warnings about the fits, held back until it is known which traits the answer shows."""

from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from ..errors import VERBOSE, NatmortWarning, issue, option

TRAITS_FITTED = ["tmax", "Linf", "K", "t0", "tm", "Winf", "b"]
EVERYTHING = [*TRAITS_FITTED, "Z"]


class Doubt(NamedTuple):
    """A warning, and the traits that it bears on. Doubts of one `cause` need only one warning."""

    warning: NatmortWarning
    traits: Collection[str]
    cause: Hashable

    @classmethod
    def of(cls, warning: NatmortWarning, traits: Collection[str], opening: str = "") -> "Doubt":
        """Two fits have met one cause if they ask for the same remedy, or give the same warning."""
        cause = option(**warning.remedy) if warning.remedy else warning.args
        return cls(warning._as(NatmortWarning, opening), traits, cause)


def part_doubts(doubts: Sequence[Doubt], shown: Collection[str]) -> tuple[list[Doubt], list[Doubt]]:
    """The doubts to warn of, as they bear on a trait that is `shown`; and those left unsaid.

    A number that is shown or used keeps its doubt.
    """
    to_say: dict[Hashable, Doubt] = {}
    for doubt in doubts:
        if VERBOSE.get() or set(doubt.traits) & set(shown):
            to_say.setdefault(doubt.cause, doubt)
    return list(to_say.values()), [doubt for doubt in doubts if doubt.cause not in to_say]


def warn_of(doubts: Sequence[Doubt], shown: Collection[str]) -> None:
    to_say, _ = part_doubts(doubts, shown)
    for doubt in to_say:
        issue(doubt.warning)
