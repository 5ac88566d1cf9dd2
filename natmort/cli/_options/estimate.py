"""The options of `natmort estimate`."""

from typing import Any

from .fish import add_fish_options
from .shared import add_command

TRAITS = {
    "tmax": "oldest age in this stock, years",
    "tmax_species": "record age of the species, if looked up elsewhere, years",
    "tm": "age at 50%% maturity, years",
    "K": "von Bertalanffy K, per year",
    "Linf": "asymptotic length, cm",
    "t0": "von Bertalanffy t0, years",
    "temp": "mean water temperature, degrees C",
    "GSI": "ovary weight over somatic weight, a fraction",
    "Kw": "K of the weight curve, per year",
    "Winf": "asymptotic wet weight, g",
    "b": "weight-length exponent",
    "p_survive": "share that survives to tmax",
    "age": "age at which M is wanted, years",
    "L": "length at which M is wanted, cm",
    "Wwet": "wet weight at which M is wanted, g",
    "Wdry": "dry weight at which M is wanted, g",
    "mass_kJ": "maximum body mass as energy, kJ",
    "temp_K": "mean water temperature, kelvin, if not from --temp",
    "family": "such as Gadidae; it helps where no maximum age is known",
    "genus": "such as Gadus; likewise",
}
_NAMES = ("family", "genus")
CURVES = ("charnov_2013", "gislason_2010", "chen_watanabe_1989_age", "lorenzen_1996", "constant")


def add(commands: Any) -> None:
    estimate = add_command(
        commands,
        "estimate",
        "M from life history: each estimator, and one combined",
        "natmort estimate --tmax 20 --K 0.2 --Linf 80",
        "natmort estimate stocks.xlsx -o m.csv",
        "natmort estimate --fish fish.csv --group sex --temp 9",
        "natmort estimate --tmax 20 --format ss3",
        "natmort estimate stock.csv --ages 1 10 --years 1990 2024 --format lowestoft -o nm.dat",
        formats=("ss3", "lowestoft"),
    )
    estimate.add_argument(
        "file", nargs="?", help="a row per stock and a column per trait, or the reverse"
    )
    estimate.add_argument("--explain", action="store_true", help="say why others were left out")
    estimate.add_argument(
        "--all-animals", action="store_true", help="plot the formulas for other animals too"
    )
    add_fish_options(estimate)
    traits = estimate.add_argument_group("traits, for one stock or for every stock in the file")
    for name, meaning in TRAITS.items():
        kind, value = (str, "NAME") if name in _NAMES else (float, "X")
        traits.add_argument(f"--{name}", type=kind, metavar=value, help=meaning)
    by_age = estimate.add_argument_group(
        "M at age",
        "--format ss3 writes the prior for Stock Synthesis or, with --ages, M at age.\n"
        "--format lowestoft writes an nm.dat, and needs --ages and --years.",
    )
    span: dict[str, Any] = {"type": int, "nargs": 2, "metavar": ("FIRST", "LAST")}
    by_age.add_argument("--ages", **span, help="give M for these age groups, from Linf, K and t0")
    by_age.add_argument("--years", **span, help="the years of the nm.dat")
    by_age.add_argument(
        "--curve",
        choices=CURVES,
        metavar="NAME",
        help=f"the shape of M at age: {', '.join(CURVES)} (default: the first)",
    )
    estimate.set_defaults(traits=list(TRAITS))
