"""Start the dashboard's server. This is the only module of the library that imports Streamlit."""

import os
import threading
import tomllib
from pathlib import Path

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.copulas import FAMILIES
from netsurv_core.settings import DEFAULTS, bundle_folder, operator_ratetables, setting
from netsurv_core.study import Study


def warm_up() -> None:
    """Run every kernel once, which compiles it or loads it from the cache."""
    study = Study.example(where="year=1994")
    study.check()
    for family, kind in FAMILIES.items():
        copula = kind(kind.tau_range[1] / 2)
        study.estimate(family, copula.tau, 1)
    copula.sample(1, np.random.default_rng(0))
    study.cohort.life_table.years_to_reach(study.cohort.patients, study.cohort.patients.weight)


def serve(host: str, port: int | None, base_path: str, *, open_browser: bool) -> None:
    # Refuse a wrong setting now, and not in front of a visitor.
    for name in DEFAULTS:
        setting(name)
    operator_ratetables()
    flags: dict[str, object] = {
        "server.address": host,
        "server.headless": not open_browser,
        "server.maxUploadSize": setting("MAX_UPLOAD_MB"),
        "server.disconnectedSessionTTL": setting("VISIT_GRACE_SECONDS"),
        "server.port": port,
        "server.baseUrlPath": base_path.strip("/") or None,
        "secrets.files": _sign_in_file(),
    }
    threading.Thread(target=warm_up, daemon=True).start()

    from streamlit.web import cli  # noqa: PLC0415 - Slow to import, and only `app` needs it.

    options = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    cli.main(["run", str(bundle_folder() / "app.py"), *options], prog_name="streamlit")


def _sign_in_file() -> str | None:
    """A server that was meant to need sign-in must not start without it."""
    path = os.environ.get("NETSURV_SIGN_IN", "").strip()
    if not path:
        return None
    needed = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
    try:
        auth = tomllib.loads(Path(path).read_text("utf-8")).get("auth", {})
    except (OSError, ValueError):
        auth = {}
    if not path.endswith(".toml") or not all(name in auth for name in needed):
        raise InputError(
            "NETSURV_SIGN_IN must name a readable .toml file whose [auth] section has "
            f"{', '.join(needed)}."
        )
    return path
