"""Join the sheets over which one list of patients is spread, such as a sheet for each year."""

from dataclasses import replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Finding
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Table, enforce_shape
from netsurv_core.reading.files.texts import Store, Texts

_ROWS_COMPARED = 5000


def are_alike(tables: dict[str, Table]) -> bool:
    """Return whether the tables have the same columns, with the same labels for their values."""
    first, *others = tables.values()
    return all(
        set(table.names) == set(first.names) and table.labels == first.labels for table in others
    )


def share_rows(tables: dict[str, Table]) -> bool:
    """Return whether tables that are alike have many rows in common, as a draft and a copy do."""
    heads = [table.head(_ROWS_COMPARED).drop_duplicates() for table in tables.values()]
    return bool(pd.concat(heads).duplicated().sum() > 0.1 * min(map(len, heads)))


def joined(tables: dict[str, Table]) -> Table:
    """Return the tables one below another, with a column that says where each row came from."""
    first = next(iter(tables.values()))
    names = listing(map(quoted, tables))
    if not are_alike(tables):
        every_name = dict.fromkeys(name for table in tables.values() for name in table.names)
        odd = [name for name in every_name if any(name not in own.cells for own in tables.values())]
        difference = listing(map(quoted, odd)) or "their value labels"
        raise InputError(
            f"{names} cannot be joined, since they differ in {difference}. "
            "Give them the same columns, or read one."
        )
    lengths = [len(table) for table in tables.values()]
    enforce_shape(sum(lengths), len(first.names) + 1)
    cells = {
        name: _end_to_end([own.cells[name] for own in tables.values()]) for name in first.names
    }
    heading = "sheet (2)" if first.find("sheet") else "sheet"
    cells[heading] = Store().column(pd.Series(list(tables)).repeat(lengths))

    text = f"{names} are joined, and the column {quoted(heading)} says which a row is from."
    findings = {text: Finding("note", text)}
    for start, table in zip(np.cumsum([0, *lengths]), tables.values(), strict=False):
        for finding in table.findings:
            earlier = findings.setdefault(finding.text, replace(finding, rows=None))
            if finding.rows is not None:
                rows = np.zeros(sum(lengths), bool) if earlier.rows is None else earlier.rows
                rows[start : start + len(table)] = finding.rows
                findings[finding.text] = replace(finding, rows=rows)
    return replace(first, cells=cells, findings=tuple(findings.values()))


def _end_to_end(columns: list[Texts]) -> Texts:
    return Texts(
        [piece for texts in columns for piece in texts.pieces],
        sum(texts.rows for texts in columns),
        sum(texts.size_bytes for texts in columns),
    )
