"""Apply `columns`, `units`, `missing` and `group` to stocks.

`takes_table` does this for other tables. Stocks differ: a unit may belong to a keyword, the traits
may run down the rows, and a column that makes the groups, such as `family`, may be a trait too.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..tables._columns import recognise, total_rows
from ..tables._meaning import declare, header_named, no_such_column
from ..tables.groups import by_group
from ._stock_table import a_row_per_stock, trait_in
from ._stocks import Stocks, gather, vetted

# The column of `gather_for_groups` that holds each stock's position.
POSITION = "position of the stock"


def for_stocks(
    work: Callable[[Stocks], pd.DataFrame],
    stocks: Any,
    traits: Mapping[str, Any],
    on_error: str,
    columns: Mapping[str, Hashable] | None,
    units: Mapping[str, str] | None,
    missing: Any,
    group: Any,
) -> Any:
    """What `work` makes of the stocks, or of each group of them."""

    def result(known: Stocks) -> pd.DataFrame:
        table = work(vetted(known, on_error))
        table.attrs["used"] = known.used
        return table

    if stocks is None and any(said is not None for said in (columns, missing, group)):
        raise InputError("columns, missing and group describe a table, and none is given.")
    tables = [] if stocks is None else [a_row_per_stock(stocks)]
    if any(said is not None for said in (columns, units, missing)):
        *tables, headers = declare([*tables, keyword_headers(traits)], columns, units, missing)
        traits = relabelled(traits, headers)
    if group is None:
        return result(gather(tables[0] if tables else None, traits))
    names = list(group) if isinstance(group, list | tuple) else [group]
    known, keys = gather_for_groups(tables[0], traits, names)
    return by_group([keys], names, lambda part: result(known.take(part[POSITION].to_numpy())))


def keyword_headers(traits: Mapping[str, Any]) -> pd.DataFrame:
    """An empty table headed by the keywords, so that they can be given units as columns are."""
    return pd.DataFrame(columns=[name for name, value in traits.items() if value is not None])


def relabelled(traits: Mapping[str, Any], headers: pd.DataFrame) -> dict[str, Any]:
    """The keywords under the headers that `keyword_headers` has come to have."""
    values = [value for value in traits.values() if value is not None]
    return dict(zip(headers.columns, values, strict=True))


def gather_for_groups(
    table: pd.DataFrame, traits: Mapping[str, Any], group: Sequence[Hashable]
) -> tuple[Stocks, pd.DataFrame]:
    """All the stocks, and a table to split in their place: their groups and `POSITION`."""
    headers = []
    for name in group:
        if (header := header_named(table, name)) is None:
            raise no_such_column(name, [table])
        headers.append(header)
    spent = [x for x in headers if not trait_in(x) and recognise(x)[0] != "stock"]
    stocks = gather(table.drop(columns=spent), traits)
    kept = ~total_rows(table.drop(columns=spent))
    keys = table.loc[kept, list(dict.fromkeys(headers))].reset_index(drop=True)
    return stocks, keys.assign(**{POSITION: np.arange(len(stocks))})
