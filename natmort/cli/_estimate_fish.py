"""`natmort estimate --fish`."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.formulas import ESTIMATORS
from ..errors import InputError, listed
from ..from_fish import wording
from ..from_fish.answer import Answer, Settings, answer_from
from ..from_fish.at_age import m_by_age
from ..from_fish.estimate import FishEstimate, estimate_of
from ..from_fish.maximum_age import own_rule
from ..life_history.empirical import estimates_by_position
from ..life_history.stocks import gather
from ..tables.groups import Groups, by_group, group_name, labels_of
from ..tables.table import Table, as_table
from . import _estimate_parts as parts
from ._groups import stacked, used_by, with_conditions, with_labels
from ._input import as_meant, faults_of, given, read
from ._output import Report, aligned, paragraph, printable

_IN_A_ROW = ["M", "prior_lower", "prior_upper", "Z", "Z_lower", "Z_upper"]


class _Stock(NamedTuple):
    """What was found for one group of fish."""

    answer: Answer
    result: FishEstimate
    at_age: parts.Curve


def report_on_fish(options: Namespace) -> Report:
    if options.file:
        raise InputError("Give a file of traits or --fish, not both. Other traits go as options.")
    table = read(options.fish, options.sheet, options)
    traits = given(options, options.traits)
    settings = Settings(level=options.level, traits=traits, **given(options, options.for_fish))

    def estimate(fish: Table) -> _Stock:
        answer = answer_from(fish, settings)
        result = estimate_of(answer)
        return _Stock(answer, result, parts.curve_from(partial(m_by_age, result), options))

    with faults_of(options.fish):
        tables = as_meant([table], options, traits)
        if options.group:
            return _report(by_group(tables, options.group, estimate), options)
        return _report(Groups((), {(): estimate(*tables)}, {}), options)


def _report(groups: Groups[_Stock], options: Namespace) -> Report:
    """Each group of fish is a stock. With no --group there is one, which has no name."""
    stocks = list(groups.values())
    results = [stock.result for stock in stocks]
    names = [group_name(groups.by, key) for key in groups]
    priors = pd.concat([x.prior for x in results], ignore_index=True).assign(stock=names)
    formulas = estimates = stacked([result.estimates for result in results])
    if options.explain:
        traits = pd.DataFrame([{"tmax": np.nan, **x.traits} for x in results])
        formulas = estimates_by_position(gather(as_table(traits), {}), explain=True)
    formulas = formulas[formulas["estimator"].isin(ESTIMATORS)]
    combined = stacked([_combined_rows(result) for result in results])
    used = [used_by(result, options) for result in results]

    def text_of(i: int) -> str:
        said = used[i] if options.verbose else with_conditions("", options)
        text = _text(stocks[i], formulas[formulas.index == i], options)
        return f"{text}\n{paragraph(said)}".rstrip()

    at_age = {i: stock.at_age for i, stock in enumerate(stocks)}
    rows = pd.concat([formulas, combined])
    whole = parts.report_on_priors(priors, estimates, rows, at_age, text_of, options)
    only_z = "The fish give Z, an upper limit, but no estimate of M."
    reasons = parts.failures_of(at_age)
    reasons |= dict.fromkeys(priors.index[priors["median"].isna()], only_z)
    failures = [
        f"For {names[i]}: {reasons[i]}" if names[i] else reasons[i] for i in sorted(reasons)
    ]
    if len(failures) == len(names) and options.format in whole.renderings:
        raise InputError(printable(failures[-1]), "no_estimate")
    if options.group and not (options.verbose or options.explain or options.ages):
        whole = replace(whole, text=lambda: _row_for_each(groups, combined, options))
    at = whole.rows.index
    stock = [names[i] for i in at] if options.group else 0
    rows = whole.rows.assign(stock=stock, used=[used[i] for i in at])
    rows = with_labels(rows, groups.by, [labels_of(key) for key in groups])
    return replace(whole, rows=rows, failures=groups._reasons() + failures)


def _combined_rows(result: FishEstimate) -> pd.DataFrame:
    """The row `combined` of `natmort estimate`, with Z and the traits in further columns."""
    curve = result.curve
    row = result.prior.assign(estimator="combined", note=" ".join(result.notes))
    row[["Z", "Z_lower", "Z_upper"]] = [curve.Z, *curve.ci(result.level)] if curve else np.nan
    rows = [row.assign(conflict=result.conflict, **result.traits)]
    if curve and (result.unfished or result.fishing):
        rows.insert(0, result.life_history.assign(estimator="life history"))
    table = pd.concat(rows).rename(columns={"median": "M"})
    return table.assign(usable=table["M"].notna())


def _text(stock: _Stock, formulas: pd.DataFrame, options: Namespace) -> str:
    result = stock.result
    lines = parts.prior_lines("M", result.prior.to_dict("records")[0], options)
    if curve := result.curve:
        lower, upper = curve.ci(result.level)
        limit = "" if result.unfished else ", an upper limit for M"
        lines.append(
            f"Z: {curve.Z:.3g} ({lower:.3g} to {upper:.3g}) from the catch curve at ages "
            f"{curve.first_age:g}–{curve.last_age:g}{limit}"
        )
    table = parts.estimates_text(formulas, options) if options.verbose or options.explain else ""
    return "\n".join([*lines, "", *map(paragraph, wording.brief(stock.answer))]) + table


def _row_for_each(groups: Groups[_Stock], combined: pd.DataFrame, options: Namespace) -> str:
    answers = {group_name(groups.by, key): stock.answer for key, stock in groups.items()}
    table = (
        combined[combined["estimator"] == "combined"]
        .filter([*_IN_A_ROW, "tmax", "Linf", "K", "tm"])
        .dropna(axis=1, how="all")
        .map(lambda x: float(f"{x:.3g}"))
    )
    in_doubt = np.array([table.columns.isin(answer.in_doubt) for answer in answers.values()])
    table = table.mask(in_doubt)
    table["M from"] = [listed(answer.verdict.rests_on) for answer in answers.values()]
    table = table.rename(columns=lambda name: name.removeprefix("prior_").replace("_", " "))
    table = with_labels(table, groups.by, [labels_of(key) for key in groups])

    notes = [f"M and Z per year, with {options.level * 100:g}% intervals."]
    if not (options.unfished or options.fishing):
        notes.append("Heavy fishing makes this M too high: say --fishing or --unfished.")
    ages = [x.fits.maximum_age for x in answers.values() if x.fits.maximum_age]
    if by_rule := [age for age in ages if age.tmax < age.oldest]:
        notes.append(f"In a large sample, tmax is {own_rule(by_rule[0].one_in)}.")
    if above := [name for name, answer in answers.items() if answer.is_above_z]:
        notes.append(f"For {listed(above)}: {wording.ABOVE_Z}")
    if in_doubt.any():
        notes.append("A trait that was not used is left blank if it is in doubt, or has no unit.")
    notes.append("--verbose gives each group in full, with the columns used.")
    return f"{aligned(table)}\n\n{paragraph(with_conditions(' '.join(notes), options))}"
