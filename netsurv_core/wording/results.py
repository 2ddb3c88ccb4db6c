"""The results, as a paper gives them. They hold no advice."""

from collections.abc import Sequence

import pandas as pd

from netsurv_core.analysis.notices import ModelParts
from netsurv_core.analysis.verdict.cautions import OtherVarianceDisagrees
from netsurv_core.analysis.verdict.conclusion import Conclusion
from netsurv_core.analysis.verdict.level import Level
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import LackNumber, ModelLacksAge, OnlyInOneGroup
from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.model.quality import Quality
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import counted, family_names, listing, percent, points, signed, years_text
from netsurv_core.wording.captions import GROUPS_IN_A_SENTENCE, bounds_text, measure_at
from netsurv_core.wording.model import LACKS_AGE, parting_in_results, ratio_in_results
from netsurv_core.wording.names import bare_name
from netsurv_core.wording.offers import with_variance
from netsurv_core.wording.paper import only_in_one_group_in_results
from netsurv_core.wording.qualities import in_prose, range_in_prose
from netsurv_core.wording.verdict import sizes
from netsurv_core.wording.verdict.cautions import under_other_variance
from netsurv_core.wording.verdict.details import (
    about_interactions,
    about_the_test,
    what_would_overturn,
)
from netsurv_core.wording.verdict.headline import what_the_test_finds


def plausible_scope(question: Question) -> str:
    """Where a family lacks part of that range, the methods say so."""
    low, high = map(signed, question.plausible)
    copulas = "copulas" if len(question.families) > 1 else "copula"
    return f"Kendall's τ from {low} to {high} ({family_names(question.families)} {copulas})"


def results_paragraphs(
    groups: Groups,
    question: Question,
    estimates: pd.DataFrame,
    ranges: pd.DataFrame | None,
    conclusion: Conclusion | Level | None,
    last_years: float,
) -> list[str]:
    """A paragraph each on the patients, their survival, the difference and the test.

    `estimates`, under independence, and `ranges` have a row for each group, at the horizon.
    `last_years` is the latest time in the manuscript, by which all its patients have entered.
    """
    paragraphs = []  # Each is a list of sentences.
    if not groups.design.mask_below:
        paragraphs.append([_who_was_analysed(groups, estimates["time"].iloc[0], last_years)])
    paragraphs.append(_survival(groups, question, estimates, ranges))
    if isinstance(conclusion, Conclusion):
        paragraphs += _comparison(conclusion)
    last_paragraph = paragraphs[-1]
    for caution in conclusion.cautions if conclusion else ():
        if isinstance(caution, ModelLacksAge):
            last_paragraph.append(LACKS_AGE)
        elif isinstance(caution, ModelParts):
            last_paragraph.append(parting_in_results(caution))
        elif isinstance(caution, OnlyInOneGroup):
            last_paragraph.append(only_in_one_group_in_results(caution))
    return [" ".join(sentences) for sentences in paragraphs]


def deaths_counted(groups: Groups, years: float) -> str:
    """When the deaths that are counted happened, as in "within 5 years of diagnosis"."""
    design = groups.design
    when = f"within {years_text(years)} of diagnosis"
    if design.given:
        when = f"from {design.given:g} to {years_text(years)} after diagnosis"
    return f"in {design.period} and {when}" if design.period else when


def _who_was_analysed(groups: Groups, horizon: float, last_years: float) -> str:
    design = groups.design
    days = horizon * DAYS_PER_YEAR
    who = f"{groups.entered_by(last_years * DAYS_PER_YEAR).sum():,.0f} patients"
    if design.given:
        who += f" who were followed beyond {years_text(design.given)}"
    if design.period:
        who += f", at risk in {design.period}"
    deaths = groups.deaths_by(days).sum()
    when = deaths_counted(groups, horizon)
    text = f"The analysis included {who}, of whom {deaths:,.0f} died {when}."
    if lacking := sum(note.patients for note in groups.remarks if isinstance(note, LackNumber)):
        text += f" It left out {counted(lacking, 'patient')} with a missing value."
    return text


def _survival(
    groups: Groups, question: Question, estimates: pd.DataFrame, ranges: pd.DataFrame | None
) -> list[str]:
    measure = measure_at(groups, estimates["time"].iloc[0])
    if len(groups) > GROUPS_IN_A_SENTENCE:
        pointer = f"{measure} is given for each group in its table"
        if ranges is not None:
            pointer += f", with its range for {plausible_scope(question)}"
        return [f"{pointer}."]
    levels = [
        in_prose(
            f"{percent(row['net_survival'])} (95% CI {percent(row['ci_lower'])} to "
            f"{percent(row['ci_upper'])})",
            row["quality"],
        )
        for row in estimates.to_dict("records")
    ]
    assumed = ", assuming independent causes of death," if groups.design.has_tau else ""
    sentences = [f"{measure}{assumed} was {_by_group(groups, levels)}."]
    if ranges is not None:
        rows = ranges.to_dict("records")
        spans = [range_in_prose(row["lowest"], row["highest"], row["quality"]) for row in rows]
        scope = plausible_scope(question)
        sentences.append(
            f"If the causes are linked, with {scope}, it was {_by_group(groups, spans)}."
        )
        if ranges["lower_bound"].notna().all():
            limits = _by_group(groups, [bounds_text(row) for row in rows])
            sentences.append(f"The bounds under any form of dependence were {limits}.")
    return sentences


def _by_group(groups: Groups, values: Sequence[str]) -> str:
    if not groups.columns:
        return values[0]
    return listing(f"{value} for {bare_name(groups, group)}" for group, value in enumerate(values))


def _comparison(conclusion: Conclusion) -> list[list[str]]:
    """The sentences of a paragraph each on the difference, the test, and what would overturn it."""
    if conclusion.findings.outcome == "undefined":
        return [[what_the_test_finds(conclusion)]]
    has_two_groups = len(conclusion.groups) == 2
    size = [_difference(conclusion) if has_two_groups else sizes.several_groups(conclusion)]
    if conclusion.ratio:
        size.append(ratio_in_results(conclusion.groups, conclusion.ratio))
    test = [about_the_test(conclusion, for_manuscript=True), what_the_test_finds(conclusion)]
    if not has_two_groups:
        test.append(sizes.which_pairs(conclusion))
    for caution in conclusion.cautions:
        if isinstance(caution, OtherVarianceDisagrees):
            finding = under_other_variance(caution)
            test.append(with_variance(caution.other, finding, for_manuscript=True))
    further = about_interactions(conclusion, "was"), what_would_overturn(conclusion)
    return [paragraph for paragraph in (size, test, *further) if paragraph]


def _difference(conclusion: Conclusion) -> str:
    """It runs the same way as in the headline."""
    groups, widest = conclusion.groups, conclusion.widest
    if widest is None:
        return "The difference was not estimable under independence."
    lower, upper = widest.gap.plain_interval
    size = in_prose(
        f"{points(widest.gap.value[0])} percentage points (95% CI {points(lower[0])} to "
        f"{points(upper[0])})",
        str(Quality(widest.gap.quality[0])),
    )
    subject, stands, other = sizes.who_leads(conclusion, bare_name)
    text = f"Under independence, {subject} was {stands} {other} by {size}"
    lead = widest.lead
    if not lead.is_empty:
        where = " among the stable estimates" if lead.is_partial else ""
        span = f"{points(lead.lowest)} to {points(lead.highest)}"
        text += f". If the causes are linked, with τ in that range, the gap was {span}{where}"
        if lead.lowest < 0:
            text += ", so it changes sign"
    return f"{text}.{sizes.not_adjusted(groups)}"
