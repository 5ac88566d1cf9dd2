"""Run the chapters side by side during a build, which Jupyter Book has no option for."""

import os
import tempfile
import uuid
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from myst_nb.core.execute.inline import ModifiedNotebookClient
from sphinx.application import Sphinx
from sphinx.util.parallel import parallel_available

SLOWEST = "book/intercept_test"


class SocketFileKernel(AsyncKernelManager):
    """A kernel reached through socket files. Kernels that start together can race for TCP ports."""

    def __init__(self, **options: Any) -> None:
        address = os.path.join(
            tempfile.gettempdir(), f"natmort-{uuid.uuid4().hex[:12]}"
        )
        super().__init__(transport="ipc", ip=address, **options)


def vouch_for_extensions(app: Sphinx, *_: Any) -> None:
    """These two do nothing while pages are read, but do not declare themselves safe."""
    for name in {
        "sphinx-mathjax-offline",
        "sphinx_multitoc_numbering",
    } & app.extensions.keys():
        app.extensions[name].parallel_read_safe = True


def slowest_first(app: Sphinx, _: Any, pages: list[str]) -> None:
    """Sphinx deals out the pages in order, so the slowest shares its process with plain ones."""
    pages.sort(
        key=lambda page: (
            page != SLOWEST,
            Path(app.srcdir, f"{page}.ipynb").exists(),
        )
    )


def setup(app: Sphinx) -> dict[str, bool]:
    if parallel_available:
        ModifiedNotebookClient.kernel_manager_class = SocketFileKernel
        app.connect("env-before-read-docs", vouch_for_extensions)
        app.connect("env-before-read-docs", slowest_first)
        app.parallel = 3
    return {"parallel_read_safe": True}
