"""The calculator gives the library's answers, and can be used by anyone."""

import json
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import natmort as nm

PAGE = "book/calculator"
RANGES = {"tmax": (2, 90), "tmax_species": (3, 120), "tm": (0.5, 30), "K": (0.03, 1.2)}
RANGES |= {"Linf": (8, 250), "t0": (-2, 0.5), "Kw": (0.03, 1.2), "Winf": (10, 90000)}
RANGES |= {"b": (2.6, 3.4), "temp": (-1, 33), "GSI": (0.02, 0.4), "p_survive": (0.01, 0.05)}
RANGES |= {"age": (0, 25), "L": (3, 80), "Wwet": (1, 9000), "Wdry": (1, 2000)}
RANGES |= {"mass_kJ": (50, 90000), "temp_K": (275, 300)}
TAXA = {"family": ["Gadidae", "sebastidae", "Nonesuchidae"], "genus": ["Sebastes", "Nonesuch"]}
TYPE_AND_READ = """stock => {
    for (const input of document.querySelectorAll("#traits input"))
        input.value = stock[input.name] ?? "";
    document.querySelector("#traits").dispatchEvent(new Event("input"));
    const rows = [...document.querySelectorAll("#estimates [data-estimator]")];
    return [
        Object.fromEntries(rows.map(x => [x.dataset.estimator, [+x.dataset.m, x.dataset.usable]])),
        document.querySelector("#answer").dataset.result,
        document.querySelector("#ss3").textContent,
    ];
}"""


def random_stock(random):
    stock = {name: round(random.uniform(*limits), 3) for name, limits in RANGES.items()}
    stock |= {name: str(random.choice(taxa)) for name, taxa in TAXA.items()}
    missing = random.uniform(0.2, 0.9)
    # A maximum age overrules the other traits, so it is missing more often than they are.
    return {"b": stock["b"]} | {
        name: value
        for name, value in stock.items()
        if random.random() > (0.8 if name.startswith("tmax") else missing)
    }


@pytest.mark.filterwarnings("ignore::natmort.NatmortWarning")
def test_it_agrees_with_the_library_on_100_stocks(visit):
    assert set(RANGES) | set(TAXA) == set(nm.list_traits().index)
    random, mixes, formulas = np.random.default_rng(1), set(), set()
    for_fish = nm.list_estimators()["for_fish"]
    with visit(PAGE) as page:
        for stock in (random_stock(random) for _ in range(100)):
            shown, combined, line = page.evaluate(TYPE_AND_READ, stock)
            each = nm.empirical_m(**stock, explain=True).set_index("estimator")
            each = each[each["applicable"] & for_fish[each.index]]
            assert {x: M for x, (M, _) in shown.items()} == approx(each["M"].to_dict(), nan_ok=True)
            assert {x: ok == "true" for x, (_, ok) in shown.items()} == each["usable"].to_dict()
            formulas |= set(shown)

            expected = nm.combine_m(**stock).iloc[0]
            assert (combined is None) == np.isnan(expected["median"])
            if combined:
                combined = json.loads(combined)
                assert "; ".join(combined.pop("notes")) == expected["note"]
                mixes.add(tuple(combined.pop("weights")))
                assert combined == approx(expected[list(combined)].to_dict(), rel=1e-9)
                assert line == nm.to_ss3(expected).splitlines()[-1]
    assert formulas == set(for_fish.index[for_fish]) and len(mixes) >= 10


def test_the_address_fills_it_in_and_follows_the_typing(visit):
    with visit(PAGE, "?tmax=20&K=0.2&temp=9") as page:
        expect(page.locator("#answer")).to_contain_text("M = 0.270 per year")
        expect(page.locator("#ss3")).to_contain_text(" 0.27 -1.3093 0.31 3 ")
        expect(page.locator("#prior svg")).to_be_visible()
        expect(page.get_by_label("Mean water temperature (°C)")).to_be_visible()
        page.get_by_label("Oldest age in this stock").fill("10,0")
        page.reload()
        expect(page.locator("#answer")).to_contain_text("M = 0.540 per year")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("tmax", "-3", "must be above 0"),
        ("tmax", "0x10", "is not a number"),
        ("K", "1e999", "is not a number"),
        ("Winf", "1,200", "Leave out the comma"),
        ("GSI", "12", "between 0 and 1"),
    ],
)
def test_a_bad_value_gets_a_message_beside_it_and_no_result(visit, name, text, message):
    with visit(PAGE, "?" + urlencode({"tm": 3, name: text})) as page:
        expect(page.locator(f"#trait-{name} + .fault")).to_contain_text(message)
        expect(page.locator(f"#trait-{name} + .fault")).to_be_visible()
        expect(page.locator("#combined")).to_be_hidden()
        page.locator(f"#trait-{name}").clear()
        expect(page.locator("#combined")).to_be_visible()


def test_doubtful_values_are_warned_of(visit):
    with visit(PAGE, "?tmax=5&tm=8&Linf=800&Tmax=3") as page:
        for words in ("is greater than the oldest age", "L∞ is over 500 cm", "“Tmax”"):
            expect(page.locator("#notes")).to_contain_text(words)


@pytest.mark.parametrize("name", ["family", "Linf", "<i>x</i>"])
def test_typed_text_stays_text(visit, name):
    with visit(PAGE, "?" + urlencode({"K": 0.2, "genus": "constructor", name: "<i>x</i>"})) as page:
        expect(page.locator("#calculator-app")).to_contain_text("<i>x</i>")
        assert not page.locator("#calculator-app i").count()


def test_it_works_by_keyboard_on_a_phone(visit):
    options = {"viewport": {"width": 390, "height": 844}, "permissions": ["clipboard-read"]}
    options["permissions"].append("clipboard-write")
    with visit(PAGE, **options) as page:
        page.locator("#trait-tmax").focus()
        for key in ["Tab", "Tab", *"0.2", "ArrowLeft", "Enter", *["Tab"] * 5, "Enter"]:
            page.keyboard.press(key)
        expect(page.locator("#answer")).to_contain_text("M = 0.310 per year")
        expect(page.locator("#trait-t0")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        for key in ["Enter", "Tab", "Enter"]:
            page.keyboard.press(key)
        expect(page.locator("#copied")).to_have_text("Copied.")
        assert page.evaluate("navigator.clipboard.readText()") == page.inner_text("#ss3")


def test_without_scripts_it_says_so(visit):
    with visit(PAGE, java_script_enabled=False) as page:
        assert "needs scripts" in page.locator("article").inner_text()
        expect(page.locator("#traits")).to_be_hidden()
