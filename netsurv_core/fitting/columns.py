"""Columns as a regression model takes them: as numbers, or as categories."""

from dataclasses import dataclass

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.phrases import quoted
from netsurv_core.reading.cells.dates import read_dates
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import MISSING, UNKNOWN
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.placeholders import doubts_on_codes
from netsurv_core.reading.patients.tumours import likely_identifier
from netsurv_core.reading.patients.variables import DERIVED, Variables
from netsurv_core.reading.vocabulary import HINTS, core_words

MOST_VALUES_AS_CATEGORIES = 10
_OUTCOME_ROLES = ("time", "exit", "exit_age", "death", "status")
_ROWS_LOOKED_AT = 2000
_DIGITS_OF_AN_IDENTIFIER = 7
_ENOUGH_ROWS = 30  # To tell a pattern in a column from chance.


@dataclass(frozen=True, eq=False)
class Numeric:
    name: str
    amounts: Floats  # One for each patient; NaN where it is missing.


@dataclass(frozen=True, eq=False)
class Categorical:
    name: str
    labels: tuple[str, ...]
    level: Ints  # One for each patient. A missing value is a level like any other.

    @property
    def is_unknown(self) -> Bools:
        """For each level, whether its label stands for a missing value."""
        return np.array([label == MISSING or label.lower() in UNKNOWN for label in self.labels])

    def with_first(self, first: int) -> "Categorical":
        """The same, with one level moved to the front, where it is the reference."""
        order = [first, *(level for level in range(len(self.labels)) if level != first)]
        labels = tuple(self.labels[level] for level in order)
        return Categorical(self.name, labels, np.argsort(order)[self.level])


Covariate = Numeric | Categorical


def read_covariate(cohort: Cohort, spec: str) -> Covariate:
    """Return a column, or its bands if `spec` cuts it. Refuse one that cannot be adjusted for."""
    variables = cohort.variables
    name, cuts = variables.split(spec, ":")
    source = source_of(variables, spec)
    _refuse_by_role(variables, name, source)
    covariate: Covariate | None = None
    if cuts is None and (source in DERIVED or _holds_amounts(variables, name)):
        amounts = variables.amounts(name)[cohort.rows]
        if np.unique(amounts[np.isfinite(amounts)]).size > MOST_VALUES_AS_CATEGORIES:
            covariate = Numeric(name, amounts)
    if covariate is None:
        labels, level_of_row = variables.levels(spec, "adjust")
        covariate = Categorical(name, tuple(labels), level_of_row[cohort.rows])
    if source not in DERIVED and cohort.rows_used >= _ENOUGH_ROWS:
        _refuse_by_values(cohort, covariate)
    return covariate


def in_every_row(covariate: Covariate, variables: Variables, spec: str) -> Covariate:
    """Return a column that `read_covariate` has read, with a value for each row of the table."""
    if isinstance(covariate, Numeric):
        return Numeric(covariate.name, variables.amounts(covariate.name))
    labels, level_of_row = variables.levels(spec, "adjust")
    places = np.array([covariate.labels.index(label) for label in labels])
    return Categorical(covariate.name, covariate.labels, places[level_of_row])


def at_rows(covariate: Covariate, rows: Ints) -> Covariate:
    if isinstance(covariate, Numeric):
        return Numeric(covariate.name, covariate.amounts[rows])
    return Categorical(covariate.name, covariate.labels, covariate.level[rows])


def doubts_on_numbers(cohort: Cohort, spec: str, *, is_adjusted: bool) -> list[Finding]:
    """Return a doubt on each code such as 999 that a model, or bands, would take for a number."""
    variables = cohort.variables
    name, cuts = variables.split(spec, ":")
    is_own_column = variables.table.find(name) is not None
    if cuts is None and not (is_adjusted and is_own_column and _holds_amounts(variables, name)):
        return []
    return doubts_on_codes(variables, name, cohort.rows)


def source_of(variables: Variables, spec: str) -> str:
    """Return what a spec is made from, alike for every way of naming or cutting one column."""
    name, _ = variables.split(spec, ":")
    for derived in DERIVED:
        if variables.stands_for(name, derived):
            return derived
    if name.casefold() == "sex" and variables.sex_in_words:
        name = variables.sex_in_words.name
    in_file = variables.table.find(name) or name
    return f"column {in_file}"


def adjustable(variables: Variables) -> list[str]:
    """Return the names worth offering to adjust for, with age first and each column once."""
    by_source = {"age": variables.name_for("age")}
    if variables.sex_in_words:
        by_source[source_of(variables, "sex")] = "sex"
    for name in variables.names:
        by_source.setdefault(source_of(variables, name), name)
    left_out = {*_outcomes(variables), *_identifiers(variables)}
    return [
        name
        for source, name in by_source.items()
        if source not in left_out and (source in DERIVED or not _identifies(variables, name))
    ]


def _holds_amounts(variables: Variables, name: str) -> bool:
    """Return whether a column is mostly numbers or dates. Codes with value labels are neither."""
    table, column = variables.table, variables.column(name, "adjust")
    known = ~column.unknown
    labelled = np.array([value in column.labels for value in column.values.tolist()], bool)
    if known.sum() <= MOST_VALUES_AS_CATEGORIES or labelled[known].mean() > 0.5:
        return False
    if np.isfinite(read_numbers(table, column, variables.reading.decimal)[known]).mean() > 0.5:
        return True
    return bool(np.isfinite(read_dates(table, column, variables.reading).days[known]).mean() > 0.5)


def _outcomes(variables: Variables) -> list[str]:
    return [
        source_of(variables, field.column.name)
        for field in variables.fields.values()
        if field.column and field.role in _OUTCOME_ROLES
    ]


def _identifiers(variables: Variables) -> list[str]:
    names = variables.reading.identifier[:1] or (likely_identifier(variables.table),)
    return [source_of(variables, name) for name in names if name]


def _identifies(variables: Variables, name: str) -> bool:
    """Return whether a column's first rows tell the patients apart, and measure nothing."""
    in_file = variables.table.find(name)
    if in_file is None:
        return False
    cells = variables.table.cells[in_file].series(_ROWS_LOOKED_AT)
    cells = cells[cells != ""]
    if len(cells) < _ENOUGH_ROWS:
        return False
    distinct = cells.drop_duplicates()
    if HINTS["identifying_word"].search(core_words(in_file)):
        return len(distinct) > len(cells) / 2
    is_one_each = len(distinct) == len(cells) or variables.superseded is not None
    if not is_one_each or len(distinct) < _ENOUGH_ROWS:
        return False
    if not distinct.str.fullmatch(r"[0-9]{1,18}").all():
        return (
            bool(distinct.str.fullmatch(r"[^\W\d_]+[-_]?\d+").all())
            and len(distinct) > len(cells) / 10
        )
    # Amounts such as incomes may all differ too. Numbers that are handed out come in order, leave
    # few gaps, or all have one length.
    numbers = distinct.astype("int64").to_numpy()
    lengths = distinct.str.len()
    in_order = (np.diff(numbers) > 0).mean() > 0.95
    is_dense = np.ptp(numbers) < 2 * len(variables.table) and len(distinct) == len(cells)
    return bool(in_order or is_dense or lengths.min() == lengths.max() >= _DIGITS_OF_AN_IDENTIFIER)


def _refuse_by_role(variables: Variables, name: str, source: str) -> None:
    if source in _outcomes(variables):
        raise _is_outcome(name)
    in_file = variables.table.find(name)
    is_whole_column = in_file is not None and source not in DERIVED
    if source in _identifiers(variables) or (is_whole_column and _identifies(variables, name)):
        raise _is_identifier(name)


def _refuse_by_values(cohort: Cohort, covariate: Covariate) -> None:
    """A file often holds its outcome twice, and an identifier may have any name."""
    patients = cohort.patients
    if isinstance(covariate, Categorical):
        sizes = np.bincount(covariate.level)
        deaths = np.bincount(covariate.level, patients.died)
        if np.count_nonzero(sizes) > cohort.rows_used / 2:
            raise _is_identifier(covariate.name)
        tells_who_died = ((deaths == 0) | (deaths == sizes)).all()
        if tells_who_died and 0 < deaths.sum() < sizes.sum():
            raise _is_outcome(covariate.name)
        return
    known = np.isfinite(covariate.amounts)
    amounts = covariate.amounts[known]
    for outcome in (patients.follow_up_days[known], patients.exit_year[known]):
        if np.ptp(outcome) and np.corrcoef(amounts, outcome)[0, 1] > 0.995:
            raise _is_outcome(covariate.name)


def _is_outcome(name: str) -> InputError:
    return InputError(
        f"Column {quoted(name)} tells how or when follow-up ended, which is what the model is to "
        "explain. Adjust only for what was known at diagnosis."
    )


def _is_identifier(name: str) -> InputError:
    return InputError(
        f"Column {quoted(name)} looks like an identifier: it tells the patients apart, and says "
        "nothing of their risk. Adjust for another column."
    )
