"""The options of `natmort estimate --fish`."""

import argparse

from .growth import add_stage_options

# The options that mean nothing without --fish, under their names in `m_from_fish`.
FISH_OPTIONS = {
    "unfished": "--unfished",
    "use_tmax": "--no-tmax",
    "method": "--method",
    "first_age": "--first-age",
    "plus_group": "--plus-group",
    "mature_from": "--mature-from",
    "immature": "--immature",
}


def add_fish_options(estimate: argparse.ArgumentParser) -> None:
    fish = estimate.add_argument_group(
        "from a table of fish",
        "The traits are fitted, and the catch curve's Z is set beside M.\n"
        "A trait that is given as an option replaces the fitted one.",
    )
    fish.add_argument(
        "--fish", metavar="FILE", help="a row per fish: age, and any of length, weight and maturity"
    )
    fish.add_argument(
        "--unfished",
        action="store_true",
        default=None,
        help="take Z as the estimate of M, and not as its upper limit",
    )
    fish.add_argument(
        "--no-tmax",
        action="store_false",
        default=None,
        dest="use_tmax",
        help="take no maximum age from the fish, as fishing has shortened it",
    )
    fish.add_argument("--method", help="of the catch curve, as in natmort catch-curve")
    for flag, value, words in [
        ("--first-age", "AGE", "the first age of the catch curve"),
        ("--plus-group", "AGE", "this age holds the older fish too"),
    ]:
        fish.add_argument(flag, type=float, metavar=value, help=words)
    add_stage_options(fish)
    estimate.set_defaults(inputs=["file", "fish"])
