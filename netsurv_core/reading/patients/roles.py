"""Guess which column plays which role, from its name and its values."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.coding import sex_of, status_of
from netsurv_core.reading.files.table import UNKNOWN, Table
from netsurv_core.reading.patients.measures import filled_rows
from netsurv_core.reading.vocabulary import (
    FURTHER_NAMES,
    HINTS,
    NAMES,
    core_words,
    name_words,
    plain,
)

# Each role, and what it is called in a message.
TITLES = {
    "time": "follow-up time",
    "exit": "date of death or last contact",
    "death": "date of death, or time to it",
    "exit_age": "age at death or last contact",
    "entry": "date or time of entry",
    "count": "number of patients",
    "status": "vital status",
    "age": "age at diagnosis",
    "birth": "date of birth",
    "diagnosis": "date or year of diagnosis",
    "sex": "sex",
}
_ROLES_IN_WORDS = ("sex", "status")  # Every other role needs digits.
_SAMPLED_ROWS = 300
_MOST_OFFERED = 4
_DIAGNOSIS_CODE = r"[A-Za-z]\d[\d.]*|\d{1,3}|\d{4}/\d"  # As in C18.7, 153 and 8140/3.


WordsOf = Callable[[str], str]  # From a name to the words that are looked up.


class Choice(NamedTuple):
    """A role, and the column that is to play it."""

    role: str
    spec: str  # A column's name, or a date in parts such as "year+month".


class Candidates(NamedTuple):
    """A role, and the names of the columns that fit it equally well."""

    role: str
    columns: list[str]


def is_named(name: str, role: str, words_of: WordsOf = name_words) -> bool:
    """Return whether a column's name is one of those known for a role."""
    patterns = (*NAMES.ranked(role), *FURTHER_NAMES.ranked(role))
    return any(pattern.fullmatch(words_of(name)) for pattern in patterns)


def is_named_by_words_alone(name: str, role: str) -> bool:
    return is_named(name, role, core_words) and not is_named(name, role)


def candidates(
    table: Table, *roles: str, taken: Collection[str] = (), words_of: WordsOf = name_words
) -> Candidates:
    """Return the first of the roles that any column fits, with the columns that fit it best.

    A column fits by its name. Failing a usual name, a sex or a status may fit by the words in its
    cells. Columns in `taken` are passed over. If none fits, the first role comes with no columns.
    """
    free = {name: words_of(name) for name in table.names if name not in taken}
    for vocabulary in (NAMES, FURTHER_NAMES):
        for role in roles:
            for pattern in vocabulary.ranked(role):
                named = [name for name, words in free.items() if pattern.fullmatch(words)]
                fitting = [name for name in named if _values_fit(table, name, role)]
                if fitting:
                    return Candidates(role, fitting)
            if role in _ROLES_IN_WORDS and vocabulary is NAMES:
                fitting = [name for name in free if _words_fit(table, name, role)]
                if fitting:
                    return Candidates(role, fitting)
    if "diagnosis" in roles:  # Last, since 13 may as well be a code as a year.
        years = [name for name, words in free.items() if HINTS["diagnosis_year"].fullmatch(words)]
        return Candidates("diagnosis", years)
    return Candidates(roles[0], [])


def has_column_for(table: Table, role: str) -> bool:
    return bool(candidates(table, role).columns)


def looks_like_patients(table: Table) -> bool:
    """Return whether a table has columns for at least three roles."""
    return any(
        sum(bool(candidates(table, role, words_of=words_of).columns) for role in TITLES) >= 3
        for words_of in (name_words, core_words)
    )


def choose(
    table: Table, *roles: str, taken: Collection[str] = (), words_of: WordsOf = name_words
) -> Choice | None:
    """Return the column that fits one of the roles, or None. Ask if several fit and differ."""
    role, columns = candidates(table, *roles, taken=taken, words_of=words_of)
    if not columns:
        return None
    first, *others = columns
    cells = table.cells
    rivals = [name for name in others if not cells[name].series().equals(cells[first].series())]
    if rivals:
        raise InputError.choice(
            f"{listing(_name_with_example(table, name) for name in (first, *rivals))} could each "
            f"be the {TITLES[role]}. Which one is it?",
            role,
            (first, *rivals),
        )
    return Choice(role, first)


def which_column(table: Table, *roles: str, dates: Sequence[str] = ()) -> InputError:
    """Return the question to ask when no column fits any of the roles.

    `dates` are the unused columns of dates, of which one may be the date of death.
    """
    question = (
        f"No column was recognised as the {', or the '.join(TITLES[role] for role in roles)}. "
        f"Which of {listing(map(quoted, table.names), 20)} is it?"
    )
    if roles[0] in ("time", "status"):
        with_gaps = [name for name in dates if not filled_rows(table.column(name)).all()]
        answers = [
            Answer(f"{quoted(name)} is the date of death", {"death": name})
            for name in (with_gaps or dates)[:_MOST_OFFERED]
        ]
        question += " A date of death will do too, if it is empty for the living."
        return InputError(question, option=roles[0], example="COLUMN", answers=answers)
    if roles != ("sex",):
        return InputError(question, option=roles[0], example="COLUMN")
    return InputError(
        f"{question} If all patients have one sex, give that.",
        option="sex",
        example="COLUMN|female|male",
        answers=[Answer(f"All are {sex}", {"sex": sex}) for sex in ("female", "male")],
    )


def _name_with_example(table: Table, name: str) -> str:
    values = _first_values(table, name)
    if not values:
        return quoted(name)
    return f"{quoted(name)} (as in {quoted(values[0])})"


def _first_values(table: Table, name: str) -> list[str]:
    """Return the distinct values in a column's first rows, by their labels if they have any."""
    labels = table.labels.get(name, {})
    values = table.cells[name].series(_SAMPLED_ROWS).unique()
    return [labels.get(value, value) for value in values if value]


def _values_fit(table: Table, name: str, role: str) -> bool:
    """Return whether a column's values allow the role that its name suggests."""
    if role in _ROLES_IN_WORDS:
        return True
    cells = table.cells[name].series(_SAMPLED_ROWS)
    known = cells[~cells.str.lower().isin(UNKNOWN)]
    if role == "diagnosis" and known.str.fullmatch(_DIAGNOSIS_CODE).mean() > 0.9:
        return False  # It says what was diagnosed, and not when.
    return known.empty or bool(known.str.contains(r"\d").any())


def _words_fit(table: Table, name: str, role: str) -> bool:
    """Return whether the words in a column's cells show it to be the sex, or the vital status."""
    # A code of one or two letters could mean anything.
    words = [word for word in map(plain, _first_values(table, name)) if len(word) > 2]
    if role == "sex":
        sexes = [word for word in words if not math.isnan(sex_of(word))]
        return len(sexes) > len(words) / 2
    only_dead_and_alive = {status_of(word) for word in words} == {True, False}
    named_cause_specific = HINTS["cause_specific"].search(plain(name))
    # SEER's cause-specific status has the value "Alive or dead of other cause".
    worded_cause_specific = any("alive or dead" in word for word in words)
    return only_dead_and_alive and not named_cause_specific and not worded_cause_specific
