import os

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

from tests.support import PATIENCE_S
from tests.support.browser import find_chromium, launch
from tests.support.postgres import close_shared
from tests.support.station import Station

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whatever opens an archive runs on PostgreSQL too."""
    for item in items:
        if hasattr(item.module, "open_archive"):
            item.add_marker("servers")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    """A worker that steals work can go backwards in a module. It then gets new fixtures, so that a test meets only
    what those above it have left."""
    if nextitem and nextitem.path == item.path and nextitem.location[1] < item.location[1]:
        return item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
    return None


def pytest_sessionfinish():
    close_shared()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything that a test needs is there, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("LIFESIGNS_TESTS_MAY_NOT_SKIP"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr[-1]}"
    return report


@pytest.fixture
def own_station(tmp_path):
    """A running station for a test that breaks things, or that needs an empty board."""
    with Station(tmp_path) as running:
        yield running


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """A running station that a module's tests share, so each uses names of its own."""
    with Station(tmp_path_factory.mktemp("station")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    if not (program := find_chromium()):
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        yield launch(playwright, program)


@pytest.fixture
def open_page(browser):
    """Opens a signed-in screen. A script error or a breach of the content security policy fails the test."""
    contexts, errors = [], []

    def opened(station, role="medic", name=None, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options))
        contexts[-1].set_default_timeout(PATIENCE_S * 1000)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        page.goto(f"{station.board_url}/signin?token={station.token(role, name)}")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert errors == []
