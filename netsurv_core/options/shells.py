"""One spelling of a command for cmd.exe, PowerShell and a POSIX shell."""

import re
from collections.abc import Sequence
from urllib.parse import unquote

# Inside double quotes one of the shells still acts on each of these, and no escape suits them all.
_ACTIVE = re.compile(r"""[$`"“”„%!\\\x00-\x1f]""")
# A flag, a name, a whole number or a fraction, which every shell passes on without quotes.
_BARE = re.compile(r"--[a-z0-9-]+|[A-Za-z][A-Za-z0-9_.-]*|[1-9]\d{0,8}|0\.\d+")


def command_line(words: Sequence[str]) -> str:
    """Return the words as one line that all three shells read alike.

    If any has a character that quotes cannot protect, all are escaped, and `--escaped` is added.
    """
    if any(_ACTIVE.search(word) for word in words):
        words = [*map(_escaped, words), "--escaped"]
    return " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words)


def unescaped(word: str) -> str:
    """Return a word of an `--escaped` command as it was meant."""
    percent_encoded = word.replace("%", "%25").replace("~", "%")
    return unquote(percent_encoded)


def _escaped(word: str) -> str:
    """Return the word percent-encoded, but with ~ in place of %, on which cmd.exe would act."""

    def as_hex(character: re.Match[str]) -> str:
        return "".join(f"~{byte:02X}" for byte in character[0].encode())

    return _ACTIVE.sub(as_hex, word.replace("~", "~7E"))
