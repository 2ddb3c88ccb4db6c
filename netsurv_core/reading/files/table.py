"""A table of text, whatever format it came in, so that every format is understood alike."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.files.texts import Store, Texts, cell_text
from netsurv_core.reading.vocabulary import is_spelling_of
from netsurv_core.settings import enforce_limit

# In lower case: how programs write an empty cell, and then how people write that they do not know.
BLANK = ("", "na", "nan", "n/a", "#n/a", "null", "<na>", "nat", ".")
UNKNOWN = (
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
    "--",
    "'--",
    "[not available]",
    "[not applicable]",
)

MISSING = "(missing)"  # How an empty cell is shown, and how a user names one.

HEAD_ROWS = 200  # The header is looked for among so many rows at the top of a file.
_MOST_ROWS_ABOVE_HEADER = 4  # So many rows of a heading are kept, besides the header itself.
_MOST_TALLIED = 200


def code_key(text: str) -> str:
    """Return the form in which codes are compared: "01" is "1.0" and "1", and "Dead" is "DEAD"."""
    if whole_number := re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text.strip()):
        return whole_number[1]
    return " ".join(normalize("NFC", text).casefold().split())


@dataclass(frozen=True, eq=False)
class Column:
    """Distinct values, and which one each row holds. Parsing the distinct values alone is fast.

    An array with an entry per distinct value becomes one per row as `array[column.rows]`.
    """

    name: str
    values: "pd.Series[str]"
    rows: Ints  # For each row, the index of its value.
    labels: Mapping[str, str]  # The value labels of Stata and SPSS.
    parts: tuple["Column", ...] = ()  # The year, month and day, if it is a date joined from them.

    @cached_property
    def counts(self) -> Ints:
        """The number of rows that hold each distinct value."""
        return np.bincount(self.rows, minlength=len(self.values))

    @cached_property
    def words(self) -> list[str]:
        """Each distinct value as a person sees it: its label, if it has one."""
        return [self.labels.get(value, value) for value in self.values.tolist()]

    @cached_property
    def unknown(self) -> Bools:
        """Whether each distinct value, or its label, stands for a missing value."""
        by_value = self.values.str.lower().isin(UNKNOWN).to_numpy()
        if not self.labels:
            return by_value
        by_label: Bools = np.array([word.lower() in UNKNOWN for word in self.words])
        return by_value | by_label

    def matches(self, wanted: Iterable[str]) -> Bools:
        """Return whether each distinct value is among those wanted, by code or by label."""
        keys = {code_key(item) for item in wanted}
        if MISSING in keys:
            keys.update(BLANK)
        pairs = zip(self.values.tolist(), self.words, strict=True)
        matching = [code_key(value) in keys or code_key(word) in keys for value, word in pairs]
        return np.array(matching, bool)

    def shown(self, index: int) -> str:
        """Return a distinct value with any label, as in "2 = Dead"."""
        value = self.values.iloc[index]
        return f"{value} = {self.labels[value]}" if value in self.labels else value

    def tally(self, among: Bools | None = None) -> str:
        """Return the values with their counts, as in "1 (4,210 rows), 2 (7,733) and 3 (19)".

        `among` picks the distinct values to list. By default they are the known ones.
        """
        indices = np.flatnonzero((~self.unknown if among is None else among) & (self.counts > 0))
        tallied = sorted((self.shown(i), self.counts[i]) for i in indices[:_MOST_TALLIED])
        entries: list[str] = []
        for text, count in tallied:
            value = text if text.isdecimal() else quoted(text)
            rows = f"{count:,}" if entries else counted(count, "row")
            entries.append(f"{value} ({rows})")
        # The rest are never shown. They are passed only to be counted in "and 950 more".
        return listing([*entries, *indices[_MOST_TALLIED:]]) or "nothing"


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text, with "" for an empty cell. Rows are numbered from 1, below the header."""

    cells: Mapping[str, Texts]  # By the name of the column.
    name: str = "the table"
    sheet: str = ""  # Empty unless it is a sheet of a workbook.
    title: str = ""  # Any lines above the header.
    separator: str = ""  # Empty if the format stores numbers as numbers.
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # Value labels.
    descriptions: Mapping[str, str] = field(default_factory=dict)  # Variable labels.
    above: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Cells over each heading.
    findings: tuple[Finding, ...] = ()  # On how the file was read.
    unedited: "Table | None" = None  # The cells as they were read, if any have been changed since.
    _columns: dict[str, Column] = field(default_factory=dict, init=False, repr=False)  # A cache.

    def __len__(self) -> int:
        return next(iter(self.cells.values())).rows

    @property
    def names(self) -> list[str]:
        return list(self.cells)

    def take(self, rows: Ints | Bools) -> "Table":
        """Return a table of the given rows alone, in the order that they have in this one."""
        store = Store()
        sorted_rows = np.sort(np.arange(len(self))[rows])
        cells = {name: store.take(texts, sorted_rows) for name, texts in self.cells.items()}
        return replace(self, cells=cells, unedited=None)

    @property
    def as_read(self) -> "Table":
        return self if self.unedited is None else self.unedited

    def edited(self, edit: Callable[[str], "pd.Series[str] | None"]) -> "Table":
        """Return the table with the cells that `edit` gives for each name. None changes nothing."""
        store = Store()
        cells = dict(self.cells)
        for name in self.names:
            if (changed := edit(name)) is not None:
                cells[name] = store.column(changed)
        return replace(self, cells=cells, unedited=self.as_read)

    def only(self, names: Iterable[str]) -> "Table":
        """Return a table of these columns alone."""
        return replace(self, cells={name: self.cells[name] for name in names} or self.cells)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every cell at once, which only a small table can afford."""
        require_room(3 * sum(texts.size_bytes for texts in self.cells.values()))
        return self.head(len(self))

    def head(self, rows: int, columns: int | None = None) -> pd.DataFrame:
        """Return the first rows, of all the columns or of the first few."""
        return pd.DataFrame({name: self.cells[name].series(rows) for name in self.names[:columns]})

    def with_frame(self, frame: pd.DataFrame) -> "Table":
        """Return a table with the frame's cells, and this one's name, title and labels."""
        store = Store()
        cells = {str(name): store.column(series) for name, series in frame.items()}
        return replace(self, cells=cells)

    def find(self, name: str) -> str | None:
        """Return the one column's name that is `name` but for case, accents and spacing."""
        if name in self.cells:
            return name
        alike = [held for held in self.names if held.casefold() == name.casefold()]
        alike = alike or [held for held in self.names if is_spelling_of(name, held)]
        return alike[0] if len(alike) == 1 else None

    def column(self, name: str, option: str | None = None) -> Column:
        """Return the column that `find` finds. If there is none, the refusal points to `option`."""
        exact_name = self.find(name)
        if exact_name is None:
            raise InputError(
                f"There is no column {quoted(name)}. "
                f"Choose among {listing(map(quoted, self.names), 20)}.",
                option=option,
                example="COLUMN",
            )
        if exact_name not in self._columns:
            texts = self.cells[exact_name]
            require_room(4 * texts.size_bytes)
            rows, values = pd.factorize(texts.series())
            labels = self.labels.get(exact_name, {})
            column = Column(exact_name, pd.Series(values), rows.astype(np.int64), labels)
            self._columns[exact_name] = column
        return self._columns[exact_name]


def enforce_shape(rows: int, columns: int) -> None:
    """Refuse a table with more rows or columns than the limits allow."""
    enforce_limit("MAX_ROWS", rows, "The file has more than {} rows.", "Split it by site or years.")
    enforce_limit(
        "MAX_COLUMNS", columns, "The file has more than {} columns.", "Keep only those you need."
    )


def from_frame(frame: pd.DataFrame, **fields: Any) -> Table:
    """Return a data frame as a table. `fields` are those of `Table`, such as its name."""
    enforce_shape(*frame.shape)
    return make_table(frame.columns, (column for _, column in frame.items()), **fields)


def make_table(
    names: Iterable[object],
    columns: Iterable[Any],
    title_rows: Sequence[Sequence[str]] = (),
    **fields: Any,
) -> Table:
    """Return a table of arrays of any type, without its empty rows and empty nameless columns.

    A nameless third column is called "(column 3)", and a second "age" is called "age (2)".
    `title_rows` are the rows above the header. `fields` are those of `Table`, such as its name.
    """
    heading_rows = [row for row in title_rows if _spans_columns(row)][-_MOST_ROWS_ABOVE_HEADER:]
    store = Store()
    cells: dict[str, Texts] = {}
    above = {}
    repeats = Counter[str]()
    for number, (raw_name, column) in enumerate(zip(names, columns, strict=True), start=1):
        heading = " ".join(cell_text(raw_name).lstrip("\ufeff").split())
        texts = store.column(column)
        if not heading:
            if not texts.filled().any():
                continue
            heading = f"(column {number})"
        name = heading
        while name in cells:
            repeats[heading] += 1
            name = f"{heading} ({repeats[heading] + 1})"
        cells[name] = texts
        above[name] = [_cell_over(row, number) for row in heading_rows]

    filled = _filled_rows(list(cells.values()))
    if not filled.any():
        raise InputError(
            f"{quoted(fields.get('name', 'The table'))} has no rows of data. Choose a file with a "
            "header row and rows below it."
        )
    enforce_shape(int(filled.sum()), len(cells))
    table = Table(cells, above=above, **fields)
    return table if filled.all() else table.take(filled)


def _filled_rows(columns: list[Texts]) -> Bools:
    """Return whether each row holds anything."""
    filled = np.zeros(max((texts.rows for texts in columns), default=0), bool)
    for texts in columns:
        if texts.rows != filled.size:
            raise ValueError("The columns differ in length.")
        if not filled.all():  # The first column usually settles it.
            filled |= texts.filled()
    return filled


def _spans_columns(row: Sequence[str]) -> bool:
    """Return whether a row above the header belongs to the heading, and is not a title.

    A heading over several columns leaves gaps or is repeated. A title split by commas does neither.
    """
    filled = [index for index, cell in enumerate(row) if cell.strip()]
    if not filled:
        return False
    distinct_cells = {row[index] for index in filled}
    return len(distinct_cells) < filled[-1] + 1


def _cell_over(row: Sequence[str], column_number: int) -> str:
    """Return the text over a column (from 1). A merged cell is written once, at its left end."""
    for cell in reversed(row[:column_number]):
        if cell.strip():
            return cell.strip()
    return ""


def find_header(rows: list[list[str]]) -> int:
    """Return the index of the header: as a rule, the first row about as full as the data."""
    widths = [_count_filled(row) for row in rows]
    usual_width = float(np.median([width for width in widths if width > 1] or [1]))
    least_width = max(0.6 * usual_width, min(usual_width, 2))
    full_rows = [index for index, width in enumerate(widths) if width >= least_width]
    if not full_rows:
        return 0

    # A title spread over several cells is followed by a fuller row of names.
    header = full_rows[0]
    for later in full_rows[1:4]:
        may_be_title = widths[header] < usual_width
        if may_be_title and widths[later] > widths[header] and not _has_number(rows[later]):
            header = later
    return header


def _count_filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _has_number(row: list[str]) -> bool:
    """Return whether any cell starts as a number does."""
    return any(re.match(r"\s*[-+]?\d", cell) for cell in row)
