"""Published figures over the slider's whole grid, against the command `netsurv estimate example`.

python -m benchmarks.published_speed
"""

import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.registry import timed
from netsurv_core.reading.lifetables.united_nations import countries

WHOLE_GRID = "-0.9:0.9:0.05"


def table(size: int) -> pd.DataFrame:
    """Standardised figures with intervals, from sixty countries and three periods."""
    rng = np.random.default_rng(size)
    survival = rng.uniform(10, 90, size).round(1)
    return pd.DataFrame(
        {
            "country": rng.choice(list(countries())[::3][:60], size),
            "period": rng.choice(["2000-04", "2005-09", "2010-14"], size),
            "sex": "both",
            "ages": rng.choice(["icss1", "icss2"], size),
            "time": 5,
            "net survival": [f"{s} ({s - 2:.1f}-{s + 2:.1f})" for s in survival],
        }
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = {"estimate example": ["estimate", "example"]}
        for size in (1000, 2000, 4000):
            table(size).to_csv(path := Path(folder) / f"{size}.csv", index=False)
            commands[f"{size:,} figures"] = ["published", str(path), "--tau", WHOLE_GRID]
        runs = {name: [timed(words) for _ in range(3)] for name, words in commands.items()}
    seconds = {name: median(each[0] for each in found) for name, found in runs.items()}
    for name, found in runs.items():
        ratio = seconds[name] / seconds["estimate example"]
        peak_mb = max(each[1] for each in found)
        print(f"{name}: {seconds[name]:.1f} s, {ratio:.1f} times; {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
