"""Tell which rows are one patient's.

They share an identifier, a sex and a diagnosis. So numbers that restart in each hospital, second
tumours and the chance ties of coarse data are all left alone.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from netsurv_core.reading.files.table import Column, code_key
from netsurv_core.reading.patients.measures import holds_dates
from netsurv_core.reading.patients.sample import tie_chance, unused_names
from netsurv_core.reading.patients.sites import likely_code_column
from netsurv_core.reading.patients.tumours import named_like
from netsurv_core.reading.patients.variables import Variables
from netsurv_core.reading.vocabulary import HINTS, core_words, plain

_SAMPLED_ROWS = 20_000
_MOST_COLUMNS_TRIED = 50
_FEWEST_EXACT_DATES = 13  # Twelve different dates could be the months of one year.
# Ties are beyond chance if there are this many times those expected. A few must be far beyond it.
_TIMES_CHANCE = 3
_TIMES_CHANCE_FOR_FEW = 20
# The share of the rows that two tumours on one day can explain, and two in one year.
_SAME_DAY_SHARE = 0.01
_SAME_YEAR_SHARE = 0.05
# With no identifier, heaps of more rows than this come from expanding or resampling a file.
_MOST_ROWS_EACH = 10
_FEWEST_TWINS = 10
PERSON = ("sex", "age", "diagnosis")  # The fields that a patient's rows share.


@dataclass(frozen=True)
class Identity:
    """What a patient's rows share, beside the sex and the diagnosis."""

    identifiers: tuple[str, ...]
    age: bool = True  # Some exports give the age at each visit.
    is_common: bool = True  # More rows repeat than two tumours at once could explain.


def find_identity(variables: Variables, rows: Ints) -> Identity | None:
    """Return what the rows of one patient share, if any patients do have several rows."""
    if rows.size < 2:
        return None
    sampled = _sample_with_twins(variables, rows)
    named = named_identifiers(variables)
    unused = unused_names(variables.table, variables.fields, variables.reading)
    unnamed = [name for name in unused[:_MOST_COLUMNS_TRIED] if (name,) not in named]
    candidates = [*named, *((name,) for name in unnamed), ()]
    table = None
    rare = None
    for by_age in (True, False):
        sampled_key = _person_key(variables, sampled, by_age)
        tried = candidates if by_age or has_exact_dates(variables) else named
        if not tried or not _tied_pairs(sampled_key):
            continue
        if table is None:
            names = [name for identifiers in candidates for name in identifiers]
            table = variables.table.only(names).take(sampled)
        for identifiers in tried:
            if not all(_may_identify(table.column(name)) for name in identifiers):
                continue
            # The sample is quick, and all the rows then confirm what it shows.
            identity = Identity(identifiers, by_age)
            in_sample = [_codes(table.column(name)) for name in identifiers]
            if not _repeating(variables, identity, sampled, sampled_key, in_sample):
                continue
            in_all = [_codes(variables.table.column(name))[rows] for name in identifiers]
            person = _person_key(variables, rows, by_age)
            owner = crossed([person, *in_all])
            of_tumour = _values_within(owner, rows, _tumour_columns(variables, "site", "tumour"))
            found = _repeating(variables, identity, rows, crossed([person, *of_tumour]), in_all)
            if found and found.is_common:
                return found
            rare = rare or found
    return rare


def stated_identity(variables: Variables) -> Identity:
    """Return what to go by when the user says that rows repeat, though none seem to."""
    if named := named_identifiers(variables):
        return Identity(named[0])
    if has_exact_dates(variables):
        return Identity(())
    raise InputError(
        "No column was recognised as the patient's number, and the dates are too coarse to tell "
        "one patient's rows from another's. Which column is it?",
        option="identifier",
        example="COLUMN",
    )


def patient_of(variables: Variables, identity: Identity, rows: Ints) -> Ints:
    """Return a number for each of the rows, which is the same for the rows of one tumour.

    One identifier with one date of diagnosis is one tumour, unless two sites really differ.
    """
    identifiers = [_codes(variables.table.column(name))[rows] for name in identity.identifiers]
    patient = crossed([_person_key(variables, rows, by_age=False), *identifiers])
    if not identifiers or (identity.age and not _ages_at_visits(variables, rows, patient)):
        patient = crossed([patient, variables.fields["age"].values[rows]])
    return crossed([patient, *_values_within(patient, rows, _tumour_columns(variables, "site"))])


def is_spelt_in_several_ways(variables: Variables, rows: Ints, patient: Ints) -> bool:
    """Return whether the cells that describe the tumour differ between one patient's rows."""
    cells = [column.rows[rows] for column in _tumour_columns(variables, "site", "tumour")]
    return bool(crossed([patient, *cells]).max() > patient.max())


def with_person_filled_in(variables: Variables) -> Variables:
    """Return the variables with a blank sex, age or diagnosis taken from the identifier's rows."""
    fields = dict(variables.fields)
    is_blank = np.logical_or.reduce([np.isnan(fields[name].values) for name in PERSON])
    if is_blank.mean() <= (0 if variables.reading.repeated else _SAME_DAY_SHARE):
        return variables
    identifiers = next(iter(named_identifiers(variables)), None) or _linking(variables, is_blank)
    if not identifiers:
        return variables
    owner = crossed([_codes(variables.table.column(name)) for name in identifiers])
    for name in PERSON:
        if name == "diagnosis":  # Where numbers restart, it must not be another patient's.
            owner = crossed([owner, fields["sex"].values, fields["age"].values])
        values = fields[name].values
        fields[name] = replace(fields[name], values=values[nearest_filled(np.isnan(values), owner)])
    return replace(variables, fields=fields)


def _linking(variables: Variables, is_blank: Bools) -> tuple[str, ...]:
    """Return a column of any name that ties blank rows to complete ones, as an identifier does."""
    is_blank = is_blank[:_SAMPLED_ROWS]
    unused = unused_names(variables.table, variables.fields, variables.reading)
    for name in unused[:_MOST_COLUMNS_TRIED]:
        cells = variables.table.cells[name].series(_SAMPLED_ROWS)
        complete = cells[~is_blank]
        if complete.nunique() > len(complete) / 2 and cells[is_blank].isin(complete).mean() > 0.2:
            return (name,)
    return ()


def nearest_filled(is_blank: Bools, owner: Ints) -> Ints:
    """Return for each row itself, or if it is blank the owner's last filled row, or else next."""
    own = np.arange(is_blank.size)
    if not is_blank.any():
        return own
    above = pd.Series(np.where(is_blank, np.nan, own)).groupby(owner).ffill()
    source = above.groupby(owner).bfill().to_numpy()
    return np.where(np.isnan(source), own, source).astype(np.int64)


def named_identifiers(variables: Variables) -> list[tuple[str, ...]]:
    """Return the columns that the user gave as the identifier, or else each that is named so."""
    table = variables.table
    if given := variables.reading.identifier:
        return [tuple(table.column(name, "identifier").name for name in given)]
    ignored = {table.find(name) for name in variables.reading.ignore}
    names = list(dict.fromkeys([*named_like(table, "person"), *named_like(table, "identifier")]))
    names = names or [name for name in table.names if HINTS["person"].search(core_words(name))]
    return [(name,) for name in names if name not in ignored]


def has_exact_dates(variables: Variables) -> bool:
    diagnosis = variables.fields["diagnosis"]
    assert diagnosis.column is not None
    slack_days = np.atleast_1d(diagnosis.slack_days)[:_SAMPLED_ROWS]
    return bool(np.median(slack_days) == 0 and len(diagnosis.column.values) >= _FEWEST_EXACT_DATES)


def crossed(columns: Sequence[Ints | Floats]) -> Ints:
    """Return a number from 0 for each row, the same where rows agree in every column."""
    joint = np.zeros(columns[0].size, np.int64)
    for values in columns:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        joint, _ = pd.factorize(joint * len(distinct) + codes)
    return joint


def _repeating(
    variables: Variables, identity: Identity, rows: Ints, key: Ints, identifiers: list[Ints]
) -> Identity | None:
    """Return the identity, if rows share the `key` and the `identifiers` beyond chance."""
    if not identifiers:
        return identity if identity.age and _most_have_twins(variables, rows, key) else None
    identifier = crossed(identifiers)
    patient = crossed([identifier, key])
    share_repeated = 1 - (patient.max() + 1) / rows.size
    usual_share = _SAME_DAY_SHARE if has_exact_dates(variables) else _SAME_YEAR_SHARE
    identity = replace(identity, is_common=bool(share_repeated > usual_share))

    share_both = _tied_pairs(patient)
    share_identifier = _tied_pairs(identifier)
    share_key_alone = _tied_pairs(key) - share_both
    differ_in_identifier = math.comb(rows.size, 2) - share_identifier
    if not differ_in_identifier or not (identity.is_common or identity.age):
        return None
    by_chance = share_identifier * share_key_alone / differ_in_identifier
    if share_both <= by_chance * (_TIMES_CHANCE if identity.is_common else _TIMES_CHANCE_FOR_FEW):
        return None
    if identity.identifiers in named_identifiers(variables):
        return identity
    # Under any other name, a column must behave as an identifier does: one value, one patient.
    # So does a code for sex, age and year in coarse data, but no two patients there differ in it.
    fixes_the_key = share_both >= 0.9 * share_identifier
    if fixes_the_key and (share_key_alone > 0 or _tied_beyond_chance(variables, rows, key)):
        return identity
    return None


def _most_have_twins(variables: Variables, rows: Ints, key: Ints) -> bool:
    """Return whether most rows share an exact date, an age and a sex with a few others."""
    rows_with_key = np.bincount(key)[key]
    twins = int((rows_with_key > 1).sum())
    if not has_exact_dates(variables) or twins <= max(rows.size / 2, _FEWEST_TWINS):
        return False
    few_each = np.median(rows_with_key) <= _MOST_ROWS_EACH
    return bool(few_each and _tied_beyond_chance(variables, rows, key))


def _tied_beyond_chance(variables: Variables, rows: Ints, key: Ints) -> bool:
    """Return whether more rows share the key than would if sex, age and date were unrelated."""
    chance = np.prod([tie_chance(variables.fields[name].values[rows]) for name in PERSON])
    return bool(_tied_pairs(key) > _TIMES_CHANCE * math.comb(rows.size, 2) * chance)


def _ages_at_visits(variables: Variables, rows: Ints, patient: Ints) -> bool:
    """Return whether ages often differ within a patient, and never by more than time explains."""
    ages = pd.Series(variables.fields["age"].values[rows]).groupby(patient)
    years = pd.Series(variables.fields["follow_up"].values[rows] / DAYS_PER_YEAR).groupby(patient)
    rise = ages.max() - ages.min()
    rises = rise > 0
    if rises.sum() <= 0.1 * (ages.size() > 1).sum():
        return False
    return bool((rise <= years.sum() + 1.05)[rises].mean() > 0.9)


def _may_identify(column: Column) -> bool:
    """Return whether a column could be an identifier. A birth or an age also goes with the key."""
    words = plain(column.name)
    if HINTS["person"].search(words) or HINTS["identifier"].search(words):
        return True
    return not (HINTS["age"].search(words) or holds_dates(column) or column.unknown.all())


def _tumour_columns(variables: Variables, *hints: str) -> list[Column]:
    """Return the columns of sites, and any others with these hints, unless they are ignored."""
    table = variables.table
    reading = variables.reading
    names = [name for hint in hints for name in named_like(table, hint)]
    names += filter(None, [reading.icd10, likely_code_column(table), *reading.identifier[1:]])
    if "tumour" in hints and reading.morphology:
        names.append(reading.morphology)
    ignored = {table.find(name) for name in reading.ignore}
    columns = {column.name: column for column in map(table.column, names)}
    return [column for name, column in columns.items() if name not in ignored]


def _values_within(owner: Ints, rows: Ints, columns: list[Column]) -> list[Ints]:
    """Return a code for each column's value in each row. A blank is like the owner's other rows."""
    coded = []
    for column in columns:
        codes, _ = pd.factorize(np.array([_site_key(word) for word in column.words], object))
        of_row = column.rows[rows]
        coded.append(codes[of_row[nearest_filled(column.unknown[of_row], owner)]])
    return coded


def _site_key(word: str) -> str:
    """Return what the spellings of one site share: "Colon" is "COLON", and C18.7 is C18."""
    category = re.match(r"(?i)([CD]) ?(\d\d)", word)
    return f"{category[1].upper()}{category[2]}" if category else plain(code_key(word))


def _person_key(variables: Variables, rows: Ints, by_age: bool) -> Ints:
    names = PERSON if by_age else ("sex", "diagnosis")
    return crossed([variables.fields[name].values[rows] for name in names])


def _sample_with_twins(variables: Variables, rows: Ints) -> Ints:
    """Return some of the rows, chosen by their diagnosis so that a patient's stay together."""
    step = math.ceil(rows.size / _SAMPLED_ROWS)
    bucket, _ = pd.factorize(variables.fields["diagnosis"].values[rows])
    if step > 1 and not has_exact_dates(variables):
        bucket = bucket + pd.factorize(variables.fields["age"].values[rows])[0]
    bucket %= step
    return np.asarray(rows[bucket == bucket[0]])


def _codes(identifier: Column) -> Ints:
    """Return a number for each row's identifier. A row without one is like no other."""
    own_number = len(identifier.values) + np.arange(identifier.rows.size)
    return np.where(identifier.unknown[identifier.rows], own_number, identifier.rows)


def _tied_pairs(codes: Ints) -> int:
    counts = np.bincount(codes)
    return int((counts * (counts - 1) // 2).sum())
