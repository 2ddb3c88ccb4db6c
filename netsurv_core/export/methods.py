"""A methods paragraph for a manuscript, describing what was really done."""

from netsurv_core.analysis.factors import reasoning
from netsurv_core.options.analysis import METHODS, Question
from netsurv_core.options.factors import risk_factors
from netsurv_core.phrases import listing, signed, years_text
from netsurv_core.study import Study
from netsurv_core.version import __version__
from netsurv_core.views.view import horizon_of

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


def methods_paragraph(study: Study, question: Question) -> tuple[str, list[str]]:
    """The paragraph, and the references that its numbers point to."""
    design, table, cited = study.design, study.cohort.life_table, list[str]()

    def cite(name: str) -> str:
        if name not in cited:
            cited.append(name)
        return f"[{cited.index(name) + 1}]"

    population = (
        f"Population mortality was taken from the life table {table.title}, by age, calendar year "
        f"and {listing(table.keys)}."
    )
    if design.ratetable_factor != 1:
        population += f" Its hazards were multiplied by {design.ratetable_factor:g}."
    if design.method != "pohar-perme":
        sentences = [
            f"Relative survival was estimated by the {METHODS[design.method]} method.",
            population,
        ]
    else:
        low, high = map(signed, question.plausible)
        sentences = [
            f"Net survival was estimated with the Pohar Perme estimator {cite('perme')}, in its "
            f"{'exponential' if design.exponential else 'product-limit'} form, with 95% intervals "
            f"on the {design.interval or 'log'} scale.",
            population,
            "The estimator assumes that death from the cancer and death from other causes are "
            "independent, which the data cannot test. As a sensitivity analysis, it was "
            f"generalised to dependent causes {cite('laverny')}, with "
            f"{listing(map(str.title, question.families))} survival copulas and Kendall's τ from "
            f"{low} to {high}.",
        ]
        if question.risk_factor:
            sentences.append(reasoning(risk_factors(question.risk_factor), question.plausible))
        sentences.append(_VARIANCES[design.variance].format(cite("laverny")))
        if len(study.groups.labels) > 1:
            layers = [*design.strata, *["age band"] * study.groups.standardised]
            sentences.append(
                f"Groups by {' crossed with '.join(study.groups.columns)} were compared over "
                f"{years_text(horizon_of(study, question))} by the "
                f"log-rank-type test {cite('graffeo')} under the same copulas {cite('laverny')}"
                f"{f', stratified by {listing(layers)}' if layers else ''}, at α = "
                f"{question.alpha:g}."
            )
        if len(study.groups.labels) > 2:
            sentences.append("Each pair was also tested on its own, with Holm's adjustment.")
        if own := study.groups.own_taus:
            each = listing(f"{signed(tau)} in {study.groups.name_of(g)}" for g, tau in own)
            sentences.append(f"In a further analysis, τ was {each}.")
    if filters := study.groups.filters:
        sentences.append(f"Only patients with {listing(filters)} were included.")
    if (standard := study.groups.standard) and standard.standardises:
        source = f" {cite('icss')}" if standard.title.startswith("ICSS") else ""
        how = ", by weighting each patient (Brenner's method)" * (design.weighting == "brenner")
        sentences.append(f"Estimates were age-standardised to {standard.title}{source}{how}.")
    elif standard:
        ages = standard.bands[0].label
        sentences.append(f"Estimates are for ages {ages}, and were not age-standardised.")
    if design.period:
        sentences.append(f"Only time at risk in {design.period} was counted (period analysis).")
    if design.given:
        sentences.append(f"Results are conditional on having survived {years_text(design.given)}.")
    if question.bootstrap or question.crude or question.cause:
        sentences.append(
            f"Bootstrap intervals are percentiles of {question.resamples} resamples of patients "
            "within groups."
        )
    sentences.append(
        "Estimates were marked unstable once a single patient carried over a tenth of the weight "
        f"at risk. The analysis used netsurv-dashboard {__version__}."
    )
    return " ".join(sentences), [_REFERENCES[name] for name in cited]
