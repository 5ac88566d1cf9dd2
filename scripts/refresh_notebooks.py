"""Run each chapter's .md and write its .ipynb. It never reads a notebook or changes a .md.

python scripts/refresh_notebooks.py [book/icefish.md ...]
"""

import base64
import os
import re
import sys
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from jupyter_client.manager import KernelManager
from nbclient import NotebookClient

BOOK = Path(__file__).parent.parent / "book"
README_FIGURE = BOOK / "readme.png"


def chapters() -> list[Path]:
    pages = sorted(BOOK.glob("*.md"))
    return [page for page in pages if "```{code-cell}" in page.read_text(encoding="utf-8")]


def evaluate(client: Any, expression: str) -> dict[str, Any]:
    """An inline expression's value, in the form that JupyterLab shows without running anything."""
    reply = client.execute("", silent=True, user_expressions={"x": expression}, reply=True)
    result = reply["content"]["user_expressions"]["x"]
    if result["status"] != "ok":
        raise RuntimeError(f"{expression}: {result['evalue']}")
    return {"expression": expression, "result": result}


def refresh(page: Path) -> None:
    notebook = jupytext.read(page)
    manager = KernelManager(transport_encryption="auto")
    manager.start_kernel(cwd=BOOK)
    client = manager.client()
    runner = NotebookClient(
        notebook, km=manager, timeout=600, record_timing=False, coalesce_streams=True
    )
    runner.kc = client
    runner.reset_execution_trackers()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=60)
        for index, cell in enumerate(notebook.cells):
            # Fixed ids and no timings, so that an unchanged chapter gives an unchanged file.
            cell.id = f"cell-{index}"
            if cell.cell_type == "code":
                runner.execute_cell(cell, index, execution_count=runner.code_cells_executed + 1)
                tags = cell.metadata.get("tags", [])
                if {"hide-input", "remove-input"} & set(tags):
                    cell.metadata.jupyter = {"source_hidden": True}
                if "hide-cell" in tags:
                    cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
                    cell.metadata.collapsed = True
                if "readme" in tags:
                    README_FIGURE.write_bytes(base64.b64decode(cell.outputs[0].data["image/png"]))
            elif expressions := re.findall(r"\{eval\}`([^`]+)`", cell.source):
                cell.metadata.user_expressions = [evaluate(client, x) for x in expressions]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    nbformat.write(notebook, page.with_suffix(".ipynb"))  # type: ignore[no-untyped-call]
    # Jupytext refuses to open a pair whose notebook is the newer of the two.
    os.utime(page)


if __name__ == "__main__":
    for page in [Path(name) for name in sys.argv[1:]] or chapters():
        print(page.name, flush=True)
        refresh(page)
