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
    name: str
    codes: str
    standard: str = "icss1"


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
NOT_CANCER, NO_CODE = len(SITES), len(SITES) + 1

# A name may follow the code. A second code may not: "C18-C20" is not the colon.
_CODE = re.compile(r"([A-Z]) ?(\d\d)(?:[.,]?(\d)\d*|\.?X)?(?!\w|\W*C?\d)")


def site_column(codes: Column) -> Column:
    """Its rows are places in `SITES`, or else `NOT_CANCER` or `NO_CODE`."""
    pairs = zip(codes.values.tolist(), codes.words, strict=True)
    places = np.array([min(_place(value), _place(label)) for value, label in pairs])
    if not (places < NOT_CANCER).any():
        raise InputError(
            f"Column {quoted(codes.name)} holds no ICD-10 code of a cancer, such as C18.7 or C187. "
            "Choose another column, or divide by this one as it is."
        )
    names = [*(site.name for site in SITES), "(not cancer)", ""]
    return Column(SITE, pd.Series(names, dtype="str"), places[codes.rows], {})


def site_warnings(codes: Column) -> list[str]:
    if not codes.values.str.match(r"(?i)C ?42").any():
        return []
    return [
        f"Column {quoted(codes.name)} holds C42, which is ICD-O-3 topography and not ICD-10. If "
        "so, melanoma is counted as other skin, leukaemia under other sites, and lymphoma under "
        "its organ. Convert the codes to ICD-10."
    ]


def likely_code_column(table: Table) -> str | None:
    """The first column in which most values are codes of cancers."""
    for name, cells in table.head(200).items():
        if cells.str.match(r"(?i)C ?\d\d").mean() > 0.5 and cells.str.len().median() < 40:
            places = np.array([_place(cell) for cell in cells])
            if (places < NOT_CANCER).mean() > 0.5:
                return str(name)
    return None


def _place(text: str) -> int:
    if not (code := _CODE.match(text.upper())):
        return NO_CODE
    for place, site in enumerate(SITES if code[1] == "C" else ()):
        for first, last, digit in re.findall(r"C(\d\d)(?:–(\d\d)|\.(\d))?", site.codes):
            if first <= code[2] <= (last or first) and digit in ("", code[3]):
                return place
    return NOT_CANCER
