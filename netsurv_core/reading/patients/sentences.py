"""Three rows of the file in words, so that a misreading can be seen at a glance."""

import datetime

import numpy as np

from netsurv_core.model.arrays import DAYS_PER_YEAR
from netsurv_core.phrases import counted
from netsurv_core.reading.cells.coding import FEMALE
from netsurv_core.reading.cells.dates import iso_date
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.measures import YEAR_ONLY_SLACK_DAYS

_ADULT_YEARS = 18


def rows_in_words(cohort: Cohort) -> list[str]:
    """Return a sentence on one patient who died, one who did not, and the longest followed."""
    patients = cohort.patients
    chosen = [int(among.argmax()) for among in (patients.died, ~patients.died) if among.any()]
    longest = int(patients.follow_up_days.argmax())
    sentences = []
    for patient in dict.fromkeys([*chosen, longest]):
        row = int(cohort.rows[patient])
        ending = " Nobody is followed for longer." if patient == longest else ""
        sentences.append(f"Row {row + 1:,}: {_patient_in_words(cohort, row)}.{ending}")
    return sentences


def _patient_in_words(cohort: Cohort, row: int) -> str:
    value = {name: field.values[row] for name, field in cohort.fields.items()}
    nouns = ("man", "woman") if value["age"] >= _ADULT_YEARS else ("boy", "girl")
    person = f"a {nouns[int(value['sex'] == FEMALE)]} of {int(value['age'] + 1e-6)}"
    slack_days = np.broadcast_to(cohort.fields["diagnosis"].slack_days, len(cohort.table))[row]
    parts = [person, f"diagnosed {_when(value['diagnosis'], slack_days)}"]
    if value.get("entry", 0) > 0:
        parts.append(f"observed from {_span(value['entry'])} after that")
    outcome = "died" if value["status"] else "was last known alive"
    later = "after diagnosis" if value.get("entry", 0) > 0 else "later"
    parts.append(f"who {outcome} {_span(value['follow_up'])} {later}")
    return ", ".join(parts)


def _when(days: float, slack_days: float) -> str:
    """Return a date as exactly as the file gives it."""
    date = datetime.date.fromisoformat(iso_date(days))
    if slack_days >= YEAR_ONLY_SLACK_DAYS / 2:
        return f"in {date.year}"
    return f"in {date:%B %Y}" if slack_days else f"on {date.day} {date:%B %Y}"


def _span(days: float) -> str:
    if days < 2 * DAYS_PER_YEAR:
        return counted(round(days), "day")
    return f"{days / DAYS_PER_YEAR:.1f} years"
