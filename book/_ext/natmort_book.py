"""The book's own additions to Sphinx: the scorecard, notebook downloads and launch buttons."""

import html
import json
import shutil
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

from natmort.ledger import RECORD_TYPE


def chapter_ledgers(root: Path) -> list[dict[str, Any]]:
    """The record that each chapter's ledger left in its executed notebook, in the book's order.

    The tests rerun every notebook and compare its output, so these records cannot be stale.
    """
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    pages = [root / x["file"] for part in toc["parts"] for x in part["chapters"]]
    return [
        data[RECORD_TYPE] | {"page": page.name}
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


def _link(ledger: dict[str, Any]) -> str:
    return f'<a href="{ledger["page"]}.html#the-ledger">{html.escape(ledger["paper"])}</a>'


def counts_html(ledgers: list[dict[str, Any]]) -> str:
    rows = {
        _link(x): x["counts"] | {"last_digit": x["last_digit"]} for x in ledgers
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table.loc["All five"] = total = table.sum()
    lead = (
        f"<p>The five papers print {total.drop('last_digit').sum()} results. "
        f"<strong>{total['reproduced']} reproduce, {total['differs']} differ, and "
        f"{total['not checkable']} cannot be checked</strong> from what is printed. Of those that "
        f"differ, {total['last_digit']} are off by only one in the last digit.</p>"
    )
    body = table.drop(columns="last_digit").to_html(
        escape=False, border=0, classes="table"
    )
    return f'{lead}<div class="scrolls">{body}</div>'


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
        parts.append(f"<p>{_link(ledger)}</p><ul>{''.join(items)}</ul>")
    return "".join(parts)


class Scorecard(SphinxDirective):
    """``{scorecard} counts`` or ``{scorecard} misprints``."""

    required_arguments = 1
    views: ClassVar = {"counts": counts_html, "misprints": misprints_html}

    def run(self) -> list[nodes.Node]:
        ledgers = chapter_ledgers(Path(self.env.srcdir))
        return [
            nodes.raw("", self.views[self.arguments[0]](ledgers), format="html")
        ]


def add_launch_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = True
        options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"


def offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Put a page's executed notebook in the theme's download menu."""
    notebook = Path(app.srcdir, f"{page}.ipynb")
    if notebook.exists():
        copy = Path(app.outdir, "_sources", f"{page}.ipynb")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(notebook, copy)
        context["ipynb_source"] = f"{page}.ipynb"


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Jupyter Book adds Thebe's scripts twice, which is an error. We run no code in the page."""
    scripts = context["script_files"]
    scripts[:] = [
        x for x in scripts if "thebe" not in f"{x.filename}{x.attributes}"
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("scorecard", Scorecard)
    app.connect("config-inited", add_launch_buttons)
    app.connect("html-page-context", drop_thebe, priority=900)
    # After the theme's launch buttons, and before it makes the menu.
    app.connect("html-page-context", offer_notebook, priority=500.5)  # type: ignore[arg-type]
    return {"parallel_read_safe": True}
