"""One empirical formula for M, and its outcome on stocks. The formula shown is the one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Mask
from ._traits import TRAITS

_FUNCTIONS = {
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
# What a formula works from. It falls under the last of these from which it takes an input.
BASES = {
    "Growth": {"K", "Kw", "Winf"},
    "Maximum age": {"tmax", "tmax_species"},
    "Maturity": {"tm"},
    "Gonads": {"GSI"},
    "One size or age": {"age", "L", "Wwet", "Wdry"},
}
# The order in which they are shown: the most accurate first.
BASES_SHOWN = ["Maximum age", "Maturity", "Growth", "Gonads", "One size or age"]
MOLLUSCS, WHALES, BENTHOS = "for molluscs", "for cetaceans", "for benthic invertebrates"
FLAGS = {
    "undefined": "the formula has no value for these inputs",
    "negative": "negative, so not a possible M",
    "range": "{trait} is outside {low}–{high} {unit}, the formula's range",
}


class Outcome(NamedTuple):
    """One estimator on every stock. It is `applicable` where all its inputs are known."""

    M: Array
    applicable: Mask
    usable: Mask
    notes: Any


@dataclass(frozen=True)
class Estimator:
    """One published formula.

    `valid` gives the range of an input, where one is known. `variant` tells the formula from
    others with the same citation.
    """

    name: str
    formula: str
    citation: str
    note: str = ""
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    published_error: str = ""
    variant: str = ""

    @cached_property
    def _code(self) -> CodeType:
        return compile(self.formula.replace("^", "**"), self.name, "eval")

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(trait for trait in TRAITS if trait in self._code.co_names)

    @property
    def label(self) -> str:
        """The formula's name for a reader: its authors and year."""
        source = self.citation.partition(";")[0]
        return f"{source}, {self.variant}" if self.variant else source

    @property
    def basis(self) -> str:
        return [name for name, traits in BASES.items() if traits & set(self.inputs)][-1]

    @property
    def for_fish(self) -> bool:
        return self.note not in (MOLLUSCS, WHALES, BENTHOS)

    def __call__(self, traits: Mapping[str, Array]) -> Any:
        # Only natmort's own formulas are ever evaluated, never a user's text.
        return eval(self._code, {"__builtins__": {}, **_FUNCTIONS}, traits)

    def apply(self, traits: Mapping[str, Array]) -> Outcome:
        """Run the formula on traits that include its inputs, and say why a value is not usable."""
        values = {name: traits[name] for name in self.inputs}
        applicable: Any = ~np.isnan(list(values.values())).any(axis=0)
        with np.errstate(all="ignore"):
            M = self(values)
        # A zero comes only from the logarithm of zero or from overflow, and is no estimate.
        defined = np.isfinite(M) & (M != 0)
        flags = {FLAGS["undefined"]: ~defined, FLAGS["negative"]: M < 0}
        for name, (low, high) in self.valid.items():
            flags[self.range_note(name)] = (values[name] < low) | (values[name] > high)
        notes, usable = blank_notes(len(M)), applicable.copy()
        for text, flagged in flags.items():
            add_note(notes, flagged & applicable, text)
            usable &= ~flagged
        return Outcome(np.where(defined, M, np.nan), applicable, usable, notes)

    def range_note(self, trait: str) -> str:
        low, high = (f"{limit:g}" for limit in self.valid[trait])
        return FLAGS["range"].format(trait=trait, low=low, high=high, unit=TRAITS[trait].unit)


def blank_notes(size: int | tuple[int, int]) -> Any:
    notes = np.empty(size, dtype=object)
    notes.fill("")  # many times faster than np.full
    return notes


def add_note(notes: Any, where: Any, text: Any, separator: str = "; ") -> None:
    """Add to the notes of some stocks: one text for them all, or one for each."""
    earlier = notes[where]
    if earlier.size:
        earlier[earlier != ""] += separator
        notes[where] = earlier + text
