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


def test_a_long_study_shows_partial_results_and_can_be_stopped(visitor):
    ready_made(visitor.open("simulation_lab"), "the paper's whole study").click("Run", settle=False)
    visitor.sees("Results so far").main.get_by_role("button", name="Stop").click()
    visitor.sees("of 5,000 cohorts. These results are partial.")
    expect(visitor.main.locator(".js-plotly-plot")).to_have_count(2)


def ready_made(visitor, words):
    visitor.click("Ready-made studies", "combobox", settle=False)
    return visitor.click(words, "option")
