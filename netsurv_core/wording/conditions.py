"""Every choice in force that changes the numbers. No caption may leave one out.

How an option reads is declared with it, in `options/`. Here are the few that need the groups.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from netsurv_core.analysis.horizons import times_of
from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Groups
from netsurv_core.options.analysis import WITH_THE_MODEL, Design, Question, Reading
from netsurv_core.options.base import EVERYTHING, Asks, Options
from netsurv_core.phrases import listing, signed, years_text
from netsurv_core.reading.patients.filter_words import filter_text
from netsurv_core.wording.names import group_name, standard_name

# Conditions are named in this order. Any other option follows, in the order of its class.
_NAMED_FIRST = """
    adjust interaction time_varying df standardise weighting interval strata period given group_tau
    method ratetable_factor group_factor exponential variance
""".split()


@dataclass(frozen=True)
class Condition:
    words: str
    lifted_by: dict[str, object]  # The change of options that removes it.
    in_headline: str | None = None  # None if a headline can do without it.


def condition_of(options: Options, name: str, value: str | None = None) -> Condition | None:
    """How one option reads; None if it is at its default, or changes no number.

    `value` stands in for the option's own, where the groups tell it better.
    """
    in_force = options.declared(name).in_force
    if in_force is None or name not in options.changed():
        return None
    value = value or in_force.write(getattr(options, name))
    in_headline = in_force.in_headline.format(value) if in_force.in_headline else None
    return Condition(in_force.condition.format(value), {name: None}, in_headline)


def conditions_of(options: Options, names: Iterable[str]) -> list[Condition]:
    return [condition for name in names if (condition := condition_of(options, name))]


def conditions(
    groups: Groups, asks: Asks = EVERYTHING, *, by_site: bool = False
) -> list[Condition]:
    """Those that act on the questions. `by_site` is for a table, where each site is on its own."""
    design = groups.design
    in_force = []
    for kept in groups.filters:
        others = tuple(other.typed for other in groups.filters if other != kept)
        words = f"only {filter_text(kept, design.title_of)}"
        in_force.append(Condition(words, {"where": others}, words))
    in_force += conditions_of(groups.reading, Reading.names())
    if len(design.group) > 1:
        crossed = " crossed with ".join(groups.columns)
        in_force.append(Condition(crossed, {"group": design.group[:1]}))
    acting = design.changed().keys() - design.idle_in(asks)
    for name in dict.fromkeys((*_NAMED_FIRST, *Design.names())):
        if name not in acting:
            continue
        if name == "standardise":
            condition = _standardisation(groups, by_site)
        elif name == "interaction":
            condition = condition_of(design, name, design.title_of(design.interaction or ""))
        elif name in ("strata", "time_varying"):
            condition = condition_of(design, name, design.titles_of(getattr(design, name)))
        elif name == "adjust" and (
            condition := condition_of(design, name, design.titles_of(design.adjust))
        ):
            # The model's other options go with it, or a model would stay with nothing to adjust.
            condition = replace(condition, lifted_by=dict.fromkeys(WITH_THE_MODEL))
        elif name == "group_tau":
            condition = condition_of(design, name, own_taus_text(groups))
        elif name == "group_factor":
            condition = condition_of(design, name, own_factors_text(groups))
        else:
            condition = condition_of(design, name)
        if condition:
            in_force.append(condition)
    return in_force


def conditions_sentence(groups: Groups, asks: Asks = EVERYTHING) -> str:
    """As in "Conditions: only stage 1; period 2008-2012." It is empty if there are none."""
    words = "; ".join(condition.words for condition in conditions(groups, asks))
    return f"Conditions: {words}." if words else ""


def not_used(subject: str, options: Options, names: Iterable[str]) -> list[str]:
    """A sentence such as "The test does not use the exponential form"; or none, for no names."""
    titles = [acts.title for name in names if (acts := options.declared(name).acts)]
    return [f"{subject} does not use {' or '.join(titles)}."] if titles else []


def about_times(fitter: Fitter, question: Question) -> list[str]:
    """A sentence for any times that were asked for, and that a table cannot have."""
    left_out = sorted(set(question.times) - set(times_of(fitter, question)))
    if not left_out:
        return []
    reason = "starts at the time that is given"
    if left_out[-1] > fitter.groups.design.given:
        reason = "ends at the horizon, as the model's fit does"
    return [f"The table {reason}. So it has no rows at {listing(map(years_text, left_out))}."]


def own_taus_text(groups: Groups) -> str:
    return listing(
        f"{signed(tau)} in {group_name(groups, group)}" for group, tau in groups.own_taus
    )


def own_factors_text(groups: Groups) -> str:
    factors = groups.own_factors
    return listing(f"{factor:g} in {group_name(groups, group)}" for group, factor in factors)


def _standardisation(groups: Groups, by_site: bool) -> Condition | None:
    standard = groups.standard
    if standard is None:
        return None
    lifted_by: dict[str, object] = {"standardise": None, "weighting": None}
    if not standard.standardises:
        words = f"ages {standard.bands[0].label}, not standardised"
        return Condition(words, lifted_by, words)
    each_its_own = by_site and is_by_site(groups.design)
    name = "each site’s own standard" if each_its_own else standard_name(standard)
    condition = condition_of(groups.design, "standardise", name)
    return replace(condition, lifted_by=lifted_by) if condition else None
