"""`natmort estimate --fish`."""

from argparse import Namespace
from dataclasses import replace

import numpy as np
import pandas as pd

import natmort as nm

from ..core.formulas import ESTIMATORS
from ..errors import InputError, listed
from ..from_fish.traits import own_rule
from ..from_fish.verdict import ABOVE_Z
from ..life_history.empirical import estimates_by_position
from ..life_history.stocks import gather
from ..tables.groups import Groups, by_group, group_name, labels_of
from ..tables.table import Table, as_table
from . import _estimate_parts as parts
from ._estimate_parts import Curve
from ._groups import stacked, with_conditions, with_labels
from ._input import as_meant, faults_of, given, read
from ._output import Report, aligned, paragraph, printable

_IN_A_ROW = ["M", "prior_lower", "prior_upper", "Z", "Z_lower", "Z_upper"]


def report_on_fish(options: Namespace) -> Report:
    if options.file:
        raise InputError("Give a file of traits or --fish, not both. Other traits go as options.")
    table = read(options.fish, options.sheet, options)
    traits = given(options, options.traits)
    curves: list[Curve] = []

    def estimate(fish: Table) -> nm.FishEstimate:
        settings = given(options, options.for_fish)
        result: nm.FishEstimate = nm.m_from_fish(fish, level=options.level, **settings, **traits)
        curves.append(parts.curve_from(result._of_age_groups, options))
        return result

    with faults_of(options.fish):
        tables = as_meant([table], options, traits)
        if options.group:
            return _report(by_group(tables, options.group, estimate), curves, options)
        return _report(Groups((), {(): estimate(*tables)}, {}), curves, options)


def _report(groups: Groups[nm.FishEstimate], curves: list[Curve], options: Namespace) -> Report:
    """Each group of fish is a stock. With no --group there is one, which has no name."""
    results = list(groups.values())
    names = [group_name(groups.by, key) for key in groups]
    priors = pd.concat([x.prior for x in results], ignore_index=True).assign(stock=names)
    formulas = estimates = stacked([result.estimates for result in results])
    if options.explain:
        traits = pd.DataFrame([{"tmax": np.nan, **x.traits} for x in results])
        formulas = estimates_by_position(gather(as_table(traits), {}), explain=True)
    formulas = formulas[formulas["estimator"].isin(ESTIMATORS)]
    answers = stacked([_answer(result) for result in results])
    used = np.array([with_conditions(result.used, options) for result in results])

    def text_of(i: int) -> str:
        said = used[i] if options.verbose else with_conditions("", options)
        text = _text(results[i], formulas[formulas.index == i], options)
        return f"{text}\n{paragraph(said)}".rstrip()

    by_position = dict(enumerate(curves))
    rows = pd.concat([formulas, answers])
    whole = parts.report_on_priors(priors, estimates, rows, by_position, text_of, options)
    only_z = "The fish give Z, an upper limit, but no estimate of M."
    reasons = parts.failures_of(by_position)
    reasons |= dict.fromkeys(priors.index[priors["median"].isna()], only_z)
    failures = [
        f"For {names[i]}: {reasons[i]}" if names[i] else reasons[i] for i in sorted(reasons)
    ]
    if len(failures) == len(names) and options.format in whole.renderings:
        raise InputError(printable(failures[-1]), "no_estimate")
    if options.group and not (options.verbose or options.explain or options.ages):
        whole = replace(whole, text=lambda: _row_for_each(groups, answers, options))
    at = whole.rows.index
    rows = whole.rows.assign(stock=[names[i] or 0 for i in at], used=used[at])
    rows = with_labels(rows, groups.by, [labels_of(key) for key in groups])
    return replace(whole, rows=rows, failures=groups._reasons() + failures)


def _answer(result: nm.FishEstimate) -> pd.DataFrame:
    """The row `combined` of `natmort estimate`, with Z and the traits in further columns."""
    curve = result.curve
    answer = result.prior.assign(estimator="combined", note=" ".join(result.notes))
    answer[["Z", "Z_lower", "Z_upper"]] = [curve.Z, *curve.ci(result.level)] if curve else np.nan
    rows = [answer.assign(conflict=result.conflict, **result.traits)]
    if curve and (result.unfished or result.fishing):
        rows.insert(0, result.life_history.assign(estimator="life history"))
    table = pd.concat(rows).rename(columns={"median": "M"})
    return table.assign(usable=table["M"].notna())


def _text(result: nm.FishEstimate, formulas: pd.DataFrame, options: Namespace) -> str:
    lines = parts.prior_lines("M", result.prior.to_dict("records")[0], options)
    if curve := result.curve:
        lower, upper = curve.ci(result.level)
        limit = "" if result.unfished else ", an upper limit for M"
        lines.append(
            f"Z: {curve.Z:.3g} ({lower:.3g} to {upper:.3g}) from the catch curve at ages "
            f"{curve.first_age:g}–{curve.last_age:g}{limit}"
        )
    table = parts.estimates_text(formulas, options) if options.verbose or options.explain else ""
    return "\n".join([*lines, "", *map(paragraph, result._brief)]) + table


def _row_for_each(
    groups: Groups[nm.FishEstimate], answers: pd.DataFrame, options: Namespace
) -> str:
    answers = answers[answers["estimator"] == "combined"]
    first = next(iter(groups.values()))
    table = (
        answers.filter([*_IN_A_ROW, "tmax", "Linf", "K", "tm"])
        .dropna(axis=1, how="all")
        .map(lambda x: float(f"{x:.3g}"))
    )
    unsaid = [{x for doubt in result._unsaid for x in doubt.traits} for result in groups.values()]
    doubted = table.notna() & np.array([table.columns.isin(traits) for traits in unsaid])
    table = table.mask(doubted)
    table["M from"] = [listed(result._rests_on) for result in groups.values()]
    table = table.rename(columns=lambda name: name.removeprefix("prior_").replace("_", " "))
    notes = f"M and Z per year, with {options.level * 100:g}% intervals. "
    if not (first.unfished or first.fishing):
        notes += "Heavy fishing makes this M too high: say --fishing or --unfished. "
    if any(result.traits.get("tmax", np.inf) < result._reached for result in groups.values()):
        notes += f"In a large sample, tmax is {own_rule(first.unfished)}. "
    if above := [group_name(groups.by, key) for key, x in groups.items() if x._above_z]:
        notes += f"For {listed(above)}: {ABOVE_Z} "
    if doubted.any(axis=None):
        notes += "A trait that is in doubt, and was not used, is left blank. "
    notes += "--verbose gives each group in full, with the columns used."
    table = with_labels(table, groups.by, [labels_of(key) for key in groups])
    return f"{aligned(table)}\n\n{paragraph(with_conditions(notes, options))}"
