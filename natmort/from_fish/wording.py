"""An `Answer` in words. Nothing is worked out here."""

import numpy as np
import pandas as pd

from .._result import four_figures
from ..catch_curves.by_age import CatchCurve
from ..core.life_history import M_TIMES_TMAX
from ..core.traits import TRAITS
from ..errors import VERBOSE, argument, either, issue, listed, option, warn
from .answer import Answer
from .verdict import FISHING

ABOVE_Z = "M is above Z, its upper limit, so it is likely too high."


def give_warnings(answer: Answer) -> None:
    if answer.curve is None and answer.settings.knows_fishing:
        warn("With no catch curve, M makes no allowance for how the stock is fished.", "no_curve")
    for doubt in answer.to_say:
        issue(doubt.warning)
    if answer.verdict.conflict:
        warn(conflict(answer), "conflict")


def notes(answer: Answer) -> tuple[str, ...]:
    """All that there is to say."""
    lines = [conflict(answer), basis(answer), *_asides(answer), *answer.fits.notes]
    return tuple(filter(None, lines))


def brief(answer: Answer) -> tuple[str, ...]:
    """The few lines that are shown under the numbers."""
    facts, curve = answer.fits.facts, answer.curve
    lines = [
        _joined([basis(answer), *_of_the_ages(answer)]),
        _traits(answer),
        facts.numbers.note if facts and curve else "",
        _advice_on_fishing(answer),
        answer.fits.used_in_brief,
    ]
    if VERBOSE.get():  # Every doubt has then been a warning.
        said = " ".join(lines)
        more = [*_asides(answer), *(curve.notes if curve else ())]
        lines += [line for line in more if line not in said]
    return tuple(filter(None, lines))


def basis(answer: Answer) -> str:
    """What M rests on, and how it stands to Z."""
    above_z = answer.verdict.above_z
    if answer.curve is None:
        return f"{_basis_in_traits(answer)} There is no catch curve."
    if answer.settings.unfished:
        text = "The stock is said to be unfished, so M is the catch curve's Z."
        if answer.life_history.mixes[0].traits:
            text += f" Life history gives {in_words(answer.life_history.table.iloc[0])}."
        return text
    if answer.settings.fishing:
        least, most = FISHING[answer.settings.fishing]
        text = f"M rests on Z / (1 + F/M), with F {least:g} to {most:g} times M"
        if pd.notna((m := answer.others.table.iloc[0])["median"]):
            text += f", and on life history, which alone gives {in_words(m)}"
        if above_z is not None:
            text += f". Life history pulls M up to {above_z:.3g}, above Z, so it is held at Z"
        return f"{text}."
    return _joined([_basis_in_traits(answer), "" if above_z is None else ABOVE_Z])


def conflict(answer: Answer) -> str:
    if answer.verdict.conflict is None:
        return ""
    kind, m, from_z = answer.verdict.conflict
    if kind == "above the bound" or answer.curve is None:
        return f"M is put at {m['median']:.3g}, which the old fish contradict. {_bound(answer)}"
    Z = _z_in_words(answer.curve, answer.settings.level)
    if kind == "above Z":
        text = (
            f"M is put at {m['median']:.3g}, but cannot exceed Z, which is {Z}. The sample may "
            "lack the oldest fish, or young fish may escape the gear."
        )
    elif from_z is not None:
        text = (
            f"with {answer.settings.fishing} fishing Z gives an M of {in_words(from_z)}, but life "
            f"history gives {in_words(m)}. Check the traits, and how hard the stock is fished."
        )
    else:
        cause = "Young fish may escape the gear, or recruitment may have fallen."
        if m["median"] < answer.curve.Z:
            cause = "The stock may be fished after all, or its old fish may escape the gear."
        text = f"Z is {Z}, but {kind} gives {in_words(m)}. {cause}"
    return f"Life history and the catch curve conflict: {text}"


def in_words(m: pd.Series) -> str:
    return f"{m['median']:.3g} ({m['prior_lower']:.2g} to {m['prior_upper']:.2g})"


def _z_in_words(curve: CatchCurve, level: float) -> str:
    lower, upper = curve.ci(level)
    return f"{curve.Z:.3g} ({lower:.3g} to {upper:.3g})"


def _joined(sentences: list[str]) -> str:
    return " ".join(filter(None, sentences))


def _basis_in_traits(answer: Answer) -> str:
    traits = answer.life_history.mixes[0].traits
    if not traits:
        return f"Life history gives no M: it {answer.life_history.table['note'].iloc[0]}."
    if traits == ["tmax"]:
        return f"M rests on {M_TIMES_TMAX:g} / tmax (Hamel & Cope 2022)."
    return f"M rests on {listed(traits)}."


def _of_the_ages(answer: Answer) -> list[str]:
    """How tmax was got, and the M from the oldest age, where each adds to what has been said."""
    if "tmax" in answer.in_doubt:
        return []
    tmax = answer.fits.traits.get("tmax", np.nan)
    rests_on_tmax = answer.verdict.rests_on == ["tmax"]
    sentences = []
    if rests_on_tmax or tmax < answer.oldest:
        sentences.append(answer.fits.remarks.get("tmax", ""))
    if not (rests_on_tmax and tmax == answer.oldest):
        sentences.append(_by_oldest(answer.oldest))
    return [*sentences, _bound(answer)]


def _bound(answer: Answer) -> str:
    if np.isnan(least := answer.fits.least_tmax):
        return ""
    most = M_TIMES_TMAX / least
    return f"Fish reach age {least:.3g} or more, so {M_TIMES_TMAX:g} / tmax is {most:.3g} at most."


def _by_oldest(oldest: float) -> str:
    """The estimate that a report can cite, whatever else is done."""
    if np.isnan(oldest):
        return ""
    return f"{M_TIMES_TMAX:g} over the oldest age, {oldest:.3g}, is {M_TIMES_TMAX / oldest:.3g}."


def _traits(answer: Answer) -> str:
    fits = answer.fits
    shown = answer.traits.drop(answer.in_doubt)
    values = [f"{name} {four_figures(x)} {_unit(name, answer)}" for name, x in shown.items()]
    sentences = [f"Traits: {listed(map(str.strip, values), 20) or 'none'}."]
    sentences.append(fits.remarks.get("weights", ""))
    if "tm" in fits.traits and "tm" in shown:
        sentences.append(fits.remarks["tm"])
    if no_unit := answer.lack_only_a_unit:
        sentences.append(f"For {listed(no_unit)}, give the unit with {argument('units')}.")
    in_doubt = [name for name in answer.in_doubt if name not in no_unit]
    absent = {"Left out": fits.lost, "In doubt": in_doubt}
    if lists := [f"{title}: {listed(names)}" for title, names in absent.items() if names]:
        sentences.append(f"{'. '.join(lists)} (see {either('the notes', '--verbose')}).")
    return _joined(sentences)


def _unit(trait: str, answer: Answer) -> str:
    unit = TRAITS[trait].unit
    if trait in answer.fits.traits:
        is_known = trait in answer.fits.units
    else:
        is_known = bool(answer.stock.sources[trait].unit)
    if unit in ("cm", "g") and not is_known:
        return f"{unit} (assumed)"
    return "" if unit == "no unit" else unit


def _advice_on_fishing(answer: Answer) -> str:
    if answer.curve is None or answer.settings.knows_fishing:
        return ""
    advice = (
        f"Say how hard the stock is fished: {option(fishing='light')}, moderate or heavy, or "
        f"{option(unfished=True)}."
    )
    if (heavy := answer.if_heavily_fished) is None:
        return f"Heavy fishing would make this M too high. {advice}"
    return f"Under heavy fishing M would be {in_words(heavy)}. {advice}"


def _asides(answer: Answer) -> list[str]:
    lines = [_by_oldest(answer.oldest), _bound(answer), _advice_on_fishing(answer)]
    if "tmax" in answer.fits.traits and not answer.settings.knows_fishing:
        lines.append("Fishing shortens tmax, so M is too high if the stock is heavily fished.")
        if pd.notna((without := answer.others.table.iloc[0])["median"]):
            lines.append(f"Without tmax ({option(use_tmax=False)}) M is {in_words(without)}.")
    m = answer.life_history.table.iloc[0]
    if pd.notna(m["median"]) and m["note"]:
        lines.append(f"Life history: {m['note']}.")
    return lines
