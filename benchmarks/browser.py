"""A visitor's waits in Chromium, from `netsurv app` to the report, with kernels cached.

python -m benchmarks.browser
"""

import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.resampled import example_csv
from netsurv_core.warming import warm_up
from tests.browser.driving import Visitor, dashboard, free_port, launch_chromium

# From the slider's event until the curve has changed and the frame is painted.
DRAG = """async () => {
    const slider = document.querySelector('.ns-slider input'), times = [];
    const lines = () => [...document.querySelectorAll('.js-line')];
    const shape = () => lines().map(line => line.getAttribute('d')).join();
    const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    for (let step = -16; step <= 16; step++) {
        const before = shape(), started = performance.now();
        slider.value = step / 20;
        slider.dispatchEvent(new Event('input'));
        do await painted(); while (shape() === before);
        times.push(performance.now() - started);
    }
    return times;
}"""


@contextmanager
def timed(name: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(f"{name}: {time.perf_counter() - started:.1f} s")


def main() -> None:
    warm_up()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "cohort.csv")).write_bytes(example_csv(6000))
        port = free_port()
        visitor = Visitor(launch_chromium(playwright), f"http://localhost:{port}")
        page, curve = visitor.page, visitor.page.locator(".js-line").first
        time.sleep(3)  # Chromium's own start.
        started = time.perf_counter()
        with dashboard(Path(folder), port=port):
            print(f"server answers: {time.perf_counter() - started:.1f} s")
            page.goto(visitor.url)
            curve.wait_for(state="attached")
            print(f"first plot: {time.perf_counter() - started:.1f} s")
            visitor.settle()
            with timed("first plot on a reload"):
                page.reload()
                curve.wait_for(state="attached")

            frames = visitor.settle().page.evaluate(DRAG)
            print(
                f"drag frame: median {statistics.median(frames):.0f} ms, slowest {max(frames):.0f}"
            )

            visitor.go("Data").choose("Life table in use", "Finland")
            with timed("upload of 6,000 patients"):
                visitor.upload("Upload patients", file, settle=False).sees("6,000 of 6,000")
            visitor.go("Net survival").choose("Group by", "sex")
            with timed("verdict and heatmap"):
                page.get_by_role("link", name="Compare groups").click()
                page.locator(".heatmaplayer image").first.wait_for(state="attached")
            visitor.settle()
            with timed("report"):
                page.get_by_role("link", name="Export").click()
                visitor.download("HTML report")


if __name__ == "__main__":
    main()
