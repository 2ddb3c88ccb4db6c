"""What every page of results starts with: whose data these are, and what is in force."""

from collections.abc import Sequence

import streamlit as st

from netsurv_core import InputError
from netsurv_core.phrases import counted, quoted
from netsurv_core.wording.conditions import Condition, conditions, conditions_of
from netsurv_core.wording.registry import rules_in_force
from pages.session.visit import Visit
from pages.ui import answers, text
from pages.ui.binding import choosing
from pages.ui.shell.frame import heading


def introduce(visit: Visit, *, by_site: bool = False, not_using: Sequence[str] = ()) -> None:
    """Say what is analysed and what is in force, and repeat any warning about it."""
    study = visit.whole_study()
    patients = counted(len(study.cohort.patients), "patient")
    name = "Example data, colorectal cancer" if visit.is_example else visit.source.name
    with heading():
        text.notes([f"{name}: {patients} · life table {study.cohort.life_table.title}"])
        way_back(visit)
        label = "Use your own data" if visit.is_example else "Change"
        st.page_link("pages/data.py", label=label, icon=":material/upload_file:")
    warnings(visit)
    _chips(visit, by_site, not_using)


def way_back(visit: Visit) -> None:
    """A button back to the analysis that was set aside, if there is one."""
    if len(visit.stack) > 1:
        files, to_table = visit.stack[-2].files, visit.work.is_table_row
        if to_table:
            name = "the whole table"
        elif visit.work.saved and files.source is visit.source:
            name = "your earlier choices"
        else:
            name = "the example" if files.origin == "example" else text.literal(files.source.name)
        if st.button(f"Back to {name}", icon=":material/undo:", key="back"):
            visit.go_back()
            if to_table:
                st.switch_page("pages/registry_table.py")
            st.rerun()


def _chips(visit: Visit, by_site: bool, not_using: Sequence[str]) -> None:
    """A button for each choice in force, which removes it."""
    try:
        in_force = conditions(visit.study().groups, by_site=by_site)
    except InputError:  # The page says why. Any of these may be the cause.
        in_force = [
            Condition(f"{name.replace('_', ' ')} {typed or ''}", {name: None})
            for name, typed in visit.design.words()
            if name != "group"
        ]
    if by_site:
        identifies_patients = bool(visit.variables().tumour_keys)
        in_force += rules_in_force(visit.registry, visit.design, identifies_patients)
    in_force += conditions_of(visit.question, sorted(visit.question.changed()))
    with st.container(horizontal=True, gap="xsmall", key="chips"):
        for place, condition in enumerate(in_force):
            words = condition.words
            if condition.lifted_by.keys() & not_using:
                words += " (not used on this page)"
            elif "group_tau" in condition.lifted_by:
                words += " (in A τ for each group)"
            changes = condition.lifted_by
            if "entry" in changes:  # Or the column would be found again by its name.
                changes = changes | {
                    "ignore": (*visit.reading.ignore, visit.variables().reading.entry)
                }
            lift = choosing(**changes)
            st.button(f"{text.literal(words)} ×", key=f"chip-{place}", on_click=lift)


def warnings(visit: Visit) -> None:
    with st.container(key="warnings"):
        for mismatch in mismatches(visit):
            text.message("warning", mismatch)
        for doubt in visit.whole_study().check().doubts:
            answers.show(doubt)


def mismatches(visit: Visit) -> tuple[str, ...]:
    """Warnings that the files are not those of the saved analysis that was opened."""
    if visit.awaited:
        return (f"The saved analysis is waiting for {quoted(visit.awaited.inputs.patients)}.",)
    saved = visit.work.saved
    return saved.warnings(visit.whole_study(), visit.source) if saved else ()
