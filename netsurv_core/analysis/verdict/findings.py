"""What the test finds along τ, family by family. Only `ok` tests count as findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from netsurv_core.analysis.tipping import margin_of, runs_of, search
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.model.logrank import LogRank
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import signed

# A finding is one of these, or NaN for "cannot tell". With over two groups, any difference is 1.
FIRST_BETTER, NOT_SIGNIFICANT, SECOND_BETTER = 1.0, 0.0, -1.0
_FINE_STEP = 1e-4

Scan = dict[str, dict[float, LogRank]]  # By family and τ, at one horizon.


def sound_margins(test: LogRank, alpha: float) -> Floats:
    """For either variance: positive where p < α, and NaN unless the test is ok."""
    return np.where(test.quality == Quality.OK, margin_of(test, alpha), np.nan)[:, 0]


def side_of(test: LogRank) -> float:
    return SECOND_BETTER if test.scores.shape[1] == 2 and test.scores[0, 0] > 0 else FIRST_BETTER


def scan(
    groups: Groups, families: Sequence[str], span: tuple[float, float], years: Floats, alpha: float
) -> Scan:
    return {
        family: search(groups, family, grid, years, lambda test: sound_margins(test, alpha))
        for family in families
        if (grid := tau_grid(family, *span))
    }


@dataclass(frozen=True, eq=False)
class Findings:
    taus: Floats  # A fine grid.
    families: list[str]
    values: Floats  # A finding by family and τ.
    admitted: Bools  # Alike: whether the family has that τ.

    @classmethod
    def of(cls, tests: Scan, alpha: float, variance_row: int) -> Self:
        tried = np.array([tau for own in tests.values() for tau in own])
        taus = np.union1d(np.arange(tried.min(), tried.max(), _FINE_STEP).round(10), tried)
        values, admitted = [], []
        for own in tests.values():
            margins = [sound_margins(test, alpha)[variance_row] for test in own.values()]
            margin = np.interp(taus, list(own), margins, np.nan, np.nan)
            side = np.interp(taus, list(own), [side_of(test) for test in own.values()])
            values.append(np.where(np.isnan(margin), np.nan, (margin > 0) * np.copysign(1, side)))
            admitted.append((min(own) <= taus) & (taus <= max(own)))
        return cls(taus, list(tests), np.array(values), np.array(admitted))

    @property
    def kinds(self) -> set[float]:
        return set(np.unique(self.values[np.isfinite(self.values)]).tolist())

    @property
    def outcome(self) -> str:
        if len(kinds := self.kinds) != 1:
            return "turns" if kinds else "undefined"
        return "absent" if kinds == {NOT_SIGNIFICANT} else "holds"

    @property
    def unknown(self) -> Bools:
        return np.asarray(self.admitted & np.isnan(self.values))

    @property
    def tipping_points(self) -> list[float]:
        """Where one finding gives way to another. Families that agree to a hundredth count once."""
        found: list[float] = []
        for place in np.argwhere(np.abs(np.diff(self.values, axis=1)) > 0)[:, 1]:
            if all(abs(self.taus[place + 1] - other) >= 0.01 for other in found):
                found.append(float(self.taus[place + 1]))
        return sorted(found)

    def span_of(self, marked: Bools | None = None) -> str:
        """As in "from −0.3 to 0.3": the whole range, or its marked stretches."""
        ends = runs_of(np.ones(self.taus.size, bool) if marked is None else marked)
        return " and ".join(self._between(a, b, 2) for a, b in ends)

    def where(self, marked: Bools, digits: int = 2) -> str:
        """As in "below −0.2 or from 0.1 to 0.2"."""
        last, parts = self.taus.size - 1, []
        for a, b in runs_of(marked):
            if (a == 0) == (b == last) or a == b:
                parts.append(self._between(a, b, digits))
            else:
                parts.append(
                    f"above {self._edge(a, digits)}" if a else f"below {self._edge(b, digits)}"
                )
        return " or ".join(parts)

    def where_by_family(self, marked: Bools, digits: int = 2) -> str:
        """`marked` is by family and τ. The families are named only if they disagree."""
        own = zip(self.families, marked, strict=True)
        places = {family: self.where(row, digits) for family, row in own if row.any()}
        # Within a hundredth of τ they agree, as far as the search can tell.
        contested = marked.any(axis=0) & (~marked & self.admitted & ~self.unknown).any(axis=0)
        agreed = np.asarray(marked.any(axis=0) & ~contested)
        close = contested.sum() * _FINE_STEP < 0.01 and agreed.any()
        if close and len(places) == len(self.families):
            return self.where(agreed, digits)
        return " or ".join(f"{place} ({family.title()})" for family, place in places.items())

    def _between(self, a: int, b: int, digits: int) -> str:
        low, high = self._edge(a, digits), self._edge(b, digits)
        return f"= {low}" if low == high else f"from {low} to {high}"

    def _edge(self, place: int, digits: int) -> str:
        """With a further digit where rounding would land on zero or on an end of the range."""
        tau = float(self.taus[place])
        if place in (0, self.taus.size - 1):
            return signed(tau)
        misleads = round(tau, digits) in (0, self.taus[0], self.taus[-1])
        return signed(tau, digits + misleads)
