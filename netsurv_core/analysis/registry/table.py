"""Solve every cell of a plan, on these cores or on a cluster, and gather the rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netsurv_core.analysis.counts import parts_of, withheld
from netsurv_core.analysis.registry.cells import INDEPENDENT, Figures, Job, solve_cell
from netsurv_core.analysis.registry.notes import ByPeriodApproach
from netsurv_core.analysis.registry.plan import Plan
from netsurv_core.analysis.registry.rules import Period, periods_of
from netsurv_core.analysis.tables import require_room_for_rows
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import TAU_STEP, Assumption, crossed, tau_grid
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.workers import spread_on
from netsurv_core.model.arrays import Bools
from netsurv_core.model.quality import Quality
from netsurv_core.options import parsing
from netsurv_core.options.analysis import METHODS
from netsurv_core.options.parsing import Names, Numbers

_SLIDER_STEP = 0.1
_COUNTS = ["patients", "deaths"]


@dataclass(frozen=True, eq=False)
class RegistryTable:
    """`rows` has one for each cell and time.

    Its columns are the fields of `cells.Row`; `cell`, a place in the plan; `time` and `period`;
    `moves`, the furthest that the range reaches from the estimate; `is_small`, whether it has too
    few patients to publish their number; and `hides_deaths`. Its counts are those that a terminal
    may show.
    """

    plan: Plan
    assumptions: tuple[Assumption, ...]
    rows: pd.DataFrame
    further: tuple[Assumption, ...]  # Between those. Only a difference can peak there.
    estimates: list[Sequence[Estimates]]  # By cell, as `cells.Solved` has them.

    @cached_property
    def published_counts(self) -> pd.DataFrame:
        """The patients and deaths of each row, as a page or a report may show them."""
        return _counts_shown(self.plan, self.rows, self.rows["is_small"].to_numpy(bool))

    @property
    def solved_for(self) -> list[Assumption]:
        return [INDEPENDENT, *self.assumptions, *self.further]

    @property
    def years(self) -> list[float]:
        return list(self.rows["time"].unique().tolist())

    @property
    def periods(self) -> list[Period]:
        """The cells go through these in turn, for each combination of values."""
        return periods_of(self.plan.registry, self.plan.design)


def ends(copula: Names, tau: Numbers | None, plausible: Numbers) -> tuple[Assumption, ...]:
    """What a table's range is over, besides independence.

    That is each τ that is given; or else the ends of the plausible range, as far as a family goes.
    """
    if tau is not None:
        assumptions = crossed(copula, tau)
    else:
        span = parsing.tau_range(plausible)
        assumptions = []
        for family in parsing.families(copula):
            if grid := tau_grid(family, *span):
                assumptions += [Assumption(family, grid[0]), Assumption(family, grid[-1])]
    return tuple(assumption for assumption in dict.fromkeys(assumptions) if assumption.tau)


def slider_grid(assumptions: Sequence[Assumption]) -> list[Assumption]:
    """The ends of a table's range and evenly spaced τ between, under its first family."""
    if not assumptions:
        return [INDEPENDENT]
    family = assumptions[0].family
    taus = [0.0, *(each.tau for each in assumptions if each.family == family)]
    in_tenths = all(round(tau / _SLIDER_STEP, 6) % 1 == 0 for tau in taus)
    step = _SLIDER_STEP if in_tenths else TAU_STEP
    grid = tau_grid(family, min(taus), max(taus), step)
    return [Assumption(family, tau) if tau else INDEPENDENT for tau in grid]


def figures_under(rows: pd.DataFrame, place: int, value: str = "net_survival") -> pd.DataFrame:
    """Rows of a table or of its contrasts, with the estimate under another of `solved_for`."""
    figures = [
        by_tau[place] if by_tau else Figures(np.nan, np.nan, np.nan, Quality[quality.upper()])
        for by_tau, quality in zip(rows["by_tau"], rows["estimate_quality"], strict=True)
    ]
    values, lower, upper, qualities = zip(*figures, strict=True)
    changes = {value: values, "ci_lower": lower, "ci_upper": upper}
    return rows.assign(**changes, estimate_quality=list(map(str, qualities)))


def solve_table(
    plan: Plan,
    assumptions: Sequence[Assumption],
    times: Iterable[float],
    cluster: str | None = None,
    with_between: bool = False,
) -> RegistryTable:
    """`with_between` adds the τ between the assumptions, which a slider and a contrast need."""
    assumptions = tuple(assumptions)
    families = dict.fromkeys(assumption.family for assumption in assumptions)
    grids = [
        slider_grid([each for each in assumptions if each.family == name]) for name in families
    ]
    grid = [each for family_grid in grids for each in family_grid] if with_between else []
    further = tuple(each for each in grid if each not in (INDEPENDENT, *assumptions))
    years = np.fromiter(times, float)
    require_room_for_rows((1 + len(assumptions) + len(further)) * len(plan.cells) * years.size)
    for assumption in assumptions:
        assumption.copula_of(0)  # An impossible τ is refused now, and not by a worker.
    if assumptions and not plan.design.has_tau:
        raise InputError(
            f"{METHODS[plan.design.method]} has no form for τ other than 0, so it has no range. "
            "Use Pohar Perme, or ask for τ = 0 alone.",
            option="tau",
            example="0",
        )

    def jobs() -> Iterator[Job]:
        for cell in plan.cells:
            patients = plan.cohort.patients.take(cell.patients)
            design = plan.design_of(cell)
            life_table = plan.cohort.life_table
            yield Job(patients, life_table, design, plan.registry, assumptions, years, further)

    records, estimates = [], []
    solved = spread_on(cluster or "threads", solve_cell, jobs(), len(plan.cells))
    for place, (cell_rows, cell_estimates) in enumerate(solved):
        estimates.append(cell_estimates)
        period = plan.cells[place].period
        for time, row in zip(years, cell_rows, strict=True):
            records.append(
                {
                    **vars(row),
                    "cell": place,
                    "time": time,
                    "period": period.label,
                    "estimate_quality": str(row.estimate_quality),
                    "quality": str(row.quality),
                    "notes": (ByPeriodApproach(), *row.notes) if period.approach else row.notes,
                }
            )
    rows = pd.DataFrame(records).astype({"patients": "Int64", "deaths": "Int64"})
    rows["is_small"] = (rows["patients"] > 0) & (rows["patients"] < plan.fewest_shown)
    # The deaths behind a withheld figure would give it away.
    rows["deaths"] = rows["deaths"].mask(rows["estimate_quality"] == "masked")
    mask_below = plan.design.mask_below
    rows["hides_deaths"] = (rows["deaths"] < mask_below).fillna(True)
    if mask_below:
        rows[_COUNTS] = _counts_shown(plan, rows, (rows["patients"] < mask_below).to_numpy(bool))
    estimate = rows["net_survival"]
    rows["moves"] = np.maximum(rows["highest"] - estimate, estimate - rows["lowest"])
    return RegistryTable(plan, assumptions, rows, further, estimates)


def _counts_shown(plan: Plan, rows: pd.DataFrame, has_few_patients: Bools) -> pd.DataFrame:
    """The rows' counts, less those of few patients and any that would give a missing one away."""
    shown = rows[_COUNTS].copy()
    is_secret = {"patients": has_few_patients, "deaths": rows["hides_deaths"].to_numpy(bool)}
    if not np.any(list(is_secret.values())):
        return shown
    parts = parts_of([cell.patients for cell in plan.cells], len(plan.cohort.patients))
    for name in _COUNTS:
        by_cell_and_time = shown[name].to_numpy(float, na_value=np.nan).reshape(len(parts), -1)
        secrets = is_secret[name].reshape(by_cell_and_time.shape)
        hidden = [
            withheld(counts, secret, parts, shows_total=name == "patients")
            for counts, secret in zip(by_cell_and_time.T, secrets.T, strict=True)
        ]
        shown[name] = shown[name].mask(np.transpose(hidden).ravel())
    return shown
