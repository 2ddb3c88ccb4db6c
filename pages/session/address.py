"""What a page's address holds. For the example that is every choice, so it can be handed out.

Once there is an upload it holds only the tab's number, which means nothing in another browser.
"""

from collections.abc import Mapping, Sequence

from netsurv_core import InputError
from netsurv_core.options.analysis import Design
from netsurv_core.options.parsing import several, switch
from pages.session.visit import SECTIONS, Visit, section_of

Address = Mapping[str, Sequence[str]]


def of(visit: Visit, tab: str) -> dict[str, list[str]]:
    if visit.is_private:
        return {"tab": [tab]}
    address = {"data": ["example"]}
    if visit.files.ratetable != "slovenia":
        address["ratetable"] = [str(visit.files.ratetable)]
    for section in SECTIONS:
        for name, text in getattr(visit, section).words():
            address.setdefault(name, []).append("true" if text is None else text)
    return address


def has_choices(address: Address) -> bool:
    return any(name in ("data", "ratetable") or _is_option(name) for name in address)


def follow(address: Address, visit: Visit) -> None:
    """A choice that cannot be taken is named, and the others stand."""
    if "data" in address:  # It is then whole, and no groups means none.
        visit.design = Design()
    if "ratetable" in address:
        visit.files.ratetable = address["ratetable"][-1]
    refused = []
    for name in sorted(filter(_is_option, address), key=lambda name: name != "group"):
        texts, kind = address[name], SECTIONS[section_of(name)].about(name)["convert"]
        value = (
            {"true": True, "false": False}.get(texts[-1], texts[-1])
            if kind is switch
            else texts[-1]
        )
        try:
            visit.choose(**{name: texts if kind is several else value})
        except InputError as refusal:
            refused.append(refusal.message)
    if refused:
        visit.refusal = f"Part of this address was not followed. {' '.join(refused)}"


def _is_option(name: str) -> bool:
    return name in SECTIONS[section_of(name)].names()
