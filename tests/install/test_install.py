"""Install into a clean environment, and use the result away from the checkout."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

import natmort as nm

ROOT = Path(__file__).parent.parent.parent
USE = """
import importlib.util, json, natmort as nm
from natmort import *
nm.load("simulation/catch").to_excel("catch.xlsx")
nm.load("icefish/mean_f")["effort"].to_csv("effort.csv")
extras = [x for x in ("sphinx", "IPython", "jupytext", "pytest") if importlib.util.find_spec(x)]
print(json.dumps([nm.__file__, nm.list_tables(), extras]))
"""


def wheel(folder):
    # With no option, the wheel is built from the source archive, so that is checked too.
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_it_works_on_its_own(tmp_path, source):
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(program, *arguments):
        return subprocess.check_output([programs / program, *arguments], cwd=tmp_path, env=env)

    run(
        "pip", "install", "--no-compile", "-c", ROOT / "requirements.txt", source(tmp_path / "dist")
    )
    location, tables, extras = json.loads(run("python", "-c", USE))
    assert Path(location).is_relative_to(tmp_path) and tables == nm.list_tables() and not extras
    assert b"Combined M: 0.27 " in run("natmort", "estimate", "--tmax", "20", "--plot", "m.png")
    assert (tmp_path / "m.png").stat().st_size > 10_000
    line = "intercept catch.xlsx effort.csv --M 0.35 --ages 3 5 --format json"
    assert json.loads(run("natmort", *line.split()))[0]["intercept"] == pytest.approx(0.183, 0.01)
