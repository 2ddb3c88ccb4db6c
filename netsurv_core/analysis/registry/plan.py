"""The cells of a registry's table, and who is in each. Nothing is solved here."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.analysis.registry.keys import Key, enforce_cell_limit, keys_of
from netsurv_core.analysis.registry.rules import (
    Period,
    Selection,
    first_tumours_only,
    periods_of,
    select,
)
from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.fitting.columns import doubts_on_numbers
from netsurv_core.fitting.design import (
    is_by_site,
    refuse_meaningless,
    refuse_stray_column_labels,
    shared_standard,
    site_standards,
)
from netsurv_core.fitting.requirements import refuse_unpooled, require_estimator
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Ints
from netsurv_core.options.analysis import Design
from netsurv_core.options.filters import as_wanted
from netsurv_core.options.parsing import year_span
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cancer_sites import SITES
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.sites import SITE, site_warnings
from netsurv_core.reading.patients.tumours import FIRST, FIRST_OF_ALL

MARGIN = 2**40  # The place of "all" among a key's values: after every real one.
# Beyond these, a table takes several seconds.
_MANY_CELLS, _MANY_PATIENTS = 150, 100_000


class Cell(NamedTuple):
    places: tuple[int, ...]  # Among the values of each key.
    period: Period
    patients: Ints  # Their places in the cohort.


@dataclass(frozen=True, eq=False)
class Plan:
    cohort: Cohort
    design: Design
    registry: Registry
    keys: list[Key]  # The site comes first, if there is one.
    cells: list[Cell]
    selection: Selection
    warnings: tuple[Finding, ...]  # On the columns that divide it.

    @property
    def headings(self) -> list[str]:
        return [key.heading for key in self.keys]

    @property
    def is_heavy(self) -> bool:
        patients = sum(cell.patients.size for cell in self.cells)
        return len(self.cells) > _MANY_CELLS or patients > _MANY_PATIENTS

    @property
    def pools_other_skin(self) -> bool:
        """Whether a total over the sites has that cancer in it. Many registries leave it out."""
        if not self.cohort.variables.reading.icd10 or self.cells[-1].places[0] != MARGIN:
            return False
        sites = self.keys[0]
        return sites.values.index("other skin") in sites.index

    def takes_first_of_all(self, places: tuple[int, ...]) -> bool:
        """Whether a cell pools the sites, and so leaves out a later tumour at any of them."""
        return _takes_first_of_all(self.cohort, self.registry, self.keys, places)

    @property
    def fewest_shown(self) -> int:
        """On a page or in a report. A count too small for a figure is too small to publish."""
        return max(self.registry.min_patients, self.design.mask_below)

    def labels_of(self, cell: Cell) -> list[str]:
        """What stands in the cell's row under each key."""
        return [
            key.margin_label if place == MARGIN else key.labels[place]
            for key, place in zip(self.keys, cell.places, strict=True)
        ]

    def standard_of(self, cell: Cell) -> str | None:
        if not is_by_site(self.design):
            return self.design.standardise
        site = cell.places[0]
        if site == MARGIN:
            return shared_standard(site_standards(self.cohort, cell.patients))
        return SITES[site].standard

    def design_of(self, cell: Cell) -> Design:
        """How a cell's own patients are estimated, as one group."""
        return self.design.but(
            standardise=self.standard_of(cell),
            interval=self.design.interval or "log-log",
            period=cell.period.window,
            group=(),
            label=(),
            strata=(),
            group_tau=(),
        )

    def alone(self, cell: Cell) -> dict[str, Any]:
        """The options under which `estimate` takes this cell's patients, and no others."""
        variables = self.cohort.variables
        where = list(variables.reading.where)
        for key, place in zip(self.keys, cell.places, strict=True):
            if place != MARGIN:
                where.append(f"{key.spec}={as_wanted([key.values[place]])}")
            elif key.spec == SITE:  # All sites are still not all patients: some have no cancer.
                sites = key.index
                if variables.tumour_site:
                    sites = variables.sites.rows[variables.at_chosen_sites]
                where.append(f"{SITE}={as_wanted(key.values[site] for site in np.unique(sites))}")
        if first_tumours_only(self.cohort, self.registry):
            where.append(f"{FIRST_OF_ALL if self.takes_first_of_all(cell.places) else FIRST}=yes")
        where.append(f"{variables.name_for('age')}=..{self.registry.max_age}")
        if cell.period.label and not cell.period.approach:
            first, last = year_span(cell.period.label)
            where.append(f"{variables.name_for('year')}={first}..{last}")
        return {"where": where, **vars(self.design_of(cell))}


def plan_table(cohort: Cohort, design: Design, registry: Registry) -> Plan:
    _refuse_meaningless(cohort, design, registry)
    refuse_stray_column_labels(cohort, design)
    refuse_unpooled(cohort.variables.reading)
    selection = select(cohort, design, registry)
    if not selection.kept.size:
        counts = selection.counts(design.mask_below)
        raise InputError(f"No patient is left for the table. {counts} Change the rules.")
    periods = periods_of(registry, design)
    keys = keys_of(cohort, design, registry, selection.kept)
    in_period = {period: period.takes(cohort.patients) for period in periods}
    combinations = dict(_combinations(keys, registry.margins, selection.kept, len(periods)))
    for places, patients in combinations.items():
        if _takes_first_of_all(cohort, registry, keys, places):
            is_later = cohort.variables.column(FIRST_OF_ALL).rows[cohort.rows[patients]] > 0
            combinations[places] = patients[~is_later]
    cells = [
        Cell(places, period, patients[in_period[period][patients]])
        for places, patients in sorted(combinations.items())
        for period in periods
    ]
    reading = cohort.variables.reading
    texts = site_warnings(cohort.table, reading) if reading.icd10 else []
    warnings = [Finding("warning", text) for text in texts]
    for spec in registry.by:
        doubts = doubts_on_numbers(cohort, spec, is_adjusted=False)
        warnings += map(cohort.variables.raised_or_warned, doubts)
    for key in keys:
        if cohort.variables.tells_outcome(key.spec):
            text = "tells how follow-up ended, so survival by it is meaningless."
            warnings.append(Finding("warning", f"{quoted(key.spec)} {text}"))
    return Plan(cohort, design, registry, keys, cells, selection, tuple(warnings))


def _takes_first_of_all(
    cohort: Cohort, registry: Registry, keys: list[Key], places: tuple[int, ...]
) -> bool:
    variables = cohort.variables
    if registry.all_tumours or variables.tumour_site is None:
        return False
    return not any(
        place != MARGIN and variables.is_of_sites(key.spec)
        for key, place in zip(keys, places, strict=True)
    )


def _refuse_meaningless(cohort: Cohort, design: Design, registry: Registry) -> None:
    require_estimator(design, "registry's table")
    if registry.period_approach and not registry.periods:
        raise InputError(
            "The period approach is for the latest period, so give the periods.",
            option="periods",
            example="2006-2010,2011-2015",
        )
    if design.period and registry.periods:
        raise InputError(
            "A period analysis and periods of diagnosis cannot both apply. Leave out the first, "
            "and ask for the period approach in the latest period.",
            option="period_approach",
        )
    if design.group_factor:
        raise InputError(
            "A registry's table takes one factor on the life table, and none for single groups. "
            "Remove the groups' own factors.",
            option="ratetable_factor",
            example="1.2",
        )
    for period in periods_of(registry, design):
        refuse_meaningless(design.but(period=period.window, strata=()))
    if is_by_site(design):
        site_standards(cohort)


def _combinations(
    keys: list[Key], margins: tuple[str, ...], kept: Ints, periods: int
) -> Iterator[tuple[tuple[int, ...], Ints]]:
    """Each combination of values that occurs, with its patients; then the same for each margin."""
    unknown = [name for name in margins if not any(key.is_called(name) for key in keys)]
    if unknown:
        raise InputError(
            f"There can be no margin over {listing(map(quoted, unknown))}, since the table is not "
            "divided by it. "
            f"Its columns are {listing(quoted(key.heading) for key in keys) or 'none'}."
        )
    ways_by_key = [[False, True] if any(map(key.is_called, margins)) else [False] for key in keys]
    cells = 0
    for pooled in product(*ways_by_key):
        require_room((40 + 8 * periods) * kept.size, "This table")
        combination = np.zeros(kept.size, np.int64)
        for key, is_pooled in zip(keys, pooled, strict=True):
            if not is_pooled:
                combination = pd.factorize(combination * len(key.values) + key.index)[0]
        sizes = np.bincount(combination)
        cells += sizes.size * periods
        enforce_cell_limit(cells)
        # A radix sort, which NumPy uses for small integers.
        order = np.argsort(combination.astype(np.min_scalar_type(sizes.size)), kind="stable")
        for members in np.split(order, np.cumsum(sizes)[:-1]):
            places = tuple(
                MARGIN if is_pooled else int(key.index[members[0]])
                for key, is_pooled in zip(keys, pooled, strict=True)
            )
            yield places, kept[members]
