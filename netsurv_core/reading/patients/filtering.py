"""Which rows pass a filter."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import Bools
from netsurv_core.options.filters import HOW_TO_WRITE, Filter
from netsurv_core.options.parsing import number
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.blanks import as_missing
from netsurv_core.reading.files.table import MISSING, Column
from netsurv_core.reading.patients.levels import TOLERANCE, completed, cut_point

if TYPE_CHECKING:
    from netsurv_core.reading.patients.variables import Variables


class Sifted(NamedTuple):
    """What a filter makes of each row."""

    passes: Bools
    lacks_value: Bools  # These rows fail because there is nothing to compare.


def settled(variables: "Variables", kept: Filter) -> Filter:
    """Return a filter with what only its column can tell: whether "50-74" is a code or a range."""
    if kept.is_by_order or variables.is_in_bands(kept.name):
        return kept
    if variables.is_derived(kept.name):
        return kept.as_range()
    column = variables.column(kept.name, "where")
    if kept.typed.endswith(f"=={kept.wanted}") and column.matches([f"={kept.wanted}"]).any():
        return kept._replace(wanted=f"={kept.wanted}")  # The second sign belongs to the code.
    if kept.as_range() == kept or column.matches([kept.wanted]).any():
        return kept
    return kept.as_range()


def sift(variables: "Variables", kept: Filter) -> Sifted:
    """Return the rows that meet a filter. A missing value passes only where it is asked for."""
    if kept.is_by_order:
        return _compare(variables, kept)
    matches, is_missing = _equal(variables, kept)
    if kept.sign == "!=":
        return Sifted(~matches & ~is_missing, is_missing & ~matches)
    return Sifted(matches, is_missing & ~matches)


def _equal(variables: "Variables", kept: Filter) -> tuple[Bools, Bools]:
    """Return the rows that have one of the filter's values, and the rows that have none at all."""
    if variables.is_in_bands(kept.name):
        return _in_bands(variables, kept)
    if kept.ends:
        low, high = kept.ends
        passes = np.isfinite(variables.amounts(kept.name))
        is_missing = ~passes
        if low:
            passes &= ~_below(variables, kept.name, low)
        if high:
            passes &= _up_to(variables, kept.name, high)
        return passes, is_missing
    if variables.is_derived(kept.name):
        years = completed(variables.amounts(kept.name))
        try:
            return np.isin(years, [number(code) for code in kept.codes]), np.isnan(years)
        except InputError:
            raise _not_understood(kept) from None
    column = variables.column(kept.name, "where")
    return _with_codes(column, kept)[column.rows], _is_missing(column)[column.rows]


def _compare(variables: "Variables", kept: Filter) -> Sifted:
    amounts = variables.amounts(kept.name)
    known = np.isfinite(amounts)
    _refuse_values_without_order(variables, kept, known)
    try:
        cut_point(kept.wanted)
    except InputError:
        raise _not_understood(kept) from None
    if kept.sign in ("<", ">="):
        is_lower = _below(variables, kept.name, kept.wanted)
    else:
        is_lower = _up_to(variables, kept.name, kept.wanted)
    return Sifted(known & (is_lower if "<" in kept.sign else ~is_lower), ~known)


def _below(variables: "Variables", name: str, limit: str) -> Bools:
    return np.asarray(variables.amounts(name) < cut_point(limit) - TOLERANCE)


def _up_to(variables: "Variables", name: str, limit: str) -> Bools:
    amounts = variables.amounts(name)
    # Up to 74, or up to 1999, takes in all of that year of age or of the calendar.
    if limit.isdecimal() and variables.counts_in_years(name):
        amounts = completed(amounts)
    return np.asarray(amounts <= cut_point(limit) + TOLERANCE)


def _refuse_values_without_order(variables: "Variables", kept: Filter, known: Bools) -> None:
    """Refuse to compare a column such as 1, 2, 3a, since 3a would be left out as if missing."""
    if variables.stands_for(kept.name, "age") or variables.stands_for(kept.name, "year"):
        return
    column = variables.column(kept.name, "where")
    unread = np.bincount(column.rows[~known], minlength=len(column.values)) > 0
    unread &= ~column.unknown
    if unread.any():
        raise InputError(
            f"Column {quoted(column.name)} holds {column.tally(unread)}, which cannot be compared "
            f"with {kept.wanted}. List the values to keep instead, as in 3,3a,4.",
            answers=[as_missing(column, int(unread.argmax()))] if unread.sum() == 1 else [],
        )


def _in_bands(variables: "Variables", kept: Filter) -> tuple[Bools, Bools]:
    labels, band_of_row = variables.levels(kept.name, "where")
    if unknown := [band for band in kept.codes if band not in labels]:
        raise InputError(
            f"{quoted(kept.name)} has no band {listing(map(quoted, unknown))} to filter on. "
            f"Choose among {listing(map(quoted, labels))}."
        )
    return np.isin(labels, kept.codes)[band_of_row], np.isin(labels, [MISSING])[band_of_row]


def _with_codes(column: Column, kept: Filter) -> Bools:
    """Return which distinct values are among the filter's codes. Each code must occur."""
    is_wanted = np.zeros(len(column.values), bool)
    for code in kept.codes:
        matching = column.matches([code])
        if not matching.any():
            raise InputError(
                f"Column {quoted(column.name)} has no value {quoted(code)} to filter on. "
                f"Choose among {column.tally()}. {HOW_TO_WRITE}"
            )
        is_wanted |= matching
    return is_wanted


def _is_missing(column: Column) -> Bools:
    """Return which distinct values are missing. "None" is a value, as in a column of treatments."""
    return np.asarray(column.unknown & ~column.matches(["none"]))


def _not_understood(kept: Filter) -> InputError:
    return InputError(f"The filter {quoted(kept.typed)} is not understood. {HOW_TO_WRITE}")
