import http.client
import os
import re
import time
from pathlib import Path

import pytest

from tests.browser.driving import dashboard
from tests.made_up import registry

SECRET = "Secret-Surname"


@pytest.fixture(scope="module")
def watched(browser, tmp_path_factory):
    here = Path(__file__)
    settings = {
        "PYTHONPATH": os.pathsep.join(map(str, (here.with_name("watching"), here.parents[2]))),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NETSURV_VISIT_GRACE_SECONDS": "1",
        "NETSURV_HEAVY_JOBS": "1",
    }
    with dashboard(tmp_path_factory.mktemp("watched"), **settings) as server:
        yield server


@pytest.fixture
def server(watched):
    """So that `visitor` comes to the watched server."""
    return watched


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Over the megabyte from which a web server would keep an upload on disk."""
    path = tmp_path_factory.mktemp("upload") / "private.csv"
    registry(3000).assign(surname=SECRET * 60).to_csv(path, index=False)
    return path


def noted(server, verb):
    return re.findall(f"(?m)^{verb} (.*)", server.log.with_name("watched.log").read_text())


def holds(server, name):
    request = server.log.with_name("count")
    request.touch()
    while request.exists():
        time.sleep(0.1)
    return name in noted(server, "holds")[-1]


def lets_go(server, name):
    return any(not holds(server, name) or time.sleep(0.5) for _ in range(40))


def test_nothing_reaches_disk_log_or_another_host(visitor, watched, file):
    visitor.open("data").load(file, "Slovenia")
    visitor.tab("First rows").sees("Something went wrong")
    page = visitor.page.content()
    visitor.go("Export").download("Excel workbook")
    visitor.download("HTML report")
    visitor.download("Word file")
    foreign = http.client.HTTPConnection("localhost", watched.port)
    foreign.request(
        "GET",
        "/_stcore/stream",
        headers={
            "Origin": "http://elsewhere.invalid",
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Sec-WebSocket-Key": "MTIzNDU2Nzg5MDEyMzQ1Ng==",
            "Sec-WebSocket-Version": "13",
        },
    )
    assert foreign.getresponse().status == 403

    log = watched.log.read_text()
    assert re.search(r"runs the server: (\w+)", page)[1] in log
    assert "KeyError" in log
    assert SECRET not in log + page
    assert "Traceback" not in page
    assert noted(watched, "contacted") == []
    # Numba tries the folder of its compiled kernels.
    assert [p for p in noted(watched, "wrote") if "__pycache__" not in p and p != "/dev/null"] == []


def test_visitors_with_files_of_one_name_each_get_their_own(visitor, visit, watched, tmp_path):
    visitors, tables = [visitor, visit(watched.url)], []
    for seed, each in enumerate(visitors, 1):
        registry(200 * seed, seed).to_csv(tmp_path / "same.csv", index=False)
        each.open("data").sees("Patients in use: the example").load(
            tmp_path / "same.csv", "Slovenia"
        )
    for size, each in zip((200, 400), visitors, strict=True):
        tables.append(each.go("Net survival").sees(f"same.csv: {size} patients").table())
    assert tables[0] != tables[1]


def test_clearing_and_leaving_free_the_data(visitor, watched, file):
    visitor.open("data").load(file, "Slovenia").go("Export")
    assert holds(watched, file.name)
    visitor.click("Clear my data").sees("Example data")
    assert lets_go(watched, file.name)

    visitor.go("Data").load(file, "Slovenia").go("Export")
    assert holds(watched, file.name)
    address = visitor.page.url
    visitor.page.goto("about:blank")
    assert lets_go(watched, file.name)
    visitor.page.goto(address)
    visitor.sees("Your visit has expired, after 1 second").sees("Example data")


def test_a_heavy_job_waits_its_turn_and_says_so_while_others_are_served(visitor, visit, watched):
    first, second = (each.open("simulation_lab") for each in (visit(watched.url), visitor))
    second.type("Replicates", 5)
    first.type("Replicates", 10**5).click("Run", settle=False).sees("Results so far")
    second.click("Run", settle=False).sees("Waiting in the queue")
    second.go("Net survival").sees("female 45.2%")
    second.go("Simulation lab").click("Run", settle=False).sees("Waiting in the queue")
    first.context.close()
    second.sees("Pohar Perme is off by")
