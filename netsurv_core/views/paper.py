"""The tables that a referee expects of an adjusted analysis. Each is offered to Word."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis import model_ranges, patients
from netsurv_core.analysis.differences import behind_and_ahead
from netsurv_core.analysis.extremes import with_extremes
from netsurv_core.analysis.notices import HazardsNotProportional
from netsurv_core.analysis.proportionality import proportional_hazards, where_it_matters
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.regression.model import Model
from netsurv_core.phrases import capitalised, p_value, points, ratio_text, years_text
from netsurv_core.study import Study
from netsurv_core.views import display
from netsurv_core.views.view import View, captioned
from netsurv_core.wording import paper
from netsurv_core.wording.captions import adjustment, tau_scope
from netsurv_core.wording.model import ratio_name
from netsurv_core.wording.names import bare_name
from netsurv_core.wording.qualities import footnotes_for, marked
from netsurv_core.wording.results import deaths_counted

Span = tuple[float, float]
Row = Mapping[Any, Any]
_IF_LINKED = "If the causes are linked"


@captioned
def who(study: Study, horizon: float) -> View:
    groups = study.groups
    table = patients.described(groups, horizon)
    by_group = [rows.to_dict("records") for _, rows in table.groupby("group", sort=False)]
    cells = {"Characteristic": [_characteristic(study, row) for row in by_group[0]]}
    for group, rows in enumerate(by_group):
        name = bare_name(groups, group) if groups.columns else "All patients"
        cells[name if name not in cells else f"{name} "] = list(map(_count_or_median, rows))
    notes = [
        "Figures are n (%), or the median (quartiles). Deaths are from any cause, "
        f"{deaths_counted(groups, horizon)}, and follow-up ends there."
    ]
    shown = pd.DataFrame(cells)
    if (shown == marked("", "masked")).any(axis=None):
        notes += footnotes_for({"masked"})
    sentence = paper.about_missing(groups, patients.missing_values(groups))
    return View("The patients", sentence, (), table, shown, tuple(notes))


def _characteristic(study: Study, row: Row) -> str:
    fixed = {
        patients.PATIENTS: "Patients",
        patients.DEATHS: "Deaths",
        patients.FOLLOW_UP: "Follow-up, years",
    }
    title = fixed.get(row["column"]) or capitalised(study.design.title_of(row["column"]))
    return f"{title}: {row['level']}" if row["level"] else title


def _count_or_median(row: Row) -> str:
    if not math.isnan(row["median"]):
        median, low, high = (row[name] for name in ("median", "lower_quartile", "upper_quartile"))
        return f"{median:.1f} ({low:.1f} to {high:.1f})"
    if math.isnan(row["patients"]):
        return marked("", "masked")
    share = "" if math.isnan(row["share"]) else f" ({points(row['share'])})"
    return f"{row['patients']:,.0f}{share}"


@captioned
def every_ratio(study: Study, families: tuple[str, ...], span: Span, horizon: float) -> View:
    model, assumptions = _across(study, families, span, horizon)
    table = model_ranges.every_ratio(model, assumptions, horizon)
    lines = []
    for term, rows in table.groupby("term", sort=False):
        title = capitalised(study.design.title_of(str(term)))
        lines.append((title, rows["reference"].iloc[0], "1 (reference)", "", ""))
        for row in rows.to_dict("records"):
            spread = _range(row, "hazard_ratio", ratio_text)
            lines.append(("", row["level"], _ratio(row), p_value(row["p_value"]), spread))
    headings = ["Column", "Level", "Excess hazard ratio (95% CI)", "p", _IF_LINKED]
    notes = [_about_the_range(families, span), "Each ratio is adjusted for the other columns."]
    notes.append(f"Follow-up ends at {years_text(horizon)}.")
    if any(effect.spline for effect in study.groups.model_covariates.effects):
        notes.append("A number is compared at the knots of its spline.")
    if study.design.time_varying:
        notes.append("An effect that varies has the ratio of cumulative hazards at the horizon.")
    if study.design.interaction:
        title = study.design.title_of(study.design.interaction)
        notes.append(f"The ratios for {title} are those within {bare_name(study.groups, 0)}.")
    shown = pd.DataFrame(lines, columns=headings)
    return View("Excess hazard ratios", "", (), table, shown, (" ".join(notes), *_marks(table)))


@captioned
def subgroups(study: Study, families: tuple[str, ...], span: Span, horizon: float) -> View:
    groups = study.groups
    model, assumptions = _across(study, families, span, horizon)
    table = model_ranges.comparisons(model, assumptions, horizon)
    difference = "Points ahead"
    rows = table
    if (table["difference"].dropna() < 0).all():  # As the headline has it.
        rows, difference = _turned_round(table), "Points behind"
    lines = []
    for label, own in rows.groupby("group", sort=False):
        *levels, overall = own.to_dict("records")
        whose = f"{label}, " if len(groups) > 2 else ""
        for row in levels:
            ratios = _ratio(row), _range(row, "hazard_ratio", ratio_text)
            lines.append((f"{whose}{row['level']}", *ratios, *_differences(row)))
        lines.append((f"{whose}All patients", "", "", *_differences(overall)))
    title = capitalised(study.design.title_of(groups.model_covariates.levels.name))
    ratio_heading = f"{capitalised(ratio_name(groups))} (95% CI)"
    headings = [
        title,
        ratio_heading,
        "Ratio if linked",
        f"{difference} (95% CI)",
        "Points if linked",
    ]
    who = "Each group" if len(groups) > 2 else capitalised(bare_name(groups, 1))
    tests = table.drop_duplicates("group")["interaction_p_value"]
    notes = (
        f"{who} is compared with {bare_name(groups, 0)} at {years_text(horizon)}, "
        f"{adjustment(groups)}. p for interaction: {', '.join(map(p_value, tests))}. "
        f"{_about_the_range(families, span)}"
    )
    shown = pd.DataFrame(lines, columns=headings)
    return View("Subgroups", "", (), table, shown, (notes, *_marks(table)))


def _turned_round(table: pd.DataFrame) -> pd.DataFrame:
    turned = {"difference": -table["difference"]}
    for low, high in (("ci_lower", "ci_upper"), ("lowest_difference", "highest_difference")):
        turned |= {low: -table[high], high: -table[low]}
    return table.assign(**turned)


@captioned
def avoidable(study: Study, families: tuple[str, ...], span: Span, horizon: float) -> View:
    groups = study.groups
    if len(groups) == 2 and behind_and_ahead(study.fitter, horizon, (0, 1)) == (0, 1):
        # It is the group that is behind whose deaths could be avoided.
        names = [f"{old}={new}" for old, new in zip(groups.originals, groups.labels, strict=True)]
        study = study.using(label=names[::-1])
    model, assumptions = _across(study, families, span, horizon)
    table = model_ranges.comparisons(model, assumptions, horizon, avoidable=True)
    table = table.filter(regex="^(group|reference|level|horizon)$|avoidable|quality")
    overall = table.drop_duplicates("group", keep="last")
    sentence = paper.about_avoidable(study.groups, overall, horizon)
    return View("Avoidable deaths", sentence, (), table, pd.DataFrame())


@captioned
def proportionality(study: Study, horizon: float, alpha: float) -> View:
    model = Model.beside(study.fitter)
    table = proportional_hazards(model, np.array([horizon])).table
    notices = where_it_matters(model, horizon, alpha)
    sentences = [paper.about_proportionality(study.groups, table, alpha, bool(notices))]
    for notice in notices:
        assert isinstance(notice, HazardsNotProportional)
        title = study.design.title_of(notice.column)
        sentences.append(paper.not_proportional_in_results(notice, title))
    shown = display.as_text(table, term=study.design.title_of)
    return View(
        "Proportional hazards", " ".join(sentences), (), table, shown, printed=pd.DataFrame()
    )


def _across(
    study: Study, families: tuple[str, ...], span: Span, horizon: float
) -> tuple[Model, list[Assumption]]:
    """The model, and the same τ as a verdict's ranges rest on."""
    model = Model.beside(study.fitter)
    assumptions = model.across(families, *span)
    if len(study.groups) > 1:
        assumptions = with_extremes(model, assumptions, np.array([horizon]))
    return model, assumptions


def _ratio(row: Row) -> str:
    lower, upper = ratio_text(row["ratio_ci_lower"]), ratio_text(row["ratio_ci_upper"])
    return marked(f"{ratio_text(row['hazard_ratio'])} ({lower} to {upper})", row["quality"])


def _differences(row: Row) -> tuple[str, str]:
    quality = "undefined" if math.isnan(row["difference"]) and row["quality"] == "ok" else None
    gap = display.with_interval({**row, "quality": quality or row["quality"]}, "difference")
    return gap, _range(row, "difference", points)


def _range(row: Row, measure: str, write: Callable[[float], str]) -> str:
    span = f"{write(row[f'lowest_{measure}'])} to {write(row[f'highest_{measure}'])}"
    return marked(span, row["range_quality"])


def _about_the_range(families: tuple[str, ...], span: Span) -> str:
    return (
        "CI, confidence interval, under independence. If linked, the range is that of the stable "
        f"estimates for {tau_scope(span, families)}."
    )


def _marks(table: pd.DataFrame) -> list[str]:
    return footnotes_for({*table["quality"], *table["range_quality"]})
