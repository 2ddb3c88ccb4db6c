"""The parts that captions share: what is measured, when, on what basis, and in each group."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from netsurv_core.fitting.groups import Groups
from netsurv_core.options.analysis import METHODS, Design
from netsurv_core.phrases import (
    family_names,
    isolated,
    listing_apart,
    percent,
    points,
    quoted,
    signed,
    years_text,
)
from netsurv_core.wording.names import standard_name, variance_name
from netsurv_core.wording.qualities import has_number, in_prose

GROUPS_IN_A_SENTENCE = 4


def adjustment(groups: Groups) -> str:
    """As in "adjusted for age and stage", for groups under the model."""
    names = [effect.name for effect in groups.model_covariates.adjusted]
    return f"adjusted for {groups.design.titles_of(names)}" if names else "by an unadjusted model"


def independent_name(groups: Groups, of_a_model: str = "Independence") -> str:
    """What the result at τ = 0 is called. The estimator's has a name, and a model's has none."""
    return of_a_model if groups.are_modelled else METHODS[groups.design.method]


def rows_at_zero(groups: Groups) -> str:
    """A sentence to add to the caption of a table that has several τ, if any is needed."""
    return "" if groups.are_modelled else " The rows at τ = 0 are Pohar Perme."


def name_of_test(groups: Groups) -> str:
    return "model's test" if groups.are_modelled else "log-rank-type test"


def name_before_p(groups: Groups) -> str:
    if groups.design.interaction:
        return "For the overall difference,"
    if groups.design.strata:
        return "Stratified, unlike these figures, log-rank"
    return "Wald" if groups.are_modelled else "Log-rank"


def how_each_horizon_is_tested(groups: Groups) -> str:
    return ", by a model fitted up to there" if groups.are_modelled else layers_of_test(groups)


def measure_name(groups: Groups) -> str:
    design = groups.design
    name = "Net survival"
    if groups.standard and groups.standardised:
        name = f"Age-standardised net survival ({standard_name(groups.standard)})"
    if groups.are_modelled:
        name += f" ({adjustment(groups)})"
    if not design.has_tau:
        name += f" by {METHODS[design.method]}"
    if design.period:
        name += f" for the period {design.period}"
    return name


def when(design: Design, years: float) -> str:
    if design.given:
        further = years_text(years - design.given)
        return f"for {further} more, given {years_text(design.given)} survived"
    return f"at {years_text(years)}"


def whole_span(design: Design, years: float) -> str:
    """What a test looks at, where an interval looks at one time."""
    if design.given:
        return f"all of {design.given:g} to {years_text(years)}"
    return "the whole year" if years == 1 else f"all {years_text(years)}"


def measure_at(groups: Groups, years: float) -> str:
    """As in "Net survival at 5 years"."""
    return f"{measure_name(groups)} {when(groups.design, years)}"


def basis(groups: Groups) -> str:
    """The estimator or the model, and the life table."""
    design = groups.design
    estimator = f"{METHODS[design.method]} estimator"
    if groups.are_modelled:
        estimator = (
            "Flexible parametric model of the excess hazard, extended to dependence (Kendall's τ) "
            "between death from the cancer and from other causes"
        )
    elif design.has_tau:
        estimator += (
            ", generalised to dependence (Kendall's τ) between death from the cancer and from "
            f"other causes, with {variance_name(design.variance, for_manuscript=True)}"
        )
    return f"{estimator}. Life table: {groups.life_table.title}."


def layers_of_test(groups: Groups) -> str:
    """As in ", stratified by sex and age band". It is empty if the test has no strata."""
    layers = list(groups.design.strata)
    if groups.standardised:
        layers.append("age band")
    return f", stratified by {groups.design.titles_of(layers)}" if layers else ""


def tau_scope(taus: Sequence[float], families: Sequence[str]) -> str:
    """As in "τ from −0.3 to 0.3 (Frank and Clayton)"."""
    return f"τ from {signed(min(taus))} to {signed(max(taus))} ({family_names(families)})"


def still_possible(largest_allowed: float) -> str:
    """What follows "not significant", which a reader would otherwise take for "equal"."""
    if math.isnan(largest_allowed):
        return "which does not show that the groups are alike"
    return f"yet a difference as large as {points(largest_allowed)} points is possible"


def estimate_text(number: str, quality: str) -> str:
    return in_prose(number, quality) if has_number(quality) else f"no estimate ({quality})"


def bounds_text(row: Mapping[Any, Any]) -> str:
    if math.isnan(row["lower_bound"]):
        return "no bounds"
    return f"{percent(row['lower_bound'])} to {percent(row['upper_bound'])}"


def per_group(labels: Sequence[str], values: Sequence[str]) -> str:
    """As in "female 45.2%; male 39.6% (unstable)"."""
    if list(labels) == ["all"]:
        return values[0]
    # A label with digits would run into the number after it.
    numbered = any(character.isdigit() for label in labels for character in label)
    parts = [
        f"{isolated(quoted(label))} has {value}" if numbered else f"{isolated(label)} {value}"
        for label, value in zip(labels, values, strict=True)
    ]
    return listing_apart(parts, GROUPS_IN_A_SENTENCE)
