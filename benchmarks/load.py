"""Many visitors at once, beside the release. Each pauses for two to six seconds between steps.

    python -m benchmarks.load

Twenty with their own files: one has a million patients, one simulates, and eighteen check that the
numbers shown are their own. Then a class of thirty on the example, arriving over half a minute.
"""

import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from websockets.sync.client import connect

from benchmarks.client import Client
from benchmarks.release import both_trees, served_from
from benchmarks.resampled import example_csv
from netsurv_core import Study
from netsurv_core.reading.files.source import Source
from netsurv_core.views.display import as_text, table_html
from tests.browser.driving import Server, dashboard

Script = Callable[[Client], None]


def analyst(rows: int, seed: int) -> Script:
    file = example_csv(rows, seed)
    study = Study.from_file(Source("", file), "finland", group="sex")
    own_table = table_html(as_text(study.estimate("frank", [0.2, 0])))

    def visit(client: Client) -> None:
        def check() -> None:
            client.drag_to(0.2)
            if own_table not in client.text:
                raise RuntimeError(f"The visitor with {rows} patients saw other numbers.")

        rng = np.random.default_rng(seed)
        for step in (
            partial(client.go, ""),
            partial(client.go, "data"),
            partial(client.upload, "upload-patients", "cohort.csv", file),
            partial(client.set, "ratetable", string_value="Finland"),
            partial(client.go, ""),
            partial(client.set, "group-0", string_value="sex"),
            check,
            partial(client.go, "compare_groups"),
        ):
            time.sleep(rng.uniform(2, 6))
            step()

    return visit


def simulator(client: Client) -> None:
    client.go("simulation_lab")
    client.set("lab-replicates", double_value=5000)
    client.set("run-estimates", trigger_value=True)
    if "Pohar Perme is off by" not in client.text:
        raise RuntimeError("The simulation gave no result.")


def student(arrival_seconds: int, client: Client) -> None:
    rng = np.random.default_rng(arrival_seconds)
    time.sleep(arrival_seconds)
    for step in (
        partial(client.go, ""),
        partial(client.drag_to, rng.integers(-6, 7) / 20),
        partial(client.set, "group-0", string_value="site"),
        partial(client.set, "copula", string_value="Clayton"),
        partial(client.go, "compare_groups"),
    ):
        step()
        time.sleep(rng.uniform(2, 6))


def run(url: str, script: Script) -> Client:
    address = f"{url.replace('http', 'ws')}/_stcore/stream"
    patient = {"max_size": None, "ping_interval": None, "open_timeout": 60}
    with connect(address, subprotocols=["streamlit"], proxy=None, **patient) as socket:
        script(client := Client(url, socket))
    return client


def together(server: Server, scripts: list[Script]) -> list[Client]:
    with ThreadPoolExecutor(len(scripts)) as pool:
        return list(pool.map(partial(run, server.url), scripts))


def describe(name: str, clients: list[Client]) -> float:
    waits = [wait for client in clients for wait in client.waits]
    median, high = np.percentile(waits, [50, 95])
    print(f"  {name}: median {median:.2f} s, 95th percentile {high:.2f}, longest {max(waits):.1f}")
    return float(high)


@contextmanager
def fresh(tree: Path) -> Iterator[Server]:
    settings = {"NETSURV_VISIT_GRACE_SECONDS": "2", **served_from(tree)}
    with tempfile.TemporaryDirectory() as folder, dashboard(Path(folder), **settings) as server:
        time.sleep(8)  # Until it has loaded.
        yield server
        print(f"  errors in the log: {server.log.read_text().count('Error')}")


def twenty(tree: Path, scripts: list[Script]) -> float:
    with fresh(tree) as server:
        process, samples, done = psutil.Process(server.process.pid), [], threading.Event()

        def watch() -> None:
            while not done.wait(0.1):
                samples.append(process.memory_info().rss / 2**20)

        threading.Thread(target=watch, daemon=True).start()
        clients = together(server, scripts)
        high = describe("the eighteen", clients[2:])
        describe("the million", clients[:1])
        describe("the simulation", clients[1:2])
        time.sleep(12)
        done.set()
        print(f"  MB: {samples[0]:.0f} before, {max(samples):.0f} at most, {samples[-1]:.0f} after")
    return high


def main() -> None:
    scripts = [analyst(1_000_000, 0), simulator, *(analyst(3000 + 100 * i, i) for i in range(18))]
    with both_trees() as trees:
        rounds = [
            [print(name) or twenty(tree, scripts) for name, tree in trees.items()] for _ in range(3)
        ]
        then, now = np.median(rounds, axis=0)
        print(f"twenty visitors, 95th percentile over the release's: {now / then:.2f}")
        highs = []
        for size in (1, 30):
            with fresh(trees["now"]) as server:
                students = [partial(student, second) for second in range(size)]
                highs.append(describe(f"a class of {size}", together(server, students)))
        print(f"a class of thirty, 95th percentile over one visitor's: {highs[1] / highs[0]:.2f}")


if __name__ == "__main__":
    main()
