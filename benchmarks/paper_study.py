"""Rerun the whole simulation study of Laverny, Grafféo and Giorgi (2025), and compare with it.

    python -m benchmarks.paper_study FOLDER

FOLDER holds the paper's tables, as paper_simulation_estimates.csv and paper_simulation_tests.csv.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from netsurv_core.options.analysis import Reading
from netsurv_core.options.lab import Lab
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation

PAPER_REPLICATES = 1000
MEASURES = {"estimates": ("bias", "rmse", "coverage"), "tests": ("rejection_rate",)}


def z_scores(both: pd.DataFrame, measure: str) -> pd.Series:
    """The difference from the paper, over the Monte Carlo error of the two studies together."""
    ours, theirs = both[measure], both[f"{measure}_paper"]
    count = both["replicates"] - both["undefined"]
    if measure in ("coverage", "rejection_rate"):
        pooled = (ours * count + theirs * PAPER_REPLICATES) / (count + PAPER_REPLICATES)
        error = np.sqrt(pooled * (1 - pooled) * (1 / count + 1 / PAPER_REPLICATES))
    else:
        error = both[f"{measure}_mc_error"] * np.sqrt(1 + count / PAPER_REPLICATES)
    return ((ours - theirs) / error).fillna(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--replicates", type=int, default=PAPER_REPLICATES)
    parser.add_argument("--save", type=Path, help="a folder for the full tables")
    arguments = parser.parse_args()
    lab, table = Lab(replicates=arguments.replicates), load_life_table("slovenia", Reading())

    for kind, measures in MEASURES.items():
        paper = pd.read_csv(arguments.folder / f"paper_simulation_{kind}.csv")
        started = time.perf_counter()
        simulation = Simulation(kind, lab, paper_settings(kind, lab, table))
        simulation.run("processes")
        keys = [name for name in paper.columns if name not in measures]
        both = simulation.table().merge(paper, on=keys, suffixes=("", "_paper"))
        print(f"\n{kind}: {len(both)} cells in {(time.perf_counter() - started) / 60:.1f} minutes")
        print(f"  undefined fits: at most {both['undefined'].max()} in a cell")
        for measure in measures:
            both["z"] = z_scores(both, measure)
            within = both["z"].abs() <= 1.96
            print(f"  {measure}: {within.sum()} of {len(both)} within 1.96 Monte Carlo errors")
            if len(outside := both[~within]):
                shown = outside[[*keys, measure, f"{measure}_paper", "z"]]
                print(shown.round(4).to_string(index=False))
        if arguments.save:
            both.drop(columns="z").to_csv(arguments.save / f"{kind}.csv", index=False)


if __name__ == "__main__":
    main()
