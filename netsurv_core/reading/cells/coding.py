"""What the codes of a sex or a status column mean."""

import re
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.blanks import as_missing
from netsurv_core.reading.files.table import Column, code_key
from netsurv_core.reading.vocabulary import HINTS, REGISTRIES, VALUES, Registry, plain

MALE = 0.0
FEMALE = 1.0
SEXES = ("male", "female")  # In the order of their codes.
# Male first. H/M and V/M are missing on purpose: M is a woman in Spanish.
_CLEAR_INITIALS = (("m", "f"), ("h", "f"), ("m", "w"), ("m", "k"))
_CODES_FOR_UNKNOWN_STATUS = ("9", "99", "-1", "-9", "-99")
_MOST_CODES = 1000
_MOST_CODES_OFFERED = 5


def sex_of(words: str) -> float:
    """Return MALE or FEMALE if plain words say so, and NaN if not."""
    if VALUES["male"].fullmatch(words):
        return MALE
    if VALUES["female"].fullmatch(words):
        return FEMALE
    return np.nan


def status_of(words: str) -> bool | None:
    """Return True if plain words say dead, False if alive, and None if neither or both."""
    if "alive or dead" in words:
        return None
    if VALUES["dead"].match(words):
        return True
    if VALUES["alive"].match(words):
        return False
    return None


def registry_of(status: str, names: list[str]) -> Registry | None:
    """Return the known layout, if any, with a column named `status` beside the other `names`."""

    def has_column(pattern: str) -> bool:
        return any(re.fullmatch(pattern, plain(name)) for name in names)

    for registry in REGISTRIES:
        if re.fullmatch(registry.status, plain(status)) and all(map(has_column, registry.beside)):
            return registry
    return None


def read_status(column: Column, dead: tuple[str, ...], alive: tuple[str, ...]) -> Floats:
    """Return for each distinct value 1 if dead, 0 if alive, or else NaN.

    `dead` and `alive` are the codes that the user gave, if any.
    """
    _refuse_many_codes(column, "status")
    known = ~column.unknown
    if alive:
        is_alive = _find_codes(column, alive, "alive")
        is_dead = _find_codes(column, dead, "dead") if dead else known & ~is_alive
        is_alive = is_alive & ~is_dead
    elif dead:
        is_dead = _find_codes(column, dead, "dead")
        is_alive = known & ~is_dead & ~column.matches(_CODES_FOR_UNKNOWN_STATUS)
    else:
        is_dead = _guess_dead(column)
        is_alive = known & ~is_dead
    return np.select([is_dead, is_alive], [1.0, 0.0], np.nan)


def status_coding(column: Column, statuses: Floats) -> list[str]:
    """Return a note on what `read_status` made of the codes, unless the column spells it out."""
    meanings = ["dead" if status == 1 else "alive" for status in statuses]
    if [code_key(word) for word in column.words] == meanings:
        return []
    return [
        f"In {quoted(column.name)}, dead is {column.tally(statuses == 1)}, "
        f"and alive at last contact is {column.tally(statuses == 0)}."
    ]


def _find_codes(column: Column, codes: tuple[str, ...], meaning: str) -> Bools:
    """Return which distinct values are among the codes that the user gave for dead, or alive."""
    # A label with a comma in it arrives as several codes.
    is_named = column.matches([*codes, ", ".join(codes)])
    if is_named.any():
        return is_named
    # A cohort with no deaths has one code, and it is not the one named.
    if len(set(map(code_key, column.values[~column.unknown]))) <= 1:
        return is_named
    raise InputError(
        f"Column {quoted(column.name)} has no value {listing(map(quoted, codes))}. It holds "
        f"{column.tally()}. Which codes mean {meaning}?",
        option=meaning,
        example="CODES",
    )


def _guess_dead(column: Column) -> Bools:
    """Return which distinct values mean dead, if words, A and D, or 0 and 1 leave no doubt."""
    known = ~column.unknown
    meanings = [status_of(plain(word)) for word in column.words]
    if all(meaning is not None for meaning in compress(meanings, known)):
        return np.asarray(known & [meaning is True for meaning in meanings])
    keys = np.array([_status_key(word) for word in column.words])
    known_keys = set(keys[known])
    if known_keys <= {"a", "d"}:
        return np.asarray(keys == "d")
    if known_keys <= {"0", "1"} and not HINTS["one_may_be_alive"].search(plain(column.name)):
        return np.asarray(keys == "1")
    # A wrong example would be copied, so there is one only where the layout is known.
    registry = registry_of(column.name, [])
    raise InputError(
        f"Column {quoted(column.name)} holds {column.tally()}. Which codes mean dead, of any "
        "cause?",
        option="dead",
        example=registry.dead if registry else "CODES",
        answers=[*either_code(column, "dead", "dead"), *_odd_codes(column)],
    )


def either_code(column: Column, option: str, meaning: str) -> list[Answer]:
    """Return an answer for each code of a column that has two. With more, none is likely."""
    known = np.flatnonzero(~column.unknown).tolist()
    if len(known) != 2:
        return []
    return sorted(
        Answer(f"{column.shown(index)} means {meaning}", {option: column.values.iloc[index]})
        for index in known
    )


def _odd_codes(column: Column) -> list[Answer]:
    """Return an answer for each code that may stand for unknown, where there are over two."""
    known = np.flatnonzero(~column.unknown)
    if not 2 < known.size <= _MOST_CODES_OFFERED:
        return []
    rarest = int(known[column.counts[known].argmin()])
    usual = np.flatnonzero(column.matches(_CODES_FOR_UNKNOWN_STATUS)).tolist()
    code = column.values.iloc[rarest]
    # A rare third code may as well be "emigrated", or a death from another cause.
    is_far = code not in column.labels and re.fullmatch(r"0|[5-9]|-\d+|\d\d+|[^\d]", code_key(code))
    return [as_missing(column, index) for index in usual or ([rarest] if is_far else [])]


def status_of_flag(column: Column) -> list[bool | None]:
    """Return True for each value that is 1 or yes, and False for 0 or no, if there is no other."""
    keys = [_status_key(word) for word in column.words]
    if set(compress(keys, ~column.unknown)) <= {"0", "1"}:
        return [{"1": True, "0": False}.get(key) for key in keys]
    return [None] * len(keys)


def _status_key(word: str) -> str:
    """Return "1" for any word for yes, "0" for any word for no, and otherwise its `code_key`."""
    if VALUES["yes"].fullmatch(plain(word)):
        return "1"
    if VALUES["no"].fullmatch(plain(word)):
        return "0"
    return code_key(word)


def read_sex(column: Column, male: str | None, female: str | None, option: str = "male") -> Floats:
    """Return for each distinct value MALE, FEMALE or NaN.

    `male` and `female` are the codes that the user gave, if any. A refusal points to `option`.
    """
    _refuse_many_codes(column, "sex")
    keys = np.array([code_key(word) for word in column.words])
    known = ~column.unknown & [not VALUES["no_sex"].fullmatch(key) for key in keys]
    by_word = np.array([sex_of(plain(word)) for word in column.words])
    by_word_or_initial = np.select([keys == "m", keys == "f"], [MALE, FEMALE], by_word)
    is_word = np.isfinite(by_word)

    if male is not None and female is not None:
        is_male = column.matches([male])
        is_female = column.matches([female])
    elif male is not None:
        is_male = column.matches([male])
        is_female = known & ~is_male
        _check_other_sex(column, keys, is_male, is_female, by_word_or_initial, MALE, option)
    elif female is not None:
        is_female = column.matches([female])
        is_male = known & ~is_female
        _check_other_sex(column, keys, is_female, is_male, by_word_or_initial, FEMALE, option)
    elif is_word.any() and set(keys[known]) - set(keys[is_word]) <= {"m", "f"}:
        return by_word_or_initial
    elif codes := _conventional_codes(set(keys[known])):
        male_code, female_code = codes
        is_male = keys == male_code
        is_female = keys == female_code
    else:
        raise _ask_for_code(column, "male", option)
    return np.select([is_male, is_female], [MALE, FEMALE], np.nan)


def sex_coding(column: Column, sexes: Floats) -> list[str]:
    """Return a note on what `read_sex` made of the codes, unless the column spells it out."""
    spelled = np.array([sex_of(plain(word)) for word in column.words])
    if np.isfinite(spelled).any() and not (spelled == 1 - sexes).any():
        return []
    return [
        f"In {quoted(column.name)}, male is {column.tally(sexes == MALE)}, "
        f"and female is {column.tally(sexes == FEMALE)}."
    ]


def _check_other_sex(
    column: Column,
    keys: NDArray[np.str_],
    is_named: Bools,
    is_other: Bools,
    spelled_sex: Floats,
    named_sex: float,
    option: str,
) -> None:
    """Refuse to take all other values for the other sex, when the user named one, if in doubt."""
    has_several_others = len(set(keys[is_other])) > 1
    if not is_named.any():
        # The code may be rightly absent, from a cohort of the other sex alone.
        if has_several_others or (spelled_sex[is_other] == named_sex).any():
            raise _ask_for_code(column, "male", option)
    elif has_several_others:
        other_sex = "female" if named_sex == MALE else "male"
        raise _ask_for_code(column, other_sex, option=other_sex)


def _conventional_codes(keys: set[str]) -> tuple[str, str] | None:
    """Return the codes for male and for female, if the keys are clear initials, or 1 and 2."""
    for initials in _CLEAR_INITIALS:
        if keys <= set(initials):
            return initials
    # A 1 alone could be either sex, from a coding of 0 and 1.
    if keys <= {"1", "2"} and "2" in keys:
        return "1", "2"
    return None


def _ask_for_code(column: Column, sex: str, option: str) -> InputError:
    is_patients = not option.startswith("ratetable")
    return InputError(
        f"Column {quoted(column.name)} holds {column.tally()}. Which code means {sex}?",
        option=option,
        example="CODE",
        answers=[*either_code(column, option, sex), *(_odd_codes(column) if is_patients else [])],
    )


def _refuse_many_codes(column: Column, role: str) -> None:
    if len(column.values) > _MOST_CODES:
        raise InputError(
            f"Column {quoted(column.name)} has {len(column.values):,} different values, so it "
            f"cannot be the {role}. Choose another column.",
            option=role,
            example="COLUMN",
        )
