"""Cancer sites from a tumour's codes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cancer_sites import SITES, Site
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.patients import tumour_codes

SITE = "icd10_site"  # The name by which it is grouped or filtered.


# The tumours of a site that ICD-10 codes apart: those in situ, benign or of uncertain behaviour.
_NOT_INVASIVE = {
    "oesophagus": "D00.1, D13.0",
    "stomach": "D00.2, D13.1, D37.1",
    "colon": "D01.0, D12.0, D12.1, D12.2, D12.3, D12.4, D12.5, D12.6, D37.3, D37.4",
    "rectum": "D01.1, D01.2, D12.7, D12.8, D37.5",
    "anus": "D01.3, D12.9",
    "larynx": "D02.0, D14.1, D38.0",
    "lung": "D02.1, D02.2, D14.2, D14.3, D38.1",
    "melanoma": "D03",
    "other skin": "D04",
    "breast": "D05, D24, D48.6",
    "vulva": "D07.1, D28.0",
    "vagina": "D07.2, D28.1",
    "cervix": "D06, D26.0",
    "corpus uteri": "D07.0, D26.1, D39.0",
    "ovary": "D27, D39.1",
    "penis": "D07.4, D29.0",
    "prostate": "D07.5, D29.1, D40.0",
    "testis": "D29.2, D40.1",
    "kidney": "D30.0, D41.0",
    "bladder": "D09.0, D30.3, D41.4",
    "brain and nervous system": "D32–33, D42–43",
    "thyroid": "D34, D44.0",
}
# Two further places, after those in `SITES`.
NOT_CANCER = len(SITES)
NO_CODE = len(SITES) + 1

_CODE = re.compile(
    r"(?P<letter>[A-Z]) ?(?P<category>\d\d)"
    r"(?:[.,]?(?P<subcategory>\d)\d*|\.?X)?"
    r"(?!\w|\W*C?\d)"  # A name may follow. A second code may not: "C18-C20" is not the colon.
)
_ENTRY_OF_SITE = re.compile(
    r"(?P<letter>[CD])(?P<first>\d\d)(?:–(?P<last>\d\d)|\.(?P<subcategory>\d))?"
)
_NEWLY_READ = re.compile(r"(?i)C ?\d[AB]|[12]\d{4}\b|202[.,]?4|209[.,]?[0-3]")
_LONGEST_CODE_WITH_NAME = 40  # Characters. A column of longer cells is free text.


@dataclass(frozen=True, eq=False)
class Sites:
    """The site of each row, and what it took to read it."""

    column: Column  # Its `rows` are places in `SITES`, `NOT_CANCER` or `NO_CODE`.
    notes: tuple[Finding, ...]


def read_sites(table: Table, reading: Reading) -> Sites:
    """Return the sites that the column `reading.icd10` gives, with any morphology."""
    codes = table.column(reading.icd10 or "", "icd10")
    has_icd_o = bool(reading.morphology or reading.behaviour)
    is_bare = np.array([tumour_codes.is_bare(value) for value in codes.values.tolist()])
    is_bare &= [_place_of(label) == NO_CODE for label in codes.words]  # The label may be the code.
    system = reading.site_codes or ""
    notes = []
    if is_bare.any():
        if re.search(r"icd[\W_]*0?7(?!\d)", codes.name, re.IGNORECASE) and not reading.site_codes:
            raise InputError(
                f"Column {quoted(codes.name)} seems to hold ICD-7, whose numbers look like ICD-9's "
                "and mean other sites: 170 is the breast in one, and bone in the other. Convert "
                "it to ICD-10, or divide by this column as it is."
            )
        if not system:
            system, doubt = tumour_codes.system_of_bare_codes(codes, has_icd_o)
            notes += [doubt] if doubt else []
    lost_decimal = tumour_codes.lost_decimal(codes)
    icd10 = []
    for value, label in zip(codes.values.tolist(), codes.words, strict=True):
        text = label if _place_of(label) < _place_of(value) else value
        icd10.append(tumour_codes.lettered(text, system, lost_decimal))
    place_of_code = np.array([_place_of(code) for code in icd10])
    for place in places_named(reading.any_behaviour):
        own_codes = _NOT_INVASIVE.get(SITES[place].name, "")
        is_own = np.array([_is_among(code, own_codes) for code in icd10])
        place_of_code[is_own] = place
        notes.append(_note_on_other_behaviours(SITES[place], is_own[codes.rows]))
    if not (place_of_code < NOT_CANCER).any():
        raise InputError(
            f"Column {quoted(codes.name)} holds no ICD-10 code of a cancer, such as C18.7 or C187, "
            "and none of ICD-9. Choose another column, or divide by this one as it is."
        )

    is_newly_read = np.array([bool(_NEWLY_READ.match(value)) for value in codes.values.tolist()])
    is_newly_read |= codes.matches(["204"]) & bool(lost_decimal)
    text = f"In {quoted(codes.name)}, codes such as 202.4, 209.1 or C7A.090 get their own sites"
    is_newly_read &= (place_of_code < NOT_CANCER) & (system != "topography")
    notes.append(
        Finding(
            "note", f"{text} ({{rows}}).", rows=is_newly_read[codes.rows], mends="rare site codes"
        )
    )
    if (is_read_bare := is_bare & (place_of_code < NO_CODE)).any():
        read_as = "ICD-9" if system == "icd9" else "lacking their C"
        text = f"In {quoted(codes.name)}, codes without a letter are read as {read_as} ({{rows}})."
        notes.append(Finding("note", text, rows=is_read_bare[codes.rows], mends="bare site codes"))
    places = place_of_code[codes.rows]
    if morphology := morphology_column(table, reading):
        by_organ = places
        places = _places_by_morphology(icd10, codes, morphology)
        notes += _notes_on_moves(morphology, by_organ, places)
    names = [*(site.name for site in SITES), "(not cancer)", ""]
    return Sites(Column(SITE, pd.Series(names, dtype="str"), places, {}), tuple(notes))


def morphology_column(table: Table, reading: Reading) -> Column | None:
    """Return the column that was named, or that of the sites if its cells end in a morphology."""
    if reading.morphology:
        column = table.column(reading.morphology, "morphology")
        if np.isnan(tumour_codes.morphologies(column)).all():
            raise InputError(
                f"Column {quoted(column.name)} holds no morphology, such as 8140 or 8140/3. "
                "Choose another column."
            )
        return column
    if reading.icd10:
        codes = table.column(reading.icd10, "icd10")
        if codes.values.str.contains(r"\d[\s/;,-]+(?:M\W?)?[89]\d{3}").mean() > 0.5:
            return codes
    return None


def _places_by_morphology(icd10: list[str], codes: Column, morphology: Column) -> Ints:
    """Return each row's place, given the ICD-10 form of each distinct value of `codes`."""
    types = tumour_codes.morphologies(morphology)
    pair_of_row, pairs = pd.factorize(codes.rows * types.size + morphology.rows)
    decided = [
        tumour_codes.by_morphology(icd10[pair // types.size], types[pair % types.size])
        for pair in pairs
    ]
    place_of_code = {code: _place_of(code) for code in set(decided)}
    return np.asarray(np.array([place_of_code[code] for code in decided])[pair_of_row])


def _notes_on_moves(morphology: Column, before: Ints, after: Ints) -> Iterator[Finding]:
    """Yield a note for each site to which the morphology moves some rows."""
    moved = before != after
    for place in np.unique(after[moved]):
        text = f"{quoted(morphology.name)} moves some rows: {{count}} to {SITES[place].name}."
        yield Finding("note", text, rows=moved & (after == place), mends="morphology")


def _note_on_other_behaviours(site: Site, is_taken_in: Bools) -> Finding:
    if site.name not in _NOT_INVASIVE:
        return Finding("note", f"No D code is known for {site.name}, so any such rows stay out.")
    text = f"For {site.name}, the codes {_NOT_INVASIVE[site.name]} count too ({{rows}})."
    return Finding("note", text, rows=is_taken_in, mends="D codes")


def places_named(names: Sequence[str]) -> list[int]:
    """Return the places in `SITES` of sites that a user names, whole or by their first word."""
    places = []
    for name in map(str.lower, names):
        exact = [place for place, site in enumerate(SITES) if site.name.lower() == name]
        starting = [place for place, site in enumerate(SITES) if site.name.split()[0] == name]
        if len(exact or starting) != 1:
            raise InputError(
                f"There is no site {quoted(name)}. Choose among "
                f"{listing((site.name for site in SITES), len(SITES))}."
            )
        places += exact or starting
    return places


def site_warnings(table: Table, reading: Reading) -> list[str]:
    """Return a warning if the codes seem to be ICD-O-3 topography, with no morphology beside it."""
    codes = table.column(reading.icd10 or "", "icd10")
    if morphology_column(table, reading) or not codes.values.str.match(r"(?i)C ?42|42\d$").any():
        return []
    return [
        f"Column {quoted(codes.name)} holds C42, which is ICD-O-3 topography and not ICD-10. If "
        "so, melanoma is counted as other skin, leukaemia under other sites, and lymphoma under "
        "its organ. Give the column of morphology too."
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
    if not _CODE.match(text.upper()):
        return NO_CODE
    places = (place for place, site in enumerate(SITES) if _is_among(text, site.codes))
    return next(places, NOT_CANCER)


def _is_among(text: str, listed: str) -> bool:
    """Return whether the code that a text starts with is among those `listed`, as a site's are."""
    code = _CODE.match(text.upper())
    if code is None:
        return False
    for entry in _ENTRY_OF_SITE.finditer(listed):
        in_range = entry["first"] <= code["category"] <= (entry["last"] or entry["first"])
        in_subcategory = entry["subcategory"] in (None, code["subcategory"])
        if entry["letter"] == code["letter"] and in_range and in_subcategory:
            return True
    return False
