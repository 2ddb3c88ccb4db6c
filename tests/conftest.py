from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from netsurv_core import Study
from netsurv_core.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Data and reference values that are not ours to bundle. docs/validation.md lists them."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("The reference data are not beside the repository, in ../shared.")
    return folder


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
def netsurv(capsys):
    """Run the command, and return its exit code, its output and its notices."""

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run
