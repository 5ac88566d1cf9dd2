import pandas as pd
import pytest

import natmort as nm
from tests.expect import refused

PRINTED = {"a": "0.50", "b": "0.6"}


def verdicts(computed, **options):
    ledger = nm.Ledger("Example 1999")
    ledger.compare("Table 1", PRINTED, computed, **options)
    return ledger.table["verdict"].tolist()


def test_the_printed_digits_set_the_precision():
    assert verdicts({"a": 0.504, "b": 0.64}) == ["reproduced"] * 2


def test_a_bound_widens_only_its_own_cell():
    options = {"bound": {"a": 0.01}, "because": "rounding"}
    assert verdicts({"a": 0.514, "b": 0.6}, **options) == ["reproduced"] * 2
    with pytest.raises(nm.LedgerError, match="'b'"):
        verdicts({"a": 0.5, "b": 0.655}, **options)


def test_a_declared_mismatch_differs():
    assert verdicts({"a": 0.53, "b": 0.6}, differs={"why": {"a": 0.53}})[0] == "differs"


@pytest.mark.parametrize(
    ("a", "differs", "message"),
    [
        (0.506, None, "not declared"),
        (0.5, {"why": {"a": 0.53}}, "now matches"),
        (0.54, {"why": {"a": 0.53}}, "pinned at 0.53"),
        (0.5, {"why": {"c": 1}}, "not printed"),
    ],
)
def test_a_surprise_raises(a, differs, message):
    with pytest.raises(nm.LedgerError, match=message):
        verdicts({"a": a, "b": 0.6}, differs=differs)


def test_no_printed_number_can_be_skipped_and_no_bound_unexplained():
    for computed in ({"a": 0.5}, {"a": 0.5, "b": float("nan")}):
        with refused("bad_argument", "'b'"):
            verdicts(computed)
    with refused("bad_argument", "bound.*reason"):
        verdicts({"a": 0.5, "b": 0.6}, bound={"a": 1})


def test_running_a_cell_twice_counts_once():
    ledger = nm.Ledger("Example 1999")
    for _ in range(2):
        ledger.not_checkable("Table 2", PRINTED, "the <fish>")
    assert repr(ledger) == "Example 1999. Not checkable: 2."
    assert "needs the &lt;fish&gt;" in ledger._repr_html_()


def test_the_rounding_bound_of_a_product():
    bound = nm.rounding_bound(lambda x: x.prod(), pd.Series(["2.0", "3.00"]))
    assert bound == pytest.approx(3 * 0.05 + 2 * 0.005)


def declared(*rows):
    return pd.DataFrame(rows, columns=["source", "item", "ours", "cause"]).set_index("source")


def test_differences_may_come_from_a_table():
    ledger = nm.Ledger("Example 1999", differences=declared(("Table 1", "x, 2", "0.53", "why")))
    printed = pd.DataFrame({"x": {1: "0.1", 2: "0.50"}})
    shown = ledger.compare("Table 1", printed, {"x": {1: 0.1, 2: 0.53}}, title="M, per year")
    assert ledger.table["reason"].tolist() == ["", "why"]
    assert "<summary><b>Table 1: M, per year." in shown._repr_html_()


@pytest.mark.parametrize(
    ("a", "item", "message"),
    [(0.5, "a", "now matches"), (0.54, "a", "pinned at 0.53"), (0.5, "c", "not printed")],
)
def test_the_table_is_read_as_strictly(a, item, message):
    ledger = nm.Ledger("Example 1999", differences=declared(("Table 1", item, "0.53", "why")))
    with pytest.raises(nm.LedgerError, match=message):
        ledger.compare("Table 1", PRINTED, {"a": a, "b": 0.6})


def test_a_difference_in_a_table_that_was_never_compared_is_a_fault():
    ledger = nm.Ledger("Example 1999", differences=declared(("Table 9", "a", "0.53", "why")))
    ledger.compare("Table 1", PRINTED, {"a": 0.5, "b": 0.6})
    with pytest.raises(nm.LedgerError, match="Table 9"):
        ledger._repr_html_()


def test_a_ledger_leaves_its_claims_and_counts_as_data():
    ledger = nm.Ledger("Example 1999")
    ledger.compare(
        "Table 1", PRINTED, {"a": 0.53, "b": 0.6}, differs={"no cause found": {"a": 0.53}}
    )
    for verdict in ("holds", "holds in part"):
        ledger.claim("M is <1.", verdict, "It is 0.53.", "Five estimates of M")
    (record,) = ledger._repr_mimebundle_().values()
    assert record["counts"] == {"reproduced": 1, "differs": 1, "not checkable": 0, "searched": 0}
    assert record["unexplained"] == 1 and [x["verdict"] for x in record["claims"]] == [
        "holds in part"
    ]
    assert 'href="#five-estimates-of-m"' in ledger._repr_html_() and "&lt;1" in ledger._repr_html_()
    with refused("unknown_choice", "verdict 'true'"):
        ledger.claim("M is 1.", "true", "", "")


def test_a_match_that_needs_a_searched_rule_is_counted_apart():
    printed = {"a": "1.0", "b": "2.0", "c": "3.0"}
    stated, by_rule = {"a": 1.0, "b": 2.3, "c": 3.5}, {"a": 1.0, "b": 2.0, "c": 3.5}
    ledger, searched = nm.Ledger("Example"), {"a rule": by_rule}
    ledger.compare("A", printed, stated, differs={"why": {"b": 2.3, "c": 3.5}}, searched=searched)
    shown = ledger.compare(
        "B",
        printed,
        by_rule,
        differs={"why": {"c": 3.5}},
        searched=searched,
        plain=stated,
        folded=False,
    )
    assert ledger.table["verdict"].tolist() == ["reproduced", "searched", "differs"] * 2
    assert "<details open>" in shown._repr_html_() and "2.0*" in shown._repr_html_()
    starred = ledger.compare(
        "A", {"b": "2.0"}, stated, differs={"why": {"b": 2.3}}, searched=searched
    )
    assert "2.3 → 2.0*" in starred._repr_html_()
    assert "2 by a searched rule" in ledger._repr_html_()


def test_a_table_itself_is_bounded_by_half_its_last_digit():
    bound = nm.rounding_bound(lambda table: table, pd.Series(["1.2", "3.45"]))
    assert bound.tolist() == pytest.approx([0.05, 0.005])
