"""One analysis as an HTML report or an Excel workbook. Neither holds patient rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from netsurv_core.analysis.verdict import Verdict
from netsurv_core.export.appendix import Settings, last_sheets, publishable_data, written_settings
from netsurv_core.export.manuscript import Published, results_paragraph, results_table
from netsurv_core.export.methods import methods_paragraph
from netsurv_core.export.saved import SavedAnalysis
from netsurv_core.export.webpage import to_html
from netsurv_core.export.word import to_word
from netsurv_core.export.workbook import to_workbook
from netsurv_core.options.factors import risk_factors
from netsurv_core.reading.patients.report import DataReport
from netsurv_core.study import Study
from netsurv_core.views import causes, comparison, display, errors, plausibility, survival
from netsurv_core.views.view import View, horizon_of, times_of

Recall = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Report:
    analysis: SavedAnalysis
    verdict: Verdict | None
    views: list[View]
    data: DataReport
    table: Published
    results: str
    methods: str
    references: list[str]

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

        A Word file has no views, so it need not wait for the `whole`.
        """
        question, common = analysis.question, study.using(group_tau=())
        verdict = None
        if _compares(study):
            horizon = horizon_of(study, question)
            asked = question.families, question.plausible, horizon, question.alpha
            verdict = recall(comparison.verdict, common, *asked)
        views = [recall(*call) for call in _contents(study, analysis)] if whole else []
        data = publishable_data(study, warnings)
        table = recall(results_table, common, question)
        results = recall(results_paragraph, common, question, verdict)
        methods, references = methods_paragraph(study, question)
        return cls(analysis, verdict, views, data, table, results, methods, references)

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

    def to_html(self) -> str:
        sections = [
            (view, len(view.text_table) and display.table_html(view.text_table))
            for view in self.views
        ]
        name = self.analysis.inputs.patients
        return to_html("report.html", name=name, report=self, sections=sections)

    def to_word(self) -> bytes:
        return to_word(self.results, self.table, self.methods, self.references, self.data.warnings)

    def to_workbook(self) -> bytes:
        summary = [("Warning", warning) for warning in self.data.warnings]
        summary += [("Verdict", str(self.verdict))] if self.verdict else []
        summary += [
            (view.title, " ".join(filter(None, (view.sentence, view.caption, *view.notices))))
            for view in self.views
        ]
        summary += [
            ("Methods", self.methods),
            *((f"[{i}]", text) for i, text in enumerate(self.references, 1)),
        ]
        remarks = [self.verdict.headline] if self.verdict else []
        remarks += [f"Warning. {warning}" for warning in self.data.warnings]
        return to_workbook(
            {
                "Results": replace(self.table, footnotes=(*self.table.footnotes, *remarks)),
                "Summary": pd.DataFrame(summary, columns=["topic", "text"]),
                **{view.title: view.table for view in self.views if view.table is not None},
                **last_sheets(self.data, self.settings),
            }
        )


def _compares(study: Study) -> bool:
    return len(study.groups.labels) > 1 and study.design.method == "pohar-perme"


def _contents(own: Study, analysis: SavedAnalysis) -> Iterator[tuple[Any, ...]]:
    """Each view of the report, as its function and its arguments."""
    study, q = own.using(group_tau=()), analysis.question
    horizon, times, tau = horizon_of(study, q), times_of(study, q), q.tau[0]
    has_tau = study.design.method == "pohar-perme"
    yield survival.main_curves, study, q.copula, tau if has_tau else 0.0, horizon
    yield survival.estimates, study, q.copula, q.tau if has_tau else (0.0,), times
    if not has_tau:
        return
    yield survival.plausible_range, study, q.families, q.plausible, times
    yield survival.fan, study, q.copula, horizon, q.overlay
    yield errors.standard_errors, study, q.copula, horizon
    if _compares(study):
        horizons = comparison.horizons_of(study, q)
        yield comparison.heatmap, study, q.families, q.heatmap_tau, horizons, q.alpha, tau
        yield comparison.tipping_points, study, q.families, q.heatmap_tau, horizons, q.alpha
        if len(study.groups.labels) > 2:
            yield comparison.pairs, study, q.families, q.plausible, horizon, q.alpha
        yield comparison.differences, study, q.families, q.plausible, horizon, q.pair
        if own.design.group_tau:
            yield comparison.own_taus, own, q.copula, tau, q.heatmap_tau, horizon, q.alpha
    if own.design.group_tau:
        yield comparison.own_tau_estimates, own, q.copula, tau, times
    yield comparison.population_mortality, study, horizon, times
    if q.risk_factor:
        yield plausibility.contours, study, risk_factors(q.risk_factor), q.copula, horizon, q.alpha
    if q.risk_factor or study.design.ratetable_factor != 1:
        group = None if _compares(study) else study.groups.labels[0]
        yield plausibility.misfit, study, q.copula, tau, horizon, q.alpha, group
    if q.crude:
        yield survival.crude, study, q.copula, tau, horizon, times, q.resamples, q.seed
    if q.bootstrap:
        yield errors.bootstrap, study, q.copula, q.plausible, horizon, times, q.resamples, q.seed
    if q.cause:
        whole = study.using(**causes.WHOLE_COHORT)
        coding = q.cause, q.other_cause, q.unknown_cause
        yield causes.suggested_tau, whole, q.families, q.cause_horizon, coding, q.resamples, q.seed
