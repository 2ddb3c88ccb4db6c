"""Upload the worst file that each limit allows to one server, with the budget of a 4 GB container.

python -m benchmarks.worst_files [PATTERN]    # Only the files whose names match.
"""

import gzip
import io
import re
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyreadstat
import xlsxwriter
from pyarrow import parquet
from websockets.sync.client import connect

from benchmarks.client import Client
from benchmarks.resampled import example_csv
from tests.browser.driving import dashboard
from tests.tools import run_r

BUDGET_MB = int(0.8 * 4096)


def wide(rows: int, columns: int, cell: str = "{:d}", end: bytes = b"\n") -> bytes:
    header, *lines = example_csv(rows).splitlines()
    numbers = np.random.default_rng(1).integers(0, 100, (997, columns - 7)).tolist()
    fillers = [",".join(map(cell.format, row)).encode() for row in numbers]
    names = ",".join(f"v{place}" for place in range(columns - 7)).encode()
    body = (line + b"," + fillers[place % 997] for place, line in enumerate(lines))
    return end.join([header + b"," + names, *body, b""])


def cohort(rows: int) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(example_csv(rows)))


def written(write: Callable[[str], object]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write(f"{folder}/file")
        return Path(folder, "file").read_bytes()


def padded_parquet(rows: int, columns: int, filler: object) -> bytes:
    table, same = pa.table(cohort(rows)), pa.array(np.zeros(rows, np.int8))
    for place in range(columns - 7):
        table = table.append_column(f"v{place}", pa.DictionaryArray.from_arrays(same, [filler]))
    return written(lambda path: parquet.write_table(table, path, store_schema=False))


def padded(rows: int, columns: int, filler: object) -> pd.DataFrame:
    return cohort(rows).join(pd.DataFrame({f"v{n}": [filler] * rows for n in range(columns - 7)}))


def workbook(rows: int, columns: int) -> bytes:
    """The sheet is written here, since a library would take minutes."""
    empty, full = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(empty, {"in_memory": True}) as book:
        book.add_worksheet()
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(full, "w", 8, compresslevel=1) as new:
        for name in (name for name in old.namelist() if "sheet1" not in name):
            new.writestr(name, old.read(name))
        with new.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet:
            sheet.write(b"<worksheet><sheetData>")
            for _ in range(rows):
                sheet.write(b"<row>" + b"<c><v>1</v></c>" * columns + b"</row>")
            sheet.write(b"</sheetData></worksheet>")
    return full.getvalue()


def repeated_text(path: str) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 300_000)


def open_document(rows: int, columns: int) -> bytes:
    cell = (
        f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="string">'
    )
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}<text:p>{"x" * 200}</text:p>'
    end = "</table:table-cell></table:table-row></table:table>"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<a/>")
        archive.writestr("content.xml", f'<a><table:table table:name="a">{row}{end}</a>')
    return buffer.getvalue()


def from_r(expression: str) -> bytes:
    return written(lambda path: run_r("base", "-e", f"saveRDS({expression}, '{path}')"))


FILES: dict[str, Callable[[], bytes]] = {
    "CSV, 100,000 × 1,500": lambda: wide(100_000, 1500),
    "CSV, the same from Windows": lambda: wide(100_000, 1500, end=b"\r\n").replace(
        b"v1,", b"\xe9,"
    ),
    "CSV, the same with a short row": lambda: wide(100_000, 1500) + b"1,2\n",
    "CSV, 250,000 × 2,000, empty": lambda: wide(250_000, 2000, ""),
    "CSV, 5,000,000 rows": lambda: wide(5_000_000, 22),
    "CSV, one line of 490 MB": lambda: example_csv(300) + b"," * (490 * 2**20),
    "gzip, 2 GB of CSV": lambda: gzip.compress(wide(1_000_000, 700, "10"), 1),
    "Parquet, 130,000 × 2,000": lambda: padded_parquet(130_000, 2000, 1),
    "Parquet, 5,000,000 × 50": lambda: padded_parquet(5_000_000, 50, "text"),
    "Parquet, one long text in every row": lambda: padded_parquet(50_000, 8, "x" * 100_000),
    "Stata, 130,000 × 2,000": lambda: written(padded(130_000, 1999, True).to_stata),
    "Stata, 2,000,000 × 20": lambda: written(padded(2_000_000, 20, True).to_stata),
    "SPSS, 100,000 × 300 texts": lambda: written(
        lambda path: pyreadstat.write_sav(padded(100_000, 300, "ab"), path, compress=True)
    ),
    "SAS, 200,000 × 300": lambda: written(
        lambda path: pyreadstat.write_xport(padded(200_000, 300, 1.5), path)
    ),
    "Excel, 60,000 × 2,000": lambda: workbook(60_000, 2000),
    "Excel, 1,000,000 × 20": lambda: workbook(1_000_000, 20),
    "Excel, one long text in every row": lambda: written(repeated_text),
    "OpenDocument, 1,000,000 × 25 repeated": lambda: open_document(1_000_000, 25),
    "R, 250,000 × 2,000": lambda: from_r("as.data.frame(matrix(1L, 250000, 2000))"),
    "R, one long level in every row": lambda: from_r(
        "data.frame(a = factor(rep(strrep('x', 1e4), 1e6)))"
    ),
}


def size_mb(server: psutil.Process) -> float:
    total = 0
    for process in (server, *server.children()):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 2**20


def watched_sizes_mb(server: psutil.Process) -> list[float]:
    """A list that grows by a measurement fifty times a second, until the server ends."""
    sizes = []

    def watch() -> None:
        with suppress(psutil.Error):
            while not time.sleep(0.02):
                sizes.append(size_mb(server))

    threading.Thread(target=watch, daemon=True).start()
    return sizes


def outcome_of(url: str, content: bytes) -> str:
    with connect(f"{url.replace('http', 'ws')}/_stcore/stream", max_size=None, proxy=None) as line:
        client = Client(url, line)
        try:
            client.go("data")
            client.upload("upload-patients", "worst", content)
            client.set("ratetable", string_value="Slovenia")
            if "Ready." in client.text:
                client.go("")
                return "analysed"
        except RuntimeError as refusal:
            client.text = str(refusal)
        finally:
            with suppress(RuntimeError):
                said = client.text
                client.set("clear", trigger_value=True)
    limit = re.search(r"NETSURV_\w+|Line \S+ is over \d+ MB|Something went wrong|damaged", said)
    return f"refused: {limit[0]}" if limit else "read"


def main(pattern: str = "") -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard(Path(folder), NETSURV_MEMORY_MB=str(BUDGET_MB)) as server,
    ):
        process = psutil.Process(server.process.pid)
        sizes = watched_sizes_mb(process)
        for name, make in FILES.items():
            if re.search(pattern, name):
                content = make()
                time.sleep(5)  # The last file's memory is given back.
                sizes[:], started = [size_mb(process)], time.perf_counter()
                outcome = outcome_of(server.url, content)
                print(
                    f"{name} ({len(content) / 2**20:.1f} MB): {outcome}, in "
                    f"{time.perf_counter() - started:.0f} s; from {sizes[0]:.0f} MB to "
                    f"{max(sizes):.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
