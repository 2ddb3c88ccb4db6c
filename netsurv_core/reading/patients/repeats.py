"""Several rows for one patient: ask which counts, fill in their blanks, and keep that one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Ints
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.files.table import MISSING, Table
from netsurv_core.reading.patients.identity import (
    PERSON,
    Identity,
    find_identity,
    is_spelt_in_several_ways,
    named_identifiers,
    nearest_filled,
    patient_of,
    stated_identity,
    with_person_filled_in,
)
from netsurv_core.reading.patients.spans import joined_spans
from netsurv_core.reading.patients.variables import Variables

_ANSWERS = (
    Answer("Keep each patient's last row", {"repeated": "last"}),
    Answer("Keep the first", {"repeated": "first"}),
    Answer("Every row is a patient", {"repeated": "all"}),
)
_ROUNDING_OF_AGES_YEARS = 0.11


def patients_of_rows(variables: Variables) -> Ints:
    """Return a number for each row of the table, the same for one patient's. No filter acts yet."""
    variables = with_person_filled_in(variables)
    rows = np.flatnonzero(np.isfinite(variables.fields["diagnosis"].values))
    patient = np.arange(len(variables.table)) + rows.size  # Any other row stands alone.
    if rows.size:
        identity = find_identity(variables, rows)
        patient[rows] = patient_of(variables, identity or stated_identity(variables), rows)
    return patient


def with_blanks_filled(variables: Variables, patient: Ints) -> Table:
    """Return the table with each blank taken from the patient's other rows, but for the outcome."""
    table = variables.table
    outcomes = [field.column for name, field in variables.fields.items() if name not in PERSON]
    of_outcome = {part.name for column in outcomes if column for part in (column, *column.parts)}
    filled_names = []

    def filled(name: str) -> "pd.Series[str] | None":
        if name in of_outcome:
            return None
        column = table.only([name]).column(name)  # So that not every column stays in the cache.
        source = nearest_filled(column.matches([MISSING])[column.rows], patient)
        if (source == np.arange(source.size)).all():
            return None
        filled_names.append(name)
        return column.values.take(column.rows[source])

    edited = table.edited(filled)
    if not filled_names:
        return table
    text = (
        f"Blanks in {listing(map(quoted, filled_names))} are filled from the patient's other rows."
    )
    return replace(edited, findings=(*table.findings, Finding("note", text, mends="visits")))


def with_ages_at_diagnosis(variables: Variables, patient: Ints) -> Variables:
    """Return the variables with one age for each patient, where a file has that at each visit."""
    age = variables.fields["age"]
    by_patient = pd.Series(age.values).groupby(patient)
    earliest = by_patient.transform("min").to_numpy()
    rises = age.values > earliest + 1e-6
    if not rises.any():
        return variables
    # If it rises just as the follow-up does, even the first visit's is not the age at diagnosis.
    counted_back = age.values - variables.fields["follow_up"].values / DAYS_PER_YEAR
    latest = pd.Series(counted_back).groupby(patient).transform("max").to_numpy()
    spread = latest - pd.Series(counted_back).groupby(patient).transform("min").to_numpy()
    if (spread[rises] <= _ROUNDING_OF_AGES_YEARS).mean() > 0.95:
        ages, how = latest, "It is counted back over the follow-up."
    else:
        ages, how = earliest, "The earliest is taken."
    note = Finding("note", f"The age differs between a patient's rows. {how}", mends="visits")
    age = replace(age, values=ages, findings=(*age.findings, note))
    return replace(variables, fields=variables.fields | {"age": age})


def with_one_row_each(variables: Variables, patient_of_row: Ints, considered: Bools) -> Variables:
    """Return the variables with all but one of each patient's rows marked as superseded.

    `considered` marks the rows that the user asked for.
    """
    fields = variables.fields
    is_readable = variables.is_readable
    rows = np.flatnonzero(considered)
    if not (considered & is_readable).any():
        return variables
    keeps_last = variables.reading.repeated == "last"
    if keeps_last:
        readable = rows[is_readable[rows]]
        fields = joined_spans(variables, readable, pd.factorize(patient_of_row[readable])[0])
    patient, _ = pd.factorize(patient_of_row[rows])
    follow_up_days = fields["follow_up"].values[rows]
    died = fields["status"].values[rows] == 1
    is_sound = is_readable[rows] & (follow_up_days >= 0)
    # Whoever died at an unknown time must not count as alive at an earlier visit.
    has_sound_death = np.bincount(patient, died & is_sound)[patient] > 0
    is_lost_death = died & ~has_sound_death & keeps_last
    # The row that counts comes first among each patient's. A death wins a tie.
    by_length = -follow_up_days if keeps_last else follow_up_days
    order = np.lexsort((~died, by_length, ~is_sound, ~is_lost_death, patient))
    superseded = np.zeros(len(variables.table), bool)
    superseded[rows[order[1:]]] = patient[order[1:]] == patient[order[:-1]]

    was_misread = is_spelt_in_several_ways(variables, rows, patient)
    was_misread |= bool((np.bincount(patient, is_sound)[patient[is_lost_death]] > 0).any())
    text = f"Each patient's {variables.reading.repeated} row is kept. Patients left: {{count}}."
    note = Finding(
        "note", text, rows=considered, effect_of="repeated", mends="visits" if was_misread else ""
    )
    return replace(variables, fields=fields, superseded=superseded, findings=(note,))


def doubt_on_repeats(variables: Variables, considered: Bools) -> Finding | None:
    """Return a question if patients seem to have several rows, or a warning if a few do.

    `considered` marks the rows that the user asked for. Others count too if they lack only
    what a patient's first row may hold alone: sex, age, diagnosis, or a value to filter on.
    """
    usable = considered & variables.is_readable
    filled = with_person_filled_in(variables)
    fields = variables.fields
    lacks_diagnosis = np.isnan(fields["diagnosis"].values)
    follow_up_days = np.where(lacks_diagnosis, np.inf, fields["follow_up"].values)
    is_visit = ~np.isnan(follow_up_days) & ~variables.not_invasive & ~variables.other_copies
    for name in PERSON:
        is_visit &= np.isfinite(filled.fields[name].values)
    for sifted in variables.sifted.values():
        is_visit &= sifted.passes | sifted.lacks_value
    rows = np.flatnonzero(is_visit)
    identity = find_identity(filled, rows)
    if identity is None:
        return None
    patient = patient_of(filled, identity, rows)
    longest = pd.Series(follow_up_days[rows]).groupby(patient).transform("max").to_numpy()
    stops_short = usable[rows] & (follow_up_days[rows] < longest)
    if not stops_short.any() and not pd.Series(patient[usable[rows]]).duplicated().any():
        return None  # The filters have left each patient's last row.
    return _doubt(variables, identity, rows, patient)


def _doubt(variables: Variables, identity: Identity, rows: Ints, patient: Ints) -> Finding:
    first_repeat = int(pd.Series(patient).duplicated().argmax())
    first, second = rows[patient == patient[first_repeat]][:2] + 1
    size = f"{counted(rows.size, 'row')} seem to be {counted(patient.max() + 1, 'patient')}"
    diagnosis = variables.fields["diagnosis"].column
    assert diagnosis is not None
    if identity.identifiers:
        column = identity.identifiers[0]
        sign = "repeats in rows with the same sex and diagnosis"
    else:
        column = diagnosis.name
        sign = "repeats in rows with the same sex and age"
    question = Finding(
        "question",
        f"{sign}, so {size}. A patient must count once: which row? If the rows are different "
        "endpoints, filter on the one for death instead.",
        column,
        answers=_ANSWERS,
        example=f"See rows {first:,} and {second:,}.",
    )
    return question if identity.is_common else question.as_warning()


def identifiers_that_repeat(variables: Variables, used: Bools) -> Iterator[Finding]:
    """Yield a finding on each identifier that repeats among the rows used.

    It is a warning if each patient was meant to be left with one row.
    """
    for name, *_ in named_identifiers(variables):
        identifiers = variables.table.cells[name].series()[used]
        repeats = int(identifiers[identifiers != ""].duplicated().sum())
        if not repeats:
            continue
        text = f"{quoted(name)} repeats an earlier value in {counted(repeats, 'row')}."
        if variables.superseded is None or "further-tumours" in variables.reading.confirm:
            yield Finding(
                "note", f"{text} All are kept, but a registry's table takes only first tumours."
            )
        else:
            yield Finding(
                "warning",
                f"{text} They differ in the diagnosis, the site or the sex, so each still counts.",
                answers=(Answer("They are other tumours", {"confirm": "further-tumours"}),),
            )
