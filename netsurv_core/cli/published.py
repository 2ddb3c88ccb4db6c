"""`netsurv published`."""

from dataclasses import replace
from typing import Any

from netsurv_core.cli.opening import notify, output_ending, print_table, write
from netsurv_core.export.spreadsheets import for_excel
from netsurv_core.publication import PublicationTest
from netsurv_core.reading.files.source import Source


def run(given: dict[str, Any]) -> None:
    ending = output_ending(given, ".xlsx", ".csv", ".html") if "output" in given else None
    source = replace(Source.from_path(given["file"]), read_apart=True) if "file" in given else None
    asked = given.get("ratetable"), given.get("copula", "frank"), given.get("tau")
    test = PublicationTest.of(source, *asked, given)
    frame = test.frame
    if ending is None:
        print_table(frame)
        return
    notify(*frame.attrs["notices"])
    if ending == ".csv":
        content = for_excel(frame)
    else:
        from netsurv_core.export import published  # noqa: PLC0415 - A CSV need not wait for it.

        content = published.html(test).encode() if ending == ".html" else published.workbook(test)
    write(given["output"], content, given)
