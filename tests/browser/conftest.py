import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driving import Visitor, dashboard, launch_chromium
from tests.tools import missing


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except Error:
            missing("Chromium (put it on the PATH, or name it in NETSURV_CHROMIUM)")
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("server")) as started:
        yield started
    assert "Unexpected error" not in started.log.read_text()


@pytest.fixture
def visit(browser):
    """Makes visitors, none of whom may meet a script error or contact another host."""
    visitors = []

    def arrive(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.context.close()
        assert visitor.script_errors == []
        assert visitor.hosts() <= {"localhost", "127.0.0.1"}


@pytest.fixture
def visitor(visit, server):
    return visit(server.url)
