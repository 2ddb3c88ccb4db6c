"""Columns as the user groups and filters by them: categories, bands and ranges."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.options.analysis import Reading
from netsurv_core.options.parsing import codes, number
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.dates import read_dates, to_year
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import BLANK, Column, Table
from netsurv_core.reading.patients.fields import Field
from netsurv_core.reading.patients.findings import Finding
from netsurv_core.reading.patients.grouping import Grouping
from netsurv_core.reading.patients.levels import category_key, cut_point, natural_order
from netsurv_core.reading.patients.sites import SITE, site_column
from netsurv_core.reading.patients.tumours import (
    FIRST,
    first_tumours,
    likely_identifier,
    named_like,
)
from netsurv_core.settings import enforce_limit

MISSING = "(missing)"
_FEW_VALUES = 25
# These two names work in every file, whatever its own columns are called.
DERIVED = {"age": "age", "year": "diagnosis"}


@dataclass(frozen=True, eq=False)
class Variables:
    table: Table
    fields: dict[str, Field]
    reading: Reading  # With the options that unused columns called for.
    findings: tuple[Finding, ...] = ()

    @property
    def names(self) -> list[str]:
        made = (*DERIVED, *[SITE] * bool(self.reading.icd10))
        return [*self.table.names, *(name for name in made if not self.table.find(name))]

    def name_for(self, derived: str) -> str:
        """A name under which `amounts` gives the age at diagnosis, or its year."""
        field = self.fields[DERIVED[derived]]
        in_role = self.table.find(derived) and field.column and field.role == field.name
        return field.column.name if in_role and field.column else derived

    def column(self, name: str, option: str | None = None) -> Column:
        """One of the file's, or one that is made from them."""
        if name == SITE and self.reading.icd10:
            return self.sites
        if name == FIRST and self.tumour_keys:
            return self._first_tumours
        return self.table.column(name, option)

    @cached_property
    def sites(self) -> Column:
        return site_column(self.table.column(self.reading.icd10 or "", "icd10"))

    @cached_property
    def tumour_keys(self) -> list[Column]:
        """The patient, then the site: what two rows share if one is a later tumour."""
        names = [*self.reading.identifier] or [*filter(None, [likely_identifier(self.table)])]
        if len(names) == 1 and not self.reading.icd10:
            names += named_like(self.table, "site")[:1]
        keys = [self.table.column(name, "identifier") for name in names]
        return [*keys, self.sites] if keys and self.reading.icd10 else keys

    @cached_property
    def _first_tumours(self) -> Column:
        times = (self.fields[name].values for name in ("diagnosis", "follow_up"))
        return first_tumours(self.tumour_keys, *times)

    def amounts(self, name: str) -> Floats:
        """A number per row. Ages are in years and dates are calendar years, however written."""
        own = self.table.find(name)
        for derived, field in ((key, self.fields[value]) for key, value in DERIVED.items()):
            in_role = field.column and field.column.name == own and field.role == field.name
            if in_role or (own is None and name.lower() == derived):
                return field.values if derived == "age" else to_year(field.values)
        column = self.column(name)
        values = read_numbers(self.table, column, self.reading.decimal)
        if np.isfinite(values).sum() <= (~column.unknown).sum() / 2:
            values = to_year(read_dates(self.table, column, self.reading).days)
        if not np.isfinite(values).any():
            raise InputError(
                f"Column {quoted(name)} holds neither numbers nor dates, so it has no bands or "
                "ranges. Use its values as they are."
            )
        return values[column.rows]

    @cached_property
    def filtered_out(self) -> Bools:
        found = np.zeros(len(self.table), bool)
        for condition in self.reading.where:
            found |= ~self.kept_by(condition)
        return found

    def kept_by(self, condition: str) -> Bools:
        """The rows that meet "stage=1,2", "age:65=under 65" or "age=50..74", both ends in."""
        name, wanted = self.split(condition, "=")
        if wanted is None:
            raise InputError(
                f"The filter {quoted(condition)} names no values.",
                option="where",
                example="stage=1,2",
            )
        if ":" in name and not self.table.find(name):
            labels, index = self.levels(name, "where")
            return np.isin(np.array(labels), codes(wanted))[index]
        if self.has_many_values(name) and (
            self._is_derived(name) or not self._matching(self.column(name), wanted).any()
        ):
            wanted = re.sub(r"^\s*(\d+)\s*[-–]\s*(\d+)\s*$", r"\1..\2", wanted)
            if wanted.strip()[:1] in ("<", ">"):
                raise InputError("Write a range as 50..74, 50.. or ..74. Both ends are kept.")
        if self._is_derived(name) and ".." not in wanted:
            return np.isin(np.floor(self.amounts(name) + 1e-9), [number(c) for c in codes(wanted)])
        if ends := re.fullmatch(r"([-\d.]*?)\.\.([-\d.]*)", wanted.strip()):
            values = self.amounts(name)
            low, high = (cut_point(end) if end else None for end in ends.groups())
            # Up to 74, or up to 1999, takes in all of that year of age or of the calendar.
            whole = ends[2].isdecimal() and self._counts_in_years(name)
            above = values >= (-np.inf if low is None else low - 1e-9)
            top = np.floor(values + 1e-9) if whole else values
            return np.asarray(above & (top <= (np.inf if high is None else high + 1e-9)))
        column = self.column(name, option="where")
        for code in codes(wanted):
            if not self._matching(column, code).any():
                raise InputError(
                    f"Column {quoted(column.name)} has no value {quoted(code)} to filter on. "
                    f"Choose among {column.tally()}."
                )
        found = np.zeros(len(column.values), bool)
        for code in codes(wanted):
            found |= self._matching(column, code)
        return found[column.rows]

    def grouping(self, specs: tuple[str, ...], rows: Ints, option: str = "group") -> Grouping:
        """Cross the columns or bands in `specs`, over the given rows. None makes one group."""
        labels: list[tuple[str, ...]] = [()]
        index, every = np.zeros(rows.size, np.int64), set[str]()
        for spec in specs:
            name, (own, own_index) = self.split(spec, ":")[0], self.levels(spec, option)
            every.update(own)
            present, index = np.unique(index * len(own) + own_index[rows], return_inverse=True)
            enforce_limit(
                "MAX_GROUPS",
                present.size,
                f"{quoted(name)} makes {present.size:,} groups, and the most allowed is {{}}.",
                "Cut it into bands, as in age:55,65,75, or choose another column.",
            )
            labels = [(*labels[code // len(own)], own[code % len(own)]) for code in present]
        known = [self.table.labels.get(self.table.find(spec) or "", {}) for spec in specs]
        code_of = [{label: code for code, label in own.items()} for own in known]
        coded = [
            tuple(c.get(part, part) for c, part in zip(code_of, own, strict=True)) for own in labels
        ]
        every.update(code for own in known for code in own)
        return Grouping(tuple(labels), tuple(coded), index, every)

    def levels(self, spec: str, option: str) -> tuple[list[str], Ints]:
        """The values or bands of one column, and which of them each row is in."""
        name, cuts = self.split(spec, ":")
        return self._categories(name, option) if cuts is None else self._bands(name, cuts)

    def values_of(self, name: str) -> list[str]:
        return self._categories(name, "group")[0]

    def has_many_values(self, name: str) -> bool:
        return self._is_derived(name) or len(self.column(name).values) > _FEW_VALUES

    def likely_groups(self, most: int = 6) -> list[str]:
        """Columns with a few values and no role, and the sex."""
        used = {f.column.name for f in self.fields.values() if f.column and f.name != "sex"}
        head = self.table.head(2000, 60)
        few = [str(name) for name in head if 2 <= head[name].nunique() <= 8]
        return [name for name in few if name not in used][:most]

    def suggested_grouping(self, name: str) -> str:
        """The column as it is; or, if it holds many numbers or dates, cut at round tertiles."""
        if not self.has_many_values(name):
            return name
        try:
            values = self.amounts(name)
        except InputError:
            return name
        values = values[np.isfinite(values)]
        width = np.ptp(np.quantile(values, [0.05, 0.95])) if values.size else 0
        if not width:
            return name
        step = 5 if 25 < width < 100 else 10 ** np.floor(np.log10(width / 3))
        cuts = np.unique(np.round(np.quantile(values, [1 / 3, 2 / 3]) / step) * step)
        return f"{name}:{', '.join(f'{cut:.10g}' for cut in cuts)}"

    def split(self, spec: str, mark: str) -> tuple[str, str | None]:
        """Split at the mark that ends a column's name, which may itself hold the mark."""
        if spec in self.table.names:
            return spec, None
        cuts = [found.start() for found in re.finditer(mark, spec)]
        exact = [cut for cut in cuts if spec[:cut] in self.table.names]
        return (
            (spec[: (cut := (exact[-1:] or cuts)[0])].strip(), spec[cut + 1 :])
            if cuts
            else (spec, None)
        )

    def _is_derived(self, name: str) -> bool:
        return name.lower() in DERIVED and not self.table.find(name)

    def _counts_in_years(self, name: str) -> bool:
        own = {f.column.name for f in self.fields.values() if f.column and f.role != "time"}
        return self._is_derived(name) or self.table.find(name) in own

    @staticmethod
    def _matching(column: Column, code: str) -> Bools:
        return column.matches(BLANK if code == MISSING else [code])

    def _categories(self, name: str, option: str) -> tuple[list[str], Ints]:
        if self._is_derived(name):
            whole, index = np.unique(np.floor(self.amounts(name) + 1e-9), return_inverse=True)
            return [MISSING if np.isnan(value) else f"{value:.0f}" for value in whole], index
        column = self.column(name, option)
        keys = [MISSING if word.lower() in BLANK else category_key(word) for word in column.words]
        # Spellings that differ only in case are one group, under the commonest.
        commonest = {keys[i]: i for i in np.argsort(column.counts, kind="stable").tolist()}
        values = column.values.tolist()
        order = sorted(
            commonest, key=lambda key: (key == MISSING, natural_order(values[commonest[key]]))
        )
        place = {key: i for i, key in enumerate(order)}
        labels = [key if key == MISSING else column.words[commonest[key]] for key in order]
        return labels, np.array([place[key] for key in keys])[column.rows]

    def _bands(self, name: str, cuts: str) -> tuple[list[str], Ints]:
        edges = sorted({cut_point(text): text for text in codes(cuts)}.items())
        if not edges:
            raise InputError(f"Say where to cut {quoted(name)}, as in age:55,65,75.")
        values = self.amounts(name)
        texts = [text for _, text in edges]
        dates = 1800 <= edges[0][0] <= edges[-1][0] < 2200
        below, above = ("before", "and later") if dates else ("under", "and over")
        inner = [f"{low} to {below} {high}" for low, high in pairwise(texts)]
        index = np.searchsorted([edge for edge, _ in edges], values + 1e-9, side="right")
        labels = [f"{below} {texts[0]}", *inner, f"{texts[-1]} {above}", MISSING]
        return labels, np.where(np.isnan(values), len(edges) + 1, index)
