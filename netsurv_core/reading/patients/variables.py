"""Columns as the user groups and filters by them: categories, bands and ranges.

A spec names a column, as in "stage", or cuts one into bands, as in "age:55,65".
"""

import dataclasses
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.options.analysis import Reading
from netsurv_core.options.filters import Filter, parse_filter
from netsurv_core.options.parsing import codes
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.cells.dates import read_dates, to_year
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import tumour_codes
from netsurv_core.reading.patients.copies import Copies
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.filtering import Sifted, settled, sift
from netsurv_core.reading.patients.levels import (
    Levels,
    bands,
    categories,
    cut_point,
    single_years,
)
from netsurv_core.reading.patients.sites import (
    NO_CODE,
    NOT_CANCER,
    SITE,
    Sites,
    morphology_column,
    places_named,
    read_sites,
)
from netsurv_core.reading.patients.tumours import (
    FIRST,
    FIRST_OF_ALL,
    first_tumours,
    likely_identifier,
    named_like,
)

# These two names work in every file, whatever its own columns are called. Each has its field.
DERIVED = {"age": "age", "year": "diagnosis"}
_FEW_VALUES = 25  # A column with more is offered in bands and ranges.


@dataclass(frozen=True, eq=False)
class Variables:
    """A table with its fields read: everything that its rows can be grouped or filtered by."""

    table: Table
    fields: dict[str, Field]
    reading: Reading  # With the options that unused columns called for.
    findings: tuple[Finding, ...] = ()
    totals: Ints = dataclasses.field(
        default_factory=lambda: np.empty(0, np.int64)
    )  # Rows that are no patient.
    patient_of_row: Ints | None = None  # Known once the user has said that rows repeat.
    superseded: Bools | None = None  # The rows of a patient other than the one that counts.
    copies: Copies | None = None  # If the file stacks imputed ones.

    @property
    def names(self) -> list[str]:
        """The file's columns, and then the variables that are made from them."""
        made = list(DERIVED)
        if self.sex_in_words:
            made.append("sex")
        if self.reading.icd10:
            made.append(SITE)
        return [*self.table.names, *(name for name in made if not self.table.find(name))]

    @cached_property
    def other_copies(self) -> Bools:
        """Which rows only repeat a patient, in another imputed copy."""
        rows = len(self.table)
        return self.copies.others(rows) if self.copies else np.zeros(rows, bool)

    def raised_or_warned(self, finding: Finding) -> Finding:
        """Return a finding that need not stop the analysis, and raise one that must."""
        if finding.asks and not self.reading.warn_only:
            raise InputError.asking(finding)
        return finding.as_warning()

    def name_for(self, derived: str) -> str:
        """Return a name under which `amounts` gives the "age" at diagnosis, or its "year".

        A column of the file that has the same name hides the derived variable, and may mean
        something else. The field's own column is then named.
        """
        column = self._column_behind(derived)
        if column and self.table.find(derived):
            return column.name
        return derived

    def column(self, name: str, option: str | None = None) -> Column:
        """Return one of the file's columns, or the sites or the first tumours made from them."""
        made = name.casefold()
        if made == SITE and self.reading.icd10:
            return self.sites
        if made == FIRST and self.tumour_keys:
            return self._first_tumours
        if made == FIRST_OF_ALL and self.tumour_site:
            return self._first_tumours_of_all
        if made == "sex" and self.sex_in_words:
            return self.sex_in_words
        return self.table.column(name, option)

    @cached_property
    def sex_in_words(self) -> Column | None:
        """The column of sexes labelled male and female, unless the file has one called "sex"."""
        field = self.fields["sex"]
        if field.column is None or field.question or self.table.find("sex"):
            return None
        sex_of_value = np.full(len(field.column.values), np.nan)
        sex_of_value[field.column.rows] = field.values
        codes_and_sexes = zip(field.column.values.tolist(), sex_of_value, strict=True)
        labels = {code: SEXES[int(sex)] for code, sex in codes_and_sexes if np.isfinite(sex)}
        return replace(field.column, labels=labels)

    @property
    def sites(self) -> Column:
        """The cancer site of each row."""
        return self.sites_as_read.column

    @cached_property
    def sites_as_read(self) -> Sites:
        return read_sites(self.table, self.reading)

    @cached_property
    def behaviours(self) -> Floats | None:
        """Each row's ICD-O behaviour, or NaN. It is None if no column gives one."""
        if name := self.reading.behaviour:
            column = self.table.column(name, "behaviour")
            behaviours = tumour_codes.behaviours(column)
            if not (behaviours == tumour_codes.INVASIVE).any():
                raise InputError(
                    f"Column {quoted(name)} holds {column.tally()}, and no behaviour 3 for an "
                    "invasive tumour. Choose another column, or filter on this one."
                )
            return behaviours[column.rows]
        if morphology := morphology_column(self.table, self.reading):
            behaviours = tumour_codes.morphologies(morphology, "behaviour")
            return behaviours[morphology.rows] if np.isfinite(behaviours).any() else None
        return None

    @cached_property
    def not_invasive(self) -> Bools:
        """Which rows have a known behaviour other than 3, at a site where that matters."""
        if self.behaviours is None:
            return np.zeros(len(self.table), bool)
        marked = np.isfinite(self.behaviours) & (self.behaviours != tumour_codes.INVASIVE)
        if excepted := places_named(self.reading.any_behaviour):
            if not self.reading.icd10:
                raise InputError(
                    "To keep every behaviour at a site, give the column of sites.",
                    option="icd10",
                    example="COLUMN",
                )
            marked &= ~np.isin(self.sites.rows, excepted)
        return np.asarray(marked)

    @cached_property
    def tumour_keys(self) -> list[Column]:
        """What two rows share if one is a later tumour: the patient, then the site.

        It is empty if no column identifies the patient.
        """
        names = list(self.reading.identifier)
        if not names:
            identifier = likely_identifier(self.table)
            if identifier is None:
                return []
            names = [identifier]
        if len(names) == 1 and not self.reading.icd10:
            names += named_like(self.table, "site")[:1]
        keys = [self.table.column(name, "identifier") for name in names]
        if self.reading.icd10:
            keys.append(self.sites)
        return keys

    @cached_property
    def tumour_site(self) -> Column | None:
        """The last of `tumour_keys`, if it is surely a site. A hospital could stand there too."""
        if len(self.tumour_keys) < 2:
            return None
        last = self.tumour_keys[-1]
        return last if self.reading.icd10 or last.name in named_like(self.table, "site") else None

    @cached_property
    def at_chosen_sites(self) -> Bools:
        """Which rows are invasive cancers at a site that the filters keep."""
        assert self.tumour_site is not None
        chosen = np.ones(len(self.table), bool)
        if self.reading.icd10:
            chosen = ~np.isin(self.sites.rows, (NOT_CANCER, NO_CODE))
        for text in self.reading.where:  # Not `filters`, since one of those may need this.
            if self.is_of_sites((kept := parse_filter(text, self.names)).name):
                chosen &= sift(self, settled(self, kept)).passes
        return chosen

    def is_of_sites(self, name: str) -> bool:
        """Return whether a column holds cancer sites, or the codes that make them."""
        in_file = self.table.find(name)
        if in_file is None:
            return name.casefold() == SITE
        return in_file in (
            self.table.find(self.reading.icd10 or ""),
            *named_like(self.table, "site"),
        )

    def amounts(self, name: str) -> Floats:
        """Return a number per row. Ages are in years, and dates are calendar years."""
        if self.stands_for(name, "age"):
            return self.fields["age"].values
        if self.stands_for(name, "year"):
            return to_year(self.fields["diagnosis"].values)
        column = self.column(name)
        values = read_numbers(self.table, column, self.reading.decimal)
        mostly_numbers = np.isfinite(values).sum() > (~column.unknown).sum() / 2
        if not mostly_numbers:
            values = to_year(read_dates(self.table, column, self.reading).days)
        if not np.isfinite(values).any():
            raise InputError(
                f"Column {quoted(name)} holds neither numbers nor dates, so it has no bands or "
                "ranges. Use its values as they are."
            )
        return np.asarray(np.where(column.unknown, np.nan, values)[column.rows])

    @cached_property
    def is_readable(self) -> Bools:
        """Which rows have a value for every field. The living have no death, and need none."""
        values = [field.values for name, field in self.fields.items() if name != "death"]
        return np.asarray(np.logical_and.reduce([np.isfinite(own) for own in values]))

    @cached_property
    def filters(self) -> tuple[Filter, ...]:
        return tuple(settled(self, parse_filter(text, self.names)) for text in self.reading.where)

    @cached_property
    def sifted(self) -> dict[Filter, Sifted]:
        return {kept: sift(self, kept) for kept in self.filters}

    @cached_property
    def filtered_out(self) -> Bools:
        """Which rows fail any of the user's filters."""
        failing = np.zeros(len(self.table), bool)
        for sifted in self.sifted.values():
            failing |= ~sifted.passes
        return failing

    def levels(self, spec: str, option: str) -> Levels:
        """Return the values or bands of one column, and which of them each row is in."""
        name, cuts = self.split(spec, ":")
        if cuts is None:
            return self._categories(name, option)
        written_cuts = {cut_point(text): text for text in codes(cuts)}
        if not written_cuts:
            raise InputError(f"Say where to cut {quoted(name)}, as in age:55,65,75.")
        return bands(self.amounts(name), written_cuts)

    def values_of(self, name: str) -> list[str]:
        """Return the labels of a column's categories, in order."""
        return self._categories(name, "group").labels

    def has_many_values(self, name: str) -> bool:
        return self.is_derived(name) or len(self.column(name).values) > _FEW_VALUES

    def split(self, spec: str, mark: str) -> tuple[str, str | None]:
        """Return a column's name and what follows the mark after it, or None if nothing does.

        A name may itself hold the mark, so the longest name of a column that fits is taken.
        """
        marks = [match.start() for match in re.finditer(mark, spec)]
        if spec in self.table.names or not marks:
            return spec, None
        after_a_name = [place for place in marks if spec[:place] in self.table.names]
        place = after_a_name[-1] if after_a_name else marks[0]
        return spec[:place].strip(), spec[place + 1 :]

    @property
    def _tumour_days(self) -> Floats:
        """The day of each row's diagnosis; or NaN, so that it is compared with no other row."""
        days = np.where(self.not_invasive, np.nan, self.fields["diagnosis"].values)
        return days if self.superseded is None else np.where(self.superseded, np.nan, days)

    @cached_property
    def _first_tumours(self) -> Column:
        return first_tumours(self.tumour_keys, self._tumour_days, self.fields["follow_up"].values)

    @cached_property
    def _first_tumours_of_all(self) -> Column:
        diagnosis_days = np.where(self.at_chosen_sites, self._tumour_days, np.nan)
        firsts = first_tumours(
            self.tumour_keys[:-1], diagnosis_days, self.fields["follow_up"].values
        )
        return replace(firsts, name=FIRST_OF_ALL)

    def is_derived(self, name: str) -> bool:
        """Return whether a name is "age" or "year", and the file has no such column."""
        return name.lower() in DERIVED and not self.table.find(name)

    def is_in_bands(self, spec: str) -> bool:
        """Return whether a spec cuts a column, as "age:65" does, and is not just a name."""
        return ":" in spec and not self.table.find(spec)

    def _column_behind(self, derived: str) -> Column | None:
        """Return the column that gives "age" or "year" directly, as a date of birth does not."""
        field = self.fields[DERIVED[derived]]
        return field.column if field.role == field.name else None

    def stands_for(self, name: str, derived: str) -> bool:
        """Return whether a name means "age" or "year": as that word, or as the column behind it."""
        name_in_file = self.table.find(name)
        if name_in_file is None:
            return name.lower() == derived
        column = self._column_behind(derived)
        return column is not None and column.name == name_in_file

    def tells_outcome(self, spec: str) -> bool:
        """Return whether a column, or its bands, is the status or the end of follow-up."""
        name = self.table.find(self.split(spec, ":")[0])
        outcomes = [self.fields.get(outcome) for outcome in ("status", "follow_up", "death")]
        return any(field and field.column and field.column.name == name for field in outcomes)

    def counts_in_years(self, name: str) -> bool:
        """Return whether a name is derived, or is the column of any role but the follow-up time."""
        in_roles = {
            field.column.name
            for field in self.fields.values()
            if field.column and field.role != "time"
        }
        return self.is_derived(name) or self.table.find(name) in in_roles

    def _categories(self, name: str, option: str) -> Levels:
        if self.is_derived(name):
            return single_years(self.amounts(name))
        return categories(self.column(name, option))
