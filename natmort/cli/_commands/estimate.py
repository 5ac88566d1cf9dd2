"""`natmort estimate`."""

from argparse import Namespace
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

import natmort as nm

from ...errors import InputError
from ...life_history._stock_options import (
    POSITION,
    gather_for_groups,
    keyword_headers,
    relabelled,
)
from ...life_history._stock_table import a_row_per_stock
from ...life_history._stocks import Stocks, gather, vetted
from ...life_history.combine import combined
from ...life_history.empirical import estimates_by_position, nothing_applies
from ...tables.groups import by_group, group_name, labels_of
from .._input import as_meant, faults_of, read
from .._options.fish import FISH_OPTIONS
from .._output import Report, paragraph, printable
from ._estimate_by_age import ByAge, check_age_options
from ._estimate_text import stock_text


def report(options: Namespace) -> Report:
    check_age_options(options)
    if options.fish:
        # Imported here so that the command starts without scipy when it fits nothing.
        from ._estimate_fish import report_on_fish

        return report_on_fish(options)
    if flags := [flag for name, flag in FISH_OPTIONS.items() if getattr(options, name) is not None]:
        raise InputError(f"{flags[0]} is for a table of fish. Give one with --fish FILE.")
    traits = {name: getattr(options, name) for name in options.traits}
    tables = [read(options.file, options.sheet, options)] if options.file else []
    if not tables and (options.column or options.missing or options.where or options.group):
        raise InputError(
            "--column, --missing, --where and --group describe a file, and none is given."
        )
    with faults_of(options.file) if tables else nullcontext():
        tables = [a_row_per_stock(table.set_axis(table.index + 1)) for table in tables]
        *tables, headers = as_meant([*tables, keyword_headers(traits)], options)
        stocks, groups = _stocks(tables, relabelled(traits, headers), options)
        return report_on_stocks(stocks, groups, options)


def _stocks(
    tables: list[pd.DataFrame], traits: Mapping[str, Any], options: Namespace
) -> tuple[Stocks, pd.DataFrame]:
    """The stocks, in the order of their groups, and a row of group labels for each."""
    if not options.group:
        table, on_error = (tables[0], "note") if tables else (None, "raise")
        stocks = vetted(gather(table, traits), on_error)
        return stocks, pd.DataFrame(index=range(len(stocks)))

    def positions(part: pd.DataFrame) -> Any:
        vetted(stocks.take(part[POSITION].to_numpy()), "note")
        return part[POSITION].to_numpy()

    stocks, keys = gather_for_groups(tables[0], traits, options.group)
    groups = by_group([keys], options.group, positions)
    labels = [labels_of(key) for key, rows in groups.items() for _ in rows]
    order = np.concatenate(list(groups.values()))
    return stocks.take(order), pd.DataFrame(labels, columns=list(groups.by), dtype=object)


def report_on_stocks(stocks: Stocks, groups: pd.DataFrame, options: Namespace) -> Report:
    """`groups` has a row for each stock, and a column for each --group."""
    each = estimates_by_position(stocks, options.explain)
    total, titles = combined(stocks, options.level), _titles(stocks, groups)
    nothing = each["estimator"] == ""
    reasons = {i: why for i, why in each["note"][nothing].items() if pd.isna(total["median"][i])}
    each = each[~nothing]
    if reasons and not stocks.table_rows:
        raise nothing_applies(stocks)
    if options.ages or options.format == "ss3":
        reasons = total["note"][total["median"].isna()].to_dict() | reasons
    by_age = ByAge(stocks, total["median"], options)
    reasons |= by_age.failures
    failures = [printable(f"Stock '{titles[i]}': {reasons[i]}.") for i in sorted(reasons)]
    if len(failures) == len(stocks):
        if not stocks.table_rows:
            raise InputError(f"{reasons[0][0].upper()}{reasons[0][1:]}.")
        raise InputError(f"No stock could be estimated. {failures[0]}")

    used = stocks.used
    if options.where:
        used += f" Only rows where {', '.join(options.where)}."
    summary = total.rename(columns={"median": "M"})
    summary = summary.assign(estimator="combined", usable=summary["M"].notna())
    rows = pd.concat([each, summary, *by_age.rows()]).sort_index(kind="stable").assign(used=used)
    for position, (name, labels) in enumerate(groups.items()):
        header = f"group {name}" if name in rows else name
        rows.insert(position, header, labels.to_numpy()[rows.index])

    def text() -> str:
        estimates, blocks = dict(list(each.groupby(level=0))), []
        for i, stock in enumerate(total.to_dict("records")):
            heading = f"== {printable(titles[i])} ==\n" if stocks.table_rows else ""
            body = stock_text(stock, estimates.get(i), options.level)
            blocks.append(heading + body + by_age.text(i))
        return "\n\n".join([*blocks, paragraph(printable(used))])

    titled = total.assign(stock=titles if stocks.table_rows else "")

    def draw() -> Any:
        estimates = each.assign(stock=titled["stock"].to_numpy()[each.index])
        return nm.plot_m(estimates, titled, all_animals=options.all_animals)

    renderings = {"ss3": lambda: by_age.ss3(titled), "lowestoft": by_age.lowestoft}
    return Report(rows, text, draw, failures, renderings)


def _titles(stocks: Stocks, groups: pd.DataFrame) -> list[str]:
    """Each stock's name, with its group. A row number is left out where the group is enough."""
    if groups.columns.empty:
        return [str(name) for name in stocks.names]
    words = [group_name(list(groups), labels) for labels in groups.itertuples(index=False)]
    if stocks.names.dtype.kind != "O" and len(set(words)) == len(words):
        return words
    return [f"{name} ({group})" for name, group in zip(stocks.names, words, strict=True)]
