import io
import os
import shlex
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import natmort as nm
from natmort.cli import main

matplotlib.use("agg")


def pytest_configure(config):
    config.addinivalue_line("markers", "ignore(*codes): hide natmort's warnings with these codes")


def pytest_runtest_setup(item):
    """Pytest puts the filters back after each test."""
    for mark in item.iter_markers("ignore"):
        nm.NatmortWarning.ignore(*mark.args)


@pytest.fixture(autouse=True)
def close_figures():
    """Matplotlib warns once twenty are open, in whichever test happens to come next."""
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def reference_folder():
    folder = os.environ.get("NATMORT_REFERENCE_DIR")
    if not folder:
        pytest.skip("NATMORT_REFERENCE_DIR is not set, so the outside data cannot be read")
    return Path(folder)


@pytest.fixture(scope="session")
def reference(reference_folder):
    """Open a table of outside data, or of what R computes from it."""
    return lambda name: pd.read_csv(reference_folder / f"{name}.csv")


@pytest.fixture(scope="session")
def inputs():
    """The folder of small made-up files, each with a fault that real files have."""
    return Path(__file__).parent / "inputs"


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and return its path."""

    def save(contents, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode(encoding))
        return path

    return save


@pytest.fixture
def natmort(capsys, inputs, monkeypatch):
    """Run a command among the `inputs`. Give its output and its messages.

    The output is a table with ``--format csv``, and otherwise the text on one line.
    """
    monkeypatch.chdir(inputs)

    def call(line):
        main(shlex.split(line))
        out, err = capsys.readouterr()
        if "--format csv" in line:
            return pd.read_csv(io.StringIO(out)), err
        return " ".join(out.split()), err

    return call
