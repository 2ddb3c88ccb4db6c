"""Does the conclusion depend on independence? The answer in words, built from the numbers."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from netsurv_core.analysis.estimates import observed_and_expected
from netsurv_core.analysis.tests import tests as test_table
from netsurv_core.analysis.tipping import tipping_points
from netsurv_core.fitting.assumptions import Assumption, across
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.phrases import (
    copula_name,
    listing,
    p_equals,
    p_value,
    percent,
    quoted,
    signed,
    years_text,
)

NOT_A_TEST = (
    "Picking the smallest p from the heatmap is not a test. Fix the horizon and the range of τ "
    "first, and report the whole range."
)
# A gap in expected survival from which the groups count as differing in population mortality.
NOTABLE_GAP = 0.03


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
) -> Verdict:
    years, independence = np.array([horizon]), groups.independence
    assumptions = across(families, *span)
    tests = test_table(groups, assumptions, years)
    reference = test_table(groups, [independence], years)["p_value"].iloc[0]
    crossings = tipping_points(groups, families, span, years, alpha)
    p = tests["p_value"].dropna()

    used = listing(family.title() for family in tests["copula"].unique())
    scope = f"τ from {signed(tests['tau'].min())} to {signed(tests['tau'].max())} ({used})"
    if p.empty:
        headline = f"The groups cannot be compared over {years_text(horizon)} for any {scope}."
        advice = () if (tests["quality"] == "masked").any() else ("Try a shorter horizon.",)
        return Verdict("undefined", headline, tests.attrs["notices"], advice)
    every = f"every {scope}" + (" at which the test is defined" if p.size < len(tests) else "")
    difference = f"The difference in {_compared(groups)} over {years_text(horizon)}"
    if not (tests["quality"] == "ok").any():
        outcome = "undefined"
        headline = (
            f"No conclusion can be drawn over {years_text(horizon)}: the test is unstable or "
            f"undefined for every {scope}."
        )
    elif len(crossings) or (p < alpha).nunique() > 1:
        outcome, headline = (
            "turns",
            f"The conclusion depends on τ. {difference} {_turns(crossings, tests, alpha)}.",
        )
    elif p.max() < alpha:
        outcome, headline = "holds", f"{difference} holds: it is significant for {every}."
    else:
        outcome, headline = "absent", f"{difference} is not significant for any {every[6:]}."

    # A crossing may lie between two points of the grid that are on the same side.
    least = f"below {alpha:g}" if len(crossings) and p.min() >= alpha else p_value(p.min())
    most = f"above {alpha:g}" if len(crossings) and p.max() < alpha else p_value(p.max())
    spread = "stays < 0.001" if most == "< 0.001" else f"runs from {least} to {most}"
    details = [f"Across {scope}, p {spread}, against α = {alpha:g}."]
    if np.isfinite(reference):
        details.insert(0, f"Under independence {p_equals(reference)}.")
    details += groups.notes
    details += _why(observed_and_expected(groups, years), horizon)

    cautions = []
    if (tests["quality"] == "unstable").any():
        cautions.append(
            f"This rests on unstable estimates at {(tests['quality'] == 'unstable').sum()} of the "
            f"{len(tests)} assumptions tried. A shorter horizon is safer."
        )
    if absent := [family.title() for family in families if family not in set(tests["copula"])]:
        cautions.append(f"{listing(absent)} has no τ in this range, and is left out.")
    if p.size < len(tests):
        cautions.append(
            f"The test is undefined at {len(tests) - p.size} of the {len(tests)} assumptions, "
            "about which this says nothing."
        )
    cautions += _crossing(groups, [independence, assumptions[0], assumptions[-1]], horizon)
    return Verdict(outcome, headline, tuple(details), tuple(cautions))


def _compared(groups: Groups) -> str:
    design = groups.design
    given = f", given {years_text(design.given)} survived," * bool(design.given)
    return f"{'age-standardised ' * bool(design.standardise)}net survival{given}"


def _turns(crossings: pd.DataFrame, tests: pd.DataFrame, alpha: float) -> str:
    clauses, never = [], []
    for family, own in tests.dropna(subset="p_value").groupby("copula", sort=False):
        points = crossings[crossings["copula"] == family]
        stretches, opened = [], None
        for tau, side, quality in points[["tau", "significant", "quality"]].to_numpy():
            edge = signed(tau, 3) + " (unstable)" * (quality != "ok")
            if side == "below":
                stretches.append(f"from {opened} to {edge}" if opened else f"below {edge}")
            opened = edge if side == "above" else None
        stretches += [f"above {opened}"] if opened else []
        share = (own["p_value"] < alpha).mean()
        if not stretches and not share:
            never.append(str(family).title())
            continue
        plain = "throughout" if share == 1 else "in places"
        where = f"for τ {' or '.join(stretches)}" if stretches else plain
        partial = len(own) < int((tests["copula"] == family).sum())
        clauses.append(
            f"with {str(family).title()} {where}{' (where the test is defined)' * partial}"
        )
    exceptions = f", but not with {listing(never)}" if never else ""
    return f"is significant {', and '.join(clauses)}{exceptions}"


def _why(expected: pd.DataFrame, horizon: float) -> list[str]:
    values = expected.set_index("group")["expected_survival"].dropna().sort_values()
    if len(values) < 2:
        return []
    low, high = (f"{percent(values.iloc[i])} of {quoted(values.index[i])}" for i in (0, -1))
    finding = f"Without the cancer, {low} and {high} would be alive at {years_text(horizon)}."
    if values.iloc[-1] - values.iloc[0] >= NOTABLE_GAP:
        return [
            f"{finding} With such a gap, a wrong τ biases the groups unequally and can mislead "
            "the test."
        ]
    return [
        f"{finding} These are close, so a wrong τ biases the groups alike and matters less to the "
        "test."
    ]


def _crossing(groups: Groups, assumptions: list[Assumption], horizon: float) -> list[str]:
    days = np.linspace(groups.given_days, horizon * DAYS_PER_YEAR, 61)[1:]
    for assumption, curves in zip(assumptions, groups.curves(assumptions, days[-1]), strict=True):
        found = [curve.at(days) for curve in curves]
        for a, b in combinations(range(len(found)), 2):
            gap = found[a].survival - found[b].survival
            # Curves that run together cross all the time, and that means nothing.
            clear = np.abs(gap) > np.maximum(
                0.01, np.hypot(found[a].std_error, found[b].std_error) / 2
            )
            if (gap[clear] > 0).any() and (gap[clear] < 0).any():
                return [
                    f"The curves of {quoted(groups.labels[a])} and {quoted(groups.labels[b])} "
                    f"cross (under {copula_name(assumption.family, assumption.tau)}). The "
                    "log-rank test is then weak: look at the differences in survival and in "
                    "restricted mean too."
                ]
    return []
