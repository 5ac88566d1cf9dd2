"""A ledger of a paper's printed results beside recomputed ones, each with a computed verdict."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ._checks import choice
from .errors import InputError, listed
from .ledger_html import comparison_html, ledger_html

VERDICTS = ("reproduced", "differs", "not checkable", "searched")
JUDGEMENTS = ("holds", "holds in part", "not supported", "cannot be judged")
# A displayed ledger leaves its record in the notebook under this type, for the book's scorecard.
RECORD_TYPE = "application/vnd.natmort.ledger+json"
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
    centre = copy(function(*tables))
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
    """One table's entries, to be shown in that table's shape."""

    entries: dict[tuple[Any, ...], dict[str, Any]]
    like: pd.DataFrame | pd.Series
    source: str
    because: str
    title: str = ""
    folded: bool = True

    def __repr__(self) -> str:
        return _tally(pd.DataFrame(self.entries.values()))

    def _repr_html_(self) -> str:
        heading = f"{self.source}: {self.title}" if self.title else self.source
        tally = _tally(pd.DataFrame(self.entries.values()), self.because)
        return comparison_html(self.entries, self.like, heading, tally, self.folded)


def _tally(entries: pd.DataFrame, because: str = "") -> str:
    counts = entries["verdict"].value_counts().to_dict()
    bounded = ((entries["verdict"] == "reproduced") & (entries["reason"] != "")).sum()
    if because and bounded:
        counts["reproduced"] = f"{counts['reproduced']} ({bounded} only within {because})"
    names = ("Reproduced", "Different", "Not checkable", "Matched only by a searched rule")
    words = zip(VERDICTS, names, strict=True)
    return " ".join(f"{word}: {counts[verdict]}." for verdict, word in words if verdict in counts)


class Ledger:
    """Every number that a paper prints as a result, beside ours.

    A number is *reproduced* if it equals ours to its printed precision, or within a stated bound;
    otherwise it *differs*, which must be declared. It is *not checkable* if the paper does not
    print what it needs. A match that needs a rule which we found by trial is *searched*, and is
    counted apart.

    Parameters
    ----------
    paper
        The paper's short citation.
    misprints
        Its misprints, as in ``load("<paper>/corrections", text=True)``, to be shown with it.
    differences
        The numbers known to differ, as in ``load("<paper>/differences", text=True)``: indexed by
        source, with the `item` as `table` names it, `ours` to the printed precision, and the
        `cause`.

    Examples
    --------
    >>> ledger = Ledger("Example 1999")
    >>> printed, ours = {"a": "0.50", "b": "0.60"}, {"a": 0.504, "b": 0.64}
    >>> ledger.compare("Table 1", printed, ours, differs={"no cause found": {"b": 0.64}})
    Reproduced: 1. Different: 1.
    """

    # A ledger that was pickled without these has none.
    _differences: Mapping[str, dict[str, tuple[str, float]]] = MappingProxyType({})
    _claims: Mapping[str, dict[str, str]] = MappingProxyType({})

    def __init__(
        self,
        paper: str,
        misprints: pd.DataFrame | None = None,
        differences: pd.DataFrame | None = None,
    ) -> None:
        self.paper = paper
        self._differences = {} if differences is None else _by_source(differences)
        self._misprints: list[dict[str, Any]] = []
        if misprints is not None:
            rows = misprints[["printed", "corrected", "evidence"]].fillna("")
            self._misprints = rows.reset_index(names="place").to_dict("records")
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
        title: str = "",
        searched: Mapping[str, Any] | None = None,
        plain: Any = None,
        folded: bool = True,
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
            cause: ``{cause: {row: value}}``, or ``{cause: {column: {row: value}}}``. These
            add to the ledger's `differences`.
        title
            What the table holds, and in what units.
        searched, plain
            The values under each rule that was found by trial, as ``{rule: values}``. If `computed`
            is one of those, `plain` gives the values by the paper's stated method.
        folded
            Whether the table is shown only on a click.

        Raises
        ------
        LedgerError
            If the cells that differ are not exactly those declared, at the declared values.
        """
        if (bound is None) == bool(because):
            raise InputError(f"{source}: a bound and its reason must be given together.")
        printed = pd.Series(printed) if isinstance(printed, Mapping) else printed
        ours = dict(_cells(computed))
        allowed = dict(_cells({} if bound is None else bound))
        declared = self._differences.get(source, {}) | {
            _item(key): (cause, pin)
            for cause, pins in (differs or {}).items()
            for key, pin in _cells(pins)
        }
        stated = ours if plain is None else dict(_cells(plain))
        rules = {rule: dict(_cells(values)) for rule, values in (searched or {}).items()}
        entries = {}
        faults = []
        for key, text in _cells(printed):
            if not isinstance(text, str) or key not in ours:
                raise InputError(f"{source} {key}: needs printed text and a computed value.")
            places = _decimals(text)
            value = float(ours[key])
            half = 0.5000001 * 10.0**-places
            shown = f"{value:z.{places}f}"
            reach = half + allowed.get(key, 0)
            matches = abs(value - float(text)) <= reach
            cause, pin = declared.pop(_item(key), (None, np.nan))
            if matches and cause:
                faults.append(f"{key} is declared to differ, but now matches {text}")
            elif not matches and not abs(value - pin) <= half:
                was = f"pinned at {pin}" if cause else "not declared"
                faults.append(f"{key} is {shown}, printed {text}, and {was}")
            gap = abs(stated.get(key, np.nan) - float(text))
            fitting = [x for x in rules if abs(rules[x].get(key, np.nan) - float(text)) <= reach]
            if gap <= reach:
                shown = f"{stated[key]:z.{places}f}"
                within = f"within {reach:.{max(places, 0) + 1}f}, from {because}"
                verdict = "reproduced"
                reason = within if gap > half else ""
            elif fitting:
                verdict = "searched"
                reason = fitting[0]
            else:
                verdict = "differs"
                reason = cause or "it matches only by a rule that is not declared"
            off = round(abs(float(shown) - float(text)) * 10**places)
            entries[key] = _entry(source, key, text, shown, verdict, reason, off)
            if verdict == "searched":
                entries[key]["by rule"] = f"{rules[fitting[0]][key]:z.{places}f}"
        faults += [f"'{item}' is declared to differ, but is not printed" for item in declared]
        if faults:
            raise LedgerError(f"{self.paper}, {source}:\n  " + "\n  ".join(faults))
        self._sources[source] = list(entries.values())
        return _Comparison(entries, printed, source, because, title, folded)

    def not_checkable(self, source: str, printed: Any, missing: str) -> None:
        """Enter results that cannot be recomputed, naming what the paper would have to print."""
        self._sources[source] = [
            _entry(source, key, text, "", "not checkable", f"needs {missing}", np.nan)
            for key, text in _cells(printed)
        ]

    def claim(self, claim: str, verdict: str, evidence: str, section: str) -> None:
        """Enter one of the paper's conclusions. Unlike a number's, its verdict is a judgement.

        Parameters
        ----------
        claim
            The conclusion, in a sentence.
        verdict
            ``"holds"``, ``"holds in part"``, ``"not supported"`` or ``"cannot be judged"``.
        evidence
            What the verdict rests on, with its computed numbers.
        section
            The heading under which the evidence is worked out.
        """
        choice(verdict, JUDGEMENTS, "verdict")
        entry = {"claim": claim, "verdict": verdict, "evidence": evidence, "section": section}
        self._claims = {**self._claims, claim: entry}

    def __repr__(self) -> str:
        return f"{self.paper}. {_tally(self.table)}"

    def _repr_html_(self) -> str:
        return ledger_html(self._claims.values(), self.table, self._counts(), self._misprints)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        table = self.table
        differing = table[table["verdict"] == "differs"]
        record = {
            "paper": self.paper,
            "claims": list(self._claims.values()),
            "counts": {name: int(n) for name, n in self._counts().loc["All"].items()},
            "last_digit": int((differing["units_off"] <= 1).sum()),
            "unexplained": int(differing["reason"].str.contains("no cause found").sum()),
            "misprints": self._misprints,
        }
        return {RECORD_TYPE: record}

    def _counts(self) -> pd.DataFrame:
        """The verdicts by source. By now, every declared difference must have been met."""
        table = self.table
        compared = set(table.loc[table["verdict"] != "not checkable", "source"])
        if unmet := [source for source in self._differences if source not in compared]:
            raise LedgerError(
                f"{self.paper}: {listed(unmet)} is declared to differ, but was not compared."
            )
        counts = pd.crosstab(table["source"], table["verdict"])
        counts = counts.reindex(index=list(self._sources), columns=VERDICTS, fill_value=0)
        counts.loc["All"] = counts.sum()
        return counts


def _by_source(differences: pd.DataFrame) -> dict[str, dict[str, tuple[str, float]]]:
    declared: dict[str, dict[str, tuple[str, float]]] = {}
    for source, item, ours, cause in differences[["item", "ours", "cause"]].itertuples():
        if pd.isna(cause) or str(item) in declared.setdefault(source, {}):
            raise InputError(f"{source}, {item}: a difference is declared once, with its cause.")
        declared[source][str(item)] = cause, float(ours)
    return declared


def _item(key: tuple[Any, ...]) -> str:
    return ", ".join(map(str, key))


def _entry(
    source: str,
    key: tuple[Any, ...],
    printed: str,
    computed: str,
    verdict: str,
    reason: str,
    units_off: float,
) -> dict[str, Any]:
    values = (source, _item(key), printed, computed, verdict, reason, units_off)
    return dict(zip(_COLUMNS, values, strict=True))
