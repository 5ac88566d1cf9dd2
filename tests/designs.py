"""One known stock, surveyed in many ways, and what each method then makes of it."""

import operator
import re
from functools import cache

import numpy as np
import pandas as pd

import natmort as nm
from natmort import errors

Z, LINF, K, T0, MATURITY = 0.35, 60, 0.25, -0.5, 3.5
LENGTH = "length (cm)"
# The fish aged in each 2 cm class, or else all, or a random few.
DESIGNS = ["all", "random", 3, 10, 30]
# What may be wrong with a survey, and the codes that name it.
FAULTS = {
    "none": set(),
    "plus group": {"may_be_plus_group"},
    "stray": {"outlying_age"},
    "young": {"lengths_not_aged"},
    "sex": {"group_not_aged"},
    "area": {"group_not_aged"},
    "year": {"group_not_aged"},
}
OWN_AND_OTHER = {"sex": ("F", "M"), "area": ("north", "south"), "year": (2020, 2021)}
METHODS = {
    nm.catch_curve: lambda curve: {"Z": curve.Z},
    nm.fit_growth: lambda fit: fit.params[["Linf", "K"]].to_dict(),
    nm.fit_maturity: lambda fit: {"tm": fit.params["x50"]},
    nm.m_from_fish: lambda result: {"tmax": result.traits.get("tmax", np.nan), "M": result.M},
}


def stock(random, fish=5000, Linf=LINF):
    """Fish that grow fast for their age also mature early."""
    age = random.geometric(-np.expm1(-Z), fish)
    luck = random.normal(size=fish)
    length = Linf * -np.expm1(-K * (age - T0)) * (1 + 0.1 * luck)
    mature = age + 0.7 * luck + random.logistic(0, 0.5, fish) > MATURITY
    return pd.DataFrame({"age": age, LENGTH: length.round(1), "mature": mature.astype(float)})


def aged_by(design, fish):
    """The same fish, with an age and a maturity for only some. They come in a random order."""
    if design == "all":
        return fish
    place = fish.groupby(fish[LENGTH] // 2).cumcount()
    picked = np.arange(len(fish)) < 400 if design == "random" else place < design
    return fish.assign(age=fish["age"].where(picked), mature=fish["mature"].where(picked))


def survey(design, fault, seed):
    random = np.random.default_rng(seed)
    fish = aged_by(design, stock(random))
    if fault == "plus group":
        return fish.assign(age=fish["age"].clip(upper=9))
    if fault == "stray":
        return pd.concat([fish, pd.DataFrame({"age": [60], LENGTH: [45], "mature": [1]})])
    if fault == "young":
        return pd.concat([fish, pd.DataFrame({LENGTH: random.normal(11, 2, 4000).round(1)})])
    if fault in OWN_AND_OTHER:
        own, other = OWN_AND_OTHER[fault]
        smaller = stock(random, Linf=0.75 * LINF)[[LENGTH]]
        return pd.concat([fish.assign(**{fault: own}), smaller.assign(**{fault: other})])
    return fish


def outcome(method, fish, **options):
    """The method's figures, if any, and its messages as a user of the command gets them."""
    token = errors.FOR_COMMAND.set(True)
    with errors.gathered() as messages:
        try:
            result = method(fish, **options)
            if "group" in options:
                result = result[OWN_AND_OTHER[options["group"]][0]]
            figures = METHODS[method](result)
        except nm.InputError as error:
            figures = {}
            messages.append(error)
    errors.FOR_COMMAND.reset(token)
    return figures, messages


def with_remedy(method, fish, remedy):
    """`where` is an option of the command alone, so here the rows are picked by hand."""
    if "where" not in remedy:
        return outcome(method, fish, **remedy)
    for condition in np.atleast_1d(remedy["where"]):
        name, sign, value = re.fullmatch(r"(.+?)(!=|>=|<)(.+)", condition).groups()
        cells = np.arange(1, len(fish) + 1) if name == "row" else fish[name]
        compare = {"!=": operator.ne, ">=": operator.ge, "<": operator.lt}[sign]
        fish = fish[compare(cells, float(value))]
    return outcome(method, fish)


@cache
def with_all_aged(seed):
    fish = survey("all", "none", seed)
    return {name: x for method in METHODS for name, x in outcome(method, fish)[0].items()}


def errors_of(design, fault, seed):
    """A row for each figure: its log ratio to that with all aged, after any remedy is taken."""
    fish = survey(design, fault, seed)
    rows = {}
    for method in METHODS:
        figures, messages = outcome(method, fish)
        named = [x for x in messages if x.code in FAULTS[fault]]
        # A stray fish is passed over for tmax, and the remedy is for one whose age is right.
        remedies = [x.remedy for x in named if "tmax" not in x.remedy]
        if remedies:
            figures, _ = with_remedy(method, fish, remedies[0])
        for name, value in figures.items():
            rows[name] = np.log(value / with_all_aged(seed)[name]), bool(named)
    table = pd.DataFrame.from_dict(rows, "index", columns=["error", "named"])
    return table.reindex(with_all_aged(seed))
