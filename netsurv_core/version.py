"""The version, which the build reads too."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.6.0"


@cache
def code_checksum() -> str:
    """The same for two copies only if their code is, since one version number covers many."""
    folder = Path(__file__).parent
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py"))
    # Only an installed copy has the pages in it. Reading as text makes the line ends alike.
    texts = ((folder / name).read_text("utf-8") for name in names if not name.startswith("bundle/"))
    return hashlib.sha256("".join(texts).encode()).hexdigest()
