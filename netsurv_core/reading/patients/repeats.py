"""Several rows for one patient: find them, ask which counts, and keep that one.

Rows are one patient's if they share an identifier and also sex, age and diagnosis. So numbers that
restart in each hospital, second tumours and the chance ties of coarse data are all left alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.phrases import counted
from netsurv_core.reading.files.table import Column
from netsurv_core.reading.patients.measures import holds_dates
from netsurv_core.reading.patients.sample import tie_chance, unused_names
from netsurv_core.reading.patients.sites import likely_code_column
from netsurv_core.reading.patients.spans import joined_spans
from netsurv_core.reading.patients.tumours import named_like
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.vocabulary import HINTS, plain

_SAMPLED_ROWS = 20_000
_MOST_COLUMNS_TRIED = 50
_FEWEST_EXACT_DATES = 13  # Twelve different dates could be the months of one year.
_TIMES_CHANCE = 3  # Ties are beyond chance if there are this many times those expected.
# The share of the rows that two tumours on one day can explain, and two in one year.
_SAME_DAY_SHARE = 0.01
_SAME_YEAR_SHARE = 0.05
# With no identifier, heaps of more rows than this come from expanding or resampling a file.
_MOST_ROWS_EACH = 10
_FEWEST_TWINS = 10
_ANSWERS = (
    Answer("Keep each patient's last row", {"repeated": "last"}),
    Answer("Keep the first", {"repeated": "first"}),
    Answer("Every row is a patient", {"repeated": "all"}),
)


@dataclass(frozen=True)
class _Identity:
    """What a patient's rows share, beside the sex and the diagnosis."""

    identifiers: tuple[str, ...]
    age: bool = True  # Some exports give the age at each visit.


def with_one_row_each(variables: Variables, usable: Bools) -> Variables:
    """Return the variables with the option `repeated` applied, or with a question if it is needed.

    `usable` marks the rows that would otherwise be analysed.
    """
    choice = variables.reading.repeated
    rows = np.flatnonzero(usable)
    if choice == "all" or rows.size < 2:
        return variables
    identity = _find_identity(variables, rows)
    if choice is None:
        if identity is None:
            return variables
        return replace(variables, findings=(_question(variables, identity, rows),))
    identity = identity or _stated_identity(variables)
    return _keep_one(variables, rows, _patient_of(variables, identity, rows))


def _find_identity(variables: Variables, rows: Ints) -> _Identity | None:
    """Return what the rows of one patient share, if patients do have several rows."""
    sampled = _sample_with_twins(variables, rows)
    named = _named_identifiers(variables)
    unused = unused_names(variables.table, variables.fields, variables.reading)
    unnamed = [name for name in unused[:_MOST_COLUMNS_TRIED] if (name,) not in named]
    candidates = [*named, *((name,) for name in unnamed), ()]
    table = None
    for by_age in (True, False) if _has_exact_dates(variables) else (True,):
        if not _tied_pairs(_person_key(variables, sampled, by_age)):
            continue
        if table is None:
            names = [name for identifiers in candidates for name in identifiers]
            table = variables.table.only(names).take(sampled)
        for identifiers in candidates:
            identity = _Identity(identifiers, by_age)
            in_sample = [table.column(name).rows for name in identifiers]
            if not all(_may_identify(table.column(name)) for name in identifiers):
                continue
            # The sample is quick, and all the rows then confirm what it shows.
            key = _person_key(variables, sampled, by_age)
            if _repeat(variables, identity, sampled, key, in_sample):
                in_all = [_codes(variables.table.column(name))[rows] for name in identifiers]
                key = _tumour_key(variables, rows, by_age)
                if _repeat(variables, identity, rows, key, in_all):
                    return identity
    return None


def _repeat(
    variables: Variables, identity: _Identity, rows: Ints, key: Ints, identifiers: list[Ints]
) -> bool:
    """Return whether rows share the `key` and the `identifiers` more often than in a sound file."""
    if not identifiers:
        return identity.age and _most_have_twins(variables, rows, key)
    identifier = _crossed(identifiers)
    patient = _crossed([identifier, key])
    exact = _has_exact_dates(variables)
    share_repeated = 1 - (patient.max() + 1) / rows.size
    if share_repeated <= (_SAME_DAY_SHARE if exact else _SAME_YEAR_SHARE):
        return False

    share_both = _tied_pairs(patient)
    share_identifier = _tied_pairs(identifier)
    share_key_alone = _tied_pairs(key) - share_both
    differ_in_identifier = math.comb(rows.size, 2) - share_identifier
    if not differ_in_identifier:
        return False
    if share_both <= _TIMES_CHANCE * share_identifier * share_key_alone / differ_in_identifier:
        return False
    if identity.identifiers in _named_identifiers(variables):
        return True
    # Under any other name, a column must behave as an identifier does: one value, one patient.
    # So does a code for sex, age and year in coarse data, but no two patients there differ in it.
    fixes_the_key = share_both >= 0.9 * share_identifier
    return fixes_the_key and (share_key_alone > 0 or _tied_beyond_chance(variables, rows, key))


def _most_have_twins(variables: Variables, rows: Ints, key: Ints) -> bool:
    """Return whether most rows share an exact date, an age and a sex with a few others."""
    rows_with_key = np.bincount(key)[key]
    twins = int((rows_with_key > 1).sum())
    if not _has_exact_dates(variables) or twins <= max(rows.size / 2, _FEWEST_TWINS):
        return False
    few_each = np.median(rows_with_key) <= _MOST_ROWS_EACH
    return bool(few_each and _tied_beyond_chance(variables, rows, key))


def _tied_beyond_chance(variables: Variables, rows: Ints, key: Ints) -> bool:
    """Return whether more rows share the key than would if sex, age and date were unrelated."""
    names = ("sex", "age", "diagnosis")
    chance = np.prod([tie_chance(variables.fields[name].values[rows]) for name in names])
    return bool(_tied_pairs(key) > _TIMES_CHANCE * math.comb(rows.size, 2) * chance)


def _question(variables: Variables, identity: _Identity, rows: Ints) -> Finding:
    patient = _patient_of(variables, identity, rows)
    first_repeat = int(pd.Series(patient).duplicated().argmax())
    first, second = rows[patient == patient[first_repeat]][:2] + 1
    size = f"{counted(rows.size, 'row')} seem to be {counted(patient.max() + 1, 'patient')}"
    if identity.identifiers:
        column = identity.identifiers[0]
        sign = "repeats in rows with the same sex and diagnosis"
    else:
        column = _diagnosis_column(variables).name
        sign = "repeats in rows with the same sex and age"
    return Finding(
        "question",
        f"{sign}, so {size}. A patient must count once: which row? If the rows are different "
        "endpoints, filter on the one for death instead.",
        answers=_ANSWERS,
        example=f"See rows {first:,} and {second:,}.",
        column=column,
    )


def _keep_one(variables: Variables, rows: Ints, patient: Ints) -> Variables:
    """Return the variables with all but one of each patient's rows marked as superseded."""
    fields = variables.fields
    keeps_last = variables.reading.repeated == "last"
    if keeps_last:
        fields = joined_spans(variables, rows, patient)
    follow_up_days = fields["follow_up"].values[rows]
    # The row that counts comes first among each patient's. A death wins a tie.
    by_length = -follow_up_days if keeps_last else follow_up_days
    order = np.lexsort((-fields["status"].values[rows], by_length, patient))
    superseded = np.zeros(len(variables.table), bool)
    superseded[rows[order[1:]]] = patient[order[1:]] == patient[order[:-1]]
    return replace(variables, fields=fields, superseded=superseded)


def _stated_identity(variables: Variables) -> _Identity:
    """Return what to go by when the user says that rows repeat, though few or none seem to."""
    if named := _named_identifiers(variables):
        return _Identity(named[0])
    if _has_exact_dates(variables):
        return _Identity(())
    raise InputError(
        "No column was recognised as the patient's number, and the dates are too coarse to tell "
        "one patient's rows from another's. Which column is it?",
        option="identifier",
        example="COLUMN",
    )


def _named_identifiers(variables: Variables) -> list[tuple[str, ...]]:
    """Return the columns that the user gave as the identifier, or else each that is named so."""
    table = variables.table
    if given := variables.reading.identifier:
        return [tuple(table.column(name, "identifier").name for name in given)]
    ignored = {table.find(name) for name in variables.reading.ignore}
    names = dict.fromkeys([*named_like(table, "person"), *named_like(table, "identifier")])
    return [(name,) for name in names if name not in ignored]


def _may_identify(column: Column) -> bool:
    """Return whether a column could be an identifier. A birth or an age also goes with the key."""
    words = plain(column.name)
    if HINTS["person"].search(words) or HINTS["identifier"].search(words):
        return True
    return not (HINTS["age"].search(words) or holds_dates(column) or column.unknown.all())


def _patient_of(variables: Variables, identity: _Identity, rows: Ints) -> Ints:
    """Return a number for each of the rows, which is the same for the rows of one patient."""
    identifiers = [_codes(variables.table.column(name))[rows] for name in identity.identifiers]
    return _crossed([_tumour_key(variables, rows, identity.age), *identifiers])


def _tumour_key(variables: Variables, rows: Ints, by_age: bool) -> Ints:
    """Return `_person_key`, further divided by whatever tells a patient's tumours apart."""
    table = variables.table
    reading = variables.reading
    names = [*named_like(table, "site"), *named_like(table, "tumour")]
    names += filter(None, [reading.icd10, reading.morphology, likely_code_column(table)])
    of_tumour = [table.column(name).rows[rows] for name in names]
    return _crossed([_person_key(variables, rows, by_age), *of_tumour])


def _person_key(variables: Variables, rows: Ints, by_age: bool) -> Ints:
    names = ("sex", "diagnosis", "age") if by_age else ("sex", "diagnosis")
    return _crossed([variables.fields[name].values[rows] for name in names])


def _sample_with_twins(variables: Variables, rows: Ints) -> Ints:
    """Return some of the rows, chosen by their diagnosis so that a patient's stay together."""
    step = math.ceil(rows.size / _SAMPLED_ROWS)
    bucket = _diagnosis_column(variables).rows[rows]
    age = variables.fields["age"].column
    if age and not _has_exact_dates(variables):
        bucket = bucket + age.rows[rows]
    bucket %= step
    return np.asarray(rows[bucket == bucket[0]])


def _diagnosis_column(variables: Variables) -> Column:
    column = variables.fields["diagnosis"].column
    assert column is not None
    return column


def _has_exact_dates(variables: Variables) -> bool:
    slack_days = np.atleast_1d(variables.fields["diagnosis"].slack_days)[:_SAMPLED_ROWS]
    distinct_dates = len(_diagnosis_column(variables).values)
    return bool(np.median(slack_days) == 0 and distinct_dates >= _FEWEST_EXACT_DATES)


def _codes(identifier: Column) -> Ints:
    """Return a number for each row's identifier. A row without one is like no other."""
    own_number = len(identifier.values) + np.arange(identifier.rows.size)
    return np.where(identifier.unknown[identifier.rows], own_number, identifier.rows)


def _crossed(columns: Sequence[Ints | Floats]) -> Ints:
    """Return a number from 0 for each row, the same where rows agree in every column."""
    joint = np.zeros(columns[0].size, np.int64)
    for values in columns:
        codes, distinct = pd.factorize(values)
        joint, _ = pd.factorize(joint * len(distinct) + codes)
    return joint


def _tied_pairs(codes: Ints) -> int:
    counts = np.bincount(codes)
    return int((counts * (counts - 1) // 2).sum())
