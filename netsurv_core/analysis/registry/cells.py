"""Solve one cell of a registry's table, keep its row, and let the rest go."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.design import arrange
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import Design
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import copula_name


class Solved(NamedTuple):
    """A value for each time."""

    figures: Floats  # Rows: patients, deaths, the estimate, its error and interval, the range.
    quality: Ints  # Of the estimate.
    range_quality: Ints
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs."""

    patients: Patients
    life_table: LifeTable
    design: Design
    registry: Registry
    assumptions: tuple[Assumption, ...]  # Besides independence.
    years: Floats


def solve_cell(job: Job) -> Solved:
    days = job.years * DAYS_PER_YEAR
    figures = np.full((8, days.size), np.nan)
    figures[0] = len(job.patients)
    try:
        if not len(job.patients):
            raise InputError("No patients.")
        groups = arrange(job.patients, job.life_table, job.design, job.design.standardise)
    except InputError as refusal:
        reason = refusal.message.partition(". ")[0].removesuffix(".")
        figures[1] = np.nan if len(job.patients) else 0
        solved = _without_figures(figures, Quality.UNDEFINED, reason[0].lower() + reason[1:])
    else:
        if job.design.period:  # Those diagnosed long before count only towards later times.
            figures[0] = (groups.patients.entry_days[:, None] < days.clip(1)).sum(axis=0)
        if too_few := _too_few(groups, job.registry):
            solved = _without_figures(figures, Quality.MASKED, f"withheld: {too_few}")
        else:
            figures[1] = [groups.deaths_by(day)[0] for day in days]
            solved = _with_figures(figures, groups, job, days)
    counts = solved.figures[:2]
    # With the count of patients, the deaths would give a withheld figure away.
    counts[1, solved.quality == Quality.MASKED] = np.nan
    counts[counts < job.design.mask_below] = np.nan
    return solved


def _without_figures(figures: Floats, quality: Quality, note: str) -> Solved:
    qualities = np.full(figures.shape[1], int(quality))
    return Solved(figures, qualities, qualities, [note] * qualities.size)


def _too_few(groups: Groups, registry: Registry) -> str:
    (sizes,), when = groups.band_sizes, " diagnosed in the period" * bool(groups.design.period)
    if sizes.sum() < registry.min_patients:
        return f"fewer than {registry.min_patients} patients{when}"
    if groups.standard and groups.standardised and sizes.min() < registry.min_band:
        ages = groups.standard.bands[int(sizes.argmin())].label
        return f"fewer than {registry.min_band} patients aged {ages}{when}"
    return ""


def _with_figures(figures: Floats, groups: Groups, job: Job, days: Floats) -> Solved:
    curves = groups.curves([groups.independence, *job.assumptions], days.max())
    plain, *others = (curve.at(days, errors=not place) for place, (curve,) in enumerate(curves))
    every = np.array([found.survival for found in (plain, *others)])
    figures[2:6] = plain.survival, plain.std_error, *plain.interval(job.design.interval)
    figures[6:] = plain.where_given(np.array([np.fmin.reduce(every), np.fmax.reduce(every)]))
    range_quality, notes = plain.quality.copy(), []
    for time, quality in enumerate(plain.quality):
        said = [f"{'withheld: ' * int(quality == Quality.MASKED)}{plain.reasons[time]}"]
        ends = zip(job.assumptions, others, strict=True) if quality < Quality.UNDEFINED else ()
        for assumption, found in ends:
            if found.quality[time] > quality:
                # With an end undefined the range is incomplete: a number, but a doubtful one.
                range_quality[time] = Quality.UNSTABLE
                where = copula_name(assumption.family, assumption.tau)
                said.append(
                    f"range: {Quality(found.quality[time])} at {where} ({found.reasons[time]})"
                )
        if plain.survival[time] > 1:
            said.append("above 100%: fewer deaths than the life table expects")
        if plain.std_error[time] == 0 and days[time] > groups.given_days:
            said.append("the standard error is zero only because nobody, or everybody, has died")
        notes.append("; ".join(filter(None, said)))
    return Solved(figures, plain.quality, range_quality, notes)
