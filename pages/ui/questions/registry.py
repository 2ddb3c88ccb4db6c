"""The controls of a registry's table: what divides it, and its rules."""

from functools import partial
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from netsurv_core import InputError
from netsurv_core.analysis.registry.contrasts import PERIOD, PREVIOUS, Axis, axis_of
from netsurv_core.analysis.registry.plan import Plan
from netsurv_core.analysis.registry.table import RegistryTable
from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.grouping import suggested_grouping
from netsurv_core.model.standards import BY_SITE
from netsurv_core.phrases import years_text
from netsurv_core.reading.patients.sites import SITE, likely_code_column
from netsurv_core.simulation import teaching
from netsurv_core.simulation.registry import LIFE_TABLE
from netsurv_core.views import contrasts
from netsurv_core.views.registry import usual_years
from netsurv_core.wording.registry import period_title
from pages.session.files import Files
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import as_list, bound, guarded, including, option
from pages.ui.declared import control, labelled
from pages.ui.questions import controls, grouping, methods
from pages.ui.questions.row import more

_LEVELS = ""  # No column can have this name.
_TITLES = {_LEVELS: "Levels", PERIOD: "Change over time"}


class Row(NamedTuple):
    """The places for the controls that must wait for the table."""

    show: DeltaGenerator
    years: DeltaGenerator
    more: DeltaGenerator | None  # None while that is shut.


def question_row(visit: Visit) -> Row:
    by_box, periods_box, show_box, years_box, more_box = st.columns(
        [1.4, 1.7, 1.3, 0.9, 0.6], vertical_alignment="bottom"
    )
    with by_box:
        _by(visit)
    with periods_box:
        control("periods", ", ".join)
    with more_box:
        panels = {"The table": _layout, "Its rules": _rules, "The estimates": methods.of_estimates}
        return Row(show_box, years_box, more(visit, "more-table", panels))


def starters(visit: Visit) -> None:
    """A way to a whole table in one click, for whoever has none yet."""

    def try_ours() -> None:
        visit.look_at(Files(teaching.teaching_source(), "made up", LIFE_TABLE))
        visit.choose(by="site", times="1,5", periods=teaching.PERIODS)

    if visit.reading.icd10 or visit.files.origin == "made up":
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if codes := likely_code_column(visit.table()):
            label = f"Divide by site, from the codes in {text.literal(codes)}"
            st.button(label, type="primary", on_click=guarded(lambda: _use_codes(visit, codes)))
        elif not (visit.registry.periods or visit.registry.by):
            st.button("Try a made-up registry", on_click=guarded(try_ours))
            text.notes(["It has three sites and two periods, and its truth is known."])


def _use_codes(visit: Visit, name: str | None) -> None:
    """Divide by the ICD-10 codes in that column, or by none, and keep the rules in step."""
    trial = visit.copy()
    trial.choose(icd10=name)
    if name:
        try:
            trial.variables().column(SITE)
        except InputError as refusal:
            if not refusal.answers:  # The column has no codes. A question is asked on the page.
                raise
    standard = visit.design.standardise
    if not standard or is_by_site(visit.design):
        standard = BY_SITE if name else None
    visit.work.files = trial.files
    visit.choose(icd10=name, standardise=standard)
    visit.choose(weighting=visit.design.weighting if standard else None)
    visit.choose(margins=[key for key in visit.registry.margins if name or key != "site"])


def _sites(visit: Visit) -> None:
    chosen = visit.reading.icd10
    st.selectbox(
        options=including(["", *visit.table().names], chosen),
        format_func=lambda name: name or "No sites",
        **labelled("icd10"),
        **bound("icd10", chosen or "", lambda name: _use_codes(visit, name or None)),
    )


def _by(visit: Visit) -> None:
    variables = visit.variables()
    specs = visit.registry.by or visit.design.group
    known = {variables.split(spec, ":")[0]: spec for spec in specs}

    def store(names: list[str]) -> None:
        margins = [key for key in visit.registry.margins if key in names or key not in known]
        chosen = [known.get(name) or suggested_grouping(variables, name) for name in names]
        if names:
            visit.choose(by=chosen, margins=margins)
        else:  # Or the groups would divide the table instead.
            visit.choose(by=(), margins=margins, group=())

    st.multiselect(
        options=including([name for name in variables.names if name != SITE], *known),
        **labelled("by"),
        **bound("by", list(known), store),
    )


def _layout(visit: Visit) -> None:
    variables = visit.variables()
    specs = visit.registry.by or visit.design.group
    keys = [variables.split(spec, ":")[0] for spec in specs]
    if visit.reading.icd10:
        keys.insert(0, "site")
    _sites(visit)
    st.multiselect(
        options=including(keys, *visit.registry.margins),
        **labelled("margins"),
        **option("margins", list),
    )
    grouping.cuts(visit, "by", only_banded=True)
    grouping.column_names(visit, specs)


def _rules(visit: Visit) -> None:
    control("plausible", as_list)
    controls.family(visit)
    control("period_approach")
    control("max_age")
    control("min_patients")
    control("min_band")
    st.multiselect(
        options=including(visit.table().names, *visit.reading.identifier),
        **labelled("identifier"),
        **option("identifier", list),
    )
    control("all_tumours")
    methods.variance_switch(visit)


def years_to_show(visit: Visit, table: RegistryTable) -> float:
    work = visit.work
    years = work.table_years if work.table_years in table.years else usual_years(table)
    shown = bound("table-years", years, partial(setattr, work, "table_years"))
    return float(st.selectbox("At", table.years, format_func=years_text, **shown))


def period_to_show(visit: Visit, offered: list[str]) -> str:
    """The latest, unless another was chosen."""
    chosen = visit.work.table_period
    return chosen if chosen and chosen in offered else offered[-1]


def period(visit: Visit, table: RegistryTable, offered: list[str]) -> None:
    titles = {period.label: period_title(period) for period in table.periods}
    store = partial(setattr, visit.work, "table_period")
    shown = bound("table-period", period_to_show(visit, offered), store)
    st.selectbox("Period shown", offered[::-1], format_func=titles.__getitem__, **shown)


def order(visit: Visit) -> None:
    store = partial(setattr, visit.work, "table_is_sorted")
    st.toggle("Sort by how much τ matters", **bound("sort", visit.work.table_is_sorted, store))


def what_to_show(visit: Visit, plan: Plan) -> Axis | None:
    """The one control for levels, the change or a gap. It gives what is compared, if anything."""
    names = contrasts.offered(plan)
    chosen = visit.registry
    axis = None
    if chosen.contrast or chosen.reference or PERIOD in names:
        try:
            axis = axis_of(plan, chosen.contrast, chosen.reference)
        except InputError:  # The table has changed since, and no longer has that column or level.
            visit.choose(contrast=None, reference=None)
            return what_to_show(visit, plan)
    compared = axis.name if axis else _LEVELS
    shown = _LEVELS if visit.work.table_shows_levels else compared

    def store(name: str) -> None:
        visit.work.table_shows_levels = name == _LEVELS
        if name not in (_LEVELS, compared):
            visit.choose(contrast=name, reference=None)

    def title(name: str) -> str:
        return _TITLES.get(name) or f"Gap by {name}"

    options = including([_LEVELS, *names], compared)
    st.selectbox("Show", options, format_func=title, **bound("show", shown, store))
    return axis if shown else None


def reference(visit: Visit, axis: Axis) -> None:
    labels = [axis.labels[level] for level in axis.levels]
    shown = PREVIOUS if axis.reference is None else axis.labels[axis.reference]

    def store(label: str) -> None:
        visit.choose(contrast=axis.name, reference=label)

    st.selectbox(
        options=including(labels, shown, *([PREVIOUS] if len(labels) > 2 else [])),
        format_func=lambda label: label if label in labels else "The one before",
        **labelled("reference"),
        **bound("reference", shown, store),
    )
