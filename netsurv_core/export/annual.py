"""A registry's table as its annual report lays it out: sites down, and periods across."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from netsurv_core.analysis.registry.table import SAFE_POINTS, RegistryTable
from netsurv_core.export.appendix import Settings, last_sheets, publishable_data, written_settings
from netsurv_core.export.manuscript import Published, range_text, with_interval
from netsurv_core.export.saved import Inputs
from netsurv_core.export.webpage import to_html
from netsurv_core.export.workbook import to_workbook
from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.standards import ICSS
from netsurv_core.phrases import capitalised
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.patients.report import DataReport
from netsurv_core.reading.patients.sites import SITE, SITES
from netsurv_core.study import Study
from netsurv_core.views import registry
from netsurv_core.views.display import table_html
from netsurv_core.wording import registry as words
from netsurv_core.wording.qualities import footnotes_for, marked

_CODES = {site.name: site.codes for site in SITES[:-1]}
_STANDARDS: dict[str | None, str] = {name: name.replace("icss", "ICSS ") for name in ICSS}


@dataclass(frozen=True, eq=False)
class Annual:
    """The table with what a workbook or an HTML report says beside it."""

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
            "range": words.scope(table),
        }
        data = publishable_data(study, (*warnings, *plan.warnings))
        return cls(table, source.name, data, written_settings(choices))

    @property
    def statements(self) -> tuple[str, ...]:
        return words.statements(self.table)

    def to_workbook(self) -> bytes:
        remarks = (f"Data: {self.name}.", *(f"Warning. {text}" for text in self.data.warnings))
        sheets: dict[str, Published | pd.DataFrame] = {}
        for years in self.table.years:
            sheet = published(self.table, years)
            footnotes = (*sheet.footnotes, *self.statements, *remarks)
            sheets[f"{years:.6g}-year survival"] = replace(sheet, footnotes=footnotes)
        sheets["Every figure"] = words.tidy(self.table)
        return to_workbook({**sheets, **last_sheets(self.data, self.settings)})

    def to_html(self) -> str:
        table = self.table
        usual_years = registry.usual_years(table)
        views = [registry.forest(table, usual_years, table.periods[-1].label)]
        if len(table.periods) > 1:
            views.append(registry.trends(table, usual_years))
        sheets = [published(table, years) for years in table.years]
        tables = [(sheet, table_html(sheet.cells, sheet.spans)) for sheet in sheets]
        return to_html("annual.html", name=self.name, report=self, views=views, tables=tables)


def published(table: RegistryTable, years: float) -> Published:
    """The table at one time. Its first footnote sums it up."""
    rows = table.rows[table.rows["time"] == years]
    periods = table.periods
    headings = ["Patients", "Net survival, % (95% CI)", "Range over τ, %"]
    by_cell = [_figures(row, table.plan.design.mask_below) for row in rows.to_dict("records")]
    # The cells go through the periods in turn, so those of one line follow each other.
    lines = np.array(by_cell, object).reshape(-1, len(headings) * len(periods))
    figures = pd.DataFrame(lines.tolist(), columns=headings * len(periods))
    stubs = _stubs(table)

    notes = [words.summary(table, years)]
    notes += footnotes_for({*rows["quality"], *rows["estimate_quality"]})
    if (100 * rows["moves"] > SAFE_POINTS).any():
        notes.append(f"* Moves by more than {SAFE_POINTS} points within the range of τ.")
    if (rows["net_survival"] == 0).any():
        notes.append("An interval of no width means that everybody has died.")
    if (rows["net_survival"].notna() & rows["moves"].isna()).any():
        notes.append("A dash in a range is an end that could not be computed.")
    spans = []
    if periods[0].label:
        spans.append(("", stubs.shape[1]))
        spans += [(words.period_title(period), len(headings)) for period in periods]
    return Published(
        title=words.measure(table.plan.design, years),
        cells=pd.concat([stubs, figures], axis=1),
        footnotes=tuple(notes),
        stubs=stubs.shape[1],
        spans=tuple(spans),
    )


def _stubs(table: RegistryTable) -> pd.DataFrame:
    """The columns that name the lines. A label that repeats the one above it is left empty."""
    plan = table.plan
    if not plan.keys:
        return pd.DataFrame({"Group": ["All patients"]})
    cells = plan.cells[:: len(table.periods)]
    labels = pd.DataFrame([plan.labels_of(cell) for cell in cells], columns=plan.headings)
    repeats = (labels == labels.shift()).cummin(axis=1)
    stubs = labels.mask(repeats, "").rename(columns=capitalised)
    if plan.keys[0].spec != SITE:
        return stubs
    sites = stubs.iloc[:, 0].tolist()
    stubs.iloc[:, 0] = [capitalised(site) for site in sites]
    stubs.insert(1, "ICD-10", [_CODES.get(site, "") for site in sites], allow_duplicates=True)
    if is_by_site(plan.design):
        standards = [
            _STANDARDS[plan.standard_of(cell)] if site else ""
            for cell, site in zip(cells, sites, strict=True)
        ]
        stubs.insert(2, "Standard", standards, allow_duplicates=True)
    return stubs


def _figures(row: Any, mask_below: int) -> list[str]:
    patients = f"< {mask_below}" if pd.isna(row["patients"]) else f"{row['patients']:,}"
    span = range_text(row)
    if 100 * row["moves"] > SAFE_POINTS:
        span += " *"
    estimate = with_interval(row | {"quality": row["estimate_quality"]})
    return [patients, estimate, marked(span, row["quality"])]
