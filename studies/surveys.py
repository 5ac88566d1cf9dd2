"""One realistic survey, for every study of how often an interval holds the truth.

Real samples differ from the textbook's in four ways, and this one has them all:

- year classes vary in strength, and strong ones come in runs;
- young fish enter the catch gradually;
- fish come in hauls, and each haul favours some ages, as fish of an age school together;
- ages are misread, the more so the older the fish.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from natmort.core.arrays import Array
from natmort.core.growth import age_at_length, von_bertalanffy
from natmort.core.simulation import autocorrelated

LINF, LINF_CV, T0 = 60.0, 0.08, -0.3
HAULS, HAUL_SD, AGEING_CV = 20, 1.0, 0.07


def pick(random: np.random.Generator, age: Array, catch: Array, fish: int) -> Array:
    """The true ages of a sample from a catch at these ages, taken in hauls."""
    schools = autocorrelated(random.standard_normal((HAULS, int(age[-1]) + 1)), 0.7)
    in_hauls = catch * np.exp(HAUL_SD * schools[:, age.astype(int)]).sum(axis=0)
    return random.choice(age, fish, p=in_hauls / in_hauls.sum())


def as_read(random: np.random.Generator, age: Array) -> Array:
    return np.round(np.floor(age) * random.normal(1, AGEING_CV, len(age)))


@dataclass(frozen=True, kw_only=True)
class Survey:
    """The gear takes half the fish of `half_caught`, and 95% of those `rise` years older.

    The share `escape` of the old fish gets away. Half of that loss has set in by the age that a
    tenth of the fish of `half_caught` reach. The sample is from the whole of each year, or else is
    taken at one time, `season` years after the fish's birthday.
    """

    Z: float
    K: float
    half_caught: float
    rise: float
    fish: int
    years: int = 1
    recruitment_sd: float = 0.6
    escape: float = 0.0
    season: float | None = None

    @classmethod
    def drawn(cls, random: np.random.Generator, **fixed: Any) -> Self:
        """Any of a range of stocks. Slow-dying fish grow slowly, and enter the catch late."""
        usual_Z = float(np.exp(random.uniform(np.log(0.15), np.log(1.0))))
        Z = float(fixed.get("Z", usual_Z))
        K = fixed.get("K", Z / random.uniform(1.5, 3.5))
        half_caught = max(float(age_at_length(random.uniform(0.25, 0.5), 1, K, T0)), 1)
        rise = half_caught * random.uniform(0.2, 0.7)
        fish = int(random.choice([200, 500, 2000]))
        usual = {"Z": Z, "K": K, "half_caught": half_caught, "rise": rise, "fish": fish}
        return cls(**usual | fixed)

    def sample(self, random: np.random.Generator) -> pd.DataFrame:
        """A row per fish: its age as it was read, and its length."""
        # Tenths of a year, so that fish go on growing and dying between birthdays.
        start, step = (0.05, 0.1) if self.season is None else (self.season, 1)
        exact = np.arange(start, np.ceil(self.half_caught + 14 / self.Z), step)
        age = exact.astype(int)
        caught = np.exp(-self.Z * exact) / (1 + 19 ** ((self.half_caught - exact) / self.rise))
        caught *= 1 - self.escape / (1 + (10 * np.exp(-self.Z * (exact - self.half_caught))) ** 3)
        luck = autocorrelated(random.standard_normal((1, age[-1] + self.years)), 0.3)[0]
        strength = np.exp(self.recruitment_sd * luck)
        true_age = np.concatenate(
            [pick(random, exact, caught * strength[age + y], self.fish) for y in range(self.years)]
        )
        Linf = random.normal(LINF, LINF_CV * LINF, len(true_age))
        length = von_bertalanffy(true_age, Linf, self.K, T0)
        return pd.DataFrame({"age": as_read(random, true_age), "length (cm)": length.round(1)})
