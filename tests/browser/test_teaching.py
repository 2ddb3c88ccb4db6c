import io

import pandas as pd
from playwright.sync_api import expect
from scipy.stats import kendalltau


def dot_places(plot):
    dots = plot.locator(".scatterlayer .point")
    return dots.evaluate_all("dots => dots.map(dot => dot.getAttribute('transform'))")


def test_the_pairs_follow_the_slider_and_the_truth_is_found(visitor):
    plot = visitor.open("understand_dependence").main.locator(".ns-plot").first
    before = dot_places(plot)
    assert len(before) == 4000
    visitor.hold_slider_at(-0.6).sees("20% of the time")
    x, y = plot.evaluate("plot => [plot.data[0].x, plot.data[0].y]")
    assert len(x) == 1000
    assert -0.63 < kendalltau(x, y).statistic < -0.57
    assert len(dot_places(plot)) == 3000  # Gumbel has no negative τ.
    assert dot_places(plot) != before[:3000]
    visitor.release().press("As years").sees("Years to cancer death")

    before = visitor.drawing(1)
    after = visitor.hold_slider_at(0.4, place=1).sees("Found: these patients").drawing(1)
    assert after != before
    assert after[-1] == before[-1]  # Observed survival.
    visitor.release().click("See your patients at τ = 0.2").sees("Frank τ = 0.2: female")


def test_the_lab_runs_and_hands_a_cohort_to_the_analysis(visitor, netsurv):
    visitor.open("simulation_lab").sees("If the truth is Clayton τ = 0.3")
    assert "clayton:" not in visitor.main.inner_text()
    ready_made(visitor, "wrongly assuming dependence").sees("If the truth is independence")
    ready_made(visitor, "invent a difference").sees("finds a false difference")
    ready_made(visitor, "independence cost").type("Replicates", 20).click("Run").sees("is off by")
    design = "--true clayton:0.3 --assumed independence,clayton:0.3 --replicates 20"
    assert (
        visitor.download("Download CSV").decode("utf-8-sig")
        == netsurv("simulate", "estimates", *design.split())[1]
    )

    visitor.tab("Tests").click("Run").sees("finds a false difference")
    visitor.press("Try one simulated cohort")
    assert len(pd.read_csv(io.BytesIO(visitor.download("Download it")))) == 500
    visitor.click("Analyse it").sees("simulated tests.csv: 500 patients").sees("first")
    visitor.go("Simulation lab").tab("A cohort like mine").click("Run")
    visitor.sees("Each cohort has 500 patients").sees("finds a false difference")


def test_a_long_study_shows_partial_results_and_can_be_stopped(visitor):
    ready_made(visitor.open("simulation_lab"), "the paper's whole study").click("Run", settle=False)
    visitor.sees("Results so far").main.get_by_role("button", name="Stop").click()
    visitor.sees("of 5,000 cohorts. These results are partial.")
    expect(visitor.main.locator(".js-plotly-plot")).to_have_count(2)


def ready_made(visitor, words):
    visitor.click("Ready-made studies", "combobox", settle=False)
    return visitor.click(words, "option")
