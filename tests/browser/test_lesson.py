"""Follow docs/lesson.md step by step, and see what each step promises."""

from pathlib import Path

import numpy as np
import pytest

from tests.browser.driving import PATIENCE_MS

STUDY_PATIENCE_MS = 3 * PATIENCE_MS  # Two thousand cohorts, on cores that other tests share.
LESSON = " ".join((Path(__file__).parents[2] / "docs/lesson.md").read_text("utf-8").split())


def says(*sentences):
    for sentence in sentences:
        assert sentence in LESSON


def named(control):
    says(f"*{control}*")
    return control


def first_panel(visitor):
    plot = visitor.main.locator(".ns-plot").first
    return np.array(plot.evaluate("plot => [[...plot.data[0].x], [...plot.data[0].y]]"))


def test_the_clocks_and_the_wrong_curve(visitor):
    visitor.open().go(named("Understand dependence")).sees("Two clocks")

    says("drag τ to 0.7, and then below 0. The dots gather on one diagonal, and then on the other")
    assert np.corrcoef(first_panel(visitor.hold_slider_at(0.7).release()))[0, 1] > 0.8
    assert np.corrcoef(first_panel(visitor.hold_slider_at(-0.7).release()))[0, 1] < -0.8
    visitor.press(named("As years")).type("Age at diagnosis", 80).choose("Sex", "male")
    visitor.sees("Years to cancer death")

    says("the estimate meets the truth at 0.4. Observed survival never moves")
    before = visitor.drawing(1)
    after = visitor.hold_slider_at(0.4, place=1).sees("simulated with τ = 0.4").drawing(1)
    assert after != before
    assert after[-1] == before[-1]

    says("copy the address at step 3 or 4. It carries every choice")
    address = visitor.release().page.url.removeprefix(f"{visitor.url}/")
    for choice in ("guess=0.4", "clocks=years", "patient_age=80", "patient_sex=male"):
        assert choice in address


def test_real_patients(visitor):
    says("Under independence, p is 0.051", "Drag τ to 0.3, and it is 0.004")
    visitor.open().go(named("Net survival")).sees("Log-rank p = 0.051")
    visitor.hold_slider_at(0.3).release().sees("Log-rank p = 0.004")
    address = visitor.page.url.removeprefix(f"{visitor.url}/")
    visitor.page.evaluate("sessionStorage.clear()")
    visitor.context.clear_cookies()
    visitor.open(address).sees("Log-rank p = 0.004")


@pytest.mark.slow
def test_a_false_difference(visitor):
    visitor.open("simulation_lab").click(named("Ready-made studies"), "combobox", settle=False)
    visitor.click(named("Can a wrong τ invent a difference?"), "option", settle=False)
    says(
        "In the upper row one group is older, and the usual test rejects in 24.5 % of 1,000",
        "In the lower row the ages are the same, and it rejects in 6.1 %",
        "the histograms on the right are flat",
    )
    visitor.sees("under independence finds a false difference in 24.5%", STUDY_PATIENCE_MS)
    visitor.sees("A younger and an older group have the same net survival")
    visitor.sees(
        "With groups of the same ages, the test under independence does in 6.1%", STUDY_PATIENCE_MS
    )
    visitor.settle()

    plot = visitor.main.locator(".js-plotly-plot")
    titles = plot.evaluate("plot => plot.layout.annotations.map(title => title.text)")
    assert [title.split()[0] for title in titles[:4]] == ["unequal", "unequal", "same", "same"]
    shares = np.array(plot.evaluate("plot => plot.data.map(bars => [...bars.y])"))
    is_flat = np.abs(shares - 0.1).max(axis=1) < 3 * np.sqrt(0.1 * 0.9 / 1000)
    assert is_flat.tolist() == [False, True, True, True]
    cases = {(row["Ages"], row["True difference"], row["Replicates"]) for row in visitor.table()}
    assert cases == {
        ("a younger and an older group", "no difference", "1000"),
        ("groups of the same ages", "no difference", "1000"),
    }


@pytest.mark.slow
def test_the_exercise(visitor, tmp_path):
    says("set *True τ* to 0.4, and *Replicates* to 10", "*Patients in a cohort* to 20,000")
    visitor.open("simulation_lab").tab(named("Estimates")).sees("True τ (Clayton)")
    visitor.type("True τ", 0.4).type("Replicates", 10)
    visitor.main.get_by_text(f"{named('More')}:").click()
    visitor.type("Patients in a cohort", 20_000).click(named("Run"))
    visitor.press(named("Try one simulated cohort"))
    (file := tmp_path / "handout.csv").write_bytes(visitor.download(named("Download it")))

    visitor.go("Data").load(file, named("Slovenia"))
    visitor.go(named("Which τ is plausible?")).tab(named("From recorded causes"))
    visitor.choose("Column with the cause of death", "cause")
    says("They find Clayton τ = 0.39 (0.32 to 0.47). Frank's family gives 0.26")
    visitor.sees("Clayton τ = 0.39 (0.32 to 0.47)").sees("Frank τ = 0.26")
