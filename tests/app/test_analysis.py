import pandas as pd
import pytest

from netsurv_core.phrases import p_equals, percent, signed
from tests.made_up import imputed_copies, simulated


def test_a_newcomer_finds_the_papers_p_values(app, shared, data):
    app.open("data").upload("Upload patients", data / "ccolon.csv")
    app.sees("Choose or upload the life table")
    app.upload("Upload a life table", data / "survexp_fr.csv").sees("1,967 of 1,967 rows")
    app.go("Net survival").choose("Compare", "rightside").go("Compare groups")
    app.tab("Every p-value")

    shown = {(row["Family"].lower(), row["τ"]): row for row in app.table()}
    for row in pd.read_csv(shared / "reference" / "paper_ccolon_pvalues.csv").itertuples():
        cell = shown[row.copula, signed(row.tau)][f"T = {row.horizon}"].removesuffix(" †")
        if row.p_value < 0.001:
            assert cell == "< 0.001"
        else:
            assert float(cell) == pytest.approx(row.p_value, rel=0.01)
    hovers = [
        text for row in app.charts[-1]["panes"][0]["figure"]["data"][0]["text"] for text in row
    ]
    assert f"τ = 0, 5 years<br>{p_equals(float(shown['frank', '0']['T = 5']))}" in hovers


def test_every_section_of_the_comparison(app):
    app.open().go("Compare groups").sees("significant only for τ above").sees("p = 0.0511")
    app.sees("5.6 points ahead")
    app.tab("Every p-value").sees("Each is located to ±0.005")
    app.tab("Differences").sees("female minus male").sees("differs by 3.6 to 6.5")
    app.tab("Reasons").unfold("Expected survival").sees("63.9%")
    app.tab("Every p-value").unfold("A τ for each group").type("τ in male", 0.3)
    app.sees("0 in female and 0.3 in male").click("(in A τ for each group)")
    app.unfold("More").type("Level α", 0.001).sees("The test is not significant")
    app.choose("Stratify the test by", "site").sees("stratified by site")


def test_the_other_tabs(app):
    app.open().tab("Across τ").sees("for τ from −0.3 to 0.3")
    app.choose("Lay over the curves", "Ederer II").sees("the estimators differ")
    app.tab("Standard errors").sees("It measures chance alone")
    app.tab("Crude probabilities").sees("Of 100 patients like these")


def test_a_notice_offers_the_corrected_variance(app, example):
    app.open().set_tau(-0.5).sees("With the corrected variance the standard error")
    app.click("Use the corrected variance").sees("With the paper's variance")
    assert app.unfold("More").find("Corrected variance", "toggle").value
    error = example.estimate("frank", -0.5, 10, variance="corrected")["std_error"][0]
    assert app.table()[2]["Standard error"] == f"{100 * error:.2f} points"
    app.go("Export").sees("shown by simulation and not by proof")


def test_registry_methods(app, example):
    app.open().choose("Adjust for", "Standardise by age (ICSS)")
    app.unfold("More").type("Period analysis", "1999-2010").type("Given years survived", 1)
    expected = example.estimate(times=(2, 6, 10), standardise="icss1", period="1999-2010", given=1)
    assert [row["Net survival"] for row in app.table()] == [*map(percent, expected["net_survival"])]
    app.type("Period analysis", "2015").sees("Nobody was diagnosed in 2015")
    app.open("?group=sex&where=stage=3&standardise=icss1&horizon=5")
    app.sees("is empty or runs out of patients")
    app.click("Merge it with its neighbour")
    merged = "15-54=0.19,55-64=0.23,65-74=0.29,75+=0.29"  # The young men run out: 0.07 + 0.12.
    assert merged in app.unfold("More").find("Bands and weights", "text_area").value


def test_from_a_risk_factor_to_an_adopted_range_to_the_methods_text(app):
    app.open("plausible_tau").sees("an illustration, from no study").sees("That makes τ = ")
    assert app.find("as my plausible range", "button").disabled
    app.sees("against 45.2%").sees("tipping line").sees("equally common in the groups")
    app.type("Risk factor", "smoking").type("Hazard ratio, cancer", 2)
    app.type("Share of patients", 30).sees("A share lies between 0 and 1")
    app.type("Hazard ratio, other causes", 3).sees("That makes τ = 0.07.")
    app.type("Share of the population", "10%").click("hazards by 1.33")
    app.click("Use 0 to 0.07 as my").sees("drawn for τ from 0 to 0.07")
    app.tab("If the life table does not fit").sees("The test's p over 10 years")
    app.go("Export").sees("chosen to cover the τ of 0.07").sees("smoking, present in 30%")
    app.sees("Its hazards were multiplied by 1.33").sees("life table's hazards × 1.33")


def test_groups_by_age_end_the_standardising(app):
    app.open().choose("Adjust for", "Standardise by age (ICSS)").sees("age-standardised to ICSS 1")
    app.choose("Compare", "age").sees("no longer standardised").sees("the widest")
    app.open("?group=age:65&standardise=icss1").click("Do not standardise").sees("points ahead")


def test_an_adjusted_paper_from_imputed_copies(app, tmp_path):
    frame = simulated(5, 900, mean_years=5.0).drop(columns=["group", "cause"])
    imputed_copies(frame, 2).to_csv(tmp_path / "imputed.csv", index=False)
    app.open("data").load(tmp_path / "imputed.csv", "Slovenia").sees("2 imputed copies")
    app.click("Pool the copies").click("by sex").sees("Only the adjusted model can pool")
    app.click("Adjust for age").type("At (years)", 2).choose("Subgroups", "grade")
    app.sees("The test of interaction").unfold("More").choose("Reference for grade", "low")
    assert app.chips()[-1] == "reference grade=low ×"
    app.tab("For a paper").sees("Grade was unknown for").sees("p for interaction")
    app.tab("Model's fit").sees("roportional hazards").go("Compare groups")
    forest = app.charts[0]["panes"][0]
    assert forest["figure"]["layout"]["yaxis"]["ticktext"] == ["low", "high"]
    assert forest["frames"][0] != forest["frames"][-1]
