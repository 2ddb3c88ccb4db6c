"""The two HTML reports, opened from disk with the network off."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from netsurv_core.phrases import percent, points
from tests.made_up import simulated

HOSTILE = "</script><img src=x onerror=alert(1)>"
TABLE = "--ratetable slovenia --by kind --periods 1990-1999,2000-2009 --times 5".split()


@pytest.fixture
def file(tmp_path):
    frame = simulated(2, 3000, ages=(40, 85)).drop(columns=["cause", "group"])
    kinds = np.where(frame.index < 47, "rare", np.resize(["common", HOSTILE], len(frame)))
    frame.assign(kind=kinds).to_csv(path := tmp_path / "registry.csv", index=False)
    return path


@pytest.fixture
def printed(netsurv):
    return lambda *words: pd.read_csv(io.StringIO(netsurv(*words)[1]))


def drag_to(page, tau):
    slider = page.get_by_role("slider", name="Kendall's τ")
    box = slider.bounding_box()
    low, high = slider.evaluate("slider => [+slider.min, +slider.max]")
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + box["width"] / 2, middle)
    page.mouse.down()
    page.mouse.move(
        box["x"] + 8 + (box["width"] - 16) * (tau - low) / (high - low), middle, steps=4
    )


def lines_in(page):
    return (
        page.locator(".ns-plot")
        .first.locator("path.js-line")
        .evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
    )


def test_a_report_follows_its_slider(visit, netsurv, printed, tmp_path):
    asked = "example --group sex --times 5".split()
    netsurv("report", *asked, "--horizon", 5, "--output", tmp_path / "report.html")
    page = visit("", offline=True).page
    page.goto((tmp_path / "report.html").as_uri())
    before = lines_in(page)
    drag_to(page, 0.4)
    female, male = printed("estimate", *asked, "--tau", 0.4)["net_survival"].map(percent)
    expect(page.locator(".ns-sentence")).to_contain_text(f"τ = 0.4: female {female}; male {male}")
    expect(page.locator("table").first).to_contain_text(male)
    (statistic,) = printed("logrank", *asked, "--tau", 0.4)["statistic"]
    expect(page.locator("table").nth(1)).to_contain_text(f"{statistic:.2f}")
    page.mouse.up()
    assert lines_in(page) != before

    without_scripts = visit("", java_script_enabled=False).page
    without_scripts.goto((tmp_path / "report.html").as_uri())
    female, _ = printed("estimate", *asked)["net_survival"].map(percent)
    assert female in without_scripts.locator("table").first.inner_text()
    drawings = without_scripts.locator(".ns-pane > svg")
    assert drawings.count() == page.locator(".js-plotly-plot").count()
    assert f"female {female}" in drawings.first.text_content()
    assert page.locator(".ns-pane > svg").count() == 0


def test_a_registrys_report_follows_its_slider(visit, netsurv, printed, file, tmp_path):
    span = "--plausible=-0.13,0.27"
    netsurv("table", file, *TABLE, span, "--output", tmp_path / "table.html")
    page = visit("", offline=True).page
    page.goto((tmp_path / "table.html").as_uri())
    assert page.locator("img").count() == 0
    before = lines_in(page)
    drag_to(page, 0.27)
    page.mouse.up()
    expect(page.locator(".ns-sentence").first).to_contain_text("Under Frank τ = 0.27")
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".ns-sentence").first).to_contain_text("Under Frank τ = 0.2 ")

    by_period = "--where kind=common --group year:2000 --tau 0.2 --times 5".split()
    asked = file, "--ratetable", "slovenia", *by_period
    _, later = printed("estimate", *asked, "--interval", "log-log").itertuples()
    gap, _ = printed("differences", *asked).itertuples()
    for table, row, value in ((0, later, later.net_survival), (1, gap, gap.difference)):
        figures = f"{points(value)} ({points(row.ci_lower)} to {points(row.ci_upper)})"
        expect(page.locator("table").nth(table)).to_contain_text(figures)
    expect(page.locator("table").first).to_contain_text(HOSTILE)
    assert lines_in(page) != before


@pytest.mark.parametrize("command", ["table", "report"])
def test_no_withheld_figure_is_anywhere_in_the_source(netsurv, file, tmp_path, command):
    """If the rare group's outcomes change and the file does not, it holds nothing of them."""
    frame = pd.read_csv(file)
    rare = frame["kind"] == "rare"
    # Among themselves the rare patients' deaths move, so that the file's totals stay.
    outcome = ["follow_up_days", "vital_status"]
    changed = frame.copy()
    changed.loc[rare, outcome] = frame.loc[rare, outcome][::-1].to_numpy()
    masked = "--ratetable slovenia --group kind --horizon 5 --mask-below 50 --heatmap-times 5"
    asked = TABLE if command == "table" else masked.split()
    sources = []
    for patients in (frame, changed):
        patients.to_csv(file, index=False)
        assert netsurv(command, file, *asked, "--output", tmp_path / "out.html")[0] == 0
        body = (tmp_path / "out.html").read_text("utf-8").partition("<body>")[2]
        # The data report is of the whole file, and the settings have its checksum.
        sources.append(re.sub(r"(?s)<h2>Data report</h2>.*", "", body))
    assert sources[0] == sources[1]
    assert ("&lt; 30" if command == "table" else "masked") in sources[0]
