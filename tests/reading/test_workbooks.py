"""Workbooks as people keep them: a sheet for each period, merged cells and hidden rows."""

import io
import zipfile

import pandas as pd
import pytest

from netsurv_core import InputError, Study
from netsurv_core.reading.files.sheet_layout import hidden_rows
from netsurv_core.reading.files.source import Source
from tests.made_up import registry, study_of

COHORT = registry(120).assign(site=["colon"] * 50 + ["lung"] * 70)


def workbook(sheets, arrange=lambda sheet: None):
    """Each table starts at B3, so that the rows and columns of the sheet are not its own."""
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
            arrange(book.sheets[name])
    return Source("book.xlsx", stream.getvalue())


def survival(study):
    return study.estimate(times=[1, 5])["net_survival"].tolist()


def read(source, **options):
    return Study.from_file(source, "slovenia", **options)


@pytest.mark.parametrize("named", [(), ("first", "Second")])
def test_sheets_with_the_same_columns_are_joined(named):
    book = workbook({"first": COHORT[:40], "Second": COHORT[40:].iloc[:, ::-1]})
    assert survival(read(book, sheet=named)) == survival(study_of(COHORT))
    assert read(book, sheet=named, group="sheet").groups.sizes.tolist() == [40, 80]


def test_sheets_that_differ_or_overlap_are_not_joined_unasked():
    with pytest.raises(InputError, match='differ in "site"'):
        read(workbook({"a": COHORT, "b": COHORT.drop(columns="site")}), sheet=["a", "b"])
    with pytest.raises(InputError, match="All of them, joined: --sheet a --sheet b"):
        read(workbook({"a": COHORT, "b": COHORT[:30]}))


def test_a_merged_cell_holds_for_all_its_rows():
    book = workbook({"a": COHORT}, lambda sheet: sheet.merge_cells("G4:G53"))
    assert survival(read(book, where="site=colon")) == survival(study_of(COHORT[:50]))


def test_hidden_rows_are_warned_of_while_they_are_analysed():
    def hide_the_first_ten(sheet):
        for row in range(4, 14):
            sheet.row_dimensions[row].hidden = True

    book = workbook({"a": COHORT[:50], "b": COHORT[50:]}, hide_the_first_ten)
    assert "hides 20 rows" in read(book).check().warnings[0]
    assert "hides 10 rows" in read(book, where="site=lung").check().warnings[0]
    book = workbook({"a": COHORT}, hide_the_first_ten)
    assert read(book, where="site=lung").check().warnings == ()


def test_hidden_rows_of_an_opendocument_sheet():
    cell = '<table:table-cell office:value-type="float"/>'
    rows = (
        f'<table:table-row table:number-rows-repeated="2">{cell}</table:table-row>'
        f'<table:table-row table:visibility="filter">{cell}</table:table-row>'
        '<table:table-row table:visibility="collapse" table:number-rows-repeated="999999"/>'
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", f'<table:table table:name="a">{rows}</table:table>')
    assert (hidden_rows(stream.getvalue(), "a"), hidden_rows(stream.getvalue(), "b")) == ([2], [])
