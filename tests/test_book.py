"""The pages agree with their notebooks, the data and the library."""

import base64
import hashlib
import re
import runpy
import shutil
import warnings
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import nbformat
import pytest

import natmort as nm
from natmort.cli import main

ROOT = Path(__file__).parent.parent
BOOK = ROOT / "book"
CHAPTERS = sorted(
    {path.stem for path in BOOK.glob("*.ipynb")}
    | {path.stem for path in BOOK.glob("*.md") if "{code-cell}" in path.read_text("utf-8")}
)


def notebook(name):
    return nbformat.read(BOOK / f"{name}.ipynb", as_version=4)


def run(name):
    """Run a chapter here. Return each number in its prose, stored and fresh."""
    names, prose = {"display": print}, []
    for cell in notebook(name).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        for stored in cell.metadata.get("user_expressions", []):
            fresh = eval(stored["expression"], names)
            prose.append((stored["result"]["data"]["text/plain"].strip("'"), fresh))
    return prose


@pytest.fixture
def as_in_jupyter(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.setattr("warnings.formatwarning", warnings.formatwarning)
    with plt.rc_context():
        yield


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_notebook_is_in_step_with_its_page(name):
    def cells(pages):
        return [
            (x.cell_type, x.source, x.metadata.get("tags"), x.metadata.get("mystnb"))
            for x in pages.cells
        ]

    assert cells(notebook(name)) == cells(jupytext.read(BOOK / f"{name}.md")), "make notebooks"
    code = [cell for cell in notebook(name).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))


# The slowest chapter is left to nbval, which sees the tables that its prose is drawn from.
@pytest.mark.parametrize("name", [name for name in CHAPTERS if name != "intercept_test"])
def test_the_numbers_stored_in_the_prose_are_current(as_in_jupyter, name):
    stored, fresh = zip(*run(name), strict=True)
    assert stored == fresh, "make notebooks"


def test_no_cell_of_the_papers_tables_has_changed():
    lines = (ROOT / "tests" / "data.sha256").read_text().splitlines()
    assert dict(line.split()[::-1] for line in lines) == {
        path.relative_to(ROOT).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in ROOT.glob("data/*/*.csv")
        # These are ours. The ledgers check the first, and tests/slow the second.
        if path.stem != "differences" and path.parent.name != "studies"
    }


@pytest.mark.parametrize("name", [x for x in nm.list_tables() if "studies/" not in x])
def test_a_correction_replaces_the_value_it_names_and_no_other(name):
    paper, table = name.split("/")
    fixes = nm.load(f"{paper}/corrections", text=True)
    fixes = fixes[fixes["table"] == table]
    printed, corrected = (nm.load(name, text=True, corrected=x).fillna("") for x in (False, True))
    assert sorted(printed.to_numpy()[printed != corrected]) == sorted(fixes["printed"])


@pytest.mark.parametrize(
    "page", ["README.md", "book/files.md", "book/library.md", "book/library/messages.md"]
)
def test_the_python_example_prints_what_it_says(capsys, monkeypatch, page):
    monkeypatch.chdir(BOOK)
    example = re.search(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)[1]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", example)


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_the_worked_example_prints_what_the_page_shows(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shutil.copy(BOOK / "survey.csv", tmp_path)
    page = (BOOK / "files.md").read_text("utf-8").replace("\\\n", "")
    examples = re.findall(r"```console\n\$ natmort (.*?)\n(.*?)```", page, re.S)
    assert len(examples) == 3
    for line, shown in examples:
        main(line.split())
        printed = " ".join("".join(capsys.readouterr()).split())
        for passage in shown.split("…"):
            assert " ".join(passage.split()) in printed


def test_the_readme_has_the_scorecards_counts():
    scorecard = runpy.run_path(BOOK / "_ext" / "scorecard.py")
    ledgers = scorecard["chapter_ledgers"](ROOT)
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    assert len(ledgers) == 5 and all(ledger["claims"] for ledger in ledgers)
    assert scorecard["claims_summary"](ledgers) in readme
    assert scorecard["counts_summary"](ledgers) in readme


def test_the_readme_figure_is_the_books():
    (cell,) = (x for x in notebook("icefish_today").cells if "readme" in x.metadata.get("tags", []))
    assert (BOOK / "readme.png").read_bytes() == base64.b64decode(cell.outputs[0].data["image/png"])


def test_the_pages_that_quote_our_icefish_m_have_the_one_that_is_computed():
    printed = "".join(
        output.get("text", "")
        for cell in notebook("icefish_today").cells
        for output in cell.get("outputs", [])
    )
    M, low, high = re.search(r"^M = (\S+), 95% interval (\S+) to (\S+)$", printed, re.M).groups()
    quotes = {
        "README.md": f"M is {M}** ({low} to {high})",
        "book/index.md": f"Our estimate, {M},",
        "book/icefish_today.md": f"M is {M}, with a 95% interval of {low} to {high}",
        "book/catch_limit.md": f"tried = [{low}, 0.35, {M}, 0.56, {high}]",
    }
    for page, quote in quotes.items():
        assert quote in (ROOT / page).read_text("utf-8"), page


def test_the_library_pages_list_every_public_name():
    pages = "".join(page.read_text("utf-8") for page in BOOK.glob("library/*.md"))
    assert sorted(re.findall(r":: natmort\.(\w+)", pages)) == sorted(nm.__all__)


def test_the_book_shows_every_file_of_the_core():
    pages = "".join(page.read_text("utf-8") for page in BOOK.glob("core/*.md"))
    files = [path.name for path in (ROOT / "natmort" / "core").glob("[a-z]*.py")]
    assert sorted(re.findall(r"natmort/core/(\w+\.py)", pages)) == sorted(files)


def test_the_citation_gives_this_version():
    assert f"\nversion: {nm.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
