"""A table of text, whatever format it came in, so that every format is understood alike."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.phrases import counted, listing, quoted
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


_FULL_WIDTH_NUMBER = "^[０-９．，－＋／：0-9.,/: 年月日-]+$"


def code_key(text: str) -> str:
    """What makes two codes the same: "01", "1.0" and "1" are, and so are "Dead" and "DEAD"."""
    digits = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text.strip())
    return digits[1] if digits else " ".join(text.casefold().split())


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

    frame: pd.DataFrame
    name: str = "the table"
    title: str = ""  # Any lines above the header.
    separator: str = ""  # Empty if the format stores numbers as numbers.
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)  # Variable labels.
    above: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Cells over each heading.
    notes: tuple[str, ...] = ()
    _columns: dict[str, Column] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def take(self, rows: Ints | Bools) -> "Table":
        return replace(self, frame=self.frame.iloc[rows].reset_index(drop=True))

    def find(self, name: str) -> str | None:
        if name in self.frame.columns:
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
            rows, values = pd.factorize(self.frame[found])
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
    texts, above, seen = {}, {}, Counter[str]()
    headings = list(filter(_spans_columns, title_rows))[-4:]
    for place, (name, column) in enumerate(zip(names, columns, strict=True), start=1):
        header, text = " ".join(cell_text(name).lstrip("\ufeff").split()), _as_text(column)
        if header or pc.any(pc.not_equal(text, "")).as_py():
            base = header = header or f"(column {place})"
            while header in texts:
                seen[base] += 1
                header = f"{base} ({seen[base] + 1})"
            texts[header] = text
            above[header] = [_spanning(row, place) for row in headings]
    frame = pa.table(texts).to_pandas()
    filled: NDArray[np.bool_] = (frame != "").any(axis=1).to_numpy()
    if not filled.any():
        raise InputError(
            f"{quoted(about.get('name', 'The table'))} has no rows of data. Choose a file with a "
            "header row and rows below it."
        )
    enforce_shape(int(filled.sum()), frame.shape[1])
    return Table(
        frame if filled.all() else frame[filled].reset_index(drop=True), above=above, **about
    )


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


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return str(cell).removesuffix(".0").replace("nan", "") if isinstance(cell, float) else str(cell)


def _as_text(column: Any) -> Any:
    if isinstance(getattr(column, "dtype", None), pd.PeriodDtype):
        column = column.astype("str")
    try:
        array = (
            column if isinstance(column, pa.ChunkedArray) else pa.array(column, from_pandas=True)
        )
        if pa.types.is_timestamp(array.type):
            array = pc.cast(array, pa.date32(), safe=False)
        if pa.types.is_duration(array.type):
            days = pd.to_timedelta(array.to_pandas()) / pd.Timedelta(days=1)
            array = pa.array(days.map("{:.6f} days".format, na_action="ignore"), from_pandas=True)
        array = pc.cast(array, pa.large_string())
    except (pa.ArrowException, OverflowError, TypeError):  # Mixed or nested types.
        cells = column.to_pylist() if isinstance(column, pa.ChunkedArray) else column
        array = pa.array([cell_text(cell) for cell in cells], pa.large_string())
    array = pc.utf8_trim_whitespace(pc.fill_null(array, ""))
    if pc.all(pc.string_is_ascii(array)).as_py() is False:
        wide = pc.match_substring_regex(array, _FULL_WIDTH_NUMBER)
        if pc.any(wide).as_py():
            array = pc.if_else(wide, pc.utf8_normalize(array, "NFKC"), array)
    return array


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
