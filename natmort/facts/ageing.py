"""Whether the aged fish can stand for the rest, as a key assumes.

It takes an unaged fish to be like the aged fish of its length. That is in doubt if a whole group
was not aged, or if almost none was aged among the smallest fish or the largest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Mask
from ..errors import InputError, argument, gathered, listed, warn
from ..tables.datras import ADD_HL, CA_RECORDS, are_ca_records
from ..tables.groups import group_columns, is_usual_group
from ..tables.labels import are_calendar_years
from ..tables.sample import Sample
from .numbers_at_age import OwnKey
from .of_fish import Facts
from .unaged_lengths import MANY, UnagedLengths, is_almost_none

# Hauls often lend one another their keys. So a column that is not a species, sex, site or year is
# named only if its unaged groups move the mean length by this share of a standard deviation.
_SHIFT = 0.1


class _Doubt(NamedTuple):
    """The cause in words, the fish that it leaves sound, and how to fit those alone."""

    text: str
    code: str
    sound: Sample
    group: str = ""
    where: str = ""


def check_ageing(facts: Facts, without_key: Callable[[], str]) -> None:
    """Warn of whatever keeps the aged fish from standing for the rest.

    `without_key` gives the method's answer, in words, from the aged fish alone.
    """
    if are_ca_records(facts.sample.table):
        warn(
            f"{CA_RECORDS} That favours large fish, and so raises L∞ and the maximum age and "
            f"shifts the age at maturity. {ADD_HL}",
            "aged_by_length",
        )
    elif facts.keyed:
        doubt = _of_a_group(facts.key) or _of_lengths(facts.unaged_lengths)
        _check_cover(facts.key, quiet_on_borrowing=doubt is not None)
        if doubt:
            _warn_of(doubt, without_key)
    elif facts.use_key:
        warn(f"{argument('use_key')} has no effect, as no measured fish lacks an age.", "no_effect")


def check_weights(facts: Facts, without_key: Callable[[], str]) -> None:
    """`check_ageing`, for a method that has no use for the key but its weights."""
    if facts.keyed and not facts.weighted:
        warn(
            "The fish with no age may be older than any that was aged, so the others were not "
            "weighted to stand for them. If the aged fish were picked by length, say so with",
            "aged_by_length",
            use_key=True,
        )
    else:
        check_ageing(facts, without_key)


def _check_cover(key: OwnKey, quiet_on_borrowing: bool) -> None:
    if key.too_small:
        warn(f"Left out {key.too_small:g} fish far smaller than any aged.", "fish_unassigned")
    if key.borrowing > 0.01 * key.measured.sum() and not quiet_on_borrowing:
        warn(
            f"No fish was aged near the lengths of {key.borrowing:g} others. They were given "
            "the ages of the nearest length class, which may bias the result.",
            "ages_borrowed",
        )


def _warn_of(doubt: _Doubt, without_key: Callable[[], str]) -> None:
    try:
        with gathered():
            text = f"{doubt.text} Without the key, {without_key()}"
    except InputError:
        text = f"{doubt.text} The aged fish alone give no answer"
    else:
        if not Facts(doubt.sound).picked_by_length:
            warn(f"{text}. Leave the unaged fish out with", doubt.code, use_key=False)
            return
        text += ", but that is biased too, as the aged fish were picked by length"
    if doubt.group:
        warn(f"{text}. Keep the groups apart with", doubt.code, group=doubt.group)
    else:
        warn(f"{text}. Leave out the fish of those lengths", doubt.code, where=doubt.where)


def _of_a_group(key: OwnKey) -> _Doubt | None:
    fish = key.sample
    aged = fish.count * ~np.isnan(fish["age"])
    # Each fish had the same chance to be aged as the others of its length.
    due = fish.count / key.stands_for.fillna(np.inf).to_numpy()
    for header, labels in group_columns(fish).items():
        sums = pd.DataFrame({"aged": aged, "due": due}).groupby(labels, observed=True).sum()
        unaged = sums.index[is_almost_none(sums["aged"].to_numpy(), sums["due"].to_numpy())]
        rows = np.asarray(labels.isin(unaged))
        if fish.count[rows].sum() < MANY * fish.count.sum():
            continue
        is_apart = is_usual_group(header) or are_calendar_years(labels.categories)
        if is_apart or _shift_in_length(fish, rows) > _SHIFT:
            text = (
                f"{_few_of(fish.keep(rows))} of {header} {listed(unaged)}. The key takes them to "
                "be as old as the other fish of their length, which is wrong if they grow or die "
                "differently."
            )
            return _Doubt(text, "group_not_aged", fish.keep(~rows), group=header)
    return None


def _shift_in_length(fish: Sample, rows: Mask) -> float:
    """How far these rows move the mean length, in standard deviations."""
    length = fish["length"] - np.average(fish["length"], weights=fish.count)
    sd = np.sqrt(np.average(length**2, weights=fish.count))
    return float(abs(np.average(length[~rows], weights=fish.count[~rows])) / sd)


def _of_lengths(unaged: UnagedLengths | None) -> _Doubt | None:
    if unaged is None:
        return None
    column = unaged.fish.columns["length"]
    limit = unaged.limit / column.factor
    if unaged.are_largest:
        lengths = f"of {limit:g} or more"
        really = "older"
        rest = f"{column.header}<{limit:g}"
    else:
        lengths = f"under {limit:g}"
        really = "younger"
        rest = f"{column.header}>={limit:g}"
    text = (
        f"{_few_of(unaged.fish)} {lengths} in '{column.header}'. The key cannot age them, and they "
        f"are likely to be {really} than it makes them."
    )
    return _Doubt(text, "lengths_not_aged", unaged.other_half, where=rest)


def _few_of(fish: Sample) -> str:
    aged = fish.count[~np.isnan(fish["age"])].sum()
    opening = f"Only {aged:,.0f} had an age" if aged else "No age was read"
    return f"{opening} among the {fish.count.sum():,.0f} fish"
