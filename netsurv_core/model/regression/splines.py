"""Restricted cubic splines: cubic between the knots, and straight beyond the outer two."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from netsurv_core.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Spline:
    """A term for each knot but the first, which is 1 at that knot and 0 at the others.

    So a coefficient is the curve's height at its knot, above its height at the first. That keeps
    all the coefficients of a model on one scale, whatever the unit of the column.
    """

    knots: Floats  # At least two, in rising order.

    @classmethod
    def at_quantiles(cls, values: Floats, levels: ArrayLike) -> Self:
        """Where many values are tied, knots fall together, and the spline has fewer terms."""
        knots = np.unique(np.quantile(values, np.asarray(levels)))
        return cls(knots if knots.size > 1 else np.array([values.min(), values.max()]))

    @property
    def size(self) -> int:
        return self.knots.size - 1

    def terms(self, values: Floats) -> Floats:
        """A row for each value."""
        return self._powers(values).T @ self._to_heights

    def slopes(self, values: Floats) -> Floats:
        """The derivatives of `terms`."""
        slopes = np.ones((self.size, values.size))
        slopes[1:] = 3 * self._truncated(self._scaled(values), power=2)
        return np.asarray(slopes.T @ self._to_heights / (self.knots[-1] - self.knots[0]))

    @cached_property
    def _to_heights(self) -> Floats:
        return np.asarray(np.linalg.inv(self._powers(self.knots[1:]).T), float)

    def _scaled(self, values: Floats) -> Floats:
        """From 0 at the first knot to 1 at the last."""
        return np.asarray((values - self.knots[0]) / (self.knots[-1] - self.knots[0]))

    def _powers(self, values: Floats) -> Floats:
        """The basis of Royston and Parmar, by rows: a line, and a cubic for each inner knot."""
        scaled = self._scaled(values)
        return np.vstack([scaled, self._truncated(scaled, power=3)])

    def _truncated(self, scaled: Floats, power: int) -> Floats:
        knots = self._scaled(self.knots)[:, None]
        past_knot = np.maximum(scaled - knots, 0)
        raised = past_knot * past_knot  # A power of 3 would take NumPy's slow, general path.
        if power == 3:
            raised *= past_knot
        inner = knots[1:-1]
        return np.asarray(raised[1:-1] - (1 - inner) * raised[0] - inner * raised[-1])
