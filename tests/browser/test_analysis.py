from playwright.sync_api import expect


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
