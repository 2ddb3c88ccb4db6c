"""A visitor's waits in Chromium, beside the release: with nothing compiled, and with.

python -m benchmarks.browser
"""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.release import both_trees, served_from
from tests.browser.driving import Visitor, dashboard, free_port, launch_chromium

# From the slider's event until the curve has changed and the frame is painted.
DRAG = """async () => {
    const slider = document.querySelector('.ns-slider input[type=range]'), times = [];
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


def waits(browser: Browser, tree: Path, folder: Path) -> dict[str, float]:
    """A server is started twice: with an empty cache of kernels, and then with the tree's own."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        cold = visit(browser, tree, folder, NUMBA_CACHE_DIR=empty)["first plot, s"]
    return {"first plot with nothing compiled, s": cold, **visit(browser, tree, folder)}


def visit(browser: Browser, tree: Path, folder: Path, **environment: str) -> dict[str, float]:
    port = free_port()
    visitor = Visitor(browser, f"http://localhost:{port}")
    plot = ".heatmaplayer image"  # The last part of the first screen to be drawn.
    time.sleep(2)  # Chromium's own start.
    started = time.perf_counter()
    with dashboard(folder, port=port, **served_from(tree), **environment):
        visitor.page.goto(visitor.url)
        visitor.page.locator(plot).first.wait_for(state="attached")
        found = {"first plot, s": time.perf_counter() - started}
        visitor.settle()
        started = time.perf_counter()
        visitor.page.reload()
        visitor.page.locator(plot).first.wait_for(state="attached")
        found["first plot on a reload, s"] = time.perf_counter() - started
        found["a frame of the drag, ms"] = statistics.median(visitor.settle().page.evaluate(DRAG))
        visitor.context.close()
    return found


def main() -> None:
    with (
        both_trees() as trees,
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as folder,
    ):
        browser = launch_chromium(playwright)
        rounds = [[waits(browser, tree, Path(folder)) for tree in trees.values()] for _ in range(3)]
    for name in rounds[0][0]:
        then, now = (statistics.median(own[place][name] for own in rounds) for place in (0, 1))
        print(f"{name}: release {then:.1f}, now {now:.1f}, ratio {now / then:.2f}")


if __name__ == "__main__":
    main()
