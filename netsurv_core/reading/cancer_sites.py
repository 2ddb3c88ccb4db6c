"""The cancer sites that registries list, each with the age standard that suits it."""

from typing import NamedTuple


class Site(NamedTuple):
    """A cancer site, as a registry's table lists it."""

    name: str
    codes: str  # Categories, ranges of them or one subcategory: "C47, C49", "C00–06" or "C91.0".
    standard: str = "icss1"  # The standard population for age-standardising.


# A code belongs to the first site that has it.
SITES = (
    Site("lip and mouth", "C00–06"),
    Site("salivary glands", "C07–08"),
    Site("oropharynx", "C09–10"),
    Site("nasopharynx", "C11", "icss2"),
    Site("hypopharynx", "C12–13"),
    Site("oesophagus", "C15"),
    Site("stomach", "C16"),
    Site("small intestine", "C17"),
    Site("colon", "C18"),
    Site("rectum", "C19–20"),
    Site("anus", "C21"),
    Site("liver", "C22"),
    Site("gallbladder and bile ducts", "C23–24"),
    Site("pancreas", "C25"),
    Site("larynx", "C32"),
    Site("lung", "C33–34"),
    Site("bone", "C40–41", "icss2"),
    Site("melanoma", "C43", "icss2"),
    Site("other skin", "C44"),
    Site("mesothelioma", "C45"),
    Site("soft tissue", "C47, C49", "icss2"),
    Site("breast", "C50"),
    Site("vulva", "C51"),
    Site("vagina", "C52"),
    Site("cervix", "C53", "icss2"),
    Site("corpus uteri", "C54"),
    Site("ovary", "C56"),
    Site("penis", "C60"),
    Site("prostate", "C61", "prostate"),
    Site("testis", "C62", "icss3"),
    Site("kidney", "C64"),
    Site("bladder", "C67"),
    Site("brain and nervous system", "C70–72", "icss2"),
    Site("thyroid", "C73", "icss2"),
    Site("Hodgkin lymphoma", "C81", "icss3"),
    Site("non-Hodgkin lymphoma", "C82–86"),
    Site("myeloma", "C90"),
    Site("acute lymphoblastic leukaemia", "C91.0", "icss3"),
    Site("other leukaemia", "C91–95"),
    Site("other sites", "C00–97"),
)
