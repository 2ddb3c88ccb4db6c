"""A registry's table as its annual report lays it out: sites down, and periods across."""

from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from netsurv_core.analysis.registry.table import SAFE_POINTS, RegistryTable
from netsurv_core.export.appendix import Settings, last_sheets, publishable_data, written_settings
from netsurv_core.export.manuscript import Published, footnotes_for, marked, with_interval
from netsurv_core.export.saved import Inputs
from netsurv_core.export.webpage import to_html
from netsurv_core.export.workbook import to_workbook
from netsurv_core.fitting.design import is_by_site
from netsurv_core.phrases import points
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.patients.report import DataReport
from netsurv_core.reading.patients.sites import SITE, SITES
from netsurv_core.study import Study
from netsurv_core.views import registry
from netsurv_core.views.display import table_html

_CODES = {site.name: site.codes for site in SITES[:-1]}


@dataclass(frozen=True, eq=False)
class Annual:
    table: RegistryTable
    name: str
    data: DataReport
    settings: Settings

    @classmethod
    def of(
        cls, table: RegistryTable, study: Study, source: Source, warnings: tuple[str, ...] = ()
    ) -> Self:
        plan = table.plan
        choices = {
            **vars(Inputs.of(study, source)),
            **plan.cohort.variables.reading.changed(),
            **plan.design.changed(),
            **vars(plan.registry),
            "range": table.scope,
        }
        data = publishable_data(study, (*warnings, *plan.warnings))
        return cls(table, source.name, data, written_settings(choices))

    def to_workbook(self) -> bytes:
        remarks = (f"Data: {self.name}.", *(f"Warning. {text}" for text in self.data.warnings))
        sheets = {
            f"{years:.6g}-year survival": replace(own, footnotes=(*own.footnotes, *remarks))
            for years in self.table.years
            for own in [published(self.table, years)]
        }
        rest = {"Every figure": self.table.tidy, **last_sheets(self.data, self.settings)}
        return to_workbook({**sheets, **rest})

    def to_html(self) -> str:
        table, years = self.table, registry.usual_years(self.table)
        views = [registry.forest(table, years, table.periods[-1].label)]
        views += [registry.trends(table, years)] if len(table.periods) > 1 else []
        every = [published(table, own) for own in table.years]
        tables = [(own, table_html(own.cells, own.spans)) for own in every]
        return to_html("annual.html", name=self.name, report=self, views=views, tables=tables)


def published(table: RegistryTable, years: float) -> Published:
    rows, periods = table.rows[table.rows["time"] == years].to_dict("records"), table.periods
    stubs = _stubs(table)
    figures = [_figures(row, table.plan.design.mask_below) for row in rows]
    across = [
        [text for own in figures[start : start + len(periods)] for text in own]
        for start in range(0, len(figures), len(periods))
    ]
    headings = ["Patients", "Net survival, % (95% CI)", "Range over τ, %"] * len(periods)
    numbers = pd.DataFrame(across, columns=headings)
    said = "".join(numbers.to_numpy().ravel())
    notes = [registry.summary(table, years), *footnotes_for(numbers)]
    notes += [f"* Moves by more than {SAFE_POINTS} points within the range of τ."] * ("*" in said)
    if any(row["std_error"] == 0 for row in rows):
        notes.append("An interval of no width means that nobody, or everybody, has died.")
    spans = (("", stubs.shape[1]), *((period.title, 3) for period in periods))
    return Published(
        registry.measure(table, years),
        pd.concat([stubs, numbers], axis=1),
        (*notes, *table.statements),
        stubs.shape[1],
        spans if periods[0].label else (),
    )


def _stubs(table: RegistryTable) -> pd.DataFrame:
    plan = table.plan
    cells = plan.cells[:: len(table.periods)]
    labels = pd.DataFrame([plan.labels_of(cell) for cell in cells], columns=plan.headings)
    if not plan.keys:
        return pd.DataFrame({"Group": ["All patients"]})
    repeats = (labels == labels.shift()).cummin(axis=1)
    shown = labels.mask(repeats, "").rename(columns=lambda name: name[:1].upper() + name[1:])
    if plan.keys[0].spec == SITE:
        sites = shown.iloc[:, 0]
        shown.insert(1, "ICD-10", [_CODES.get(site, "") for site in sites], allow_duplicates=True)
        if is_by_site(plan.design):
            own = [(plan.standard_of(cell) or "").replace("icss", "ICSS ") for cell in cells]
            named = [name if site else "" for name, site in zip(own, sites, strict=True)]
            shown.insert(2, "Standard", named, allow_duplicates=True)
        shown.iloc[:, 0] = [site[:1].upper() + site[1:] for site in sites]
    return shown


def _figures(row: Any, mask_below: int) -> list[str]:
    patients = f"< {mask_below}" if pd.isna(row["patients"]) else f"{row['patients']:,}"
    span = f"{points(row['lowest'])} to {points(row['highest'])}"
    span += " *" * (100 * row["moves"] > SAFE_POINTS)
    estimate = with_interval(row | {"quality": row["estimate_quality"]})
    return [patients, estimate, marked(span, row["quality"])]
