"""How a ledger looks in a notebook and in the book."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd


def comparison_html(
    entries: Mapping[tuple[Any, ...], Mapping[str, Any]],
    like: pd.DataFrame | pd.Series,
    source: str,
    title: str,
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
        key += " With a star, the two match under a searched rule."
    table = table.rename(index=lambda x: escape(str(x)), columns=lambda x: escape(str(x)))
    corner = None if like.index.name is None else escape(str(like.index.name))
    body = table.rename_axis(index=None, columns=corner).to_html(escape=False, border=0)
    heading = f"{source}: {title}" if title else source
    summary = f'<b>{escape(heading)}.</b> <span class="tally">{escape(tally)}</span>'
    return _folded(summary, f'<p class="tally">{key}</p>\n{body}', folded)


def _marked(entry: Mapping[str, Any]) -> str:
    ours: str = entry["computed"] + ("*" if entry["verdict"] == "searched" else "")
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
            f'<a href="{page}#{anchor}">{text["section"]}</a></li>\n'
        )
    return '<ul class="claims">\n' + "".join(items) + "</ul>" if items else ""


def ledger_html(
    table: pd.DataFrame,
    counts: pd.DataFrame,
    misprints: list[dict[str, Any]],
    claims: Iterable[Mapping[str, str]],
) -> str:
    """The claims, and then the numbers in folded tables."""
    differing = table[table["verdict"] == "differs"].groupby(["source", "reason"], sort=False)
    searched = table[table["verdict"] == "searched"].groupby(["source", "reason"], sort=False)
    total = ", ".join(f"{n} {verdict}" for verdict, n in counts.loc["All"].items() if n)
    total = total.replace("differs", "different").replace("searched", "by a searched rule")
    tables = {
        f"The printed numbers: {total}": counts.reset_index(names="source"),
        "Why numbers differ": differing.size().reset_index(name="numbers"),
        "The searched rules": searched.size().reset_index(name="numbers"),
        "Misprints": pd.DataFrame(misprints),
        f"All {len(table)} entries": table.drop(columns="units_off"),
    }
    parts = [claims_html(claims)]
    for title, rows in tables.items():
        if len(rows):
            rows = rows.rename_axis(columns=None).rename(columns=str.capitalize)
            parts.append(_folded(title, rows.to_html(index=False, border=0, classes="wordy")))
    return '<div class="ledger">\n' + "\n".join(parts) + "\n</div>"


def _folded(summary: str, body: str, folded: bool = True) -> str:
    """One line to a table row keeps a stored notebook short."""
    body = "".join(line.strip() for line in body.splitlines()).replace("</tr>", "</tr>\n")
    return f"<details{'' if folded else ' open'}><summary>{summary}</summary>{body}</details>"
