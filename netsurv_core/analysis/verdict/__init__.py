"""Does the conclusion depend on independence? The answer in words, built from the numbers."""

from dataclasses import dataclass

import numpy as np

from netsurv_core.analysis.estimates import observed_and_expected
from netsurv_core.analysis.factors import it_would_take
from netsurv_core.analysis.pairwise import pairs
from netsurv_core.analysis.tests import tests
from netsurv_core.analysis.tipping import require_free_tau
from netsurv_core.analysis.verdict import cautions, sizes
from netsurv_core.analysis.verdict.findings import Findings, Scan, scan
from netsurv_core.analysis.verdict.headline import headline
from netsurv_core.analysis.verdict.overturning import overturning
from netsurv_core.fitting.assumptions import across
from netsurv_core.fitting.conditions import in_force
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import VARIANCES
from netsurv_core.phrases import listing, p_equals, p_value, signed, years_text


@dataclass(frozen=True)
class Verdict:
    outcome: str  # "holds", "absent", "turns" or "undefined"
    headline: str
    details: tuple[str, ...]
    cautions: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.headline, *self.details, *self.cautions))


def verdict(
    groups: Groups,
    families: tuple[str, ...],
    span: tuple[float, float],
    horizon: float,
    alpha: float,
    *,
    brief: bool = False,
) -> Verdict:
    """A `brief` one has only the headline and what would change it, and takes half the time."""
    years, assumptions = np.array([horizon]), across(families, *span)
    groups.require_comparison()
    require_free_tau(groups)
    scanned, row = scan(groups, families, span, years, alpha), groups.variance_row
    findings, other = (Findings.of(scanned, alpha, each) for each in (row, 1 - row))
    scope = f"τ {findings.span_of()} ({listing(map(str.title, findings.families))})"
    if findings.outcome == "undefined":
        return _no_verdict(groups, scanned, scope, horizon)

    two = len(groups.labels) == 2
    every = [] if two and brief else list(pairs(groups, assumptions, years))
    contests = sizes.contests(groups, every, alpha)
    lead = headline(
        groups, findings, horizon, "" if two else sizes.leaders(contests, findings.outcome)
    )
    changed = cautions.other_variance(groups, findings, other)
    if brief:
        return Verdict(findings.outcome, lead, (), tuple(changed))

    (curves,) = groups.curves([groups.independence], horizon * DAYS_PER_YEAR)
    plain = [curve.at(years * DAYS_PER_YEAR) for curve in curves]
    test = f"{_assumed(groups, horizon)} "
    test += _p_values(groups, scanned, findings, scope, years, alpha)
    if two:
        details = [sizes.two_groups(contests[0], plain, horizon), test]
        if not groups.own_taus:
            details.append(overturning(groups, scanned, years, alpha, findings.outcome))
    else:
        details = [
            sizes.several_groups(contests, plain, horizon),
            test,
            sizes.which_pairs(contests),
        ]
    details += _conditions(groups)
    details += cautions.population_mortality(groups, observed_and_expected(groups, years), horizon)

    absent = [family.title() for family in families if family not in scanned]
    ends = [groups.independence, assumptions[0], assumptions[-1]]
    doubts = (
        *changed,
        *cautions.disagreement(contests, horizon),
        *cautions.unstable(findings, lead),
        *[f"{listing(absent)} has no τ in this range, and is left out."] * bool(absent),
        *cautions.crossing_curves(contests, ends, horizon),
    )
    return Verdict(findings.outcome, lead, tuple(details), doubts)


def _no_verdict(groups: Groups, scanned: Scan, scope: str, horizon: float) -> Verdict:
    every = [test for own in scanned.values() for test in own.values()]
    best = min(every, key=lambda test: int(test.quality[0]))
    lead = f"The groups cannot be compared over {years_text(horizon)} for any {scope}."
    if best.quality[0] == Quality.UNSTABLE:
        lead = (
            f"No conclusion can be drawn over {years_text(horizon)}: the test is unstable or "
            f"undefined for every {scope}, so we cannot tell."
        )
    reason = f"The test is {Quality(best.quality[0])}: {best.reasons[0]}."
    advice = () if best.quality[0] == Quality.MASKED else ("Try a shorter horizon.",)
    return Verdict("undefined", lead, (reason, *_conditions(groups)), advice)


def _conditions(groups: Groups) -> list[str]:
    words = in_force(groups)
    return [" ".join([f"Conditions: {words}.", *groups.remarks])] if words else []


def _assumed(groups: Groups, horizon: float) -> str:
    design = groups.design
    since = f"from {design.given:g} to" if design.given else "over the whole"
    layers = listing([*design.strata, *["age band"] * groups.standardised])
    return (
        f"The test is log-rank-type, {since} {years_text(horizon)}"
        f"{f', stratified by {layers}' if layers else ''}, with "
        f"{'some groups at a τ of their own' if groups.own_taus else 'the same τ in each group'} "
        f"and {VARIANCES[design.variance]}."
    )


def _p_values(
    groups: Groups, scanned: Scan, findings: Findings, scope: str, years: Floats, alpha: float
) -> str:
    plain = tests(groups, [groups.independence], years).iloc[0]
    reference = p_equals(plain["p_value"], alpha) if plain["quality"] == "ok" else "we cannot tell"
    sound = [
        float(test.p_values[groups.variance_row, 0])
        for own in scanned.values()
        for test in own.values()
        if test.quality[0] == Quality.OK
    ]
    least, most = p_value(min(sound), alpha), p_value(max(sound), alpha)
    spread = "stays < 0.001" if most == "< 0.001" else f"runs from {least} to {most}"
    text = f"Under independence {reference}. Across {scope}, p {spread}, against α = {alpha:g}."
    if findings.outcome != "turns":
        return text
    each = zip(findings.families, np.abs(findings.values) == 1, strict=True)
    places = [
        f"with {family.title()} " + (f"for τ {findings.where(row, 3)}" if row.any() else "nowhere")
        for family, row in each
    ]
    factors = (
        f"For τ = {signed(tau, 3)}, {words[0].lower()}{words[1:]}"
        for tau in findings.tipping_points
        if (words := it_would_take(round(tau, 3)))
    )
    return " ".join([f"{text} It is significant {', and '.join(places)}.", *factors])
