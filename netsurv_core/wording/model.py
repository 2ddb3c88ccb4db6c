"""The words for the regression model: its ratios, its notices, and its part of the methods."""

from collections.abc import Mapping
from typing import Any

from netsurv_core.analysis import notices
from netsurv_core.analysis.verdict.ratio import HazardRatio
from netsurv_core.fitting import remarks
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.quality import Quality
from netsurv_core.phrases import (
    from_to,
    listing,
    percent,
    points,
    quoted,
    ratio_text,
    signed,
    years_text,
)
from netsurv_core.wording.names import bare_name, group_name
from netsurv_core.wording.offers import Offer, Worded
from netsurv_core.wording.qualities import QUALITIES, has_number

RATIO_COLUMNS = ("hazard_ratio", "ratio_ci_lower", "ratio_ci_upper")
LACKS_AGE = (
    "Without age, the model does not estimate net survival, because the old leave follow-up early."
)


def ratio_name(groups: Groups) -> str:
    """Where the groups' effect varies with time, the ratio is that of the sums to the horizon."""
    varies = groups.model_covariates.effects[0].varies
    return "cumulative excess hazard ratio" if varies else "excess hazard ratio"


def tested_name(groups: Groups) -> str:
    """With subgroups there is no one ratio to test."""
    has_subgroups = groups.model_covariates.subgroups is not None
    return "overall difference in net survival" if has_subgroups else ratio_name(groups)


def ratio_with_interval(row: Mapping[Any, Any], lead: str = "") -> str:
    """As in "1.10 (1.02 to 1.18)". `lead` goes before the interval."""
    quality = row["quality"]
    if not has_number(quality):
        return QUALITIES[quality].in_prose
    interval = f"{ratio_text(row['ratio_ci_lower'])} to {ratio_text(row['ratio_ci_upper'])}"
    doubt = "" if quality == "ok" else "; unstable"
    return f"{ratio_text(row['hazard_ratio'])} ({lead}{interval}{doubt})"


def ratio_in_headline(groups: Groups, ratio: HazardRatio) -> str:
    """It follows the sentence on the difference, which has named the range of τ."""
    names = f"{group_name(groups, ratio.group)} to {group_name(groups, ratio.reference)}"
    value = ratio_with_interval(as_row(ratio), "95% interval ")
    text = f"The {ratio_name(groups)} of {names} is {value}"
    if ratio.over_tau.is_empty:
        return f"{text}."
    return f"{text}, or {_span(ratio)} if linked{_where_stable(ratio)}."


def ratio_in_results(groups: Groups, ratio: HazardRatio) -> str:
    names = f"{bare_name(groups, ratio.group)} to {bare_name(groups, ratio.reference)}"
    value = ratio_with_interval(as_row(ratio), "95% CI ")
    text = f"The {ratio_name(groups)} of {names} was {value} under independence"
    if ratio.over_tau.is_empty:
        return f"{text}."
    return f"{text}, and {_span(ratio)} if the causes are linked{_where_stable(ratio)}."


def _how_adjusted(notice: remarks.ModelUsed) -> str:
    """As in "age as a spline and stage as 4 categories"."""
    return listing(
        (
            f"{name} as {levels} categories" if levels else f"{name} as a spline"
            for name, levels in notice.adjusted
        ),
        most=60,
    )


def model_used(notice: remarks.ModelUsed) -> str:
    terms = f"with {_how_adjusted(notice)}" if notice.adjusted else "adjusted for nothing"
    return (
        f"These results are from a model of the excess hazard, {terms}. Its curves are averaged "
        "over all the patients, and its tests are Wald's."
    )


def lacks_age(notice: remarks.ModelLacksAge) -> Offer:
    changes = {"adjust": (notice.age_name, *notice.adjust)}
    text = f"{LACKS_AGE} Add --adjust {notice.age_name}."
    return Offer(text, LACKS_AGE, "Adjust for age", changes)


def parts(notice: notices.ModelParts) -> Worded:
    finding = (
        f"The {signed(notice.horizon, 2)}-year model parts from Pohar Perme: "
        f"{_widest_gap(notice, 'predicts')}."
    )
    if notice.to_vary is None:
        return f"{finding} More degrees of freedom, or a shorter horizon, may help."
    return Offer(
        text=f"{finding} A time-varying effect may help: --time-varying {notice.to_vary}.",
        beside_button=finding,
        button=f"Let the effect of {notice.to_vary} vary with time",
        changes={"time_varying": (*notice.varying, notice.to_vary)},
    )


def parting_in_results(notice: notices.ModelParts) -> str:
    return f"The model departed from the Pohar Perme estimate: {_widest_gap(notice, 'predicted')}."


def _widest_gap(notice: notices.ModelParts, predicts: str) -> str:
    whose = "" if notice.group is None else f" for {quoted(notice.group)}"
    return (
        f"at {years_text(notice.years)} it {predicts} {percent(notice.predicted)}{whose}, against "
        f"{percent(notice.estimated)}"
    )


def without_excess(notice: notices.LevelsWithoutExcess) -> str:
    return (
        f"In {quoted(notice.column)}, {listing(map(quoted, notice.levels))} had no more deaths "
        "than the life table expects, in at least one fit. The model gives those patients no "
        "excess hazard. The other results stand."
    )


def slightly_negative(notice: notices.SlightlyNegativeHazard) -> str:
    return (
        "The model's excess hazard turns negative for a while, in at least one fit. That raises "
        f"net survival by under {points(notice.most_rise)} points on average."
    )


def as_row(ratio: HazardRatio) -> dict[str, Any]:
    """The ratio under independence, with the names that a table's row has."""
    lower, upper = ratio.independent.interval
    return {
        "hazard_ratio": ratio.independent.values[0],
        "ratio_ci_lower": lower[0],
        "ratio_ci_upper": upper[0],
        "quality": str(Quality(ratio.independent.quality[0])),
    }


def _span(ratio: HazardRatio) -> str:
    return from_to(ratio_text(ratio.over_tau.lowest), ratio_text(ratio.over_tau.highest))


def _where_stable(ratio: HazardRatio) -> str:
    return " where stable" if ratio.over_tau.is_partial else ""
