"""Whether sign-in is needed, and who is let in. That is decided once, and fails closed.

Streamlit signs users in, and tells a page who they are. A page that admits one notes their cookie
here, by which the other routes then know them.
"""

import hashlib
import os
import time
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import streamlit as st

from netsurv_core.errors import InputError
from netsurv_core.options.parsing import codes
from netsurv_core.settings import setting

COOKIE = "_streamlit_user"  # How the names of all its parts begin.
Cookies = Mapping[str, str]
Standing = Literal["admitted", "signed out", "not admitted"]

_NEEDED = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")


class _Pass(NamedTuple):
    """One sign-in."""

    user: str
    lapses: float
    nonce: str


_passes: dict[str, _Pass] = {}  # By a digest of the cookie.
_given_up: set[_Pass] = set()


@dataclass(frozen=True)
class Policy:
    auth: dict[str, Any] = field(repr=False)
    claim: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        if not self.claim:
            return "Sign-in is on, for anyone whom the provider accepts."
        return f"Sign-in is on, for users whose {self.claim} is one of: {', '.join(self.values)}."

    def admits(self, claims: Mapping[str, Any]) -> bool:
        if not self.claim:
            return True
        found: Any = claims
        for name in [self.claim] if self.claim in claims else self.claim.split("."):
            found = found.get(name) if isinstance(found, Mapping) else None
        if self.claim == "email" and claims.get("email_verified") in (False, "false"):
            return False
        return any(own in self.values for own in (found if isinstance(found, list) else [found]))


def named_file() -> str:
    return os.environ.get("NETSURV_SIGN_IN", "").strip()


@cache
def policy() -> Policy | None:
    """From the operator's file; or else from Streamlit's own secrets, if they ask for sign-in."""
    auth, admit = None, os.environ.get("NETSURV_ADMIT", "").strip()
    own = [named_file()] if named_file() else st.get_option("secrets.files")
    for file in (path for path in map(Path, own) if named_file() or path.is_file()):
        try:
            auth = tomllib.loads(file.read_text("utf-8")).get("auth", auth)
        except (OSError, ValueError):
            auth = {}
    if auth is None and not named_file() and not admit:
        return None
    sections = (auth, auth.get("default", {})) if isinstance(auth, dict) else ()
    if auth is None or not all(any(name in own for own in sections) for name in _NEEDED):
        raise InputError(
            "Sign-in is asked for, or a secrets file is broken. NETSURV_SIGN_IN must name a "
            f"readable .toml file whose [auth] section has {', '.join(_NEEDED)}."
        )
    claim, _, values = admit.partition("=")
    if admit and not (claim.strip() and any(codes(values))):
        raise InputError(f"NETSURV_ADMIT is {admit!r}. Write it as groups=registry,statistics.")
    return Policy(auth, claim.strip(), tuple(filter(None, codes(values))))


def standing(claims: Mapping[str, Any], cookies: Cookies) -> Standing:
    if (rules := policy()) is None:
        return "admitted"
    # Counted from the provider's own stamp, since a browser could keep a cookie for ever.
    issued = claims.get("iat")
    lapses = issued + setting("SIGN_IN_SECONDS") if isinstance(issued, int | float) else 0
    own = _Pass(f"{claims.get('iss')} {claims.get('sub')}", lapses, str(claims.get("nonce")))
    if claims.get("is_logged_in") is not True or not _is_valid(own):
        return "signed out"
    if not rules.admits(claims):
        return "not admitted"
    for digest, other in list(_passes.items()):
        if other.lapses < time.time():
            _passes.pop(digest, None)
            _given_up.discard(other)
    _passes[_digest(cookies)] = own
    return "admitted"


def user_of(cookies: Cookies) -> str | None:
    """None for whoever must be kept out. Without sign-in, all are one nameless user."""
    if policy() is None:
        return ""
    own = _passes.get(_digest(cookies))
    return own.user if own and _is_valid(own) else None


def sign_out(cookies: Cookies) -> None:
    """So that a copy of the cookie is of no use."""
    if own := _passes.get(_digest(cookies)):
        _given_up.add(own)


def _is_valid(own: _Pass) -> bool:
    return time.time() < own.lapses and own not in _given_up


def _digest(cookies: Cookies) -> str:
    """A long cookie comes in numbered parts."""
    parts = [cookies.get(COOKIE, "")]
    while (name := f"{COOKIE}_{len(parts)}") in cookies:
        parts.append(cookies[name])
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()
