"""The published formulas for M from life history, as one table. The text shown is the one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import CodeType
from typing import Any

import numpy as np

from .arrays import Array
from .traits import TRAITS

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


_HOENIG = "Hoenig 1983"
_HOENIG_GM = "Hoenig 1983, refitted; via Kenchington 2014"
_THEN = "Then et al. 2015"
_HAMEL_COPE = "Hamel & Cope 2022"
_FRISK = "Frisk et al. 2001"
_SHARKS = "for sharks and skates"
_ALL = "fish, molluscs and cetaceans together"
_PAULY_LENGTH = "10^(-0.0066 - 0.279 * log10(Linf) + 0.6543 * log10(K) + 0.4634 * log10(temp))"
_PAULY_WEIGHT = "10^(-0.2107 - 0.0824 * log10(Winf) + 0.6757 * log10(Kw) + 0.4627 * log10(temp))"
# The range outside which R's fishmethods warns.
_TEMPERATE = {"temp": (4.0, 30.0)}
_SCHOOLS = "for schooling fish"
_ZHANG = "b * K / (exp(K * ({} * tmax - t0)) - 1)"
_AT_LENGTH = "M at the given length"
_AT_WEIGHT = "M at the given weight"
# Beyond a break age, Chen and Watanabe continue their denominator as a quadratic.
_BREAK = "(t0 - ln(abs(1 - exp(K * t0))) / K)"
_BEYOND = f"K * max(age - {_BREAK}, 0)"
_CHEN_WATANABE = (
    f"K / (1 - exp(-K * (min(age, {_BREAK}) - t0)) * (1 - {_BEYOND} + ({_BEYOND})^2 / 2))"
)

_TABLE = [
    # From the maximum age.
    Estimator(
        "hamel_cope_2022_tmax",
        "5.40 / tmax",
        _HAMEL_COPE,
        published_error="log SD 0.44; 0.31 as a prior",
        variant="age",
    ),
    Estimator(
        "then_2015_hoenig_nls",
        "4.899 * tmax^-0.916",
        _THEN,
        published_error="0.32 on M itself, not its log",
        variant="age, power fit",
    ),
    Estimator("then_2015_hoenig_lm", "exp(1.717 - 1.01 * ln(tmax))", _THEN, variant="age, log fit"),
    Estimator("then_2015_tmax", "5.109 / tmax", _THEN, variant="age, ratio"),
    Estimator("hewitt_hoenig_2005", "4.22 / tmax", "Hewitt & Hoenig 2005"),
    Estimator("hoenig_1983_fish", "exp(1.46 - 1.01 * ln(tmax))", _HOENIG, variant="fish"),
    Estimator(
        "hoenig_1983_combined", "exp(1.44 - 0.982 * ln(tmax))", _HOENIG, _ALL, variant="all groups"
    ),
    Estimator(
        "hoenig_1983_mollusc", "exp(1.23 - 0.832 * ln(tmax))", _HOENIG, MOLLUSCS, variant="molluscs"
    ),
    Estimator(
        "hoenig_1983_cetacean", "exp(0.941 - 0.873 * ln(tmax))", _HOENIG, WHALES, variant="whales"
    ),
    Estimator("hoenig_1983_fish_gm", "6.99 * tmax^-1.22", _HOENIG_GM, variant="fish"),
    Estimator(
        "hoenig_1983_combined_gm", "5.52 * tmax^-1.08", _HOENIG_GM, _ALL, variant="all groups"
    ),
    Estimator(
        "hoenig_1983_mollusc_gm", "4.49 * tmax^-0.94", _HOENIG_GM, MOLLUSCS, variant="molluscs"
    ),
    Estimator("hoenig_1983_cetacean_gm", "5.20 * tmax^-1.04", _HOENIG_GM, WHALES, variant="whales"),
    Estimator("quinn_deriso_1999", "-ln(p_survive) / tmax", "Quinn & Deriso 1999"),
    Estimator(
        "brey_1999",
        "10^(1.672 - 0.993 * log10(tmax) - 0.035 * log10(mass_kJ) - 300.447 / temp_K)",
        "Brey 1999",
        BENTHOS,
        variant="invertebrates",
    ),
    # From the maximum age and growth.
    Estimator(
        "alverson_carney_1975", "3 * K / (exp(0.38 * K * tmax) - 1)", "Alverson & Carney 1975"
    ),
    Estimator(
        "zhang_megrey_2006_pelagic",
        _ZHANG.format("0.302"),
        "Zhang & Megrey 2006",
        "for pelagic fish",
        variant="pelagic",
    ),
    Estimator(
        "zhang_megrey_2006_demersal",
        _ZHANG.format("0.440"),
        "Zhang & Megrey 2006",
        "for demersal fish",
        variant="demersal",
    ),
    Estimator(
        "chen_watanabe_1989_mean",
        "ln((exp(K * tmax) - exp(K * t0)) / (exp(K) - exp(K * t0))) / (tmax - 1)",
        "Chen & Watanabe 1989",
        "the mean over ages 1 to tmax",
        variant="mean",
    ),
    # From growth.
    Estimator(
        "hamel_cope_2022_k",
        "1.55 * K",
        _HAMEL_COPE,
        published_error="log SD 0.90; 0.85 as a prior",
        variant="K",
    ),
    Estimator(
        "then_2015_growth",
        "4.118 * K^0.73 * Linf^-0.33",
        _THEN,
        published_error="0.60 on M itself, not its log",
        variant="K and L∞",
    ),
    Estimator("then_2015_k1", "1.692 * K", _THEN, variant="K, ratio"),
    Estimator("then_2015_k2", "0.098 + 1.55 * K", _THEN, variant="K, line"),
    Estimator("jensen_1996_k", "1.5 * K", "Jensen 1996", variant="K, theory"),
    Estimator("jensen_1996_k_fitted", "1.6 * K", "Jensen 1996", variant="K, fitted"),
    Estimator("jensen_2001_k", "0.21 + 1.47 * K", "Jensen 2001"),
    Estimator("frisk_2001_k", "0.436 * K^0.42", _FRISK, _SHARKS, variant="K, sharks"),
    Estimator("pauly_1980_length", _PAULY_LENGTH, "Pauly 1980", valid=_TEMPERATE, variant="length"),
    Estimator("pauly_1980_weight", _PAULY_WEIGHT, "Pauly 1980", valid=_TEMPERATE, variant="weight"),
    Estimator(
        "pauly_1983_length_schooling",
        f"0.8 * {_PAULY_LENGTH}",
        "Pauly 1983",
        _SCHOOLS,
        _TEMPERATE,
        variant="length, schooling",
    ),
    Estimator(
        "pauly_1983_weight_schooling",
        f"0.8 * {_PAULY_WEIGHT}",
        "Pauly 1983",
        _SCHOOLS,
        _TEMPERATE,
        variant="weight, schooling",
    ),
    # From maturity and reproduction.
    Estimator(
        "rikhter_efanov_1976_tm",
        "1.521 * tm^-0.72 - 0.155",
        "Rikhter & Efanov 1976",
        valid={"tm": (1.0, 14.0)},
    ),
    Estimator(
        "rikhter_efanov_1976_growth",
        "b * K / (exp(K * (tm - t0)) - 1)",
        "Rikhter & Efanov 1976; via Kenchington 2014",
        variant="with growth",
    ),
    Estimator("jensen_1996_tm", "1.65 / tm", "Jensen 1996", variant="maturity"),
    Estimator(
        "frisk_2001_tm", "1 / (0.44 * tm + 1.87)", _FRISK, _SHARKS, variant="maturity, sharks"
    ),
    Estimator("roff_1984", "3 * K / (exp(K * tm) - 1)", "Roff 1984"),
    Estimator("gunderson_dygert_1988", "0.03 + 1.68 * GSI", "Gunderson & Dygert 1988"),
    Estimator("gunderson_1997_gsi", "1.79 * GSI", "Gunderson 1997"),
    Estimator("hamel_2015_gsi", "1.817 * GSI", "Hamel 2015", published_error="log SD 0.43"),
    # At one size or age.
    Estimator(
        "gislason_2010",
        "K * exp(0.55 - 1.61 * ln(L) + 1.44 * ln(Linf))",
        "Gislason et al. 2010",
        _AT_LENGTH,
        published_error="log SD 0.72",
    ),
    Estimator("charnov_2013", "K * (L / Linf)^-1.5", "Charnov et al. 2013", _AT_LENGTH),
    Estimator(
        "chen_watanabe_1989_age",
        _CHEN_WATANABE,
        "Chen & Watanabe 1989",
        "M at the given age",
        variant="at age",
    ),
    Estimator("lorenzen_1996", "3.0 * Wwet^-0.288", "Lorenzen 1996", _AT_WEIGHT),
    Estimator(
        "peterson_wroblewski_1984", "1.92 * Wdry^-0.25", "Peterson & Wroblewski 1984", _AT_WEIGHT
    ),
    Estimator(
        "mccoy_gillooly_2008",
        "3.2 * (Wdry / 4)^-0.27 * exp(-7540 * (1 / (273 + temp) - 1 / 293.15))",
        "McCoy & Gillooly 2008",
        "unverified: as in the Natural Mortality Tool, whose division by 4 may be a mistake",
    ),
]
ESTIMATORS = {estimator.name: estimator for estimator in _TABLE}
