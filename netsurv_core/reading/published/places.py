"""The life table of a place that a publication names. A place is never matched by a guess."""

import re
from functools import cache
from typing import NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.findings import as_typed
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import quoted
from netsurv_core.reading.lifetables.catalogue import exact_table_of, load_life_table
from netsurv_core.reading.lifetables.united_nations import approximate_table, countries
from netsurv_core.reading.published.cells import tidied
from netsurv_core.reading.vocabulary import plain

# As in "French registries".
_ADJECTIVES = (
    "algerian DZA, argentinian ARG, australian AUS, brazilian BRA, canadian CAN, chilean CHL, "
    "chinese CHN, colombian COL, ecuadorian ECU, french FRA, german DEU, indian IND, italian ITA, "
    "japanese JPN, polish POL, russian RUS, spanish ESP, swiss CHE, thai THA, turkish TUR"
)
_NATIONS_OF_THE_UK = ("england", "scotland", "wales", "northern ireland", "england and wales")


class UnknownPlaceError(InputError):
    def __init__(self, place: str) -> None:
        super().__init__(
            f"{quoted(place)} is not a country with a life table here. Name the country to use.",
            option="country",
            example=as_typed(f"{place}=COUNTRY"),
        )
        self.place = place


class Place(NamedTuple):
    code: str  # Its country's.
    is_part: bool  # A region, or some registries.


@cache
def _codes() -> dict[str, str]:
    return {plain(name): code for code, names in countries().items() for name in (code, *names)}


@cache
def _codes_of_parts() -> dict[str, str]:
    by_adjective = dict(pair.split() for pair in _ADJECTIVES.split(", "))
    return _codes() | by_adjective | dict.fromkeys(_NATIONS_OF_THE_UK, "GBR")


def place_named(text: str) -> Place:
    name, _, bracket = (plain(part) for part in tidied(text).partition("("))
    name = name.removeprefix("the ")
    # The bracket may belong to the name, as in "Korea (South)".
    for whole in (f"{name} {bracket}".strip(), f"{bracket} {name}".strip()):
        if whole in _codes():
            return Place(_codes()[whole], is_part=False)
    name = re.sub(r" registr(y|ies)$", "", name)
    # "Georgia (USA)" names two countries, and "Congo (Dem. Rep.)" is not in the Congo of that name.
    codes = {_codes_of_parts().get(part) for part in (name, bracket)} - {None}
    if len(codes) == 1 and name != "congo":
        return Place(str(codes.pop()), is_part=True)
    raise UnknownPlaceError(text)


def life_table_of(code: str, diagnosis_year: float) -> LifeTable:
    """Return the country's exact table if one is bundled for that year, or else the UN's."""
    if name := exact_table_of(code):
        table = load_life_table(name, Reading())
        if table.first_year <= diagnosis_year < table.last_year + 1:
            return table
    return approximate_table(code)
