"""What the fits by age, of growth and of maturity, do about a plus group."""

import numpy as np

from .._checks import positive
from ..errors import argument, warn
from ..facts.of_fish import Ending
from ..tables.sample import Sample


def with_plus_group(sample: Sample, plus_group: float | None) -> Sample:
    if plus_group is None:
        return sample
    age = positive(plus_group, "plus_group")
    if not np.any(sample.whole_years() >= age // 1):
        warn(f"{argument('plus_group')} has no effect, as no fish is aged {age:g}.", "no_effect")
    return sample.with_plus_group(age)


def check_last_age(fitted: Sample, ending: Ending, harm: str) -> None:
    """Warn of a plus group that is not marked, if it is among the fish fitted."""
    if ending.plus_group and fitted["age"].max() >= ending.age:
        warn(
            f"{ending} If it is, its fish are older than that, and would {harm}. Say so with",
            "may_be_plus_group",
            plus_group=ending.age,
        )
