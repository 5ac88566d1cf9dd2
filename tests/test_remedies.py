"""Every remedy that a message can offer is taken, and must work.

A case is a call that draws the message. It is made again with the remedy, which must then give a
result, and not the same message. Where the truth is known, the result must be right too.
"""

import ast
import contextlib
import inspect
import io
import shlex
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort import errors
from natmort.cli import main

LIBRARY, INPUTS = Path(nm.__file__).parent, Path(__file__).parent / "inputs"
# These pass on the remedy of their caller.
GO_BETWEENS = ("warn", "require", "note", "doubt", "__init__")
MAKERS = ("InputError", "NatmortWarning", "CatchError", "EffortError", *GO_BETWEENS)


def sample(count=600):
    """Fish whose Z is 0.5, Linf 60 cm and K 0.3, and that mature at 3."""
    random = np.random.default_rng(1)
    age = np.repeat(
        np.arange(1, 13), np.round(count * 0.4 * np.exp(-0.5 * np.arange(12))).astype(int)
    )
    age = random.permutation(age)
    length = 60 * -np.expm1(-0.3 * (age + 0.5)) * random.lognormal(0, 0.04, len(age))
    weight = 0.01 * length**3 * random.lognormal(0, 0.05, len(age))
    mature = (age + random.logistic(0, 0.5, len(age)) > 3).astype(int)
    return pd.DataFrame({"age": age, "length": length, "weight": weight, "mature": mature})


FISH = sample()
AGES, COUNTS = FISH[["age"]], FISH["age"].value_counts().sort_index().rename("n").reset_index()
MEASURED = sample(6000)[["age", "length"]]
BY_CLASS = MEASURED.assign(
    age=MEASURED["age"].where(MEASURED.groupby(MEASURED["length"] // 2).cumcount() < 20)
)
YOUNG_UNAGED = pd.concat([BY_CLASS, pd.DataFrame({"length": np.linspace(14, 18, 3000)})])
SOUTH_UNAGED = pd.concat([BY_CLASS.assign(area="north"), FISH[["length"]].assign(area="south")])
LENGTHS = pd.DataFrame({"length": range(5, 40, 5), "n": [150, 400, 343, 216, 125, 64, 27]})
STOCK = nm.OperatingModel(
    M=0.3,
    selectivity=pd.Series([0.2, 0.6, 1, 1, 1, 1], range(1, 7)),
    numbers=[1000, 600, 300, 150, 70, 30],
    catchability=0.6,
    effort=nm.effort_pattern(12, 4, "peak").rename(lambda year: 2000 + year),
)
CATCH, EFFORT = STOCK.simulate(seed=1).run(0)
DOMED = replace(STOCK, selectivity=pd.Series([0.2, 0.6, 1, 1, 1, 0.7], range(1, 7)))


def changed(table, column, rows, value):
    return table.assign(
        **{column: table[column].astype(object).mask(table.index < rows, value).infer_objects()}
    )


def with_cell(table, row, column, value):
    table = table.copy()
    table.loc[row, column] = value
    return table


def given(name):
    return nm.read_table(INPUTS / f"{name}.csv")


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@contextlib.contextmanager
def saved(contents):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        yield path


def read(contents, **options):
    with saved(contents) as path:
        return nm.read_table(path, **options)


def command(name, table, **remedy):
    """For `where`, which only the command has."""
    flags = [x for value in np.atleast_1d(remedy.get("where", [])) for x in ("--where", value)]
    with saved(table.to_csv(index=False)) as path:
        if main([*shlex.split(name), str(path), *flags]):
            raise nm.InputError("The command failed.")


def z(value):
    return lambda curve: curve.Z == approx(value, rel=0.08)


def growth_is_right(fit):
    return fit.params[["Linf", "K"]].tolist() == approx([60, 0.3], rel=0.05)


def matures_at_3(fit):
    return fit.params["x50"] == approx(3, abs=0.2)


def m(value):
    return lambda result: result.M == approx(value, rel=0.1)


def case(code, function, *arguments, right=None, filled=None, **options):
    """`filled` is the remedy as a user would complete it, if it has a word in capitals."""
    return pytest.param(code, partial(function, *arguments, **options), right, filled, id=code)


curve, growth, maturity = nm.catch_curve, nm.fit_growth, nm.fit_maturity
by_length = partial(nm.length_catch_curve, Linf=50, K=0.2)
FLEET = "{}\n2001 2002\n1 1 0 1\n1 2\n5 10 4\n6 12 5\n"
CASES = [
    # Reading a file
    case("ambiguous_decimal", read, "age;n\n1;1.234\n2;7\n", right=lambda x: x["n"][0] == 1.234),
    case("decimal_assumed", read, "age\tn\n1\t1.234\n2\t7\n", right=lambda x: x["n"][0] == 1234),
    case("decimal_assumed", read, "size,cm\n1,5\n2,5\n"),
    case("unknown_encoding", read, "年龄,体长\n1,20\n".encode("gbk")),
    case("no_header", read, "2.5,0\n7.5,5\n12.5,40\n", right=lambda x: len(x) == 3),
    case("no_header", read, "age,n\n1,5\n2,4\n", header=0, right=lambda x: list(x) == ["age", "n"]),
    case("error_cell", read, workbook(a=[["age", "n"], [1, 5], [2, "#REF!"], [3, "#REF!"]])),
    case("sheet_assumed", read, workbook(a=[["age"], [1]], b=[["age"], [2]])),
    case("which_sheet", read, f"Fleets\n102\n{FLEET.format('beam')}{FLEET.format('trawl')}"),
    case(
        "which_sheet",
        nm.read_table,
        INPUTS / "three_record_types.csv",
        right=lambda x: "AgeRings" in x,
    ),
    # What the columns mean
    case("no_column", curve, FISH.rename(columns={"age": "otoage"}), right=z(0.5)),
    case(
        "no_column",
        growth,
        FISH.rename(columns={"age": "rings"}),
        filled={"columns": {"age": "rings"}},
    ),
    case(
        "no_column",
        nm.tidy_fish,
        pd.DataFrame({"rings": [1]}),
        filled={"columns": {"age": "rings"}},
    ),
    case(
        "no_column",
        curve,
        COUNTS.rename(columns={"n": "x"}).assign(length=range(12)),
        filled={"columns": {"count": "x"}},
        right=z(0.5),
    ),
    case("no_column", curve, given("percent_two_species"), method="regression"),
    case(
        "no_column",
        curve,
        changed(FISH, "age", 300, np.nan).rename(columns={"length": "size"}),
        use_key=True,
        filled={"columns": {"length": "size"}},
        right=z(0.5),
    ),
    case(
        "rival_columns",
        growth,
        FISH.rename(columns={"length": "TL"}).assign(FL=1),
        right=growth_is_right,
    ),
    case(
        "unknown_unit",
        growth,
        FISH.rename(columns={"length": "length (c)"}),
        filled={"units": {"length": "cm"}},
    ),
    case(
        "unknown_trait",
        nm.combine_m,
        pd.DataFrame({"tmaxx": [20], "K": [0.2]}),
        right=lambda x: x["median"][0] == approx(0.27),
    ),
    case("column_assumed", curve, COUNTS.rename(columns={"n": "x"}), right=z(0.5)),
    case("column_passed_over", growth, FISH.assign(age2=FISH["age"] + 0.9 * (FISH["age"] < 2))),
    case("count_not_used", growth, FISH.assign(n=range(1, len(FISH) + 1))),
    case(
        "several_samples",
        by_length,
        LENGTHS.rename(columns={"n": "May"}).assign(June=LENGTHS["n"]),
        right=z(0.8),
    ),
    case("several_samples", curve, CATCH.round().T.rename_axis("year").reset_index()),
    case(
        "several_samples",
        lambda **x: nm.forward_key(
            nm.age_length_key(FISH)[0].to_frame("a").assign(b=1), nm.age_length_key(FISH)[1], **x
        ),
        filled={"columns": {"count": "a"}},
    ),
    # Missing values and units
    case("out_of_range", growth, changed(FISH, "age", 5, -9), right=growth_is_right),
    case("out_of_range", growth, changed(FISH, "length", 5, 0), right=growth_is_right),
    case("not_a_number", growth, changed(FISH, "length", 5, "lost"), right=growth_is_right),
    case(
        "not_a_number",
        growth,
        with_cell(changed(FISH, "length", 1, "#REF! in cell B2"), 1, "length", "#REF! in cell B3"),
        right=growth_is_right,
    ),
    case("not_an_age", curve, changed(AGES, "age", 5, "lost"), right=z(0.5)),
    case(
        "plus_group_not_an_age",
        nm.tidy_fish,
        FISH.assign(age=FISH["age"].astype(object).mask(FISH["age"] > 8, "9+")),
        right=lambda tidy: tidy["age"].max() == 8,
    ),
    case("may_be_missing", curve, changed(AGES, "age", 5, 99), right=z(0.5)),
    case("may_be_missing", growth, changed(FISH, "length", 5, 999), right=growth_is_right),
    case("may_be_missing", growth, changed(FISH, "age", 60, 0), right=growth_is_right),
    case("implausible_ages", growth, FISH.assign(age=FISH["age"] * 365.25), right=growth_is_right),
    case("ages_may_be_months", growth, FISH.assign(age=FISH["age"] * 12), right=growth_is_right),
    case("uneven_ages", curve, AGES * 12, right=z(0.5)),
    case(
        "unit_assumed",
        by_length,
        LENGTHS["length"].rename("length (mm)"),
        LENGTHS["n"],
        Linf=5,
        K=0.2,
    ),
    case("unlikely_unit", by_length, LENGTHS.assign(length=10 * LENGTHS["length"]), right=z(0.8)),
    case(
        "unlikely_unit",
        nm.fit_weight_length,
        FISH.rename(columns={"length": "length (cm)", "weight": "weight (kg)"}),
        filled={"units": {"weight": "g"}},
    ),
    case(
        "unlikely_unit",
        nm.traits_from_fish,
        FISH.assign(length=10 * FISH["length"])[["age", "length"]],
        filled={"units": {"length": "mm"}},
        right=lambda x: x["Linf"][0] == approx(60, rel=0.05),
    ),
    case(
        "unit_assumed",
        nm.traits_from_fish,
        FISH.assign(length=3 * FISH["length"])[["age", "length"]],
        filled={"units": {"length": "cm"}},
    ),
    case(
        "unknown_unit",
        growth,
        FISH.rename(columns={"length": "LngtClass"}).assign(LngtCode=np.nan),
        filled={"units": {"length": "cm"}},
        right=growth_is_right,
    ),
    case("may_be_mm", nm.combine_m, Linf=600, K=0.1),
    case("may_be_mm", nm.combine_m, Linf=300, K=0.5),
    case("may_be_mm", nm.m_from_fish, AGES, Linf=600, right=lambda x: x.traits["Linf"] == 60),
    case(
        "width_in_cm",
        nm.age_length_key,
        FISH.assign(length=10 * FISH["length"]).rename(columns={"length": "length (mm)"}),
        width=20,
    ),
    # Catch curves
    case("out_of_range", curve, COUNTS.assign(n=COUNTS["n"] / 7), right=z(0.5)),
    case("method_fails", curve, [1, 2, 3, 4], [100, 30, 30, 30], method="baranov_positive"),
    case("ages_cut_off", curve, COUNTS[:5], right=z(0.5)),
    case("may_be_plus_group", curve, AGES.clip(upper=6), right=z(0.5)),
    case("catches_do_not_fall", curve, [1, 2, 3, 4, 5], [100, 90, 81, 73, 656], right=z(0.105)),
    case("outlying_age", curve, changed(AGES, "age", 1, 40), right=z(0.5)),
    case("second_peak", curve, given("young_of_year_peak"), right=z(0.74)),
    case(
        "groups_differ", curve, pd.concat([AGES.assign(site="a"), (AGES // 2 + 1).assign(site="b")])
    ),
    case("blank_catch", command, "catch-curve", with_cell(COUNTS, 8, "n", np.nan)),
    # Growth, maturity and traits
    case(
        "groups_differ",
        growth,
        FISH.assign(sex=FISH.index % 2, length=FISH["length"] * (1 + FISH.index % 2 / 5)),
    ),
    case("no_asymptote", growth, np.arange(1, 9), [10, 15, 22, 31, 40, 49, 56, 62]),
    case("outliers", command, "growth", changed(FISH[["age", "length"]][:40], "length", 1, 130)),
    case("fish_repeat", command, "growth", given("repeated_fish")),
    case("outlying_age", command, "growth", given("stray_fish")),
    case(
        "may_be_plus_group",
        growth,
        MEASURED.assign(age=MEASURED["age"].clip(upper=6)),
        right=growth_is_right,
    ),
    case("no_overlap", maturity, given("maturity_few_aged")),
    case("out_of_range", maturity, FISH.assign(mature=FISH["mature"] + 61), right=matures_at_3),
    case(
        "unknown_stage",
        maturity,
        FISH.assign(mature=FISH["mature"] + 1 + 60 * (FISH.index % 2)),
        right=matures_at_3,
    ),
    case(
        "unknown_stage",
        maturity,
        FISH.assign(mature=np.where(FISH["mature"], "II", "I")),
        filled={"immature": ["I"]},
        right=matures_at_3,
    ),
    case("outlying_age", nm.m_from_fish, changed(AGES, "age", 1, 40), right=m(5.4 / 40)),
    case("may_be_plus_group", nm.traits_from_fish, FISH.assign(age=FISH["age"].clip(upper=6))),
    case("aged_by_length", nm.fit_growth, FISH.assign(age=FISH["age"].where(FISH["age"] < 6))),
    case("ages_cut_off", nm.m_from_fish, COUNTS[:5], right=m(5.4 / 5)),
    case("short_of_the_record", nm.m_from_fish, AGES, tmax_species=60, right=lambda x: x.M < 0.15),
    case("no_traits", lambda **x: nm.m_from_fish(AGES).at_age(5, **x)),
    case(
        "contradicts_z",
        lambda **x: nm.m_from_fish(given("juveniles_in_z"), unfished=True, **x).at_age(10),
        right=lambda M: M[10] == approx(0.24, rel=0.05),
    ),
    case("no_estimate", nm.empirical_m, temp=9),
    # Whom the aged fish stand for
    case("lengths_not_aged", curve, given("young_unaged"), right=z(0.31)),
    case("lengths_not_aged", command, "catch-curve", YOUNG_UNAGED),
    case("group_not_aged", curve, given("other_area"), right=z(0.31)),
    case("group_not_aged", curve, SOUTH_UNAGED, right=lambda x: z(0.5)(x["north"])),
    # Catch and effort
    case("no_last_catch", nm.vpa, with_cell(CATCH, 6, 2005, 0), 0.3, 0.5),
    case("no_last_effort", nm.tuned_vpa, CATCH, EFFORT[:-2], 0.3),
    case("gap_in_years", nm.vpa, CATCH.drop(columns=2003), 0.3, 0.5),
    case(
        "may_not_be_effort",
        nm.tuned_vpa,
        CATCH,
        EFFORT.rename("x").rename_axis("year").reset_index(),
        0.3,
    ),
    case("may_be_plus_group", nm.vpa, CATCH.mul([1, 1, 1, 1, 1, 4], axis=0), 0.3, 0.5),
    case("bad_argument", nm.vpa, CATCH, 0.3, 0.5, plus_group=5),
    case("does_not_fit", nm.likelihood_m, *DOMED.simulate(seed=1).run(0), right=m(0.3)),
    case("zeros_left_out", nm.likelihood_m, with_cell(CATCH, 6, 2007, 0), EFFORT, right=m(0.3)),
]


def offers_a_remedy(node):
    if not (isinstance(node, ast.Call) and ast.unparse(node.func).removeprefix("fits.") in MAKERS):
        return False
    return any(x.arg != "place" and ast.unparse(x.value) != "remedy" for x in node.keywords)


def places_that_offer_a_remedy():
    for path in set(LIBRARY.rglob("*.py")) - {LIBRARY / "errors.py"}:
        for call in filter(offers_a_remedy, ast.walk(ast.parse(path.read_text("utf-8")))):
            yield path, range(call.lineno, call.end_lineno + 1)


@pytest.fixture
def attempt(monkeypatch):
    """Make a call. Give its result or its error, and each message with the place that made it."""
    made, make = [], errors._Message.__init__

    def record(message, *arguments, **remedy):
        make(message, *arguments, **remedy)
        frame = inspect.currentframe().f_back
        while frame.f_code.co_name in GO_BETWEENS:
            frame = frame.f_back
        if message.remedy:
            made.append((message, (Path(frame.f_code.co_filename), frame.f_lineno)))

    def call(function, **options):
        made.clear()
        with warnings.catch_warnings(action="ignore", category=nm.NatmortWarning):
            try:
                return function(**options), list(made)
            except nm.InputError as error:
                return error, list(made)

    monkeypatch.setattr(errors._Message, "__init__", record)
    return call


@pytest.mark.parametrize(("code", "function", "right", "filled"), CASES)
def test_the_remedy_works(attempt, code, function, right, filled):
    message, place = next(x for x in attempt(function)[1] if x[0].code == code)
    assert filled is None or filled.keys() == message.remedy.keys()
    result, made = attempt(function, **filled or message.remedy)
    assert not isinstance(result, nm.InputError)
    assert place not in [x for again, x in made if isinstance(again, nm.NatmortWarning)]
    assert right is None or right(result)


def test_every_remedy_has_a_case(attempt):
    tried = set()
    for code, function, *_ in (x.values for x in CASES):
        tried.add(next(place for message, place in attempt(function)[1] if message.code == code))
    places = list(places_that_offer_a_remedy())
    untried = [
        f"{path.name}:{lines[0]}"
        for path, lines in places
        if not any((path, line) in tried for line in lines)
    ]
    assert len(places) > 60 and not untried
