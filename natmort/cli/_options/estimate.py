"""The options of `natmort estimate`."""

from typing import Any

from .shared import add_command

TRAITS = {
    "tmax": "oldest age, years",
    "tm": "age at 50%% maturity, years",
    "K": "von Bertalanffy K, per year",
    "Linf": "asymptotic length, cm",
    "t0": "von Bertalanffy t0, years",
    "temp": "mean water temperature, degrees C",
    "GSI": "gonad weight over body weight, a fraction",
    "Kw": "K of the weight curve, per year",
    "Winf": "asymptotic wet weight, g",
    "b": "weight-length exponent",
    "p_survive": "share that survives to tmax",
    "age": "age at which M is wanted, years",
    "L": "length at which M is wanted, cm",
    "Wwet": "wet weight at which M is wanted, g",
    "Wdry": "dry weight at which M is wanted, g",
    "mass_kJ": "maximum body mass as energy, kJ",
    "temp_K": "mean water temperature, kelvin",
}


def add(commands: Any) -> None:
    estimate = add_command(
        commands,
        "estimate",
        "M from life history: each estimator, and one combined",
        "natmort estimate --tmax 20 --K 0.2 --Linf 80",
        "natmort estimate stocks.xlsx -o m.csv",
    )
    estimate.add_argument("file", nargs="?", help="a row per stock and a column per trait")
    estimate.add_argument("--explain", action="store_true", help="say why others were left out")
    traits = estimate.add_argument_group("traits, for one stock or for every stock in the file")
    for name, meaning in TRAITS.items():
        traits.add_argument(f"--{name}", type=float, metavar="X", help=meaning)
    estimate.set_defaults(traits=list(TRAITS))
