"""`refused`, `warned` and the `ignore` mark let nothing else through."""

import pytest

import natmort as nm
from natmort.errors import warn
from tests.expect import refused, warned

REMEDY = {"missing": -9}


def refuse():
    raise nm.InputError("Row 3 is -9. Say so with", "a", **REMEDY)


def doubt():
    warn("Row 3 is -9. Say so with", "a", **REMEDY)


@pytest.mark.parametrize(("expect", "act"), [(refused, refuse), (warned, doubt)])
def test_the_code_the_facts_and_the_remedy_must_all_match(expect, act):
    with expect("a", "Row 3", **REMEDY):
        act()
    for wrong in (expect("b"), expect("a", "Row 4"), expect("a", missing=0)):
        with pytest.raises(pytest.fail.Exception), wrong:
            act()
    with pytest.raises(pytest.fail.Exception), expect("a"):
        pass


@pytest.mark.ignore("b")
@pytest.mark.parametrize("code", ["a", "c"])
def test_another_warning_fails_unless_it_is_ignored(code):
    with warned("a", "Row 3") as found:
        doubt()
        warn("Row 4.", "b")
    assert [x.remedy for x in found] == [REMEDY]
    with pytest.raises(nm.NatmortWarning, match="Row 4"), warned("a", "Row 3"):
        doubt()
        warn("Row 4.", code)
