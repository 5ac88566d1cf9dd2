"""Serve the built book on localhost, and open it in the system's Chromium."""

import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent.parent
SITE = ROOT / "_build" / "html"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def address():
    assert (SITE / "index.html").exists(), "run make book first"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def visit(address):
    """Open a page. Leaving it fails if it asked another site for anything, or had an error."""
    program = shutil.which("chromium") or shutil.which("google-chrome")
    assert program, "install Chromium"

    @contextmanager
    def open_page(name, query="", **options):
        faults = []

        def stay_on_site(route):
            if route.request.url.startswith(address):
                route.continue_()
            else:
                faults.append(route.request.url)
                route.abort()

        with browser.new_context(**options) as context:
            context.route("**/*", stay_on_site)
            page = context.new_page()
            page.on("pageerror", faults.append)
            page.on("response", lambda reply: reply.status < 400 or faults.append(reply.url))
            page.goto(f"{address}{name}.html{query}")
            yield page
        assert not faults

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield open_page
        browser.close()
