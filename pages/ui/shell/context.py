"""What every page of results starts with: whose data these are, and what is in force."""

from collections.abc import Collection

import streamlit as st

from netsurv_core import InputError
from netsurv_core.fitting.conditions import Condition, conditions
from netsurv_core.phrases import counted, listing, quoted
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import choosing
from pages.ui.shell import sidebar
from pages.ui.shell.frame import heading


def introduce(visit: Visit, *, by_site: bool = False) -> None:
    """Say what is analysed and what is in force, and repeat any warning about it."""
    sidebar.choices(visit)
    study = visit.whole_study()
    patients = counted(len(study.cohort.patients), "patient")
    name = "Example data, colorectal cancer" if visit.is_example else visit.source.name
    with heading():
        text.notes([f"{name}: {patients} · life table {study.cohort.life_table.title}"])
        way_back(visit)
        label = "Use your own data" if visit.is_example else "Change"
        st.page_link("pages/data.py", label=label, icon=":material/upload_file:")
    warnings(visit)
    _chips(visit, by_site)


def way_back(visit: Visit) -> None:
    if own := visit.aside:
        name = "the example" if own.is_example else text.literal(own.source.name)
        label = "Back to the whole table" if visit.is_at_a_part else f"Back to {name}"
        if st.button(label, icon=":material/undo:", key="back"):
            to_table = visit.is_at_a_part
            visit.go_back()
            if to_table:
                st.switch_page("pages/registry_table.py")
            st.rerun()


def _chips(visit: Visit, by_site: bool) -> None:
    question = visit.question
    try:
        found = conditions(visit.study().groups, by_site=by_site)
    except InputError:  # The page says why. Any of these may be the cause.
        found = [
            Condition(f"{name.replace('_', ' ')} {words or ''}", {name: None})
            for name, words in visit.design.words()
            if name != "group"
        ]
    if "alpha" in question.changed():
        found.append(Condition(f"α = {question.alpha:g}", {"alpha": None}))
    if "families" in question.changed():
        families = listing(map(str.title, question.families))
        found.append(Condition(f"verdict over {families}", {"families": None}))
    with st.container(horizontal=True, gap="xsmall", key="chips"):
        for place, (words, lifted_by) in enumerate(found):
            where = " (in A τ for each group)" * ("group_tau" in lifted_by)
            label = f"{text.literal(words + where)} ×"
            st.button(label, key=f"chip-{place}", on_click=choosing(**lifted_by))


def warnings(visit: Visit, *, but: Collection[str] = ()) -> None:
    with st.container(key="warnings"):
        for warning in (*mismatches(visit), *visit.whole_study().check().warnings):
            if warning not in but:
                text.message("warning", warning)


def mismatches(visit: Visit) -> tuple[str, ...]:
    if visit.saved is None:
        return ()
    if visit.awaits_file:
        return (f"The saved analysis is waiting for {quoted(visit.saved.inputs.patients)}.",)
    return visit.saved.warnings(visit.whole_study(), visit.source)
