"""The levels of one column: its categories, or its bands."""

import re

import numpy as np

from netsurv_core.options.parsing import number
from netsurv_core.reading.cells.dates import year_of
from netsurv_core.reading.files.table import code_key


def cut_point(text: str) -> float:
    return year_of(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else number(text)


def category_key(word: str) -> str:
    # "01" and "1" may be different codes, so only case and spacing are folded.
    return word if word[:1].isdecimal() else code_key(word)


def natural_order(text: str) -> list[tuple[float, str]]:
    parts = re.findall(r"^-?\d+\.\d+$|^-\d+$|\d+|\D+", text.casefold())
    return [(float(p), "") if re.fullmatch(r"-?\d[\d.]*", p) else (np.inf, p) for p in parts]
