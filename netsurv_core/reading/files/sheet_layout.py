"""What a sheet shows that its cells do not say: merged cells, and hidden rows."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from netsurv_core.findings import Finding
from netsurv_core.model.arrays import Bools
from netsurv_core.reading.files.source import chunks

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\s(?=[^>]*\bhidden=["\'](?:1|true))[^>]*?\br=["\'](\d+)')
_LONGEST_TAG_BYTES = 400


class MergedCells:
    """The cells below the header that are merged downwards. A file holds only the top one."""

    def __init__(self, sheet: Any, below: int) -> None:
        _, first_column = sheet.start or (0, 0)
        # By the row on which they start: each one's column, and its last row.
        self._starting: dict[int, list[tuple[int, int]]] = {}
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            if below < top < bottom and 0 <= left - first_column < sheet.width:
                self._starting.setdefault(top, []).append((left - first_column, bottom))
        self._open: dict[int, tuple[str, int]] = {}  # By column: the text, and its last row.

    @property
    def findings(self) -> list[Finding]:
        if not self._starting:
            return []
        return [Finding("note", "A merged cell holds for all its rows.", mends="merged cells")]

    def filled_in(self, number: int, cells: list[str]) -> list[str]:
        """Return a row with the text of the merged cells that reach it. Give the rows in order."""
        for column, bottom in self._starting.get(number, ()):
            self._open[column] = (cells[column], bottom)
        for column, (text, bottom) in self._open.items():
            if number <= bottom:
                cells[column] = text
        return cells


def warning_on_hidden(is_hidden: Bools) -> list[Finding]:
    if not is_hidden.any():
        return []
    text = (
        "The workbook hides {rows}, which count like the others. To leave them out, set a filter "
        "here, or delete them."
    )
    return [Finding("warning", text, rows=is_hidden)]


def hidden_rows(data: bytes, sheet: str) -> list[int]:
    """Return the numbers, from 0, of a sheet's hidden rows. Only .xlsx and .ods files tell."""
    if not data.startswith(b"PK"):
        return []
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        return _hidden_in_ods(chunks(archive.open("content.xml")), sheet)
    hidden = []
    if path := _path_of_sheet(archive, sheet):
        overlap = b""  # A tag may lie across two parts.
        for part in chunks(archive.open(path)):
            if b"hidden=" in overlap + part:
                hidden += [int(number) - 1 for number in _HIDDEN_ROW.findall(overlap + part)]
            overlap = part[-_LONGEST_TAG_BYTES:]
    return hidden


def _path_of_sheet(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Return where an .xlsx file keeps the sheet of this name."""
    index, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {index, links} <= set(archive.namelist()):
        return None
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.parse(archive.open(links)).iter()
    }
    for element in ElementTree.parse(archive.open(index)).iterfind(".//{*}sheet"):
        if element.get("name") == sheet:
            link = next((value for key, value in element.items() if key.endswith("}id")), None)
            target = targets.get(link, "")
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            return path if path in archive.namelist() else None
    return None


def _hidden_in_ods(parts: Iterator[bytes], sheet: str) -> list[int]:
    hidden: list[int] = []
    is_in_sheet = False
    next_row = 0
    pending = range(0)  # Hidden rows, of which no cell has yet been seen to hold anything.

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_in_sheet, next_row, pending
        if tag == "table:table":
            is_in_sheet = attributes.get("table:name") == sheet
        elif is_in_sheet and tag == "table:table-row":
            end = next_row + int(attributes.get("table:number-rows-repeated", 1))
            is_hidden = attributes.get("table:visibility", "visible") != "visible"
            pending = range(next_row, end) if is_hidden else range(0)
            next_row = end
        elif is_in_sheet and "office:value-type" in attributes:
            hidden.extend(pending)
            pending = range(0)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start_element
    for part in parts:
        parser.Parse(part)
    return hidden
