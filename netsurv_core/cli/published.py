"""`netsurv published`."""

from dataclasses import replace
from typing import Any

from netsurv_core.cli.output import deliver, output_ending
from netsurv_core.publication import PublicationTest
from netsurv_core.reading.files.source import Source


def run(given: dict[str, Any]) -> None:
    ending = output_ending(given, ".xlsx", ".csv", ".html") if "output" in given else None
    source = replace(Source.from_path(given["file"]), read_apart=True) if "file" in given else None
    asked = given.get("ratetable"), given.get("copula", "frank"), given.get("tau")
    test = PublicationTest.of(source, *asked, given)

    def report() -> bytes:
        from netsurv_core.export import published  # noqa: PLC0415 - A CSV need not wait for it.

        return published.html(test).encode() if ending == ".html" else published.workbook(test)

    deliver(test.frame, given, ending, report)
