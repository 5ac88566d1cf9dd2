"""`natmort estimate --fish`."""

import warnings
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from ...errors import InputError
from ...from_fish.estimate import m_from_fish
from ...life_history._formulas import ESTIMATORS
from ...life_history._stock_options import keyword_headers, relabelled
from ...life_history._stocks import gather
from ...life_history._traits import TRAITS
from ...life_history.assessment_files import to_ss3
from ...life_history.empirical import estimates_by_position
from ...tables.groups import by_group, group_name
from .._groups import _labelled
from .._input import as_meant, faults_of, read
from .._options.fish import FISH_OPTIONS
from .._output import Report, paragraph, printable
from ._estimate_by_age import ByAge
from ._estimate_text import combined_lines, estimates_text, prior_lines


def report_on_fish(options: Namespace) -> Report:
    if options.file:
        raise InputError("Give a file of traits or --fish, not both. Other traits go as options.")
    table = read(options.fish, options.sheet, options)
    given = {name: getattr(options, name) for name in options.traits}
    with faults_of(options.fish):
        table, headers = as_meant([table, keyword_headers(given)], options)
        given = relabelled(given, headers)
        if not options.group:
            stock = _Stock(table, given, options)
            return _report({"": stock}, stock.rows(""), [], options)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "No result. ")  # these are reported as errors
            groups = by_group([table], options.group, lambda fish: _Stock(fish, given, options))
    by = groups.by
    rows = pd.concat(_labelled(x.rows(group_name(by, key)), by, key) for key, x in groups.items())
    failures = [f"For {group_name(by, key)}: {why}" for key, why in groups.failures.items()]
    return _report({group_name(by, key): x for key, x in groups.items()}, rows, failures, options)


class _Stock:
    """What the command finds for one group of fish. `failure` says what it could not find."""

    def __init__(self, fish: pd.DataFrame, given: Mapping[str, Any], options: Namespace) -> None:
        settings = {x: value for x in FISH_OPTIONS if (value := getattr(options, x)) is not None}
        self.result = result = m_from_fish(fish, level=options.level, **settings, **given)
        traits = gather(None, result.traits.to_dict() or {"tmax": np.nan})
        each = estimates_by_position(traits, explain=True) if options.explain else result.estimates
        self.formulas = each[each["estimator"].isin(ESTIMATORS)]
        self.by_age = ByAge(traits, result.prior["median"], options)
        self.failure = self.by_age.failures.get(0, "")
        if np.isnan(result.M):
            self.failure = "The fish give Z, an upper limit, but no estimate of M"
        self.used = result.used
        if options.where:
            self.used += f" Only rows where {', '.join(options.where)}."

    def rows(self, name: str) -> pd.DataFrame:
        """Those of `natmort estimate`, with Z and the traits in further columns of the answer."""
        result, curve = self.result, self.result.curve
        beside = [curve.Z, *curve.ci(result.level)] if curve else [np.nan] * 3
        answer = result.prior.assign(estimator="combined", note=" ".join(result.notes))
        answer[["Z", "Z_lower", "Z_upper"]] = beside
        totals = [answer.assign(conflict=result.conflict, **result.traits)]
        if curve and result.unfished:
            totals.insert(0, result.life_history.assign(estimator="life history"))
        total = pd.concat(totals).rename(columns={"median": "M"})
        total["usable"] = total["M"].notna()
        parts = [self.formulas, total, *self.by_age.rows()]
        rows = pd.concat([x for x in parts if len(x)], ignore_index=True)
        first = list(self.formulas.columns)
        rows = rows[first + [column for column in rows if column not in first]]
        return rows.assign(stock=name or 0, used=self.used)

    def text(self) -> str:
        result = self.result
        prior = result.prior.to_dict("records")[0]
        if result.curve and result.unfished:
            answer = prior_lines("M from the catch curve", prior, result.level)
        else:
            answer = combined_lines(prior, result.level)
        traits = ", ".join(_trait_text(str(name), x) for name, x in result.traits.items())
        blocks = [
            "\n".join(answer),
            "\n".join(_wrapped(note) for note in result.notes),
            _wrapped(f"Traits: {traits or 'none'}."),
        ]
        if len(self.formulas):
            blocks.append(estimates_text(self.formulas))
        return "\n\n".join(blocks) + f"{self.by_age.text(0)}\n\n{_wrapped(self.used)}"


def _wrapped(text: str) -> str:
    return paragraph(printable(text))


def _trait_text(name: str, value: float) -> str:
    return f"{name} {value:.4g} {TRAITS[name].unit}".removesuffix(" no unit")


def _report(
    stocks: Mapping[str, _Stock], rows: pd.DataFrame, failures: list[str], options: Namespace
) -> Report:
    """`stocks` are under their groups' names, or under an empty one if there are no groups."""
    for name, stock in stocks.items():
        if stock.failure:
            failures.append(f"For {name}: {stock.failure}." if name else f"{stock.failure}.")
    complete = {name: stock for name, stock in stocks.items() if not stock.failure}
    if not complete and options.format in ("ss3", "lowestoft"):
        raise InputError(printable(failures[-1]))
    priors = {name: x.result.prior.assign(stock=name) for name, x in stocks.items()}
    all_priors = pd.concat(priors.values(), ignore_index=True)

    def text() -> str:
        return "\n\n".join(
            f"== {printable(name)} ==\n{stock.text()}" if name else stock.text()
            for name, stock in stocks.items()
        )

    def draw() -> Any:
        estimates = pd.concat(x.result.estimates.assign(stock=name) for name, x in stocks.items())
        return nm.plot_m(estimates, all_priors, all_animals=options.all_animals)

    def ss3() -> str:
        if not options.ages:
            return to_ss3(all_priors)
        return "\n".join(stock.by_age.ss3(priors[name]) for name, stock in complete.items())

    def lowestoft() -> str:
        if len(stocks) > 1:
            raise InputError(
                f"An nm.dat holds one stock, and there are {len(stocks)}. Choose one with --where, "
                "in place of --group."
            )
        return next(iter(stocks.values())).by_age.lowestoft()

    renderings = {"ss3": ss3, "lowestoft": lowestoft}
    return Report(rows, text, draw, [printable(x) for x in failures], renderings)
