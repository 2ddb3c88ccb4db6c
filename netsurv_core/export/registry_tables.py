"""A registry's tables as its annual report lays them out: sites down, and periods across."""

from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.registry.contrasts import Contrasts
from netsurv_core.analysis.registry.notes import Obstacle
from netsurv_core.analysis.registry.plan import Cell, Plan
from netsurv_core.analysis.registry.table import RegistryTable, figures_under
from netsurv_core.export.manuscript import Published, range_text
from netsurv_core.fitting.design import is_by_site
from netsurv_core.model.standards import ICSS
from netsurv_core.phrases import capitalised, listing
from netsurv_core.reading.cancer_sites import SITES
from netsurv_core.reading.patients.sites import SITE
from netsurv_core.views.contrasts import periods_in, rows_at
from netsurv_core.views.display import with_interval
from netsurv_core.wording import contrasts as of_contrasts
from netsurv_core.wording import registry as words
from netsurv_core.wording.cell_notes import note_text
from netsurv_core.wording.qualities import footnotes_for, marked

_CODES = {site.name: site.codes for site in SITES[:-1]}
_STANDARDS: dict[str | None, str] = {name: name.replace("icss", "ICSS ") for name in ICSS}


def published(table: RegistryTable, years: float, place: int = 0) -> Published:
    """The table at one time, under one of its `solved_for`. Its first footnote sums it up."""
    rows = table.rows[table.rows["time"] == years]
    patients = words.published_patients(table)[rows.index].tolist()
    figures = [
        [count if isinstance(count, str) else f"{count:,}", *_with_range(row, "net_survival")]
        for count, row in zip(patients, figures_under(rows, place).to_dict("records"), strict=True)
    ]
    notes = [words.summary(table, years), *_about_marks(rows)]
    if "withheld" in patients:
        notes.append("A count is withheld where a small one would follow from it.")
    if (rows["net_survival"] == 0).any():
        notes.append("An interval of no width means that everybody has died.")
    headings = ["Patients", "Net survival, % (95% CI)", "Range over τ, %"]
    titles = [words.period_title(period) for period in table.periods]
    title = words.measure(table.plan.design, years)
    return _laid_out(table.plan, rows, figures, headings, titles, title, notes)


def published_contrasts(contrasts: Contrasts, years: float, place: int = 0) -> Published:
    """Alike. Its first footnote sums up the latest period."""
    plan = contrasts.table.plan
    rows = contrasts.rows[contrasts.rows["time"] == years]
    figures = [
        [*_with_range(row, "difference"), _finding(contrasts, row)]
        for row in figures_under(rows, place, "difference").to_dict("records")
    ]
    periods = periods_in(contrasts)
    answer = of_contrasts.answer(contrasts, rows_at(contrasts, years, periods[-1]))
    headings = ["Difference, points (95% CI)", "Range over τ", "Finding"]
    titles = [words.period_title(each) for each in contrasts.table.periods if each.label in periods]
    axis = contrasts.axis
    against = "the one before" if axis.reference is None else axis.labels[axis.reference]
    survival = words.survival_name(plan.design, years)
    title = f"{of_contrasts.title(contrasts)}: {survival}, against {against}"
    notes = [answer, *_about_marks(rows)]
    if obstacles := {note for own in rows["notes"] for note in own if isinstance(note, Obstacle)}:
        notes.append(f"Some are not compared at all: {listing(sorted(map(note_text, obstacles)))}.")
    return _laid_out(plan, rows, figures, headings, titles, title, notes)


def _with_range(row: Any, value: str) -> list[str]:
    estimate = with_interval(row | {"net_survival": row[value], "quality": row["estimate_quality"]})
    return [estimate, marked(range_text(row), row["quality"])]


def _finding(contrasts: Contrasts, row: Any) -> str:
    if row["finding"] is None:
        return "–"
    return marked(of_contrasts.finding_text(contrasts, row["finding"]), row["quality"])


def _about_marks(rows: pd.DataFrame) -> list[str]:
    qualities = {str(figures.quality) for by_tau in rows["by_tau"] for figures in by_tau}
    notes = footnotes_for({*rows["quality"], *rows["estimate_quality"], *qualities})
    if (rows["ci_lower"].notna() & rows[["lowest", "highest"]].isna().any(axis=1)).any():
        notes.append("A dash in a range is an end that could not be computed.")
    return notes


def _laid_out(
    plan: Plan,
    rows: pd.DataFrame,
    figures: list[list[str]],
    headings: list[str],
    periods: list[str],
    title: str,
    notes: list[str],
) -> Published:
    """`figures` has the texts under the `headings`, for each of the rows."""
    # The rows go through the periods in turn, so those of one line follow each other.
    lines = np.array(figures, object).reshape(-1, len(headings) * len(periods))
    stubs = _stubs(plan, [plan.cells[cell] for cell in rows["cell"][:: len(periods)]])
    spans = []
    if periods[0]:
        spans = [("", stubs.shape[1]), *((period, len(headings)) for period in periods)]
    body = pd.DataFrame(lines.tolist(), columns=headings * len(periods))
    cells = pd.concat([stubs, body], axis=1)
    return Published(title, cells, tuple(notes), stubs.shape[1], tuple(spans))


def _stubs(plan: Plan, cells: list[Cell]) -> pd.DataFrame:
    """The columns that name the lines. A label that repeats the one above it is left empty."""
    if not plan.keys:
        return pd.DataFrame({"Group": ["All patients"]})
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
