"""What groups, age standards and variances are called in a sentence."""

import re

from netsurv_core.fitting.groups import Groups
from netsurv_core.model.standards import Standard
from netsurv_core.options.analysis import VARIANCES
from netsurv_core.phrases import isolated, listing, shortened

# A label such as "2", "under 55" or "(missing)", which does not say what it is a value of.
_BARE_CODE = re.compile(r"(under |before )?[-(]?(\d|missing|unknown$)")
_FEW_WORDS = re.compile(r"[^\W\d_][\w-]+( [\w+-]+){0,2}")
# A name with one of these would be read as part of the sentence.
_SENTENCE_WORDS = set("all and any both for in is no none not of or other over the to yes".split())


def level_name(column: str, label: str) -> str:
    """A label; after its column's name where it needs that, as in: stage 2."""
    return isolated(f"{column} {label}" if _BARE_CODE.match(label) else label)


def bare_name(groups: Groups, group: int) -> str:
    label = groups.labels[group]
    if len(groups.columns) == 1 and label == groups.originals[group]:
        return level_name(groups.columns[0], shortened(label))
    return isolated(shortened(label))


def group_name(groups: Groups, group: int) -> str:
    return in_a_sentence(bare_name(groups, group))


def in_a_sentence(name: str) -> str:
    """It is in quotes only if the sentence would be unclear without."""
    words = name.removesuffix(" and over")  # As the last of some bands is called.
    if _FEW_WORDS.fullmatch(words) and _SENTENCE_WORDS.isdisjoint(words.lower().split()):
        return name
    return f'"{name}"'


def standard_name(standard: Standard) -> str:
    """As in "ICSS 1", "ICSS 1 with ages 15-54 merged" or "the weights 15-64=0.4,65+=0.6"."""
    if standard.icss is None:
        return f"the weights {standard}"
    name = f"ICSS {standard.icss.name.removeprefix('icss')}"
    if standard.icss.merged_ages:
        return f"{name} with ages {listing(standard.icss.merged_ages)} merged"
    return name


def variance_name(variance: str, *, for_manuscript: bool = False) -> str:
    # In someone else's manuscript, "the paper" would be that manuscript.
    if variance == "paper" and for_manuscript:
        return "the published variance"
    return VARIANCES[variance]
