"""A type checker sees each function's own arguments, and what `group` does to its result."""

from pathlib import Path

import jedi
from mypy import api

ROOT = Path(__file__).parents[2]

PROGRAM = """
import natmort as nm
reveal_type(nm.fit_growth([1], [2], units={"length": "mm"}))
reveal_type(nm.catch_curve([1], group="sex"))
nm.fit_growth([1], [2], nonsense=1)
nm.tuned_vpa([1], [2], 0.2, oldest_from="three")
nm.fit_maturity([1], [2], columns=3)
"""


def test_a_wrong_argument_is_an_error(tmp_path):
    lines = api.run(
        [
            "--cache-dir",
            str(tmp_path),
            "--config-file",
            "",
            "--ignore-missing-imports",
            "--follow-imports",
            "silent",
            "-c",
            PROGRAM,
        ]
    )[0].splitlines()
    revealed = [line for line in lines if "Revealed" in line]
    assert revealed[0].endswith('GrowthFit"') and "Groups[" in revealed[1]
    assert revealed[1].endswith('CatchCurve]"')
    assert [line.split(":")[1] for line in lines if ": error:" in line] == ["5", "6", "7"]


def test_an_editor_offers_the_real_arguments():
    def offered(code):
        script = jedi.Script(f"import natmort as nm\n{code}", project=jedi.Project(ROOT))
        return {completion.name for completion in script.complete()}

    assert {"model=", "use_key=", "columns=", "units=", "group="} <= offered("nm.fit_growth(")
    assert {"first_age=", "missing="} <= offered("nm.catch_curve(")
