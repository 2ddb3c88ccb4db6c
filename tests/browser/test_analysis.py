from playwright.sync_api import expect

from benchmarks.resampled import example_csv


def test_a_bootstrap_is_stopped(visitor):
    visitor.open().tab("Standard errors").type("Resamples", 100_000)
    visitor.click("Run the bootstrap", settle=False).sees("of 100,000")
    visitor.main.get_by_role("button", name="Stop").click()
    visitor.settle().type("Resamples", 5).click("Run the bootstrap").sees("5 bootstrap resamples")


def test_a_control_on_two_pages_keeps_its_value(visitor):
    """It must not fall back to a blank one's."""
    visitor.open().go("Compare groups")
    expect(visitor.page.get_by_role("spinbutton", name="At (years)")).to_have_value("10")


def test_the_slider_reads_its_tau_as_a_risk_factor(visitor):
    visitor.open().hold_slider_at(0.1).sees("multiplies both hazards by 2.6").release()


def test_a_large_model_answers_before_its_heatmap_and_can_be_stopped(visitor, tmp_path):
    (file := tmp_path / "many.csv").write_bytes(example_csv(100_000))
    visitor.open("data").load(file, "Slovenia").go("Net survival").choose("Compare", "sex")
    rows = "() => [...document.querySelectorAll('.js-plotly-plot')].at(-1).data[0].z.length"
    visitor.page.get_by_role("combobox", name="Adjust for").click()
    visitor.page.get_by_role("option", name="age", exact=True).click()
    visitor.page.evaluate("document.activeElement.blur()")
    expect(visitor.main.locator(".st-key-verdict")).to_contain_text("adjusted for age")
    assert visitor.page.evaluate(rows) == 1
    visitor.click("Stop").sees("Stopped.").sees("adjusted for age")
    visitor.click("Go on")
    assert visitor.page.evaluate(rows) > 1
