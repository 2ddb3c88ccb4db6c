"""The cells of a registry's table, and who is in each. Nothing is solved here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.analysis.registry.rules import Period, first_tumours_only, periods_of, select
from netsurv_core.errors import InputError
from netsurv_core.fitting.design import (
    is_by_site,
    refuse_meaningless,
    shared_standard,
    site_standards,
)
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Ints
from netsurv_core.options.analysis import Design
from netsurv_core.options.parsing import joined, year_span
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.grouping import Grouping
from netsurv_core.reading.patients.sites import SITE, SITES, site_warnings
from netsurv_core.reading.patients.tumours import FIRST
from netsurv_core.settings import enforce_limit

FIGURES = "time patients deaths net_survival std_error ci_lower ci_upper lowest highest".split()
_ALL = 2**40  # A margin's place among a column's values: the last.
# Beyond these, a table takes several seconds.
_MANY_CELLS, _MANY_PATIENTS = 150, 100_000


@dataclass(frozen=True, eq=False)
class Key:
    """One of the columns that divide the table."""

    heading: str
    spec: str
    values: list[str]
    labels: list[str]  # The values, or the names that they were given.
    index: Ints  # For each patient who is kept.


class Cell(NamedTuple):
    places: tuple[int, ...]  # One for each key.
    period: Period
    patients: Ints


@dataclass(frozen=True, eq=False)
class Plan:
    cohort: Cohort
    design: Design
    registry: Registry
    keys: list[Key]
    cells: list[Cell]
    statements: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def headings(self) -> list[str]:
        return [key.heading for key in self.keys]

    @property
    def is_heavy(self) -> bool:
        patients = sum(cell.patients.size for cell in self.cells)
        return len(self.cells) > _MANY_CELLS or patients > _MANY_PATIENTS

    @property
    def pools_other_skin(self) -> bool:
        """Many registries leave it out of their totals."""
        if not self.cohort.variables.reading.icd10 or self.cells[-1].places[0] != _ALL:
            return False
        return self.keys[0].values.index("other skin") in self.keys[0].index

    def labels_of(self, cell: Cell) -> list[str]:
        return [
            key.labels[place] if place != _ALL else "(all)" if "all" in key.labels else "all"
            for key, place in zip(self.keys, cell.places, strict=True)
        ]

    def name_of(self, cell: Cell, keys: slice = slice(None)) -> str:
        """For a sentence or an axis, where a bare code would not say what it is."""
        parts = [
            f"any {key.heading}"
            if place == _ALL
            else f"{key.heading} " * bool(re.match(r"(under |before )?[-(\d]", label)) + label
            for key, place, label in zip(self.keys, cell.places, self.labels_of(cell), strict=True)
        ]
        return ", ".join(parts[keys]) or "all patients"

    def standard_of(self, cell: Cell) -> str | None:
        if not is_by_site(self.design):
            return self.design.standardise
        if cell.places[0] != _ALL:
            return SITES[cell.places[0]].standard
        return shared_standard(site_standards(self.cohort, cell.patients))

    def design_of(self, cell: Cell) -> Design:
        """How a cell's own patients are estimated, as one group."""
        return self.design.but(
            standardise=self.standard_of(cell),
            interval=self.design.interval or "log-log",
            period=cell.period.window,
            **dict.fromkeys(("group", "label", "strata", "group_tau"), ()),
        )

    def alone(self, cell: Cell) -> dict[str, Any]:
        """The options under which `estimate` takes this cell's patients, and no others."""
        variables = self.cohort.variables
        where = [*variables.reading.where]
        for key, place in zip(self.keys, cell.places, strict=True):
            if place != _ALL:
                where.append(f"{key.spec}={joined([key.values[place]])}")
            elif key.spec == SITE:
                present = np.unique(key.index)
                where.append(f"{SITE}={joined(key.values[own] for own in present)}")
        where += [f"{FIRST}=yes"] * first_tumours_only(self.cohort, self.registry)
        where.append(f"{variables.name_for('age')}=..{self.registry.max_age}")
        if cell.period.label and not cell.period.approach:
            first, last = year_span(cell.period.label)
            where.append(f"{variables.name_for('year')}={first}..{last}")
        return {"where": where, **vars(self.design_of(cell))}


def plan_table(cohort: Cohort, design: Design, registry: Registry) -> Plan:
    _refuse_meaningless(cohort, design, registry)
    kept, statements = select(cohort, design, registry)
    if not kept.size:
        raise InputError(f"No patient is left for the table. {statements[-1]} Change the rules.")
    periods, keys = periods_of(registry, design), _keys(cohort, design, registry, kept)
    taken = [period.takes(cohort.patients) for period in periods]
    parts = sorted(_parts(keys, registry.margins, kept, len(periods)), key=lambda part: part[0])
    cells = [
        Cell(places, period, own[takes[own]])
        for places, own in parts
        for period, takes in zip(periods, taken, strict=True)
    ]
    codes = cohort.variables.reading.icd10
    warnings = site_warnings(cohort.table.column(codes)) if codes else []
    return Plan(cohort, design, registry, keys, cells, tuple(statements), tuple(warnings))


def _refuse_meaningless(cohort: Cohort, design: Design, registry: Registry) -> None:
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
    for period in periods_of(registry, design):
        refuse_meaningless(design.but(period=period.window, strata=()))
    if is_by_site(design):
        site_standards(cohort)


def _enforce_cells(count: int) -> None:
    finding = f"The table would have at least {count:,} cells, and the most allowed is {{}}."
    cure = "Divide by fewer columns or periods, or cut a column into bands, as in age:55,65,75."
    enforce_limit("MAX_CELLS", count, finding, cure)


def _keys(cohort: Cohort, design: Design, registry: Registry, kept: Ints) -> list[Key]:
    variables, rows, keys = cohort.variables, cohort.rows[kept], []
    if variables.reading.icd10:
        names = [site.name for site in SITES]
        keys.append(Key("site", SITE, names, names, variables.sites.rows[rows]))
    specs = [own for own in dict.fromkeys(registry.by or design.group) if own != SITE or not keys]
    for spec in specs:
        if variables.table.find(spec):  # Before the slow sorting of, say, patients' numbers.
            _enforce_cells(int(np.count_nonzero(np.bincount(variables.column(spec).rows[rows]))))
        heading = variables.split(spec, ":")[0]
        taken = [*FIGURES, "quality", "note", *["period"] * bool(registry.periods)]
        while heading in (*taken, *(key.heading for key in keys)):
            heading += " (file)"
        values, index = variables.levels(spec, "by")
        keys.append(Key(heading, spec, values, values, index[rows]))
    return _named(keys, design, cohort)


def _named(keys: list[Key], design: Design, cohort: Cohort) -> list[Key]:
    """Labels belong to the groups' columns; without groups, to the one that holds the value."""
    pairs: list[list[str]] = [[] for _ in keys]
    groupings = [_as_grouping(key, cohort) for key in keys] if design.label else []
    for pair in design.label:
        holders = [
            place
            for place, (key, own) in enumerate(zip(keys, groupings, strict=True))
            if key.spec != SITE and (key.spec in design.group or not design.group)
            if any(pair.startswith(f"{name}=") for name in own.places)
        ]
        if len(holders) != 1 and not design.group:
            raise InputError(f"{quoted(pair)} must name a value that just one of the columns has.")
        for place in holders[:1]:
            pairs[place].append(pair)
    for place in (place for place, own in enumerate(pairs) if own):
        named = groupings[place].relabelled(pairs[place])
        keys[place] = replace(
            keys[place], values=list(named.originals), labels=list(named.labels), index=named.index
        )
    return keys


def _as_grouping(key: Key, cohort: Cohort) -> Grouping:
    known = cohort.table.labels.get(cohort.table.find(key.spec) or "", {})
    code_of = {label: code for code, label in known.items()}
    coded = tuple((code_of.get(value, value),) for value in key.values)
    return Grouping(tuple((value,) for value in key.values), coded, key.index)


def _parts(
    keys: list[Key], margins: tuple[str, ...], kept: Ints, periods: int
) -> Iterator[tuple[tuple[int, ...], Ints]]:
    """Each combination of values that occurs, with its patients; then the same for each margin."""
    names = [(key.heading, key.spec) for key in keys]
    if unknown := [quoted(own) for own in margins if not any(own in pair for pair in names)]:
        raise InputError(
            f"There can be no margin over {listing(unknown)}, since the table is not divided by "
            f"it. Its columns are {listing(quoted(key.heading) for key in keys) or 'none'}."
        )
    count = 0
    for summed in product(*([False, True] if {*pair} & {*margins} else [False] for pair in names)):
        require_room((40 + 8 * periods) * kept.size, "This table")
        code = np.zeros(kept.size, np.int64)
        for key in (key for key, over in zip(keys, summed, strict=True) if not over):
            code = pd.factorize(code * len(key.values) + key.index)[0]
        sizes = np.bincount(code)
        _enforce_cells(count := count + sizes.size * periods)
        order = np.argsort(code.astype(np.min_scalar_type(sizes.size)), kind="stable")
        for own in np.split(order, np.cumsum(sizes)[:-1]):
            pairs = zip(keys, summed, strict=True)
            yield tuple(_ALL if over else int(k.index[own[0]]) for k, over in pairs), kept[own]
