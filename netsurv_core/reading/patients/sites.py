"""Cancer sites from ICD-10 codes, each with the age standard that suits it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.table import Column, Table

SITE = "icd10_site"  # The name by which it is grouped or filtered.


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
# Two further places, after those in `SITES`.
NOT_CANCER = len(SITES)
NO_CODE = len(SITES) + 1

_CODE = re.compile(
    r"(?P<letter>[A-Z]) ?(?P<category>\d\d)"
    r"(?:[.,]?(?P<subcategory>\d)\d*|\.?X)?"
    r"(?!\w|\W*C?\d)"  # A name may follow. A second code may not: "C18-C20" is not the colon.
)
_ENTRY_OF_SITE = re.compile(r"C(?P<first>\d\d)(?:–(?P<last>\d\d)|\.(?P<subcategory>\d))?")
_LONGEST_CODE_WITH_NAME = 40  # Characters. A column of longer cells is free text.


def site_column(codes: Column) -> Column:
    """Return the site of each row. Its `rows` are places in `SITES`, `NOT_CANCER` or `NO_CODE`."""
    pairs = zip(codes.values.tolist(), codes.words, strict=True)
    # The code may be the value or its label. The lower place is the more telling.
    places = np.array([min(_place_of(value), _place_of(label)) for value, label in pairs])
    if not (places < NOT_CANCER).any():
        raise InputError(
            f"Column {quoted(codes.name)} holds no ICD-10 code of a cancer, such as C18.7 or C187. "
            "Choose another column, or divide by this one as it is."
        )
    names = [*(site.name for site in SITES), "(not cancer)", ""]
    return Column(SITE, pd.Series(names, dtype="str"), places[codes.rows], {})


def site_warnings(codes: Column) -> list[str]:
    """Return a warning if the codes seem to be ICD-O-3 topography, which looks like ICD-10."""
    if not codes.values.str.match(r"(?i)C ?42").any():
        return []
    return [
        f"Column {quoted(codes.name)} holds C42, which is ICD-O-3 topography and not ICD-10. If "
        "so, melanoma is counted as other skin, leukaemia under other sites, and lymphoma under "
        "its organ. Convert the codes to ICD-10."
    ]


def likely_code_column(table: Table) -> str | None:
    """Return the first column in which most values are codes of cancers, if there is one."""
    for name, cells in table.head(200).items():
        starts_like_codes = cells.str.match(r"(?i)C ?\d\d").mean() > 0.5
        if starts_like_codes and cells.str.len().median() < _LONGEST_CODE_WITH_NAME:
            places = np.array([_place_of(cell) for cell in cells])
            if (places < NOT_CANCER).mean() > 0.5:
                return str(name)
    return None


def _place_of(text: str) -> int:
    """Return the place in `SITES` of the code that a text starts with, or why it has none."""
    code = _CODE.match(text.upper())
    if code is None:
        return NO_CODE
    if code["letter"] == "C":
        for place, site in enumerate(SITES):
            if _has_code(site, code["category"], code["subcategory"]):
                return place
    return NOT_CANCER


def _has_code(site: Site, category: str, subcategory: str | None) -> bool:
    """Return whether a site takes in a code, given as its digits: "18" and "7" for C18.7."""
    for entry in _ENTRY_OF_SITE.finditer(site.codes):
        last = entry["last"] or entry["first"]
        if entry["first"] <= category <= last and entry["subcategory"] in (None, subcategory):
            return True
    return False
