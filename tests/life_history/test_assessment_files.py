import numpy as np
import pandas as pd
import pytest
from pytest import approx

import natmort as nm
from natmort.life_history.assessment_files import to_lowestoft, to_ss3
from tests.expect import refused

GROWTH = {"Linf": 60, "K": 0.2, "t0": -0.1}


def numbers(text):
    """The rows of numbers that Stock Synthesis would read."""
    lines = [line.partition("#")[0].split() for line in text.splitlines()]
    return [[float(x) for x in line] for line in lines if line]


def test_the_prior_is_the_log_of_the_median():
    combined = nm.combine_m(tmax=20)
    [[low, high, *rest]] = numbers(to_ss3(combined))
    assert rest == [0.27, -1.3093, 0.31, 3, 2, *[0] * 7]
    assert low < combined["prior_lower"][0] and high > combined["prior_upper"][0]
    assert to_ss3(combined.iloc[0]) == to_ss3(combined)


def test_each_stock_has_a_line_and_no_name_breaks_out_of_its_comment():
    table = pd.DataFrame({"stock": ["a\n1 2 3", "b", "c"], "tmax": [10, -1, 27]})
    text = to_ss3(nm.combine_m(table, on_error="note"))
    assert [row[2] for row in numbers(text)] == [0.54, 0.2] and "No estimate, stock b" in text


def test_m_at_age_is_one_row_from_age_0():
    M = nm.m_at_age(np.arange(9) + 0.5, **GROWTH)
    assert numbers(to_ss3(M)) == [approx(M.tolist(), rel=1e-5)]
    with refused("out_of_range", "age 0"):
        to_ss3(M.iloc[1:])


def test_an_nm_dat_reads_back(write):
    M = nm.m_at_age(range(1, 7), **GROWTH)
    table = nm.read_table(write(to_lowestoft(M, (1990, 1993)), "nm.dat")).set_index("age")
    assert table.index.tolist() == M.index.tolist()
    assert table.columns.tolist() == [1990, 1991, 1992, 1993]
    assert table[1992].tolist() == approx(M.tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("M", "years", "refusal"),
    [
        (pd.Series({1: 0.3, 3: 0.2}), (1990, 1991), refused("uneven_ages", "1, 3")),
        (
            pd.Series({1: 0.3, 2: None}),
            (1990, 1991),
            refused("out_of_range", "M at age 2 is missing"),
        ),
        (nm.m_at_length([10, 11], **GROWTH), (1990, 1991), refused("bad_argument", "M .*by age")),
        (pd.Series({1: 0.3}), (1991, 1990), refused("out_of_range", "last year")),
        (pd.Series({1: 0.3}), 1990, refused("bad_argument", "^years")),
    ],
)
def test_what_an_nm_dat_cannot_hold_is_refused(M, years, refusal):
    with refusal:
        to_lowestoft(M, years)
