"""Read every page of the built book in a browser."""

import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parent.parent.parent
SITE = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:file|root): (\S+)", (ROOT / "_toc.yml").read_text())
SLIDERS = {"book/primer": "M = 0.56", "book/icefish": "M = 0.56", "book/hyperbola": "age 5 "}
PHONE = {"width": 390, "height": 844}
RAW = re.compile(
    r"\{(eval|cite|ref|code-cell)\}|```|\*\*\w[^\n]*\w\*\*|\]\(|\$\S+\$|\\(frac|infty|bar)|"
    r"</?(b|p|td|mark)>|Warning: |natmort: [A-Z]|Traceback|np\.float|\bnan\b"
)


@cache
def anchors(file):
    return re.findall(r'\bid="([^"]*)"', file.read_text(encoding="utf-8"))


def unfold(page):
    page.evaluate("() => window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('.cell_output details').forEach(x => x.open = true)")


def check_on_a_phone(page):
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    link = page.locator(".bd-sidebar-primary").get_by_role("link", name="Scorecard")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()


def check_rendering(page):
    expect(page.locator(".math mjx-container")).to_have_count(page.locator(".math").count())
    assert not page.locator("mjx-merror, .stderr, .problematic, .system-message").count()
    for image in page.locator("article img").all():
        assert image.evaluate("x => x.naturalWidth") and " " in image.get_attribute("alt")
        assert image.evaluate("x => x.closest('figure').querySelector('figcaption').innerText")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_cleanly_at_both_widths_and_its_links_resolve(visit, address, name):
    """Loading a page takes most of the time, so one visit serves every check."""
    with visit(name) as page:
        unfold(page)
        check_rendering(page)
        links = page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")
        if (notebook := ROOT / f"{name}.ipynb").exists():
            link = page.locator(".dropdown-download-buttons a[href$='.ipynb']")
            offered = page.request.get(link.evaluate("a => a.href")).json()
            assert offered == json.loads(notebook.read_text(encoding="utf-8"))
        check_on_a_phone(page)
        # Source code may hold ** and nan.
        page.eval_on_selector_all(".source, .cell_input", "all => all.forEach(x => x.remove())")
        assert not RAW.search(page.locator("article").inner_text())
    for link in (urlsplit(link) for link in set(links) if link.startswith(address)):
        target = SITE / unquote(link.path).lstrip("/")
        assert target.is_file(), link.path
        assert not link.fragment or unquote(link.fragment) in anchors(target), link.geturl()


def test_the_site_opens_on_the_front_page(visit):
    with visit("index") as page:
        expect(page.locator("article h1")).to_contain_text("The natural mortality of fish")


def test_the_old_link_to_the_catch_limit_leads_to_its_page(visit):
    with visit("book/icefish_today") as page:
        page.locator("#from-m-to-a-catch-limit p a").click()
        expect(page.locator("article h1")).to_contain_text("From M to a catch limit")
        page.wait_for_load_state("networkidle")


@pytest.mark.parametrize("word", ["Heincke", "Heinke"])
def test_search_finds_both_spellings(visit, word):
    with visit("search", f"?q={word}") as page:
        expect(page.locator("#search-results a", has_text="Icefish M")).to_be_visible()
        page.wait_for_load_state("networkidle")


@pytest.mark.parametrize("name", SLIDERS)
def test_a_slider_changes_its_figure(visit, name):
    with visit(name) as page:
        figure = page.locator("figure.slider")
        before = figure.locator("svg").screenshot()
        expect(figure.locator(".readout span:visible")).to_contain_text(SLIDERS[name])
        figure.locator("input").press("End")
        expect(figure.locator(".readout span:visible")).not_to_contain_text(SLIDERS[name])
        assert figure.locator("svg").screenshot() != before


def test_pointing_at_a_stock_names_it(visit):
    with visit("book/hyperbola") as page:
        page.locator("figure.slider g[tabindex]", has_text="sturgeon").hover()
        expect(page.locator(".named")).to_contain_text("Russian sturgeon")


@pytest.mark.parametrize("name", SLIDERS)
def test_a_slider_is_readable_with_scripts_off(visit, name):
    with visit(name, java_script_enabled=False) as page:
        expect(page.locator("figure.slider svg")).to_be_visible()
        expect(page.locator(".readout span:visible")).to_contain_text(SLIDERS[name])
