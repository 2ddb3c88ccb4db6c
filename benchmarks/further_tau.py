"""The cost of a further τ on the example by sex, over that in the release, and by family.

python -m benchmarks.further_tau
"""

import json
import time
from collections.abc import Sequence
from itertools import product
from statistics import median

from benchmarks.release import both_trees, python_in
from netsurv_core import Study
from netsurv_core.fitting.assumptions import tau_grid

# Only the public interface, which both have. Each τ is new, so none is answered from the cache.
SCRIPT = """
import itertools, json, time
import numpy as np
from netsurv_core import Study
study, years, best = Study.example(group="sex"), np.linspace(0.1, 10, 100), {}
nudges = itertools.count(1)
study.logrank("frank,clayton,gumbel", 0.1, years)
for family, ask, _ in itertools.product(("frank", "clayton", "gumbel"), ("estimate", "logrank"), range(5)):
    for name, taus in (("alone", [0.3]), ("among 12", np.linspace(0.05, 0.6, 12))):
        taus, started = np.add(taus, 1e-6 * next(nudges)), time.perf_counter()
        getattr(study, ask)(family, taus, years if ask == "estimate" else [1, 5, 10])
        key = f"{ask}, {family}, {name}"
        best[key] = min(best.get(key, 9), (time.perf_counter() - started) / len(taus))
print(json.dumps(best))
"""  # noqa: E501


def gaussian_over_frank(taus: Sequence[float]) -> float:
    study = Study.example(group="sex")
    seconds: dict[str, list[float]] = {"frank": [], "gaussian": []}
    for run, family in product(range(9), seconds):
        started = time.perf_counter()
        study.estimate(family, [tau + 1e-6 * run for tau in taus], 10)
        seconds[family].append(time.perf_counter() - started)
    return median(seconds["gaussian"]) / median(seconds["frank"])


def main() -> None:
    for taus in ([-0.9], [-0.6], [-0.3], [0.3], [0.6], [0.9], tau_grid("frank", -0.9, 0.9)):
        asked = f"τ = {taus[0]}" if len(taus) == 1 else f"{len(taus)} values of τ"
        print(f"Gaussian over Frank, {asked}: {gaussian_over_frank(taus):.1f}")
    with both_trees() as trees:
        runs = [[json.loads(python_in(t, "-c", SCRIPT)) for t in trees.values()] for _ in range(4)]
    for key in runs[0][0]:
        then, now = (min(run[side][key] for run in runs) for side in (0, 1))
        print(f"{key}: {now * 1000:.1f} ms, {now / then:.2f} of the release's")


if __name__ == "__main__":
    main()
