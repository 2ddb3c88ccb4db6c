"""The waits of an adjusted analysis of 50,000 patients, beside the release.

python -m benchmarks.model_waits
"""

import resource
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.client import Client
from benchmarks.load import fresh, run
from benchmarks.registry import timed
from benchmarks.release import both_trees
from benchmarks.resampled import example_csv

ROUNDS = 3
MODEL = "--ratetable slovenia --group sex --adjust age --adjust stage"


def processor_seconds(words: list[str], tree: Path) -> float:
    def so_far() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = so_far()
    timed(words, tree)
    return so_far() - before


def commands(file: Path, tree: Path) -> tuple[float, float]:
    asked, output = [str(file), *MODEL.split()], str(file.with_suffix(".html"))
    return (
        processor_seconds(["adjusted", *asked], tree),
        processor_seconds(["report", *asked, "--output", output], tree),
    )


def in_the_dashboard(file: Path, tree: Path) -> np.ndarray:
    """From choosing the adjustment: the seconds to a live slider, and to the whole page."""

    def adjust(client: Client) -> None:
        client.go("data")
        client.upload("upload-patients", file.name, file.read_bytes())
        client.set("ratetable", string_value="Slovenia")
        client.go("")
        client.set("group-0", string_value="sex")
        client.set("adjust", string_array_value={"data": ["age", "stage"]})

    with fresh(tree) as server:
        clients = [run(server.url, adjust) for _ in range(ROUNDS)]
    return np.median([(client.seconds_to_slider, client.waits[-1]) for client in clients], axis=0)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, both_trees() as trees:
        (file := Path(folder, "cohort.csv")).write_bytes(example_csv(50_000))
        rounds = [[commands(file, tree) for tree in trees.values()] for _ in range(ROUNDS)]
        for name, (adjusted, report) in zip(trees, np.median(rounds, axis=0), strict=True):
            print(f"{name}: report {report:.1f} s, {report / adjusted:.1f} times `adjusted`")
        then, now = (in_the_dashboard(file, tree) for tree in trees.values())
        for wait, before, after in zip(("a live slider", "the whole page"), then, now, strict=True):
            print(f"to {wait}: {after:.1f} s, {after / before:.2f} of the release's {before:.1f}")


if __name__ == "__main__":
    main()
