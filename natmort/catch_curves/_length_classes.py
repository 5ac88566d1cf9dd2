"""The line through a length-converted catch curve, and the classes that it should use.

Each function takes a table by class midpoint, with the columns `catch`, `age` and `years`.
"""

import numpy as np
import pandas as pd

from .._checks import Array, number
from ..errors import InputError, listed
from ._z_estimators import Estimate

# The default classes end below this share of Linf, where length stops telling age; and before the
# first with fewer fish than this, whose logarithm is unsteady.
_NEAR_LINF, _FEWEST_FISH = 0.8, 5
_FEWEST_CLASSES = 4


def _points(classes: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Each class's age, the logarithm of its catch per year of age, and its catch."""
    age, years, catch = (classes[name].to_numpy() for name in ("age", "years", "catch"))
    return age, np.log(catch / years), catch


def line(classes: pd.DataFrame) -> Estimate:
    """Z by ordinary least squares."""
    age, logs, _ = _points(classes)
    age = age - age.mean()
    slope = age @ logs / (age @ age)
    if slope > -1e-12:
        raise InputError(
            f"The converted catch does not fall over the lengths {listed(classes.index)}, so it "
            "gives no mortality. Check Linf, and whether the gear misses small fish."
        )
    scatter = np.sum((logs - logs.mean() - slope * age) ** 2) / (len(age) - 2)
    return Estimate(-slope, np.sqrt(scatter / (age @ age)), len(age) - 2)


def counted_line(classes: pd.DataFrame) -> Estimate:
    """The same Z, with an error no smaller than counting the fish would give."""
    age, _, catch = _points(classes)
    age, fit = age - age.mean(), line(classes)
    return fit._replace(se=max(fit.se, np.sqrt(age**2 @ (1 / catch)) / (age @ age)))


def choose_classes(
    table: pd.DataFrame, first_length: float | None, last_length: float | None, Linf: float
) -> pd.DataFrame:
    """The classes between two lengths. One that is not given is chosen."""
    classes = table.dropna()
    if last_length is not None:
        classes = classes.loc[: number(last_length, "last_length") + 1e-9]
        beyond = table[table["age"].isna() & (table["catch"] > 0)].loc[:last_length]
        if len(beyond):
            raise InputError(
                f"The class at {beyond.index[0]:g} reaches Linf, {Linf:g}, so it has no age. "
                "Give a smaller --last-length (in Python, last_length=)."
            )
    if first_length is not None:
        classes = classes.loc[number(first_length, "first_length") - 1e-9 :]
    elif len(classes):
        classes = classes.iloc[(classes["catch"] / classes["years"]).argmax() + 1 :]
    if last_length is None:
        classes = _without_the_largest(classes, Linf)
    if np.count_nonzero(classes["catch"]) < 3:
        raise InputError(
            "A length-converted catch curve needs at least three classes with fish, past the peak "
            f"and below Linf, {Linf:g}. Check Linf, or choose the classes with --first-length, "
            "--last-length and --width (in Python, first_length=, last_length= and width=)."
        )
    if first_length is None:
        with_fish = classes[classes["catch"] > 0]
        while len(with_fish) > _FEWEST_CLASSES and _first_falls_short(with_fish):
            with_fish = with_fish.iloc[1:]
        classes = classes.loc[with_fish.index[0] :]
    return classes


def _without_the_largest(classes: pd.DataFrame, Linf: float) -> pd.DataFrame:
    catch = classes["catch"].to_numpy()
    # Catch rates do not say how many fish there were, so only a zero ends them.
    enough = catch > 0 if (catch % 1).any() else catch >= _FEWEST_FISH
    sound = np.logical_and.accumulate(enough & (classes.index <= _NEAR_LINF * Linf))
    return classes.iloc[: max(sound.sum(), _FEWEST_CLASSES)]


def _first_falls_short(classes: pd.DataFrame) -> bool:
    """Whether the first class lies below the line through the rest, by a standard error and 3%."""
    age, logs, catch = _points(classes)
    age = age - age[0]
    # The variance of the logarithm of a catch is proportional to one over the catch.
    (slope, first), covariance = np.polyfit(
        age[1:], logs[1:], 1, w=np.sqrt(catch[1:]), cov="unscaled"
    )
    scatter = catch[1:] @ (logs[1:] - first - slope * age[1:]) ** 2 / (len(age) - 3)
    se = np.sqrt(scatter * (covariance[1, 1] + 1 / catch[0]))
    return bool(first - logs[0] > max(se, 0.03))
