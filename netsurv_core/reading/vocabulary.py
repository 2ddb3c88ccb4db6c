"""The words in vocabulary.toml, as patterns, and the plain form in which text meets them."""

import re
import tomllib
import unicodedata
from importlib import resources
from typing import Any, NamedTuple

Pattern = re.Pattern[str]

_DATA = tomllib.loads((resources.files(__package__) / "vocabulary.toml").read_text("utf-8"))


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def plain(text: str) -> str:
    """Lower-case words with no accents or punctuation: "Date_of-Décès" is "date of deces"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    letters = spaced if spaced.isascii() else _unaccented(spaced.replace("ø", "o"))
    return " ".join(re.findall(r"[^\W_]+", letters))


def name_words(name: str) -> str:
    """A column's name, without the number that a repeated name is given."""
    return plain(re.sub(r" \(\d+\)$", "", name))


def _expanded(entry: str | list[str]) -> str:
    text = entry if isinstance(entry, str) else "|".join(entry)
    return re.sub(r"<(\w+)>", lambda part: f"(?:{_expanded(_DATA['parts'][part[1]])})", text)


def _pattern(entry: Any) -> Pattern:
    return re.compile(_unaccented(_expanded(entry)))


class _Section:
    """Patterns by name, compiled on first use: most files need few of them."""

    def __init__(self, name: str) -> None:
        self._entries: dict[str, Any] = _DATA[name]
        self._found: dict[str, Pattern] = {}

    def __getitem__(self, key: str) -> Pattern:
        if key not in self._found:
            self._found[key] = _pattern(self._entries[key])
        return self._found[key]

    def ranked(self, key: str) -> list[Pattern]:
        return [_pattern(entry) for entry in self._entries.get(key, ())]

    def keys_in(self, words: str) -> list[str]:
        """The keys whose patterns are found in the words."""
        return [key for key in self._entries if self[key].search(words)]


class Registry(NamedTuple):
    name: str
    status: str
    beside: list[str]
    dead: str
    sure: bool


NAMES, FURTHER_NAMES = _Section("names"), _Section("further_names")
HINTS, VALUES, UNITS = _Section("hints"), _Section("values"), _Section("units")
LIFE_TABLE = _Section("life_table")
MEASURES = [(entry["kind"], _pattern(entry["names"])) for entry in _DATA["measures"]]
REGISTRIES = [Registry(**entry) for entry in _DATA["registries"]]
