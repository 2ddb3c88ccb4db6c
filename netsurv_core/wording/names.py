"""What groups, age standards and variances are called in a sentence."""

import re

from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.standards import Standard
from netsurv_core.options.analysis import VARIANCES
from netsurv_core.phrases import listing, quoted, shortened

# A label such as "2", "65 and over" or "(missing)", which does not say what it is a value of.
_BARE_CODE = re.compile(r"(^|\s)[-(]?(\d|missing|unknown$)")


def bare_name(groups: Groups, group: int) -> str:
    """A group's label; after its column's name where it needs that, as in: stage 2."""
    label = groups.labels[group]
    as_in_file = len(groups.columns) == 1 and label == groups.originals[group]
    if as_in_file and _BARE_CODE.search(label):
        return shortened(f"{groups.columns[0]} {label}")
    return shortened(label)


def group_name(groups: Groups, group: int) -> str:
    """That name in quotes, as the screen and the terminal give it."""
    return quoted(bare_name(groups, group))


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
