import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import natmort as nm
from tests.expect import refused, warned

TOP = "Catch in thousands\n1 2\n1990 1992\n1 2\n"
TABLE = TOP + "1\n10 20\n-1 4e+01\n0 60\n"
FLEETS = (
    "Tuning\n102\nBeam trawl\n1990 1991\n1 1 0 1\n2 3\n5.5 10 NA\n6.5 -9 40\n"
    "SSB\n1991 1992\n1 1 0.5 0.75\n-1 -1\n1 700\n1 800\n"
)


@pytest.mark.parametrize(
    ("body", "by_age"),
    [
        ("1\n10 20\n-1 4e+01\n0 60\n", [[10, np.nan, 0], [20, 40, 60]]),
        ("2\n0.8 0.3\n", [[0.8] * 3, [0.3] * 3]),
        ("3\n.2\n", [[0.2] * 3] * 2),
        ("5\n0.1\n0.2\n0.3\n", [[0.1, 0.2, 0.3]] * 2),
        ("5\n0.1 0.2 0.3\n", [[0.1, 0.2, 0.3]] * 2),
    ],
)
def test_each_layout(write, body, by_age):
    table = nm.read_table(write(TOP + body))
    assert table.columns.tolist() == ["age", 1990, 1991, 1992]
    assert table["age"].tolist() == [1, 2]
    assert_array_equal(table.iloc[:, 1:], by_age)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace("\n", "\t\t\r\n").replace(" ", " \t"),
        TABLE.replace("\n", ",,\n").replace(" ", ","),
        TABLE.replace("\n", " # checked\n\n"),
        TABLE.replace("Catch in thousands", ""),
        TABLE.replace("1992", "1992 first and last year"),
        "# 2024 assessment\n\n" + TABLE,
        TOP + "1\n10\n20\n-1\n40\n0\n60",
        TOP + "1\n1990 10 20\n1991 NA 40\n1992 0 60\n\x1a",
    ],
)
def test_every_spelling_gives_the_same_table(write, text):
    assert_frame_equal(nm.read_table(write(text)), nm.read_table(write(TABLE)))


@pytest.mark.parametrize("sheet", [1, "1", "Beam trawl", "beam trawl"])
def test_a_fleet_by_name_or_position(write, sheet):
    fleet = nm.read_table(write(FLEETS), sheet=sheet)
    assert fleet.columns.tolist() == ["year", "effort", 2, 3]
    assert_array_equal(fleet, [[1990, 5.5, 10, np.nan], [1991, 6.5, np.nan, 40]])
    assert fleet.attrs["fleet"] == "Beam trawl"


def test_an_index_without_ages(write):
    fleet = nm.read_table(write(FLEETS), sheet="SSB")
    assert fleet.to_dict("list") == {"year": [1991, 1992], "effort": [1, 1], "index": [700, 800]}
    assert fleet.attrs["season"] == (0.5, 0.75)


@pytest.mark.parametrize(
    ("text", "sheet", "refusal"),
    [
        (TOP, None, refused("cut_short", "line 4")),
        (TOP + "1\n10 20\n30 40\n", None, refused("cut_short", "3 rows.* line 7")),
        (TOP + "1\n10 20\n30\n50 60\n", None, refused("bad_lowestoft", "Line 7 has 1 .*needs 2")),
        (TOP + "4\n10 20\n", None, refused("bad_lowestoft", "Line 5 .*layout as 4")),
        (TOP + "2\n0,8 0,3\n", None, refused("not_a_number", "'0,8' in line 6")),
        (
            TABLE.replace("1990 1992", "1992 1990"),
            None,
            refused("bad_lowestoft", "Line 3 .*1992 to 1990"),
        ),
        (TABLE, 1, refused("which_sheet", "no fleets")),
        (FLEETS, None, refused("which_sheet", "2 fleets: 1 'Beam trawl', 2 'SSB'", sheet=1)),
        (FLEETS, 3, refused("which_sheet", "'3'.*'SSB'")),
        (
            FLEETS.replace("SSB", "Beam trawl"),
            "Beam trawl",
            refused("which_sheet", "1 'Beam trawl', 2 'Beam trawl'"),
        ),
        (FLEETS.replace("6.5 -9 40\n", ""), 1, refused("cut_short", "2 rows")),
        (FLEETS.replace("1 1 0.5 0.75\n", ""), 1, refused("bad_lowestoft", "Line 9, 'SSB'")),
        (FLEETS.partition("-1 -1")[0], 2, refused("cut_short", "'SSB'")),
    ],
)
def test_a_fault_is_named(write, text, sheet, refusal):
    with refusal as caught:
        nm.read_table(write(text), sheet=sheet)
    assert str(caught.value).startswith("table.csv: ")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TABLE + "70 80\n", warned("lines_left_out", "Line 9")),
        (TABLE.replace("10 20", "10 20 5"), warned("cells_left_out", "Line 6 .* 2 numbers")),
        (FLEETS.partition("SSB")[0], warned("cut_short", "2 fleets.* 1")),
        ("Tonnes\n1 1\n1990 1991\n1 2\n5\n900\n800\n", warned("landings_not_by_age")),
    ],
)
def test_nothing_is_left_out_or_made_up_silently(write, text, warning):
    with warning:
        nm.read_table(write(text))


@pytest.mark.parametrize(
    "text",
    [
        "age\tcatch\n1\t20\n2\t15\n3\t9\n1\t\n",
        "year effort\n1990 1900\n1991 2000\n1992 2100\n",
        "north south\n1 2\n1990 2010\n3 4\n5 6\n",
        "north,south\n1,2\n1990,2010\n",
        "year\n101\n1990\n1991\n1992\n1993\n",
    ],
)
def test_an_ordinary_table_is_not_mistaken(write, text):
    table = nm.read_table(write(text))
    assert table.columns.tolist() == text.partition("\n")[0].replace(",", " ").split()
    assert len(table) == text.count("\n") - 1


@pytest.mark.parametrize("stock", ["north_sea_cod", "north_sea_herring"])
@pytest.mark.parametrize("name", ["cn.dat", "nm.dat"])
def test_real_tables(reference_folder, stock, name):
    path = reference_folder / "assessments" / stock / name
    numbers = np.loadtxt(path, skiprows=5)
    assert_array_equal(nm.read_table(path).set_index("age").fillna(-1), numbers.T)


def test_real_fleets(reference_folder):
    herring = reference_folder / "assessments/north_sea_herring/survey.dat"
    acoustic = nm.read_table(herring, sheet="HERAS").set_index("year")
    assert acoustic[1].isna().sum() == 8 and acoustic.loc[2014, 7] == 669000
    assert nm.read_table(herring, sheet=3).iloc[-1].to_dict() == {
        "year": 2015,
        "effort": 1,
        0: 20.9,
    }
    cod = nm.read_table(reference_folder / "assessments/north_sea_cod/survey.dat", sheet=2)
    assert cod.shape == (23, 6) and cod.attrs["fleet"] == "IBTS_Q3_gam"
