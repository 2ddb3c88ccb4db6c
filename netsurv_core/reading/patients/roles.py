"""Guess which column plays which role, from its name and its values."""

import math
from collections.abc import Collection

from netsurv_core.errors import InputError
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.coding import sex_of, status_of
from netsurv_core.reading.files.table import UNKNOWN, Table
from netsurv_core.reading.vocabulary import FURTHER_NAMES, HINTS, NAMES, name_words, plain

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


def is_named(name: str, role: str) -> bool:
    patterns = (*NAMES.ranked(role), *FURTHER_NAMES.ranked(role))
    return any(pattern.fullmatch(name_words(name)) for pattern in patterns)


def candidates(table: Table, *roles: str, taken: Collection[str] = ()) -> tuple[str, list[str]]:
    """The first role that columns fit, by name or failing that by their words; and the columns."""
    free = {name: name_words(name) for name in table.names if name not in taken}
    for vocabulary in (NAMES, FURTHER_NAMES):
        for role in roles:
            for pattern in vocabulary.ranked(role):
                named = [name for name, words in free.items() if pattern.fullmatch(words)]
                if fitting := [name for name in named if _values_fit(table, name, role)]:
                    return role, fitting
            wordy = role in ("sex", "status") and vocabulary is NAMES
            if wordy and (fitting := [name for name in free if _words_fit(table, name, role)]):
                return role, fitting
    return roles[0], []


def has_column_for(table: Table, role: str) -> bool:
    return bool(candidates(table, role)[1])


def choose(table: Table, *roles: str, taken: Collection[str] = ()) -> tuple[str, str] | None:
    role, found = candidates(table, *roles, taken=taken)
    if not found:
        return None
    first, *others = found
    cells = table.cells
    if rivals := [own for own in others if not cells[own].series().equals(cells[first].series())]:
        raise InputError(
            f"{listing(_with_a_value(table, name) for name in (first, *rivals))} could each be "
            f"the {TITLES[role]}. Which one is it?",
            option=role,
            example="COLUMN",
        )
    return role, first


def none_found(table: Table, *roles: str) -> InputError:
    single = " If all patients have one sex, give that." * (roles == ("sex",))
    return InputError(
        f"No column was recognised as the {', or the '.join(TITLES[role] for role in roles)}. "
        f"Which of {listing(map(quoted, table.names), 20)} is it?{single}",
        option=roles[0],
        example="COLUMN|female|male" if single else "COLUMN",
    )


def _with_a_value(table: Table, name: str) -> str:
    return " ".join([quoted(name), *(f"(as in {quoted(v)})" for v in _sample(table, name)[:1])])


def looks_like_patients(table: Table) -> bool:
    return sum(has_column_for(table, role) for role in TITLES) >= 3


def _sample(table: Table, name: str) -> list[str]:
    labels = table.labels.get(name, {})
    return [labels.get(text, text) for text in table.cells[name].series(300).unique() if text]


def _values_fit(table: Table, name: str, role: str) -> bool:
    if role in ("sex", "status"):
        return True
    head = table.cells[name].series(300)
    head = head[~head.str.lower().isin(UNKNOWN)]
    if (
        role == "diagnosis"
        and head.str.fullmatch(r"[A-Za-z]\d[\d.]*|\d{1,3}|\d{4}/\d").mean() > 0.9
    ):
        return False  # A code for the diagnosis, such as C18.
    return not len(head) or bool(head.str.contains(r"\d").any())


def _words_fit(table: Table, name: str, role: str) -> bool:
    words = [word for word in map(plain, _sample(table, name)) if len(word) > 2]
    if role == "sex":
        return bool(words) and sum(not math.isnan(sex_of(word)) for word in words) > len(words) / 2
    meanings = {status_of(word) for word in words}
    specific = HINTS["cause_specific"].search(plain(name))
    return meanings == {True, False} and not specific and "alive or dead" not in str(words)
