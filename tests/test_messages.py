"""A warning or an error has a code, and gives its remedy as its reader would write it."""

import ast
import os
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import natmort as nm
from natmort.cli import main
from tests.expect import warned

LIBRARY = Path(nm.__file__).parent
CUT_SHORT = pd.DataFrame({"age": [1, 2, 3, 4, 5], "n": [100, 74, 55, 41, 30]})


def texts_outside_the_command():
    """Each string of the library that is not a docstring, or one of the two sides of `either`."""
    for path in LIBRARY.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        passed_over = set()
        for node in ast.walk(tree):
            is_either = isinstance(node, ast.Call) and ast.unparse(node.func) == "either"
            if is_either or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
                passed_over |= set(ast.walk(node))
        for node in set(ast.walk(tree)) - passed_over:
            if isinstance(node, ast.Constant) and path.parent.name != "cli":
                yield str(node.value)


def test_no_flag_is_written_into_a_message_for_python():
    texts = list(texts_outside_the_command())
    assert len(texts) > 1000
    assert not [text for text in texts if re.search(r"(^| )--[A-Za-z]{3}|in Python", text)]


@pytest.mark.parametrize(
    ("table", "code", "remedy", "argument", "flag"),
    [
        (
            {"age": [1, 2, 3], "F": [9, 5, 2], "big M": [8, 4, 1]},
            "several_samples",
            {"columns": {"count": "all"}},
            "columns={'count': 'all'}",
            "--column count=all",
        ),
        (
            {"age": [1, 1, "no age", 2]},
            "not_an_age",
            {"missing": "no age"},
            "missing='no age'",
            "--missing 'no age'",
        ),
        (
            {"age": [1, 2, 3], "n": [9.5, 5, 2]},
            "out_of_range",
            {"method": "regression"},
            "method='regression'",
            "--method regression",
        ),
    ],
)
def test_a_remedy_is_an_argument_in_python_and_a_flag_in_the_command(
    write, capsys, table, code, remedy, argument, flag
):
    path = write(pd.DataFrame(table).to_csv(index=False))
    assert main(["catch-curve", str(path)]) == 2
    printed = capsys.readouterr().err
    assert printed.endswith(f" {flag}.\n") and argument not in printed
    with pytest.raises(nm.InputError) as caught:
        nm.catch_curve(nm.read_table(path))
    assert (caught.value.code, caught.value.remedy) == (code, remedy)
    assert str(caught.value).endswith(f" {argument}.") and "--" not in str(caught.value)


def test_a_groups_warning_keeps_its_code_and_remedy():
    with pytest.warns(nm.NatmortWarning, match="For site a: ") as caught:
        nm.catch_curve(CUT_SHORT.assign(site="a"), group="site")
    (warning,) = caught
    assert warning.filename == __file__
    assert (warning.message.code, warning.message.remedy) == (
        "ages_cut_off",
        {"method": "regression"},
    )


def test_a_code_can_be_ignored_for_as_long_as_a_filter_would():
    with warnings.catch_warnings():
        nm.NatmortWarning.ignore("ages_cut_off")
        nm.catch_curve(CUT_SHORT)
        nm.catch_curve(CUT_SHORT.assign(site="a"), group="site")
        with pytest.raises(nm.NatmortWarning) as other:
            nm.combine_m(tmax=5, tm=9)
    assert other.value.code == "traits_out_of_order"
    with pytest.raises(nm.NatmortWarning) as caught:
        nm.catch_curve(CUT_SHORT)
    stored = pickle.loads(pickle.dumps(caught.value))
    assert (str(stored), stored.code, stored.remedy) == (
        str(caught.value),
        "ages_cut_off",
        {"method": "regression"},
    )


@pytest.mark.parametrize("function", [nm.fit_growth, nm.catch_curve, nm.tidy_fish, nm.z_at_age])
def test_a_misspelt_keyword_names_the_function_that_was_called(function):
    with pytest.raises(TypeError, match=rf"^{function.__name__}\(\) .* 'unit'"):
        function(CUT_SHORT, unit={"age": "months"})


def test_two_warnings_of_one_code_both_come_from_a_group(inputs):
    fish = nm.read_table(inputs / "clean_base.csv").assign(sex="F")
    fish.loc[0, "age"], fish.loc[1, "length"] = 99, 999
    nm.NatmortWarning.ignore("outliers", "mixed_units", "poorly_determined")
    with warned("may_be_missing") as found:
        nm.fit_growth(fish, group="sex")
    assert [list(x.remedy["missing"]) for x in found] == [["length"], ["age"]]


def test_a_result_prints_on_an_old_console():
    code = "import natmort as nm; print(nm.fit_growth([1, 2, 3, 4, 5], [11, 18, 25, 29, 32]))"
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"Linf" in subprocess.check_output([sys.executable, "-c", code], env=env)


def test_groups_share_a_warning_only_if_they_share_its_remedy():
    age = np.random.default_rng(1).geometric(0.2, 3000)
    last = {"a": 12, "b": 8, "c": 12}
    fish = pd.concat(pd.DataFrame({"age": np.minimum(age, last[x]), "site": x}) for x in last)
    with warned("may_be_plus_group") as found:
        nm.catch_curve(fish, group="site")
    remedies = {str(x).partition(":")[0]: x.remedy for x in found}
    assert remedies == {"For site a, c": {"plus_group": 12}, "For site b": {"plus_group": 8}}
