"""Give the calculator page its scripts, and the library's formulas and constants."""

import json
from pathlib import Path
from typing import Any

from calculator_data import calculator_data
from sphinx.application import Sphinx

PAGE = "book/calculator"


def write_data(app: Sphinx, error: Exception | None) -> None:
    """As a script and not as JSON, so that the page also works when opened from disk."""
    if error is None and app.builder.format == "html":
        data = json.dumps(
            calculator_data(), separators=(",", ":"), allow_nan=False
        )
        script = Path(app.outdir, "_static", "calculator", "data.js")
        script.write_text(f"const NATMORT = {data};\n", encoding="utf-8")


def add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if page == PAGE:
        for name in ("data", "estimate", "figure", "page"):
            app.add_js_file(f"calculator/{name}.js", loading_method="defer")
        app.add_css_file("calculator/calculator.css")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_data)
    return {"parallel_read_safe": True}
