import zipfile
from datetime import date

import numpy as np
import openpyxl
import pytest
from pytest import approx

import natmort as nm
from tests.expect import refused

ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0" '
    'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0">'
    '<office:body><office:spreadsheet><table:table table:name="data">{}</table:table>'
    "</office:spreadsheet></office:body></office:document-content>"
)
CATCH = [["age", "catch"], [2, 112], [3, 60], [4, 12]]


@pytest.fixture
def xlsx(tmp_path):
    def save(rows, merged=(), **cells):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for name, value in cells.items():
            book.active[name] = value
        for span in merged:
            book.active.merge_cells(span)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


@pytest.fixture
def edited(tmp_path, inputs):
    """A copy of a zipped workbook, with one part of it changed."""

    def save(name, part, change):
        with zipfile.ZipFile(inputs / name) as old, zipfile.ZipFile(tmp_path / name, "w") as new:
            for member in old.namelist():
                data = old.read(member)
                new.writestr(member, change(data.decode()) if member.endswith(part) else data)
        return tmp_path / name

    return save


@pytest.fixture
def ods(edited):
    def save(rows, more=""):
        xml = "".join(ods_row(row) for row in rows) + more
        return edited("stocks.ods", "content.xml", lambda _: ODS.format(xml))

    return save


def ods_row(cells, attributes=""):
    cells = [x if str(x).startswith("<") else ods_cell(x) for x in cells]
    return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"


def ods_cell(value, attributes=""):
    if value is None:
        return f"<table:table-cell {attributes}/>"
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    opening = f"<table:table-cell office:value-type={kind} {attributes}>"
    return f"{opening}<text:p>{value}</text:p></table:table-cell>"


@pytest.mark.parametrize("name", ["strict.xlsx", "stocks.ods", "stocks.xls"])
def test_each_format_gives_three_stocks(inputs, name):
    table = nm.read_table(inputs / name)
    assert table.to_dict("list") == {"stock": [*"abc"], "tmax": [10, 20, 30], "K": [0.2, 0.1, 0.1]}
    assert table["tmax"].dtype == np.int64


@pytest.mark.parametrize(
    ("name", "sheet", "refusal"),
    [
        ("formula_not_calculated.xlsx", None, refused("formula_not_calculated", r"B4 .*'=20\+13'")),
        ("row_of_errors.xlsx", None, refused("error_cell", "A3 .*#REF!", missing="#REF!")),
        ("odd_cells.xls", "error", refused("error_cell", "B3 .*#DIV/0!", missing="#DIV/0!")),
        ("odd_cells.xls", "uncalculated", refused("formula_not_calculated", "B3 ")),
    ],
)
def test_a_cell_without_a_true_value_is_refused_by_name(inputs, name, sheet, refusal):
    with refusal:
        nm.read_table(inputs / name, sheet=sheet)


@pytest.mark.parametrize(
    ("cell", "refusal"),
    [
        (
            ods_cell("#DIV/0!", 'table:formula="of:=1/0" calcext:value-type="error"'),
            refused("error_cell", "B3 .*#DIV/0!"),
        ),
        (
            ods_cell("Err:502", 'table:formula="of:=SQRT(-1)"'),
            refused("error_cell", "B3 .*Err:502"),
        ),
        (
            ods_cell(None, 'table:formula="of:=2*30"'),
            refused("formula_not_calculated", "B3 .*'=2.30'"),
        ),
        (
            ods_cell(None, 'table:formula="of:=2*30" office:value-type="float" office:value="0"'),
            refused("formula_not_calculated", "B3 .*'=2.30'"),
        ),
    ],
)
def test_such_a_cell_in_ods(ods, cell, refusal):
    with refusal:
        nm.read_table(ods([*CATCH[:2], [3, cell], CATCH[3]]))


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="B4" t="e"><f>1/0</f><v>#NUM!</v></c>',
        '<c r="B4"><f>20+13</f><v></v></c>',
        '<c t="e" r="B4"><v>#NUM!</v></c>',
        "<c r='B4' t='e'><v>#NUM!</v></c>",
        '<c t="e"><v>#NUM!</v></c>',
        '<c r="B4"><f t="shared" si="0"/></c>',
    ],
)
def test_such_a_cell_however_its_xml_is_written(edited, cell):
    old = '<c r="B4"><f>20+13</f><v>0</v></c>'
    path = edited(
        "formula_not_calculated.xlsx",
        ".xml",
        lambda xml: xml.replace(old, cell).replace('fullCalcOnLoad="1"', ""),
    )
    with refused("error_cell" if "#NUM!" in cell else "formula_not_calculated", "B4 "):
        nm.read_table(path)


def test_a_saved_result_is_believed(edited, ods):
    name = "formula_not_calculated.xlsx"
    path = edited(name, "sheet1.xml", lambda xml: xml.replace("</f><v>0", "</f><v>33"))
    assert nm.read_table(path)["catch"][2] == 33
    path = edited(name, "workbook.xml", lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    assert nm.read_table(path)["catch"][2] == 0
    path = ods([*CATCH, [5, ods_cell(0, 'table:formula="of:=1-1"')]])
    assert nm.read_table(path)["catch"][3] == 0


def test_an_error_matters_only_in_a_column_that_is_used(xlsx):
    fish = [[age, round(60 - 50 * 0.7**age, 1), 9] for age in range(1, 9)]
    path = xlsx([["age", "length", "weight"], *fish], C3="#DIV/0!", C4="=B4^3")
    assert nm.fit_growth(nm.read_table(path)).params["Linf"] == approx(60, abs=0.2)
    with refused("not_a_number", "#DIV/0! in cell C3"):
        nm.fit_weight_length(nm.read_table(path))


def test_a_total_may_be_uncalculated_but_not_a_header(xlsx):
    assert len(nm.read_table(xlsx([*CATCH, ["Total", "=SUM(B2:B4)"]]))) == 4
    with refused("formula_not_calculated", "C1 .*'=B1.1'"):
        nm.read_table(xlsx([["age", 1990, "=B1+1"], [1, 50, 60], [2, 20, 30], [3, 5, 9]]))


def test_an_error_may_mean_missing(xlsx, inputs):
    for table in (
        nm.read_table(xlsx(CATCH, B3="#N/A")),
        nm.read_table(xlsx(CATCH, B3="#DIV/0!"), missing="#DIV/0!"),
        nm.read_table(inputs / "odd_cells.xls", sheet="missing"),
    ):
        assert table["catch"].isna().tolist() == [False, True, False]


def test_a_merged_value_holds_for_each_row(inputs, ods):
    tall = ods_cell(20, 'table:number-rows-spanned="2"')
    rows = [["stock", "tmax"], ["a", tall], ["b", "<table:covered-table-cell/>"], ["c", 30]]
    for table in (
        nm.read_table(inputs / "merged_value.xlsx"),
        nm.read_table(inputs / "odd_cells.xls", sheet="merged"),
        nm.read_table(ods(rows)),
    ):
        assert table["tmax"].tolist() == [20, 20, 30]


def test_a_merged_header(inputs):
    table = nm.read_table(inputs / "merged_header.xlsx")
    assert table.columns[0].lower() == "age"
    assert table.columns[1:].tolist() == ["1982", "1983", "1984"]
    assert table.to_numpy().tolist() == [[3, 10, 20, 30], [4, 5, 6, 7], [5, 1, 2, 3]]


@pytest.mark.parametrize(
    ("top", "merged"),
    [
        ([["stock", "tmax", "Linf"], [None, None, "mm"]], ["A1:A2", "B1:B2"]),
        ([["stock", "tmax", "Growth"], [None, None, "Linf (mm)"]], ["A1:A2", "B1:B2"]),
        ([["stock", "tmax", "Linf (mm)"], []], ["A1:A2", "B1:B2", "C1:C2"]),
        ([["Life histories"], ["stock", "tmax", "Linf (mm)"]], ["A1:C1"]),
    ],
)
def test_merged_titles_names_and_units(xlsx, top, merged):
    table = nm.read_table(xlsx([*top, ["cod", 20, 900], ["ling", 25, 1500]], merged))
    assert table.columns.tolist() == ["stock", "tmax", "Linf (mm)"] and len(table) == 2


def test_a_tall_row_is_one_fish(xlsx):
    assert (
        len(nm.read_table(xlsx([["age", "length"], [1, 20], [], [2, 30]], ["A2:A3", "B2:B3"]))) == 2
    )


def test_dates_and_truths_are_text(xlsx):
    table = nm.read_table(xlsx([["age", "caught", "mature"], [1, date(2020, 3, 4), True]]))
    assert table.iloc[0].tolist() == [1, "2020-03-04 00:00:00", "True"]


def test_one_far_cell_is_refused_before_any_grid_is_made(edited, ods, inputs):
    stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    gap = ods_row([None], 'table:number-rows-repeated="1000000"')
    far = ods_row([ods_cell(None, 'table:number-columns-repeated="1023"'), 1])
    for path, corner in [
        (
            edited("strict.xlsx", "sheet1.xml", lambda x: x.replace("</sheetData>", stray)),
            "XFD1048576",
        ),
        (ods(CATCH, gap + far), "AMJ1000005"),
        (inputs / "far_cell.xls", "IV65536"),
    ]:
        with refused("too_large", f"cell {corner},"):
            nm.read_table(path)


def test_an_xlsx_sheet_with_a_far_cell_is_read_without_its_empty_space(xlsx):
    rows = [["stock", "tmax"], ["a", 20], ["b"]]
    assert nm.read_table(xlsx(rows, ["B2:B3"], XFD100000=" "))["tmax"].tolist() == [20, 20]
    with refused("ragged_line", "Line 100000 has 16384 cells"):
        nm.read_table(xlsx(CATCH, XFD100000=1))


def test_far_cells_that_are_only_formatted_do_no_harm(edited, ods):
    far = '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'
    path = edited("strict.xlsx", "sheet1.xml", lambda xml: xml.replace("</sheetData>", far))
    assert nm.read_table(path).shape == (3, 3)
    blank = ods_cell(None, 'table:number-columns-repeated="16384"')
    path = ods(CATCH, ods_row([blank], 'table:number-rows-repeated="1048570"'))
    assert nm.read_table(path).shape == (3, 2)


@pytest.mark.parametrize("name", ["strict.xlsx", "stocks.ods", "stocks.xls"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_workbook_cut_short_is_refused(inputs, write, name, share):
    data = (inputs / name).read_bytes()
    with refused("bad_workbook"):
        nm.read_table(write(data[: int(share * len(data))]))
