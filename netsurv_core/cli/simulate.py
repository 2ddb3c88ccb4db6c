"""`netsurv simulate`."""

import sys
from typing import Any

from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.options.analysis import Reading
from netsurv_core.options.lab import Lab
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation


def run(given: dict[str, Any]) -> None:
    lab, table = (
        Lab.picked_from(given),
        load_life_table(given.get("ratetable", "slovenia"), Reading()),
    )
    simulation = Simulation(given["kind"], lab, paper_settings(given["kind"], lab, table))
    # Starting processes takes a few seconds, which only a longer study wins back.
    simulation.run(given.get("cluster") or ("processes" if simulation.total > 1000 else "threads"))
    sys.stdout.write(to_csv(simulation.table()))
