"""The things that must be known of each patient, and the record of how one was read.

A field is what the analysis needs, such as the follow-up. A role is one way for a column to supply
it: as a time, or as a date of exit. Each role is also the option that names its column.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from netsurv_core.findings import Finding, notes
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats, Ints
from netsurv_core.phrases import counted
from netsurv_core.reading.cells import coding
from netsurv_core.reading.cells.dates import iso_date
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
# The options that say more of a field's column, and so do not carry over to another column.
DETAILS = {
    "follow_up": ("time_unit",),
    "status": ("dead", "alive"),
    "age": ("age_unit",),
    "sex": ("male", "female"),
}
DATE_ROLES = ("diagnosis", "exit", "birth", "death", "entry")
# These are fields only where they are named.
EXTRAS = ("death", "entry", "count")

DESCRIBE: dict[str, Callable[[float], str]] = {
    "diagnosis": iso_date,
    "follow_up": lambda days: f"{days / DAYS_PER_YEAR:.2f} years",
    "death": lambda days: f"after {days / DAYS_PER_YEAR:.2f} years",
    "entry": lambda days: f"after {days / DAYS_PER_YEAR:.2f} years",
    "count": lambda count: counted(count, "patient"),
    "status": lambda dead: "dead" if dead else "alive",
    "age": lambda years: f"{years:.1f} years",
    "sex": lambda sex: coding.SEXES[int(sex)],
}
_CODES_SHOWN = 8
_EXAMPLES_SHOWN = 2


@dataclass(frozen=True, eq=False)
class Field:
    """One field as it was read, or else the question that stands in the way.

    `values` has a number for each row of the table, or NaN. It is empty while there is a question.

        diagnosis                  days since 1970
        follow_up, death, entry    days since diagnosis
        status                     1 for dead, 0 for alive
        age                        years, at diagnosis
        sex                        1 for female, 0 for male
        count                      patients
    """

    name: str
    role: str
    column: Column | None = None
    values: Floats = field(default_factory=lambda: np.empty(0))
    unit: str | None = None  # The column's, for a time or an age.
    findings: tuple[Finding, ...] = ()
    meanings: Floats | None = None  # Of each distinct code, for a status or a sex.
    slack_days: Floats | float = 0.0  # How far off rounding may have put the values.

    @property
    def question(self) -> Finding | None:
        return next((finding for finding in self.findings if finding.asks), None)

    def coding(self, rows: Ints) -> tuple[Finding, ...]:
        """Return a note on what the codes mean, with how many of these rows hold each."""
        if self.column is None or self.meanings is None:
            return ()
        describe = coding.sex_coding if self.name == "sex" else coding.status_coding
        return notes(describe(replace(self.column, rows=self.column.rows[rows]), self.meanings))

    def examples(self) -> list[tuple[str, str]]:
        """Return the first few values as the file writes them, each with how it was read."""
        if self.column is None:
            return []
        most = _CODES_SHOWN if self.role in ("status", "sex") else _EXAMPLES_SHOWN
        examples = []
        # Distinct values are numbered in their order of appearance.
        for index in range(min(most, len(self.column.values))):
            row = int((self.column.rows == index).argmax())
            examples.append((self.column.shown(self.column.rows[row]), self._describe(row)))
        return examples

    def _describe(self, row: int) -> str:
        if not self.values.size:
            return "?"
        value = self.values[row]
        return "missing" if np.isnan(value) else DESCRIBE[self.name](value)


def origin_of(fields: dict[str, Field], time_unit: str | None = None) -> Origin:
    """Return what later dates, times and ages are counted from, as far as the fields settle it.

    `time_unit` applies unless the follow-up has a unit.
    """
    settled = {name: field for name, field in fields.items() if not field.question}
    diagnosis = settled.get("diagnosis")
    age = settled.get("age")
    follow_up = settled.get("follow_up")
    if follow_up and follow_up.unit:
        time_unit = follow_up.unit
    return Origin(
        diagnosis_days=diagnosis.values if diagnosis else None,
        diagnosis_slack_days=diagnosis.slack_days if diagnosis else 0.0,
        age_years=age.values if age else None,
        time_unit=time_unit,
    )
