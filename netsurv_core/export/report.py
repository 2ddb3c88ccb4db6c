"""One analysis as an HTML report or an Excel workbook. Neither holds patient rows."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from netsurv_core.analysis.horizons import (
    clickable_horizons,
    horizon_of,
    times_of,
)
from netsurv_core.export.appendix import Settings, last_sheets, publishable_data, written_settings
from netsurv_core.export.following import Following, Slider
from netsurv_core.export.manuscript import (
    Published,
    each_note_once,
    flow_table,
    offered_table,
    results_paragraphs,
    results_table,
)
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.export.webpage import to_html
from netsurv_core.export.word import to_word
from netsurv_core.export.workbook import to_workbook
from netsurv_core.fitting.fitter import Gives
from netsurv_core.fitting.remarks import UnknownIsReference
from netsurv_core.options.analysis import Question
from netsurv_core.options.base import Asks
from netsurv_core.reading.patients.report import DataReport
from netsurv_core.study import Study
from netsurv_core.views import (
    comparison,
    live,
)
from netsurv_core.views.sections import Section, sections
from netsurv_core.views.view import View
from netsurv_core.wording.conditions import about_times, conditions_sentence, not_used
from netsurv_core.wording.methods import methods_paragraph
from netsurv_core.wording.notices import sentence
from netsurv_core.wording.verdict import Verdict, verdict_of

Recall = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Report:
    study: Study  # With one τ for all its groups.
    analysis: SavedAnalysis
    verdict: Verdict | None
    views: list[View]
    offered: dict[Section, View]  # To Word.
    data: DataReport
    table: Published
    results: list[str]  # Paragraphs.
    methods: str
    references: list[str]
    screen: tuple[Slider, Following] | None  # What follows the slider in the HTML.

    @classmethod
    def of(
        cls,
        study: Study,
        analysis: SavedAnalysis,
        warnings: tuple[str, ...] = (),
        recall: Recall = lambda function, *arguments: function(*arguments),
        *,
        whole: bool = True,
    ) -> Self:
        """`recall(function, *arguments)` lets a caller supply views that it has already made.

        A Word file has only the views that offer it a table, so it need not wait for the `whole`.
        """
        question = analysis.question
        one_tau = study.using(group_tau=())  # The groups' own τ are a further analysis.
        horizon = horizon_of(study.fitter, question)
        conclusion = None
        if study.design.has_tau:
            scope = question.families, question.plausible, horizon, question.alpha
            conclusion = recall(comparison.conclusion, one_tau, *scope)
        methods, references = methods_paragraph(
            study.groups, question, horizon, has_every_view=whole
        )
        views = {
            section: recall(section.make, *section.arguments)
            for section in sections(study, question)
            if whole or section.in_word
        }
        return cls(
            study=one_tau,
            analysis=analysis,
            verdict=verdict_of(conclusion) if conclusion else None,
            views=list(views.values()),
            offered={section: view for section, view in views.items() if section.in_word},
            data=publishable_data(study, warnings),
            table=recall(results_table, one_tau, question),
            results=recall(results_paragraphs, one_tau, question, conclusion),
            methods=methods,
            references=references,
            screen=_screen(one_tau, question, recall) if whole and study.design.has_tau else None,
        )

    @property
    def settings(self) -> Settings:
        analysis = self.analysis
        return written_settings(
            {
                **vars(analysis.inputs),
                **analysis.reading.changed(),
                **analysis.design.changed(),
                "variance": analysis.design.variance,
                **vars(analysis.question),
            }
        )

    @property
    def not_in_word(self) -> list[str]:
        """The choices that act only on the further sections of the other reports."""
        design, question = self.analysis.design, self.analysis.question
        idle = [*design.idle_in(~Asks.SECTIONS), *(["group_tau"] if design.group_tau else [])]
        return [
            *not_used("The Word file", design, idle),
            *not_used("The Word file", question, question.idle_in(~Asks.SECTIONS)),
            *about_times(self.study.fitter, question),
        ]

    @property
    def paragraphs(self) -> list[str]:
        """A manuscript's results. What leads stands after the paragraph on who was analysed."""
        first = [view.sentence for section, view in self.offered.items() if section.leads]
        last = [view.sentence for section, view in self.offered.items() if not section.leads]
        opening = 0 if self.study.design.mask_below else 1
        texts = *self.results[:opening], *first, *self.results[opening:], *last
        return [text for text in texts if text]

    @property
    def _choices_to_make(self) -> list[str]:
        remarks = self.study.groups.remarks
        return [str(sentence(own)) for own in remarks if isinstance(own, UnknownIsReference)]

    def to_html(self) -> str:
        """The first view's curves give way to those that follow the slider."""
        curves, *views = self.views
        slider, first = Slider([0.0]), Following.still(curves)
        if self.screen:
            slider, first = self.screen
        sections = [first, *map(Following.still, views)]
        name = self.analysis.inputs.patients
        return to_html("report.html", name=name, report=self, slider=slider, sections=sections)

    def to_word(self) -> bytes:
        from netsurv_core.export.printed import figure_for  # noqa: PLC0415 - Slow to import.

        question = self.analysis.question
        first = [view for section, view in self.offered.items() if section.leads]
        last = [view for section, view in self.offered.items() if not section.leads]
        tables = [*map(offered_table, first), self.table, *map(offered_table, last)]
        tables = [table for table in tables if len(table.cells)]
        if flow := flow_table(self.study, question):
            tables.append(flow)
        figure = figure_for(self.study, question)
        comments = *self.data.warnings, *self.not_in_word, *self._choices_to_make
        return to_word(
            self.paragraphs, each_note_once(tables), figure, self.methods, self.references, comments
        )

    def to_workbook(self) -> bytes:
        summary = [("Warning", warning) for warning in self.data.warnings]
        remarks = [f"Warning. {warning}" for warning in self.data.warnings]
        if self.verdict:
            summary.append(("Verdict", str(self.verdict)))
            remarks.insert(0, self.verdict.headline)
        for view in self.views:
            texts = view.sentence, view.caption, *map(str, view.notices)
            summary.append((view.title, " ".join(filter(None, texts))))
        summary.append(("Methods", self.methods))
        summary += [(f"[{number}]", text) for number, text in enumerate(self.references, 1)]
        return to_workbook(
            {
                "Results": replace(self.table, footnotes=(*self.table.footnotes, *remarks)),
                "Summary": pd.DataFrame(summary, columns=["topic", "text"]),
                **{view.title: view.table for view in self.views if view.table is not None},
                **last_sheets(self.data, self.settings),
            }
        )


def _screen(study: Study, question: Question, recall: Recall) -> tuple[Slider, Following]:
    """The dashboard's first screen, with the tables at each of its τ."""
    family, tau, alpha = question.copula, question.tau[0], question.alpha
    asked = study, family, live.slider_taus(family, tau, question.plausible)
    horizons = horizon_of(study.fitter, question), clickable_horizons(study.fitter, question)
    screen = json.loads(
        recall(live.first_screen, *asked, *horizons, alpha, False, question.plausible)
    )
    if Gives.RATIOS in study.fitter.gives and study.groups.model_covariates.values.size:
        screen["panes"].append(recall(live.ratios_pane, *asked, horizons[0], question.plausible))
    section = Following(
        "At the τ of the slider",
        sentences=screen["captions"],
        panes=screen["panes"],
        tables=recall(live.tables, *asked, times_of(study.fitter, question), alpha),
        notes=list(filter(None, [conditions_sentence(study.groups)])),
    )
    return Slider(screen["taus"], tau, question.plausible, screen["marks"]), section
