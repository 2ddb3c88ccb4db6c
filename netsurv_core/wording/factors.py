"""What a τ means in terms of risk factors."""

import math
from collections.abc import Sequence

from netsurv_core.analysis.factors import plausible_range, tau_range, with_independence
from netsurv_core.model.frailty import weakest_ratio
from netsurv_core.options.factors import RiskFactor, Span, written
from netsurv_core.phrases import capitalised, from_to, signed

WHAT_COUNTS = (
    "Age, sex and whatever you group or stratify by do not count: τ holds within each group, "
    "stratum and age band. So a factor that you stratify by leaves less dependence to allow for."
)

# Wherever a risk factor is set against a comparison of groups.
EQUALLY_COMMON = (
    "That is for a factor which is equally common in the groups, and in the general population. "
    "Any other can change the comparison even if it is far weaker."
)


def span_text(span: Span, digits: int = 3) -> str:
    return from_to(signed(span[0], digits), signed(span[1], digits))


def what_it_takes(tau: float, subject: str = "it") -> str:
    """A clause on the weakest risk factor that could give this τ."""
    if not tau:
        return "independence takes no shared risk factor at all"
    ratio = weakest_ratio(tau)
    if math.isinf(ratio):
        return "no single yes-or-no risk factor, however strong, can give a τ this far from 0"
    by = _ratio_text(ratio)
    if tau > 0:
        change = f"multiplies both hazards by {by}, or one of them by more"
    else:
        change = f"multiplies one hazard by {by} and divides the other by {by}, or more for either"
    return f"{subject} would take an unmeasured factor that {change}"


def it_would_take(tau: float, subject: str = "it") -> str:
    """The same, as a sentence."""
    return f"{capitalised(what_it_takes(tau, subject))}."


def what_tau_means(tau: float, standard: str) -> str:
    """For the slider. `standard` is the name of the analysis at τ = 0."""
    if tau:
        return it_would_take(tau, subject="this τ")
    return f"τ = 0, no link, is {standard}; 1 is lockstep. The data cannot tell which τ is right."


def range_from_factors(span: Span) -> str:
    if span == with_independence(span):
        return f"The range of τ, {span_text(span)}, covers the risk factors and independence."
    return f"The range of τ, {span_text(span)}, is the risk factors' own, and lacks independence."


def reasoning(factors: Sequence[RiskFactor], plausible: Span) -> str:
    """For a methods paragraph. It claims the range only if that is still the one adopted."""
    start = "For comparison, we calculated"
    covered = plausible_range(factors)
    if plausible in (covered, with_independence(covered)):
        start = "That range was chosen to cover"
        if plausible != covered:
            start += " independence and"
        elif covered != with_independence(covered):
            start = "That range, which leaves out independence, was chosen to cover"
    source = "an unmeasured risk factor"
    if len(factors) > 1:
        source = f"{len(factors)} independent unmeasured risk factors"
    values = [_described(factor) for factor in factors]
    if any(factor.is_illustration for factor in factors):
        values.append("illustrative values")
    taus = span_text(tau_range(factors))
    return f"{start} the τ of {taus} that follows from {source} ({'; '.join(values)})."


def _ratio_text(ratio: float) -> str:
    if ratio < 2:
        return f"{ratio:.2f}"
    return f"{ratio:.1f}" if ratio < 20 else f"{ratio:.0f}"


def _described(factor: RiskFactor) -> str:
    percentages = written((100 * factor.share[0], 100 * factor.share[1]), " to ")
    name = f"{factor.name}, " if factor.name else ""
    return (
        f"{name}present in {percentages}% of patients, with hazard ratios of "
        f"{written(factor.cancer, ' to ')} for the cancer and {written(factor.other, ' to ')} for "
        "other causes"
    )
