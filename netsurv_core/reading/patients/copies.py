"""A file in which imputed copies of the patients are stacked, as mice, Stata and SAS write it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.phrases import counted, quoted
from netsurv_core.reading.files.table import Table

# R's read.csv puts an X before a name that starts with a point or an underscore.
_NUMBERS_COPIES = re.compile(r"x?[._]*(imp|mi_m|mj|imputation(_?(number|no|id))?)_?", re.IGNORECASE)
_NUMBERS_PATIENTS = re.compile(r"x?(\.id|_mi_id|_mi)", re.IGNORECASE)
_ORIGINAL = 0


@dataclass(frozen=True, eq=False)
class Copies:
    """Which rows of the table are each copy's. The patients are in one order in all of them."""

    column: str
    numbers: tuple[int, ...]
    rows: Ints  # By copy and patient.
    original: Ints | None  # The rows from before the imputation, if the file has them.

    def others(self, table_rows: int) -> Bools:
        """Return which rows are not the first copy's. That one stands for the patients."""
        return np.isin(np.arange(table_rows), self.rows[0], invert=True)

    def counterparts(self, rows: Ints) -> tuple[Ints, Ints | None]:
        """Return, for some rows of the first copy, those of every copy and of the original."""
        patients = pd.Index(self.rows[0]).get_indexer(pd.Index(rows))
        return self.rows[:, patients], None if self.original is None else self.original[patients]

    def require_alike(self, values: Floats | Ints | Bools, what: str, cure: str) -> None:
        """Refuse values, one for each row of the table, that differ between the copies."""
        first = values[self.rows[0]]
        for number, rows in zip(self.numbers, self.rows, strict=True):
            differs = ~np.isclose(values[rows], first, rtol=0, equal_nan=True)
            if differs.any():
                one, other = self.rows[0][differs.argmax()] + 1, rows[differs.argmax()] + 1
                raise InputError(
                    f"Copy {number} differs from copy {self.numbers[0]} in {what}: see rows "
                    f"{one:,} and {other:,}. {cure}"
                )

    @property
    def note(self) -> Finding:
        text = (
            f"{quoted(self.column)} numbers {len(self.numbers)} imputed copies of "
            f"{counted(self.rows.shape[1], 'patient')}. Each patient counts once."
        )
        return Finding("note", text, effect_of="imputation")


def read_copies(table: Table, name: str) -> Copies:
    column = table.column(name, "imputation")
    copy_of_row = _whole_numbers(table, column.name)
    if copy_of_row is None:
        raise InputError(
            f"Column {quoted(column.name)} holds {column.tally()}, so it does not number copies. "
            "It must hold 1, 2, 3 and so on, and may hold 0 for the original."
        )
    identifier = next(filter(_NUMBERS_PATIENTS.fullmatch, table.names), None)
    patient_of_row = table.column(identifier).rows if identifier else np.arange(len(table))
    by_patient = np.argsort(patient_of_row, kind="stable")
    rows = {
        int(number): by_patient[copy_of_row[by_patient] == number]
        for number in np.unique(copy_of_row)
    }
    original = rows.pop(_ORIGINAL, None)
    if len(rows) < 2:
        raise InputError(
            f"Column {quoted(column.name)} numbers fewer than two imputed copies, so there is "
            "nothing to pool. Give the file with all of them."
        )
    _require_one_size(rows)

    sizes = {own.size for own in rows.values()}
    if original is not None and sizes != {original.size}:
        if not identifier:
            raise InputError(
                f"Copy {min(rows)} has {counted(min(sizes), 'row')}, and the original has "
                f"{original.size:,}. If this is Stata's mlong style, keep its column _mi_id, or "
                "use: mi convert flong"
            )
        rows = {
            number: _completed(original, own, patient_of_row, number)
            for number, own in rows.items()
        }
    return Copies(column.name, tuple(rows), np.array(list(rows.values())), original)


def doubt_on_copies(table: Table, ignored: tuple[str, ...], considered: Bools) -> Finding | None:
    """Return a question if the rows that the user asked for seem to be several imputed copies."""
    for name in filter(_NUMBERS_COPIES.fullmatch, table.names):
        copy_of_row = _whole_numbers(table, name)
        if copy_of_row is None or name in map(table.find, ignored):
            continue
        numbers, sizes = np.unique(copy_of_row[copy_of_row != _ORIGINAL], return_counts=True)
        # A bare name such as "imp" may mean anything, so its copies must look like copies.
        is_likely = not name[0].isalpha() or np.unique(sizes).size == 1
        if is_likely and numbers.size > 1 and np.unique(copy_of_row[considered]).size > 1:
            answers = (
                Answer("Pool the copies", {"imputation": name}),
                Answer("It is something else", {"ignore": name}),
            )
            text = (
                f"seems to number {numbers.size} imputed copies of the same patients. Taken as "
                "different patients, they would make every interval far too narrow."
            )
            return Finding("question", text, name, answers=answers)
    return None


def _whole_numbers(table: Table, name: str) -> Ints | None:
    column = table.column(name)
    numbers = pd.to_numeric(column.values, errors="coerce").to_numpy(float)
    if not ((numbers >= 0) & (numbers == numbers.round())).all():
        return None
    return numbers.astype(np.int64)[column.rows]


def _require_one_size(rows: dict[int, Ints]) -> None:
    usual = int(pd.Series([own.size for own in rows.values()]).mode().max())
    for number, own in rows.items():
        if own.size != usual:
            raise InputError(
                f"Copy {number} has {counted(own.size, 'row')}, where another has {usual:,}. "
                "Every copy must hold the same patients. Export them again."
            )


def _completed(original: Ints, own: Ints, patient_of_row: Ints, number: int) -> Ints:
    """In Stata's mlong style a copy has only the patients who lacked a value."""
    patients = pd.Index(patient_of_row[original])
    places = patients.get_indexer(pd.Index(patient_of_row[own])) if patients.is_unique else [-1]
    if np.min(places) < 0:
        raise InputError(f"Copy {number} has patients whom the original lacks. Export them again.")
    rows = original.copy()
    rows[places] = own
    return rows
