"""What an operator sets through environment variables. docs/deployment.md has the table."""

import os
from pathlib import Path

from netsurv_core.errors import InputError

MEGABYTE = 2**20

DEFAULTS = {
    "MAX_UPLOAD_MB": 500,
    "MAX_UNPACKED_MB": 2048,
    "MAX_ROWS": 5_000_000,
    "MAX_COLUMNS": 2000,
    "MAX_GROUPS": 50,
    "MAX_CELLS": 20_000,
    "MAX_FOLLOW_UP_YEARS": 50,
    "CACHE_MB": 256,
    "HEAVY_JOBS": 2,
    "MAX_VISITORS": 100,
    "MEMORY_MB": 0,  # Most of what the machine or the container has.
    "VISIT_GRACE_SECONDS": 1800,
    "SIGN_IN_SECONDS": 43_200,
    "THREADS": 0,  # As many as there are cores.
}


def setting(name: str) -> int:
    text = os.environ.get(f"NETSURV_{name}", "").strip()
    if not text:
        return int(DEFAULTS[name])
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"NETSURV_{name} is {text!r}. Set it to a whole number, 1 or more.")
    return int(text)


def enforce_limit(name: str, amount: float, finding: str, cure: str) -> None:
    """Refuse an amount over a limit. `finding` is a sentence with {} for the limit."""
    limit = setting(name)
    if amount > limit:
        raise InputError(
            f"{finding.replace('{}', f'{limit:,}')} {cure} The limit is set by NETSURV_{name}."
        )


def operator_ratetables() -> Path | None:
    folder = os.environ.get("NETSURV_RATETABLES", "").strip()
    if folder and not Path(folder).is_dir():
        raise InputError(f"NETSURV_RATETABLES is {folder!r}, which is not a folder. Correct it.")
    return Path(folder) if folder else None


def bundle_folder() -> Path:
    """Where app.py, pages/ and ratetables/ are: inside an installed package, or beside a clone."""
    package = Path(__file__).parent
    return package / "bundle" if (package / "bundle").is_dir() else package.parent
