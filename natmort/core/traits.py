"""The symbols of the empirical formulas: the meaning, unit and possible values of each."""

from math import inf
from typing import NamedTuple


class Trait(NamedTuple):
    """A value must lie strictly within `possible`; hardly any fish is beyond `usual`."""

    meaning: str
    unit: str
    possible: tuple[float, float] = (0, inf)
    usual: float = inf

    @property
    def limits(self) -> str:
        low, high = self.possible
        words = "above 0" if high == inf else f"between {round(low)} and {high:g}"
        return f"{words} ({self.unit})"


TRAITS = {
    "tmax": Trait("oldest age in this stock", "years", usual=250),
    "tmax_species": Trait("record age of the species, from elsewhere", "years", usual=250),
    "tm": Trait("age at 50% maturity", "years", usual=60),
    "K": Trait("von Bertalanffy K for length", "per year", usual=15),
    "Linf": Trait("asymptotic length", "cm", usual=500),
    "t0": Trait("von Bertalanffy t0", "years", (-50, 50)),
    "Kw": Trait("von Bertalanffy K for weight", "per year", usual=15),
    "Winf": Trait("asymptotic wet weight", "g"),
    "b": Trait("weight-length exponent", "no unit", (1, 5)),
    "temp": Trait("mean water temperature", "°C", (-3, 45)),
    "GSI": Trait("ovary weight over somatic weight", "fraction", (0, 1)),
    "p_survive": Trait("share that survives to tmax", "fraction", (0, 1)),
    "age": Trait("age at which M is wanted", "years", (-1e-12, 1000)),
    "L": Trait("length at which M is wanted", "cm", usual=500),
    "Wwet": Trait("wet weight at which M is wanted", "g"),
    "Wdry": Trait("dry weight at which M is wanted", "g"),
    "mass_kJ": Trait("maximum body mass as energy", "kJ"),
    "temp_K": Trait("mean water temperature, if not from temp", "kelvin", (270, 318)),
}
# The traits that are names, and not numbers.
TAXA = {"family": "family, such as Gadidae", "genus": "genus, such as Gadus"}
# A trait that is not given is another one plus a constant.
DERIVED = {"temp_K": ("temp", 273.15)}
# In each pair, the first should not exceed the second.
ORDERED = [("tm", "tmax"), ("tm", "tmax_species"), ("L", "Linf")]
# K Linf², in cm² per year, measures how fast a fish grows. Few stocks exceed this, but a length in
# mm raises it a hundredfold.
FAST_GROWTH = 5000
# Grams per 100 cm³ of length cubed: an eel has 0.1, a sunfish 6.
_CONDITION = (0.02, 15.0)


def could_weigh(length: float, weight: float) -> bool:
    """Whether any fish of so many centimetres weighs so many grams."""
    return bool(_CONDITION[0] < 100 * weight / length**3 < _CONDITION[1])
