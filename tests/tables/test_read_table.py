import csv
import io
import os
import zipfile
from contextlib import nullcontext

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import natmort as nm
from natmort.tables import reading
from tests.expect import refused, warned

CLEAN = "stock,tmax,K\nNorth cod,20,0.17\nSprat,6,\nOrange roughy,120,1234.5\n"
EXPECTED = pd.read_csv(io.StringIO(CLEAN))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1\u00a0234"),
        CLEAN.replace("1234", "1'234"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("K\n", "K\n---,---,---\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Life histories, 2024\n\n" + CLEAN,
        "Life histories,,\nSource: a survey,,\n,,\n" + CLEAN,
        "\n\n" + CLEAN.replace("\n", "\n\n") + ",,\n",
        'stock tmax K\n"North cod" 20 0.17\nSprat 6 NA\n"Orange roughy" 120 1234.5\n',
        "stock          tmax  K\nNorth cod      20    0.17\nSprat          6     -\n"
        "Orange roughy  120   1234.5\n",
        *(CLEAN.replace("6,", f"6,{mark}") for mark in ("NA", "n/a", "#N/A", "NaN", "-", ".", "?")),
    ],
)
def test_every_spelling_gives_the_clean_table(write, text):
    assert_frame_equal(nm.read_table(write(text)), EXPECTED)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode(write, encoding):
    table = nm.read_table(write("stock\tL∞\nХек\t60\nMerlú\t80\n", encoding=encoding))
    assert table.to_dict("list") == {"stock": ["Хек", "Merlú"], "L∞": [60, 80]}


@pytest.mark.parametrize(
    ("name", "page"), [("Merlu côtier", "1252"), ("Ål", "1252"), ("Хек", "1251"), ("Ёрш", "1251")]
)
def test_windows_code_pages_are_told_apart(write, name, page):
    with warned("encoding_assumed", f"Windows-{page}"):
        table = nm.read_table(write(f"stock;tmax\n{name};12\n", encoding=f"cp{page}"))
    assert table["stock"].tolist() == [name]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["小黄鱼", "带鱼"]),
        ("gbk", ["鳕鱼"]),
        ("cp949", ["대구", "고등어"]),
        ("cp949", ["명태"]),
        ("cp932", ["マイワシ", "真鯖"]),
        ("euc_jp", ["マイワシ", "さば"]),
        ("big5", ["白帶魚", "鯖魚"]),
        ("koi8_r", ["Треска", "Хек"]),
        ("cp866", ["Треска", "Сельдь"]),
        ("cp1253", ["Μπακαλιάρος", "Σαρδέλα"]),
    ],
)
def test_another_encoding_is_named_and_not_shown_as_cyrillic(write, encoding, names):
    path = write("stock,tmax\n" + "".join(f"{name},9\n" for name in names), encoding=encoding)
    with refused("unknown_encoding", f"{encoding} .*'{names[0]}'", encoding=encoding):
        nm.read_table(path)
    assert nm.read_table(path, encoding=encoding)["stock"].tolist() == names


@pytest.mark.parametrize(
    ("page", "name"),
    [
        *(("1251", x) for x in ("Треска", "СЕЛЬДЬ", "«Минтай» №2", "Хек АтлантНИРО", "Тріска")),
        *(("1252", x) for x in ("Ýsa þorskur", "Cação", "Größe", "“Ål” ±2°C")),
    ],
)
def test_a_windows_code_page_is_not_taken_for_another(write, page, name):
    with warned("encoding_assumed", f"Windows-{page}"):
        assert (
            nm.read_table(write(f"stock;tmax\n{name};9\n", encoding=f"cp{page}")).iat[0, 0] == name
        )


def test_a_stray_byte_does_not_garble_utf8(write):
    with refused("wrong_encoding", "line 3"):
        nm.read_table(write("stock,tmax\nMerlú côtier,12\n".encode() + b"\xe9l,3\n"))


@pytest.mark.parametrize(("mark", "as_point", "as_comma"), [(",", 1234, 1.234), (".", 1.234, 1234)])
def test_an_ambiguous_number_names_its_place_and_the_option(write, mark, as_point, as_comma):
    path = write(f"age;catch\n1;900\n2;1{mark}234\n")
    with refused("ambiguous_decimal", "line 3, column 'catch'"):
        nm.read_table(path)
    assert nm.read_table(path, decimal=".")["catch"][1] == as_point
    assert nm.read_table(path, decimal=",")["catch"][1] == as_comma


def test_other_numbers_settle_the_decimal_mark(write):
    assert nm.read_table(write("K;Linf\n0,2;1,234\n"))["Linf"][0] == 1.234
    assert nm.read_table(write("K;Linf\n0.2;1,234\n"))["Linf"][0] == 1234


def test_one_column_is_told_from_two(write):
    assert nm.read_table(write("age,catch\n1,390\n2,120\n")).to_dict("list") == {
        "age": [1, 2],
        "catch": [390, 120],
    }
    assert nm.read_table(write("Length, cm\n12,5\n14,25\n")).iloc[:, 0].tolist() == [12.5, 14.25]
    assert nm.read_table(write("length\n12,5\n14\n"))["length"].tolist() == [12.5, 14]


def test_a_column_named_like_a_unit_is_a_column(write, inputs):
    path = inputs / "header_age_month.csv"
    assert_frame_equal(nm.read_table(path), pd.read_csv(path))
    for header in ("age,year", "age, month", "tmax,K", "length,t"):
        assert nm.read_table(write(f"{header}\n5,6\n7,8\n")).shape == (2, 2)
    assert nm.read_table(write("age,month\n5,5\n7\n")).iloc[:, 0].tolist() == [5.5, 7]
    with warned("decimal_assumed", sep=","):
        assert nm.read_table(write("age,months\n5,6\n7,8\n")).shape == (2, 1)


@pytest.mark.parametrize(
    ("cell", "missing"),
    [
        ("x", "X"),
        ("-99.9", -99.9),
        ("-9,0", -9),
        ("-9,000", "-9"),
        ("?x", ["y", "?x"]),
        ("x", {"length": "x"}),
        ("x", {"Length (mm)": ["x"]}),
    ],
)
def test_a_missing_code_does_not_spoil_its_column(write, cell, missing):
    path = write(f"age;length (mm)\n1;10,5\n2;{cell}\n3;{cell}\n")
    expected = pd.DataFrame({"age": [1, 2, 3], "length (mm)": [10.5, np.nan, np.nan]})
    assert_frame_equal(nm.read_table(path, missing=missing), expected)


def test_a_missing_code_takes_no_other_cell(write):
    path = write('age,catch\n9,"9,000"\n0,0.5\n1,0\n')
    assert nm.read_table(path, missing=9)["catch"].tolist() == [9000, 0.5, 0]
    assert nm.read_table(path, missing={"age": 0}).isna().sum().tolist() == [1, 0]
    with refused("no_such_column", "'sex'"):
        nm.read_table(path, missing={"sex": "U"})


def test_a_datras_download(write):
    text = (
        "RecordType,Survey,Year,SpecCode,LngtCode,LngtClass,Sex,Maturity,Age,CANoAtLngt,IndWgt\n"
        "CA,NS-IBTS,2020,126436,.,250,F,61,1,2,-9\nCA,NS-IBTS,2020,126436,1,41,-9,-9,-9,1,702.5\n"
    )
    table = nm.read_table(write(text), missing=-9)
    assert table.iloc[1][["Sex", "Maturity", "Age"]].isna().all()
    assert table["Age"][0] == 1 and table["IndWgt"].dropna().tolist() == [702.5]


@pytest.mark.parametrize(("sep", "mark"), [(",", "."), (";", ",")])
def test_what_r_writes(write, sep, mark):
    text = '"","stock","n","K"\n"1","Cod",1e+05,0.2\n"2",NA,NA,1.5e-02\n'
    table = nm.read_table(write(text.replace(",", sep).replace(".", mark)))
    assert table.columns.tolist() == ["column 1", "stock", "n", "K"]
    assert table["n"][0] == 100_000 and table["K"].tolist() == [0.2, 0.015]


def test_a_row_of_errors_is_not_a_note(write):
    assert nm.read_table(write("age,catch\n1,9\n#REF!,#REF!\n3,2\n"))["age"][1] == "#REF!"


def test_a_line_of_units_joins_the_header(write):
    table = nm.read_table(write("age,length,weight (kg)\nyears,mm,kg\n3,250,1.5\n"))
    assert table.columns.tolist() == ["age (years)", "length (mm)", "weight (kg)"]


@pytest.mark.parametrize("corner", ["age", ""])
@pytest.mark.parametrize("title", ["", "Catch at age,,\n"])
def test_years_can_be_the_header(write, corner, title):
    table = nm.read_table(write(f"{title}{corner},1990,1991\n1,10,20\n2,5,8\n3+,1,2\n"))
    assert table.columns[1:].tolist() == ["1990", "1991"]
    assert table.iloc[:, 0].tolist() == [1, 2, "3+"]


def test_one_name_may_span_the_years(write):
    with warned("header_joined"):
        table = nm.read_table(write("Age,Catch,,\n,1990,1991,1992\n1,10,20,30\n2,5,8,9\n"))
    assert table.columns.tolist() == ["Age", "1990", "1991", "1992"]


def test_footnotes_are_left_out_with_a_warning(write):
    with warned("lines_left_out", "Line 6"):
        assert_frame_equal(nm.read_table(write(CLEAN + "\nSource: a survey\n")), EXPECTED)


@pytest.mark.parametrize(
    ("contents", "refusal"),
    [
        ("", refused("no_rows", "empty")),
        ("age,length\n", refused("no_rows", "header")),
        ("1,20.5\n2,30.5\n4,35.1\n", refused("no_header", "Line 1")),
        ("age,length\n1,20\n2,30,5\n3,35\n", refused("ragged_line", "Line 3 has 3 cells")),
        ("age,2001,2001\n1,2,3\n", refused("repeated_label", " 2001")),
        ("age;length\n1;20.5\n2;30,5\n", refused("mixed_decimals")),
        ('stock,tmax\nEel,30\n"Cod,20\nSprat,6\nLing,25\n', refused("open_quote", "Line 3")),
        (b"\xd0\xcf\x11\xe0" + bytes(99), refused("bad_workbook", "old xls")),
        (b"PK\x03\x04 and nothing more", refused("bad_workbook", "xlsx")),
        (b"age,length\n1,\x002\n2,30\n3,35\n", refused("not_text", "Line 2")),
    ],
)
def test_a_bad_file_is_named_with_its_fault(write, contents, refusal):
    with refusal as caught:
        nm.read_table(write(contents))
    assert str(caught.value).startswith("table.csv: ")


def test_a_missing_file(tmp_path):
    with refused("cannot_read", "absent.csv: "):
        nm.read_table(tmp_path / "absent.csv")


def test_sheets(tmp_path):
    rows = [["A title"], [], *csv.reader(io.StringIO(CLEAN))]
    path = workbook(tmp_path / "a.xlsx", blank=[], first=[["age"], [1]], stocks=rows)
    assert_frame_equal(nm.read_table(path, sheet="stocks"), EXPECTED)
    assert_frame_equal(nm.read_table(path, sheet=3), EXPECTED)
    with warned("sheet_assumed", "'first'", sheet="stocks"):
        assert nm.read_table(path).columns.tolist() == ["age"]
    with refused("which_sheet", "'fish'.*blank, first, stocks"):
        nm.read_table(path, sheet="fish")


def test_a_formula_that_was_never_calculated_is_not_taken_for_missing(tmp_path):
    path = workbook(tmp_path / "a.xlsx", stocks=[["tmax"], [10], ["=2*5"], [12]])
    with refused("formula_not_calculated", r"'=2\*5'"):
        nm.empirical_m(nm.read_table(path))


def test_a_large_file_is_refused(write):
    path = write(CLEAN)
    os.truncate(path, 200_000_001)
    with refused("too_large", "200 MB"):
        nm.read_table(path)


def test_a_small_workbook_that_unpacks_large_is_refused(tmp_path):
    path = tmp_path / "packed.xlsx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as member,
    ):
        for _ in range(601):
            member.write(bytes(1_000_000))
    with refused("too_large", "601 MB"):
        nm.read_table(path)


def test_a_small_workbook_that_spans_a_vast_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 2000):
        book.active.cell(row, 16384).number_format = "0.0"
    book.save(tmp_path / "wide.xlsx")
    with refused("too_large", "30,000,000 cells"):
        nm.read_table(tmp_path / "wide.xlsx")


def test_too_many_cells_are_refused(write, monkeypatch):
    monkeypatch.setattr(reading, "MOST_CELLS", 8)
    with refused("too_large", "cells"):
        nm.read_table(write(CLEAN))


def test_a_million_fish(write):
    table = nm.read_table(write("age;length\n" + "1;20,5\n2;31\n" * 500_000))
    assert table.sum().tolist() == [1_500_000, 25_750_000]


def random_table(random):
    rows = random.integers(2, 30)
    names = random.choice(["Côte d'Or cod", "Sole, Dover", 'The "big" one', "a;b", "Eel"], rows)
    columns = {
        "stock": names,
        "n": random.integers(0, 10 ** random.integers(1, 7), rows),
        "Linf (mm)": random.lognormal(5, 2, rows).round(random.integers(1, 5)),
        "t0": random.normal(0, 1, rows).round(2),
        "K": np.where(np.arange(rows) % 3 == 1, np.nan, random.random(rows).round(3)),
    }
    order = random.permutation(list(columns))[: random.integers(2, 6)]
    table = pd.DataFrame({str(name): columns[name] for name in order})
    return table.dropna(how="all").reset_index(drop=True)


@pytest.mark.ignore("encoding_assumed")
@pytest.mark.parametrize("seed", range(10))
def test_text_round_trip_is_right_or_refused_as_ambiguous(write, seed):
    random, refused = np.random.default_rng(seed), 0
    for _ in range(30):
        table = random_table(random)
        sep, (decimal, thousands) = (
            random.choice(list(",;\t")),
            random.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]),
        )
        marks = str.maketrans({".": str(decimal), ",": str(thousands)})
        spelt = table.apply(
            lambda x, marks=marks: (
                x.map(lambda v: f"{v:,}".translate(marks), na_action="ignore")
                if x.dtype.kind in "if"
                else x
            )
        )
        text = random.choice(["", "Survey of 2024\n\n"]) + spelt.to_csv(
            sep=sep, index=False, na_rep=random.choice(["", "NA"]), lineterminator="\r\n"
        )
        path = write(text, encoding=random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        try:
            read = nm.read_table(path)
        except (nm.InputError, nm.NatmortWarning) as doubt:
            assert doubt.code == "ambiguous_decimal" or "decimal" in doubt.remedy, text
            read, refused = nm.read_table(path, decimal=str(decimal)), refused + 1
        assert_frame_equal(read, table, obj=text)
    assert refused < 8


@pytest.mark.parametrize("seed", range(10))
def test_workbook_round_trip(tmp_path, seed):
    random = np.random.default_rng(seed)
    table, (row, column) = random_table(random), random.integers(0, 4, 2)
    table.to_excel(tmp_path / "a.xlsx", index=False, startrow=row, startcol=column)
    assert_frame_equal(nm.read_table(tmp_path / "a.xlsx"), table)


@pytest.mark.parametrize(
    ("text", "columns", "warning"),
    [
        ("stock,tmax\ncod,>20\nhad,14\nhake,12\n", ["stock", "tmax"], None),
        ("species,tmax\ncod,>20\nhad,14\nhake,12\n", ["species", "tmax"], None),
        ("Species,Cod\nYear,2019\nArea,27\n\nage,catch\n1,9\n2,5\n", ["age", "catch"], None),
        (",(mm),(1/yr)\nStock,Linf,K\ncod,450,0.15\n", ["Stock", "Linf (mm)", "K (1/yr)"], None),
        ("# age length\n1 10.5\n2 18.2\n", ["age", "length"], None),
        ("age length\n----------\n1 10.5\n2 18.2\n", ["age", "length"], None),
        (
            "Stock,Growth,,Max\n,Linf,K,age\ncod,120,0.15,25\n",
            ["Stock", "Linf", "K", "Max age"],
            warned("header_joined"),
        ),
        (
            "Stock,tmax,Growth,\n,,Linf,K\ncod,25,120,0.15\n",
            ["Stock", "tmax", "Linf", "K"],
            warned("header_joined"),
        ),
        ("All lengths in mm\nLinf,K\n450,0.15\n", ["Linf", "K"], warned("unit_in_title", " mm")),
        (
            '"tmax" "K"\n"cod" 25 0.15\n"had" 14 0.25\n',
            ["column 1", "tmax", "K"],
            warned("row_names_assumed"),
        ),
        (
            "tmax\tK\n1\t25\t0.15\n2\t14\t0.25\n",
            ["column 1", "tmax", "K"],
            warned("row_names_assumed"),
        ),
        (
            "age,catch\n1,12.500\n2,950\n",
            ["age", "catch"],
            warned("decimal_assumed", "'12.500'", decimal=","),
        ),
        (
            ",age,catch\n,1,9\n,2,5\n,Source: ICES,\n",
            ["age", "catch"],
            warned("lines_left_out", "Line 4"),
        ),
    ],
)
def test_untidy_headers_and_doubtful_cells(write, text, columns, warning):
    with warning or nullcontext():
        assert nm.read_table(write(text)).columns.tolist() == columns


def test_a_stock_may_be_called_na(write):
    assert nm.read_table(write("stock,tmax\nNA,10\nND,NA\n"))["stock"].tolist() == ["NA", "ND"]


def test_every_outside_table_holds_the_numbers_that_pandas_reads(reference_folder):
    paths = sorted(reference_folder.rglob("*.csv"))
    assert paths
    for path in paths:
        table, plain = nm.read_table(path), pd.read_csv(path)
        assert table.shape == plain.shape, path
        numeric = [dtype.kind in "if" for dtype in plain.dtypes]
        np.testing.assert_allclose(table.loc[:, numeric], plain.loc[:, numeric], err_msg=str(path))
