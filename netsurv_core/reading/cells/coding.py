"""What the codes of a sex or a status column mean."""

import re

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Column, code_key
from netsurv_core.reading.vocabulary import HINTS, REGISTRIES, VALUES, Registry, plain

MALE, FEMALE = 0.0, 1.0
SEXES = ("male", "female")
# Male first. H/M and V/M are missing on purpose: M is a woman in Spanish.
_CLEAR_INITIALS = (("m", "f"), ("h", "f"), ("m", "w"), ("m", "k"))
_MOST_CODES = 1000


def sex_of(words: str) -> float:
    """MALE or FEMALE if plain words say so, and NaN if not."""
    return next((float(i) for i, sex in enumerate(SEXES) if VALUES[sex].fullmatch(words)), np.nan)


def registry_of(status: str, names: list[str]) -> Registry | None:
    """The known layout that a status column and the names beside it belong to."""
    for registry in REGISTRIES:
        if re.fullmatch(registry.status, plain(status)) and all(
            any(re.fullmatch(needed, plain(name)) for name in names) for needed in registry.beside
        ):
            return registry
    return None


def status_of(words: str) -> bool | None:
    """Whether plain words say dead; None if they say neither, or both."""
    if "alive or dead" in words:
        return None
    return True if VALUES["dead"].match(words) else False if VALUES["alive"].match(words) else None


def read_status(
    column: Column, dead: tuple[str, ...], alive: tuple[str, ...]
) -> tuple[Floats, list[str]]:
    """For each distinct value 1 if dead, 0 if alive and NaN if missing; and what was assumed."""
    _refuse_many(column, "status")
    known = ~column.unknown
    if dead or alive:
        is_alive = (
            _named(column, alive, "alive")
            if alive
            else known & ~column.matches(["9", "99", "-1", "-9", "-99"])
        )
        is_dead = _named(column, dead, "dead") if dead else known & ~is_alive
        is_alive = is_alive & ~is_dead
    else:
        is_dead = _guess_dead(column)
        is_alive = known & ~is_dead
    note = (
        f"In {quoted(column.name)}, dead is {column.tally(is_dead)}, "
        f"and alive at last contact is {column.tally(is_alive)}."
    )
    values = np.where(is_dead, 1.0, np.where(is_alive, 0.0, np.nan))
    obvious = all(
        code_key(word) == ("dead" if dead else "alive")
        for word, dead in zip(column.words, is_dead, strict=True)
    )
    return values, [] if obvious else [note]


def _named(column: Column, wanted: tuple[str, ...], option: str) -> Bools:
    found = column.matches([*wanted, ", ".join(wanted)])
    # A cohort with no deaths has one code, and it is not the one named.
    if not found.any() and len(set(map(code_key, column.values[~column.unknown]))) > 1:
        raise InputError(
            f"Column {quoted(column.name)} has no value {listing(map(quoted, wanted))}. It holds "
            f"{column.tally()}. Which codes mean {option}?",
            option=option,
            example="CODES",
        )
    return found


def _guess_dead(column: Column) -> Bools:
    known = ~column.unknown
    words = [plain(word) for word in column.words]
    meanings = [status_of(word) for word in words]
    if all(meaning is not None for meaning, k in zip(meanings, known, strict=True) if k):
        return np.asarray(known & [meaning is True for meaning in meanings])
    keys = np.array([_yes_or_no(word) for word in column.words])
    if set(keys[known]) <= {"a", "d"}:
        return np.asarray(keys == "d")
    if set(keys[known]) <= {"0", "1"} and not HINTS["one_may_be_alive"].search(plain(column.name)):
        return np.asarray(keys == "1")
    # A wrong example would be copied, so there is one only where the layout is known.
    registry = registry_of(column.name, [])
    raise InputError(
        f"Column {quoted(column.name)} holds {column.tally()}. Which codes mean dead, of any "
        "cause?",
        option="dead",
        example=registry.dead if registry else "CODES",
    )


def _yes_or_no(word: str) -> str:
    answers = (("1", VALUES["yes"]), ("0", VALUES["no"]))
    return next((key for key, words in answers if words.fullmatch(plain(word))), code_key(word))


def read_sex(
    column: Column, male: str | None, female: str | None, option: str = "male"
) -> tuple[Floats, list[str]]:
    """For each distinct value MALE, FEMALE or NaN; and what was assumed."""
    _refuse_many(column, "sex")
    keys = np.array([code_key(word) for word in column.words])
    known = ~column.unknown & [not VALUES["no_sex"].fullmatch(key) for key in keys]
    found = set(keys[known])
    words = np.array([sex_of(plain(word)) for word in column.words])
    question = InputError(
        f"Column {quoted(column.name)} holds {column.tally()}. Which code means male?",
        option=option,
        example="CODE",
    )
    if male is not None or female is not None:
        is_male = column.matches([male] if male is not None else [])
        is_female = column.matches([female] if female is not None else [])
        rest = known & ~is_male & ~is_female
        if male is None or female is None:
            spelled = np.where(keys == "f", FEMALE, np.where(keys == "m", MALE, words))
            named = FEMALE if male is None else MALE
            if not (is_male | is_female).any() and (spelled[rest] == named).any():
                raise question
            if len(set(keys[rest])) > 1:
                if not (is_male | is_female).any():
                    raise question
                missing = "male" if male is None else "female"
                raise InputError(
                    question.message.replace("means male", f"means {missing}"),
                    option=missing,
                    example="CODE",
                )
            is_male, is_female = (rest, is_female) if male is None else (is_male, rest)
    elif np.isfinite(words).any() and found - set(keys[np.isfinite(words)]) <= {"m", "f"}:
        return np.where(keys == "m", MALE, np.where(keys == "f", FEMALE, words)), []
    elif pair := next((pair for pair in _CLEAR_INITIALS if found <= set(pair)), None):
        is_male, is_female = keys == pair[0], keys == pair[1]
    elif found <= {"1", "2"} and "2" in found:
        is_male, is_female = keys == "1", keys == "2"
    else:
        raise question
    note = (
        f"In {quoted(column.name)}, male is {column.tally(is_male)}, "
        f"and female is {column.tally(is_female)}."
    )
    return np.where(is_male, MALE, np.where(is_female, FEMALE, np.nan)), [note]


def _refuse_many(column: Column, role: str) -> None:
    if len(column.values) > _MOST_CODES:
        raise InputError(
            f"Column {quoted(column.name)} has {len(column.values):,} different values, so it "
            f"cannot be the {role}. Choose another column.",
            option=role,
            example="COLUMN",
        )
