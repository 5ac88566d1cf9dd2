"""The options of `natmort growth`, `natmort weight-length` and `natmort maturity`."""

from typing import Any

from .shared import add_command, add_seed

_FISH = "a row per fish, or rows with a count, giving"


def add(commands: Any) -> None:
    growth = add_command(
        commands,
        "growth",
        "a growth curve from the age and size of fish",
        "natmort growth fish.xlsx --bootstrap 1000 --seed 1",
    )
    growth.add_argument("file", help=f"{_FISH} age and length (or weight)")
    growth.add_argument(
        "--model",
        default="von_bertalanffy",
        help="von_bertalanffy (default), von_bertalanffy_weight, gompertz or logistic",
    )
    growth.add_argument("--bootstrap", type=int, metavar="N", help="intervals from N resamples")
    add_seed(growth)

    weight = add_command(
        commands,
        "weight-length",
        "the relation of weight to length",
        "natmort weight-length fish.csv --unit length=mm --group sex",
    )
    weight.add_argument("file", help=f"{_FISH} length and weight")

    maturity = add_command(
        commands,
        "maturity",
        "the age or length at which fish mature",
        "natmort maturity fish.csv --by length --where sex=F",
    )
    maturity.add_argument("file", help=f"{_FISH} maturity, and age or length")
    maturity.add_argument(
        "--by", choices=("age", "length"), help="default: age, if the file has it"
    )
    add_stage_options(maturity)


def add_stage_options(parser: Any) -> None:
    parser.add_argument(
        "--mature-from",
        type=float,
        metavar="STAGE",
        help="of numbered stages, the first mature one",
    )
    parser.add_argument(
        "--immature",
        action="append",
        metavar="STAGE",
        help="a stage that is immature; repeat for each, and the rest count as mature",
    )
