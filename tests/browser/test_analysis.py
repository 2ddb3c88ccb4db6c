import pandas as pd
import pytest
from playwright.sync_api import expect

from netsurv_core.phrases import p_equals, percent, signed


def test_a_newcomer_finds_the_papers_p_values(visitor, shared, data):
    visitor.open("data").upload("Upload patients", data / "ccolon.csv")
    visitor.sees("Choose or upload the life table")
    visitor.upload("Upload a life table", data / "survexp_fr.csv").sees("1,967 of 1,967 rows")
    visitor.go("Net survival").choose("Group by", "rightside").go("Compare groups")
    visitor.tab("Every p-value")

    shown = {(row["Family"].lower(), row["τ"]): row for row in visitor.table()}
    for row in pd.read_csv(shared / "reference" / "paper_ccolon_pvalues.csv").itertuples():
        cell = shown[row.copula, signed(row.tau)][f"T = {row.horizon}"].removesuffix(" †")
        if row.p_value < 0.001:
            assert cell == "< 0.001"
        else:
            assert float(cell) == pytest.approx(row.p_value, rel=0.01)
    hovers = visitor.main.locator(".ns-plot").last.evaluate("plot => plot.data[0].text.flat()")
    assert f"τ = 0, 5 years<br>{p_equals(float(shown['frank', '0']['T = 5']))}" in hovers


def test_every_section_of_the_comparison(visitor):
    visitor.open().go("Compare groups").sees("significant only for τ above").sees("p = 0.0511")
    # Both pages have this control, and it must not fall back to a blank one's value.
    expect(visitor.page.get_by_role("spinbutton", name="Horizon")).to_have_value("10")
    visitor.sees("5.6 points ahead")
    visitor.tab("Every p-value").sees("Each is located to ±0.005")
    visitor.press("Differences").sees('"male" minus "female"')
    visitor.press("Expected survival").sees("63.9%")
    visitor.tab("Every p-value").press("A τ for each group").type("τ in male", 0.3)
    visitor.sees('0 in "female" and 0.3 in "male"').click("(in A τ for each group)")
    visitor.press("Methods")
    visitor.type("Level α", 0.001).sees("The test is not significant")
    visitor.choose("Stratify the test by", "site").sees("stratified by site")


def test_the_other_tabs_and_a_bootstrap_that_is_stopped(visitor):
    visitor.open().tab("Across τ").sees("for τ from −0.3 to 0.3")
    visitor.choose("Lay over the curves", "Ederer II").sees("the estimators differ")
    visitor.tab("Standard errors").sees("It measures chance alone")
    visitor.tab("Crude probabilities").sees("Of 100 patients like these")
    visitor.tab("Standard errors").type("Resamples", 100_000).click(
        "Run the bootstrap", settle=False
    )
    visitor.sees("of 100,000")
    visitor.main.get_by_role("button", name="Stop").click()
    visitor.settle().type("Resamples", 5).click("Run the bootstrap").sees("5 bootstrap resamples")


def test_a_notice_offers_the_corrected_variance(visitor, example):
    visitor.open().type("Exact τ", -0.5).sees("With the corrected variance the standard error")
    visitor.click("Use the corrected variance").sees("With the paper's variance")
    visitor.press("Methods")
    expect(visitor.page.get_by_role("switch", name="Corrected variance")).to_be_checked()
    error = example.estimate("frank", -0.5, 10, variance="corrected")["std_error"][0]
    assert visitor.table()[2]["Standard error"] == f"{100 * error:.2f} points"
    visitor.go("Export").sees("shown by simulation and not by proof")


def test_registry_methods(visitor, example):
    visitor.open().choose("Standardise", "Standardise by age (ICSS)").press("Methods")
    visitor.type("Period analysis", "1999-2010").type("Given years survived", 1)
    expected = example.estimate(standardise="icss1", period="1999-2010", given=1)
    assert [row["Net survival"] for row in visitor.table()] == [
        *map(percent, expected["net_survival"])
    ]
    visitor.type("Period analysis", "2015").sees("Nobody was diagnosed in 2015")
    visitor.open("?group=sex&where=stage=3&standardise=icss1&horizon=5")
    visitor.sees("is empty or runs out of patients")
    visitor.click("Merge it with its neighbour")
    expect(visitor.page.get_by_label("Bands and weights")).to_contain_text(
        "15-54=0.19,55-64=0.23,65-74=0.29,75+=0.29"  # The young men run out: 0.07 + 0.12.
    )


def test_from_a_risk_factor_to_an_adopted_range_to_the_methods_text(visitor):
    visitor.open("plausible_tau").sees("an illustration, from no study").sees("That makes τ = ")
    expect(visitor.main.get_by_role("button", name="as my plausible range")).to_be_disabled()
    visitor.sees("against 45.2%").sees("tipping line").sees("equally common in the groups")
    visitor.press("Names, shares of the population, and further factors")
    visitor.type("Risk factor", "smoking").type("Hazard ratio, cancer", 2)
    visitor.type("Share of patients", 30).sees("A share lies between 0 and 1")
    visitor.type("Hazard ratio, other causes", 3).sees("That makes τ = 0.07.")
    visitor.type("Share of the population", "10%").click("hazards by 1.33")
    visitor.click("Use 0 to 0.07 as my").sees("drawn for τ from 0 to 0.07")
    visitor.tab("If the life table does not fit").sees("The test's p over 10 years")
    visitor.go("Export").sees("chosen to cover the τ of 0.07").sees("smoking, present in 30%")
    visitor.sees("Its hazards were multiplied by 1.33").sees("life table's hazards × 1.33")
    visitor.go("Net survival").hold_slider_at(0.1).sees("multiplies both hazards by 2.6").release()
