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


def assert_sound(visitor):
    errors, hosts = visitor.script_errors[:], visitor.hosts()
    visitor.script_errors.clear()
    visitor.requests.clear()
    assert errors == []
    assert hosts <= {"localhost", "127.0.0.1"}


@pytest.fixture(scope="package")
def window(browser):
    return Visitor(browser, "")


@pytest.fixture
def visitor(window, server):
    """A browser that the server has not seen. The window is reused, since that is quick."""
    window.url = server.url
    window.context.clear_cookies()
    yield window
    window.page.goto("about:blank")
    assert_sound(window)


@pytest.fixture
def visit(browser):
    """Makes further visitors, each with a browser of their own."""
    visitors = []

    def arrive(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield arrive
    for each in visitors:
        each.context.close()
        assert_sound(each)
