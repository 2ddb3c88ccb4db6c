"""A file that is over a limit is refused by name, before it can use up the memory."""

import gzip
import io
import tracemalloc
import zipfile
from functools import partial

import pytest
import xlsxwriter

from netsurv_core import InputError, Study
from netsurv_core.reading.files.source import Source
from tests.made_up import patients, registry, study_of


def assert_refused(file, limit):
    """Check that a file, given as bytes or a path, is refused with the name of the setting."""
    with pytest.raises(InputError, match=f"NETSURV_{limit}"):
        Study.from_file(Source("file", file) if isinstance(file, bytes) else file, "slovenia")


def archive_of(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def test_a_large_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(501 * 2**20)
    assert_refused(tmp_path / "huge.csv", "MAX_UPLOAD_MB")


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, partial(archive_of, "a.csv"), partial(archive_of, "xl/sheet1.xml")],
    ids=["gzip", "zip", "workbook"],
)
def test_what_unpacks_too_far_is_refused_without_being_held(monkeypatch, pack):
    monkeypatch.setenv("NETSURV_MAX_UNPACKED_MB", "40")
    packed = pack(b"1,2,3\n" * 10_000_000)
    tracemalloc.start()
    assert_refused(packed, "MAX_UNPACKED_MB")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 25 * 2**20


def test_a_workbook_with_one_far_off_cell():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "age")
        sheet.write(1_000_000, 1500, 1)
    assert_refused(buffer.getvalue(), "MAX_UNPACKED_MB")


def test_an_open_document_or_binary_workbook_with_one_far_off_cell():
    far = '<table:table-row table:number-rows-repeated="1000000"/><table:table-row>'
    far += '<table:table-cell table:number-columns-repeated="900" office:value-type="string"/>'
    assert_refused(archive_of("content.xml", f"<a>{far}</table:table-row></a>"), "MAX_UNPACKED_MB")
    # Each record is its type, its size, and the index of a row or a column.
    row_record = b"\0\4" + (10**6).to_bytes(4, "little")
    cell_record = b"\5\4" + (900).to_bytes(4, "little")
    assert_refused(
        archive_of("xl/worksheets/sheet1.bin", row_record + cell_record), "MAX_UNPACKED_MB"
    )


def test_too_many_rows_or_columns(monkeypatch):
    assert_refused(b"a,b,c\n" + b"1,2,3\n" * 5_001_000, "MAX_ROWS")
    assert_refused((b"a," * 2001 + b"\n") * 3, "MAX_COLUMNS")
    monkeypatch.setenv("NETSURV_MAX_ROWS", "149")
    assert_refused(registry().to_parquet(), "MAX_ROWS")
    assert_refused(registry().to_csv().encode(), "MAX_ROWS")


def test_too_many_groups_or_years(example):
    with pytest.raises(InputError, match=r"most allowed is 50.*bands"):
        example.using(group="age_days")
    with pytest.raises(InputError, match="Row 2 has 55 years"):
        study_of(patients([1, 20_000], [1, 1]))


def test_a_wrong_setting_is_named(monkeypatch):
    monkeypatch.setenv("NETSURV_MAX_ROWS", "many")
    assert_refused(registry().to_csv().encode(), "MAX_ROWS")


def test_a_table_that_is_kept_compressed_reads_the_same(monkeypatch):
    frame = registry(700)
    frame["status"] = frame["status"].mask(frame.index % 97 == 0, "")
    data = frame.to_csv(index=False).replace("\n", "\r\n,,,,,\r\n", 50).encode("cp1252")
    uncompressed = Study.from_file(Source("file", data), "slovenia", group="site")
    monkeypatch.setattr("netsurv_core.reading.files.texts._UNCOMPRESSED_BYTES", 0)
    monkeypatch.setattr("netsurv_core.reading.files.texts._PIECE_ROWS", 64)
    monkeypatch.setattr("netsurv_core.reading.files.encodings._PIECE_BYTES", 1001)
    compressed = Study.from_file(Source("file", data), "slovenia", group="site")
    assert compressed.cohort.table.frame["site"].tolist() == frame["site"].tolist()
    assert compressed.excluded_rows()["row"].tolist() == list(range(1, 701, 97))
    assert compressed.estimate().equals(uncompressed.estimate())


def test_what_would_pass_the_memory_budget_is_refused(monkeypatch):
    monkeypatch.setenv("NETSURV_MEMORY_MB", "50")
    assert_refused(gzip.compress(b"1,2,3" * 10_000_000), "MEMORY_MB")
    with pytest.raises(InputError, match="NETSURV_MEMORY_MB"):
        study_of(patients([5], [1], n=10**6), count="n")
    assert len(study_of(registry()).cohort.patients) == 150  # Small work goes on.


@pytest.mark.slow
def test_an_upload_is_read_apart_and_cannot_take_the_server_with_it(monkeypatch):
    def uploaded(data):
        return Study.from_file(Source("file", data, read_apart=True), "slovenia")

    assert uploaded(registry().to_parquet()).estimate().equals(study_of(registry()).estimate())
    with pytest.raises(InputError, match="damaged"):
        uploaded(b"PAR1 nothing PAR1")
    # One text of 30 KB, stored once, in each of 40,000 cells.
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 40_000)
    monkeypatch.setenv("NETSURV_MEMORY_MB", "50")
    with pytest.raises(InputError, match="NETSURV_MEMORY_MB"):
        uploaded(buffer.getvalue())
