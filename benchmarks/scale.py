"""Time and memory as the cohort grows, from the command line and on a server.

python -m benchmarks.scale

The server has the budget of a 4 GB container, so it fails here if it would refuse the work there.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.client import Client
from benchmarks.load import run
from benchmarks.registry import timed
from benchmarks.resampled import example_csv
from benchmarks.worst_files import BUDGET_MB, watched_sizes_mb
from tests.browser.driving import dashboard

COMMANDS = ("estimate", "adjusted --adjust age --adjust stage")
ROUNDS = 3


def from_the_command_line(file: Path) -> None:
    for command in COMMANDS:
        name, *options = command.split()
        words = [name, str(file), "--ratetable", "slovenia", "--group", "sex", *options]
        seconds, peak_mb = np.median([timed(words) for _ in range(ROUNDS)], axis=0)
        print(f"  {name}: {seconds:.1f} s, {peak_mb:.0f} MB", flush=True)


def on_a_server(file: Path) -> None:
    def visit(client: Client) -> None:
        def report(step: str, started: float, sign: str) -> None:
            assert sign in client.text, client.text
            seconds = time.perf_counter() - started
            print(f"  {step}: {seconds:.1f} s, {max(sizes_mb):.0f} MB", flush=True)

        client.go("data")
        print(f"  the server at rest: {sizes_mb[-1]:.0f} MB")
        started = time.perf_counter()
        client.upload("upload-patients", file.name, file.read_bytes())
        client.set("ratetable", string_value="Slovenia")
        client.go("")
        client.set("group-0", string_value="sex")
        report("from the upload to the groups' heatmap", started, "points ahead")
        started = time.perf_counter()
        client.set("adjust", string_array_value={"data": ["age", "stage"]})
        report("adjusted, to the whole page", started, "excess hazard")
        print(f"    of which {client.seconds_to_slider:.1f} s to the slider")

    with dashboard(file.parent, NETSURV_MEMORY_MB=str(BUDGET_MB)) as server:
        sizes_mb = watched_sizes_mb(psutil.Process(server.process.pid))
        time.sleep(8)  # Until it has loaded.
        run(server.url, visit)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000, 2_000_000):
            (file := Path(folder, "cohort.csv")).write_bytes(example_csv(rows))
            print(f"{rows:,} patients, {file.stat().st_size / 2**20:.0f} MB of CSV")
            from_the_command_line(file)
            on_a_server(file)


if __name__ == "__main__":
    main()
