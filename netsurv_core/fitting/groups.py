"""The partition: who is in which group, stratum and age band. Nothing is solved here."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.covariates import Covariates
from netsurv_core.fitting.remarks import Notice, StandardApplied
from netsurv_core.fitting.times import usual_years
from netsurv_core.model.arrays import DAYS_PER_YEAR, TIME_TOLERANCE_DAYS, Floats, Ints
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from netsurv_core.model.standards import Standard
from netsurv_core.options.analysis import Design, Reading
from netsurv_core.options.filters import Filter
from netsurv_core.options.parsing import year_span

# Beyond these, a screenful of τ takes several seconds.
MANY_CELLS, _MANY_PATIENTS = 60, 100_000
_MANY_PATIENTS_FOR_A_MODEL = 20_000


@dataclass(frozen=True, eq=False)
class Cell:
    """Patients who are solved together: one group within one layer, a stratum or an age band."""

    group: int
    layer: int
    rows: Ints
    weighted: bool = False  # By age, in Brenner's way.

    @cached_property
    def key(self) -> bytes:
        """By content, so that designs with a cell in common share its fits."""
        return hashlib.sha256(self.rows.tobytes()).digest()


@dataclass(frozen=True, eq=False)
class Groups:
    """The patients as a design divides them. A group is known by its place in `labels`."""

    patients: Patients  # Those whom the design leaves out have a weight of zero.
    life_table: LifeTable  # Before the design's factor.
    labels: tuple[str, ...]
    group: Ints  # These three hold a value per patient.
    stratum: Ints
    band: Ints
    design: Design = field(default_factory=Design)
    standard: Standard | None = None
    own_taus: tuple[tuple[int, float], ...] = ()  # Of the groups that have one, by their place.
    own_factors: tuple[tuple[int, float], ...] = ()  # On the life table, alike.
    closing_year: float = math.inf  # Hakulinen's.
    enters_late: bool = False  # In the file; a period's window does not count.
    remarks: tuple[Notice, ...] = ()  # What the design did to the patients.
    places: Mapping[str, int] = field(default_factory=dict)  # By any name of a group.
    originals: tuple[str, ...] = ()  # The labels before any were given.
    reading: Reading = field(default_factory=Reading)  # Only the choices that acted.
    filters: tuple[Filter, ...] = ()
    columns: tuple[str, ...] = ()  # Those that make the groups, as a sentence names them.
    covariates: Covariates | None = None  # Only where the model takes the estimator's place.
    copies: tuple["Groups", ...] = ()  # With imputed copies, the same patients as each has them.

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def nbytes(self) -> int:
        arrays = 8 if self.design.period or self.standard else 5
        if self.covariates:
            arrays += 4 + self.covariates.values.shape[1]
        return arrays * 8 * len(self.patients) * (1 + len(self.copies))

    @property
    def are_heavy(self) -> bool:
        if self.covariates:
            return len(self.patients) * (len(self.copies) or 1) > _MANY_PATIENTS_FOR_A_MODEL
        return len(self.test_cells) > MANY_CELLS or len(self.patients) > _MANY_PATIENTS

    @property
    def are_modelled(self) -> bool:
        return self.covariates is not None

    @property
    def model_covariates(self) -> Covariates:
        """For code that is reached only under the model."""
        assert self.covariates is not None
        return self.covariates

    @property
    def given_days(self) -> float:
        return self.design.given * DAYS_PER_YEAR

    @property
    def standardised(self) -> bool:
        return self.standard is not None and self.standard.standardises

    @property
    def by_brenner(self) -> bool:
        return self.design.weighting == "brenner"

    @cached_property
    def mortality(self) -> LifeTable:
        """The life table with the factor that all groups share."""
        return scaled_life_table(self.life_table, self.design.ratetable_factor)

    def own_factor_of(self, group: int) -> float:
        return dict(self.own_factors).get(group, 1.0)

    def mortality_of(self, group: int) -> LifeTable:
        return scaled_life_table(self.mortality, self.own_factor_of(group))

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Those that go with every result for these groups."""
        if self.standard is None:
            return self.remarks
        return (*self.remarks, StandardApplied(self.standard, self.by_brenner))

    @property
    def independence(self) -> Assumption:
        """τ = 0 in every group, those with a τ of their own included."""
        return Assumption("frank", 0.0, tuple((group, 0.0) for group in range(len(self))))

    def with_own_taus(self, assumption: Assumption) -> Assumption:
        """The assumption with the design's τ for some groups, unless it brings such τ itself."""
        return replace(assumption, own_taus=assumption.own_taus or self.own_taus)

    def labels_of(self, names: Sequence[str]) -> tuple[str, ...]:
        """Today's label for each name that a group has or had. Other names stay as they are."""
        return tuple(
            self.labels[self.places[name]] if name in self.places else name for name in names
        )

    @cached_property
    def longest_years(self) -> float:
        """The longest follow-up, with a hair to spare for rounding."""
        follow_up_days = self.patients.follow_up_days[self.patients.weight > 0]
        return float(follow_up_days.max() / DAYS_PER_YEAR + 1e-7)

    @property
    def usual_years(self) -> tuple[float, ...]:
        return usual_years(self.design.given, self.longest_years)

    @cached_property
    def sizes(self) -> Floats:
        return self._count_by_group(self.patients.weight)

    def entered_by(self, days: float) -> Floats:
        """In each group, the patients who are at risk at some time from that given up to this."""
        patients = self.patients
        outlive_start = patients.follow_up_days > self.given_days + TIME_TOLERANCE_DAYS
        return self._count_by_group(
            patients.weight * (outlive_start & (patients.entry_days < days))
        )

    def at_risk(self, days: Floats) -> Floats:
        """By group and time, the patients under observation just before it."""
        just_before = np.maximum(days - TIME_TOLERANCE_DAYS, TIME_TOLERANCE_DAYS)
        counts = [
            np.searchsorted(entries, just_before) - np.searchsorted(exits, just_before)
            for entries, exits in self._sorted_entries_and_exits
        ]
        return np.array(counts, float)

    def deaths_by(self, days: float) -> Floats:
        """In each group, from any cause, after the time that is given."""
        exit_days = self.patients.follow_up_days - TIME_TOLERANCE_DAYS
        died = self.patients.died & (self.given_days < exit_days) & (exit_days <= days)
        return self._count_by_group(self.patients.weight * died)

    @cached_property
    def band_sizes(self) -> Floats:
        """By group and age band. In a period analysis, of those who are diagnosed within it."""
        bands = len(self.standard.bands) if self.standard else 1
        weight = self.patients.weight
        if self.design.period:
            first_year, _ = year_span(self.design.period)
            weight = weight * (self.patients.diagnosis_year >= first_year)
        counts = np.bincount(self.group * bands + self.band, weight, len(self) * bands)
        return counts.reshape(-1, bands).astype(float)

    @cached_property
    def curve_cells(self) -> list[Cell]:
        """Every group × band, the empty ones too: a standard needs them all."""
        bands = len(self.standard.bands) if self.standard and not self.by_brenner else 1
        rows = {(cell.group, cell.layer): cell.rows for cell in self._cells(self.band % bands)}
        nobody = np.empty(0, np.int64)
        return [
            Cell(group, band, rows.get((group, band), nobody), self.by_brenner)
            for group in range(len(self))
            for band in range(bands)
        ]

    @cached_property
    def test_cells(self) -> list[Cell]:
        """Each group × stratum × band that has patients. The test takes no Brenner's weights."""
        if not self.design.strata and not self.by_brenner:
            return [cell for cell in self.curve_cells if cell.rows.size]
        return self._cells(self.band * (self.stratum.max() + 1) + self.stratum)

    def patients_of(self, cell: Cell) -> Patients:
        """A cell's patients, with Brenner's weights if it takes them and no age band is empty."""
        patients = self.patients.take(cell.rows)
        if not cell.weighted or self.standard is None or not self.band_sizes[cell.group].all():
            return patients
        weights = np.array([band.weight for band in self.standard.bands])
        per_patient = weights / self.band_sizes[cell.group]
        return replace(patients, age_weight=(per_patient / per_patient.min())[self.band[cell.rows]])

    def resampled(self, rng: np.random.Generator) -> Self:
        """Each group's patients drawn with replacement, as weights. Nothing is masked."""
        weight = np.zeros(len(self.patients))
        for cell in self._whole_groups:
            drawn = rng.integers(0, cell.rows.size, cell.rows.size)
            weight[cell.rows] = np.bincount(drawn, minlength=cell.rows.size)
        patients = replace(self.patients, weight=weight)
        return replace(self, patients=patients, design=self.design.but(mask_below=0))

    def _count_by_group(self, weight: Floats) -> Floats:
        return np.bincount(self.group, weight, len(self)).astype(float)

    @cached_property
    def _sorted_entries_and_exits(self) -> list[tuple[Floats, Floats]]:
        patients = self.patients
        by_group = [(self.group == group) & (patients.weight > 0) for group in range(len(self))]
        return [
            (np.sort(patients.entry_days[members]), np.sort(patients.follow_up_days[members]))
            for members in by_group
        ]

    @cached_property
    def _whole_groups(self) -> list[Cell]:
        return self._cells(np.zeros_like(self.group))

    def _cells(self, layer: Ints) -> list[Cell]:
        """The cells that have patients, given each patient's layer."""
        rows = np.flatnonzero(self.patients.weight > 0)
        codes = (layer * len(self) + self.group)[rows]
        # A radix sort, which NumPy uses for small integers.
        order = np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")
        counts = np.bincount(codes)
        rows_by_code = np.split(rows[order], np.cumsum(counts)[:-1])
        return [
            Cell(code % len(self), code // len(self), rows_by_code[code])
            for code in np.flatnonzero(counts).tolist()
        ]


def scaled_life_table(life_table: LifeTable, factor: float) -> LifeTable:
    return replace(life_table, hazard_per_year=life_table.hazard_per_year * factor)
