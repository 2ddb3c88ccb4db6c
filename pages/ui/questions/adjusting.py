"""The controls of the regression model."""

from collections.abc import Sequence

import streamlit as st

from netsurv_core.fitting.columns import Categorical, adjustable, source_of
from netsurv_core.fitting.grouping import suggested_grouping
from netsurv_core.options.analysis import NOT_WITH_A_MODEL, WITH_THE_MODEL
from netsurv_core.phrases import listing, quoted
from netsurv_core.wording.offers import Offer
from pages.session.visit import Visit
from pages.ui import results, text
from pages.ui.binding import bound, including, option
from pages.ui.declared import control, labelled

_STANDARDISE = "Standardise by age (ICSS)"
_ESTIMATOR_ONLY = ("crude", "bootstrap", "overlay")  # Of the question's options.


def columns(visit: Visit) -> None:
    """The one control that allows for age and the rest: by standardising, or by the model."""
    variables = visit.variables()
    in_groups = {source_of(variables, spec) for spec in visit.design.group}
    offered = [
        name for name in adjustable(variables) if source_of(variables, name) not in in_groups
    ]
    if not _groups_by_age(visit):
        offered.insert(0, _STANDARDISE)
    chosen = [_STANDARDISE] if visit.design.standardise else list(visit.design.adjust)

    def store(specs: list[str]) -> None:
        if _STANDARDISE in specs and not visit.design.standardise:
            if visit.design.adjust:
                visit.refusal = "Standardising takes the adjusted model's place, so that is off."
            visit.choose(standardise="icss1", **dict.fromkeys(WITH_THE_MODEL))
        elif not specs and visit.design.standardise:
            visit.choose(standardise=None, weighting=None)
        else:
            _adjust_for(visit, [spec for spec in specs if spec != _STANDARDISE])

    st.multiselect(
        options=including(offered, *chosen),
        select_all=False,
        **labelled("adjust"),
        **bound("adjust", chosen, store),
    )


def subgroups(visit: Visit) -> None:
    """The column within whose levels the groups are compared."""
    variables, design = visit.variables(), visit.design
    in_groups = {source_of(variables, spec) for spec in design.group}
    names = [name for name in adjustable(variables) if source_of(variables, name) not in in_groups]

    def store(name: str | None) -> None:
        spec = suggested_grouping(variables, name) if name else None
        visit.study(interaction=spec)  # Refuses it while the screen is still as it was.
        visit.choose(interaction=spec)

    shown = design.interaction
    st.selectbox(
        options=including(names, shown),
        index=None,
        **labelled("interaction"),
        **bound("interaction", shown, store),
    )


def references(visit: Visit) -> None:
    """For each adjusted category, the level that its others are compared with."""
    variables = visit.variables()
    for place, effect in enumerate(visit.study().groups.model_covariates.adjusted):
        if not isinstance(effect.covariate, Categorical):
            continue

        def store(level: str, name: str = effect.name) -> None:
            source = source_of(variables, name)
            others = [
                chosen
                for chosen in visit.design.reference_level
                if source_of(variables, variables.split(chosen, "=")[0]) != source
            ]
            visit.choose(reference_level=[*others, f"{name}={level}"])

        labels = effect.covariate.labels
        shown = bound(f"reference-level-{place}", labels[0], store)
        st.selectbox(f"Reference for {text.literal(effect.name)}", sorted(labels), **shown)


def offer_a_way_on(visit: Visit) -> None:
    """An address or a saved analysis can ask for what the controls would keep apart."""
    if visit.design.standardise and _groups_by_age(visit):
        finding = "Groups that are made by age lack some of the standard's ages."
        off = dict.fromkeys(("standardise", "weighting"))
        results.offer([Offer(finding, finding, "Do not standardise", off)], "by-age")


def shape(visit: Visit) -> None:
    """The model's rarer choices."""
    variables, design = visit.variables(), visit.design
    names = [variables.split(spec, ":")[0] for spec in (*design.group[:1], *design.adjust)]
    with st.container(horizontal=True):
        st.multiselect(
            options=including(names, *design.time_varying),
            select_all=False,
            width=420,
            **labelled("time_varying"),
            **option("time_varying", list),
        )
        control("df", width=240)


def keep_apart_from_groups(visit: Visit) -> None:
    """After a change of groups: they cannot be adjusted for a column that makes them."""
    variables, design = visit.variables(), visit.design
    if design.standardise and _groups_by_age(visit):
        visit.refusal = "Age now makes the groups, so they are no longer standardised by age."
        visit.choose(standardise=None, weighting=None)
    if not design.asks_for_model:
        return
    in_groups = {source_of(variables, spec) for spec in design.group}
    if design.interaction and (
        not in_groups or source_of(variables, design.interaction) in in_groups
    ):
        visit.refusal = "The subgroups need other groups to compare, so they are off."
        visit.choose(interaction=None)
    clashing = [spec for spec in design.adjust if source_of(variables, spec) in in_groups]
    if clashing:
        names = listing(map(quoted, clashing))
        visit.refusal = f"{names} now makes the groups, so it is no longer adjusted for."
    visit.choose(**_model_of(visit, [spec for spec in design.adjust if spec not in clashing]))


def _groups_by_age(visit: Visit) -> bool:
    variables = visit.variables()
    names = (variables.split(spec, ":")[0] for spec in visit.design.group)
    return any(variables.stands_for(name, "age") for name in names)


def _adjust_for(visit: Visit, specs: Sequence[str]) -> None:
    changes = _model_of(visit, specs)
    if specs:
        in_force = {**visit.design.changed(), **visit.question.changed()}
        lifted = [name for name in (*NOT_WITH_A_MODEL, *_ESTIMATOR_ONLY) if name in in_force]
        changes |= dict.fromkeys(lifted)
        if "standardise" in lifted:
            changes["weighting"] = None
        # Refuses a column that cannot be adjusted for, while the screen is still as it was.
        visit.choices.with_changes(changes, visit.files).study_of(visit.files)
        if lifted:
            labels = listing(quoted(labelled(name)["label"]) for name in lifted)
            visit.refusal = f"The adjusted model takes the estimator's place, so {labels} is off."
    visit.choose(**changes)


def _model_of(visit: Visit, specs: Sequence[str]) -> dict[str, object]:
    """The model's options when it adjusts for `specs`. Only its own columns can vary with time."""
    if not specs:
        return dict.fromkeys(WITH_THE_MODEL)
    variables = visit.variables()
    in_model = {source_of(variables, spec) for spec in (*visit.design.group, *specs)}
    varying = [spec for spec in visit.design.time_varying if source_of(variables, spec) in in_model]
    references = [
        chosen
        for chosen in visit.design.reference_level
        if source_of(variables, variables.split(chosen, "=")[0]) in in_model
    ]
    return {"adjust": specs, "time_varying": varying, "reference_level": references}
