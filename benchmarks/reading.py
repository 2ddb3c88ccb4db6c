"""Reading a million rows beside the release, and an R file with text beside the same CSV.

python -m benchmarks.reading
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.release import ROOT, both_trees, python_in
from benchmarks.resampled import example_csv

SCRIPT = """
import resource, sys, time
from netsurv_core import Study
Study.example().check()
started = time.perf_counter()
Study.from_file(sys.argv[1], "slovenia").check()
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def best(*runs: tuple[Path, Path]) -> list[tuple[float, float]]:
    """The seconds and the peak megabytes of each run: the best of five, taking turns."""
    rounds = [[python_in(tree, "-c", SCRIPT, f).split() for tree, f in runs] for _ in range(5)]
    return [(seconds, megabytes) for seconds, megabytes in np.array(rounds, float).min(axis=0)]


def main() -> None:
    with both_trees() as trees, tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "cohort.csv")).write_bytes(example_csv(1_000_000))
        (then, then_mb), (now, now_mb) = best(*((tree, file) for tree in trees.values()))
        print(f"a million rows: {now:.2f} s, {now / then:.2f} of the release's")
        print(f"their memory: {now_mb:.0f} MB, {now_mb / then_mb:.2f} of the release's")
        file.write_bytes(example_csv(200_000))
        script = 'saveRDS(read.csv("cohort.csv"), "cohort.rds")'
        subprocess.run(["Rscript", "-e", script], cwd=folder, check=True)
        (text, _), (own, _) = best((ROOT, file), (ROOT, file.with_suffix(".rds")))
        print(f"200,000 rows of text from R: {own:.2f} s, {own / text:.1f}× the CSV")


if __name__ == "__main__":
    main()
