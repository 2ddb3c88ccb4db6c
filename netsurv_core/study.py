"""The one entry point. The dashboard, the command line and the report all ask a `Study`."""

import copy
import math
import os
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from netsurv_core.analysis import (
    bootstrap,
    calibration,
    calibration_doubts,
    crude,
    differences,
    estimates,
    factors,
    pairwise,
    ranges,
    tests,
    tipping,
)
from netsurv_core.analysis.registry.plan import Plan, plan_table
from netsurv_core.analysis.registry.table import ends, solve_table
from netsurv_core.analysis.verdict import Verdict, verdict
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import across, crossed
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.design import divide
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options import parsing
from netsurv_core.options.analysis import Design, Reading
from netsurv_core.options.base import reject_unknown
from netsurv_core.options.factors import stated_factors
from netsurv_core.options.parsing import Names, Numbers
from netsurv_core.options.registry import Registry
from netsurv_core.reading.files.formats import Contents
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.files.table import Table, from_frame
from netsurv_core.reading.lifetables.catalogue import RateTable, example_source, load_life_table
from netsurv_core.reading.patients.causes import read_causes
from netsurv_core.reading.patients.cohort import Cohort, build_cohort, patient_table, understand
from netsurv_core.reading.patients.report import DataReport, data_report
from netsurv_core.settings import MEGABYTE, setting

USUAL_YEARS = (1.0, 5.0, 10.0)


class Study:
    """A cohort with its life table. Each risk set is summarised once, and fits are cached.

    Options take the command line's names. Those of the design (`group`, `strata`, `group_tau`,
    `method`, `standardise`, `period`, `given`…) may be given here, or to any method for one call.
    Times are in years. A table's `attrs["notices"]` says why any of its numbers is doubtful.

    Attributes that docs/interface.md does not list are internal.
    """

    def __init__(
        self,
        frame: pd.DataFrame | Table | Cohort,
        ratetable: RateTable | None = None,
        **choices: Any,
    ) -> None:
        reject_unknown(choices, [*Reading.names(), *Design.names()])
        reading = Reading.picked_from(choices)
        if not isinstance(frame, pd.DataFrame | Table | Cohort):
            raise InputError("Study takes a pandas DataFrame. For a file, use Study.from_file.")
        if not isinstance(frame, Cohort):
            variables = understand(
                frame if isinstance(frame, Table) else from_frame(frame), reading
            )
            frame = build_cohort(variables, load_life_table(ratetable, reading))
        self.cohort = frame
        self.design = Design.picked_from(choices)
        self._cache = Cache(setting("CACHE_MB") * MEGABYTE)
        self._reports: dict[bool, DataReport] = {}
        self.groups = self._divide(self.design)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str] | Source,
        ratetable: RateTable | None = None,
        **choices: Any,
    ) -> Self:
        reading = Reading.picked_from(choices)
        source = path if isinstance(path, Source) else Source.from_path(path)
        table = patient_table(Contents(source, reading.encoding), reading.sheet)
        return cls(table, ratetable, **choices)

    @classmethod
    def example(cls, **choices: Any) -> Self:
        """5,971 Slovene colorectal cancer patients, with `sex`, `site` and `stage` to group by."""
        return cls.from_file(example_source(), **{"ratetable": "slovenia", **choices})

    def using(self, **design: Any) -> Self:
        """The same patients and cache under a changed design."""
        other = copy.copy(self)
        other.design = self.design.but(**design)
        if other.design != self.design:
            other.groups = self._divide(other.design)
            vars(other).pop("default_years", None)
        return other

    def check(self, *, row_numbers: bool = True) -> DataReport:
        """How the files were read. Print it."""
        if row_numbers not in self._reports:
            self._reports[row_numbers] = data_report(self.cohort, row_numbers=row_numbers)
        return self._reports[row_numbers]

    def excluded_rows(self) -> pd.DataFrame:
        """The rows that are not used, each with its number and the reason."""
        return self.cohort.excluded_rows()

    def estimate(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        **design: Any,
    ) -> pd.DataFrame:
        """Net survival by group, with its standard error and 95 % interval."""
        groups, years = self.ask(times, design)
        return estimates.estimates(groups, crossed(copula, tau), years)

    def logrank(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> pd.DataFrame:
        """The test of equal net survival in all groups, up to each time.

        A notice says where the other variance would fall on the other side of `alpha`.
        """
        groups, years = self.ask(times, design)
        return tests.tests(groups, crossed(copula, tau), years, parsing.level(alpha))

    def pairwise(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> pd.DataFrame:
        """The test of each two groups, adjusted by Holm's method, and b minus a at the horizon."""
        groups, years = self.ask(times, design)
        return pairwise.pairwise(groups, crossed(copula, tau), years, parsing.level(alpha))

    def expected(self, times: Numbers | None = None, **design: Any) -> pd.DataFrame:
        """Observed survival, and that of a matched general population."""
        return estimates.observed_and_expected(*self.ask(times, design))

    def ranges(
        self,
        copula: Names = ("frank", "clayton"),
        tau: Numbers = (-0.3, 0.3),
        times: Numbers | None = None,
        **design: Any,
    ) -> pd.DataFrame:
        """The lowest and highest net survival over a range of τ, and the envelope of intervals."""
        groups, years = self.ask(times, design)
        assumptions = across(parsing.families(copula), *parsing.tau_range(tau))
        return ranges.ranges(estimates.estimates(groups, assumptions, years))

    def differences(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        pair: Names = (),
        **design: Any,
    ) -> pd.DataFrame:
        """The second group minus the first, in net survival and in its restricted mean."""
        groups, years = self.ask(times, design)
        return differences.differences(groups, crossed(copula, tau), years, parsing.codes(pair))

    def tipping(
        self,
        copula: Names = "frank",
        tau: Numbers = (-0.9, 0.9),
        times: Numbers | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> pd.DataFrame:
        """Every τ in a range at which p crosses α, and the side on which it is significant."""
        groups, years = self.ask(times, design)
        span, level = parsing.tau_range(tau), parsing.level(alpha)
        if span[0] == span[1]:
            raise InputError("Give a range of τ to search.", option="tau", example="-0.6:0.6")
        return tipping.tipping_points(groups, parsing.families(copula), span, years, level)

    def verdict(
        self,
        copula: Names = ("frank", "clayton"),
        tau: Numbers = (-0.3, 0.3),
        horizon: float | None = None,
        *,
        alpha: float = 0.05,
        **design: Any,
    ) -> Verdict:
        """Whether the difference between the groups depends on τ, in words. Print it."""
        groups, years = self.ask(horizon, design)
        families, span = parsing.families(copula), parsing.tau_range(tau)
        return verdict(groups, families, span, float(years[-1]), parsing.level(alpha))

    def bootstrap(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        resamples: int = 200,
        seed: int = 1,
        **design: Any,
    ) -> pd.DataFrame:
        """Plug-in against bootstrap standard errors, and percentile intervals."""
        groups, years = self.ask(times, design)
        return bootstrap.standard_errors(
            groups, crossed(copula, tau), years, *_draws(resamples, seed)
        )

    def crude(
        self,
        copula: Names = "frank",
        tau: Numbers = 0.0,
        times: Numbers | None = None,
        *,
        resamples: int = 200,
        seed: int = 1,
        **design: Any,
    ) -> pd.DataFrame:
        """The probabilities of death from the cancer and from other causes.

        Intervals are by bootstrap; with `resamples=0` they are left out.
        """
        groups, years = self.ask(times, design)
        draws = _draws(resamples, seed) if parsing.number(resamples) else (0, 0)
        return crude.crude_table(groups, crossed(copula, tau), years, *draws)

    def calibrate(
        self,
        copula: Names = "frank",
        times: Numbers = 5.0,
        *,
        cause: str | None = None,
        other_cause: Any = (),
        unknown_cause: Any = (),
        resamples: int = 200,
        seed: int = 1,
        **design: Any,
    ) -> pd.DataFrame:
        """The τ that recorded causes of death suggest, with a bootstrap interval."""
        groups, years = self.ask(times, design)
        codes = parsing.codes(other_cause), parsing.codes(unknown_cause)
        causes, note = read_causes(self.cohort, cause, *codes)
        families = parsing.families(copula)
        table = calibration.suggest_tau(groups, causes, families, years, *_draws(resamples, seed))
        if not groups.design.mask_below:
            table.attrs["notices"] = (note, *table.attrs["notices"])
        rounded = self._rounded_otherwise(groups.design)
        otherwise = (
            (rounded.groups, read_causes(rounded.cohort, cause, *codes)[0]) if rounded else None
        )
        midpoint = self.cohort.variables.reading.midpoint
        table.attrs["notices"] += calibration_doubts.what_it_rests_on(
            table, groups, causes, otherwise, midpoint
        )
        return table

    def table(
        self,
        copula: Names = "frank",
        tau: Numbers | None = None,
        times: Numbers | None = None,
        *,
        plausible: Numbers = (-0.3, 0.3),
        cluster: str | None = None,
        **choices: Any,
    ) -> pd.DataFrame:
        """A registry's table: net survival in each cell, and its range over τ = 0 and each `tau`.

        It takes `by`, `periods`, `icd10` and the other options of `netsurv table`.
        """
        plan = self.plan(**choices)
        years = self.years(times, plan.design)
        return solve_table(plan, ends(copula, tau, plausible), years, cluster).tidy

    def plan(self, **choices: Any) -> Plan:
        read = {name: choices.pop(name) for name in ("icd10", "identifier") if name in choices}
        reject_unknown(choices, [*Registry.names(), *Design.names()])
        cohort, variables = self.cohort, self.cohort.variables
        if read:
            cohort = replace(
                cohort, variables=replace(variables, reading=variables.reading.but(**read))
            )
        design = Design.picked_from(self.design.changed() | choices)
        return plan_table(cohort, design, Registry.picked_from(choices))

    @staticmethod
    def tau(
        share: Any = (),
        hazard_ratios: Any = (),
        *,
        population_share: Any = (),
        tau: Numbers | None = None,
    ) -> pd.DataFrame:
        """The τ that risk factors make; or, given `tau`, the weakest factor that would make it.

        `hazard_ratios` are for the cancer and for other causes. Lists give several factors.
        """
        stated = stated_factors(share, hazard_ratios, population_share)
        if bool(stated) == (tau is not None):
            raise InputError("Give either a share with its two hazard ratios, or a τ.")
        return (
            factors.from_factors(stated) if tau is None else factors.from_taus(parsing.numbers(tau))
        )

    @property
    def longest_years(self) -> float:
        patients = self.groups.patients
        return float(patients.follow_up_days[patients.weight > 0].max() / DAYS_PER_YEAR + 1e-7)

    @cached_property
    def default_years(self) -> tuple[float, ...]:
        """1, 5 and 10 years on, as far as follow-up reaches."""
        given, longest = self.design.given, self.longest_years
        within = tuple(given + years for years in USUAL_YEARS if given + years <= longest)
        if (
            len(within) < 2
            and (last := math.floor(longest) or math.floor(longest * 100) / 100) > given
        ):
            return tuple(dict.fromkeys((*within, float(last))))
        return within or (given + 1,)

    def _rounded_otherwise(self, design: Design) -> "Study | None":
        """With the midpoint option the other way, if the file has whole numbers for it to move."""
        cohort, reading = self.cohort, self.cohort.variables.reading
        with suppress(InputError):
            variables = understand(cohort.table, reading.but(midpoint=not reading.midpoint))
            other = build_cohort(variables, cohort.life_table)
            if other.notes != cohort.notes:
                return Study(other, **design.changed())
        return None

    def _divide(self, design: Design) -> Groups:
        groups: Groups | None = self._cache.get(design)
        if groups is None:
            groups = divide(self.cohort, design, self._cache)
            self._cache.put(design, groups)
        return groups

    def ask(self, times: Numbers | None, design: dict[str, Any]) -> tuple[Groups, Floats]:
        study = self.using(**design) if design else self
        return study.groups, study.years(times, study.design)

    def years(self, times: Numbers | None, design: Design) -> Floats:
        if times is None:
            return np.array(self.using(given=design.given).default_years)
        years = np.array(parsing.years(times))
        if years.min() < (given := design.given):
            raise InputError(
                f"Times count from diagnosis, so given {given:g} survived they must be later. "
                f"For five more years, ask for {given + 5:g}.",
                option="times",
                example=f"{given + 5:g}",
            )
        return years


def _draws(resamples: int, seed: int) -> tuple[int, int]:
    return parsing.whole(2)(resamples), parsing.whole(0)(seed)
