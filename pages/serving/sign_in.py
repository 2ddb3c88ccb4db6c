"""Whether sign-in is needed, and who is let in. That is decided once, and fails closed.

Streamlit signs users in, and tells a page who they are. A page that admits one notes their cookie
here, by which the other routes then know them.
"""

import hashlib
import logging
import os
import ssl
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

_OWN_KEYS = ("redirect_uri", "cookie_secret")
_PROVIDER_KEYS = ("client_id", "client_secret", "server_metadata_url")
_AUTH_KEYS = (*_OWN_KEYS, *_PROVIDER_KEYS)
_CALLBACK = "/oauth2callback"
_PUBLISHED_SECRETS = ("", "...", "xxx", "a long random string")  # Our examples, and Streamlit's.
# By name, since Authlib uses either of two HTTP libraries, each with its own classes.
_CONNECTION_ERRORS = ("ConnectError", "ConnectTimeout", "ProxyError")


class _Pass(NamedTuple):
    """One sign-in."""

    user: str
    lapses_at: float  # In seconds since 1970.
    nonce: str


_passes: dict[str, _Pass] = {}  # By a digest of the cookie.
_signed_out: set[_Pass] = set()


@dataclass(frozen=True)
class Policy:
    """The provider's settings, and the values of one claim that let a user in."""

    auth: dict[str, Any] = field(repr=False)
    claim: str  # Empty if everyone who signs in is let in.
    values: tuple[str, ...]

    def __str__(self) -> str:
        if not self.claim:
            return "Sign-in is on, for anyone whom the provider accepts."
        return f"Sign-in is on, for users whose {self.claim} is one of: {', '.join(self.values)}."

    def admits(self, claims: Mapping[str, Any]) -> bool:
        """Return whether a user of whom the provider makes these claims is let in."""
        if not self.claim:
            return True
        if self.claim == "email" and claims.get("email_verified") in (False, "false"):
            return False
        claimed = _claim_value(claims, self.claim)
        if isinstance(claimed, list):
            return any(value in self.values for value in claimed)
        return claimed in self.values


def named_file() -> str:
    """Return the path of the operator's file of sign-in settings, or "" if they name none."""
    return os.environ.get("NETSURV_SIGN_IN", "").strip()


@cache
def policy() -> Policy | None:
    """Return the rules for sign-in, or None if it is off. Raise InputError if they are unusable."""
    admit_rule = os.environ.get("NETSURV_ADMIT", "").strip()
    auth = _auth_section()
    if auth is None and not named_file() and not admit_rule:
        return None
    if not _is_complete(auth):
        raise InputError(
            "Sign-in is asked for, or a secrets file is broken. NETSURV_SIGN_IN must name a "
            f"readable .toml file, in UTF-8, whose [auth] section has {', '.join(_AUTH_KEYS)}."
        )
    secret = auth.get("cookie_secret", auth.get("default", {}).get("cookie_secret"))
    if not isinstance(secret, str) or secret.strip() in _PUBLISHED_SECRETS:
        raise InputError(
            "The cookie_secret under [auth] is empty or an example, so anyone could forge a "
            'sign-in. Make one with: python -c "import secrets; print(secrets.token_hex(32))"'
        )
    _check_places(auth)
    certificates = os.environ.get("SSL_CERT_FILE")
    if certificates and not os.access(certificates, os.R_OK):
        raise InputError(
            f"SSL_CERT_FILE is {certificates!r}, which cannot be read. In the container, give the "
            "path that it has there, such as /certificates/ca.pem."
        )
    claim, _, listed_values = admit_rule.partition("=")
    values = tuple(value for value in codes(listed_values) if value)
    if admit_rule and not (claim.strip() and values):
        raise InputError(
            f"NETSURV_ADMIT is {admit_rule!r}. Write it as groups=registry,statistics."
        )
    return Policy(auth, claim.strip(), values)


def standing(claims: Mapping[str, Any], cookies: Cookies) -> Standing:
    """Return whether this user is let in. If so, their cookie is noted for `user_of`."""
    rules = policy()
    if rules is None:
        return "admitted"
    user_pass = _pass_from(claims)
    if claims.get("is_logged_in") is not True or not _is_valid(user_pass):
        return "signed out"
    if not rules.admits(claims):
        if _claim_value(claims, rules.claim) is None:
            logging.getLogger("netsurv").warning(
                "A user is not admitted, since their ID token lacks the claim %r. Some providers, "
                "such as Okta, send it only if it is in the scope: see docs/deployment.md.",
                rules.claim,
            )
        return "not admitted"
    _drop_lapsed_passes()
    _passes[_digest(cookies)] = user_pass
    return "admitted"


def user_of(cookies: Cookies) -> str | None:
    """Return the user, or None for whoever must be kept out. Without sign-in, everyone is ""."""
    if policy() is None:
        return ""
    user_pass = _passes.get(_digest(cookies))
    if user_pass and _is_valid(user_pass):
        return user_pass.user
    return None


def sign_out(cookies: Cookies) -> None:
    """Revoke this sign-in, so that a copy of the cookie is of no use."""
    if user_pass := _passes.get(_digest(cookies)):
        _signed_out.add(user_pass)


def why_unreachable(error: BaseException | None) -> str:
    """Return, for the log, why the provider could not be reached; or "" for any other error."""
    causes = []
    while error is not None:
        causes.append(error)
        error = error.__cause__ or error.__context__
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"The sign-in provider's certificate is not trusted: {cause.verify_message}. If it "
                "is from your own authority, name that authority's certificate in SSL_CERT_FILE."
            )
    if any(type(cause).__name__ in _CONNECTION_ERRORS for cause in causes):
        return (
            "The sign-in provider cannot be reached. Check server_metadata_url, and set "
            "HTTPS_PROXY if your network has a proxy."
        )
    return ""


def _auth_section() -> Any:
    """Return [auth] from the operator's file, or else from Streamlit's own secrets, or None."""
    if named_file():
        files = [Path(named_file())]
    else:
        files = [path for path in map(Path, st.get_option("secrets.files")) if path.is_file()]
    auth = None
    for file in files:  # A later file overrides an earlier one.
        try:
            auth = tomllib.loads(file.read_text("utf-8-sig")).get("auth", auth)
        except (OSError, ValueError):
            auth = {}  # Not None: a broken file may have asked for sign-in.
    return auth


def _is_complete(auth: object) -> bool:
    """Return whether each needed key is in [auth], or in [auth.default]."""
    if not isinstance(auth, dict) or not isinstance(auth.get("default", {}), dict):
        return False
    default_provider = auth.get("default", {})
    return all(key in auth or key in default_provider for key in _AUTH_KEYS)


def _check_places(auth: dict[str, Any]) -> None:
    """Streamlit looks for each key in one place only, and fails at a visit if it is not there."""
    provider = auth.get("default", auth)
    provider_section = "[auth.default]" if "default" in auth else "[auth]"
    for keys, section, name in (
        (_OWN_KEYS, auth, "[auth]"),
        (_PROVIDER_KEYS, provider, provider_section),
    ):
        for key in keys:
            if not isinstance(section.get(key), str):
                raise InputError(f"For sign-in, {key} must stand under {name}, as text in quotes.")
    address = auth["redirect_uri"]
    if not (address.startswith(("http://", "https://")) and address.endswith(_CALLBACK)):
        raise InputError(
            f"For sign-in, redirect_uri must be the dashboard's whole address and then "
            f"{_CALLBACK}, as in https://example.org{_CALLBACK}."
        )
    if not isinstance(provider.get("client_kwargs", {}), dict):
        raise InputError('For sign-in, write client_kwargs as { prompt = "login" }.')


def _claim_value(claims: Mapping[str, Any], name: str) -> Any:
    """Return a claim, or None. Dots in its name may lead into nested claims."""
    if name in claims:
        return claims[name]
    value: Any = claims
    for part in name.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


def _pass_from(claims: Mapping[str, Any]) -> _Pass:
    # Counted from the provider's own stamp, since a browser could keep a cookie for ever.
    issued_at = claims.get("iat")
    lapses_at = issued_at + setting("SIGN_IN_SECONDS") if isinstance(issued_at, int | float) else 0
    return _Pass(f"{claims.get('iss')} {claims.get('sub')}", lapses_at, str(claims.get("nonce")))


def _is_valid(user_pass: _Pass) -> bool:
    return time.time() < user_pass.lapses_at and user_pass not in _signed_out


def _drop_lapsed_passes() -> None:
    for digest, user_pass in list(_passes.items()):
        if user_pass.lapses_at < time.time():
            _passes.pop(digest, None)
            _signed_out.discard(user_pass)


def _digest(cookies: Cookies) -> str:
    """Return a hash of the sign-in cookie, which comes in numbered parts if it is long."""
    parts = [cookies.get(COOKIE, "")]
    while (name := f"{COOKIE}_{len(parts)}") in cookies:
        parts.append(cookies[name])
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()
