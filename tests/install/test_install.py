"""Install into a clean environment, and use the result away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from importlib.metadata import PathDistribution
from pathlib import Path
from zipfile import Path as ZipPath

import pytest
import yaml
from markdown_it import MarkdownIt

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


def wheel(folder, project=ROOT):
    # With no option, the wheel is built from the source archive, so that is checked too.
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, project], check=True)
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


def links_and_words(markdown):
    html = MarkdownIt().enable("table").render(markdown)
    return re.findall(r'(href|src)="([^"]*)"', html), re.sub(r"<[^>]*>", "", html).split()


@pytest.mark.parametrize("url", ["", "https://github.com/example/example"])
def test_the_description_has_no_link_that_breaks_on_a_package_index(tmp_path, url):
    project = tmp_path / "project"
    shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".*", "_build", "dist", "tests"))
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    config["repository"] = {"url": url, "branch": "stable"}
    (project / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    contents = ZipPath(wheel(tmp_path / "dist", project))
    package = PathDistribution(contents / f"natmort-{nm.__version__}.dist-info")

    readme_links, readme_words = links_and_words((ROOT / "README.md").read_text("utf-8"))
    expected = []
    for kind, target in readme_links:
        if target.startswith("https://"):
            expected.append((kind, target))
            continue
        assert (ROOT / target.partition("#")[0]).exists()
        if url:
            expected.append((kind, f"{url}/{'raw' if kind == 'src' else 'blob'}/stable/{target}"))
    description = package.read_text("METADATA").partition("\n\n")[2]
    assert links_and_words(description) == (expected, readme_words)
    assert package.metadata["Description-Content-Type"] == "text/markdown"
    assert package.metadata["Project-URL"] == (f"Repository, {url}" if url else None)

    licence = package.read_text("licenses/LICENSE")
    folders = [path.name for path in (contents / "natmort/data").iterdir() if path.is_dir()]
    assert folders and all(f"data/{folder}" in licence for folder in folders)
