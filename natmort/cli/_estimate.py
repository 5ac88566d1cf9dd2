"""`natmort estimate`."""

from argparse import Namespace
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, option
from ..life_history.combine import combined
from ..life_history.empirical import estimates_by_position, nothing_applies
from ..life_history.m_curves import m_of_age_groups
from ..life_history.stock_table import a_row_per_stock
from ..life_history.stocks import Stocks, gather, stocks_by_group, vetted
from ..tables.groups import group_name, labels_of
from ..tables.table import Table
from . import _estimate_parts as parts
from ._groups import with_conditions, with_labels
from ._input import as_meant, faults_of, given, read, units
from ._output import Report, paragraph, printable


def report(options: Namespace) -> Report:
    parts.check_age_options(options)
    if options.fish:
        # Imported here so that the command starts without scipy when it fits nothing.
        from ._estimate_fish import report_on_fish

        return report_on_fish(options)
    if for_fish := given(options, options.for_fish):
        raise InputError(
            f"{option(**for_fish).split()[0]} is for a table of fish. Give one with --fish FILE."
        )
    traits = given(options, options.traits)
    tables = [read(options.file, options.sheet, options)] if options.file else []
    if not tables and (options.column or options.missing or options.where or options.group):
        raise InputError(
            "--column, --missing, --where and --group describe a file, and none is given."
        )
    with faults_of(options.file) if tables else nullcontext():
        meant = as_meant([a_row_per_stock(table) for table in tables], options, traits)
        # A stock with no name is known by its row in the file.
        numbered = [replace(x, cells=x.cells.set_axis(x.rows)) for x in meant]
        stocks, groups = _stocks(numbered[0] if numbered else None, traits, options)
        return report_on_stocks(stocks, groups, options)


def _stocks(
    table: Table | None, traits: Mapping[str, Any], options: Namespace
) -> tuple[Stocks, pd.DataFrame]:
    """The stocks, in the order of their groups, and a row of group labels for each."""
    if not options.group:
        stocks = vetted(gather(table, traits, units(options)), "raise" if table is None else "note")
        return stocks, pd.DataFrame(index=range(len(stocks)))
    stocks, groups = stocks_by_group(
        table, traits, units(options), options.group, lambda x: vetted(x, "note").rows
    )
    labels = [labels_of(key) for key, rows in groups.items() for _ in rows]
    order = np.searchsorted(stocks.rows, np.concatenate(list(groups.values())))
    return stocks.take(order), pd.DataFrame(labels, columns=list(groups.by), dtype=object)


def report_on_stocks(stocks: Stocks, groups: pd.DataFrame, options: Namespace) -> Report:
    """`groups` has a row for each stock, and a column for each --group."""
    each = estimates_by_position(stocks, options.explain)
    total, mixes = combined(stocks, options.level)
    titles = _titles(stocks, groups)
    nothing = each["estimator"] == ""
    reasons = {i: why for i, why in each["note"][nothing].items() if pd.isna(total["median"][i])}
    each = each[~nothing]
    if reasons and not stocks.table_rows:
        raise nothing_applies(stocks)
    if options.ages or options.format == "ss3":
        reasons = total["note"][total["median"].isna()].to_dict() | reasons
    curves = {}
    for i, M in total["median"].dropna().items() if options.ages else ():
        traits = {name: x[i] for name, x in stocks.traits.items() if not np.isnan(x[i])}
        curves[i] = parts.curve_from(partial(m_of_age_groups, adult_m=M, traits=traits), options)
    reasons = {i: f"{why}." for i, why in reasons.items()} | parts.failures_of(curves)
    failures = [f"Stock '{titles[i]}': {reasons[i]}" for i in sorted(reasons)]
    if len(failures) == len(stocks):
        if not stocks.table_rows:
            raise InputError(f"{reasons[0][0].upper()}{reasons[0][1:]}", "no_estimate")
        raise InputError(f"No stock could be estimated. {printable(failures[0])}", "no_estimate")

    used = with_conditions(stocks.used, options)
    summary = total.rename(columns={"median": "M"})
    summary = summary.assign(estimator="combined", usable=summary["M"].notna())
    titled = total.assign(stock=titles if stocks.table_rows else "")
    by_stock = each.groupby(level=0)

    def text_of(i: int) -> str:
        formulas = by_stock.get_group(i) if i in by_stock.indices else None
        return parts.stock_text(total.iloc[i], mixes[i], formulas, options)

    rows = pd.concat([each, summary])
    whole = parts.report_on_priors(titled, each, rows, curves, text_of, options)
    rows = with_labels(whole.rows.assign(used=used), list(groups), groups.to_numpy())
    return replace(
        whole, rows=rows, text=lambda: f"{whole.text()}\n\n{paragraph(used)}", failures=failures
    )


def _titles(stocks: Stocks, groups: pd.DataFrame) -> list[str]:
    """Each stock's name, with its group. A row number is left out where the group is enough."""
    if groups.columns.empty:
        return [str(name) for name in stocks.names]
    words = [group_name(list(groups), labels) for labels in groups.itertuples(index=False)]
    if stocks.names.dtype.kind != "O" and len(set(words)) == len(words):
        return words
    return [f"{name} ({group})" for name, group in zip(stocks.names, words, strict=True)]
