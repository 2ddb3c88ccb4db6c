"""The times at which a question is answered, where the user has left them open."""

import math

import numpy as np

from netsurv_core.fitting.fitter import Fitter, Gives
from netsurv_core.options.analysis import Question

_ROUND_STEPS_YEARS = (0.05, 0.1, 0.25, 0.5, 1, 2, 5)
_HORIZONS, _HORIZONS_FITTED_APART = 12, 6  # At most, in a heatmap.


def horizon_of(fitter: Fitter, question: Question) -> float:
    """The horizon chosen, if it suits the design; or else the last of the usual times."""
    chosen = question.horizon
    return (
        chosen if chosen and chosen > fitter.groups.design.given else fitter.groups.usual_years[-1]
    )


def times_of(fitter: Fitter, question: Question) -> tuple[float, ...]:
    """The times chosen; or else the usual ones before the horizon, and the horizon."""
    horizon = horizon_of(fitter, question)
    chosen = tuple(years for years in question.times if years >= fitter.groups.design.given)
    if chosen and Gives.FIT_PER_HORIZON not in fitter.gives:  # Such a fit ends there.
        return chosen
    return (*(years for years in chosen or fitter.groups.usual_years if years < horizon), horizon)


def horizons_of(fitter: Fitter, question: Question) -> tuple[float, ...]:
    """The heatmap's horizons: those chosen, or else round times up to the question's own."""
    given = fitter.groups.design.given
    chosen = {years for years in question.heatmap_times if years > given}
    if not chosen:
        horizon = horizon_of(fitter, question)
        most = _HORIZONS_FITTED_APART if Gives.FIT_PER_HORIZON in fitter.gives else _HORIZONS
        chosen = {*round_times(fitter, horizon, most), horizon} - {given}
    return tuple(sorted(chosen))


def clickable_horizons(fitter: Fitter, question: Question) -> tuple[float, ...]:
    """These reach past a shorter horizon, so that a click can lengthen it again."""
    longest = max(horizon_of(fitter, question), fitter.groups.usual_years[-1])
    return horizons_of(fitter, question.but(horizon=longest))


def round_times(fitter: Fitter, horizon: float, most: int = 12) -> tuple[float, ...]:
    """Round times up to the horizon, for an axis or a heatmap."""
    start = fitter.groups.design.given
    step = next((step for step in _ROUND_STEPS_YEARS if (horizon - start) / step <= most), 10)
    first, last = math.ceil(start / step - 1e-9), math.floor(horizon / step + 1e-9)
    return tuple((np.arange(first, last + 1) * step).round(9).tolist()) or (horizon,)
