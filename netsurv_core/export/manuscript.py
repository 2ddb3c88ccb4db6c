"""The tables and the paragraphs of results, as a paper gives them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.analysis.extremes import with_extremes
from netsurv_core.analysis.horizons import (
    horizon_of,
    times_of,
)
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.analysis.verdict.ratio import hazard_ratio
from netsurv_core.fitting.fitter import Gives
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.remarks import LackNumber, OutsideStandard
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import (
    capitalised,
    copula_name,
    listing,
    points,
    ratio_text,
    signed,
    years_text,
)
from netsurv_core.reading.patients.exclusions import FILTERED
from netsurv_core.reading.patients.filter_words import filter_text
from netsurv_core.study import Study
from netsurv_core.views.display import with_interval
from netsurv_core.views.view import View
from netsurv_core.wording import results
from netsurv_core.wording.captions import basis, measure_name
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.model import RATIO_COLUMNS, as_row, ratio_name
from netsurv_core.wording.qualities import QUALITIES, footnotes_for, marked


@dataclass(frozen=True, eq=False)
class Published:
    """A table of text. A cell that repeats the one above it is empty."""

    title: str
    cells: pd.DataFrame
    footnotes: tuple[str, ...]
    stubs: int = 1  # How many columns name the rows.
    spans: tuple[tuple[str, int], ...] = ()  # Headings over the others, each with its width.


class Illustration(NamedTuple):
    png: bytes
    caption: str


def flow_table(study: Study, question: Question) -> Published | None:
    """From the rows read to the patients analysed. There is none where small counts are masked."""
    if study.design.mask_below:
        return None
    cohort = study.cohort
    groups = study.groups
    steps: list[tuple[str, float]] = [("Rows read", len(cohort.table))]
    for reason, rows in cohort.excluded.items():
        if reason == FILTERED:
            filters = (filter_text(kept, study.design.title_of) for kept in groups.filters)
            reason = f"not with {listing(filters)}"
        steps.append((f"Excluded: {reason}", rows.size))
    if "count" in cohort.fields:
        steps.append(("Patients in the other rows", len(cohort.patients)))

    left_out: dict[str, float] = {}
    for remark in groups.remarks:
        if isinstance(remark, OutsideStandard):
            left_out["outside the ages of the standard"] = remark.patients
        elif isinstance(remark, LackNumber):
            left_out[f"no value for {study.design.title_of(remark.column)}"] = remark.patients
    analysed = groups.entered_by(_last_years(study, question) * DAYS_PER_YEAR).sum()
    left_out["not at risk in the time analysed"] = (
        len(cohort.patients) - analysed - sum(left_out.values())
    )
    steps += [(f"Excluded: {reason}", count) for reason, count in left_out.items() if count > 0]
    steps.append(("Patients analysed", analysed))
    cells = [(step, f"{count:,.0f}") for step, count in steps]
    return Published("Flow of patients", pd.DataFrame(cells, columns=["Step", "Number"]), ())


def offered_table(view: View) -> Published:
    """The table that a view offers to Word, with all that it needs to stand alone."""
    cells = view.text_table if view.printed is None else view.printed
    qualities = set() if view.table is None else set(view.table.get("quality", ()))
    notes = *map(str, view.notices), view.basis, view.caption, *footnotes_for(qualities)
    return Published(view.title, cells, tuple(filter(None, notes)))


def each_note_once(tables: list[Published]) -> list[Published]:
    """The tables of one manuscript. Only what a mark means is said under each table again."""
    marks, said = footnotes_for(set(QUALITIES)), set()
    shortened = []
    for table in tables:
        notes = [
            note for note in dict.fromkeys(table.footnotes) if note in marks or note not in said
        ]
        said.update(notes)
        shortened.append(replace(table, footnotes=tuple(notes)))
    return shortened


def range_text(row: Any) -> str:
    """An end that could not be computed is a dash."""
    return f"{points(row['lowest'])} to {points(row['highest'])}"


def results_table(study: Study, question: Question) -> Published:
    """A row for each group and time."""
    groups = study.groups
    times = times_of(study.fitter, question)
    independent = study.estimate(times=times)
    cells = _who_was_analysed(study, independent, _last_years(study, question))
    cells["Years"] = independent["time"].map(signed)
    cells["Net survival, % (95% CI)"] = independent.apply(with_interval, axis=1)
    qualities = set(independent["quality"])
    deaths = results.deaths_counted(groups, max(times))
    notes = [f"CI, confidence interval. Deaths are from any cause, {deaths}."]
    if study.design.has_tau:
        if tau := question.tau[0]:
            dependent = study.estimate(question.copula, tau, times)
            heading = f"Under {copula_name(question.copula, tau)}, % (95% CI)"
            cells[heading] = dependent.apply(with_interval, axis=1)
            qualities.update(dependent["quality"])
        ranges = study.ranges(question.families, question.plausible, times)
        cells["Range over τ, %"] = [
            marked(range_text(row), row["quality"]) for row in ranges.to_dict("records")
        ]
        qualities.update(ranges["quality"])
        notes.append(
            "Net survival assumes independent causes of death (τ = 0). The range is from the "
            f"lowest to the highest estimate for {results.plausible_scope(question)}."
        )
    if Gives.ONE_RATIO in study.fitter.gives and len(groups) > 1:
        qualities |= _add_ratios(cells, study, question, independent)
        notes.append(
            f"The ratio is over {years_text(max(times))}, and assumes independence too. Adjusted "
            "net survival is that of all the patients, had they been in the group."
        )
    notes.append(basis(groups))
    if in_force := conditions_sentence(groups):
        notes.append(in_force)
    title = measure_name(groups)
    if groups.columns:
        title += f" by {' and '.join(groups.columns)}"
    return Published(title, cells, (*notes, *footnotes_for(qualities)))


def results_paragraphs(
    study: Study, question: Question, conclusion: Conclusion | Level | None
) -> list[str]:
    horizon = horizon_of(study.fitter, question)
    estimates = study.estimate(times=horizon)
    ranges = None
    if study.design.has_tau:
        ranges = study.ranges(question.families, question.plausible, horizon)
    return results.results_paragraphs(
        study.groups, question, estimates, ranges, conclusion, _last_years(study, question)
    )


def _last_years(study: Study, question: Question) -> float:
    """Patients who enter late count if they do so by then, in every part of a manuscript."""
    return max(horizon_of(study.fitter, question), *times_of(study.fitter, question))


def _add_ratios(
    cells: pd.DataFrame, study: Study, question: Question, estimates: pd.DataFrame
) -> set[str]:
    """Add the model's columns, in each group's last row. Return the qualities that they have."""
    days = np.array([estimates["time"].max() * DAYS_PER_YEAR])
    model = Model.beside(study.fitter)
    assumptions = with_extremes(
        model, model.across(question.families, *question.plausible), days / DAYS_PER_YEAR
    )
    with_intervals, spans, qualities = ["1 (reference)"], [""], set()
    for group in range(1, len(study.groups)):
        ratio = hazard_ratio(model, assumptions, days, 0, group)
        row, span = as_row(ratio), ratio.over_tau
        value, lower, upper = (ratio_text(row[name]) for name in RATIO_COLUMNS)
        with_intervals.append(marked(f"{value} ({lower} to {upper})", row["quality"]))
        ends = f"{ratio_text(span.lowest)} to {ratio_text(span.highest)}"
        spans.append(marked("–" if span.is_empty else ends, str(span.quality)))
        qualities |= {row["quality"], str(span.quality)}
    last_rows = estimates.drop_duplicates("group", keep="last").index
    name = capitalised(ratio_name(study.groups))
    for heading, texts in ((f"{name} (95% CI)", with_intervals), ("Its range over τ", spans)):
        cells[heading] = pd.Series(texts, last_rows).reindex(cells.index, fill_value="")
    return qualities


def _who_was_analysed(study: Study, estimates: pd.DataFrame, last_years: float) -> pd.DataFrame:
    """Each group's name, patients and deaths, in the first of its rows."""
    groups = study.groups
    mask_below = study.design.mask_below
    years = estimates["time"].max()

    def count_text(count: float) -> str:
        return f"< {mask_below}" if count < mask_below else f"{count:,.0f}"

    # The deaths behind a withheld figure would give it away, and those who are left too.
    is_masked = estimates.loc[estimates["time"] == years, "quality"] == "masked"
    deaths = zip(groups.deaths_by(max(years * DAYS_PER_YEAR, 1)), is_masked, strict=True)
    by_group = pd.DataFrame(
        {
            "Group": list(groups.labels) if groups.columns else ["All patients"],
            "Patients": [count_text(n) for n in groups.entered_by(last_years * DAYS_PER_YEAR)],
            "Deaths": [marked("", "masked") if masked else count_text(n) for n, masked in deaths],
        },
        index=estimates.drop_duplicates("group").index,
    )
    return by_group.reindex(estimates.index, fill_value="")
