import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from netsurv_core import Study
from netsurv_core.cli import main
from tests.tools import not_tested

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.browser)


class Outside:
    """Files that are not ours to bundle. A test that lacks one skips, or fails in CI."""

    def __init__(self, folder):
        self.folder = folder

    def __truediv__(self, name):
        path = self.folder / name
        if path.is_dir():
            return Outside(path)
        if not path.exists():
            not_tested(f"{name} is not in NETSURV_TEST_DATA. See docs/validation.md.")
        return path

    def __fspath__(self):
        return str(self.folder)


@pytest.fixture(scope="session")
def shared():
    return Outside(
        Path(os.environ.get("NETSURV_TEST_DATA") or Path(__file__).parents[2] / "shared")
    )


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="session")
def ccolon(data):
    return Study.from_file(data / "ccolon.csv", data / "survexp_fr.csv", group="rightside")


@pytest.fixture(scope="session")
def colrec(data):
    return Study.from_file(data / "colrec.csv", data / "slopop.csv")


@pytest.fixture(scope="session")
def example():
    return Study.example(group="sex")


@pytest.fixture
def netsurv(capsys, monkeypatch):
    """Run the command, and return its exit code, its output and its notices."""
    monkeypatch.setattr("netsurv_core.cli.commands._LONG_SECONDS", 3600)

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


@pytest.fixture
def app(monkeypatch):
    """A new visitor of the pages, with no browser and no server."""
    from tests.app.driving import new_visitor  # noqa: PLC0415 - Streamlit is slow to import.

    return new_visitor(monkeypatch)
