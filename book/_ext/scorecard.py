"""The scorecard: a directive that gathers the ledgers of the chapters."""

import html
import json
from collections import Counter
from pathlib import Path
from typing import Any, ClassVar

import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from natmort.ledger import RECORD_TYPE
from natmort.ledger_html import claims_html

VERDICTS = ("reproduced", "searched", "differs", "not checkable")


def chapter_ledgers(root: Path) -> list[dict[str, Any]]:
    """The record that each chapter's ledger left in its executed notebook, in the book's order.

    The tests rerun every notebook and compare its output, so these records cannot be stale.
    """
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    pages = [root / x["file"] for part in toc["parts"] for x in part["chapters"]]
    return [
        data[RECORD_TYPE] | {"page": page.name, "title": _title(page)}
        for page in pages
        for data in _outputs(page)
        if RECORD_TYPE in data
    ]


def _outputs(page: Path) -> list[dict[str, Any]]:
    """All that a page's notebook displays, if it has one."""
    notebook = page.with_suffix(".ipynb")
    if not notebook.exists():
        return []
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return [x.get("data", {}) for cell in cells for x in cell.get("outputs", [])]


def _title(page: Path) -> str:
    lines = page.with_suffix(".md").read_text(encoding="utf-8").splitlines()
    return next(line[2:] for line in lines if line.startswith("# "))


def _link(ledger: dict[str, Any]) -> str:
    title, paper = (html.escape(ledger[name]) for name in ("title", "paper"))
    return f'<a href="{ledger["page"]}.html#the-ledger">{title}</a> ({paper})'


def claims_summary(ledgers: list[dict[str, Any]]) -> str:
    verdicts = Counter(
        x["verdict"] for ledger in ledgers for x in ledger["claims"]
    )
    return (
        f"Of the papers' {verdicts.total()} conclusions, {verdicts['holds']} hold, "
        f"{verdicts['holds in part']} hold in part, {verdicts['not supported']} are not "
        f"supported, and {verdicts['cannot be judged']} cannot be judged."
    )


def counts_summary(ledgers: list[dict[str, Any]]) -> str:
    counts = sum(
        (Counter(ledger["counts"]) for ledger in ledgers), Counter[str]()
    )
    return (
        f"Of {counts.total()} printed results, {counts['reproduced']} reproduce, "
        f"{counts['searched']} match only under a rule that we searched for, "
        f"{counts['differs']} differ, and {counts['not checkable']} cannot be checked."
    )


def main_claims_html(ledgers: list[dict[str, Any]], lines: list[str]) -> str:
    """A line for each paper: the opening words of its main claim, a bar, and a comment."""
    items = []
    for ledger, line in zip(ledgers, lines, strict=True):
        opening, comment = (part.strip() for part in line.split("|"))
        (main,) = (x for x in ledger["claims"] if x["claim"].startswith(opening))
        link = {"section": "The ledger", "link": ledger["paper"]}
        short = main | link | {"evidence": comment}
        items.append(claims_html([short], ledger["page"] + ".html"))
    return "".join(items)


def lead_html(ledgers: list[dict[str, Any]]) -> str:
    return f"<p><strong>{claims_summary(ledgers)}</strong></p>"


def all_claims_html(ledgers: list[dict[str, Any]]) -> str:
    return "".join(
        f'<p class="paper">{_link(x)}</p>{claims_html(x["claims"], x["page"] + ".html")}'
        for x in ledgers
    )


def counts_html(ledgers: list[dict[str, Any]]) -> str:
    """A bar for each paper, drawn by the style sheet so that it follows the page's theme."""
    longest = max(sum(ledger["counts"].values()) for ledger in ledgers)
    rows = []
    for ledger in ledgers:
        counts = [ledger["counts"][verdict] for verdict in VERDICTS]
        bar = "".join(
            f'<span class="part-{i}" style="width:{count / longest:.1%}"></span>'
            for i, count in enumerate(counts)
        )
        numbers = " / ".join(map(str, counts))
        rows.append(
            f'<p>{_link(ledger)}: {numbers}</p><div class="bar">{bar}</div>'
        )
    key = " / ".join(
        f'<span class="swatch part-{i}"></span> {verdict}'
        for i, verdict in enumerate(VERDICTS)
    )
    last_digit, unexplained = (
        sum(ledger[name] for ledger in ledgers)
        for name in ("last_digit", "unexplained")
    )
    return (
        f"<p>{counts_summary(ledgers)} Of those that differ, {last_digit} are off by only one "
        f"in the last digit, and for {unexplained} we found no cause.</p>"
        f'<figure class="counts">{"".join(rows)}'
        f"<figcaption><p>Printed results: {key}.</p></figcaption></figure>"
    )


def misprints_html(ledgers: list[dict[str, Any]]) -> str:
    parts = []
    for ledger in ledgers:
        items = []
        for misprint in ledger["misprints"]:
            text = {key: html.escape(value) for key, value in misprint.items()}
            fix = f"; read “{text['corrected']}”" if text["corrected"] else ""
            items.append(
                f"<li><strong>{text['place']}.</strong> Printed “{text['printed']}”{fix}. "
                f"{text['evidence']}</li>"
            )
        parts.append(
            f"<details><summary>{html.escape(ledger['paper'])}</summary>"
            f"<ul>{''.join(items)}</ul></details>"
        )
    return "".join(parts)


class Scorecard(SphinxDirective):
    """``{scorecard} VIEW``, for any of the `views`; or ``main``, which has lines below it."""

    required_arguments = 1
    has_content = True
    views: ClassVar = {
        "lead": lead_html,
        "claims": all_claims_html,
        "counts": counts_html,
        "misprints": misprints_html,
    }

    def run(self) -> list[nodes.Node]:
        ledgers = chapter_ledgers(Path(self.env.srcdir))
        if self.arguments[0] == "main":
            text = main_claims_html(ledgers, list(self.content))
        else:
            text = self.views[self.arguments[0]](ledgers)
        return [nodes.raw("", text, format="html")]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("scorecard", Scorecard)
    return {"parallel_read_safe": True}
