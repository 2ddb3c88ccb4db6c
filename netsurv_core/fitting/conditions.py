"""Every choice in force that changes the numbers, in words. No caption may leave one out."""

from typing import NamedTuple

from netsurv_core.fitting.design import is_by_site
from netsurv_core.fitting.groups import Groups
from netsurv_core.options.analysis import METHODS
from netsurv_core.phrases import listing, signed, years_text


class Condition(NamedTuple):
    words: str
    lifted_by: dict[str, object]  # The change of options that removes it.

    @property
    def brief(self) -> str:
        """For a headline, which names the measure and the groups anyway."""
        told = (
            self.words.startswith(("age-standardised", "masked", "log", "Brenner"))
            or "group" in self.lifted_by
        )
        return "" if told else self.words.removeprefix("test ")


def conditions(groups: Groups, *, by_site: bool = False) -> list[Condition]:
    """`by_site` is for a registry's table, where each site is on its own."""
    design, standard, filters = groups.design, groups.standard, groups.filters
    found = [
        Condition(f"only {own}", {"where": tuple(other for other in filters if other != own)})
        for own in filters
    ]
    if len(design.group) > 1:
        crossed = " crossed with ".join(groups.columns)
        found.append(Condition(crossed, {"group": design.group[:1]}))
    own_taus = (f"{signed(tau)} in {groups.name_of(group)}" for group, tau in groups.own_taus)
    several = by_site and is_by_site(design)
    by_option = {
        "standardise": standard
        and (
            f"age-standardised to {'each site’s own standard' if several else standard.title}"
            if standard.standardises
            else f"ages {standard.bands[0].label}, not standardised"
        ),
        "weighting": "Brenner's weights",
        "interval": f"{design.interval} intervals",
        "strata": f"test stratified by {listing(design.strata)}",
        "period": f"period {design.period}",
        "given": f"given {years_text(design.given)} survived",
        "group_tau": f"τ = {listing(own_taus)}",
        "method": METHODS[design.method],
        "ratetable_factor": f"life table's hazards × {design.ratetable_factor:g}",
        "exponential": "exponential form",
        "variance": "corrected variance",
        "mask_below": f"masked below {design.mask_below} patients",
    }
    changed = design.changed()
    return found + [
        Condition(words, dict.fromkeys([name, *["weighting"] * (name == "standardise")]))
        for name, words in by_option.items()
        if words and name in changed
    ]


def in_force(groups: Groups) -> str:
    return "; ".join(condition.words for condition in conditions(groups))
