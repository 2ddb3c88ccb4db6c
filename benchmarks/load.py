"""Twenty visitors at once: one with a million patients, one simulating, eighteen with own files.

    python -m benchmarks.load

Each pauses for two to six seconds between steps, and checks that the numbers shown are their own.
"""

import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from websockets.sync.client import connect

from benchmarks.client import Client
from benchmarks.resampled import example_csv
from netsurv_core import Study
from netsurv_core.reading.files.source import Source
from netsurv_core.views.display import as_text, table_html
from tests.browser.driving import dashboard

Script = Callable[[Client], None]


def analyst(rows: int, seed: int) -> Script:
    file, rng = example_csv(rows, seed), np.random.default_rng(seed)
    study = Study.from_file(Source("", file), "slovenia", group="sex")
    own_table = table_html(as_text(study.estimate("frank", [0.2, 0])))

    def visit(client: Client) -> None:
        def check() -> None:
            client.set("tau", double_value=0.2)
            if own_table not in client.text:
                raise RuntimeError(f"The visitor with {rows} patients saw other numbers.")

        for step in (
            partial(client.go, ""),
            partial(client.go, "data"),
            partial(client.upload, "upload-patients", "cohort.csv", file),
            partial(client.set, "ratetable", string_value="Slovenia"),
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


def run(url: str, script: Script) -> Client:
    address = f"{url.replace('http', 'ws')}/_stcore/stream"
    with connect(
        address,
        subprotocols=["streamlit"],
        max_size=None,
        proxy=None,
        ping_interval=None,
        open_timeout=60,
    ) as socket:
        script(client := Client(url, socket))
    return client


def describe(name: str, clients: list[Client]) -> None:
    waits = [wait for client in clients for wait in client.waits]
    median, high = np.percentile(waits, [50, 95])
    queued = sum(client.was_queued for client in clients)
    print(
        f"{name}: median wait {median:.2f} s, 95th percentile {high:.1f}, longest "
        f"{max(waits):.1f}; {queued} queued"
    )


def main() -> None:
    scripts = [analyst(1_000_000, 0), simulator, *(analyst(3000 + 100 * i, i) for i in range(18))]
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard(Path(folder), NETSURV_VISIT_GRACE_SECONDS="2") as server,
    ):
        process, samples, done = psutil.Process(server.process.pid), [], threading.Event()

        def memory_mb() -> float:
            return process.memory_info().rss / 2**20

        def watch() -> None:
            while not done.wait(0.1):
                samples.append(memory_mb())

        describe("one visitor alone", [run(server.url, analyst(4000, 99))])
        before = memory_mb()
        threading.Thread(target=watch, daemon=True).start()
        with ThreadPoolExecutor(len(scripts)) as pool:
            clients = list(pool.map(partial(run, server.url), scripts))
        describe("the eighteen", clients[2:])
        describe("the million", clients[:1])
        describe("the simulation", clients[1:2])
        time.sleep(15)
        done.set()
        print(
            f"memory: {before:.0f} MB before, {max(samples):.0f} at the peak, {memory_mb():.0f} "
            "after"
        )
        print(f"errors in the log: {server.log.read_text().count('Error')}")


if __name__ == "__main__":
    main()
