"""A chapter that a reader downloaded from an earlier release still runs, ledger and all."""

import json
import subprocess
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent.parent
RELEASES = sorted(path.stem for path in (ROOT / "tests" / "release").glob("*.json"))

# One chapter asserts that two of the old, narrow intervals do not overlap. See book/upgrading.md.
MIGRATION = "(ages, first_age=first_age)", "(ages, first_age=first_age, recruitment_sd=0)"


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


NOTEBOOKS = [
    f"{release}:{path}"
    for release in RELEASES
    for path in git("ls-tree", "--name-only", release, "book/").decode().split()
    if path.endswith(".ipynb")
]


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
@pytest.mark.parametrize("notebook", NOTEBOOKS)
def test_it_runs(notebook, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.setattr("warnings.formatwarning", warnings.formatwarning)
    names = {"display": repr}
    with plt.rc_context():
        for cell in json.loads(git("show", notebook))["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]).replace(*MIGRATION), names)
            for number in cell["metadata"].get("user_expressions", []):
                assert "nan" not in eval(number["expression"], names).split()
    assert "ledger" not in names or "<table" in names["ledger"]._repr_html_()
