"""The patients as a design divides them, and their fits: summarised once, solved on demand."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from typing import Any, Self

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.curves import GroupCurve, masked_reason
from netsurv_core.fitting.parallel import as_part, spread
from netsurv_core.fitting.standards import Standard
from netsurv_core.memory import SMALL_BYTES, require_room
from netsurv_core.model import classical
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.copulas import Copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import Fit, solve
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.logrank import LogRank, Tally
from netsurv_core.model.patients import Patients
from netsurv_core.model.quality import Quality
from netsurv_core.model.riskset import RiskSet, summarise
from netsurv_core.options.analysis import METHODS, Design, variance_row
from netsurv_core.phrases import quoted

# Cached work reaches to a multiple of this, so that it serves most later questions too.
REACH_STEP_DAYS = 10 * DAYS_PER_YEAR
# Beyond these, a screenful of τ takes several seconds.
_MANY_CELLS, _MANY_PATIENTS = 60, 100_000
_TESTS_AT_ONCE, _FEW_GROUPS = 40, 8


@dataclass(frozen=True, eq=False)
class Cell:
    """Patients who are solved together: one group within one stratum or age band."""

    group: int
    layer: int
    rows: Ints
    weighted: bool = False  # By age, in Brenner's way.

    @cached_property
    def key(self) -> bytes:
        """By content, so that designs with a cell in common share its fits."""
        return hashlib.sha256(self.rows.tobytes()).digest()


class _Tests(list[LogRank]):
    @property
    def nbytes(self) -> int:
        return sum(1000 + 8 * test.scores.nbytes for test in self)


@dataclass(frozen=True, eq=False)
class Groups:
    patients: Patients
    life_table: LifeTable  # Before the design's factor.
    labels: tuple[str, ...]
    group: Ints  # These three hold a value per patient.
    stratum: Ints
    band: Ints
    design: Design = field(default_factory=Design)
    standard: Standard | None = None
    own_taus: tuple[tuple[int, float], ...] = ()
    closing_year: float = math.inf
    remarks: tuple[str, ...] = ()  # What the design did to the patients.
    places: Mapping[str, int] = field(default_factory=dict)  # By any name of a group.
    originals: tuple[str, ...] = ()  # The labels before any were given.
    filters: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # Those that make the groups.
    cache: Cache | None = None

    @property
    def nbytes(self) -> int:
        return 8 * len(self.patients) * (8 if self.design.period or self.standard else 5)

    @property
    def are_heavy(self) -> bool:
        return len(self.test_cells) > _MANY_CELLS or len(self.patients) > _MANY_PATIENTS

    @cached_property
    def band_sizes(self) -> Floats:
        """By group and age band. In a period analysis, of those who are diagnosed within it."""
        bands, weight = len(self.standard.bands) if self.standard else 1, self.patients.weight
        if self.design.period:
            weight = weight * (self.patients.diagnosis_year >= int(self.design.period.strip()[:4]))
        counts = np.bincount(self.group * bands + self.band, weight, len(self.labels) * bands)
        return counts.reshape(-1, bands).astype(float)

    def patients_of(self, cell: Cell) -> Patients:
        own, sizes = (
            self.patients.take(cell.rows),
            self.band_sizes[cell.group] if cell.weighted else None,
        )
        if sizes is None or self.standard is None or not sizes.all():
            return own
        ratios = np.array([band.weight for band in self.standard.bands]) / sizes
        return replace(own, age_weight=(ratios / ratios.min())[self.band[cell.rows]])

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.group, self.patients.weight, len(self.labels)).astype(float)

    def deaths_by(self, days: float) -> Floats:
        """In each group, from any cause, after the time that is given."""
        exits = self.patients.follow_up_days - TIME_TOLERANCE_DAYS
        counted = self.patients.died & (self.given_days < exits) & (exits <= days)
        weight = self.patients.weight * counted
        return np.bincount(self.group, weight, len(self.labels)).astype(float)

    @property
    def given_days(self) -> float:
        return self.design.given * DAYS_PER_YEAR

    @cached_property
    def mortality(self) -> LifeTable:
        """The life table with the design's factor."""
        scaled = self.life_table.hazard_per_year * self.design.ratetable_factor
        return replace(self.life_table, hazard_per_year=scaled)

    def with_factor(self, factor: float) -> Self:
        """The same cells and summaries under another factor on the life table."""
        other = replace(self, design=self.design.but(ratetable_factor=factor))
        vars(other).update(curve_cells=self.curve_cells, test_cells=self.test_cells)
        return other

    @property
    def standardised(self) -> bool:
        return self.standard is not None and self.standard.standardises

    @property
    def notes(self) -> tuple[str, ...]:
        if self.standard is None:
            return self.remarks
        how = ", by Brenner's weights" * (self.design.weighting == "brenner")
        named = f"Age-standardised to {self.standard.title}{how}."
        single = f"Not age-standardised: the standard has one band, {self.standard.bands[0].label}."
        return (*self.remarks, named if self.standardised else single)

    def labels_of(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(self.labels[self.places[n]] if n in self.places else n for n in names)

    def name_of(self, group: int) -> str:
        """A group in a sentence, where a bare code or band would not say what it is."""
        label = self.labels[group]
        bare = len(self.columns) == 1 and label == self.originals[group]
        coded = bare and re.search(r"(^|\s)[-(]?(\d|missing|unknown$)", label)
        return quoted(f"{self.columns[0]} {label}" if coded else label)

    @property
    def variance_row(self) -> int:
        return variance_row(self.design.variance)

    @cached_property
    def curve_cells(self) -> list[Cell]:
        """Every group × band, the empty ones too: a standard needs them all."""
        weighted = self.design.weighting == "brenner"
        bands = len(self.standard.bands) if self.standard and not weighted else 1
        found = {(cell.group, cell.layer): cell.rows for cell in self._cells(self.band % bands)}
        return [
            Cell(group, band, found.get((group, band), np.empty(0, np.int64)), weighted)
            for group in range(len(self.labels))
            for band in range(bands)
        ]

    @cached_property
    def test_cells(self) -> list[Cell]:
        if not self.design.strata and self.design.weighting != "brenner":
            return [cell for cell in self.curve_cells if cell.rows.size]
        return self._cells(self.band * (self.stratum.max() + 1) + self.stratum)

    @property
    def independence(self) -> Assumption:
        """τ = 0 in every group, those with a τ of their own included."""
        return Assumption("frank", 0.0, tuple((group, 0.0) for group in range(len(self.labels))))

    def with_own_taus(self, assumptions: Sequence[Assumption]) -> list[Assumption]:
        return [replace(each, own_taus=each.own_taus or self.own_taus) for each in assumptions]

    def curves(
        self, assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[list[GroupCurve]]:
        """For each assumption, a curve per group."""
        bands = len(self.curve_cells) // len(self.labels)
        for fits in self._fits(self.curve_cells, assumptions, horizon_days):
            curves = [Curve(fit, self.design.exponential, self.given_days) for fit in fits]
            yield [
                GroupCurve(
                    curves[group * bands : (group + 1) * bands],
                    self.standard,
                    self.design.mask_below,
                    self.variance_row,
                    self.band_sizes[group] if self.design.weighting == "brenner" else None,
                )
                for group in range(len(self.labels))
            ]

    def tests(self, assumptions: Sequence[Assumption], horizon_days: Floats) -> Iterator[LogRank]:
        """For each assumption, the test of all the groups."""
        everyone = [range(len(self.labels))]
        return (test for (test,) in self.tests_among(everyone, assumptions, horizon_days))

    def tests_among(
        self,
        subsets: Sequence[Sequence[int]],
        assumptions: Sequence[Assumption],
        horizon_days: Floats,
    ) -> Iterator[list[LogRank]]:
        """For each assumption, a test within each subset of the groups."""
        self.require_comparison()
        self.require_copula_form("test")
        members, cache = np.array(subsets, np.int64), self.cache or Cache(0)
        asked = self.design, members.shape, members.tobytes(), horizon_days.tobytes()
        for start in range(0, len(assumptions), _TESTS_AT_ONCE):
            some = assumptions[start : start + _TESTS_AT_ONCE]
            known: dict[Assumption, _Tests] = {own: cache.get((own, *asked)) for own in some}
            missing = [own for own, found in known.items() if found is None]
            for own, tests in zip(missing, self._test(members, missing, horizon_days), strict=True):
                known[own] = _Tests(tests)
                cache.put((own, *asked), known[own])
            yield from (known[own] for own in some)

    def _test(
        self, members: Ints, assumptions: Sequence[Assumption], horizon_days: Floats
    ) -> Iterator[list[LogRank]]:
        tallies = [Tally(members, horizon_days, self.given_days) for _ in assumptions]

        def add(cells: list[Cell], places: Sequence[int]) -> None:
            every = self._fits(cells, [assumptions[i] for i in places], horizon_days.max())
            for place, fits in zip(places, every, strict=True):
                by_group = {cell.group: fit for cell, fit in zip(cells, fits, strict=True)}
                tallies[place].add([by_group.get(group) for group in range(len(self.labels))])

        layers = sorted({cell.layer for cell in self.test_cells}) if assumptions else []
        for done, layer in enumerate(layers):
            cells = [cell for cell in self.test_cells if cell.layer == layer]
            with as_part(done, len(layers)):
                if len(cells) <= _FEW_GROUPS:
                    add(cells, range(len(tallies)))
                    continue
                # Many small fits would keep threads waiting on each other. So the first τ leaves
                # the summaries in the cache, and each thread then takes a whole τ.
                add(cells, [0])
                list(spread(partial(add, cells), [[place] for place in range(1, len(tallies))]))
        small = (self.sizes > 0) & (self.sizes < self.design.mask_below)
        for tally in tallies:
            tests = tally.tests()
            for test in compress(tests, small[members].sum(axis=1)):
                test.statistics[:], test.quality[:] = np.nan, Quality.MASKED
                test.reasons[:] = [masked_reason(self.design.mask_below)] * horizon_days.size
            yield tests

    def resampled(self, rng: np.random.Generator) -> Self:
        """Draw each group's patients with replacement, as weights."""
        weight = np.zeros(len(self.patients))
        for cell in self._whole_groups:
            drawn = rng.integers(0, cell.rows.size, cell.rows.size)
            weight[cell.rows] = np.bincount(drawn, minlength=cell.rows.size)
        drawn_patients = replace(self.patients, weight=weight)
        return replace(
            self, patients=drawn_patients, design=self.design.but(mask_below=0), cache=None
        )

    def require_comparison(self) -> None:
        if len(self.labels) < 2:
            raise InputError(
                "A comparison needs two groups or more, and there is only one. Choose a column "
                "that divides the patients.",
                option="group",
                example="COLUMN",
            )

    def require_copula_form(self, wanted: str) -> None:
        if self.design.method != "pohar-perme":
            raise InputError(
                f"{METHODS[self.design.method]} is a ratio of two survival curves, so it has no "
                f"{wanted}. Use Pohar Perme for that.",
                option="method",
                example="pohar-perme",
            )

    @cached_property
    def _whole_groups(self) -> list[Cell]:
        return self._cells(np.zeros_like(self.group))

    def _cells(self, layer: Ints) -> list[Cell]:
        rows = np.flatnonzero(self.patients.weight > 0)
        codes = (layer * len(self.labels) + self.group)[rows]
        # A radix sort, which NumPy uses for small integers.
        order = np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")
        counts = np.bincount(codes)
        parts = np.split(rows[order], np.cumsum(counts)[:-1])
        return [
            Cell(code % len(self.labels), code // len(self.labels), parts[code])
            for code in np.flatnonzero(counts).tolist()
        ]

    def _fits(
        self, cells: list[Cell], assumptions: Sequence[Assumption], horizon_days: float
    ) -> Iterator[list[Fit]]:
        """For each assumption, a fit per cell."""
        jobs = [
            (cell, each.copula_of(cell.group))
            for each in self.with_own_taus(assumptions)
            for cell in cells
        ]
        if any(copula.tau for _, copula in jobs):
            self.require_copula_form("form for τ other than 0")
        # Reaching further than was asked pays only if the work will stay in the cache.
        kept = self.cache is not None and len(self.test_cells) <= _MANY_CELLS
        step_days = REACH_STEP_DAYS if kept else 1
        reach_days = max(math.ceil(horizon_days / step_days - 1e-9), 1) * step_days
        cache, factor = self.cache or Cache(0), self.design.ratetable_factor

        def key(cell: Cell, copula: Copula | None = None) -> tuple[object, ...]:
            how = copula and (copula, factor, self.design.method, self.closing_year)
            return cell.key, cell.weighted and self.standard, self.design.period, how

        def known(cell: Cell, copula: Copula | None = None) -> Any:
            found = cache.get(key(cell, copula))
            return found if found and found.reach_days >= reach_days else None

        def risk_set_of(cell: Cell) -> RiskSet:
            found = summarise(self.patients_of(cell), self.life_table, reach_days)
            cache.put(key(cell), found)
            return found

        def fit_of(job: tuple[Cell, Copula]) -> Fit:
            found = self._solve(job[0], risk_sets[job[0]], job[1])
            cache.put(key(*job), found)
            return found

        # Threads are started only for what the cache lacks.
        fits = [known(*job) for job in jobs]
        missing = [job for job, fit in zip(jobs, fits, strict=True) if fit is None]
        risk_sets = {cell: known(cell) for cell, _ in missing}
        new = [cell for cell, found in risk_sets.items() if found is None]
        held_bytes = 0
        for cell, found in zip(new, spread(risk_set_of, new), strict=True):
            risk_sets[cell] = found
            if (held_bytes := held_bytes + found.nbytes) > SMALL_BYTES:
                require_room(work="This analysis")
        risk_sets = {cell: found.scaled(factor) for cell, found in risk_sets.items()}
        solved = spread(fit_of, missing)
        for start in range(0, len(jobs), len(cells)):
            yield [fit or next(solved) for fit in fits[start : start + len(cells)]]

    def _solve(self, cell: Cell, risk_set: RiskSet, copula: Copula) -> Fit:
        if self.design.method == "pohar-perme":
            return solve(risk_set, copula)
        if self.design.method == "ederer2":
            return classical.ederer2(risk_set)
        return classical.hakulinen(
            risk_set, self.patients_of(cell), self.mortality, self.closing_year
        )
