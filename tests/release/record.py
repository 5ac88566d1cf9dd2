"""Record what a release promises: its names, arguments, fields, columns, flags and pickles.

    python tests/release/record.py NAME

writes NAME.json and NAME.pickle beside this file. Run it once, at the commit that is released.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pickle
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import natmort as nm
from natmort.cli import main

HERE = Path(__file__).parent
COMMAND_LINES = [
    "estimate --tmax 20 --K 0.2",
    "catch-curve ages.csv",
    "growth fish.csv",
    "intercept catch.csv effort.csv --M 0.5",
    "intercept catch.csv effort.csv --M 0.3 0.5 0.7",
    "intercept catch.csv effort.csv --M-table m.csv",
    "estimate --tmax 20 --K 0.2 --Linf 80 --t0 0 --ages 0 3",
    "estimate --fish survey.csv --group sex",
    "estimate --fish survey.csv --unfished --ages 0 3",
    "catch-curve survey.csv --Linf 60 --K 0.3",
    "growth survey.csv --group sex",
    "maturity survey.csv",
    "weight-length survey.csv",
    "likelihood catch.csv effort.csv --prior 0.5 0.31",
]
AGE, LENGTH = np.tile([1, 2, 3, 4, 5, 6], 5), np.tile([11, 18, 25, 30, 35, 38], 5)


def survey():
    random = np.random.default_rng(1)
    age = random.geometric(0.35, 200)
    length = 60 * -np.expm1(-0.3 * (age + 0.5)) * random.lognormal(0, 0.06, 200)
    return pd.DataFrame(
        {
            "sex": ["F", "M"] * 100,
            "age": age,
            "length (cm)": length.round(),
            "weight (g)": (0.01 * length**3).round(),
            "mature": age + random.logistic(0, 0.5, 200) > 3,
        }
    )


def results():
    """One of everything that the library returns."""
    catch, effort = nm.load("simulation/catch"), nm.load("icefish/mean_f")["effort"]
    model = nm.OperatingModel(
        M=0.3,
        selectivity=pd.Series([0.5, 1, 1, 1]),
        numbers=[9, 5, 2, 1],
        catchability=0.4,
        effort=nm.effort_pattern(9, 3),
        recruitment_sd=0.5,
        catch_sd=0.05,
    )
    runs = model.simulate(4, seed=1)
    ledger = nm.Ledger("Example 1999", nm.load("icefish/corrections", text=True))
    comparison = ledger.compare("Table 1", {"a": "0.5"}, {"a": 0.6}, differs={"why": {"a": 0.6}})
    ledger.claim("M is 0.5.", "holds in part", "It is 0.6.", "Table 1")
    growth, z = nm.fit_growth(AGE, LENGTH), nm.z_at_age(catch / effort)
    fish, prior = survey(), nm.combine_m(tmax=20)
    rivals = fish.assign(fork=fish["length (cm)"] - 1, fish=2)
    try:
        nm.vpa(catch, 0.3, 0.5, pool_from=99)
    except nm.InputError as error:
        refusal = error
    return {
        "growth": growth,
        "growth limits": growth.ci(),
        "bootstrap": growth.bootstrap(40, seed=1),
        "walford": nm.ford_walford(AGE[:6], LENGTH[:6]),
        "hohendorf": nm.hohendorf(AGE[:6], LENGTH[:6]),
        "weight": nm.fit_weight_length([10, 20, 30, 40], [9, 85, 260, 660]),
        "maturity": nm.fit_maturity([1, 2, 2, 3, 3, 4], [0, 0, 1, 0, 1, 1], by="age"),
        "forward key": nm.forward_key(*nm.age_length_key(AGE, LENGTH, width=10)),
        "inverse key": nm.inverse_key(*nm.age_length_key(AGE, LENGTH, width=10)),
        "tidy fish": nm.tidy_fish(pd.DataFrame({"Age": AGE, "TL (mm)": LENGTH * 10})),
        "catch curve": nm.catch_curve([1, 2, 3, 4, 5], [40, 100, 50, 25, 12]),
        "schedule": nm.m_schedule(z, M=0.4),
        "vpa": nm.tuned_vpa(catch, effort, 0.5),
        "batch": nm.tuned_vpa_batch(runs.catch, runs.effort, 0.3),
        "profile": nm.intercept_profile(catch, effort, [0.3, 0.6]),
        "estimate": nm.intercept_m(catch, effort, interval="regression"),
        "paloheimo": nm.paloheimo(catch, effort, ages=(3, 5)),
        "hyperbola": nm.fit_hyperbola([1, 2, 4, 8, 9], [2.1, 1.1, 0.6, 0.35, 0.3]),
        "model": model,
        "simulation": runs,
        "intercepts": nm.simulate_intercepts(model, [0.3], (1, 2), 4, seed=1),
        "estimates": nm.simulate_estimates(model, (1, 2), 2, seed=1),
        "empirical": nm.empirical_m(tmax=20, K=0.2),
        "combined": nm.combine_m(tmax=20, K=0.2),
        "m at age": nm.m_at_age([1, 3, 9], Linf=60, K=0.2, t0=0),
        "estimators": nm.list_estimators(),
        "traits": nm.list_traits(),
        "calibration": nm.calibration_report(),
        "ledger": ledger,
        "comparison": comparison,
        "error": nm.InputError("A message."),
        "refusal": refusal,
        "warning": nm.NatmortWarning("A message."),
        "groups": nm.fit_growth(fish, group="sex"),
        "groups of tables": nm.z_at_age(
            pd.concat({"north": catch / effort}, names=["area"]).reset_index(), group="area"
        ),
        "length curve": nm.length_catch_curve(fish, Linf=60, K=0.3),
        "likelihood": nm.likelihood_m(*runs.run(0)),
        "likelihood with a prior": nm.likelihood_m(*runs.run(0), prior=prior),
        "from fish": nm.m_from_fish(fish),
        "traits from fish": nm.traits_from_fish(fish, "sex"),
        "chosen fish": nm.tidy_fish(rivals, columns={"length": "fork", "count": "fish"}),
        "untuned vpa": nm.vpa(catch, 0.5, 0.5),
    }


def arguments(function):
    """Each argument's name, its place if it can be given by position, and its default."""
    return [
        f"{name}"
        + (f" at {place}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else "")
        + ("" if argument.default is argument.empty else f" = {argument.default!r}")
        for place, (name, argument) in enumerate(inspect.signature(function).parameters.items())
    ]


def calls():
    found = {}
    for name in nm.__all__:
        thing = getattr(nm, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found[name] = [base.__name__ for base in thing.__mro__]
            continue
        found[name] = arguments(thing)
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else []
            members = {x for x in dir(thing) if not x.startswith("_")} | {x.name for x in fields}
            found[f"{name} members"] = sorted(members)
            for member, method in inspect.getmembers(thing, inspect.isfunction):
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = arguments(method)
    return found


def labels(table):
    names = table.columns if isinstance(table, pd.DataFrame) else table.index
    return [str(name) for name in names]


def columns():
    found = {f"load {name}": labels(nm.load(name)) for name in nm.list_tables()}
    for name, result in results().items():
        parts = [result, getattr(result, "table", None), getattr(result, "params", None)]
        tables = [part for part in parts if isinstance(part, pd.DataFrame | pd.Series)]
        # A column that the user passed over has the user's header, which is none of ours.
        if tables and name != "chosen fish":
            found[f"columns of {name}"] = [label for table in tables for label in labels(table)]
    found["estimator names"] = nm.list_estimators().index.tolist()
    found["trait names"] = nm.list_traits().index.tolist()
    return found


def output(line):
    screen = io.StringIO()
    with contextlib.redirect_stdout(screen), contextlib.suppress(SystemExit):
        main(line.split())
    return screen.getvalue()


def options_of(command):
    """The lines of a command's help that open an option, without the words that explain it."""
    return "\n".join(re.findall(r"^  -\S+(?: \S+)*", output(f"{command} --help"), re.MULTILINE))


def commands():
    found = {}
    for name in re.findall(r"^    ([a-z-]+)", output("--help"), re.MULTILINE):
        flags = re.findall(r"(?:^  |, )(--?[\w-]+)", options_of(name), re.MULTILINE)
        found[f"natmort {name} flags"] = sorted(set(flags))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("ages.csv").write_text("age,catch\n2,112\n3,45\n4,58\n5,12\n6,8\n")
        pd.DataFrame({"age": AGE, "length": LENGTH}).to_csv("fish.csv", index=False)
        survey().to_csv("survey.csv", index=False)
        Path("m.csv").write_text("age,M\n" + "".join(f"{age},0.5\n" for age in range(1, 7)))
        nm.load("simulation/catch").to_csv("catch.csv")
        nm.load("icefish/mean_f")["effort"].to_csv("effort.csv")
        for line in COMMAND_LINES:
            found[f"{line} csv"] = output(f"{line} --format csv").splitlines()[0].split(",")
            found[f"{line} json"] = list(json.loads(output(f"{line} --format json"))[0])
    return found


def promises():
    with warnings.catch_warnings(action="ignore", category=nm.NatmortWarning):
        return calls() | columns() | commands()


def modules():
    """The public names that each module without an underscore defines."""
    found = {"natmort.cli": ["main"]}
    for name in nm.__all__:
        found.setdefault(getattr(nm, name).__module__, []).append(name)
    return found


if __name__ == "__main__":
    record = {"modules": modules(), "promises": promises()}
    lines = json.dumps(record, ensure_ascii=False).replace("], ", "],\n").replace(": {", ": {\n")
    (HERE / f"{sys.argv[1]}.json").write_text(lines + "\n", encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        (HERE / f"{sys.argv[1]}.pickle").write_bytes(pickle.dumps(results()))
