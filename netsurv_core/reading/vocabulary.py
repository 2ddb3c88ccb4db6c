"""The words in vocabulary.toml, as patterns, and the plain form in which text meets them."""

import re
import tomllib
import unicodedata
from importlib import resources
from typing import Any, NamedTuple

Pattern = re.Pattern[str]

_DATA = tomllib.loads((resources.files(__package__) / "vocabulary.toml").read_text("utf-8"))


def plain(text: str) -> str:
    """Return the text as lower-case words, with no accents or punctuation.

    For example, "Date_of-Décès" becomes "date of deces".
    """
    # A capital inside a word starts another word.
    letters = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    if not letters.isascii():
        letters = _unaccented(letters.replace("ø", "o"))  # To Unicode, its stroke is no accent.
    return " ".join(re.findall(r"[^\W_]+", letters))


def is_spelling_of(typed: str, name: str) -> bool:
    """Return whether a user's text is a name, but for case, accents and what parts its words.

    No other character of theirs is passed over: "stage>" is not "stage", and "er-" is not "er+".
    """
    if typed.strip().casefold() == name.casefold():
        return True
    return plain(typed) == plain(name) and _signs(typed) in ("", _signs(name))


def _signs(text: str) -> str:
    """Return the characters that are no letters, digits, brackets, or links between two words."""
    unlinked = re.sub(r"(?<=[^\W_])[\s_.-]+(?=[^\W_]|[(\[])", "", _unaccented(text))
    return re.sub(r"[^\W_]|[\s()\[\]]", "", unlinked)


def without_repeat_number(name: str) -> str:
    """Return a column's name as the file has it: "age" for the second such column, "age (2)"."""
    return re.sub(r" \(\d+\)$", "", name)


def name_words(name: str) -> str:
    """Return a column's name as plain words, without the number that a repeated name is given."""
    return plain(without_repeat_number(name))


def core_words(name: str) -> str:
    """Return the words of a column's name, whatever its case and without any prefix.

    Both "diagnoses.year_of_diagnosis" and "patientYearOfDiagnosis" give "year of diagnosis".
    """
    parted = re.sub(
        r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", without_repeat_number(name)
    )
    *prefixes, last = re.split(r"[.:$/]|__", parted)
    prefix = " ".join(prefixes)
    words = plain(last)
    # What stands before "status" or "date" may be just what tells it from the one that is wanted.
    is_needed = " " not in words and not HINTS["mere_prefix"].fullmatch(f"{plain(prefix)} ")
    if prefix and (is_needed or HINTS["other_event"].search(plain(prefix))):
        words = plain(parted)
    return HINTS["mere_prefix"].sub("", words)


def _unaccented(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def _expanded(entry: str | list[str]) -> str:
    """Return an entry as one regular expression, with each <name> replaced from [parts]."""

    def part_named(reference: re.Match[str]) -> str:
        return f"(?:{_expanded(_DATA['parts'][reference[1]])})"

    expression = entry if isinstance(entry, str) else "|".join(entry)
    return re.sub(r"<(\w+)>", part_named, expression)


def _compiled(entry: str | list[str]) -> Pattern:
    return re.compile(_unaccented(_expanded(entry)))


class _Section:
    """A section of the file: patterns by key, compiled on first use, as most files need few."""

    def __init__(self, name: str) -> None:
        self._entries: dict[str, Any] = _DATA[name]
        self._patterns: dict[str, Pattern] = {}

    def __getitem__(self, key: str) -> Pattern:
        """Return one pattern that matches any of the key's alternatives."""
        if key not in self._patterns:
            self._patterns[key] = _compiled(self._entries[key])
        return self._patterns[key]

    def ranked(self, key: str) -> list[Pattern]:
        """Return a pattern for each of the key's alternatives, the best first."""
        return [_compiled(entry) for entry in self._entries.get(key, ())]

    def keys_in(self, words: str) -> list[str]:
        """Return the keys whose patterns are found in the words."""
        return [key for key in self._entries if self[key].search(words)]


class Registry(NamedTuple):
    """A layout of file whose status codes are known."""

    name: str
    status: str  # A pattern for the name of its status column.
    beside: list[str]  # Patterns for other columns that the file must have.
    dead: str  # The codes that mean dead.
    sure: bool  # Whether the codes are applied, or only suggested.


NAMES = _Section("names")
FURTHER_NAMES = _Section("further_names")
HINTS = _Section("hints")
VALUES = _Section("values")
UNITS = _Section("units")
LIFE_TABLE = _Section("life_table")
# What a column of a life table may hold, each with a pattern for its name. The first to fit counts.
MEASURES: list[tuple[str, Pattern]] = [
    (entry["kind"], _compiled(entry["names"])) for entry in _DATA["measures"]
]
REGISTRIES = [Registry(**entry) for entry in _DATA["registries"]]
