"""What contrasts add to a national table, and the size and speed of its HTML report.

python -m benchmarks.contrasts
"""

import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.registry import TABLE, cohort, compare, run
from tests.browser.driving import launch_chromium

# From the slider's event until the frame is painted.
DRAG = """async () => {
    const slider = document.querySelector('input[type=range]'), times = [];
    const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    for (let step = 0; step < 28; step++) {
        await painted();
        const started = performance.now();
        slider.value = (step % 7 - 3) / 10;
        slider.dispatchEvent(new Event('input'));
        await painted();
        times.push(performance.now() - started);
    }
    return times;
}"""


def frames(report: Path) -> None:
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1366, "height": 768})
        page.goto(report.as_uri())
        for section in page.locator("section").all():
            section.evaluate("section => section.scrollIntoView()")
            page.wait_for_timeout(500)
            title = section.locator("h2").inner_text()
            print(f"  a frame, in view of {title}: {median(page.evaluate(DRAG)):.0f} ms")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        million = cohort(folder, 10**6, unit=400)
        contrasts = TABLE.replace("table", "contrasts")
        compare("contrasts, over the table", (TABLE, million), (contrasts, million), 3)
        report = Path(folder, "table.html")
        seconds, megabytes = run(f"{TABLE} --output {report}", million)
        size_mb = report.stat().st_size / 1e6
        print(f"its HTML report: {size_mb:.1f} MB, made in {seconds:.0f} s and {megabytes:.0f} MB")
        frames(report)


if __name__ == "__main__":
    main()
