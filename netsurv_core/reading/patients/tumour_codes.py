"""A tumour's codes as registries hold them: ICD-9, topography, morphology and behaviour.

Each is turned into the ICD-10 code that stands for the same site, which `sites.py` then places.
"""

import re

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import Floats
from netsurv_core.phrases import quoted
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.vocabulary import VALUES, plain

INVASIVE = 3
NOT_A_CANCER = "D48"

# ICD-9's neoplasms, of which 140 to 209.3 are malignant. The longest start that fits counts.
_ICD10_OF_ICD9 = dict(
    entry.split(":")
    for entry in """
    140:C00 141:C02 142:C07 143:C03 144:C04 145:C06 146:C10 147:C11 148:C13 150:C15 151:C16
    152:C17 153:C18 154:C20 1542:C21 1543:C21 1548:C21 155:C22 156:C23 157:C25 161:C32 162:C34
    170:C41 171:C49 172:C43 173:C44 174:C50 175:C50 180:C53 182:C54 183:C56 1832:C57 1833:C57
    1834:C57 1835:C57 1838:C57 1839:C57 1840:C52 1841:C51 1842:C51 1843:C51 1844:C51 185:C61
    186:C62 187:C60 1875:C63 1876:C63 1877:C63 1878:C63 1879:C63 188:C67 189:C64 1891:C65
    1892:C66 1893:C68 1894:C68 1898:C68 1899:C68 191:C71 192:C72 193:C73 200:C85 201:C81 202:C85
    203:C90 204:C91 2040:C91.0 205:C92 206:C93 207:C94 208:C95 2024:C91.4
    2090:C17 2091:C18 20917:C20 2092:C80 20921:C34 20923:C16 20924:C64 2093:C44 20930:C80
    2233:D30.3 2337:D09.0 2367:D41.4 225:D33 2375:D43 2376:D42 2330:D05 2331:D06 2362:D39.1
    """.split()
)
# Where bare codes can be read in two ways, the fourth digits that a category of topography has.
_SUBSITES = {14: "028", 15: "01234589", 16: "012345689", 17: "012389", 18: "0123456789"}
_SUBSITES |= {19: "9", 20: "9", 21: "0128", 22: "0123479", 23: "9"}
_SUBSITES |= {0: "012345689", 1: "9", 2: "0123489", 3: "019", 4: "0189", 5: "01289", 6: "01289"}
_SUBSITES |= {7: "9", 8: "0189", 9: "0189"}
# ICD-10-CM's Merkel cell and neuroendocrine tumours, at their organs. The longest start counts.
_ICD10_OF_CM = {"C4A": "C44", "C7A01": "C17", "C7A02": "C18", "C7A026": "C20", "C7A090": "C34"}
_ICD10_OF_CM |= {"C7A092": "C16", "C7A093": "C64", "C7A": "C80", "C7B": "C79"}
# The ICD-O-3 morphologies that decide the site, whatever the organ. The first that fits counts.
_ICD10_OF_MORPHOLOGY = (
    (9050, 9055, "C45"),  # Mesothelioma.
    (9140, 9140, "C46"),  # Kaposi's sarcoma.
    (9650, 9667, "C81"),  # Hodgkin lymphoma.
    (9731, 9734, "C90"),  # Myeloma.
    (9590, 9738, "C85"),  # Other lymphomas.
    (9811, 9819, "C91.0"),  # Acute lymphoblastic leukaemia.
    (9835, 9837, "C91.0"),
    (9800, 9948, "C95"),  # Other leukaemias.
    (9590, 9993, "C96"),  # Other cancers of the blood.
)
_MELANOMA = range(8720, 8791)
# 8140, 8140/3, M-81403 or "8140/3: Adenocarcinoma". A sixth digit is the grade.
MORPHOLOGY = re.compile(r"(?<![\d.])(M\W?)?(?P<type>[89]\d{3})(/?(?P<behaviour>\d)(/?\d)?)?(?!\d)")
_BARE = re.compile(r"(?P<digits>\d{1,5})(?:[.,](?P<decimal>\d+))?(?:$|\s+\D)")


def is_bare(text: str) -> bool:
    """Return whether a cell starts with a code that has no letter."""
    return bool(_BARE.match(text))


def lettered(text: str, bare_system: str, lost_decimal: str = "") -> str:
    """Return a cell with a bare code as its ICD-10 code, and any other without its morphology.

    `bare_system` is "icd9" or "topography". It matters only for codes such as 153.
    """
    code = _BARE.match(text)
    if code is None:
        if modified := re.match(r"C ?\d[AB][.\d]*", text.upper()):
            return _by_longest_start(re.sub(r"[ .]", "", modified[0]), _ICD10_OF_CM)
        return MORPHOLOGY.sub("", text).rstrip(" -/;,")
    digits = code["digits"]
    decimal = code["decimal"] or ""
    if len(digits) <= 2 and (decimal or bare_system == "categories"):
        return f"C{digits:0>2}.{decimal}"
    if len(digits) >= 4 or decimal.strip("0") or bare_system == "icd9":
        return _from_icd9(digits + (decimal or (lost_decimal if len(digits) == 3 else "")))
    return f"C{digits:0>3}" if int(digits) < 980 else ""  # Higher numbers stand for unknown.


def _from_icd9(digits: str) -> str:
    if len(digits) < 3 or not 140 <= int(digits[:3]) <= 239:
        return ""
    otherwise = NOT_A_CANCER if int(digits[:3]) > 208 else "C80"
    return _by_longest_start(digits, _ICD10_OF_ICD9) or otherwise


def _by_longest_start(code: str, table: dict[str, str]) -> str:
    starts = (code[:length] for length in range(len(code), 2, -1))
    return next((table[start] for start in starts if start in table), "")


def lost_decimal(column: Column) -> str:
    """Return "0" if ICD-9 codes were stored as numbers, so that 204.0 has become 204; or ""."""
    has_decimals = column.values.str.fullmatch(r"\d{3}[.,]\d*[1-9]").any()
    keeps_zeros = column.values.str.fullmatch(r"\d{3}[.,]\d*0").any()
    return "0" if has_decimals and not keeps_zeros else ""


def system_of_bare_codes(column: Column, has_icd_o: bool) -> tuple[str, Finding | None]:
    """Return "icd9", "topography" or "categories" (18 for C18) for a column's codes, or ask.

    `has_icd_o` says that the user gave a morphology or a behaviour, which go with topography.
    A warning comes with the system, if another would read the codes just as well.
    """
    matches = [_BARE.match(text) for text in column.values.tolist()]
    counts = {}  # Of each whole number below those that stand for unknown.
    for match, count in zip(matches, column.counts, strict=True):
        if match and not (match["decimal"] or "").strip("0") and int(match["digits"]) < 980:
            counts[int(match["digits"])] = count
    has_letters = bool(column.values.str.match(r"[A-Za-z] ?\d").any())
    has_longer = bool(column.values.str.match(r"(1[4-9]|2[0-3])\d[.,]?[1-9]").any())
    has_decimals = bool(column.values.str.match(r"(1[4-9]|2[0-3])\d[.,]\d*[1-9]").any())
    if not counts:
        return "icd9", None
    code = max(counts, key=counts.__getitem__)
    as_topography = f"Topography: {code} is C{code // 10:02}.{code % 10}"
    may_be_topography = all(str(own % 10) in _SUBSITES.get(own // 10, "") for own in counts)
    if max(counts) < 100:
        if not (has_icd_o and may_be_topography):
            return "categories", None
        readings = {"categories": f"ICD-10: {code} is C{code:02}", "topography": as_topography}
        return "categories", _doubt_on_system(column, readings)
    not_icd9 = sum(count for own, count in counts.items() if not 140 <= own <= 239 or own == 209)
    if not_icd9 > 0.02 * sum(counts.values()) and not has_decimals:
        return "topography", None
    if has_longer or not may_be_topography:
        return "icd9", None
    readings = {"topography": as_topography, "icd9": "ICD-9"}
    if has_icd_o and not has_letters:
        return "topography", _doubt_on_system(column, readings)
    raise InputError.choice(
        f"Column {quoted(column.name)} holds codes such as {code}. Are they ICD-9, or topography "
        "without its C?",
        "site_codes",
        dict(reversed(readings.items())),
    )


def _doubt_on_system(column: Column, readings: dict[str, str]) -> Finding:
    """Return a warning that the codes are read in the first way, and may be meant in the second."""
    taken, other = readings.values()
    text = f"is read in one way ({taken}), though another fits too ({other}). Which is meant?"
    answers = tuple(Answer(label, {"site_codes": system}) for system, label in readings.items())
    return Finding("warning", text, column.name, answers=answers[::-1])


def by_morphology(code: str, morphology: float) -> str:
    """Return the ICD-10 code of a tumour with this topography and morphology, which may be NaN."""
    organ = re.match(r"C ?(\d\d)", code.upper())
    if organ is None or int(organ[1]) > 80:  # Topography ends at C80, so this is ICD-10 already.
        return code
    if morphology in _MELANOMA and organ[1] in ("44", "80"):  # One of the eye stays where it is.
        return "C43"
    for first, last, icd10 in _ICD10_OF_MORPHOLOGY:
        if first <= morphology <= last:
            return icd10
    return code


def morphologies(column: Column, part: str = "type") -> Floats:
    """Return for each distinct value its morphology's "type" or "behaviour", or NaN."""
    numbers = np.full(len(column.values), np.nan)
    for index, texts in enumerate(zip(column.values.tolist(), column.words, strict=True)):
        match = MORPHOLOGY.search(" ".join(texts))
        if match and match[part]:
            numbers[index] = int(match[part])
    return numbers


def behaviours(column: Column) -> Floats:
    """Return for each distinct value its behaviour, from a digit or from words; or NaN."""
    numbers = morphologies(column, "behaviour")
    for index, word in enumerate(map(plain, column.words)):
        if digit := re.match(r"0?([0-369])\b", word):
            numbers[index] = int(digit[1])
        elif VALUES["not_invasive"].search(word):
            numbers[index] = 2
        elif VALUES["invasive"].search(word):
            numbers[index] = INVASIVE
    return numbers
