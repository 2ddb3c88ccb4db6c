"""Solve one cell of a registry's table, keep its rows, and let the rest go.

A cell is analysed as a single group, so whatever comes by group has one entry here. Qualities are
compared by their gravity: ok < unstable < undefined < masked.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from netsurv_core.analysis.oddities import oddities
from netsurv_core.analysis.ranges import survival_range
from netsurv_core.analysis.registry import notes
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.curves import Estimates
from netsurv_core.fitting.design import UnfitDesignError, arrange
from netsurv_core.fitting.estimator import Estimator
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import Design
from netsurv_core.options.registry import Registry

INDEPENDENT = Assumption("frank", 0.0)


class Figures(NamedTuple):
    """An estimate or a difference, at one time and under one assumption."""

    value: float
    lower: float
    upper: float
    quality: Quality

    @classmethod
    def of(cls, estimates: Estimates, interval: tuple[Floats, Floats], time: int) -> "Figures":
        lower, upper = interval
        quality = Quality(estimates.quality[time])
        return cls(estimates.value[time], lower[time], upper[time], quality)


@dataclass(frozen=True)
class Row:
    """One cell at one time. A figure that there is none of, or that is withheld, is NaN."""

    patients: float
    deaths: float
    estimate_quality: Quality
    quality: Quality  # Of the estimate and its range together.
    notes: tuple[Notice, ...]
    net_survival: float = math.nan
    std_error: float = math.nan
    ci_lower: float = math.nan
    ci_upper: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan
    by_tau: tuple[Figures, ...] = ()  # Under each of the job's `solved_for`, if it has figures.


class Solved(NamedTuple):
    rows: list[Row]  # One for each time.
    estimates: Sequence[Estimates] = ()  # Under each of `solved_for`; none for a withheld cell.


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs."""

    patients: Patients
    life_table: LifeTable
    design: Design
    registry: Registry
    assumptions: tuple[Assumption, ...]  # Besides independence.
    years: Floats
    further: tuple[Assumption, ...] = ()  # Between those. Survival itself cannot peak there.

    @property
    def solved_for(self) -> list[Assumption]:
        return [INDEPENDENT, *self.assumptions, *self.further]


def solve_cell(job: Job) -> Solved:
    days = job.years * DAYS_PER_YEAR
    size = len(job.patients)
    if not size:
        return Solved([_without_figures(0, 0, Quality.UNDEFINED, notes.NoPatients())] * days.size)
    try:
        groups = arrange(job.patients, job.life_table, job.design, job.design.standardise)
    except UnfitDesignError as refusal:
        refused = notes.Refused(refusal.cause)
        return Solved([_without_figures(size, math.nan, Quality.UNDEFINED, refused)] * days.size)

    patients = [size] * days.size
    if job.design.period or job.design.given:
        # Those diagnosed long before a period count only towards later times, and those who do not
        # live to the time that is given not at all. Time 0 stands for the first day.
        patients = [int(groups.entered_by(day)[0]) for day in days.clip(1)]
    if too_few := _too_few(groups, job.registry):
        return Solved([_without_figures(n, math.nan, Quality.MASKED, too_few) for n in patients])
    return _with_figures(job, groups, days, patients)


def _without_figures(patients: float, deaths: float, quality: Quality, note: Notice) -> Row:
    return Row(patients, deaths, quality, quality, (note,))


def _too_few(groups: Groups, registry: Registry) -> notes.TooFewPatients | None:
    """Among those diagnosed, or among those who live to the time that is given."""
    (diagnosed,) = groups.band_sizes
    patients = groups.patients
    outlive_start = patients.follow_up_days > groups.given_days + TIME_TOLERANCE_DAYS
    survivors = np.bincount(groups.band, patients.weight * outlive_start, diagnosed.size)
    for sizes, in_period in ((diagnosed, bool(groups.design.period)), (survivors, False)):
        if sizes.sum() < registry.min_patients:
            return notes.TooFewPatients(registry.min_patients, None, in_period)
        if groups.standard and groups.standard.standardises and sizes.min() < registry.min_band:
            ages = groups.standard.bands[int(sizes.argmin())].label
            return notes.TooFewPatients(registry.min_band, ages, in_period)
    return None


def _with_figures(job: Job, groups: Groups, days: Floats, patients: Sequence[int]) -> Solved:
    fitted = Estimator(groups).curves(job.solved_for, days.max())
    estimates = [curve.at(days) for (curve,) in fitted]
    intervals = [estimate.interval(job.design.interval) for estimate in estimates]
    independent, *dependent = estimates[: 1 + len(job.assumptions)]
    lower, upper = intervals[0]
    odd = oddities(independent, days, groups)
    rows = []
    for time, day in enumerate(days):
        quality = Quality(independent.quality[time])
        deaths = groups.deaths_by(day)[0]
        doubt = notes.EstimateInDoubt(quality, independent.reasons[time])
        if groups.entered_by(max(day, 1))[0] < job.registry.min_patients:  # The rest enter later.
            too_few = notes.TooFewPatients(job.registry.min_patients, None, in_period=False)
            rows.append(_without_figures(patients[time], deaths, Quality.MASKED, too_few))
            continue
        if quality >= Quality.UNDEFINED:
            rows.append(_without_figures(patients[time], deaths, quality, doubt))
            continue
        span = survival_range(
            [estimate.value[time] for estimate in (independent, *dependent)],
            [estimate.quality[time] for estimate in (independent, *dependent)],
            [0.0, *(assumption.tau for assumption in job.assumptions)],
        )
        remarks: list[Notice] = [] if quality == Quality.OK else [doubt]
        remarks += doubts_about_range(job.assumptions, dependent, time, quality)
        remarks += [notice for notice, applies in odd.items() if applies[time]]
        rows.append(
            Row(
                patients=patients[time],
                deaths=deaths,
                estimate_quality=quality,
                quality=span.quality,
                notes=tuple(remarks),
                net_survival=independent.value[time],
                std_error=independent.std_error[time],
                ci_lower=lower[time],
                ci_upper=upper[time],
                lowest=span.lowest,
                highest=span.highest,
                by_tau=tuple(map(Figures.of, estimates, intervals, repeat(time))),
            )
        )
    return Solved(rows, estimates)


def doubts_about_range(
    assumptions: Sequence[Assumption], estimates: Sequence[Estimates], time: int, quality: Quality
) -> list[notes.RangeInDoubt]:
    """One for each assumption whose estimate is worse than `quality`, that under independence."""
    return [
        notes.RangeInDoubt(assumption, Quality(estimate.quality[time]), estimate.reasons[time])
        for assumption, estimate in zip(assumptions, estimates, strict=True)
        if estimate.quality[time] > quality
    ]
