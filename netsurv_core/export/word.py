"""A manuscript's results, table, methods and references, in Word."""

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from netsurv_core.export.manuscript import Published

_TEXT_WIDTH_CM = 16.0


def to_word(
    results: str,
    table: Published,
    methods: str,
    references: Sequence[str],
    warnings: Sequence[str],
) -> bytes:
    """Warnings about the data are for the author, so they are comments in the margin."""
    document = _blank()
    heading = document.add_heading("Results", 1)
    for warning in warnings:
        document.add_comment(heading.runs, _legal(warning), author="netsurv-dashboard")
    document.add_paragraph(_legal(results))
    document.add_paragraph(_legal(f"Table 1. {table.title}"), "Caption")
    _add_table(document, table)
    for note in table.footnotes:
        document.add_paragraph(_legal(note), "Body Text 3")
    document.add_heading("Methods", 1)
    document.add_paragraph(_legal(methods))
    if references:
        document.add_heading("References", 1)
    for reference in references:
        document.add_paragraph(reference, "List Number")
    document.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _blank() -> Any:
    document: Any = docx.Document()
    about, page = document.core_properties, document.sections[0]
    about.author, about.comments, about.title = "", "", "Net survival"
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm((21 - _TEXT_WIDTH_CM) / 2)
    sizes = {"Normal": 11, "Heading 1": 13, "Caption": 10, "Body Text 2": 9, "Body Text 3": 8.5}
    for name, points in sizes.items():
        style = document.styles[name]
        style.element.get_or_add_rPr().clear()  # Or the theme's font would win.
        style.font.name, style.font.size = "Times New Roman", Pt(points)
        style.font.color.rgb, style.font.bold = RGBColor(0, 0, 0), name in ("Heading 1", "Caption")
        if name.startswith("Body"):
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(1.5), Pt(1.5), 1
    document.styles["Caption"].paragraph_format.keep_with_next = True
    return document


def _add_table(document: Any, table: Published) -> None:
    rows = [list(table.cells.columns), *table.cells.to_numpy().tolist()]
    drawn = document.add_table(len(rows), len(rows[0]))
    # A heading may wrap between its words, but not within one, and its letters are bold.
    lengths = [
        min(max(1.4 * max(map(len, heading.split())), *map(len, own)), 24) + 3
        for heading, *own in zip(*rows, strict=True)
    ]
    widths = [Cm(_TEXT_WIDTH_CM * length / sum(lengths)) for length in lengths]
    for column, width in zip(drawn.columns, widths, strict=True):
        column.width = width
    drawn.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    for place, (row, texts) in enumerate(zip(drawn.rows, rows, strict=True)):
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, (paragraph,) = widths[column], cell.paragraphs
            paragraph.style = "Body Text 2"
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if column else None
            paragraph.add_run(_legal(text)).bold = not place
            _rule(cell, ["top"] * (not place) + ["bottom"] * (place in (0, len(rows) - 1)))


def _rule(cell: Any, sides: list[str]) -> None:
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
    cell._tc.get_or_add_tcPr().append(borders)


def _legal(text: str) -> str:
    """XML has no place for a control character that came with a file."""
    return re.sub("[\x00-\x1f\ufffe\uffff]", " ", text)
