"""A methods paragraph for a manuscript, describing what was really done."""

from collections.abc import Iterator

from netsurv_core.analysis.bounds import have_bounds
from netsurv_core.fitting.choosing import fitter_for
from netsurv_core.fitting.columns import Categorical
from netsurv_core.fitting.covariates import Effect
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.avoidable import can_be_counted
from netsurv_core.fitting.remarks import CopiesPooled, LackNumber
from netsurv_core.model.regression.terms import TREND_DF
from netsurv_core.options.analysis import METHODS, Question
from netsurv_core.options.base import Asks, Options
from netsurv_core.options.factors import risk_factors
from netsurv_core.phrases import (
    family_names,
    listing,
    signed,
    years_text,
)
from netsurv_core.reading.files.table import MISSING
from netsurv_core.reading.patients.filter_words import filter_text
from netsurv_core.version import __version__
from netsurv_core.wording.captions import layers_of_test
from netsurv_core.wording.conditions import own_factors_text, own_taus_text
from netsurv_core.wording.factors import reasoning
from netsurv_core.wording.model import tested_name
from netsurv_core.wording.names import standard_name

_REFERENCES = {
    "perme": (
        "Pohar Perme M, Stare J, Estève J. On estimation in relative survival. Biometrics "
        "2012;68:113–120."
    ),
    "laverny": (
        "Laverny O, Grafféo N, Giorgi R. Non-parametric estimation of net survival under "
        "dependence between death causes. arXiv:2502.09273, 2025."
    ),
    "graffeo": (
        "Grafféo N, Castell F, Belot A, Giorgi R. A log-rank-type test to compare net survival "
        "distributions. Biometrics 2016;72. doi:10.1111/biom.12477."
    ),
    "royston": (
        "Royston P, Parmar MKB. Flexible parametric proportional-hazards and proportional-odds "
        "models for censored survival data, with application to prognostic modelling and "
        "estimation of treatment effects. Statistics in Medicine 2002;21:2175–2197."
    ),
    "nelson": (
        "Nelson CP, Lambert PC, Squire IB, Jones DR. Flexible parametric models for relative "
        "survival, with application in coronary heart disease. Statistics in Medicine "
        "2007;26:5486–5498."
    ),
    "rubin": "Rubin DB. Multiple imputation for nonresponse in surveys. New York: Wiley; 1987.",
    "icss": (
        "Corazziari I, Quinn M, Capocaccia R. Standard cancer patient population for age "
        "standardising survival ratios. European Journal of Cancer 2004;40:2307–2316."
    ),
}
_VARIANCES = {
    "paper": "Standard errors and tests use the variance given in {}.",
    "corrected": (
        "Standard errors and tests use a variance corrected for the estimation of the weights. "
        "That correction is netsurv-dashboard's addition to {}, shown by simulation and not by "
        "proof."
    ),
}


class _Citations:
    """Numbers the references in the order in which they are first cited."""

    def __init__(self) -> None:
        self.names: list[str] = []

    def __call__(self, name: str) -> str:
        if name not in self.names:
            self.names.append(name)
        return f"[{self.names.index(name) + 1}]"


def methods_paragraph(
    groups: Groups, question: Question, horizon: float, *, has_every_view: bool
) -> tuple[str, list[str]]:
    """The paragraph, and the references that its numbers point to.

    Only a report that `has_every_view` has the analysis with a τ per group, and any bootstrap but
    that of the crude probabilities.
    """
    cite = _Citations()
    if groups.design.has_tau:
        if groups.are_modelled:
            sentences = [*_model(groups, question, horizon, cite)]
        else:
            sentences = [*_estimator(groups, question, cite)]
            sentences += _comparison(groups, question, horizon, cite)
        if len(groups) > 2:
            sentences.append("Each pair was also tested on its own, with Holm's adjustment.")
        if has_every_view and groups.own_taus:
            sentences.append(f"In a further analysis, τ was {own_taus_text(groups)}.")
    else:
        method = METHODS[groups.design.method]
        sentences = [f"Relative survival was estimated by the {method} method."]
        sentences += _population(groups)
    if groups.filters:
        kept = listing(filter_text(each, groups.design.title_of) for each in groups.filters)
        sentences.append(f"Only patients with {kept} were included.")
    sentences += _standardisation(groups, cite)
    sentences += _other_options(groups.reading)
    sentences += _other_options(
        groups.design.but(**dict.fromkeys(groups.design.idle_in(~Asks.SECTIONS)))
    )
    has_crude = question.crude and not groups.are_modelled
    has_bootstrap = has_crude or (has_every_view and (question.bootstrap or question.cause))
    if groups.design.has_tau and has_bootstrap:
        sentences.append(
            f"Bootstrap intervals are percentiles of {question.resamples} resamples of patients "
            "within groups."
        )
    chief_rule = "a single patient carried over a tenth of the weight at risk"
    if groups.are_modelled:
        chief_rule = "they rested on few excess deaths"
    sentences.append(
        f"Results were marked unstable by fixed rules, chiefly where {chief_rule}. The analysis "
        f"used netsurv-dashboard {__version__}."
    )
    return " ".join(sentences), [_REFERENCES[name] for name in cite.names]


def _estimator(groups: Groups, question: Question, cite: _Citations) -> Iterator[str]:
    design = groups.design
    yield (
        f"Net survival was estimated with the Pohar Perme estimator {cite('perme')}, in its "
        f"{'exponential' if design.exponential else 'product-limit'} form, with 95% intervals "
        f"on the {design.interval or 'log'} scale, widened where they rested on very few deaths."
    )
    yield from _population(groups)
    low, high = question.plausible
    yield (
        "The estimator assumes that death from the cancer and death from other causes are "
        "independent, which the data cannot test. As a sensitivity analysis, it was "
        f"generalised to dependent causes {cite('laverny')}, with "
        f"{family_names(question.families)} survival copulas and Kendall's τ from "
        f"{signed(low)} to {signed(high)}{_as_far_as_admitted(groups, question)}."
    )
    if have_bounds(fitter_for(groups)):
        yield (
            "Bounds that hold under any dependence were taken from observed survival "
            "(Kaplan–Meier) and expected survival (Ederer I), by the Fréchet–Hoeffding "
            "inequalities."
        )
    yield from _grounds_for_range(question)
    yield _VARIANCES[design.variance].format(cite("laverny"))


def _model(groups: Groups, question: Question, horizon: float, cite: _Citations) -> Iterator[str]:
    effects = groups.model_covariates.effects
    terms = [" crossed with ".join(groups.columns)] if len(groups) > 1 else []
    terms += [_form(effect, groups.design.title_of(effect.name)) for effect in effects[1:]]
    yield (
        f"The excess hazard over {years_text(horizon)} was described by a flexible parametric "
        f"model {cite('royston')} for relative survival {cite('nelson')}, with a restricted cubic "
        f"spline of log time ({groups.design.df} degrees of freedom)"
        f"{f' and terms for {listing(terms, 60)}' if terms else ''}."
    )
    if varying := [effect.name for effect in effects if effect.varies]:
        yield (
            f"The effect of {groups.design.titles_of(varying)} could vary with time "
            f"({TREND_DF} degrees of freedom)."
        )
    if len(varying) < len(effects) - (len(groups) == 1):
        yield (
            f"The model assumes proportional excess hazards{' otherwise' if varying else ''}. That "
            "was tested for each column by adding a spline of log time to its effect, under "
            "independence."
        )
    if subgroups := groups.model_covariates.subgroups:
        yield (
            f"The groups' ratio could differ by {groups.design.title_of(subgroups.name)}, and "
            "Wald's test of that interaction was made at each τ."
        )
    for pooled in (note for note in groups.remarks if isinstance(note, CopiesPooled)):
        yield (
            f"The model was fitted to each of {pooled.copies} imputed copies [say how they were "
            f"made], and pooled by Rubin's rules {cite('rubin')}. The copies were drawn without "
            "regard to τ, which is an approximation."
        )
    if left_out := [note.column for note in groups.remarks if isinstance(note, LackNumber)]:
        columns = " or ".join(map(groups.design.title_of, left_out))
        yield f"Patients with no value for {columns} were left out."
    yield from _population(groups)
    if len(groups) > 1:
        yield (
            "Adjusted net survival was the mean of the model's predictions for all patients, with "
            "the group set to each level in turn, and 95% intervals by the delta method. Groups "
            f"were compared by Wald's test of the {tested_name(groups)}, "
            f"at α = {question.alpha:g}."
        )
        if can_be_counted(groups):
            yield (
                "Avoidable deaths were the fall in a group's predicted deaths from any cause, had "
                "its patients the other group's net survival and their own life table."
            )
    else:
        yield (
            "Net survival was the mean of the model's predictions for all patients, with 95% "
            "intervals by the delta method."
        )
    low, high = question.plausible
    yield (
        "The model assumes that, given its covariates, death from the cancer and death from other "
        "causes are independent, which the data cannot test. As a sensitivity analysis, it was "
        f"refitted with {family_names(question.families)} survival copulas and Kendall's τ from "
        f"{signed(low)} to {signed(high)}{_as_far_as_admitted(groups, question)}. The model under "
        "a copula is netsurv-dashboard's extension of the approach of "
        f"{cite('laverny')}, which does not have it, and was checked by simulation."
    )
    yield from _grounds_for_range(question)


def _grounds_for_range(question: Question) -> Iterator[str]:
    if question.risk_factor:
        yield reasoning(risk_factors(question.risk_factor), question.plausible)
    if question.tau_source:
        yield f"The range was based on {question.tau_source.strip().rstrip('.')}."
    if question.risk_factor or question.tau_source:
        return
    if question.plausible == Question().plausible:
        yield "The range of τ is a deliberately wide convention, and was not estimated."
    else:
        yield "[Source for this range of τ.]"


def _form(effect: Effect, title: str) -> str:
    if isinstance(effect.covariate, Categorical):
        missing = ", one for missing values" if MISSING in effect.covariate.labels else ""
        return f"{title} ({len(effect.covariate.labels)} categories{missing})"
    knots = len(effect.columns) + 1
    return f"{title} (a restricted cubic spline with {knots} knots)"


def _population(groups: Groups) -> Iterator[str]:
    table = groups.life_table
    yield (
        f"Population mortality was taken from the life table {table.title}, by age, calendar year "
        f"and {listing(table.keys)}."
    )
    if groups.design.ratetable_factor != 1:
        yield f"Its hazards were multiplied by {groups.design.ratetable_factor:g}."
    if groups.own_factors:
        also = "further " if groups.design.ratetable_factor != 1 else ""
        yield f"Its hazards were {also}multiplied by {own_factors_text(groups)}."


def _comparison(
    groups: Groups, question: Question, horizon: float, cite: _Citations
) -> Iterator[str]:
    if len(groups) > 1:
        yield (
            f"Groups by {' crossed with '.join(groups.columns)} were compared over "
            f"{years_text(horizon)} by the log-rank-type test {cite('graffeo')} under the same "
            f"copulas {cite('laverny')}{layers_of_test(groups)}, at α = {question.alpha:g}."
        )
    if len(groups) > 1 and groups.design.strata:
        yield "Only the test was stratified: estimates and differences are of whole groups."


def _standardisation(groups: Groups, cite: _Citations) -> Iterator[str]:
    standard = groups.standard
    if standard and standard.standardises:
        source = f" {cite('icss')}" if standard.icss else ""
        how = ", by weighting each patient (Brenner's method)" if groups.by_brenner else ""
        yield f"Estimates were age-standardised to {standard_name(standard)}{source}{how}."
    elif standard:
        yield f"Estimates are for ages {standard.bands[0].label}, and were not age-standardised."


def _other_options(options: Options) -> Iterator[str]:
    """The options in force that declare a sentence of their own."""
    for name, value in options.changed().items():
        in_force = options.declared(name).in_force
        if in_force and in_force.in_methods:
            yield in_force.in_methods.format(in_force.write(value))


def _as_far_as_admitted(groups: Groups, question: Question) -> str:
    """A rider for a list of families, if one of them lacks part of the plausible range."""
    low, high = question.plausible
    limits = [fitter_for(groups).tau_limits(family) for family in question.families]
    if all(least <= low and high <= most for least, most in limits):
        return ""
    if groups.are_modelled:
        return ", each as far as the model admits such a τ"
    return ", each as far as it has such a τ"
