"""A table of text, whatever format it came in, so that every format is understood alike."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.files.texts import Store, Texts, cell_text
from netsurv_core.reading.vocabulary import plain
from netsurv_core.settings import enforce_limit

BLANK = ("", "na", "nan", "n/a", "#n/a", "null", "<na>", "nat", ".")
UNKNOWN: tuple[str, ...] = (
    *BLANK,
    "unknown",
    "blank(s)",
    "missing",
    "not known",
    "unk",
    "none",
    "?",
    "-",
    "..",
)
UNKNOWN += ("--", "'--", "[not available]", "[not applicable]")


def code_key(text: str) -> str:
    """What makes two codes the same: "01", "1.0" and "1" are, and so are "Dead" and "DEAD"."""
    digits = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text.strip())
    return digits[1] if digits else " ".join(normalize("NFC", text).casefold().split())


@dataclass(frozen=True, eq=False)
class Column:
    """Distinct values, and which one each row holds. Parsing the distinct values alone is fast."""

    name: str
    values: "pd.Series[str]"
    rows: Ints
    labels: Mapping[str, str]  # The value labels of Stata and SPSS.

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.rows, minlength=len(self.values))

    @cached_property
    def words(self) -> list[str]:
        """Each distinct value as a person sees it: its label, if it has one."""
        return [self.labels.get(value, value) for value in self.values.tolist()]

    @cached_property
    def unknown(self) -> Bools:
        found = self.values.str.lower().isin(UNKNOWN).to_numpy()
        if self.labels:
            found = found | np.array([word.lower() in UNKNOWN for word in self.words])
        return found

    def matches(self, wanted: Iterable[str]) -> Bools:
        """Which distinct values are among those wanted, by code or by label."""
        keys = {code_key(item) for item in wanted}
        pairs = zip(self.values.tolist(), self.words, strict=True)
        return np.array([code_key(v) in keys or code_key(w) in keys for v, w in pairs], bool)

    def shown(self, index: int) -> str:
        value = self.values.iloc[index]
        return f"{value} = {self.labels[value]}" if value in self.labels else value

    def tally(self, among: Bools | None = None) -> str:
        """As in: 1 (4,210 rows), 2 (7,733) and 3 (19)."""
        indices = np.flatnonzero(~self.unknown if among is None else among)
        items = sorted((self.shown(i), self.counts[i]) for i in indices[:200])
        texts = [
            f"{text if text.isdecimal() else quoted(text)} "
            f"({f'{count:,}' if place else counted(count, 'row')})"
            for place, (text, count) in enumerate(items)
        ]
        return listing([*texts, *indices[200:]]) or "nothing"


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text, with "" for an empty cell. Rows are numbered from 1, below the header."""

    cells: Mapping[str, Texts]
    name: str = "the table"
    title: str = ""  # Any lines above the header.
    separator: str = ""  # Empty if the format stores numbers as numbers.
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)  # Variable labels.
    above: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Cells over each heading.
    notes: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()  # The notes on something that version 0.1.0 overlooked.
    _columns: dict[str, Column] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return next(iter(self.cells.values())).rows

    @property
    def names(self) -> list[str]:
        return list(self.cells)

    def take(self, rows: Ints | Bools) -> "Table":
        """In the table's own order."""
        store, places = Store(), np.sort(np.arange(len(self))[rows])
        cells = {name: store.taken(texts, places) for name, texts in self.cells.items()}
        return replace(self, cells=cells)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every cell at once, which only a small table can afford."""
        require_room(3 * sum(texts.size_bytes for texts in self.cells.values()))
        return self.head(len(self))

    def head(self, rows: int, columns: int | None = None) -> pd.DataFrame:
        return pd.DataFrame({name: self.cells[name].series(rows) for name in self.names[:columns]})

    def with_frame(self, frame: pd.DataFrame) -> "Table":
        store = Store()
        return replace(self, cells={str(name): store.of(own) for name, own in frame.items()})

    def find(self, name: str) -> str | None:
        if name in self.cells:
            return name
        alike = [own for own in self.names if plain(own) == plain(name)]
        return alike[0] if len(alike) == 1 else None

    def column(self, name: str, option: str | None = None) -> Column:
        found = self.find(name)
        if found is None:
            raise InputError(
                f"There is no column {quoted(name)}. "
                f"Choose among {listing(map(quoted, self.names), 20)}.",
                option=option,
                example="COLUMN",
            )
        if found not in self._columns:
            require_room(4 * self.cells[found].size_bytes)
            rows, values = pd.factorize(self.cells[found].series())
            self._columns[found] = Column(
                found, pd.Series(values), rows.astype(np.int64), self.labels.get(found, {})
            )
        return self._columns[found]


def enforce_shape(rows: int, columns: int) -> None:
    enforce_limit("MAX_ROWS", rows, "The file has more than {} rows.", "Split it by site or years.")
    enforce_limit(
        "MAX_COLUMNS", columns, "The file has more than {} columns.", "Keep only those you need."
    )


def make_table(
    names: Iterable[object],
    columns: Iterable[Any],
    title_rows: Sequence[Sequence[str]] = (),
    **about: Any,
) -> Table:
    """Build a table from arrays of any type, leaving out empty rows and empty nameless columns."""
    texts, above, seen, store = dict[str, Texts](), {}, Counter[str](), Store()
    headings = list(filter(_spans_columns, title_rows))[-4:]
    for place, (name, column) in enumerate(zip(names, columns, strict=True), start=1):
        header, text = " ".join(cell_text(name).lstrip("\ufeff").split()), store.of(column)
        if header or text.filled().any():
            base = header = header or f"(column {place})"
            while header in texts:
                seen[base] += 1
                header = f"{base} ({seen[base] + 1})"
            texts[header] = text
            above[header] = [_spanning(row, place) for row in headings]
    filled = np.zeros(max((text.rows for text in texts.values()), default=0), bool)
    for text in texts.values():
        if text.rows != filled.size:
            raise ValueError("The columns differ in length.")
        filled |= filled.all() or text.filled()
    if not filled.any():
        raise InputError(
            f"{quoted(about.get('name', 'The table'))} has no rows of data. Choose a file with a "
            "header row and rows below it."
        )
    enforce_shape(int(filled.sum()), len(texts))
    table = Table(texts, above=above, **about)
    return table if filled.all() else table.take(filled)


def _spans_columns(row: Sequence[str]) -> bool:
    """A title may be split by its commas, but has neither gaps nor repeats."""
    filled = [place for place, cell in enumerate(row) if cell.strip()]
    return bool(filled) and len({row[place] for place in filled}) <= filled[-1]


def _spanning(row: Sequence[str], place: int) -> str:
    """A merged cell is written once, at its left end."""
    return next((cell.strip() for cell in reversed(row[:place]) if cell.strip()), "")


def from_frame(frame: pd.DataFrame, **about: Any) -> Table:
    enforce_shape(*frame.shape)
    return make_table(frame.columns, (column for _, column in frame.items()), **about)


def find_header(rows: list[list[str]]) -> int:
    """The first row that is about as full as the data, and holds more names than numbers."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = float(np.median([width for width in widths if width > 1] or [1]))
    full = [i for i, width in enumerate(widths) if width >= max(0.6 * usual, min(usual, 2))]
    if not full:
        return 0

    def has_no_digits_first(row: list[str]) -> bool:
        return not any(re.match(r"\s*[-+]?\d", cell) for cell in row)

    # A title spread over several cells is followed by a fuller row of names.
    header = full[0]
    for later in full[1:4]:
        if (
            widths[later] > widths[header]
            and has_no_digits_first(rows[later])
            and widths[header] < usual
        ):
            header = later
    return header
