"""The one list of views, in the order of a report. The first page and Word take theirs from it."""

from collections.abc import Callable, Iterator
from typing import Any

from netsurv_core.analysis.horizons import horizon_of, horizons_of, times_of
from netsurv_core.fitting.fitter import Gives
from netsurv_core.fitting.regression.avoidable import can_be_counted
from netsurv_core.options.analysis import Question
from netsurv_core.options.factors import risk_factors
from netsurv_core.study import Study
from netsurv_core.views import causes, comparison, errors, fan, model, paper, plausibility, survival
from netsurv_core.views.view import View
from netsurv_core.wording.conditions import about_times


class Section:
    """A view that is yet to be made, as `make(*arguments)`.

    It is in the HTML report and the workbook. It may also have a `tab` on the first page, and offer
    its table to Word, where one that `leads` comes before the table of survival.
    """

    def __init__(
        self,
        make: Callable[..., View],
        *arguments: Any,
        tab: str = "",
        in_word: bool = False,
        leads: bool = False,
    ) -> None:
        self.make = make
        self.arguments = arguments
        self.tab = tab
        self.in_word = in_word or leads
        self.leads = leads


def sections(with_own_taus: Study, question: Question) -> Iterator[Section]:
    study = with_own_taus.using(group_tau=())
    yield from of_survival(study, question)
    if not study.design.has_tau:
        return
    family, tau = question.copula, question.tau[0]
    horizon, times = horizon_of(study.fitter, question), times_of(study.fitter, question)
    if len(study.groups) > 1:
        yield from _comparisons(study, question)
    if with_own_taus.design.group_tau:
        if len(study.groups) > 1:
            scope = question.heatmap_tau, horizon, question.alpha
            yield Section(comparison.own_taus, with_own_taus, family, tau, *scope)
        yield Section(comparison.own_tau_estimates, with_own_taus, family, tau, times)
    if Gives.OBSERVED in study.fitter.gives:
        yield Section(comparison.population_mortality, study, horizon, times)
    yield from _on_request(study, question)


def of_survival(study: Study, question: Question) -> Iterator[Section]:
    """The sections that the first page has too."""
    family, tau = question.copula, question.tau[0]
    horizon, times = horizon_of(study.fitter, question), times_of(study.fitter, question)
    remarks = tuple(about_times(study.fitter, question))
    if not study.design.has_tau:
        yield Section(survival.main_curves, study, family, 0.0, horizon)
        yield Section(survival.estimates, study, family, (0.0,), times, remarks)
        return
    yield Section(survival.main_curves, study, family, tau, horizon)
    if Gives.RATIOS in study.fitter.gives:
        if len(study.groups) > 1:
            taus = tau, *question.plausible
            yield Section(model.ratios, study, family, taus, horizon, tab="Table")
        yield from _of_the_model(study, question)
    yield Section(survival.estimates, study, family, question.tau, times, remarks, tab="Table")
    span = question.families, question.plausible
    yield Section(survival.plausible_range, study, *span, times, tab="Across τ")
    yield Section(fan.fan, study, family, horizon, question.overlay, tab="Across τ")
    if Gives.RESAMPLES in study.fitter.gives:
        yield Section(errors.standard_errors, study, family, horizon, tab="Standard errors")


def _of_the_model(study: Study, question: Question) -> Iterator[Section]:
    horizon = horizon_of(study.fitter, question)
    across = study, question.families, question.plausible, horizon
    at_tau = study, question.copula, question.tau[0], horizon
    yield Section(paper.who, study, horizon, tab="For a paper", leads=True)
    if study.groups.model_covariates.values.size:
        yield Section(paper.every_ratio, *across, tab="For a paper", leads=True)
    if Gives.SUBGROUPS in study.fitter.gives:
        yield Section(paper.subgroups, *across, tab="For a paper", in_word=True)
    if len(study.groups) > 1 and can_be_counted(study.groups):
        yield Section(paper.avoidable, *across, tab="For a paper", in_word=True)
    yield Section(model.fit, study, horizon, tab="Model's fit")
    if study.groups.model_covariates.values.size:
        asked = study, horizon, question.alpha
        yield Section(paper.proportionality, *asked, tab="Model's fit", in_word=True)
    yield Section(model.hazards, *at_tau, tab="Model's fit")
    yield Section(model.terms, *at_tau, tab="Model's fit")


def _comparisons(study: Study, question: Question) -> Iterator[Section]:
    horizons = horizons_of(study.fitter, question)
    grid = study, question.families, question.heatmap_tau, horizons, question.alpha
    yield Section(comparison.heatmap, *grid, question.tau[0])
    yield Section(comparison.tipping_points, *grid)
    plausible = study, question.families, question.plausible, horizon_of(study.fitter, question)
    if len(study.groups) > 2:
        yield Section(comparison.pairs, *plausible, question.alpha)
    yield Section(comparison.differences, *plausible, question.pair)


def _on_request(study: Study, question: Question) -> Iterator[Section]:
    """The sections that an option calls for."""
    family, tau, alpha = question.copula, question.tau[0], question.alpha
    horizon, times = horizon_of(study.fitter, question), times_of(study.fitter, question)
    resampling = question.resamples, question.seed
    if question.risk_factor:
        factors = risk_factors(question.risk_factor)
        yield Section(plausibility.contours, study, factors, family, horizon, alpha)
    if question.risk_factor or study.design.ratetable_factor != 1:
        group = None if len(study.groups) > 1 else study.groups.labels[0]
        yield Section(plausibility.misfit, study, family, tau, horizon, alpha, group)
    if question.crude:
        asked = study, family, tau, horizon, times, *resampling
        yield Section(survival.crude, *asked, in_word=Gives.OBSERVED in study.fitter.gives)
    if question.bootstrap:
        yield Section(
            errors.bootstrap, study, family, question.plausible, horizon, times, *resampling
        )
    if question.cause:
        whole = study.using(**causes.WHOLE_COHORT)
        coding = causes.Coding(question.cause, question.other_cause, question.unknown_cause)
        scope = question.families, question.cause_horizon, coding
        yield Section(causes.suggested_tau, whole, *scope, *resampling)
