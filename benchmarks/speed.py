"""Ten-year curves by site, beside R's relsurv and the release. Needs Debian's r-cran-relsurv.

python -m benchmarks.speed
"""

import json
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.release import both_trees, python_in
from benchmarks.resampled import example_csv

ROUNDS = 3
# Only the public interface, which both trees have. It prints the seconds of each of its runs.
SCRIPT = """
import json, sys, time
import numpy as np
from netsurv_core import Study
cohort, years = Study.from_file(sys.argv[1], "slovenia").cohort, np.linspace(0, 10, 121)
taus = [-0.6, -0.45, -0.3, -0.15, 0.15, 0.3, 0.45, 0.6]
Study(cohort, group="site").estimate("frank", [0, 0.1], years)
first, further = [], []
for _ in range(9):
    started = time.perf_counter()
    study = Study(cohort, group="site")
    study.estimate("frank", 0, years)
    first.append(time.perf_counter() - started)
    started = time.perf_counter()
    study.estimate("frank", taus, years)
    further.append((time.perf_counter() - started) / len(taus))
print(json.dumps({"first curves": first, "each further τ of eight": further}))
"""


def against_relsurv(file: Path, trees: dict[str, Path], runs_of_r: int) -> None:
    script = Path(__file__).with_name("relsurv.R")
    theirs = float(subprocess.check_output(["Rscript", script, file, str(runs_of_r)]).split()[-1])
    print(f"  relsurv: {theirs:.2f} s")
    rounds = [
        {name: json.loads(python_in(tree, "-c", SCRIPT, file)) for name, tree in trees.items()}
        for _ in range(ROUNDS)
    ]
    for measure in rounds[0]["now"]:
        for name in trees:
            ours = median(seconds for timed in rounds for seconds in timed[name][measure])
            print(f"  {measure}, {name}: {ours * 1000:.1f} ms, {theirs / ours:,.0f}× relsurv")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, both_trees() as trees:
        for rows, runs_of_r in ((None, 7), (100_000, 3)):
            print(f"{rows:,} patients" if rows else "The example")
            (file := Path(folder, "cohort.csv")).write_bytes(example_csv(rows))
            against_relsurv(file, trees, runs_of_r)


if __name__ == "__main__":
    main()
