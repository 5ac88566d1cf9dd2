"""Say when sizes do not look like the units that they were taken in."""

import numpy as np

from .._checks import Array, Mask
from ..errors import listed, warn
from ..tables._columns import option
from ..tables.fish import Sample
from ._strays import main_body

# Few fished species pass this length in centimetres, and most pass it in millimetres.
_LONG = 250
# The factors between units that get mixed in one column.
_MIXTURES = {
    "length": {10.0: "mm and cm", 2.54: "cm and inches", 25.4: "mm and inches", 100.0: "cm and m"},
    "weight": {1000.0: "g and kg", 453.6: "g and lb"},
}
# Grams per 100 cm³ of length cubed: an eel has 0.1, a sunfish 6.
_CONDITION = (0.02, 15.0)


def used_with_units(sample: Sample) -> str:
    """A result's `used`, with the option for each size whose unit was assumed.

    A fit in an unnamed unit is right in that unit, so it gets this note and no warning. A stated
    unit that is unlikely does get a warning.
    """
    sizes = [name for name in ("length", "weight") if name in sample.columns]
    assumed = [name for name in sizes if not sample.unit(name)]
    doubt = _doubt(sample, sizes)
    if doubt and not assumed:
        warn(f"{doubt} Check the units, and correct them as with {_unit_option(sizes[-1])}.")
    if not assumed:
        return sample.used
    advice = f"Give any other unit as with {_unit_option(assumed[0])}."
    return " ".join(filter(None, [sample.used, doubt, advice]))


def _unit_option(name: str) -> str:
    return option("unit", name, "mm" if name == "length" else "kg")


def _doubt(sample: Sample, sizes: list[str]) -> str:
    if len(sizes) == 2:
        length, weight = np.median(sample["length"]), np.median(sample["weight"])
        if not _CONDITION[0] < 100 * weight / length**3 < _CONDITION[1]:
            return f"A fish of {length:.3g} cm is unlikely to weigh {weight:.3g} g."
    elif "length" in sizes:
        longest = sample["length"].max(initial=0)
        if longest > (8 * _LONG if sample.unit("length") else _LONG):
            return f"A length of {longest:.0f} cm is unlikely."
    return ""


def mixed_units(sample: Sample, name: str, strays: Mask, ratio: Array) -> list[str]:
    """A warning, if the strays' sizes are those of the curve in another unit."""
    if strays.sum() > 2 and not np.ptp(sample[name][strays]):
        return []  # One value again and again is a code, and no measurement.
    factors = np.abs(np.log(ratio[strays]))
    for factor, units in _MIXTURES[name].items():
        # One fish at 2.54 times the curve is as likely to be a slip of the pen.
        if factor < 10 and len(factors) < 3:
            continue
        if np.quantile(np.abs(factors - np.log(factor)), 0.6) < (0.15 if factor < 10 else 0.4):
            return [
                f"The {name}s look like two units, such as {units}: those in data row "
                f"{listed(sample.rows[strays], 6)} are off by a factor of about {factor:.4g}. Put "
                f"them all in one unit, and name it with {option('unit', name, 'UNIT')}."
            ]
    return []


def mixed_lengths(sample: Sample, trend: Array | float = 0.0) -> list[str]:
    """As `mixed_units`, with no curve: for fish whose ln length should lie near one `trend`."""
    rough = np.log(sample["length"]) - trend
    body = main_body(rough, sample.count)
    if body.all():
        return []
    return mixed_units(sample, "length", ~body, np.exp(rough - np.median(rough[body])))
