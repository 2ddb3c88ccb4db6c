"""The paragraph of results, as a paper gives it. It holds no advice."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from netsurv_core.analysis.differences import gap_between, interval_of
from netsurv_core.analysis.verdict.cautions import OtherVarianceDisagrees
from netsurv_core.analysis.verdict.conclusion import Conclusion, NoConclusion
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import family_names, listing, percent, points, signed, years_text
from netsurv_core.wording.captions import measure_at
from netsurv_core.wording.names import bare_name
from netsurv_core.wording.offers import with_variance
from netsurv_core.wording.qualities import in_prose
from netsurv_core.wording.verdict import sizes
from netsurv_core.wording.verdict.cautions import under_other_variance
from netsurv_core.wording.verdict.details import about_the_test
from netsurv_core.wording.verdict.headline import headline


def plausible_scope(question: Question) -> str:
    low, high = map(signed, question.plausible)
    copulas = "copulas" if len(question.families) > 1 else "copula"
    return f"Kendall's τ from {low} to {high} ({family_names(question.families)} {copulas})"


def results_paragraph(
    groups: Groups,
    question: Question,
    estimates: pd.DataFrame,
    ranges: pd.DataFrame | None,
    conclusion: Conclusion | NoConclusion | None,
) -> str:
    """`estimates`, under independence, and `ranges` have a row for each group, at the horizon."""
    horizon = estimates["time"].iloc[0]
    sentences = []
    if not groups.design.mask_below:
        sentences.append(
            f"The analysis included {groups.sizes.sum():,.0f} patients, of whom "
            f"{groups.deaths_by(horizon * DAYS_PER_YEAR).sum():,.0f} died within "
            f"{years_text(horizon)} of diagnosis."
        )
    levels = [
        f"{percent(row['net_survival'])} (95% CI {percent(row['ci_lower'])} to "
        f"{percent(row['ci_upper'])})"
        for row in estimates.to_dict("records")
    ]
    assumed = ", assuming independent causes of death," if groups.design.has_tau else ""
    by_group = _by_group(groups, levels, estimates["quality"])
    sentences.append(f"{measure_at(groups, horizon)}{assumed} was {by_group}.")
    if ranges is not None:
        spans = [
            f"{percent(row['lowest'])} to {percent(row['highest'])}"
            for row in ranges.to_dict("records")
        ]
        by_group = _by_group(groups, spans, ranges["quality"])
        sentences.append(f"For {plausible_scope(question)}, it was {by_group}.")
    if isinstance(conclusion, Conclusion):
        sentences += _comparison(conclusion)
    elif conclusion:
        sentences.append(headline(conclusion, for_manuscript=True))
    return " ".join(sentences)


def _by_group(groups: Groups, values: Sequence[str], qualities: Any) -> str:
    parts = []
    for group, (value, quality) in enumerate(zip(values, qualities, strict=True)):
        whose = f" for {bare_name(groups, group)}" if groups.columns else ""
        parts.append(in_prose(value, quality) + whose)
    return listing(parts)


def _comparison(conclusion: Conclusion) -> list[str]:
    test = about_the_test(conclusion, for_manuscript=True)
    if len(conclusion.groups) == 2:
        sentences = [_difference(conclusion), test]
    else:
        sentences = [sizes.several_groups(conclusion), test, sizes.which_pairs(conclusion)]
    sentences.append(headline(conclusion, for_manuscript=True))
    for caution in conclusion.cautions:
        if isinstance(caution, OtherVarianceDisagrees):
            finding = under_other_variance(caution)
            sentences.append(with_variance(caution.other, finding, for_manuscript=True))
    return sentences


def _difference(conclusion: Conclusion) -> str:
    gap = gap_between(*conclusion.independent)
    lower, upper = interval_of(gap)
    size = in_prose(
        f"{points(gap.survival[0])} percentage points (95% CI {points(lower[0])} to "
        f"{points(upper[0])})",
        str(Quality(gap.quality[0])),
    )
    first, second = (bare_name(conclusion.groups, group) for group in (0, 1))
    text = f"The difference, {second} minus {first}, was {size} under independence"
    span = conclusion.comparisons[0].difference
    if span.is_empty:
        return f"{text}."
    return (
        f"{text}, and {points(span.lowest)} to {points(span.highest)} among the stable estimates "
        "in that range."
    )
