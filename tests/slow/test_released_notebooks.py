"""A chapter that a reader downloaded from an earlier release still runs, ledger and all."""

import json
import subprocess
import warnings
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import natmort as nm

ROOT = Path(__file__).parent.parent.parent
RELEASES = sorted(path.stem for path in (ROOT / "tests" / "release").glob("*.json"))

# These assert where the old, narrow intervals ended. book/upgrading.md gives the way to run them.
NEED_OLD_INTERVALS = ("a9f90e4:book/icefish.ipynb", "a9f90e4:book/icefish_today.ipynb")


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
    if notebook in NEED_OLD_INTERVALS:
        monkeypatch.setattr(nm, "catch_curve", partial(nm.catch_curve, recruitment_sd=0))
    names = {"display": repr}
    with plt.rc_context():
        for cell in json.loads(git("show", notebook))["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
            for number in cell["metadata"].get("user_expressions", []):
                assert "nan" not in eval(number["expression"], names).split()
    assert "ledger" not in names or "<table" in names["ledger"]._repr_html_()
