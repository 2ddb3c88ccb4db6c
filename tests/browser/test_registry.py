import io

import pandas as pd
from playwright.sync_api import expect

from netsurv_core.simulation.registry import made_up_registry


def test_from_a_registrys_file_to_its_table_to_one_row_and_back(visitor, tmp_path):
    made_up_registry(8000).to_csv(file := tmp_path / "registry.csv", index=False)
    visitor.open("data").load(file, "Slovenia").go("Registry table")
    visitor.click("Divide by site").choose("Divide by", "sex")
    visitor.type("Periods of diagnosis", "2001-2008, 2009-2015").sees("From 2001-2008 to 2009-2015")
    visitor.choose("Show", "Levels").sees("figures at 5 years")
    visitor.sees("each patient's first tumour within each site").click("More")
    visitor.press("Sort by how much τ matters").main.get_by_role("heading", level=1).click()
    table = pd.read_csv(io.BytesIO(visitor.click("Download").download("CSV")))
    visitor.page.keyboard.press("Escape")
    rows = table.query("period == '2009-2015' and time == 5").set_index(["site", "sex"])
    moves = (rows[["lowest", "highest"]].sub(rows["net_survival"], axis=0)).abs().max(axis=1)
    assert visitor.main.locator(".ytick").first.text_content() == ", ".join(moves.idxmax())

    visitor.tab("One row").choose("Open a row on the first screen", "colon, female")
    visitor.sees(f"under independence: {rows['net_survival']['colon', 'female']:.1%}")
    visitor.sees("only site colon").go("Registry table").sees("one row of the table")
    visitor.click("Back to the whole table").sees("figures at 5 years").settle()
    assert visitor.main.locator(".ytick").first.text_content() == ", ".join(moves.idxmax())
    assert visitor.tab("Trends").drawing()
    saved = _saved(visitor.go("Export"), tmp_path)
    visitor.main.get_by_text("restore a saved analysis").first.click()
    visitor.upload("Restore a saved", saved)
    visitor.go("Registry table").sees("From 2001-2008 to 2009-2015")


def test_the_forest_follows_the_drag_and_shows_the_stated_truth(visitor):
    visitor.open("registry_table").click("Try a made-up registry").sees("teaching registry.csv")
    visitor.sees("rose for colon, whatever τ; for bladder it depends on τ; for thyroid the change")
    for part in (visitor.main.locator(".st-key-verdict"), visitor.main.locator(".ns-plot").first):
        expect(part).to_be_in_viewport(ratio=1)
    before = visitor.settle().drawing()
    visitor.hold_slider_at(0.3).sees("Under Frank τ = 0.3").sees("above zero for 1,")
    assert visitor.drawing() != before
    visitor.release().click("More").choose("Against", "2001-2005").sees("was lower for colon")


def test_a_long_table_can_be_stopped(visitor, tmp_path):
    made_up_registry(30_000).to_csv(file := tmp_path / "registry.csv", index=False)
    visitor.open("data").load(file, "Slovenia").go("Registry table")
    visitor.click("Divide by site").choose("Divide by", "sex")
    box = visitor.page.get_by_label("Periods of diagnosis")
    box.fill(", ".join(f"2001-{year}" for year in range(2002, 2030)))
    box.press("Enter")
    visitor.click("Stop").sees("Make the table (")


def _saved(visitor, folder):
    (path := folder / "analysis.toml").write_bytes(visitor.download("Save the analysis"))
    assert 'periods = [\n    "2001-2008"' in path.read_text()
    return path
