"""Which column is what, and the controls that answer the reader's questions."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import streamlit as st

from netsurv_core import InputError
from netsurv_core.findings import Finding
from netsurv_core.options.analysis import UNITS
from netsurv_core.reading.cancer_sites import SITES
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.cells.dates import CLOCKS, ORDERS, ORIGINS
from netsurv_core.reading.patients.fields import (
    DATE_ROLES,
    DETAILS,
    EXTRAS,
    FIELDS,
    STAND_INS,
    Field,
)
from netsurv_core.reading.patients.measures import holds_years
from netsurv_core.reading.patients.roles import TITLES, candidates
from pages.session.visit import Visit
from pages.ui import answers, text
from pages.ui.binding import bound, including, option

_MOST_CODES = 100


class _RareOption(NamedTuple):
    """The control for an option that few files need."""

    label: str
    choices: Mapping[str, str] | None = None  # The title of each value, unless it is typed.


_RARE_OPTIONS = {
    "date_order": _RareOption("Order within a date", ORDERS),
    "date_origin": _RareOption("Dates that are numbers start in", ORIGINS | CLOCKS),
    "decimal": _RareOption(
        "Decimal mark", {"point": "point, as in 1.5", "comma": "comma, as in 1,5"}
    ),
    "encoding": _RareOption("Text encoding, such as cp1250"),
    "alive_until": _RareOption("The living with no exit are followed until"),
    "female": _RareOption("Code for female"),
    "alive": _RareOption("Codes that mean alive"),
    "year_origin": _RareOption("Years count from: 2000 if 13 is 2013, 1911, or -543"),
    "swapped_dates": _RareOption("Excel swapped day and month", {"yes": "yes", "no": "no"}),
    "repeated": _RareOption(
        "Of a patient's several rows, keep",
        {"last": "the last", "first": "the first", "all": "all, as patients"},
    ),
    "imputation": _RareOption("Column that numbers imputed copies"),
    "site_codes": _RareOption(
        "Site codes such as 153 are",
        {
            "icd9": "ICD-9",
            "topography": "topography, as C15.3",
            "categories": "ICD-10, with 15 for C15",
        },
    ),
    "warn_only": _RareOption("Warn, and do not ask, where the file contradicts itself"),
}


class Asker:
    """Shows each doubt on a page once, with its likely answers and the control that settles it."""

    def __init__(self) -> None:
        self.shown: list[Finding] = []
        self.controls_shown: set[str] = set()  # An option may have only one on a page.

    @property
    def open_questions(self) -> list[Finding]:
        return [finding for finding in self.shown if finding.asks]

    def ask(self, finding: Finding) -> None:
        if any(_is_same_doubt(finding, earlier) for earlier in self.shown):
            return
        self.shown.append(finding)
        answers.state(finding)
        has_buttons = any(finding.option in answer.options for answer in finding.answers)
        if finding.option in _RARE_OPTIONS and not has_buttons:
            self.control(finding.option)
        answers.offer(finding)

    def control(self, name: str) -> None:
        if name not in self.controls_shown:
            self.controls_shown.add(name)
            _rare_control(name)


def _is_same_doubt(one: Finding, other: Finding) -> bool:
    """Return whether two doubts read alike, or have the same answers, as on a file's calendar."""
    options = [answer.options for answer in one.answers]
    has_same_answers = bool(options) and options == [answer.options for answer in other.answers]
    return one.sentence == other.sentence or has_same_answers


def fields(visit: Visit, asker: Asker) -> None:
    """Show a row for each field: its role, its column, its unit or codes, and sample values."""
    for field in visit.variables().fields.values():
        row = st.container(key=f"field-{field.name}")
        role_box, column_box, detail_box, example_box = row.columns(
            [2.2, 2, 2, 3], vertical_alignment="center"
        )
        with role_box:
            role = _role_control(visit, field)
        with column_box:
            _column_control(visit, field, role)
        if role != field.role:
            with example_box:
                text.notes(["Choose its column. Until then, the reading stays as it was."])
            continue
        with detail_box:
            _detail_control(visit, field)
        with example_box:
            text.notes(f"{raw or 'empty'} → {read}" for raw, read in field.examples())
        if field.question:
            asker.ask(field.question)
    if visit.reading.alive_until:
        asker.control("alive_until")


def missing_values(visit: Visit) -> None:
    """Show the values that are read as missing, and whatever odd thing was confirmed as true."""
    st.multiselect(
        "Values that stand for none or unknown",
        visit.reading.missing,
        accept_new_options=True,
        placeholder="Type one, such as 1900-01-01, or age=99 for one column",
        **option("missing", list),
    )
    if visit.reading.confirm:
        st.multiselect("Confirmed as true", visit.reading.confirm, **option("confirm", list))


def rare_options(visit: Visit, asker: Asker) -> None:
    """Show, folded away, the rare options that no question has brought out."""
    with st.expander("More on reading the patients"):
        boxes = st.columns(3)
        remaining = [name for name in _RARE_OPTIONS if name not in asker.controls_shown]
        for place, name in enumerate(remaining):
            with boxes[place % len(boxes)]:
                _rare_control(name)
        with suppress(InputError):  # The question stands above.
            column_names = visit.table().names
            fields_in_use = visit.variables().fields
            absent_roles = [role for role in EXTRAS if role not in fields_in_use]
            for place, role in enumerate(absent_roles):
                label = f"Add a column for the {TITLES[role]}"
                always_empty = option(role, lambda _: None)
                boxes[place].selectbox(label, column_names, index=None, **always_empty)
            for box, name in zip(boxes, ("morphology", "behaviour"), strict=False):
                choices = including(column_names, visit.choice(name))
                box.selectbox(f"Column for the {name}", choices, index=None, **option(name))
            boxes[2].multiselect(
                "Sites at which every behaviour is kept",
                including((site.name for site in SITES), *visit.reading.any_behaviour),
                **option("any_behaviour", list),
            )
            ignorable = including(column_names, *visit.reading.ignore)
            st.multiselect("Columns to ignore", ignorable, **option("ignore", list))


def _rare_control(name: str) -> None:
    label, choices = _RARE_OPTIONS[name]
    if name == "warn_only":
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
        to_text = ", ".join if name == "alive" else lambda value: str(value or "")
        placeholder = "YYYY-MM-DD" if name == "alive_until" else "From the values"
        st.text_input(label, placeholder=placeholder, width=450, **option(name, to_text))


def _assign(visit: Visit, field: Field, role: str, column: str | None) -> None:
    """Read the field from `column` in this role, and clear what was said of its last column."""
    usual_roles = FIELDS.get(field.name, ())
    cleared = (*usual_roles, field.role, *DETAILS.get(field.name, ()))
    changes: dict[str, object] = dict.fromkeys(cleared)
    changes[role] = column
    is_optional = not usual_roles
    if column is None and is_optional and field.column:
        # Unless it is ignored, the column would be found again.
        changes["ignore"] = (*visit.reading.ignore, field.column.name)
    visit.choose(**changes)
    st.session_state.pop(f"wanted-{field.name}", None)


def _role_control(visit: Visit, field: Field) -> str:
    """Show the ways in which the field can be given, and return the role that is chosen."""
    roles = FIELDS.get(field.name, (field.role,))
    # A field with one usual role is offered the rarer ways only when that one has failed.
    if len(roles) > 1 or field.role not in roles or field.column is None:
        roles += STAND_INS.get(field.name, ())
    if len(roles) == 1:
        text.sentence(TITLES[field.role].capitalize())
        return field.role
    wanted_key = f"wanted-{field.name}"

    def store(role: str) -> None:
        # The reading changes only once there is a column for the other way.
        st.session_state[wanted_key] = role
        fitting_columns = candidates(visit.table(), role).columns
        if len(fitting_columns) == 1:
            _assign(visit, field, role, fitting_columns[0])

    role: str = st.session_state.get(wanted_key, field.role)
    st.selectbox(
        f"How the {field.name.replace('_', '-')} is given",
        roles,
        format_func=lambda role: TITLES[role].capitalize(),
        label_visibility="collapsed",
        **bound(f"role-{field.name}", role, store),
    )
    return role


def _column_control(visit: Visit, field: Field, role: str) -> None:
    column_names = visit.table().names
    chosen = field.column.name if field.column and role == field.role else None
    single_sex_titles: dict[str, str] = {}
    if role == "sex" and field.column is None:
        single_sex_titles = {sex: f"all are {sex}" for sex in SEXES if sex not in column_names}
        chosen = visit.reading.sex
    st.selectbox(
        f"Column for {TITLES[role]}",
        including([*single_sex_titles, *column_names], chosen),
        index=None,
        format_func=lambda name: single_sex_titles.get(name, name),
        placeholder="Choose a column",
        label_visibility="collapsed",
        **bound(f"column-{field.name}", chosen, lambda name: _assign(visit, field, role, name)),
    )


def _detail_control(visit: Visit, field: Field) -> None:
    """Show what else the field's column needs: its month and day, its unit, or its codes."""
    column = field.column
    if column is None:
        return
    if field.role in DATE_ROLES and field.name != "status":
        is_joined_from_parts = column.name not in visit.table().names
        if is_joined_from_parts or holds_years(column):
            _month_and_day_control(visit, field, column.name)
    elif field.role in ("time", "age"):
        _unit_control(field)
    elif field.role == "status":
        _dead_control(visit, field)
    elif field.role == "sex":
        _male_control(visit, field)


def _month_and_day_control(visit: Visit, field: Field, date_spec: str) -> None:
    """Offer to complete a date. `date_spec` is a column of years, or reads "year+month+day"."""
    date_columns = [date_spec] if date_spec in visit.table().names else date_spec.split("+")
    year, *month_and_day = date_columns

    def store(chosen: list[str]) -> None:
        # Unless it is ignored, a part that was taken out would be found again.
        ignored = [name for name in (*visit.reading.ignore, *month_and_day) if name not in chosen]
        visit.choose(**{field.role: "+".join([year, *chosen])}, ignore=ignored)

    st.multiselect(
        f"Month and day of {TITLES[field.role]}",
        visit.table().names,
        max_selections=2,
        placeholder="Add its month, then its day",
        label_visibility="collapsed",
        **bound(f"parts-{field.name}", month_and_day, store),
    )


def _unit_control(field: Field) -> None:
    st.selectbox(
        f"Unit of {TITLES[field.role]}",
        UNITS,
        index=None,
        format_func="in {}".format,
        placeholder="Choose the unit",
        label_visibility="collapsed",
        **option(f"{field.role}_unit", lambda chosen: chosen or field.unit),
    )


def _dead_control(visit: Visit, field: Field) -> None:
    titles = _code_titles(field)
    st.multiselect(
        "Codes that mean dead",
        including(titles, *visit.reading.dead),
        format_func=lambda code: titles.get(code, code),
        placeholder="Codes that mean dead" if field.question else "Change who is dead",
        label_visibility="collapsed",
        **option("dead", list),
    )


def _male_control(visit: Visit, field: Field) -> None:
    titles = _code_titles(field)
    st.selectbox(
        "Code for male",
        including(titles, visit.reading.male),
        index=None,
        format_func=lambda code: f"male is {titles.get(code, code)}",
        placeholder="Code for male" if field.question else "Change who is male",
        label_visibility="collapsed",
        **option("male"),
    )


def _code_titles(field: Field) -> dict[str, str]:
    """Return the codes in the field's column, sorted, each with how it is shown."""
    column = field.column
    if column is None:
        return {}
    codes_and_titles = []
    for place in range(min(len(column.values), _MOST_CODES)):
        if not column.unknown[place]:
            codes_and_titles.append((column.values.iloc[place], column.shown(place)))
    return dict(sorted(codes_and_titles))
