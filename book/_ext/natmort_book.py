"""The book's own additions to Sphinx: notebook downloads and launch buttons."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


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
    app.connect("config-inited", add_launch_buttons)
    app.connect("html-page-context", drop_thebe, priority=900)
    # After the theme's launch buttons, and before it makes the menu.
    app.connect("html-page-context", offer_notebook, priority=500.5)  # type: ignore[arg-type]
    return {"parallel_read_safe": True}
