"""The options of `natmort growth`."""

from typing import Any

from .shared import add_command, add_seed


def add(commands: Any) -> None:
    growth = add_command(
        commands,
        "growth",
        "a growth curve from the age and size of fish",
        "natmort growth fish.xlsx --bootstrap 1000 --seed 1",
    )
    growth.add_argument("file", help="a row per fish, with age and length (or weight)")
    growth.add_argument(
        "--model",
        default="von_bertalanffy",
        help="von_bertalanffy (default), von_bertalanffy_weight, gompertz or logistic",
    )
    growth.add_argument("--bootstrap", type=int, metavar="N", help="intervals from N resamples")
    add_seed(growth)
