"""The cells of figures in a published table, with the labels that name them and pick them out."""

from collections.abc import Iterator
from typing import NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.options.filters import parse_filter
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Table, code_key
from netsurv_core.reading.published import cells
from netsurv_core.reading.published.layout import COLUMN, Layout, heading_of
from netsurv_core.reading.vocabulary import is_spelling_of


class Entry(NamedTuple):
    """One cell of figures, with its row."""

    row: int  # From 1, below the header.
    column: str
    texts: dict[str, str]  # The whole row, by column.
    keys: dict[str, str]


def entries_of(table: Table, layout: Layout) -> Iterator[Entry]:
    columns = {name: table.column(name) for name in table.names}
    rows: dict[int, dict[str, str]] = {}
    above: dict[str, str] = {}
    for place in range(len(table)):
        texts = {name: column.words[column.rows[place]] for name, column in columns.items()}
        filled = [name for name in layout.figures if not cells.is_suppressed(texts[name])]
        has_keys = any(texts[key] not in ("", above.get(key)) for key in layout.keys)
        if (
            above
            and filled
            and not has_keys
            and all(cells.is_interval(texts[name]) for name in filled)
        ):
            for name in filled:  # In print, an interval may stand on the line below its figure.
                above[name] += f" ({texts[name].strip('()[]')})"
            continue
        for key in layout.keys[:-1]:  # And a label that heads several rows is written once.
            if texts[key]:
                break
            texts[key] = above.get(key, "")
        rows[place + 1] = above = texts
    several_key = COLUMN if COLUMN not in layout.keys else f"{COLUMN} of figures"
    for row, texts in rows.items():
        for name in layout.figures:
            keys = {key: texts[key] for key in layout.keys}
            if len(layout.figures) > 1:
                keys[several_key] = heading_of(table, name)
            yield Entry(row, name, texts, keys)


def key_named(name: str, keys: list[str], option: str) -> str:
    for key in keys:
        if key.casefold() == name.casefold() or is_spelling_of(name, key):
            return key
    raise InputError.choice(
        f"No column {quoted(name)} names the figures. "
        f"They go by {listing(map(quoted, keys)) or 'none'}.",
        option,
        keys if option == "contrast" else (),
    )


def level_named(text: str, key: str, levels: list[str]) -> str:
    for level in sorted(levels, key=lambda level: level != text):
        if code_key(cells.tidied(level)) == code_key(cells.tidied(text)):
            return level
    raise InputError(
        f"{quoted(text)} is not a value of {quoted(key)}. "
        f"Choose among {listing(map(quoted, levels))}."
    )


def filtered(
    entries: list[Entry], where: tuple[str, ...], levels: dict[str, list[str]]
) -> list[Entry]:
    for typed in where:
        kept = parse_filter(typed, levels)
        key = key_named(kept.name, list(levels), "where")
        if kept.is_by_order:
            raise InputError(
                f"A published table is filtered by its labels. Write {key}=A,B or {key}!=A."
            )
        wanted = {level_named(code, key, levels[key]) for code in kept.codes}
        entries = [entry for entry in entries if (entry.keys[key] in wanted) == (kept.sign == "=")]
    return entries
