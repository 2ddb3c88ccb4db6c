"""Understand each of the things that a patient needs, one at a time.

They are read independently, so that an open question about one does not hide the others.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.phrases import counted
from netsurv_core.reading.cells import coding
from netsurv_core.reading.cells.dates import Dates, iso_date
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients.measures import Origin

# Each field, and the roles that supply it.
FIELDS = {
    "diagnosis": ("diagnosis",),
    "follow_up": ("time", "exit"),
    "status": ("status",),
    "age": ("age", "birth"),
    "sex": ("sex",),
}
# The roles that a field is worked out from where the file has none of its own.
STAND_INS = {"follow_up": ("exit_age", "death"), "status": ("death",), "age": ("exit_age",)}
# These are fields only where they are named.
EXTRAS = ("death", "entry", "count")
_DESCRIBE: dict[str, Callable[[float], str]] = {
    "diagnosis": iso_date,
    "follow_up": lambda days: f"{days / DAYS_PER_YEAR:.2f} years",
    "death": lambda days: f"after {days / DAYS_PER_YEAR:.2f} years",
    "entry": lambda days: f"after {days / DAYS_PER_YEAR:.2f} years",
    "count": lambda count: counted(count, "patient"),
    "status": lambda dead: "dead" if dead else "alive",
    "age": lambda years: f"{years:.1f} years",
    "sex": lambda sex: coding.SEXES[int(sex)],
}


@dataclass(frozen=True, eq=False)
class Field:
    """A value per row, or NaN: days since 1970, days, 1 for dead, years, or 1 for female."""

    name: str
    role: str
    column: Column | None = None
    values: Floats = field(default_factory=lambda: np.empty(0))
    unit: str | None = None
    notes: tuple[str, ...] = ()
    question: InputError | None = None
    slack_days: Floats | float = 0.0
    warnings: tuple[str, ...] = ()

    def examples(self) -> list[tuple[str, str]]:
        """A few raw values, or each code, and how it was understood if it was."""
        if self.column is None:
            return []
        most = 8 if self.role in ("status", "sex") else 2
        # Distinct values are numbered in their order of appearance.
        first_rows = [
            int((self.column.rows == i).argmax()) for i in range(len(self.column.values[:most]))
        ]
        return [
            (self.column.shown(self.column.rows[row]), self._describe(row)) for row in first_rows
        ]

    def _describe(self, row: int) -> str:
        if not self.values.size:
            return "?"
        value = self.values[row]
        return "missing" if np.isnan(value) else _DESCRIBE[self.name](value)


def origin_of(fields: dict[str, Field], time_unit: str | None = None) -> Origin:
    settled = {name: own for name, own in fields.items() if not own.question}
    diagnosis = None
    if own := settled.get("diagnosis"):
        diagnosis = Dates(own.values, np.asarray(own.slack_days), np.zeros(own.values.size, bool))
    unit = settled["follow_up"].unit if "follow_up" in settled else None
    return Origin(diagnosis, settled["age"].values if "age" in settled else None, unit or time_unit)
