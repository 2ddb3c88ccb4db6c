"""`netsurv simulate`."""

import sys
from typing import Any

from netsurv_core.cli.output import emit
from netsurv_core.export.spreadsheets import to_csv
from netsurv_core.options.analysis import Reading
from netsurv_core.options.lab import Lab
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.lab import paper_settings
from netsurv_core.simulation.runs import Simulation

# Starting processes takes a few seconds, which only a longer study wins back.
_MANY_COHORTS = 1000


def run(given: dict[str, Any]) -> None:
    lab = Lab.picked_from(given)
    table = load_life_table(given.get("ratetable", "slovenia"), Reading())
    simulation = Simulation(given["kind"], lab, paper_settings(given["kind"], lab, table))
    on_this_machine = "processes" if simulation.total > _MANY_COHORTS else "threads"
    simulation.run(given.get("cluster") or on_this_machine)
    emit(to_csv(simulation.table()), sys.stdout)
