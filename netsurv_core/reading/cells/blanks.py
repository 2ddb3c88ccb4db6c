"""Cells that are to be read as empty: values that the user names, and a row of totals."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer, Finding
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.options.filters import parse_filter
from netsurv_core.options.parsing import codes
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Column, Table
from netsurv_core.reading.vocabulary import VALUES, plain

_MOST_ROWS_OF_TOTALS = 4


def as_missing(column: Column, index: int) -> Answer:
    """Return the answer that one of a column's distinct values stands for nothing."""
    value = column.values.iloc[index]
    label = f"{quoted(column.shown(index))} stands for none or unknown"
    if not column.parts:
        return Answer(label, {"missing": f"{column.name}={value}"})
    # A date in several columns is nothing without its year.
    year = column.parts[0]
    year_value = year.values.iloc[year.rows[(column.rows == index).argmax()]]
    return Answer(label, {"missing": f"{year.name}={year_value}"})


def without_values(table: Table, specs: Sequence[str]) -> Table:
    """Return the table with the values in `specs` emptied. Each is "VALUE" or "COLUMN=VALUE"."""
    if not specs:
        return table
    wanted = {spec: _column_and_value(table, spec) for spec in specs}
    found_in: dict[str, list[str]] = {spec: [] for spec in specs}

    def emptied(name: str) -> "pd.Series[str] | None":
        values = {spec: value for spec, (column, value) in wanted.items() if column in (None, name)}
        if not values:
            return None
        column = table.only([name]).column(name)  # So that not every column stays in the cache.
        is_named = np.zeros(len(column.values), bool)
        for spec, value in values.items():
            if (matching := _matching(column, value)).any():
                found_in[spec].append(name)
                is_named |= matching
        return (
            table.cells[name].series().mask(is_named[column.rows], "") if is_named.any() else None
        )

    edited = table.edited(emptied)
    findings = [_report(wanted[spec][1], names) for spec, names in found_in.items()]
    return replace(edited, findings=(*table.findings, *findings))


def _column_and_value(table: Table, spec: str) -> tuple[str | None, str]:
    if "=" not in spec[1:]:
        return None, spec.strip()
    _, name, sign, value = parse_filter(spec, table.names, "missing")
    if sign != "=":
        raise InputError(
            f"Missing values are named one by one, and not with {sign}.",
            option="missing",
            example=f"{name}=98,99",
        )
    return table.column(name, "missing").name, value


def _matching(column: Column, value: str) -> Bools:
    """Return which distinct values are the user's: as typed, as a list, or as the same date."""
    matching = column.matches([value])
    if not matching.any() and "," in value:
        matching = column.matches(codes(value))
    if date := re.fullmatch(r"(\d{4})-0?(\d+)-0?(\d+)", value):
        year, month, day = date[1], f"0?{date[2]}", f"0?{date[3]}"
        orders = [(year, month, day)]
        if month == day or int(date[3]) > 12:  # Otherwise two dates could be meant.
            orders += [(day, month, year), (month, day, year)]
        spellings = "|".join("[-/. ]?".join(order) for order in orders)
        matching |= column.values.str.fullmatch(rf"(?:{spellings})(?:[ T].*)?").to_numpy()
    return matching


def _report(value: str, names: list[str]) -> Finding:
    if not names:
        return Finding("note", f"No cell holds {quoted(value)}, which was named as missing.")
    return Finding("note", f"{quoted(value)} is read as missing in {listing(map(quoted, names))}.")


def rows_of_totals(table: Table) -> Ints:
    """Return the last rows, from the first that starts with a word such as "Total"."""
    first = max(len(table) - _MOST_ROWS_OF_TOTALS, 1)
    last_cells = {name: texts.last(len(table) - first) for name, texts in table.cells.items()}
    for place, row in enumerate(range(first, len(table))):
        name = next((name for name, cells in last_cells.items() if cells[place]), None)
        if name and VALUES["totals"].fullmatch(plain(last_cells[name][place])):
            # Where other rows have it too, it is a value, as of an operation.
            is_alone = (table.cells[name].series() == last_cells[name][place]).sum() == 1
            if is_alone:
                return np.arange(row, len(table))
    return np.empty(0, np.int64)


def without_rows(table: Table, rows: Ints) -> Table:
    """Return the table with these rows emptied. The others keep their numbers."""
    if not rows.size:
        return table
    is_emptied = np.isin(np.arange(len(table)), rows)
    return table.edited(lambda name: table.cells[name].series().mask(is_emptied, ""))
