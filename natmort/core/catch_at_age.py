"""A sample's catch at age: how well it falls on a line, where that starts and how it ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, stdtr

from .arrays import Array
from .catch_curves import Estimate, fish_and_years, z_at_age

# Ages that expect fewer fish than this are pooled when the scatter is measured.
_SPARSE = 3
# A first age falls short if chance would put it so far below the line one time in ten.
_SHORTFALL = 1.28
# The oldest ages are doubted only if chance would give them as rarely as this.
_RARE = 0.002
# A last age with fewer fish than this is where any sample might end.
SEVERAL = 5


@dataclass(frozen=True, eq=False)
class CatchAtAge:
    """Catches at consecutive ages.

    Attributes
    ----------
    first_age, catch
        The youngest age, and the catch at it and each later age.
    plus_group
        Whether the last catch holds all the older fish too.
    key_error
        The covariance that an age-length key adds to the catches. Zero if all the fish were aged.
    """

    first_age: float
    catch: Array
    plus_group: bool
    key_error: Array

    @cached_property
    def ages(self) -> Array:
        return self.first_age + np.arange(len(self.catch), dtype=float)

    @cached_property
    def last_age(self) -> float:
        return self.first_age + len(self.catch) - 1

    @cached_property
    def peak(self) -> float:
        """The youngest age with the largest catch. A plus group is not one age."""
        single = self.catch[:-1] if self.plus_group and len(self.catch) > 1 else self.catch
        return self.first_age + int(single.argmax())

    def between(self, first: float, last: float = np.inf) -> "CatchAtAge":
        """The part from one age to another, less any empty ages at its end."""
        start = round(first - self.first_age)
        stop = np.flatnonzero((self.catch > 0) & (self.ages <= last))[-1] + 1
        part = slice(start, stop)
        plus_group = self.plus_group and stop == len(self.catch)
        return CatchAtAge(
            float(first), self.catch[part], bool(plus_group), self.key_error[part, part]
        )

    def pooled_from(self, age: float) -> "CatchAtAge":
        """The same fish, with those of this age and older in a plus group."""
        last = round(age - self.first_age)
        pool = np.eye(last + 1)[:, np.minimum(np.arange(len(self.catch)), last)]
        return CatchAtAge(self.first_age, pool @ self.catch, True, pool @ self.key_error @ pool.T)

    @cached_property
    def survival(self) -> float:
        """Survival by maximum likelihood. Nothing is assumed of ages beyond the last."""
        years = np.arange(len(self.catch))
        survived = self.catch @ years
        if self.plus_group:
            # Every fish is seen to survive its years, and all but the plus group then to die.
            return float(survived / (survived + self.catch[:-1].sum()))
        mean = survived / self.catch.sum()
        # The line has the catches' own mean age. It is no steeper than if the ages had no end.
        steepest = np.log1p(1 / mean) + 0.01
        flattest = 0 if mean < 0.49 * years[-1] else -50
        Z = brentq(lambda Z: _shares(-Z * years) @ years - mean, flattest, steepest, xtol=1e-8)
        return float(np.exp(-Z))

    def expected(self) -> Array:
        """The catches on the line that `survival` gives."""
        S = self.survival
        logs = np.log(S) * np.arange(len(self.catch))
        if self.plus_group:
            logs[-1] -= np.log1p(-S)
        return np.asarray(self.catch.sum() * _shares(logs))

    def spread(self) -> Array:
        """The catches, with a plus group shared among its ages as `survival` says it should be."""
        if not self.plus_group:
            return self.catch
        S = self.survival
        years = np.arange(min(np.ceil(np.log(1e-9) / np.log(S)), 2000))
        return np.asarray(np.r_[self.catch[:-1], self.catch[-1] * (1 - S) * S**years])

    def dispersion(self) -> float:
        """How many times the catches' variance about the line exceeds chance; at least 1."""
        expected = self.expected()
        tail = self.first_age + min(int(np.sum(expected >= _SPARSE)), len(expected) - 1)
        seen = self.pooled_from(tail)
        line = replace(self, catch=expected).pooled_from(tail)
        variance = line.catch + np.maximum(seen.key_error.diagonal(), 0)
        chi_square = np.sum((seen.catch - line.catch) ** 2 / variance)
        return max(float(chi_square) / (len(variance) - 2), 1) if len(variance) > 2 else 1

    def shortfall(self) -> float:
        """By how many standard errors the first catch lies below the line of the later ones."""
        expected = self.expected()
        years = np.arange(len(self.catch), dtype=float)
        if self.plus_group:
            S = self.survival
            years[-1] += S / (1 - S)
        years -= np.average(years, weights=expected)
        # How the first age's residual changes with each catch.
        effect = -expected[0] * (1 / expected.sum() + years[0] * years / (expected @ years**2))
        effect[0] += 1
        variance = effect @ (np.diag(expected) + self.key_error) @ effect
        scatter = self.between(self.first_age + 1).dispersion()
        return float((expected[0] - self.catch[0]) / np.sqrt(variance * scatter))

    def falls_short(self) -> bool:
        """Whether the first age seems not to be fully recruited. It takes three more to tell."""
        return bool(np.count_nonzero(self.catch) > 3 and self.shortfall() > _SHORTFALL)


def _shares(logs: Array) -> Array:
    amounts = np.exp(logs - logs.max())
    return np.asarray(amounts / amounts.sum())


def first_full_age(whole: CatchAtAge) -> float:
    """Where the descending limb starts: at the peak, or one age later if the peak falls short.

    Smith et al. (2012) always start one age later.
    """
    limb = whole.between(whole.peak)
    moves = limb.falls_short() and limb.catch[1] and limb.between(whole.peak + 1).survival < 1
    return whole.peak + bool(moves)


def with_propagated_error(estimate: Callable[[Array], Estimate], limb: CatchAtAge) -> Estimate:
    """Z where an estimator's own standard error does not hold, as with a plus group or a key.

    The error of each catch is carried to Z by the delta method, and widened by any overdispersion.
    """

    def Z_of(catch: Array) -> float:
        return estimate(replace(limb, catch=catch).spread()).Z

    Z = Z_of(limb.catch)
    step = 1e-6 * limb.catch.sum()
    effect = np.array([Z_of(catch) - Z for catch in limb.catch + step * np.eye(len(limb.catch))])
    variance = effect @ (np.diag(limb.catch) + limb.key_error) @ effect / step**2
    return Estimate(Z, float(np.sqrt(variance * limb.dispersion())), len(limb.catch) - 1)


def outlying_age(limb: CatchAtAge, read: Array | None = None) -> float | None:
    """The age from which up to three fish stand alone, far older than the rest make likely.

    If a key has raised the catches, `read` is the number of fish that were aged at each age.
    """
    read = limb.catch if read is None else read
    with_fish = limb.ages[limb.catch > 0]
    for before, age in pairwise(with_fish[2:]):
        if age - before > 2 and read[limb.ages >= age].sum() <= 3:
            n, T = fish_and_years(limb.between(limb.first_age, before).catch)
            if n * (T / (T + n)) ** (age - limb.first_age) < _RARE:
                return float(age)
    return None


def fish_cut_off(whole: CatchAtAge) -> float:
    """The fish that should be older than the last age, if the ages end abruptly; or else 0.

    If n fish reach an age, the chance that none survives to the next is (1 - S)^n. S is that of
    the descending limb or of its last year, whichever is less.
    """
    limb = whole.between(whole.peak)
    if whole.plus_group or (n := _fish_read(limb)) < SEVERAL:
        return 0.0
    S = 1.0
    if len(limb.catch) > 1:
        S = min(S, limb.survival, limb.catch[-1] / max(limb.catch[-2], limb.catch[-1]))
    if (1 - S) ** n > _RARE:
        return 0.0
    return float(limb.catch[-1] * S / (1 - S)) if S < 1 else np.inf


def _fish_read(sample: CatchAtAge) -> float:
    """What the last catch is worth in fish that were each aged, if a key has raised it."""
    return float(sample.catch[-1] / (1 + max(sample.key_error[-1, -1], 0) / sample.catch[-1]))


def _piles_up(excess: float, chance: float, Z: float) -> bool:
    """Whether a last age is a plus group, from the log of its excess over a true age's catch.

    A plus group holds 1 / (1 - exp(-Z)) times the fish of a true age. The excess must be over
    halfway to that, in logarithms, and beyond chance.
    """
    return bool(Z > 0 and excess > -np.log1p(-np.exp(-Z)) / 2 and chance < _RARE)


def ends_in_plus_group(whole: CatchAtAge) -> bool:
    """For one sample, whose last age is set against the line through the ages before it."""
    whole = whole.between(whole.first_age)
    if np.count_nonzero(whole.catch) < 4 or _fish_read(whole) < SEVERAL:
        return False
    earlier = whole.between(whole.first_age, whole.last_age - 1)
    earlier = earlier.between(earlier.peak)
    if np.count_nonzero(earlier.catch) < 3:
        return False
    last = whole.catch[-1]
    line = earlier.expected()
    years = whole.last_age - earlier.ages
    predicted = max(line[-1] * earlier.survival ** years[-1], 1e-300)
    mean = np.average(years, weights=line)
    error_of_line = predicted * (1 / line.sum() + mean**2 / (line @ (years - mean) ** 2))
    # The square root of a count has a variance of a quarter, and is nearly normal.
    se = np.sqrt(earlier.dispersion() * (last / _fish_read(whole) + error_of_line)) / 2
    chance = ndtr((np.sqrt(predicted) - np.sqrt(last)) / se)
    return _piles_up(np.log(last / predicted), chance, -np.log(earlier.survival))


def cohorts_end_in_plus_group(catch: Array) -> bool:
    """For a table of ages by years, where each cohort's last fall is set against the one before."""
    if len(catch) < 4:
        return False
    falls = z_at_age(catch[-3:], along_cohorts=True)
    fall, last_fall = falls[:, ~np.isnan(falls).any(axis=0)]
    if len(excess := fall - last_fall) < 4:
        return False
    se = max(excess.std(ddof=1) / np.sqrt(len(excess)), 1e-12)
    return _piles_up(excess.mean(), stdtr(len(excess) - 1, -excess.mean() / se), fall.mean())
