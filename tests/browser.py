"""Headless Chromium, for the tests of pages."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

import needs


@contextmanager
def chromium():
    program = needs.program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
