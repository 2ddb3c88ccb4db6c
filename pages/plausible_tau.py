"""Choose a range of τ: from risk factors, or from recorded causes of death."""

import streamlit as st

from netsurv_core.analysis.factors import (
    plausible_range,
    ratetable_factors,
    tau_range,
    with_independence,
)
from netsurv_core.analysis.horizons import (
    horizon_of,
)
from netsurv_core.analysis.literature import example_of
from netsurv_core.phrases import signed
from netsurv_core.views import plausibility
from netsurv_core.wording.factors import WHAT_COUNTS, it_would_take, range_from_factors, span_text
from netsurv_core.wording.verdict.headline import headline
from pages.ui import results, text
from pages.ui.binding import choosing
from pages.ui.charts import answer
from pages.ui.questions import calculator, recorded
from pages.ui.shell import context
from pages.ui.shell.frame import enter, link

visit = enter("Which τ is plausible?")
context.introduce(visit, not_using=["method"])
question = visit.question
study = visit.study(group_tau=(), method=None)
family, alpha = question.copula, question.alpha
horizon = horizon_of(study.fitter, question)
strongest = max(reversed(question.plausible), key=abs)  # The positive end, if both are as far out.
text.sentence(
    f"Your conclusions are drawn for τ from {span_text(question.plausible)}. Is "
    f"{signed(strongest)} plausible? {it_would_take(strongest)}"
)
results.show(plausibility.among_others(question.plausible))


def from_risk_factors() -> None:
    text.notes([f"Survival data cannot tell τ, so reason from shared risk factors. {WHAT_COUNTS}"])
    factors = calculator.factors(visit)
    stated = tuple(map(str, factors))
    span = with_independence(plausible_range(factors))
    is_illustration = any(factor.is_illustration for factor in factors)
    if is_illustration:
        note = (
            "These values are an illustration, from no study. Choose an example, or type your own."
        )
        text.notes([note])
    example = example_of(factors)
    if example:
        share = "The share that the example starts with is our assumption: type your own."
        text.notes([f"{example.citation}. {example.caveat} {share}"])
    source = f"the hazard ratios in {example.citation}" if example else None
    finding = f"That makes τ = {span_text(tau_range(factors))}."
    text.message(
        "info", visit.recall(plausibility.effect, study, factors, family, horizon), lead=finding
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        adopted = (span, stated) == (question.plausible, question.risk_factor)
        st.button(
            f"Use {span_text(span)} as my plausible range",
            type="primary",
            disabled=adopted or is_illustration,
            on_click=choosing(plausible=span, risk_factor=stated, tau_source=source),
        )
        if adopted:
            link("export", "Adopted. See it in the methods text")
        if ends := ratetable_factors(factors):
            middle = round(sum(ends) / 2, 2)
            st.button(
                f"Multiply the life table's hazards by {middle:g}",
                disabled=is_illustration or middle == visit.design.ratetable_factor,
                on_click=choosing(ratetable_factor=middle),
            )
    text.notes([range_from_factors(span)])
    if ends:
        rate = span_text(ends, 2)
        text.notes([f"Such patients die of other causes at {rate} times the table's rate."])
    if adopted and len(study.groups) > 1:
        text.message("info", lead=headline(answer.conclusion(visit, study)))
    results.show(visit.recall(plausibility.contours, study, factors, family, horizon, alpha))


def with_the_life_table() -> None:
    labels = study.groups.labels
    group: str | None = labels[0]
    if len(labels) > 1:
        titles: dict[str | None, str] = {None: "The test's p"}
        titles.update((label, f"Net survival of {label}") for label in labels)
        group = st.selectbox("Map of", list(titles), format_func=titles.__getitem__, width=300)
    asked = family, question.tau[0], horizon, alpha, group
    results.show(visit.recall(plausibility.misfit, study, *asked))
    text.notes(["To use a factor in every analysis, set it under More, on the first page."])


ways = {
    "From risk factors": from_risk_factors,
    "From recorded causes": lambda: recorded.causes_of_death(visit),
    "If the life table does not fit": with_the_life_table,
}
name, tab = results.open_tab("plausible-tab", list(ways))
with tab:
    ways[name]()
