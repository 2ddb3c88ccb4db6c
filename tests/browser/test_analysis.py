import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from netsurv_core.phrases import percent, signed


def test_the_first_screen_shows_a_result_and_its_slider(visitor):
    visitor.open().sees("Example data").sees("under independence: female 45.2%; male 39.6%")
    for part in (".ns-slider", ".ns-plot"):
        expect(visitor.main.locator(part)).to_be_in_viewport(ratio=1)


def test_curves_move_before_the_slider_is_released(visitor, example):
    plot = visitor.open().main.locator(".ns-plot")
    before, axis = visitor.drawing(), plot.evaluate("plot => plot.layout.yaxis.range")
    expected = example.estimate("frank", 0.4, 10)["net_survival"].map(percent)

    visitor.hold_slider_at(0.4).sees(f"Frank τ = 0.4: female {expected[0]}; male {expected[1]}")
    assert visitor.drawing() != before
    assert plot.evaluate("plot => plot.layout.yaxis.range") == axis
    expect(plot).to_contain_text("2,682")  # The numbers at risk stay.
    assert visitor.table()[0]["τ"] == "0"

    assert visitor.release().table()[2]["Net survival"] == expected[0]
    for tau in (-0.8, 0.9, 0.4):  # Lines turn unstable, and break off.
        dragged = visitor.hold_slider_at(tau).release().drawing()
        plot.evaluate("plot => Plotly.redraw(plot).then(() => {})")
        assert visitor.drawing() == dragged
    visitor.main.get_by_role("slider").press("ArrowLeft")
    assert visitor.settle().table()[0]["τ"] == "0.35"
    visitor.type("Exact τ", -0.137).sees("Frank τ = −0.137")
    visitor.choose("Copula family", "Gumbel").sees("under independence")
    visitor.type("Exact τ", -0.2).sees("Gumbel takes τ from 0")


def test_downloads_of_a_table_and_a_figure(visitor, example):
    table = pd.read_csv(io.BytesIO(visitor.open().download("Download CSV")))
    pd.testing.assert_frame_equal(table, example.estimate(), check_dtype=False)
    assert visitor.download("PNG").startswith(b"\x89PNG")
    assert b"Pohar Perme" in visitor.download("SVG")


def test_a_newcomer_finds_the_papers_p_values(visitor, shared, data):
    visitor.open("data").upload("Upload patients", data / "ccolon.csv")
    visitor.sees("Choose or upload the life table")
    visitor.upload("Upload a life table", data / "survexp_fr.csv").sees("1,967 of 1,967 rows")
    visitor.go("Net survival").choose("Group by", "rightside").go("Compare groups")

    shown = {(row["Family"].lower(), row["τ"]): row for row in visitor.table()}
    for row in pd.read_csv(shared / "reference" / "paper_ccolon_pvalues.csv").itertuples():
        cell = shown[row.copula, signed(row.tau)][f"T = {row.horizon}"].removesuffix(" †")
        if row.p_value < 0.001:
            assert cell == "< 0.001"
        else:
            assert float(cell) == pytest.approx(row.p_value, rel=0.01)
    hovers = visitor.main.locator(".ns-plot").evaluate("plot => plot.data[0].text.flat()")
    assert f"τ = 0, 5 years<br>p = {shown['frank', '0']['T = 5']}" in hovers


def test_every_tab_of_the_comparison(visitor):
    visitor.open().go("Compare groups").sees("The conclusion depends on τ").sees("p = 0.0511")
    # Both pages have this control, and it must not fall back to a blank one's value.
    expect(visitor.page.get_by_role("spinbutton", name="Horizon")).to_have_value("10")
    visitor.tab("Tipping points").sees("Each is located to ±0.005")
    visitor.tab("Differences").sees('"male" minus "female"')
    visitor.tab("Expected survival").sees("63.9%")
    visitor.tab("A τ for each group").type("τ in male", 0.3).sees('0 in "female" and 0.3 in "male"')
    visitor.tab("p-values").press("The test: α, strata, and the heatmap's range")
    visitor.type("Level α", 0.001).sees("not significant for any τ")
    visitor.choose("Stratify the test by", "site").sees("stratified by site")


def test_the_other_tabs_and_a_bootstrap_that_is_stopped(visitor):
    visitor.open().tab("Plausible range").sees("for τ from −0.3 to 0.3")
    visitor.tab("All τ").choose("Lay over the curves", "Ederer II").sees("the estimators differ")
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
    expect(visitor.page.get_by_role("switch", name="Corrected variance")).to_be_checked()
    error = example.estimate("frank", -0.5, 10, variance="corrected")["std_error"][0]
    assert visitor.table()[2]["Standard error"] == f"{100 * error:.2f} points"
    visitor.go("Export").sees("shown by simulation and not by proof")


def test_registry_methods(visitor, example):
    visitor.open().press("Registry methods").choose("Standardise by age", "ICSS 1 (most cancers)")
    visitor.type("Period analysis", "1999-2010").type("Given years survived", 1)
    expected = example.estimate(standardise="icss1", period="1999-2010", given=1)
    assert [row["Net survival"] for row in visitor.table()] == [
        *map(percent, expected["net_survival"])
    ]
    visitor.type("Period analysis", "2015").sees("Nobody was diagnosed in 2015")
    visitor.type("Period analysis", "").choose("Group by", "age").sees(
        "is empty or runs out of patients"
    )
    visitor.click("Merge it with its neighbour")
    expect(visitor.page.get_by_label("Bands and weights")).to_contain_text(
        "15-44=0.07,45-54=0.12,55-64=0.23,65+=0.58"
    )
