"""Solve every cell of a plan, on these cores or on a cluster, and gather the rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netsurv_core.analysis.registry.cells import Job, solve_cell
from netsurv_core.analysis.registry.plan import FIGURES, Plan
from netsurv_core.analysis.registry.rules import Period, periods_of
from netsurv_core.analysis.tables import QUALITY_NAMES
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption, crossed, tau_grid
from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.standards import Standard
from netsurv_core.fitting.workers import spread_on
from netsurv_core.options import parsing
from netsurv_core.options.analysis import METHODS
from netsurv_core.options.parsing import Names, Numbers
from netsurv_core.phrases import listing, signed, years_text

PERIOD_APPROACH = "period approach"
SAFE_POINTS = 2


@dataclass(frozen=True, eq=False)
class RegistryTable:
    """`rows` has one for each cell and time, under our own names; `tidy` adds the file's."""

    plan: Plan
    assumptions: tuple[Assumption, ...]
    rows: pd.DataFrame

    @cached_property
    def tidy(self) -> pd.DataFrame:
        plan, rows = self.plan, self.rows
        labels = np.array([plan.labels_of(cell) for cell in plan.cells], object)[rows["cell"]]
        front = pd.DataFrame(labels, columns=plan.headings, index=rows.index, dtype="str")
        own = [*["period"] * bool(plan.registry.periods), *FIGURES, "quality", "note"]
        table = pd.concat([front, rows[own]], axis=1)
        warnings = (f"Warning: {text}" for text in plan.warnings)
        table.attrs["notices"] = (*warnings, *self.statements)
        return table

    @property
    def years(self) -> list[float]:
        return list(self.rows["time"].unique().tolist())

    @property
    def periods(self) -> list[Period]:
        """The cells go through these in turn, for each combination of values."""
        return periods_of(self.plan.registry, self.plan.design)

    @property
    def scope(self) -> str:
        taus = sorted({0.0, *(each.tau for each in self.assumptions)})
        families = listing(dict.fromkeys(each.family.title() for each in self.assumptions))
        return f"τ = {listing(map(signed, taus))}" + f" ({families} copula)" * bool(families)

    @property
    def statements(self) -> tuple[str, ...]:
        """How the figures were made. Every output has these."""
        design, cohort = self.plan.design, self.plan.cohort
        standard = design.standardise and (
            "each site's own ICSS standard"
            if is_by_site(design)
            else Standard.parse(design.standardise).title
        )
        how = [
            f"{METHODS[design.method]} estimator" + " in exponential form" * design.exponential,
            f"age-standardised to {standard}" if standard else "not age-standardised",
            "Brenner's weights" * (design.weighting == "brenner"),
            f"given {years_text(design.given)} survived" * bool(design.given),
            f"95% intervals on the {design.interval or 'log-log'} scale",
            f"life table {cohort.life_table.title}",
            f"its hazards × {design.ratetable_factor:g}" * (design.ratetable_factor != 1),
            f"masked below {design.mask_below} patients" * bool(design.mask_below),
            *(f"only {own}" for own in cohort.variables.reading.where),
        ]
        said = [
            f"Method: {'; '.join(filter(None, how))}.",
            "The estimate and its interval assume independent causes of death. The range is from "
            f"the lowest to the highest estimate at Kendall's {self.scope}.",
        ]
        if label := next((period.label for period in self.periods if period.approach), ""):
            said.append(
                f"{label} is by the {PERIOD_APPROACH}: it counts the time at risk in those years, "
                "of patients diagnosed then or earlier. So it counts more than its new cases."
            )
        if self.plan.pools_other_skin:
            said.append("All sites together include other skin cancer (C44).")
        return (*said, *self.plan.statements)


def ends(copula: Names, tau: Numbers | None, plausible: Numbers) -> tuple[Assumption, ...]:
    """Each τ that is given; or else the ends of the plausible range, as far as a family goes."""
    if tau is not None:
        found = crossed(copula, tau)
    else:
        span = parsing.tau_range(plausible)
        grids = {family: tau_grid(family, *span) for family in parsing.families(copula)}
        found = [Assumption(f, end) for f, grid in grids.items() for end in grid[:1] + grid[-1:]]
    return tuple(each for each in dict.fromkeys(found) if each.tau)


def solve_table(
    plan: Plan,
    assumptions: Sequence[Assumption],
    times: Iterable[float],
    cluster: str | None = None,
) -> RegistryTable:
    cohort, design, years = plan.cohort, plan.design, np.fromiter(times, float)
    for each in assumptions:
        each.copula_of(0)  # Refused now, and not by a worker.
    if assumptions and design.method != "pohar-perme":
        raise InputError(
            f"{METHODS[design.method]} has no form for τ other than 0, so it has no range. "
            "Use Pohar Perme, or ask for τ = 0 alone.",
            option="tau",
            example="0",
        )

    def jobs() -> Iterator[Job]:
        for cell in plan.cells:
            patients, own = cohort.patients.take(cell.patients), plan.design_of(cell)
            yield Job(patients, cohort.life_table, own, plan.registry, tuple(assumptions), years)

    solved = list(spread_on(cluster or "threads", solve_cell, jobs(), len(plan.cells)))
    figures = np.hstack([each.figures for each in solved])
    rows = pd.DataFrame(dict(zip(FIGURES[1:], figures, strict=True)))
    rows = rows.astype({"patients": "Int64", "deaths": "Int64"})
    rows["cell"] = np.arange(len(solved)).repeat(years.size)
    rows["time"] = np.tile(years, len(solved))
    rows["period"] = np.repeat([cell.period.label for cell in plan.cells], years.size)
    rows["estimate_quality"] = QUALITY_NAMES[np.concatenate([each.quality for each in solved])]
    rows["quality"] = QUALITY_NAMES[np.concatenate([each.range_quality for each in solved])]
    rows["note"] = [
        "; ".join(filter(None, [PERIOD_APPROACH * cell.period.approach, note]))
        for cell, each in zip(plan.cells, solved, strict=True)
        for note in each.notes
    ]
    estimate = rows["net_survival"]
    rows["moves"] = np.maximum(rows["highest"] - estimate, estimate - rows["lowest"])
    return RegistryTable(plan, tuple(assumptions), rows)
