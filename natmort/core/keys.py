"""Age-length keys: from the lengths of many fish and the ages of a few, to numbers at age.

`measured` is the number of fish in each length class. `aged` has a row for each of those classes
and a column for each age, and counts the fish whose age was read.
"""

import numpy as np

from .arrays import Array


def forward_key(measured: Array, aged: Array) -> Array:
    """Share each length class among the ages as its aged fish are shared."""
    age_given_length = aged / aged.sum(axis=1, keepdims=True)
    return np.asarray(measured[:, None] * age_given_length)


def forward_key_se(measured: Array, aged: Array) -> Array:
    """The standard error of each age's share, under two-stage sampling (Quinn & Deriso 1999).

    One part comes from ageing only some fish of each class, and one from measuring only some fish.
    """
    n = aged.sum(axis=1)
    q = aged / n[:, None]
    length_share = measured / measured.sum()
    # A class with one aged fish has no measurable variance of its own.
    within = (length_share**2 / np.maximum(n - 1, 1)) @ (q * (1 - q))
    between = length_share @ (q - length_share @ q) ** 2 / measured.sum()
    return np.asarray(np.sqrt(within + between))


def key_covariance(measured: Array, aged: Array) -> Array:
    """The covariance of the numbers at age, beyond what it would be if every fish were aged.

    A class of N fish, of which n were aged, adds N (N - n) / n times the covariance of one fish.
    """
    covariance = np.zeros((aged.shape[1], aged.shape[1]))
    for row, (N, n) in enumerate(zip(measured, aged.sum(axis=1), strict=True)):
        # One aged fish shows no spread of ages, so the classes on either side lend theirs.
        ages = aged[row] if n > 1 else aged[max(row - 1, 0) : row + 2].sum(axis=0)
        q = ages / ages.sum()
        one_fish = (np.diag(q) - np.outer(q, q)) * ages.sum() / max(ages.sum() - 1, 1)
        covariance += N * (N - n) / n * one_fish
    return covariance


def inverse_key(
    measured: Array, aged: Array, refit: bool, tolerance: float, most_steps: int
) -> tuple[Array, int, bool]:
    """Share the measured fish among the ages with another year's key (Kimura & Chikuni 1987).

    Only the key's distribution of length at each age is trusted. From equal shares p of the ages:

    1. By Bayes's rule, P(age | length) is proportional to P(length | age) p(age).
    2. Share each length class among the ages in those proportions.
    3. The totals give new shares p. Repeat until they stop changing.

    With `refit`, the fish so shared also count towards P(length | age) (Hoenig & Heisey 1987).
    Returns the fish by length and age, the steps taken, and whether they converged.
    """
    p = np.full(aged.shape[1], 1 / aged.shape[1])
    shared = np.zeros(aged.shape)
    for step in range(1, most_steps + 1):
        fish = aged + shared if refit else aged
        length_given_age = fish / np.maximum(fish.sum(axis=0), 1e-300)
        joint = length_given_age * p
        shared = measured[:, None] * joint / np.maximum(joint.sum(axis=1, keepdims=True), 1e-300)
        p, last = shared.sum(axis=0) / measured.sum(), p
        if np.abs(p - last).max() < tolerance:
            return shared, step, True
    return shared, most_steps, False
