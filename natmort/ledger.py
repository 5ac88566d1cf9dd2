"""A ledger of a paper's printed results beside recomputed ones, each with a computed verdict."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError

VERDICTS = ("reproduced", "differs", "not checkable")
_COLUMNS = ["source", "item", "printed", "computed", "verdict", "reason", "units_off"]


class LedgerError(AssertionError):
    """A mismatch that nobody declared, or a declared one that has moved or gone."""


def _decimals(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def _cells(table: Any) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Every cell under its key: (column, row) in a data frame or nested dict, else (row,)."""
    if isinstance(table, pd.DataFrame | pd.Series | Mapping):
        for label, inner in table.items():
            yield from (((label, *key), value) for key, value in _cells(inner))
    elif not pd.isna(table):
        yield (), table


def rounding_bound(function: Callable[..., Any], *printed: pd.DataFrame | pd.Series) -> Any:
    """How far `function` of printed tables could be moved by the rounding of their cells.

    The tables are text, as from ``load(name, text=True)``; `function` gets them as numbers. Each
    cell in turn is moved by half its last digit, and the sizes of the effects are added up.

    Examples
    --------
    >>> round(float(rounding_bound(lambda x: x.sum(), pd.Series(["1.2", "3.45"]))), 3)
    0.055
    """
    tables = [table.astype(float) for table in printed]
    centre = function(*tables)
    bound = centre * 0
    for text, table in zip(printed, tables, strict=True):
        for position in map(tuple, np.argwhere(text.notna().to_numpy())):
            at = position if len(position) > 1 else position[0]
            value = table.iloc[at]
            table.iloc[at] = value + 0.5 * 10.0 ** -_decimals(text.iloc[at])
            bound = bound + abs(function(*tables) - centre)
            table.iloc[at] = value
    return bound


@dataclass(frozen=True, repr=False, eq=False)
class _Comparison:
    """One table's entries, shown in that table's shape with ours above the printed value."""

    entries: dict[tuple[Any, ...], dict[str, Any]]
    like: pd.DataFrame | pd.Series
    source: str
    because: str

    def __repr__(self) -> str:
        return _tally(pd.DataFrame(self.entries.values()))

    def _repr_html_(self) -> str:
        if isinstance(self.like, pd.Series):
            rows = {key[0]: (_marked(e), e["printed"]) for key, e in self.entries.items()}
            table = pd.DataFrame(rows, index=["computed", "printed"]).T
        else:
            table = pd.DataFrame("", index=self.like.index, columns=self.like.columns, dtype=object)
            for (column, row), entry in self.entries.items():
                table.loc[row, column] = f"{_marked(entry)}<br><small>({entry['printed']})</small>"
        table = table.rename(index=lambda x: escape(str(x)), columns=lambda x: escape(str(x)))
        table = table.rename_axis(index=None, columns=self.like.index.name)
        key = ": ours, and (as printed)" * isinstance(self.like, pd.DataFrame)
        title = f'<p class="table-title"><b>{escape(self.source)}</b>{key}</p>'
        tally = _tally(pd.DataFrame(self.entries.values()), self.because)
        body = table.to_html(escape=False, border=0)
        return f'{title}\n{body}\n<p class="tally">{escape(tally)}</p>'


def _marked(entry: Mapping[str, Any]) -> str:
    return (
        f"<mark>{entry['computed']}</mark>" if entry["verdict"] == "differs" else entry["computed"]
    )


def _tally(entries: pd.DataFrame, because: str = "") -> str:
    counts = entries["verdict"].value_counts().to_dict()
    bounded = ((entries["verdict"] == "reproduced") & (entries["reason"] != "")).sum()
    if because and bounded:
        counts["reproduced"] = f"{counts['reproduced']} ({bounded} only within {because})"
    words = zip(VERDICTS, ("Reproduced", "Different", "Not checkable"), strict=True)
    return " ".join(f"{word}: {counts[verdict]}." for verdict, word in words if verdict in counts)


class Ledger:
    """Every number that a paper prints as a result, beside ours.

    A number is *reproduced* if it equals ours to its printed precision, or within a stated bound;
    otherwise it *differs*, which must be declared. It is *not checkable* if the paper does not
    print what it needs.

    Parameters
    ----------
    paper
        The paper's short citation.
    misprints
        Its misprints, as in ``load("<paper>/corrections", text=True)``, to be shown with it.

    Examples
    --------
    >>> ledger = Ledger("Example 1999")
    >>> printed, ours = {"a": "0.50", "b": "0.60"}, {"a": 0.504, "b": 0.64}
    >>> ledger.compare("Table 1", printed, ours, differs={"no cause found": {"b": 0.64}})
    Reproduced: 1. Different: 1.
    """

    def __init__(self, paper: str, misprints: pd.DataFrame | None = None) -> None:
        self.paper = paper
        self._misprints = (
            []
            if misprints is None
            else [
                {"place": place, **row}
                for place, row in misprints[["printed", "corrected", "evidence"]]
                .fillna("")
                .iterrows()
            ]
        )
        # By source, so that running a cell again replaces its entries.
        self._sources: dict[str, list[dict[str, Any]]] = {}

    @property
    def table(self) -> pd.DataFrame:
        """A row per printed number. `units_off` is the gap in units of its last digit."""
        rows = [entry for entries in self._sources.values() for entry in entries]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def compare(
        self,
        source: str,
        printed: Any,
        computed: Any,
        *,
        bound: Any = None,
        because: str = "",
        differs: Mapping[str, Any] | None = None,
    ) -> object:
        """Enter a table of results, and return it for display beside ours.

        Parameters
        ----------
        source
            Where the paper prints them.
        printed, computed
            Data frames, Series or dicts with matching labels. `printed` holds text, whose last
            digit sets the precision.
        bound, because
            A further allowance for each cell, in the same shape, and its reason: rounded inputs
            (see `rounding_bound`) or Monte Carlo error.
        differs
            Our value for each cell that does not match, to the printed precision, under its
            cause: ``{cause: {row: value}}``, or ``{cause: {column: {row: value}}}``.

        Raises
        ------
        LedgerError
            If the cells that differ are not exactly those declared, at the declared values.
        """
        if (bound is None) == bool(because):
            raise InputError(f"{source}: a bound and its reason must be given together.")
        printed = pd.Series(printed) if isinstance(printed, Mapping) else printed
        ours, allowed = dict(_cells(computed)), dict(_cells({} if bound is None else bound))
        declared = {
            key: (cause, pin)
            for cause, pins in (differs or {}).items()
            for key, pin in _cells(pins)
        }
        entries, faults = {}, []
        for key, text in _cells(printed):
            if not isinstance(text, str) or key not in ours:
                raise InputError(f"{source} {key}: needs printed text and a computed value.")
            places = _decimals(text)
            value, half = float(ours[key]), 0.5000001 * 10.0**-places
            shown, gap = f"{value:z.{places}f}", abs(value - float(text))
            matches = gap <= half + allowed.get(key, 0)
            cause, pin = declared.pop(key, (None, np.nan))
            if matches and cause:
                faults.append(f"{key} is declared to differ, but now matches {text}")
            elif not matches and not abs(value - pin) <= half:
                was = f"pinned at {pin}" if cause else "not declared"
                faults.append(f"{key} is {shown}, printed {text}, and {was}")
            allowance = f"{half + allowed.get(key, 0):.{max(places, 0) + 1}f}"
            within = f"within {allowance}, from {because}" if gap > half else ""
            verdict = ("reproduced", within) if matches else ("differs", cause)
            off = round(abs(float(shown) - float(text)) * 10**places)
            entries[key] = _entry(source, key, text, shown, *verdict, off)
        faults += [f"{key} is declared to differ, but is not printed" for key in declared]
        if faults:
            raise LedgerError(f"{self.paper}, {source}:\n  " + "\n  ".join(faults))
        self._sources[source] = list(entries.values())
        return _Comparison(entries, printed, source, because)

    def not_checkable(self, source: str, printed: Any, missing: str) -> None:
        """Enter results that cannot be recomputed, naming what the paper would have to print."""
        self._sources[source] = [
            _entry(source, key, text, "", "not checkable", f"needs {missing}", np.nan)
            for key, text in _cells(printed)
        ]

    def __repr__(self) -> str:
        return f"{self.paper}. {_tally(self.table)}"

    def _repr_html_(self) -> str:
        table = self.table
        counts = pd.crosstab(table["source"], table["verdict"])
        counts = counts.reindex(index=list(self._sources), columns=VERDICTS, fill_value=0)
        counts.loc["All"] = counts.sum()
        differing = table[table["verdict"] == "differs"]
        # The book's scorecard is built from this record in each chapter's notebook.
        record = {
            "paper": self.paper,
            "counts": counts.loc["All"].to_dict(),
            "last_digit": int((differing["units_off"] <= 1).sum()),
            "misprints": self._misprints,
        }
        folded = {
            "Why numbers differ": differing.groupby(["source", "reason"], sort=False)
            .size()
            .reset_index(name="numbers"),
            "Misprints": pd.DataFrame(self._misprints),
            f"All {len(table)} entries": table.drop(columns="units_off"),
        }
        parts = [counts.rename_axis(index=None, columns=None).to_html(border=0)]
        for title, rows in folded.items():
            if len(rows):
                body = rows.to_html(index=False, border=0, classes="wordy")
                parts.append(f"<details><summary>{title}</summary>{_compact(body)}</details>")
        return f'<div data-ledger="{escape(json.dumps(record))}">\n' + "\n".join(parts) + "\n</div>"


def _compact(html: str) -> str:
    """One line to a table row, which keeps a stored notebook short."""
    return "".join(line.strip() for line in html.splitlines()).replace("</tr>", "</tr>\n")


def _entry(source: str, key: tuple[Any, ...], *rest: Any) -> dict[str, Any]:
    return dict(zip(_COLUMNS, (source, ", ".join(map(str, key)), *rest), strict=True))
