import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "install Chromium, or name it in the variable CHROMIUM"
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def open_page(browser):
    """Opens a report offline. The test fails on any request or console error."""
    context, problems = browser.new_context(offline=True), []

    def opener(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda r: r.url == path.as_uri() or problems.append(r.url))
        page.on("console", lambda message: message.type != "error" or problems.append(message.text))
        page.on("pageerror", problems.append)
        page.goto(path.as_uri())
        page.wait_for_selector("html[data-charts=ready]", timeout=120_000)
        return page

    yield opener
    context.close()
    assert problems == []
