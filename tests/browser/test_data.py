import io

import docx
import numpy as np
from playwright.sync_api import expect

from tests.export.test_exports import AWKWARD
from tests.made_up import registry


def test_text_from_a_file_stays_text(visitor, tmp_path):
    column, file = "![](//a/b) *x*", tmp_path / "__name__.csv"
    registry(200).assign(**{column: np.resize(AWKWARD, 200)}).to_csv(file, index=False)
    visitor.open("data").load(file, "Slovenia").choose("Keep only some patients", column)
    visitor.go("Net survival").sees("__name__.csv").choose("Compare", column)
    assert {row["Group"] for row in visitor.table()} == set(AWKWARD)
    at_the_ends = " ".join(visitor.main.locator(".ns-plot .textpoint").all_text_contents())
    assert all(label in at_the_ends for label in AWKWARD)
    assert b"\n'=1+1," in visitor.download("Download CSV")
    visitor.go("Compare groups").tab("Every p-value").press("A τ for each group").sees(
        "τ in ![](x)"
    )
    expect(visitor.main.locator("img")).to_have_count(0)


def test_a_downloaded_report_draws_its_figures_offline(app, visit, tmp_path):
    registry(400).to_csv(tmp_path / "mine.csv", index=False)
    app.open("data").load(tmp_path / "mine.csv", "Finland").click("by site")
    on_screen = (
        app.choose("Shape of the link", "Clayton").set_tau(0.25).type("At (years)", 4).table()
    )
    (tmp_path / "report.html").write_bytes(app.go("Export").download("HTML report"))
    offline = visit("", offline=True).page
    offline.goto((tmp_path / "report.html").as_uri())
    expect(offline.locator(".js-plotly-plot")).to_have_count(9)
    expect(offline.locator("table").first).to_contain_text(on_screen[0]["Net survival"])


def test_a_mask_that_was_just_typed_is_in_the_file(visitor):
    visitor.open("export?group=stage&horizon=10&plausible=0,0.05").page.get_by_text(
        "More: small"
    ).click()
    visitor.settle().page.get_by_role("spinbutton", name="Mask results").fill("50")
    document = docx.Document(io.BytesIO(visitor.download("Word file")))
    assert "masked below 50 patients" in " ".join(part.text for part in document.paragraphs)
