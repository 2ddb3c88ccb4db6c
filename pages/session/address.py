"""What a page's address holds. For the example that is every choice, so it can be handed out.

Once there is an upload it holds only the tab's number, which means nothing in another browser.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from netsurv_core import InputError
from netsurv_core.options.analysis import Design
from pages.session.choices import SECTIONS, section_of
from pages.session.files import EXAMPLE_RATETABLE
from pages.session.visit import Visit

Address = Mapping[str, Sequence[str]]  # The query parameters, each with all its values.

_SWITCH_VALUES = {"true": True, "false": False}


def of(visit: Visit, tab_number: str) -> dict[str, list[str]]:
    """Return the address that shows this visit again."""
    if visit.is_private:
        return {"tab": [tab_number]}
    address = {"data": ["example"]}
    if visit.files.ratetable != EXAMPLE_RATETABLE:
        address["ratetable"] = [str(visit.files.ratetable)]
    for name, text in visit.choices.words():
        address.setdefault(name, []).append("true" if text is None else text)
    return address


def has_choices(address: Address) -> bool:
    return any(name in ("data", "ratetable") or _is_option(name) for name in address)


def follow(address: Address, visit: Visit) -> None:
    """Make the address's choices in the visit. One that is refused is named; the others stand."""
    if "data" in address:  # The address is then complete, so naming no groups means having none.
        visit.work.choices = replace(visit.choices, design=Design())
    if "ratetable" in address:
        visit.files.ratetable = address["ratetable"][-1]
    visit.work.families_are_chosen = "families" in address
    refusals = []
    # The groups go first, since setting them clears the options that are about them.
    for name in sorted(filter(_is_option, address), key=lambda name: name != "group"):
        try:
            visit.choose(**{name: _option_value(name, address[name])})
        except InputError as refusal:
            refusals.append(refusal.message)
    if refusals:
        visit.refusal = f"Part of this address was not followed. {' '.join(refusals)}"


def _option_value(name: str, texts: Sequence[str]) -> object:
    """Return all the texts for an option that may be repeated, and the last for any other."""
    option = SECTIONS[section_of(name)].declared(name)
    if option.may_repeat:
        return texts
    if option.is_switch:
        return _SWITCH_VALUES.get(texts[-1], texts[-1])
    return texts[-1]


def _is_option(name: str) -> bool:
    return name in SECTIONS[section_of(name)].names()
