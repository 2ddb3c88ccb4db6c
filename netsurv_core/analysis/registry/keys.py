"""The keys of a registry's table: the columns that divide it, such as site and sex."""

from dataclasses import dataclass, replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting.grouping import Grouping
from netsurv_core.model.arrays import Ints
from netsurv_core.options.analysis import Design
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import quoted
from netsurv_core.reading.cancer_sites import SITES
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.sites import SITE
from netsurv_core.settings import enforce_limit

_FIGURES = "time patients deaths net_survival std_error ci_lower ci_upper lowest highest".split()


@dataclass(frozen=True, eq=False)
class Key:
    heading: str
    title: str  # For a sentence.
    spec: str  # As the user gave it, such as "age:55,65".
    values: list[str]
    labels: list[str]  # The values, or the names that they were given.
    index: Ints  # The place of each kept patient's value.

    @property
    def margin_label(self) -> str:
        return "(all)" if "all" in self.labels else "all"

    def is_called(self, name: str) -> bool:
        return name.casefold() in (self.heading.casefold(), self.spec.casefold())


def result_columns(registry: Registry) -> list[str]:
    """The table's columns after those of the keys."""
    period = ["period"] if registry.periods else []
    return [*period, *_FIGURES, "quality", "note"]


def enforce_cell_limit(count: int) -> None:
    finding = f"The table would have at least {count:,} cells, and the most allowed is {{}}."
    cure = "Divide by fewer columns or periods, or cut a column into bands, as in age:55,65,75."
    enforce_limit("MAX_CELLS", count, finding, cure)


def keys_of(cohort: Cohort, design: Design, registry: Registry, kept: Ints) -> list[Key]:
    """The site, if there are ICD-10 codes; then each column of `by`, or else of the groups."""
    variables = cohort.variables
    rows = cohort.rows[kept]
    specs = list(dict.fromkeys(registry.by or design.group))
    keys = []
    if variables.reading.icd10:
        names = [site.name for site in SITES]
        keys.append(Key("site", "site", SITE, names, names, variables.sites.rows[rows]))
        specs = [spec for spec in specs if spec != SITE]
    for spec in specs:
        if variables.table.find(spec):  # Before the slow sorting of, say, patients' numbers.
            distinct = np.count_nonzero(np.bincount(variables.column(spec).rows[rows]))
            enforce_cell_limit(int(distinct))
        name = heading = variables.split(spec, ":")[0]
        while heading in (*result_columns(registry), *(key.heading for key in keys)):
            heading += " (file)"
        values, index = variables.levels(spec, "by")
        keys.append(Key(heading, design.title_of(name), spec, values, values, index[rows]))
    return _labelled(keys, design, cohort) if design.label else keys


def _labelled(keys: list[Key], design: Design, cohort: Cohort) -> list[Key]:
    """The keys with the user's labels, such as "1=Men".

    A label belongs to the groups' columns; without groups, to the one column that has its value.
    """
    groupings = {
        key: _as_grouping(key, cohort)
        for key in keys
        if key.spec != SITE and (key.spec in design.group or not design.group)
    }
    labels_by_key: dict[Key, list[str]] = {}
    for label in design.label:
        holders = [
            key
            for key, grouping in groupings.items()
            if any(label.startswith(f"{value}=") for value in grouping.places)
        ]
        if len(holders) != 1 and not design.group:
            raise InputError(f"{quoted(label)} must name a value that just one of the columns has.")
        if holders:
            labels_by_key.setdefault(holders[0], []).append(label)

    def relabelled(key: Key) -> Key:
        named = groupings[key].relabelled(labels_by_key[key])
        values = list(named.originals)
        return replace(key, values=values, labels=list(named.labels), index=named.index)

    return [relabelled(key) if key in labels_by_key else key for key in keys]


def _as_grouping(key: Key, cohort: Cohort) -> Grouping:
    """A grouping knows each value both by its code in the file and by the file's label for it."""
    label_by_code = cohort.table.labels.get(cohort.table.find(key.spec) or "", {})
    code_by_label = {label: code for code, label in label_by_code.items()}
    codes = tuple((code_by_label.get(value, value),) for value in key.values)
    return Grouping(tuple((value,) for value in key.values), codes, key.index)
