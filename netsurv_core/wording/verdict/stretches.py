"""Stretches of τ in words. `marked` says, for each τ of the findings' grid, whether it is meant."""

import numpy as np

from netsurv_core.analysis.tipping import runs_of
from netsurv_core.analysis.verdict.findings import Findings
from netsurv_core.model.arrays import Bools
from netsurv_core.phrases import family_names, signed


def scope(findings: Findings) -> str:
    """As in "τ from −0.3 to 0.3 (Frank and Clayton)"."""
    return f"τ {whole(findings)} ({family_names(findings.families)})"


def whole(findings: Findings) -> str:
    return _between(findings, 0, findings.taus.size - 1)


def where(findings: Findings, marked: Bools, digits: int = 2, one_tau: str = "=") -> str:
    """As in "below −0.2 or from 0.1 to 0.2". `one_tau` goes before a stretch of no length."""
    parts = []
    for first, last in runs_of(marked):
        open_below = first == 0
        open_above = last == findings.taus.size - 1
        if open_below == open_above or first == last:
            parts.append(_between(findings, first, last, digits, one_tau))
        elif open_below:
            parts.append(f"below {_edge(findings, last, digits)}")
        else:
            parts.append(f"above {_edge(findings, first, digits)}")
    return " or ".join(parts)


def where_by_family(findings: Findings, marked: Bools) -> str:
    """Here `marked` is by family and τ. The families are named only if they disagree."""
    agreed = findings.agreed(marked)
    if agreed is not None:
        return where(findings, agreed)
    return " or ".join(
        f"{where(findings, row)} ({family.title()})"
        for family, row in zip(findings.families, marked, strict=True)
        if row.any()
    )


def where_unknown(findings: Findings) -> str:
    """Where the test is not ok, as in "for τ below −0.2" or "with Clayton below −0.2"."""
    unknown = findings.unknown
    unknown_in_any = np.asarray(unknown.any(axis=0))
    if (unknown == (unknown_in_any & findings.admitted)).all():
        return f"for τ {where(findings, unknown_in_any)}"
    return ", or ".join(
        f"with {family.title()} {where(findings, row, one_tau='at')}"
        for family, row in zip(findings.families, unknown, strict=True)
        if row.any()
    )


def _between(findings: Findings, first: int, last: int, digits: int = 2, one_tau: str = "=") -> str:
    low, high = _edge(findings, first, digits), _edge(findings, last, digits)
    return f"{one_tau} {low}" if low == high else f"from {low} to {high}"


def _edge(findings: Findings, place: int, digits: int) -> str:
    """With a further digit where rounding would land on zero or on an end of the range."""
    taus = findings.taus
    tau = float(taus[place])
    if place in (0, taus.size - 1):
        return signed(tau)
    if round(tau, digits) in (0, taus[0], taus[-1]):
        digits += 1
    return signed(tau, digits)
