"""How a ledger and its tables are shown, in Jupyter and in the book."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd


def comparison_html(
    entries: Mapping[tuple[Any, ...], Mapping[str, Any]],
    like: pd.DataFrame | pd.Series,
    heading: str,
    tally: str,
    folded: bool,
) -> str:
    """A line of verdict, which unfolds to our numbers beside the printed ones."""
    if isinstance(like, pd.Series):
        rows = {key[0]: (_marked(entry), entry["printed"]) for key, entry in entries.items()}
        table = pd.DataFrame(rows, index=["Ours", "Printed"]).T
        key = "Ours is highlighted where it differs."
    else:
        table = pd.DataFrame("", index=like.index, columns=like.columns, dtype=object)
        for (column, row), entry in entries.items():
            table.loc[row, column] = f"{_marked(entry)}<br><small>({entry['printed']})</small>"
        key = "Ours, highlighted where it differs, and (as printed)."
    if any(entry["verdict"] == "searched" for entry in entries.values()):
        key += " A star marks the number that a searched rule gives."
    table = table.rename(index=lambda x: escape(str(x)), columns=lambda x: escape(str(x)))
    corner = None if like.index.name is None else escape(str(like.index.name))
    body = table.rename_axis(index=None, columns=corner).to_html(escape=False, border=0)
    summary = f'<b>{escape(heading)}.</b> <span class="tally">{escape(tally)}</span>'
    return _folded(summary, f'<p class="tally">{key}</p>\n{body}', folded)


def ledger_html(
    claims: Iterable[Mapping[str, str]],
    entries: pd.DataFrame,
    counts: pd.DataFrame,
    misprints: list[dict[str, Any]],
) -> str:
    """The claims, and then the numbers in folded tables."""

    def reasons(verdict: str) -> pd.DataFrame:
        alike = entries[entries["verdict"] == verdict].groupby(["source", "reason"], sort=False)
        return alike.size().reset_index(name="numbers")

    totals = counts.loc["All"].rename({"differs": "different", "searched": "by a searched rule"})
    total = ", ".join(f"{n} {verdict}" for verdict, n in totals.items() if n)
    tables = {
        f"The printed numbers: {total}": counts.reset_index(names="source"),
        "Why numbers differ": reasons("differs"),
        "The searched rules": reasons("searched"),
        "Misprints": pd.DataFrame(misprints),
        f"All {len(entries)} entries": entries.drop(columns="units_off"),
    }
    parts = [claims_html(claims)]
    for title, rows in tables.items():
        if len(rows):
            rows = rows.rename_axis(columns=None).rename(columns=str.capitalize)
            parts.append(_folded(title, rows.to_html(index=False, border=0, classes="wordy")))
    return '<div class="ledger">\n' + "\n".join(parts) + "\n</div>"


def _marked(entry: Mapping[str, Any]) -> str:
    ours: str = entry["computed"]
    if matching := entry.get("by rule"):
        return f"{matching}*" if matching == ours else f"{ours} → {matching}*"
    return f"<mark>{ours}</mark>" if entry["verdict"] == "differs" else ours


def claims_html(claims: Iterable[Mapping[str, str]], page: str = "") -> str:
    """Each claim under its verdict, with the evidence and a link to its section on `page`."""
    items = []
    for claim in claims:
        text = {name: escape(words) for name, words in claim.items()}
        anchor = re.sub(r"[^a-z0-9]+", "-", claim["section"].lower()).strip("-")
        items.append(
            f'<li><em class="verdict {text["verdict"].replace(" ", "-")}">'
            f"{text['verdict'].capitalize()}</em> <b>{text['claim']}</b> {text['evidence']} "
            f'<a href="{page}#{anchor}">{text.get("link", text["section"])}</a></li>\n'
        )
    return '<ul class="claims">\n' + "".join(items) + "</ul>" if items else ""


def _folded(summary: str, body: str, folded: bool = True) -> str:
    """One line to a table row keeps a stored notebook short."""
    body = "".join(line.strip() for line in body.splitlines()).replace("</tr>", "</tr>\n")
    return f"<details{'' if folded else ' open'}><summary>{summary}</summary>{body}</details>"
