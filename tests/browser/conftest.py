import math
import os
import shutil
import warnings
from unittest import mock

import pytest
from playwright.sync_api import sync_playwright

import rald_analysis as rald
from rald_analysis.analysis.sensitivity.run import SensitivityOptions
from rald_analysis.dashboard import gather
from tests.support import ROOT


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


@pytest.fixture(scope="session")
def whole_report(tmp_path_factory):
    """Writes a study's report with an answer for each setting, however slow the machine is."""

    def writer(subject, seconds_for_a_setting=math.inf):
        folder = tmp_path_factory.mktemp("report")

        def options(**given):
            return SensitivityOptions(**given | {"point_limit": seconds_for_a_setting})

        with mock.patch.object(gather, "SensitivityOptions", options):
            return rald.report(subject, folder / "report.html")

    return writer


@pytest.fixture(scope="session")
def tailgate(tmp_path_factory):
    """The study of docs/tutorial.md."""
    folder = tmp_path_factory.mktemp("tutorial") / "hall-2"
    line = {"dead_time": 16, "track_time": 6, "max_robots_per_cell": 4}
    line |= {"mtbf": "16 h", "mttr": "5 min"}
    changes = {"line": line, "costs": {"fixture": 150, "move_task": 5}, "placeholders": None}
    with warnings.catch_warnings(action="ignore", category=rald.InputNote):
        rald.init(folder, table=ROOT / "scenarios" / "tailgate" / "plant.xlsx")
        return rald.load_study(folder, changes)


@pytest.fixture(scope="session")
def tailgate_report(tailgate, whole_report):
    # The hardest settings take long to prove, so they stay unproven, as on a user's page.
    return whole_report(tailgate, seconds_for_a_setting=4)
