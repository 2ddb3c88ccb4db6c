"""A manuscript's results, tables, figure, methods and references, in Word."""

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from netsurv_core.export.manuscript import Illustration, Published

_A4_WIDTH_CM = 21
_A4_HEIGHT_CM = 29.7
_TEXT_WIDTH_CM = 16.0

# Two of Word's built-in styles are put to use for the table.
_CELL_STYLE = "Body Text 2"
_FOOTNOTE_STYLE = "Body Text 3"
_FONT_POINTS = {"Normal": 11, "Heading 1": 13, "Caption": 10, _CELL_STYLE: 9, _FOOTNOTE_STYLE: 8.5}

# The columns share the page in proportion to their lengths, which are in characters.
_BOLD_LETTER_LENGTH = 1.4
_LONGEST_COLUMN = 24
_COLUMN_PADDING = 3
_RULE_EIGHTHS_OF_A_POINT = "6"


def to_word(
    results: Sequence[str],
    tables: Sequence[Published],
    figure: Illustration,
    methods: str,
    references: Sequence[str],
    warnings: Sequence[str],
) -> bytes:
    """Return a .docx file. Warnings are for the author, so they are comments."""
    document = _blank_document()
    heading = document.add_heading("Results", 1)
    for warning in warnings:
        document.add_comment(heading.runs, _xml_safe(warning), author="netsurv-dashboard")
    for paragraph in results:
        document.add_paragraph(_xml_safe(paragraph))
    for number, table in enumerate(tables, start=1):
        document.add_paragraph(_xml_safe(f"Table {number}. {table.title}"), "Caption")
        _add_table(document, table)
        for note in table.footnotes:
            document.add_paragraph(_xml_safe(note), _FOOTNOTE_STYLE)
    _add_figure(document, figure)
    document.add_heading("Methods", 1)
    document.add_paragraph(_xml_safe(methods))
    if references:
        document.add_heading("References", 1)
    for reference in references:
        document.add_paragraph(reference, "List Number")
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _blank_document() -> Any:
    """Return an empty A4 document with a journal's styles, and no author."""
    document: Any = docx.Document()
    properties = document.core_properties
    properties.author = ""
    properties.comments = ""
    properties.title = "Net survival"
    page = document.sections[0]
    page.page_width = Cm(_A4_WIDTH_CM)
    page.page_height = Cm(_A4_HEIGHT_CM)
    page.left_margin = page.right_margin = Cm((_A4_WIDTH_CM - _TEXT_WIDTH_CM) / 2)
    _set_styles(document.styles)
    return document


def _set_styles(styles: Any) -> None:
    for name, points in _FONT_POINTS.items():
        style = styles[name]
        style.element.get_or_add_rPr().clear()  # Or the theme's font would win.
        style.font.name = "Times New Roman"
        style.font.size = Pt(points)
        style.font.color.rgb = RGBColor(0, 0, 0)
        style.font.bold = name in ("Heading 1", "Caption")
    for name in (_CELL_STYLE, _FOOTNOTE_STYLE):
        spacing = styles[name].paragraph_format
        spacing.space_before = Pt(1.5)
        spacing.space_after = Pt(1.5)
        spacing.line_spacing = 1
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.space_before = Pt(12)


def _add_figure(document: Any, figure: Illustration) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    paragraph.paragraph_format.space_before = Pt(12)
    picture = paragraph.add_run().add_picture(io.BytesIO(figure.png), width=Cm(_TEXT_WIDTH_CM))
    picture._inline.docPr.set("descr", _xml_safe(figure.caption))  # For a screen reader.
    caption = document.add_paragraph(style=_CELL_STYLE)
    caption.paragraph_format.keep_together = True
    caption.add_run("Figure 1. ").bold = True
    caption.add_run(_xml_safe(figure.caption))


def _add_table(document: Any, table: Published) -> None:
    """Add the table as journals set it, with rules only around the headings and at the foot."""
    rows = [list(table.cells.columns), *table.cells.to_numpy().tolist()]
    word_table = document.add_table(len(rows), len(rows[0]))
    widths = _column_widths(rows)
    for word_column, width in zip(word_table.columns, widths, strict=True):
        word_column.width = width
    # Repeats the headings on every page.
    word_table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    for row_number, (word_row, texts) in enumerate(zip(word_table.rows, rows, strict=True)):
        is_heading = row_number == 0
        if is_heading:
            ruled_sides = ["top", "bottom"]
        elif row_number == len(rows) - 1:
            ruled_sides = ["bottom"]
        else:
            ruled_sides = []
        for column_number, (cell, text) in enumerate(zip(word_row.cells, texts, strict=True)):
            cell.width = widths[column_number]
            paragraph = cell.paragraphs[0]
            paragraph.style = _CELL_STYLE
            paragraph.paragraph_format.keep_with_next = row_number < len(rows) - 1
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if column_number > 0 else None
            paragraph.add_run(_xml_safe(text)).bold = is_heading
            _add_rules(cell, ruled_sides)


def _column_widths(rows: list[list[str]]) -> list[Cm]:
    """Return widths that fill the page. The first row holds the headings."""
    lengths = []
    for heading, *texts in zip(*rows, strict=True):
        # A heading may wrap between its words, but not within one, and its letters are bold.
        heading_length = _BOLD_LETTER_LENGTH * max(map(len, heading.split()))
        longest = max(heading_length, *map(len, texts))
        lengths.append(min(longest, _LONGEST_COLUMN) + _COLUMN_PADDING)
    return [Cm(_TEXT_WIDTH_CM * length / sum(lengths)) for length in lengths]


def _add_rules(cell: Any, sides: list[str]) -> None:
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        line = {qn("w:val"): "single", qn("w:sz"): _RULE_EIGHTHS_OF_A_POINT}
        borders.append(OxmlElement(f"w:{side}", line))
    cell._tc.get_or_add_tcPr().append(borders)


def _xml_safe(text: str) -> str:
    """Return the text with a space for each control character, for which XML has no place."""
    return re.sub("[\x00-\x1f\ufffe\uffff]", " ", text)
