"""Warnings about a sample of fish are rare when it is clean, and usual when it is not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr

import natmort as nm
from tests.expect import warned

SIZES = (40, 100, 300, 1000, 3000)


def population(random, fish):
    """Fish of one stock, with labels that mean nothing. Every sample has its own life history."""
    Linf, K = 10 ** random.uniform(1.4, 2.2), 10 ** random.uniform(-1, -0.2)
    ages = np.arange(1, round(3.5 / K) + 2)
    shares = np.exp(-random.uniform(0, 1) * K * ages)
    age = random.choice(ages, fish, p=shares / shares.sum())
    return pd.DataFrame(
        {
            "age": age,
            "length": Linf * (1 - np.exp(-K * (age + random.uniform(0, 1)))),
            "sex": random.choice(["F", "M"], fish),
            "site": random.choice(list("abcde"), fish, p=[0.5, 0.3, 0.1, 0.07, 0.03]),
            "haul": random.integers(12, size=fish),
        }
    )


def sizes(random, fish, errors="constant CV"):
    table = population(random, fish)
    mean, cv = table["length"], random.uniform(0.04, 0.12)
    noise = random.normal(size=fish)
    length = {
        "constant SD": mean + 2 * cv * mean.min() * noise,
        "constant CV": mean * (1 + cv * noise),
        "lognormal": mean * np.exp(cv * noise),
        "rounded": (mean * (1 + cv * noise)).round(),
    }[errors].clip(lower=1)
    true_length = length + (errors == "rounded") * random.uniform(-0.5, 0.5, fish)
    weight = 0.01 * true_length ** random.uniform(2.8, 3.2) * random.lognormal(0, 1.5 * cv, fish)
    return table.assign(length=length, weight=np.ceil(weight) if errors == "rounded" else weight)


def ogive(random, fish, errors="logistic"):
    table = sizes(random, fish, "rounded")
    by = "age" if errors == "by age" else "length"
    x = table[by]
    distance = (x - x.quantile(random.uniform(0.3, 0.6))) / x.std() * random.uniform(2, 5)
    share = ndtr(distance / 1.7) if errors == "probit" else expit(distance)
    table = table.assign(mature=random.random(fish) < share)
    return table if by == "age" else table.drop(columns="age")


def said(method, table):
    """Whether the method gave a result, and all that it warned of or refused with."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            method(table)
        except nm.InputError as error:
            return False, [error]
    return True, [warning.message for warning in caught]


def weight_growth(table):
    return nm.fit_growth(table, model="von_bertalanffy_weight")


SCATTERS = ("constant SD", "constant CV", "rounded")
CLEAN = [
    *((nm.fit_growth, sizes, errors) for errors in SCATTERS),
    (weight_growth, sizes, "lognormal"),
    *((nm.fit_weight_length, sizes, errors) for errors in ("lognormal", "rounded")),
    *((nm.fit_maturity, ogive, errors) for errors in ("logistic", "probit", "by age")),
    (nm.age_length_key, sizes, "rounded"),
]


@pytest.mark.parametrize(("method", "simulate", "errors"), CLEAN)
def test_at_most_one_clean_sample_in_twenty_gets_a_warning(method, simulate, errors):
    random = np.random.default_rng(1)
    outcomes = [said(method, simulate(random, fish, errors)) for fish in SIZES * 30]
    doubted = [bool(messages) for fitted, messages in outcomes if fitted]
    print(f"{sum(doubted)} of {len(doubted)} warned")
    assert len(doubted) >= 140 and np.mean(doubted) <= 0.05


def longer_females(table, random):
    return table.assign(length=table["length"] * np.where(table["sex"] == "F", 1.1, 1))


def heavier_females(table, random):
    return table.assign(weight=table["weight"] * np.where(table["sex"] == "F", 1.2, 1))


def a_species_under_another_header(table, random):
    rare = random.random(len(table)) < 0.2
    return table.assign(length=table["length"] * np.where(rare, 0.75, 1), kind=rare)


def some_millimetres(table, random):
    wrong = random.random(len(table)) < random.uniform(0.03, 0.7)
    return table.assign(length=table["length"] * np.where(wrong, 10, 1))


def unread_ages(table, random):
    return table.assign(age=table["age"].mask(random.random(len(table)) < 0.05, 0))


def months(table, random):
    return table.assign(age=12 * table["age"].clip(upper=20))


def one_in_kilograms(table, random):
    return table.assign(weight=table["weight"].mask(table.index == 6, table["weight"] / 1000))


def resting_adults(table, random):
    return table.assign(mature=table["mature"] & (random.random(len(table)) < 0.7))


FAULTS = [
    (nm.fit_growth, sizes, longer_females, warned("groups_differ", group="sex")),
    (nm.fit_growth, sizes, a_species_under_another_header, warned("groups_differ", group="kind")),
    (nm.fit_growth, sizes, some_millimetres, warned("mixed_units")),
    (nm.fit_growth, sizes, unread_ages, warned("may_be_missing", missing={"age": 0})),
    (nm.fit_growth, sizes, months, warned("ages_may_be_months", units={"age": "months"})),
    (nm.fit_weight_length, sizes, heavier_females, warned("groups_differ", group="sex")),
    (nm.fit_weight_length, sizes, one_in_kilograms, warned("outliers", "row 7")),
    (nm.fit_weight_length, sizes, some_millimetres, warned("mixed_units")),
    (nm.fit_maturity, ogive, longer_females, warned("groups_differ", group="sex")),
    (nm.fit_maturity, ogive, resting_adults, warned("poor_fit")),
    (
        nm.age_length_key,
        sizes,
        a_species_under_another_header,
        warned("groups_differ", group="kind"),
    ),
]


@pytest.mark.parametrize(("method", "simulate", "spoil", "warning"), FAULTS)
def test_a_fault_in_a_thousand_fish_is_usually_named(method, simulate, spoil, warning):
    random = np.random.default_rng(2)
    outcomes = [said(method, spoil(simulate(random, 1000), random)) for _ in range(40)]
    named = [any(map(warning.matches, messages)) for _, messages in outcomes]
    print(f"{sum(named)} of {len(named)} named")
    assert np.mean(named) >= 0.8
