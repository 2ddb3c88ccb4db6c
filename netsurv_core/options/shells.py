"""One spelling of a command for cmd.exe, PowerShell and a POSIX shell."""

import re
from collections.abc import Sequence
from urllib.parse import unquote

# Inside double quotes one of the shells still acts on each of these, and no escape suits them all.
_ACTIVE = re.compile(r"""[$`"“”„%!\\\x00-\x1f]""")


def command_line(words: Sequence[str]) -> str:
    if any(map(_ACTIVE.search, words)):
        words = [*map(_escaped, words), "--escaped"]
    bare = r"--[a-z0-9-]+|[A-Za-z][A-Za-z0-9_.-]*|[1-9]\d{0,8}|0\.\d+"
    return " ".join(word if re.fullmatch(bare, word) else f'"{word}"' for word in words)


def unescaped(word: str) -> str:
    return unquote(word.replace("%", "%25").replace("~", "%"))


def _escaped(word: str) -> str:
    return _ACTIVE.sub(lambda c: f"~{c[0].encode().hex('~').upper()}", word.replace("~", "~7E"))
