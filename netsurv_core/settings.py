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
    """Return the whole number in the variable NETSURV_<name>, or its default."""
    text = os.environ.get(f"NETSURV_{name}", "").strip()
    if not text:
        return int(DEFAULTS[name])
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"NETSURV_{name} is {text!r}. Set it to a whole number, 1 or more.")
    return int(text)


def enforce_limit(name: str, amount: float, finding: str, cure: str) -> None:
    """Raise InputError if `amount` is over the setting `name`.

    `finding` is the template of a sentence, with {} for the limit. `cure` says what to do.
    """
    limit = setting(name)
    if amount > limit:
        raise InputError(
            f"{finding.replace('{}', f'{limit:,}')} {cure} The limit is set by NETSURV_{name}."
        )


def operator_ratetables() -> Path | None:
    """Return the folder of the operator's own life tables, or None if they name none."""
    folder = os.environ.get("NETSURV_RATETABLES", "").strip()
    if not folder:
        return None
    if not Path(folder).is_dir():
        raise InputError(f"NETSURV_RATETABLES is {folder!r}, which is not a folder. Correct it.")
    return Path(folder)


def bundle_folder() -> Path:
    """Return the folder that holds app.py, pages/ and ratetables/."""
    package = Path(__file__).parent
    if (package / "bundle").is_dir():  # An installed package has them inside.
        return package / "bundle"
    return package.parent  # In a clone they lie beside it.
