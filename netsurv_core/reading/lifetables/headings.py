"""What each column of a life table stands for, however its heading is spread out or packed."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.reading.cells.coding import SEXES, sex_of
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.vocabulary import LIFE_TABLE, MEASURES, VALUES, name_words, plain

_PERIOD = r"[A-Za-z]?(\d{4})(?:\.0|-\d\d-\d\d|\s*(?:[-–/_]|to)\s*(\d{4}|\d\d))?([-+])?"
_INITIALS = {"m": "male", "h": "male", "f": "female", "w": "female"}


@dataclass(frozen=True)
class Heading:
    words: str  # What it holds, in plain words and without any sex.
    measure: str  # The same, as the file writes it.
    sex: str | None
    years: tuple[float, float] | None
    is_total: bool

    @property
    def kind(self) -> str | None:
        return value_kind(self.words)


def value_kind(words: str) -> str | None:
    return next((kind for kind, names in MEASURES if names.fullmatch(words)), None)


def period_in(text: str) -> tuple[float, float]:
    found = re.fullmatch(_PERIOD, text.strip())
    # Where borders changed, "1959-" is the territory before and "1959+" the one after.
    if not found or found[3] == "-" or not 1700 <= int(found[1]) < 2200:
        return np.nan, np.nan
    first, end = int(found[1]), found[2] or found[1]
    return first, int(end) if len(end) == 4 else first + (int(end) - first) % 100


def sex_in(text: str, *, initials: bool = False) -> str | None:
    words = plain(text.replace("mltper", " male ").replace("fltper", " female ")).split()
    found = {SEXES[int(sex)] for sex in map(sex_of, words) if not math.isnan(sex)}
    if initials and not found:
        # R's tables of the UN's rates are named mxM and mxF.
        words = plain(re.sub(r"(?<=[a-z])(?=[MF]\b)", " ", text)).split()
        found = {_INITIALS[word] for word in words if word in _INITIALS}
    return found.pop() if len(found) == 1 else None


def column_named(table: Table, what: str) -> str | None:
    pattern = LIFE_TABLE[what]
    by_name = (name for name in table.names if pattern.fullmatch(plain(name)))
    # In a heading of several rows, the name may stand in an upper one, over a blank.
    by_row_above = (
        name
        for name in table.names[:2]
        if is_nameless(name) and any(pattern.fullmatch(plain(c)) for c in table.above.get(name, ()))
    )
    return next(by_name, None) or next(by_row_above, None)


def is_nameless(name: str) -> bool:
    return bool(re.fullmatch(r"\(column \d+\)", name))


def tidied(table: Table) -> Table:
    """With packed keys unpacked, lower rows of the heading lifted, and sections made a column."""
    return _with_sections(_lifted(_unpacked(table)))


def headings(table: Table) -> dict[str, Heading]:
    found = {}
    lone = {name_words(name): name for name in table.names}
    for name in table.names:
        own = "" if is_nameless(name) else re.sub(r" \(\d+\)$", "", name)
        cells = [own, *reversed(table.above.get(name, ()))]
        sex = next(filter(None, map(sex_in, cells)), None)
        if {"m", "f"} <= set(lone) and plain(own) in ("m", "f"):
            sex, cells[0] = _INITIALS[plain(own)], ""
        periods = [period for period in map(period_in, cells) if np.isfinite(period[0])]
        texts = [" ".join(w for w in plain(c).split() if math.isnan(sex_of(w))) for c in cells]
        place = next((i for i, words in enumerate(texts) if value_kind(words)), 0)
        if texts[0] and LIFE_TABLE["not_keys"].fullmatch(texts[0]):
            place = 0
        bare = not texts[place] or np.isfinite(period_in(cells[place])[0])
        measure = " ".join(w for w in re.split(r"[\s_]+", cells[place]) if not sex_in(w))
        found[name] = Heading(
            "" if bare else texts[place],
            "" if bare else measure if sex else cells[place],
            sex,
            periods[0] if periods else None,
            not sex and any(VALUES["both_sexes"].fullmatch(plain(cell)) for cell in cells),
        )
    return found


def _unpacked(table: Table) -> Table:
    """Eurostat packs the keys into the first column: "freq,sex,age,geo\\TIME_PERIOD"."""
    first, *others = table.names
    keys = first.partition("\\")[0].split(",")
    if len(keys) < 3 or not (table.frame[first].str.count(",") == len(keys) - 1).all():
        return table
    parts = table.frame[first].str.split(",", expand=True).set_axis(keys, axis=1)
    return table.with_frame(pd.concat([parts, table.frame[others]], axis=1))


def _lifted(table: Table) -> Table:
    """Rows of words at the top belong to the heading."""
    head = table.head(4)
    wordy = [
        row.iloc[1:].ne("").any() and not row.str.match(r"[-<.]?\d|Y\w").any()
        for _, row in head.iterrows()
    ]
    if not (count := [*wordy, False].index(False)) or count == len(table):
        return table
    names = ["" if is_nameless(name) else re.sub(r" \(\d+\)$", "", name) for name in table.names]
    rows = pd.DataFrame([names, *head[:count].to_numpy()], columns=table.names)
    spans = rows.mask(rows == "").ffill(axis=1).fillna("")
    above = {name: [*table.above.get(name, ()), *spans[name]] for name in table.names}
    return replace(table.take(np.arange(count, len(table))), above=above)


def _with_sections(table: Table) -> Table:
    """A period or a sex alone in its row holds for the rows below it."""
    first, frame = table.names[0], table.frame
    if len(table.names) < 2 or not (alone := frame[table.names[1]] == "").any():
        return table
    titles = frame.loc[alone, first][(frame[alone] != "").sum(axis=1) == 1]
    sections = {
        "period": titles[[np.isfinite(period_in(title)[0]) for title in titles]],
        "sex": titles[[not math.isnan(sex_of(plain(title))) for title in titles]],
    }
    for name, found in sections.items():
        if len(found) and not table.find(name):
            frame = frame.assign(**{name: found.reindex(frame.index).ffill().fillna("")})
    return table.with_frame(frame)
