"""What a cancer's name proposes: its sex, and its usual age standard."""

import re
from functools import lru_cache
from typing import NamedTuple

from netsurv_core.reading.cancer_sites import SITES
from netsurv_core.reading.vocabulary import plain

# Children's survival is standardised with equal weights (Allemani and others, 2015).
CHILDREN = "0-4=1,5-9=1,10-14=1"
_OF_WOMEN = ("breast", "vulva", "vagina", "cervix", "corpus uteri", "ovary")
_OF_MEN = ("penis", "prostate", "testis")
_OTHER_NAMES = {
    "colon": "colorect|bowel",
    "rectum": "rectal",
    "stomach": "gastric",
    "oesophagus": "o?esophag",
    "pancreas": "pancrea",
    "cervix": "cervical",
    "corpus uteri": "uter|endometri",
    "ovary": "ovari",
    "testis": "testic",
    "kidney": "renal",
    "other skin": "non melanoma",
    "brain and nervous system": "brain|cns",
    "non-Hodgkin lymphoma": "non hodgkin|nhl",
    "Hodgkin lymphoma": "hodgkin",
    "other leukaemia": "leuka?emia",
    "other sites": "all (cancers|sites)|lymphoma|head and neck",
}


class Cancer(NamedTuple):
    sex: str
    standard: str
    is_of_one_sex: bool = False  # Breast cancer is usually women's, but not always.


@lru_cache(maxsize=256)
def cancer_named(text: str) -> Cancer | None:
    """Return None for a name that is not known. ALL, in capitals, is the children's leukaemia."""
    words = plain(text)
    if re.match(r"ALL\b(?! [A-Z])", text) or re.search(r"\b(child|pa?ediatric)", words):
        return Cancer("both", CHILDREN)
    mentions = []
    for site in SITES:
        pattern = "|".join(filter(None, [plain(site.name), _OTHER_NAMES.get(site.name)]))
        if match := re.search(rf"\b({pattern})", words):
            mentions.append((match.start(), site))
    if not mentions:
        return None
    _, site = min(mentions, key=lambda each: each[0])  # "Non-Hodgkin" starts before "Hodgkin".
    if site.name in _OF_WOMEN:
        return Cancer("female", site.standard, is_of_one_sex=site.name != "breast")
    if site.name in _OF_MEN:
        return Cancer("male", site.standard, is_of_one_sex=True)
    return Cancer("both", site.standard)
