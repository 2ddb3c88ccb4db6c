"""Which column is what, and the controls that answer the reader's questions."""

from contextlib import suppress

import streamlit as st

from netsurv_core import InputError
from netsurv_core.options.analysis import RATE_UNITS, UNITS
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.cells.dates import ORDERS
from netsurv_core.reading.patients.fields import EXTRAS, FIELDS, STAND_INS, Field
from netsurv_core.reading.patients.measures import holds_years
from netsurv_core.reading.patients.roles import TITLES, candidates
from pages.session.visit import Visit
from pages.ui import text
from pages.ui.binding import as_text, bound, choosing, including, option

_MOST_CODES = 100
# What was said about one column must not carry over to the next.
_DETAILS = {
    "follow_up": ("time_unit",),
    "status": ("dead", "alive"),
    "age": ("age_unit",),
    "sex": ("male", "female"),
}
# Options that few files need: each has a label, and its choices if it has any.
_RARE: dict[str, tuple[str, dict[str, str]]] = {
    "date_order": ("Order within a date", ORDERS),
    "date_origin": (
        "Counts of days start in",
        {"1970": "1970 (R)", "1960": "1960 (Stata, SAS, old R)", "excel": "1900 (Excel)"},
    ),
    "decimal": ("Decimal mark", {"point": "point, as in 1.5", "comma": "comma, as in 1,5"}),
    "encoding": ("Text encoding, such as cp1250", {}),
    "alive_until": ("The living with no exit are followed until (YYYY-MM-DD)", {}),
    "female": ("Code for female", {}),
    "alive": ("Codes that mean alive", {}),
    "ratetable_unit": ("The life table's values are", RATE_UNITS),
    "ratetable_value": ("The life table's column of rates", {}),
    "ratetable_years": (
        "The life table's years are",
        {"calendar": "calendar years", "birth": "years of birth"},
    ),
    "ratetable_sheet": ("The life table's sheet", {}),
    "ratetable_male": ("The life table's code for male", {}),
    "any_years": ("Use the life table although its years differ", {}),
}


def ask(question: InputError, asked: set[str]) -> None:
    """Show a question, with its control unless the page has one already."""
    text.message("question", question.message, lead="To settle:")
    if question.option in _RARE and question.option not in asked:
        asked.add(question.option)
        _rare_control(question.option)


def fields(visit: Visit, asked: set[str]) -> None:
    for field in visit.variables().fields.values():
        role_box, column_box, detail_box, example_box = st.container(
            key=f"field-{field.name}"
        ).columns([2.2, 2, 2, 3], vertical_alignment="center")
        with role_box:
            role = _role(visit, field)
        with column_box:
            _column(visit, field, role)
        if role != field.role:
            with example_box:
                text.notes(["Choose its column. Until then, the reading stays as it was."])
            continue
        with detail_box:
            _detail(visit, field)
        with example_box:
            text.notes(f"{raw or 'empty'} → {read}" for raw, read in field.examples())
        if field.question:
            ask(field.question, asked)
    if visit.reading.alive_until and "alive_until" not in asked:
        asked.add("alive_until")
        _rare_control("alive_until")


def unused(visit: Visit) -> list[InputError]:
    """Each doubt about a column with no role, with its two answers. Gives the open questions."""
    findings, reading = visit.variables().findings, visit.reading
    for place, finding in enumerate(each for each in findings if each.asks or each.warns):
        text.message("question", finding.sentence, lead="To settle:" if finding.asks else "Check:")
        with st.container(horizontal=True):
            if role := finding.role:
                rivals = next((own for own in FIELDS.values() if role in own), ())
                use = choosing(**dict.fromkeys(rivals) | {role: finding.column})
                st.button(f"Use it as the {TITLES[role]}", key=f"use-{place}", on_click=use)
            ignore = choosing(ignore=(*reading.ignore, finding.column))
            st.button("Ignore this column", key=f"ignore-{place}", on_click=ignore)
    return [finding.question for finding in findings if finding.asks]


def rare_options(visit: Visit, asked: set[str]) -> None:
    with st.expander("Dates, decimals, encoding and other options"):
        boxes = st.columns(3)
        for place, name in enumerate(name for name in _RARE if name not in asked):
            with boxes[place % 3]:
                _rare_control(name)
        with suppress(InputError):  # The question stands above.
            names, in_use = visit.table().names, visit.variables().fields
            for place, role in enumerate(role for role in EXTRAS if role not in in_use):
                label = f"Add a column for the {TITLES[role]}"
                boxes[place].selectbox(label, names, index=None, **option(role, lambda _: None))
            ignored = including(names, *visit.reading.ignore)
            st.multiselect("Columns to ignore", ignored, **option("ignore", list))


def _rare_control(name: str) -> None:
    label, choices = _RARE[name]
    if name == "any_years":
        st.checkbox(label, **option(name))
    elif choices:
        st.selectbox(
            label,
            choices,
            index=None,
            format_func=choices.__getitem__,
            placeholder="From the values",
            width=450,
            **option(name),
        )
    else:
        shown = ", ".join if name == "alive" else as_text
        st.text_input(label, placeholder="From the values", width=450, **option(name, shown))


def _assign(visit: Visit, field: Field, role: str, column: str | None) -> None:
    own = FIELDS.get(field.name, ())
    cleared = dict.fromkeys((*own, field.role, *_DETAILS.get(field.name, ())))
    changes: dict[str, object] = {**cleared, role: column}
    if column is None and not own and field.column:  # Or it would be found again.
        changes["ignore"] = (*visit.reading.ignore, field.column.name)
    visit.choose(**changes)
    st.session_state.pop(f"wanted-{field.name}", None)


def _role(visit: Visit, field: Field) -> str:
    """Some fields can be given in several ways. The rarer are offered when the usual fail."""
    roles, wanted = FIELDS.get(field.name, (field.role,)), f"wanted-{field.name}"
    if len(roles) > 1 or field.role not in roles or field.column is None:
        roles += STAND_INS.get(field.name, ())
    if len(roles) == 1:
        text.sentence(TITLES[field.role].capitalize())
        return field.role

    def store(role: str) -> None:
        # The reading changes only once there is a column for the other way.
        st.session_state[wanted] = role
        if len(found := candidates(visit.table(), role)[1]) == 1:
            _assign(visit, field, role, found[0])

    role: str = st.session_state.get(wanted, field.role)
    st.selectbox(
        f"How the {field.name.replace('_', '-')} is given",
        roles,
        format_func=lambda role: TITLES[role].capitalize(),
        label_visibility="collapsed",
        **bound(f"role-{field.name}", role, store),
    )
    return role


def _column(visit: Visit, field: Field, role: str) -> None:
    names, one_sex = visit.table().names, dict[str, str]()
    shown = field.column.name if field.column and role == field.role else None
    if role == "sex" and field.column is None:
        one_sex = {sex: f"all are {sex}" for sex in SEXES if sex not in names}
        shown = visit.reading.sex
    st.selectbox(
        f"Column for {TITLES[role]}",
        including([*one_sex, *names], shown),
        index=None,
        format_func=lambda name: one_sex.get(name, name),
        placeholder="Choose a column",
        label_visibility="collapsed",
        **bound(f"column-{field.name}", shown, lambda name: _assign(visit, field, role, name)),
    )


def _month_and_day(visit: Visit, field: Field, spec: str) -> None:
    year, *parts = [spec] if spec in visit.table().names else spec.split("+")

    def store(names: list[str]) -> None:
        dropped = [name for name in parts if name not in names]
        ignored = [name for name in (*visit.reading.ignore, *dropped) if name not in names]
        visit.choose(**{field.role: "+".join([year, *names])}, ignore=ignored)

    st.multiselect(
        f"Month and day of {TITLES[field.role]}",
        visit.table().names,
        max_selections=2,
        placeholder="Add its month, then its day",
        label_visibility="collapsed",
        **bound(f"parts-{field.name}", parts, store),
    )


def _detail(visit: Visit, field: Field) -> None:
    if (column := field.column) is None:
        return
    known = range(min(len(column.values), _MOST_CODES))
    codes = dict(
        sorted((column.values.iloc[i], column.shown(i)) for i in known if not column.unknown[i])
    )
    if field.role in ("diagnosis", "exit", "birth", "death", "entry") and field.name != "status":
        if column.name not in visit.table().names or holds_years(column):
            _month_and_day(visit, field, column.name)
    elif field.role in ("time", "age"):
        st.selectbox(
            f"Unit of {TITLES[field.role]}",
            UNITS,
            index=None,
            format_func="in {}".format,
            placeholder="Choose the unit",
            label_visibility="collapsed",
            **option(f"{field.role}_unit", lambda chosen: chosen or field.unit),
        )
    elif field.role == "status":
        st.multiselect(
            "Codes that mean dead",
            including(codes, *visit.reading.dead),
            format_func=lambda code: codes.get(code, code),
            placeholder="Codes that mean dead" if field.question else "Change who is dead",
            label_visibility="collapsed",
            **option("dead", list),
        )
    elif field.role == "sex":
        st.selectbox(
            "Code for male",
            including(codes, visit.reading.male),
            index=None,
            format_func=lambda code: f"male is {codes.get(code, code)}",
            placeholder="Code for male" if field.question else "Change who is male",
            label_visibility="collapsed",
            **option("male"),
        )
