"""What a paper adds to the model, in words: subgroups, missing values, and assumptions."""

import math
from collections.abc import Sequence

import pandas as pd

from netsurv_core.analysis import notices
from netsurv_core.analysis.patients import Missing
from netsurv_core.fitting import remarks
from netsurv_core.fitting.columns import Numeric
from netsurv_core.fitting.groups import Groups
from netsurv_core.phrases import (
    capitalised,
    counted,
    from_to,
    listing,
    p_equals,
    percent,
    points,
    quoted,
    ratio_text,
    years_text,
)
from netsurv_core.wording.names import group_name, in_a_sentence, level_name
from netsurv_core.wording.offers import Offer, Worded
from netsurv_core.wording.qualities import has_number, in_prose

READ_THE_INTERACTION = (
    "Only the test of interaction says whether subgroups differ. They may be alike even if the "
    "result is significant in only one. That test's p is left empty where it is not ok."
)
AVOIDABLE_ASSUMES = (
    "Avoidable deaths are from any cause, and are postponed past the horizon. The count is causal "
    "only if the model has every confounder."
)


def subgroup_name(groups: Groups, label: str) -> str:
    return level_name(groups.design.title_of(groups.model_covariates.levels.name), label)


def about_missing(groups: Groups, missing: Sequence[Missing]) -> str:
    """How much was missing, and what became of it."""
    if not missing:
        return "No value was missing in the columns of the model."
    pooled = next((own for own in groups.remarks if isinstance(own, remarks.CopiesPooled)), None)
    in_model = {effect.name: effect.covariate for effect in groups.model_covariates.adjusted}
    left_out = [own.column for own in groups.remarks if isinstance(own, remarks.LackNumber)]
    sentences = []
    for column, patients, share in missing:
        used = in_model[column.name]
        if column.name in left_out:
            fate = "who were left out"
        elif isinstance(used, Numeric) or not used.is_unknown.any():
            fate = "and was imputed"
        else:
            fate = "who were kept as a category of their own"
        how_many = f"{counted(patients, 'patient')} ({percent(share)})"
        if groups.design.mask_below:  # A total would give a withheld count away.
            how_many = "some patients"
        elif pooled and not pooled.has_original and fate == "and was imputed":
            how_many = f"at least {how_many}"
        title = capitalised(groups.design.title_of(column.name))
        sentences.append(f"{title} was unknown for {how_many}, {fate}.")
    return " ".join(sentences)


def about_proportionality(groups: Groups, table: pd.DataFrame, alpha: float, matters: bool) -> str:
    """`table` has the tests at one horizon. It `matters` if a trend moves a comparison."""
    named = table.assign(title=table["term"].map(groups.design.title_of))
    tested = named[named["quality"] == "ok"]
    rejected, kept = tested[tested["p_value"] < alpha], tested[tested["p_value"] >= alpha]

    def with_p(rows: pd.DataFrame) -> list[str]:
        pairs = zip(rows["title"], rows["p_value"], strict=True)
        return [f"{title} ({p_equals(p, alpha)})" for title, p in pairs]

    sentences = []
    if len(rejected):
        sentences.append(f"Proportional hazards were rejected for {listing(with_p(rejected), 60)}.")
    if len(kept):
        subject = "They were" if len(rejected) else "Proportional hazards were"
        sentences.append(f"{subject} not rejected for {listing(with_p(kept), 60)}.")
    if untested := named.loc[named["quality"] != "ok", "title"].tolist():
        sentences.append(f"The test of proportionality was not stable for {listing(untested, 60)}.")
    fixed = [effect.name for effect in groups.model_covariates.effects if not effect.varies]
    if len(groups) > 1 and rejected["term"].isin(fixed).any() and not matters:
        sentences.append(
            "Letting each such effect vary with time changed no stable finding under independence, "
            "and moved no stable ratio by over a tenth or difference by over a point."
        )
    return " ".join(sentences)


def not_proportional_in_results(notice: notices.HazardsNotProportional, title: str) -> str:
    before, after = notice.differences
    changes = []
    if not math.isnan(before + after):
        names = notice.group, notice.reference
        ahead, behind = map(in_a_sentence, names if before > 0 else names[::-1])
        way = math.copysign(1, before)
        span = f"from {points(way * before)} to {points(way * after)} points"
        changes.append(f"moves the lead of {ahead} over {behind} {span}")
    if not math.isnan(sum(notice.ratios)):
        changes.append(f"takes the ratio from {' to '.join(map(ratio_text, notice.ratios))}")
    if notice.turns:
        changes.append("changes what the test finds")
    return f"Letting the effect of {title} vary with time {listing(changes)}."


def not_proportional(notice: notices.HazardsNotProportional) -> Offer:
    name = quoted(notice.column)
    finding = (
        f"The hazards of {name} are not proportional ({p_equals(notice.p_value)}). "
        f"{not_proportional_in_results(notice, name)}"
    )
    return Offer(
        text=f"{finding} To do so, add --time-varying {notice.column}.",
        beside_button=finding,
        button=f"Let the effect of {notice.column} vary with time",
        changes={"time_varying": (*notice.varying, notice.column)},
    )


def about_avoidable(groups: Groups, table: pd.DataFrame, horizon: float) -> str:
    """`table` has a row for each further group, over all its patients."""
    sentences = []
    for group, row in enumerate(table.to_dict("records"), start=1):
        start = (
            f"With the net survival of {group_name(groups, 0)}, the deaths in "
            f"{group_name(groups, group)} within {years_text(horizon)} would have been"
        )
        deaths = row["avoidable_deaths"]
        if math.isnan(deaths):
            state = in_prose("", "undefined" if has_number(row["quality"]) else row["quality"])
            sentences.append(f"Avoidable deaths in {group_name(groups, group)} were {state}.")
            continue
        way = math.copysign(1, deaths)
        interval = _counts(way, row["avoidable_ci_lower"], row["avoidable_ci_upper"])
        doubt = "" if row["quality"] == "ok" else "; unstable"
        size = f"{abs(deaths):,.0f} {'fewer' if way > 0 else 'more'}"
        text = f"{start} {size} (95% CI {interval}{doubt})"
        if has_number(row["range_quality"]):
            span = _counts(way, row["lowest_avoidable_deaths"], row["highest_avoidable_deaths"])
            where = "" if row["range_quality"] == "ok" else ", where stable"
            text += f", or {span} if the causes are linked{where}"
        sentences.append(f"{text}.")
    return " ".join([*sentences, AVOIDABLE_ASSUMES])


def _counts(way: float, *ends: float) -> str:
    low, high = sorted(round(way * end) for end in ends)
    return from_to(f"{low:,}", f"{high:,}").replace("-", "−")


def only_in_one_group_in_results(notice: remarks.OnlyInOneGroup) -> str:
    return (
        f"{quoted(notice.column)} varies only in the group {quoted(notice.group)}, so it takes up "
        "part of that group's effect, and the comparison is not that of the whole groups."
    )


def only_in_one_group(notice: remarks.OnlyInOneGroup) -> Worded:
    finding = only_in_one_group_in_results(notice)
    if notice.made_of is None:
        return f"{finding} If it is meant as an interaction, leave it out and use subgroups."
    return Offer(
        text=f"{finding} Leave it out, and add --interaction {notice.made_of}.",
        beside_button=finding,
        button=f"Use subgroups by {notice.made_of} instead",
        changes={"adjust": notice.adjust, "interaction": notice.made_of},
    )


def unknown_is_reference(notice: remarks.UnknownIsReference) -> Offer:
    finding = f"The levels of {quoted(notice.column)} are compared with {quoted(notice.level)}."
    choice = f"{notice.column}={notice.commonest_known}"
    return Offer(
        text=f"{finding} For the commonest known level, add --reference-level {quoted(choice)}.",
        beside_button=finding,
        button=f"Compare them with {notice.commonest_known}",
        changes={"reference_level": (*notice.reference_level, choice)},
    )


def copies_pooled(notice: remarks.CopiesPooled) -> str:
    return (
        f"Results are pooled over {notice.copies} imputed copies, by Rubin's rules. The copies "
        "were drawn without regard to τ, which is an approximation."
    )
