"""The repository's address is one setting, and the launch buttons follow from it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parent.parent.parent


@pytest.mark.parametrize("url", ["", "https://github.com/example/example"])
def test_the_buttons_appear_once_the_address_is_set(tmp_path, url):
    shutil.copytree(ROOT / "book", tmp_path / "book")
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["repository"]["url"] = url
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    program = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([program, "build", tmp_path], check=True, capture_output=True)
    page = (tmp_path / "_build/html/book/index.html").read_text(encoding="utf-8")
    binder = "https://mybinder.org/v2/gh/example/example/main?urlpath=lab/tree/book/index.ipynb"
    links = re.findall(r'href="(https://(?:mybinder|github)[^"]*)"', page)
    assert sorted(links) == ([url, binder] if url else [])
