"""Remake the README's picture of the dashboard: `nox -s picture`."""

import os
import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import rald_analysis as rald

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    study = rald.load_study("starter")
    page_file = rald.report(study, here / "report.html", workers=2, progress=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which(os.environ.get("CHROMIUM", "chromium")),
            args=["--disable-background-networking"],
        )
        page = browser.new_page(viewport={"width": 1060, "height": 900})
        page.goto(page_file.as_uri())
        page.wait_for_selector("html[data-charts=ready]")
        page.get_by_text("+20%", exact=True).first.click()
        height = page.evaluate("document.getElementById('margins').offsetTop") - 2
        top = page.screenshot(
            full_page=True, clip={"x": 0, "y": 0, "width": 1060, "height": height}
        )
    (here / "dashboard.png").write_bytes(top)
